"""Mistakes in commands, configurations and requests get an answer that says what to change."""

import shlex
import shutil

import pydicom
import pytest

from support.api import Api
from support.inputs import Seg
from support.processes import SEGSURF, run, segsurf
from support.studies import Study
from support.volumes import nifti, write_nrrd, written


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mistakes")
    Seg().save(folder / "seg.dcm")
    segsurf("convert", "seg.dcm", "-o", "made.dcm", cwd=folder)
    twins = Seg([Seg().masks[0], Seg().masks[0] | Seg().masks[1]])
    twins.dataset.SegmentSequence[1].SegmentLabel = "Liver"
    segsurf("convert", twins.save(folder / "overlap.dcm"), "-o", folder / "twins.dcm")
    written(nifti(), folder / "volumes/v.nii")
    (folder / "empty").mkdir()
    (folder / "folder.stl").mkdir()
    nrrd = write_nrrd(folder, fields="data file: voxels.stl\n").read_bytes()
    header, _, voxels = nrrd.partition(b"\n\n")
    (folder / "v.nhdr").write_bytes(header + b"\n")
    (folder / "voxels.stl").write_bytes(voxels)
    files = {
        "two.yaml": "node: {port: 1}\n---\nnode: {port: 2}\n",
        "flag.yaml": "node: {check_called_ae: perhaps}\n",
        "large.yaml": "#" * (5 << 20),
        "unused.yaml": "storage: {directory: empty}\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    "command, status, words",
    [
        ("convert none.dcm -o x.stl", 2, "no such file or folder"),
        ("convert seg.dcm -o x.stl --format obj", 2, "--format is for a batch"),
        ("convert seg.dcm -o x.stl --report x.stl", 2, "name the same file"),
        ("convert seg.dcm -o folder.stl", 2, "not a regular file"),
        ("convert seg.dcm -o x.stl --segments a,,b", 2, "expected labels such as"),
        ("convert seg.dcm -o x.stl --set simplify=perhaps", 2, "expected true or false"),
        ("convert v.nhdr -o voxels.stl", 2, "is the input"),
        ("convert volumes/v.nii -o x.stl --threshold 3:1", 2, "LOW at most HIGH"),
        ("convert volumes/v.nii -o x.stl --threshold 1: --seed 1,2", 2, "expected X,Y,Z"),
        ("convert volumes -o volumes", 2, "the output folder is the input folder"),
        ("convert volumes -o x.stl", 2, "a folder of images needs --threshold"),
        ("edit made.dcm -o x.dcm --rename A --segment 1 --segment 2", 2, "before its edits"),
        ("convert empty -o out", 3, "the folder holds no files"),
        ("convert made.dcm -o x.dcm", 3, "is a Surface Segmentation already"),
        ("convert made.dcm -o x.stl -p smooth", 2, "is exported as it is"),
        ("convert overlap.dcm -o x.vtu", 3, "some segments share voxels"),
        ("convert seg.dcm -o x.dcm -p nurbs --set control_point.999.0=0,0,0,1", 1, "columns and"),
        ("measure made.dcm --ruler 1,2,3", 2, "expected X,Y,Z:X,Y,Z"),
        ("measure twins.dcm --between Liver 2", 2, "give the number"),
        ("edit made.dcm -o x.stl --segment 1 --rename Spleen", 2, "must be a .dcm"),
        ("route seg.dcm --address pacs", 2, "expected an IP address"),
        ("verify seg.dcm", 3, "expected a Surface Segmentation"),
        ("check-config", 2, "no configuration file to check"),
        ("check-config -c two.yaml", 2, "a second document"),
        ("check-config -c flag.yaml", 2, "expected true or false"),
        ("check-config -c large.yaml", 2, "over 4 MB"),
        ("check-config -c none.yaml", 2, "none.yaml"),
        ("check-config -c /dev/zero", 2, "is a device"),
        ("jobs list -c unused.yaml", 2, "there is no queue"),
    ],
)
def test_in_a_command(folder, command, status, words):
    assert words in segsurf(*shlex.split(command), cwd=folder, status=status).stderr
    assert list(folder.glob("x.*")) == []


def test_in_a_request(node, seg_file):
    node.send(seg_file(), seg_file(FrameOfReferenceUID=""))
    node.wait_for_states("delivered", "failed")
    api = Api(node)
    assert "has no surfaces" in api.get("jobs/2/meshes", status=409)["error"]
    assert "at most" in api.get("jobs", status=400, q="x" * 2000)["error"]
    assert "each once" in api.get("jobs/1/download/stl", status=400, segments="1,1")["error"]
    assert "each segment once" in api.get("jobs/1/measure", status=400, between="1,1")["error"]
    edit = {"edits": [{"tool": "drop", "segment": 1}], "review": "yes"}
    assert "expected true or false" in api.post("jobs/1/edits", status=400, **edit)["error"]
    for to, words in [("pacs", "a list of names"), ([], "at least one destination")]:
        assert (
            words in api.post("jobs/1/rerun", status=400, profile="full", destinations=to)["error"]
        )


def test_images_in_another_frame_of_reference_are_not_drawn_on(tmp_path):
    study = Study(tmp_path, FrameOfReferenceUID="2.25.99")
    arguments = ["convert", study.file, "-o", tmp_path / "x.png", "--images", study.folder]
    assert "another frame of reference" in segsurf(*arguments, status=None).stderr
    assert list(tmp_path.glob("x_slice*")) == []


def test_a_segment_without_triangles_is_not_measured(folder, tmp_path):
    result = pydicom.dcmread(folder / "made.dcm")
    result.SurfaceSequence[1].SurfaceMeshPrimitivesSequence[0].LongTrianglePointIndexList = b""
    result.save_as(tmp_path / "points.dcm")
    said = segsurf("measure", tmp_path / "points.dcm", "--between", 1, 2, status=3).stderr
    assert "has no triangles to measure" in said


def test_a_program_without_its_modules_says_which_it_lacks(tmp_path):
    shutil.copy(SEGSURF, tmp_path)
    source = Seg().save(tmp_path / "seg.dcm")
    said = run(tmp_path / "segsurf", "convert", source, "-o", tmp_path / "x.png", status=1).stderr
    assert "cannot load libsegsurf_drawing.so" in said


def test_a_malformed_database_url_is_not_quoted(tmp_path):
    queue = "postgresql://user:hunter2@[::1"
    (tmp_path / "c.yaml").write_text(f"storage: {{directory: {tmp_path}, queue: '{queue}'}}")
    done = segsurf("jobs", "list", "-c", tmp_path / "c.yaml", status=None)
    assert done.returncode != 0 and "malformed" in done.stderr and "hunter2" not in done.stderr
