"""Runs clang-tidy on each unit in build/compile_commands.json, and exits 1 if it finds anything.

A unit that passes is remembered in the user's cache, by a digest of all that the verdict depends
on: the tool, its settings, the command, and every file that the unit includes. So only what has
changed is checked again, in any checkout.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "segsurf/tidy"
TIDY = [
    "clang-tidy-16",
    "-p=build",
    "--quiet",
    "--extra-arg=-Wno-error",
    "--extra-arg=-Wno-unknown-warning-option",
]
Unit = dict[str, str]


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content.replace(bytes(ROOT), b"")).hexdigest()


@cache
def digest_of_file(path: Path) -> str:
    return digest_of(bytes(path) + b"\0" + path.read_bytes())


def included_files(unit: Unit) -> list[Path]:
    """The unit's own file is among them. Empty if the compiler cannot tell."""
    command = shlex.split(unit["command"])
    output = command.index("-o")
    command[output : output + 2] = ["-M"]
    done = subprocess.run(command, cwd=unit["directory"], capture_output=True, text=True)
    names = shlex.split(done.stdout.replace("\\\n", ""))[1:] if done.returncode == 0 else []
    return [Path(unit["directory"], name) for name in names]


def passes(unit: Unit, settings: str) -> bool:
    files = included_files(unit)
    inputs = [settings, unit["command"], *map(digest_of_file, files)]
    mark = PASSED / digest_of("\n".join(inputs).encode())
    if files and mark.exists():
        return True
    done = subprocess.run([*TIDY, unit["file"]], cwd=ROOT, capture_output=True, text=True)
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
        return False
    mark.touch()
    return True


def main() -> int:
    PASSED.mkdir(parents=True, exist_ok=True)
    listed = json.loads((ROOT / "build/compile_commands.json").read_text())
    units: dict[str, Unit] = {unit["file"]: unit for unit in listed}
    version = subprocess.check_output([TIDY[0], "--version"], text=True)
    settings = "\n".join([version, *TIDY, digest_of_file(ROOT / ".clang-tidy")])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(lambda unit: passes(unit, settings), units.values()))
    print(f"clang-tidy passes {sum(verdicts)} of {len(verdicts)} units")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
