"""Renders 3D Slicer's default recipe and our profiles side by side, as a PNG.

Each triangle is lit by its own normal, as a printer or an STL viewer shows it.
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import vtk
from vtk.util import numpy_support

from measuring import (
    judge,
    make_phantom,
    read_peer_surfaces,
    read_surfaces,
    replace_surfaces,
    run_ours,
    run_peer,
)
from volumes import Surface, read_volume

COLOURS = [
    (0.80, 0.47, 0.40),
    (0.93, 0.80, 0.35),
    (0.45, 0.60, 0.90),
    (0.62, 0.45, 0.70),
    (0.55, 0.75, 0.50),
    (0.90, 0.35, 0.33),
    (0.90, 0.87, 0.78),
]


def to_actor(surface: Surface) -> Any:
    data, points, cells = vtk.vtkPolyData(), vtk.vtkPoints(), vtk.vtkCellArray()
    points.SetData(numpy_support.numpy_to_vtk(surface[0], deep=True))
    cells.SetData(
        3, numpy_support.numpy_to_vtkIdTypeArray(surface[1].astype(np.int64).ravel(), deep=True)
    )
    data.SetPoints(points)
    data.SetPolys(cells)
    actor = vtk.vtkActor(mapper=vtk.vtkPolyDataMapper(input_data=data))
    actor.GetProperty().SetInterpolationToFlat()
    return actor


def to_panel(title: str, result: Path, seg: Path) -> Any:
    panel = vtk.vtkRenderer(background=(0.09, 0.10, 0.12))
    surfaces = read_surfaces(result)
    for index, surface in enumerate(surfaces):
        actor = to_actor(surface)
        actor.GetProperty().SetColor(COLOURS[index % len(COLOURS)])
        actor.GetProperty().SetSpecular(0.25)
        actor.GetProperty().SetSpecularPower(30)
        panel.AddActor(actor)
    caption = vtk.vtkTextActor(
        position=(16, 12),
        input=(
            f"{title}\n{sum(len(s[1]) for s in surfaces):,} triangles, "
            f"{judge(result, seg)['wrong_voxels']:,} wrong voxels"
        ),
    )
    caption.GetTextProperty().SetFontSize(20)
    caption.GetTextProperty().SetLineSpacing(1.4)
    panel.AddViewProp(caption)
    vtk.vtkLightKit().AddLightsToRenderer(panel)
    return panel


def render(panels: list[Any], output: Path) -> None:
    window = vtk.vtkRenderWindow(off_screen_rendering=True, size=(600 * len(panels), 560))
    camera = vtk.vtkCamera(position=(-0.3, -1, 0.35), view_up=(0, 0, 1))
    for index, panel in enumerate(panels):
        panel.SetViewport(index / len(panels), 0, (index + 1) / len(panels), 1)
        panel.SetActiveCamera(camera)
        window.AddRenderer(panel)
    panels[1].ResetCamera()
    camera.Zoom(1.3)
    window.Render()
    writer = vtk.vtkPNGWriter(file_name=str(output), compression_level=9)
    (vtk.vtkWindowToImageFilter(input=window) >> writer).update()
    writer.Write()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("seg", type=Path, nargs="?", help="default: a phantom with 2.5 mm pixels")
    arguments = parser.parse_args()
    os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkOSOpenGLRenderWindow"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seg = arguments.seg or make_phantom(folder, 2.5)
        for profile in ("faithful", "smooth"):
            run_ours(seg, profile, folder / f"{profile}.dcm")
        run_peer("slicer", seg, folder / "pickled", "--way", 1)
        replace_surfaces(
            folder / "faithful.dcm",
            read_peer_surfaces(folder / "pickled", read_volume(seg)),
            folder / "slicer.dcm",
        )
        titles = {
            "slicer": "VTK, with 3D Slicer's defaults",
            "faithful": "segsurf, faithful",
            "smooth": "segsurf, smooth",
        }
        render(
            [to_panel(title, folder / f"{file}.dcm", seg) for file, title in titles.items()],
            arguments.output,
        )


if __name__ == "__main__":
    main()
