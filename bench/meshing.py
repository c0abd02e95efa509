"""Runs segsurf beside other meshers, and prints time, peak memory and quality as Markdown.

Our times are of the whole process, but for `full`, where they are of extraction and smoothing. The
peers' are of meshing alone. Each is the best of the repeats, which alternate between the meshers.
A peer with two ratios is set against `faithful` and against `smooth`.
"""

import argparse
import pickle
import tempfile
from importlib.metadata import version
from operator import itemgetter
from pathlib import Path

from measuring import (
    Figures,
    describe_machine,
    judge,
    make_phantom,
    read_peer_surfaces,
    replace_surfaces,
    run_ours,
    run_peer,
)
from volumes import read_volume

# Each peer, and the profile that does the same work.
PEERS = {
    "slicer+quadric": "faithful",
    "zmesh": "faithful",
    "serra": "faithful",
    "nets+meshoptimizer": "faithful",
    "slicer": "full",
    "nets": "full",
}
LONG_SECONDS = 15


def measure(seg: Path, folder: Path, repeats: int, peers: list[str]) -> dict[str, Figures]:
    volume = read_volume(seg)
    (folder / "volume").write_bytes(pickle.dumps(volume))
    profiles = ["faithful", "smooth"] + (["full"] if "full" in map(PEERS.get, peers) else [])
    runs: dict[str, list[Figures]] = {name: [] for name in (*profiles, *peers)}
    for _ in range(repeats):
        for profile in profiles:
            run = run_ours(seg, profile, folder / f"{profile}.dcm")
            if profile == "full":
                run["seconds"] = run["stages"]["extract"] + run["stages"]["smooth"]
            runs[profile].append(run)
        factor = round(2 * volume.boundary_faces() / runs["faithful"][0]["triangles"])
        for peer in peers:
            if not runs[peer] or runs[peer][0]["seconds"] < LONG_SECONDS:
                way = ["--way", runs[peer][0]["way"]] if runs[peer] else []
                runs[peer].append(
                    run_peer(peer, folder / "volume", folder / peer, "--factor", factor, *way)
                )
    best = {name: min(each, key=itemgetter("seconds")) for name, each in runs.items()}
    for peer in peers:
        replace_surfaces(
            folder / "faithful.dcm",
            read_peer_surfaces(folder / peer, volume),
            folder / f"{peer}.dcm",
        )
    return {
        name: {**figures, **judge(folder / f"{name}.dcm", seg)} for name, figures in best.items()
    }


def print_rows(name: str, results: dict[str, Figures]) -> None:
    for mesher, row in results.items():
        ours = {"faithful": ["faithful", "smooth"], "full": ["full"]}.get(PEERS.get(mesher, ""), [])
        ratio = ", ".join(f"{row['seconds'] / results[name]['seconds']:.1f}" for name in ours)
        print(
            f"| {name} | {mesher} | {row['seconds']:.2f} | {ratio} | {row['peak_mb']:.0f} "
            f"| {row['triangles']:,} | {row['wrong_voxels']:,} | {row['unsound']} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "inputs", type=Path, nargs="*", help="SEG files or folders; default: phantoms"
    )
    parser.add_argument(
        "--repeats",
        type=int,
        default=3,
        help=f"a peer that takes over {LONG_SECONDS} s is not repeated",
    )
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    arguments = parser.parse_args()
    versions = ", ".join(f"{name} {version(name)}" for name in ("vtk", "zmesh", "serra-mesh"))
    print(f"{describe_machine()}; {versions}\n")
    print(
        "| Input | Mesher | Seconds | Times ours | Peak MB | Triangles | Wrong voxels "
        "| Unsound surfaces |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    stages = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        segs = [
            seg
            for path in arguments.inputs
            for seg in (sorted(path.glob("*.dcm")) if path.is_dir() else [path])
        ]
        for seg in (
            segs if arguments.inputs else [make_phantom(folder, spacing) for spacing in (2.0, 1.0)]
        ):
            results = measure(seg, folder, arguments.repeats, arguments.peers)
            print_rows(seg.stem, results)
            for profile in ("faithful", "smooth"):
                seconds = (f"{k} {s:.2f}" for k, s in results[profile]["stages"].items() if s > 0)
                stages.append(f"{seg.stem}, {profile}: {', '.join(seconds)}")
    print("\nSeconds in each stage:", *stages, sep="\n")


if __name__ == "__main__":
    main()
