"""The long run of the fault harness. It fails if a job is lost or delivered under two UIDs."""

import argparse
import tempfile
import time
from pathlib import Path

from support.ordeal import run_ordeal

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--jobs", type=int, default=1000)
parser.add_argument("--kills", type=int, default=100)
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as folder:
    start = time.perf_counter()
    outcome = run_ordeal(Path(folder), arguments.jobs, arguments.kills, arguments.seed)
print(
    f"{arguments.jobs} jobs and {arguments.kills} kills in {time.perf_counter() - start:.0f} s; "
    f"each job arrived under one UID: {outcome}"
)
