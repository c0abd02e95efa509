"""Runs segsurf and the peers on one SEG, and judges their surfaces alike."""

import json
import os
import pickle
import platform
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from volumes import Surface, Volume, without_unused_points

SEGSURF = Path(__file__).resolve().parents[1] / "build/segsurf"
Figures = dict[str, Any]


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


def make_phantom(folder: Path, spacing_mm: float) -> Path:
    output_of(SEGSURF, "demo", "-o", folder, "--spacing", spacing_mm)
    return (folder / "phantom.dcm").rename(folder / f"phantom_{spacing_mm}mm.dcm")


def run_ours(seg: Path, profile: str, result: Path) -> Figures:
    report, memory = result.with_suffix(".json"), result.with_suffix(".kb")
    start = time.perf_counter()
    subprocess.run(
        [
            "/usr/bin/time",
            "-f%M",
            "-o",
            memory,
            SEGSURF,
            "convert",
            seg,
            "-o",
            result,
            "-p",
            profile,
            "--report",
            report,
        ],
        check=True,
        capture_output=True,
    )
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "peak_mb": int(memory.read_text()) / 1024,
        "stages": json.loads(report.read_text())["seconds"],
        "triangles": json.loads(report.read_text())["triangles"],
    }


def run_peer(peer: str, volume: Path, surfaces: Path, *options: object) -> Figures:
    script = Path(__file__).with_name("peers.py")
    return dict(
        json.loads(
            output_of(sys.executable, "-B", script, peer, volume, "--surfaces", surfaces, *options)
        )
    )


def read_surfaces(result: Path) -> list[Surface]:
    """In patient space."""
    return [
        (
            np.frombuffer(s.SurfacePointsSequence[0].PointCoordinatesData, "<f4").reshape(-1, 3),
            np.frombuffer(
                s.SurfaceMeshPrimitivesSequence[0].LongTrianglePointIndexList, "<u4"
            ).reshape(-1, 3)
            - 1,
        )
        for s in pydicom.dcmread(result).SurfaceSequence
    ]


def read_peer_surfaces(pickled: Path, volume: Volume) -> list[Surface]:
    """In patient space, and turned outward, since the peers' conventions differ."""
    surfaces = []
    for points, triangles in pickle.loads(pickled.read_bytes()):
        if len(triangles) == 0:  # A segment has vanished. One open triangle counts as unsound.
            points, triangles = np.eye(3), np.array([[0, 1, 2]])
        points, triangles = without_unused_points(points, triangles)
        points = points @ volume.axes + volume.origin
        outward = np.linalg.det(points[triangles]).sum() >= 0
        surfaces.append((points, triangles if outward else triangles[:, ::-1]))
    return surfaces


def replace_surfaces(template: Path, surfaces: list[Surface], result: Path) -> None:
    dataset = pydicom.dcmread(template)
    for item, (points, triangles) in zip(dataset.SurfaceSequence, surfaces, strict=True):
        item.SurfacePointsNormalsSequence = []
        item.SurfacePointsSequence = [pydicom.Dataset()]
        item.SurfacePointsSequence[0].NumberOfSurfacePoints = len(points)
        item.SurfacePointsSequence[0].PointCoordinatesData = points.astype("<f4").tobytes()
        item.SurfaceMeshPrimitivesSequence[0].LongTrianglePointIndexList = (
            (triangles + 1).astype("<u4").tobytes()
        )
    dataset.save_as(result)


def judge(result: Path, seg: Path) -> Figures:
    """By `segsurf verify`. An open surface has no inside, so it adds no wrong voxels."""
    said = subprocess.run(
        [SEGSURF, "verify", result, "--against", seg], capture_output=True, text=True
    )
    if said.returncode > 1:
        raise RuntimeError(said.stderr)
    rows = re.findall(r" ([\d,]+) +([01]\.\d{4}) +([\d.]+)$", said.stdout, re.MULTILINE)
    return {
        "unsound": sum("FALSE" in line for line in said.stdout.splitlines()),
        "wrong_voxels": sum(int(row[0].replace(",", "")) for row in rows),
        "dice": float(np.median([float(row[1]) for row in rows])) if rows else 0.0,
        "hausdorff_mm": max((float(row[2]) for row in rows), default=0.0),
    }
