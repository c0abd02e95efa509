"""Meshes one SEG with one other library, and prints the time of meshing alone as JSON.

Run by meshing.py, in a process for each measurement. The peers get their best case: masks that are
decoded and cropped beforehand, and all cores, both within a filter and across segments.
"""

import argparse
import ctypes
import json
import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable

import numpy as np
import serra_mesh
import vtk
import zmesh
from numpy.typing import NDArray
from vtk.util import numpy_support

from volumes import Crop, Surface, Volume, read_volume, without_unused_points

# The timed call returns a function that converts its result, which is not timed.
Job = Callable[[], Callable[[], list[Surface]]]


def to_image(values: NDArray[Any], low: NDArray[Any]) -> Any:
    image = vtk.vtkImageData()
    image.SetDimensions(values.shape[::-1])
    image.SetOrigin(low.astype(float))
    image.GetPointData().SetScalars(numpy_support.numpy_to_vtk(values.ravel(), deep=True))
    return image


def to_surface(data: Any) -> Surface:
    if data.GetNumberOfPoints() == 0:
        return np.zeros((0, 3)), np.zeros((0, 3), int)
    triangles = numpy_support.vtk_to_numpy(data.GetPolys().GetConnectivityArray())
    return numpy_support.vtk_to_numpy(data.GetPoints().GetData()), triangles.reshape(-1, 3)


def run(step: Any, data: Any) -> Any:
    step.SetInputData(data)
    step.Update()
    return step.GetOutput()


def slicer_recipe(image: Any, spacing: NDArray[Any], decimate: bool) -> Any:
    """3D Slicer's default conversion to a closed surface."""
    edges = vtk.vtkDiscreteFlyingEdges3D()
    edges.SetValue(0, 1)
    edges.ComputeGradientsOff()
    edges.ComputeNormalsOff()
    smoother = vtk.vtkWindowedSincPolyDataFilter()
    smoother.SetNumberOfIterations(40)
    smoother.SetPassBand(0.01)
    smoother.BoundarySmoothingOff()
    smoother.FeatureEdgeSmoothingOff()
    smoother.NonManifoldSmoothingOn()
    smoother.NormalizeCoordinatesOn()
    scale = vtk.vtkTransform()
    scale.Scale(spacing)
    placer = vtk.vtkTransformFilter()
    placer.SetTransform(scale)
    data = run(placer, run(smoother, run(edges, image)))
    if decimate:
        decimator = vtk.vtkQuadricDecimation()
        decimator.SetTargetReduction(0.9)
        data = run(decimator, data)
    normals = vtk.vtkPolyDataNormals()
    normals.ConsistencyOn()
    normals.SplittingOff()
    return run(normals, data)


def surface_nets(image: Any, labels: int) -> Any:
    nets = vtk.vtkSurfaceNets3D()
    nets.GenerateLabels(labels, 1, labels)
    nets.SetOutputMeshTypeToTriangles()
    return run(nets, image)


def simplify_with_meshoptimizer(surface: Surface) -> Surface:
    simplify = ctypes.CDLL("libmeshoptimizer.so").meshopt_simplify
    size, pointer = ctypes.c_size_t, ctypes.c_void_p
    simplify.argtypes = [
        pointer,
        pointer,
        size,
        pointer,
        size,
        size,
        size,
        ctypes.c_float,
        ctypes.c_uint,
        pointer,
    ]
    simplify.restype = size
    points = np.ascontiguousarray(surface[0], np.float32)
    indices = np.ascontiguousarray(surface[1], np.uint32).ravel()
    kept = np.empty_like(indices)
    count = simplify(
        kept.ctypes.data,
        indices.ctypes.data,
        indices.size,
        points.ctypes.data,
        len(points),
        12,
        indices.size // 30 * 3,
        1.0,
        0,
        None,
    )
    return points, kept[:count].reshape(-1, 3)


def for_each(work: Callable[[Any], Any], items: list[Any], across: bool) -> list[Any]:
    if not across:
        return [work(item) for item in items]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(work, items))


def scaled(surfaces: list[Surface], volume: Volume) -> list[Surface]:
    return [(points * volume.spacing, triangles) for points, triangles in surfaces]


def prepare_slicer(volume: Volume, across: bool, decimate: bool) -> Job:
    images = [to_image(crop.mask, crop.low) for crop in volume.crops]

    def job() -> Callable[[], list[Surface]]:
        meshes = for_each(
            lambda image: slicer_recipe(image, volume.spacing, decimate), images, across
        )
        return lambda: [to_surface(mesh) for mesh in meshes]

    return job


