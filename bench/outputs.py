"""Times each output of a result as a whole process, and gives its memory and size."""

import argparse
import statistics
import subprocess
import tempfile
from pathlib import Path

from support.processes import SEGSURF, segsurf

from measuring import describe_machine

# For each output, the file to write and whether it needs the input's grid.
OUTPUTS = {
    "pictures": ("out.dcm", False),
    "cine": ("out.dcm", False),
    "report": ("out.dcm", False),
    "pdf": ("out.pdf", False),
    "seg": ("out.dcm", True),
    "rtstruct": ("out.dcm", True),
}


def time_once(source: Path, name: str, file_name: str) -> tuple[float, float, float]:
    """Seconds, peak MB and the MB written."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / file_name
        command = [str(SEGSURF), "convert", "-q", str(source), "-o", str(output)]
        if output.suffix == ".dcm":
            command += ["--format", name]
        timed = ["/usr/bin/time", "-f", "%e %M", *command]
        said = subprocess.run(timed, check=True, capture_output=True, text=True).stderr
        seconds, peak_kb = said.split()[-2:]
        written = sum(path.stat().st_size for path in Path(folder).iterdir())
    return float(seconds), int(peak_kb) / 1e3, written / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segs", nargs="+", type=Path, help="SEG files")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    print(describe_machine())
    print(
        "| Input | Output | Median s | Worst s | Peak MB | Written MB |\n|---|---|--:|--:|--:|--:|"
    )
    for seg in arguments.segs:
        with tempfile.TemporaryDirectory() as folder:
            result = Path(folder) / "result.dcm"
            segsurf("convert", seg, "-o", result)
            for name, (file_name, needs_grid) in OUTPUTS.items():
                source = seg if needs_grid else result
                runs = [time_once(source, name, file_name) for _ in range(arguments.runs)]
                seconds, peaks, sizes = zip(*runs)
                print(
                    f"| {seg.stem} | {name}{', with meshing' * needs_grid} "
                    f"| {statistics.median(seconds):.2f} | {max(seconds):.2f} "
                    f"| {max(peaks):.0f} | {sizes[0]:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
