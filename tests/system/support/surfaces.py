"""Judging results without the program's help."""

import os
import re

import numpy as np
import pydicom
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .inputs import LABEL_MAP
from .processes import run, segsurf

SURFACE = "1.2.840.10008.5.1.4.1.1.66.5"
# dciodvfy rejects two attributes that the standard requires with Surface Processing YES.
PROCESSING_ALARM = re.compile(
    "Error - Attribute present when condition unsatisfied .* "
    "Element=<SurfaceProcessing(Ratio|AlgorithmIdentificationSequence)>"
)
# It does not know that a label map is a segmentation.
LABEL_MAP_ALARM = (
    "Error - Shall not be present for Referenced SOP Class that is not segmentation"
    " - attribute <ReferencedSegmentNumber>"
)


def convert(source, *options):
    output = source.parent / "out.dcm"
    segsurf("convert", source, "-o", output, *options)
    return pydicom.dcmread(output)


def warnings_of(source, *options):
    """Converts, and returns the result and what was said."""
    output = source.parent / "out.dcm"
    said = segsurf("convert", source, "-o", output, *options).stderr
    return pydicom.dcmread(output), said


def refusal(source, *options, status=3):
    """The one line that a refusal prints. Nothing may be written."""
    output = source.parent / "refused.dcm"
    done = segsurf("convert", source, "-o", output, *options, status=status)
    assert not output.exists() and done.stdout == "" and done.stderr.count("\n") == 1, done
    return done.stderr


def labels(dataset):
    return [segment.SegmentLabel for segment in dataset.SegmentSequence]


def meshes(dataset):
    """For each surface, its points and its triangles."""
    found = []
    for surface in dataset.SurfaceSequence:
        points = np.frombuffer(surface.SurfacePointsSequence[0].PointCoordinatesData, "<f4")
        lists = surface.SurfaceMeshPrimitivesSequence[0]
        short = lists.get("TrianglePointIndexList")
        indices = np.frombuffer(
            short or lists.LongTrianglePointIndexList, "<u2" if short else "<u4"
        )
        found.append((points.reshape(-1, 3).astype(float), indices.reshape(-1, 3).astype(int) - 1))
    return found


def volume(points, triangles):
    return np.linalg.det(points[triangles] - points[0]).sum() / 6


def piece_volumes(mesh):
    """Of each shell, ascending. A cavity's is negative."""
    points, triangles = mesh
    edges = triangles.ravel(), np.roll(triangles, 1, 1).ravel()
    graph = coo_matrix((np.ones(triangles.size), edges), (len(points),) * 2)
    shell = connected_components(graph, directed=False)[1][triangles[:, 0]]
    return sorted(volume(points, triangles[shell == n]) for n in np.unique(shell))


def winding_numbers(mesh, places):
    points, triangles = mesh
    rays = points - places.reshape(-1, 1, 3)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    a, b, c = (rays[:, triangles[:, corner]] for corner in range(3))
    angles = np.arctan2((a * np.cross(b, c)).sum(-1), 1 + (a * b + b * c + c * a).sum(-1))
    return (angles.sum(-1) / (2 * np.pi)).reshape(places.shape[:-1])


def assert_lossless(dataset, seg):
    """Whole winding numbers also show that each surface is closed and faces outward."""
    masks = [mask for mask in seg.masks if mask.any()]
    found = meshes(dataset)
    assert len(found) == len(masks)
    for mesh, mask in zip(found, masks):
        np.testing.assert_allclose(winding_numbers(mesh, seg.centres()), mask, atol=1e-6)


def assert_conformant(path):
    said = run("dciodvfy", path, status=None).stderr.splitlines()
    assert any(line in ("SurfaceSegmentation", "EncapsulatedSTL") for line in said), said
    errors = [
        line for line in said if line.startswith("Error") and not PROCESSING_ALARM.match(line)
    ]
    elements = list(pydicom.dcmread(path).iterall())
    for element in elements:
        for item in element.value if element.VR == "SQ" else []:
            cites_label_map = item.get("ReferencedSOPClassUID") == LABEL_MAP
            if cites_label_map and "ReferencedSegmentNumber" in item and LABEL_MAP_ALARM in errors:
                errors.remove(LABEL_MAP_ALARM)
    if "TrianglePointIndexList" in {each.keyword for each in elements}:
        # The 16-bit form must lack the long lists, or GDCM reads those and finds no triangles.
        errors = [line for line in errors if not re.search("Missing.*<Long.*IndexList>", line)]
    assert errors == [], errors


def judge(source, result, *bounds):
    """Asks the outside judge that $SEGSURF_JUDGE names."""
    run(os.environ["SEGSURF_JUDGE"], source, result, *bounds)
