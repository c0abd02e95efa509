"""Running the program and its peers."""

import os
import random
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("SEGSURF_BUILD", ROOT / "build"))
SEGSURF = BUILD / "segsurf"
SANITIZED = bool(os.environ.get("SEGSURF_SANITIZE"))


def run(*command, status=0, timeout=300, **options):
    """Runs a command to its end, and checks its exit status unless that is None."""
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
        **options,
    )
    assert (
        status is None or done.returncode == status
    ), f"{command} gave {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done


def segsurf(*arguments, **options):
    return run(SEGSURF, *arguments, **options)


def wait_for(condition, seconds=60, explain=lambda: ""):
    """Returns the condition's first true value. The time only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.02)
    return value


def free_port():
    """One below the kernel's own range, so that no outgoing connection takes it meanwhile."""
    while True:
        port = random.SystemRandom().randrange(12000, 32000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue


def is_listening(port):
    """Reads the kernel's table, since some peers take a probing connection amiss."""
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" for row in rows)


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


class Process:
    """A server in a folder of its own, with its output in a log."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.process = None

    def spawn(self, *command, **options):
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                [str(word) for word in command], stdout=log, stderr=log, cwd=self.folder, **options
            )

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def wait_until(self, condition):
        def check():
            assert self.process.poll() is None, self.log
            return condition()

        return wait_for(check, explain=lambda: self.log)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    close = kill
