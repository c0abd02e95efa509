"""Measures how near the meshers come to shapes that are known, and prints that as Markdown.

Each cell is the RMS distance in mm and the mean error of the triangles' normals, both by area.
"""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path
from typing import Any

from measuring import read_peer_surfaces, read_surfaces, run_ours, run_peer
from volumes import Surface, read_volume

PROFILES = ("smooth", "faithful")
# Neither is simplified, which would only add to its error.
PEERS = ("slicer", "serra")


def mesh_with_all(source: Path, is_seg: bool) -> list[Surface | None]:
    """The peers take no contours."""
    surfaces: list[Surface | None] = []
    for profile in PROFILES:
        run_ours(source, profile, source.with_name("result.dcm"))
        surfaces.append(read_surfaces(source.with_name("result.dcm"))[0])
    for peer in PEERS:
        pickled = source.with_name(peer)
        if is_seg:
            run_peer(peer, source, pickled, "--factor", 0, "--way", 0)
        surfaces.append(read_peer_surfaces(pickled, read_volume(source))[0] if is_seg else None)
    return surfaces


def print_row(shapes: Any, name: str, seed: int, folder: Path) -> None:
    dataset = shapes.make(name, seed)
    importlib.import_module("dicomfiles").save(dataset, folder / "source.dcm")
    truth = shapes.CASES[name][0](seed)
    cells = [
        "{:.3f}, {:.1f}°".format(*shapes.error(truth, *surface)) if surface else "-"
        for surface in mesh_with_all(folder / "source.dcm", dataset.Modality == "SEG")
    ]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "shapes",
        type=Path,
        help="a folder with anatomy.py (CASES, make, error) and dicomfiles.py (save)",
    )
    parser.add_argument("--seed", type=int, default=1, help="chooses the shapes")
    arguments = parser.parse_args()
    sys.path.insert(0, str(arguments.shapes))
    shapes = importlib.import_module("anatomy")
    print(f"| Case | {' | '.join(PROFILES + PEERS)} |")
    print("|---|" + "--:|" * len(PROFILES + PEERS))
    with tempfile.TemporaryDirectory() as folder:
        for name in shapes.CASES:
            print_row(shapes, name, arguments.seed, Path(folder))


if __name__ == "__main__":
    main()
