"""Reads an uncompressed SEG with evenly spaced planes into cropped masks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from numpy.typing import NDArray

# Points in millimetres along the grid's axes from its first voxel, and triangles.
Surface = tuple[NDArray[Any], NDArray[Any]]


@dataclass
class Crop:
    mask: NDArray[Any]  # By plane, row and column, with an empty border.
    low: NDArray[Any]  # Column, row and plane of its first voxel.


@dataclass
class Volume:
    crops: list[Crop]
    spacing: NDArray[Any]
    origin: NDArray[Any]
    axes: NDArray[Any]  # Rows: across, down, and the normal.

    def boundary_faces(self) -> int:
        return sum(
            int(np.count_nonzero(np.diff(crop.mask, axis=axis)))
            for crop in self.crops
            for axis in range(3)
        )

    def label_map(self) -> Crop:
        low = np.min([crop.low for crop in self.crops], axis=0)
        high = np.max([crop.low + crop.mask.shape[::-1] for crop in self.crops], axis=0)
        labels = np.zeros((high - low)[::-1], np.uint8 if len(self.crops) < 256 else np.uint16)
        for label, crop in enumerate(self.crops, 1):
            box = tuple(
                slice(at, at + size) for at, size in zip((crop.low - low)[::-1], crop.mask.shape)
            )
            labels[box][crop.mask > 0] = label
        return Crop(labels, low)


def crop_frames(frames: dict[int, NDArray[Any]]) -> Crop:
    seen = np.logical_or.reduce(list(frames.values()))
    rows, columns = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
    low = np.array([columns[0], rows[0], min(frames)]) - 1
    mask = np.zeros(
        (max(frames) - min(frames) + 3, rows[-1] - rows[0] + 3, columns[-1] - columns[0] + 3),
        np.uint8,
    )
    for plane, frame in frames.items():
        mask[plane - low[2], 1:-1, 1:-1] = frame[
            rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1
        ]
    return Crop(mask, low)


def read_frame(seg: Any, index: int) -> NDArray[Any]:
    """As 0 and 1, in one row. Fractional values are cut at a half."""
    data, size = np.frombuffer(seg.PixelData, np.uint8), seg.Rows * seg.Columns
    if seg.SegmentationType == "FRACTIONAL":
        inside = data[index * size : (index + 1) * size] >= seg.MaximumFractionalValue / 2
        return np.asarray(inside, np.uint8)
    byte, bit = divmod(index * size, 8)
    return np.unpackbits(data[byte : byte + size // 8 + 2], bitorder="little")[bit : bit + size]


def read_volume(path: Path) -> Volume:
    seg = pydicom.dcmread(path)
    if seg.SegmentationType == "LABELMAP" or seg.file_meta.TransferSyntaxUID.is_compressed:
        raise ValueError(f"{path}: the benchmark takes uncompressed binary or fractional SEG files")
    per_frame = seg.PerFrameFunctionalGroupsSequence

    def group(frame: Any, name: str) -> Any:
        return (frame.get(name) or seg.SharedFunctionalGroupsSequence[0].get(name))[0]

    across, down = np.reshape(
        group(per_frame[0], "PlaneOrientationSequence").ImageOrientationPatient, (2, 3)
    )
    axes = np.array([across, down, np.cross(across, down)], float)
    positions = np.array(
        [group(frame, "PlanePositionSequence").ImagePositionPatient for frame in per_frame], float
    )
    depths = positions @ axes[2]
    measures = group(per_frame[0], "PixelMeasuresSequence")
    gaps = np.diff(np.unique(depths.round(3)))
    pitch = float(
        measures.get("SpacingBetweenSlices")
        or (gaps.min() if gaps.size else measures.SliceThickness)
    )
    numbers = np.array(
        [
            group(frame, "SegmentIdentificationSequence").ReferencedSegmentNumber
            for frame in per_frame
        ]
    )
    crops = []
    for number in np.unique(numbers):
        frames = {}
        for index in np.flatnonzero(numbers == number):
            frame = read_frame(seg, int(index))
            if frame.any():
                frames[round((depths[index] - depths.min()) / pitch)] = frame.reshape(
                    seg.Rows, seg.Columns
                )
        if frames:
            crops.append(crop_frames(frames))
    spacing = np.array([measures.PixelSpacing[1], measures.PixelSpacing[0], pitch], float)
    return Volume(crops, spacing, positions[depths.argmin()], axes)


def without_unused_points(points: NDArray[Any], triangles: NDArray[Any]) -> Surface:
    used, indices = np.unique(triangles, return_inverse=True)
    return points[used], indices.reshape(-1, 3)
