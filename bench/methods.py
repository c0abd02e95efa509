"""Runs every profile on the same inputs, and prints Markdown. Times are of the whole process."""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from skimage.measure import marching_cubes

from measuring import describe_machine, judge, make_phantom, run_ours
from volumes import read_volume

PROFILES = ["faithful", "full", "smooth", "lar", "ram", "rag", "nurbs"]


def print_row(seg: Path, profile: str, result: Path) -> float:
    """Returns the seconds that extraction took."""
    run = run_ours(seg, profile, result)
    segments = json.loads(result.with_suffix(".json").read_text())["segments"]
    served = [each for each in segments if not each["fallback"]] or segments
    dice = [each["dice"] for each in served]
    errors = [
        abs(each["mesh_volume_mm3"] / each["voxel_volume_mm3"] - 1)
        for each in served
        if each["voxels"] >= 27
    ]
    distance = (
        max(each.get("hausdorff_mm", 0) for each in served) or judge(result, seg)["hausdorff_mm"]
    )
    bound = max(each["deviation"]["bound_mm"] for each in served)
    fallen = sum(bool(each["fallback"]) for each in segments)
    print(
        f"| {seg.stem} | {profile} | {run['seconds']:.1f} | {run['triangles']:,} "
        f"| {np.median(dice):.3f} | {min(dice):.3f} "
        f"| {distance:.1f} | {bound} | {100 * max(errors, default=0):.1f} "
        f"| {fallen} of {len(segments)} |",
        flush=True,
    )
    return float(run["stages"]["extract"])


def marching_cubes_seconds(seg: Path) -> float:
    crops = read_volume(seg).crops
    start = time.perf_counter()
    for crop in crops:
        marching_cubes(crop.mask, 0.5)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segs", type=Path, nargs="*", help="default: a phantom")
    parser.add_argument("--profiles", nargs="+", choices=PROFILES, default=PROFILES)
    arguments = parser.parse_args()
    print(f"{describe_machine()}\n")
    print(
        "| Input | Profile | Seconds | Triangles | Median Dice | Least Dice "
        "| Hausdorff mm | Bound mm | Volume error % | Fell back |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    notes = []
    with tempfile.TemporaryDirectory() as name:
        for seg in arguments.segs or [make_phantom(Path(name), 2.0)]:
            for profile in arguments.profiles:
                seconds = print_row(seg, profile, Path(name) / "result.dcm")
                if profile == "lar":
                    notes.append(
                        f"{seg.stem}: lar extracts in {seconds:.2f} s, "
                        f"scikit-image in {marching_cubes_seconds(seg):.2f} s"
                    )
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