def prepare_nets(volume: Volume, across: bool, simplify: bool) -> Job:
    images = [to_image(crop.mask, crop.low) for crop in volume.crops]

    def one(image: Any) -> Surface:
        surface = scaled([to_surface(surface_nets(image, 1))], volume)[0]
        return simplify_with_meshoptimizer(surface) if simplify else surface

    def job() -> Callable[[], list[Surface]]:
        surfaces = for_each(one, images, across)
        return lambda: surfaces

    return job


def prepare_joint_nets(volume: Volume) -> Job:
    whole = volume.label_map()
    image = to_image(whole.mask, whole.low)

    def split(data: Any) -> list[Surface]:
        points, triangles = to_surface(data)
        sides = numpy_support.vtk_to_numpy(data.GetCellData().GetArray("BoundaryLabels"))
        surfaces = []
        for label in range(1, len(volume.crops) + 1):
            own = [triangles[sides[:, 0] == label], triangles[sides[:, 1] == label][:, ::-1]]
            surfaces.append(without_unused_points(points, np.concatenate(own)))
        return scaled(surfaces, volume)

    def job() -> Callable[[], list[Surface]]:
        data = surface_nets(image, len(volume.crops))
        return lambda: split(data)

    return job


def prepare_zmesh(volume: Volume, across: bool, factor: int) -> Job:
    def one(crop: Crop) -> Surface:
        mesher = zmesh.Mesher(volume.spacing)
        mesher.mesh(crop.mask.T)
        mesh = mesher.get(1, reduction_factor=factor, max_error=1e3)
        return mesh.vertices + crop.low * volume.spacing, mesh.faces

    def job() -> Callable[[], list[Surface]]:
        surfaces = for_each(one, volume.crops, across)
        return lambda: surfaces

    return job


def prepare_serra(volume: Volume, factor: int) -> Job:
    """With the smoothing that its manual recommends. It takes all labels in one volume."""
    whole = volume.label_map()
    labels = np.asfortranarray(whole.mask.T)

    def job() -> Callable[[], list[Surface]]:
        mesher = serra_mesh.Mesher(list(volume.spacing), fairing=20, fairing_taubin=True)
        mesher.mesh(labels)
        meshes = for_each(
            lambda label: mesher.get(label, reduction_factor=factor, max_error=1e3),
            list(range(1, len(volume.crops) + 1)),
            across=True,
        )
        return lambda: [(mesh.vertices + whole.low * volume.spacing, mesh.faces) for mesh in meshes]

    return job


def prepare(peer: str, volume: Volume, factor: int) -> list[Job]:
    """The ways to run a peer. The fastest counts."""
    ways = (False, True)
    if peer == "serra":
        return [prepare_serra(volume, factor)]
    if peer == "zmesh":
        return [prepare_zmesh(volume, across, factor) for across in ways]
    if peer.startswith("slicer"):
        return [prepare_slicer(volume, across, peer == "slicer+quadric") for across in ways]
    jobs = [prepare_nets(volume, across, peer == "nets+meshoptimizer") for across in ways]
    return jobs + [prepare_joint_nets(volume)] if peer == "nets" else jobs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "peer", choices=["slicer", "slicer+quadric", "nets", "nets+meshoptimizer", "zmesh", "serra"]
    )
    parser.add_argument("volume", type=Path, help="a SEG, or a pickled Volume")
    parser.add_argument("--way", type=int, help="which way to run it; default: try each")
    parser.add_argument("--factor", type=int, default=10, help="by how much zmesh and serra reduce")
    parser.add_argument("--surfaces", type=Path, help="where to pickle the meshes")
    arguments = parser.parse_args()
    vtk.vtkSMPTools.SetBackend("STDThread")
    vtk.vtkLogger.SetStderrVerbosity(vtk.vtkLogger.VERBOSITY_OFF)
    is_seg = arguments.volume.suffix == ".dcm"
    volume = (
        read_volume(arguments.volume) if is_seg else pickle.loads(arguments.volume.read_bytes())
    )

    runs = []
    for way, job in enumerate(prepare(arguments.peer, volume, arguments.factor)):
        if arguments.way in (None, way):
            start = time.perf_counter()
            result = job()
            runs.append((time.perf_counter() - start, way, result))
            runs = [min(runs, key=lambda each: each[0])]
    seconds, way, result = runs[0]
    status = Path("/proc/self/status").read_text().split()
    peak_mb = int(status[status.index("VmHWM:") + 1]) / 1024
    surfaces = result()
    if arguments.surfaces:
        arguments.surfaces.write_bytes(pickle.dumps(surfaces))
    print(
        json.dumps(
            {
                "seconds": seconds,
                "way": way,
                "peak_mb": peak_mb,
                "triangles": sum(len(s[1]) for s in surfaces),
            }
        )
    )


if __name__ == "__main__":
    main()
