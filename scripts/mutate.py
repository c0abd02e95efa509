#!/usr/bin/python3
"""Breaks the certifier and the state table, a condition at a time, to see what no test catches.

All breaks are compiled into one copy of the unit tests, and $SEGSURF_BREAK picks one for a run. In
the certifier a break makes one condition always true, or always false. In the state table it allows
an event that was forbidden or the reverse, or has it lead to another state.

    scripts/mutate.py [TEXT]     only the breaks whose description holds TEXT

It exits with 1 if a break survives that harmless_breaks.txt does not explain.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
WORK = BUILD / "mutants"
CERTIFIER = """certifier.cpp certify.cpp close_pairs.cpp crossings.cpp enclosure.cpp inspect.cpp
    nearness.cpp nesting.cpp predicates.cpp proof.h""".split()
CERTIFIER_TESTS = "Certif*:*Crossings*:Predicates*:Near*"
TABLE_TESTS = "Transitions*"
SWITCH = """#include <cstdlib>
inline const int chosen_break = std::atoi(std::getenv("SEGSURF_BREAK"));
"""


@dataclass
class Break:
    description: str
    tests: str


def outermost(text: str, start: int) -> Iterator[int]:
    """The places from `start` on that are in no further bracket, up to the expression's end."""
    depth = 0
    for at in range(start, len(text)):
        depth -= text[at] in ")]}"
        if depth <= 0:
            yield at
        if depth < 0 or (depth == 0 and text[at] == ";"):
            return
        depth += text[at] in "([{"


def conditions(text: str) -> Iterator[tuple[int, int]]:
    """Where each operand of && and || starts and ends, and each test that has neither."""
    for opening in re.finditer(r"\bif \(|\breturn | =\s", text):
        places = list(outermost(text, opening.end()))
        outline = "".join(text[at] for at in places)
        is_test = opening[0] == "if (" or re.search(r"&&|\|\|| [<>]=? | [=!]= ", outline)
        is_loop = text[: opening.start()].rpartition("\n")[2].lstrip().startswith("for")
        if not is_test or is_loop or re.search(r"\?|,| = |\[\]\(\)", outline):
            continue
        joints = [at for at in places if text[at : at + 2] in ("&&", "||")]
        yield from zip([opening.end()] + [at + 2 for at in joints], joints + [places[-1]])


def break_conditions(name: str, text: str, breaks: list[Break]) -> str:
    text = re.sub(r"//.*|\bassert\(.*", "", text.replace("static_assert", "// "))
    insertions = []
    for start, end in conditions(text):
        line = text.count("\n", 0, end) + 1
        condition = " ".join(text[start:end].split())
        number = len(breaks)
        for value in ("true", "false"):
            breaks.append(Break(f"{name}:{line}: {condition} is {value}", CERTIFIER_TESTS))
        insertions.append(
            (start, f"(chosen_break == {number} || (chosen_break != {number + 1} && (")
        )
        insertions.append((end, ")))"))
    for at, words in sorted(insertions, reverse=True):
        text = text[:at] + words + text[at:]
    return text


def break_table(text: str, breaks: list[Break]) -> str:
    headers = "".join((ROOT / "server/jobs" / n).read_text() for n in ("states.h", "transitions.h"))
    enums = {
        name: re.findall(r"\w+", values)
        for name, values in re.findall(
            r"enum class (\w+) {(.*?)}", re.sub("//.*", "", headers), re.S
        )
    }
    for kind in re.findall(r"next_state\((\w+)State", text):
        states, events = enums[f"{kind}State"], enums[f"{kind}Event"]
        cell = f"{len(breaks)} + 2 * (int(state) * {len(events)} + int(event))"
        for state in states:
            for event in events:
                for how in ("is allowed or forbidden wrongly", "leads to another state"):
                    breaks.append(Break(f"{kind} {state}: {event} {how}", TABLE_TESTS))
        broken = f"""const auto next = look_up(table, state, event);
            if (chosen_break == {cell}) return next ? std::nullopt : std::optional(state);
            if (chosen_break == {cell} + 1)
              return {kind}State((int(next.value_or(state)) + 1) % {len(states)});
            return next;"""
        text = text.replace("return look_up(table, state, event);", broken, 1)
    return text


def compile_unit(unit: str, broken_files: dict[Path, str]) -> str:
    """Compiles one of the build's units with some files replaced. Returns the object's path."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    [entry] = [each for each in commands if each["file"].endswith(f"unity_all_{unit}_cxx.cxx")]
    source = Path(entry["file"]).read_text()
    for path, text in broken_files.items():
        (WORK / path).parent.mkdir(parents=True, exist_ok=True)
        (WORK / path).write_text(text)
        source = source.replace(str(ROOT / path), str(WORK / path))
    (WORK / f"{unit}.cpp").write_text(SWITCH + source)
    compiler, *flags = shlex.split(entry["command"])
    flags = flags[: flags.index("-o")] + ["-w", "-c", f"{unit}.cpp"]
    subprocess.run([compiler, f"-I{WORK}", *flags], cwd=WORK, check=True)
    return str(WORK / f"{unit}.o")


def build_breaks() -> list[Break]:
    subprocess.run([ROOT / "scripts/build", "test", "segsurf_tests"], check=True)
    breaks: list[Break] = []
    paths = [Path("pipeline/certify", name) for name in CERTIFIER]
    certifier = {p: break_conditions(p.name, (ROOT / p).read_text(), breaks) for p in paths}
    path = Path("server/jobs/transitions.cpp")
    table = {path: break_table((ROOT / path).read_text(), breaks)}
    objects = [compile_unit("certify", certifier), compile_unit("jobs", table)]
    steps = subprocess.check_output(
        ["ninja", "-t", "commands", "segsurf_tests"], cwd=BUILD, text=True
    )
    linker, *words = shlex.split(steps.splitlines()[-1].split("&&")[1])
    words = [word for word in words if "--dependency-file" not in word]
    words[words.index("-o") + 1] = str(WORK / "tests")
    # Objects that come first take the place of the libraries' own.
    subprocess.run([linker, *objects, *words], cwd=BUILD, check=True)
    return breaks


def tests_pass(number: int, tests: str) -> bool:
    command = ["prlimit", "--as=8000000000", "--core=0", "timeout", "20", str(WORK / "tests")]
    command += ["--gtest_fail_fast", f"--gtest_filter={tests}"]
    environment = {**os.environ, "SEGSURF_BREAK": str(number)}
    return subprocess.run(command, env=environment, capture_output=True).returncode == 0


def main(wanted: str = "") -> int:
    breaks = build_breaks()
    if not tests_pass(-1, f"{CERTIFIER_TESTS}:{TABLE_TESTS}"):
        sys.exit("The tests fail without any break.")
    harmless = (ROOT / "scripts/harmless_breaks.txt").read_text().splitlines()
    numbers = [number for number, each in enumerate(breaks) if wanted in each.description]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda number: tests_pass(number, breaks[number].tests), numbers))
    survivors = [breaks[n].description for n, survived in zip(numbers, passed) if survived]
    unexplained = [each for each in survivors if re.sub(r":\d+:", ":", each) not in harmless]
    print(*unexplained, sep="\n")
    print(
        f"{len(numbers)} breaks: {len(numbers) - len(survivors)} caught, "
        f"{len(survivors) - len(unexplained)} harmless, {len(unexplained)} unexplained"
    )
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
