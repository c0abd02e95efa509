"""A file or folder that the user may not touch is named, with the reason."""

import os

import pytest

from support.inputs import Seg
from support.processes import SEGSURF, run
from support.volumes import nifti, write_nrrd, written

# Root may do anything, unless it gives up that right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.geteuid() == 0)


@pytest.fixture
def folder(tmp_path):
    Seg().save(tmp_path / "seg.dcm")
    written(nifti(), tmp_path / "v.nii")
    nrrd = write_nrrd(tmp_path, fields="data file: v.raw\n").read_bytes()
    header, _, voxels = nrrd.partition(b"\n\n")
    (tmp_path / "v.nhdr").write_bytes(header + b"\n")
    (tmp_path / "v.raw").write_bytes(voxels)
    (tmp_path / "out").mkdir()
    (tmp_path / "c.yaml").write_text("storage: {directory: out/data}")
    yield tmp_path
    (tmp_path / "out").chmod(0o700)


@pytest.mark.parametrize(
    "barred, command",
    [
        ("seg.dcm", "convert seg.dcm -o out/x.stl"),
        ("seg.dcm", "verify seg.dcm"),
        ("seg.dcm", "route seg.dcm -c c.yaml"),
        ("v.nii", "convert v.nii -o out/x.stl"),
        ("v.raw", "convert v.nhdr -o out/x.stl"),
        ("out", "convert seg.dcm -o out/x.stl"),
        ("out", "serve -c c.yaml"),
        ("c.yaml", "check-config -c c.yaml"),
    ],
)
def test_what_is_barred_is_named(folder, barred, command):
    (folder / barred).chmod(0o500 if barred == "out" else 0)
    done = run(*AS_A_USER, SEGSURF, *command.split(), cwd=folder, status=None)
    assert done.returncode in (1, 2), done.stderr
    assert barred in done.stderr and "permission" in done.stderr.lower()
    assert list((folder / "out").iterdir()) == []


def test_the_demo_names_a_temporary_folder_that_is_barred(folder):
    (folder / "out").chmod(0o500)
    environment = {**os.environ, "TMPDIR": str(folder / "out")}
    said = run(*AS_A_USER, SEGSURF, "demo", env=environment, cwd=folder, status=1).stderr
    assert f"cannot make a folder in {folder / 'out'}: Permission denied" in said
