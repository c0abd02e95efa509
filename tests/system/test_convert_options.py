"""Choosing segments, batches, what may be overwritten, and help."""

import json
import re

import nibabel
import numpy as np
import pydicom
import pytest

from support.inputs import write_series
from support.processes import segsurf
from support.surfaces import convert, labels, refusal, warnings_of
from support.volumes import SEG, nifti, write_nifti, written


@pytest.mark.parametrize(
    "patterns, chosen",
    [
        (["liver"], ["Liver"]),
        (["*", "!t*"], ["Liver"]),
        (["SCT:10200005"], ["Tumour"]),
        (["tumour, liver"], ["Liver", "Tumour"]),
    ],
)
def test_segments_are_chosen_as_by_a_rule(seg_file, patterns, chosen):
    path = seg_file()
    assert labels(convert(path, *(f"--segments={one}" for one in patterns))) == chosen
    segsurf("verify", path.parent / "out.dcm", "--against", path)


def test_a_choice_from_a_volume_is_verified_and_a_miss_is_told(tmp_path):
    path = write_nifti(tmp_path)
    result, said = warnings_of(path, "--segments", "Segment 5,Segmnt 1")
    assert labels(result) == ["Segment 5"] and "the nearest is 'Segment 1'" in said
    segsurf("verify", tmp_path / "out.dcm", "--against", path)
    assert "unknown segment 'liver'" in refusal(path, "--segments", "liver")


def test_only_our_results_are_overwritten_without_force(tmp_path, seg_file):
    source, other, mask = seg_file(), seg_file(), write_nifti(tmp_path)
    table = tmp_path / "labels.json"
    table.write_text('{"labels": {"liver": 1}}')
    (tmp_path / "link.stl").hardlink_to(source)
    (tmp_path / "part_02_Tumour.stl").write_bytes(other.read_bytes())
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments in (
        (source, "-o", other),
        (source, "-o", source),
        (source, "-o", tmp_path / "link.stl"),
        (source, "-o", tmp_path / "part.stl", "--per-segment"),
        (source, "-o", tmp_path / "x.dcm", "--report", mask),
        (mask, "-o", tmp_path / "x.dcm", "--labels", table, "--report", table),
        (mask, "-o", source, "--reference", source),
    ):
        assert "--force" in segsurf("convert", *arguments, status=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    segsurf("convert", source, "-o", other, "--force")
    segsurf("convert", mask, "-o", other)
    assert labels(pydicom.dcmread(other)) == ["Segment 1", "Segment 5"]


def test_a_batch_mirrors_subfolders_and_accounts_for_every_file(tmp_path):
    folder = tmp_path / "in"
    written(nifti(kind=nibabel.Nifti1Pair), folder / "a.hdr")
    for name in ("visit1/mask.nii.gz", "visit2/mask.nii.gz", "visit2/mask.nii"):
        written(nifti(), folder / name)
    write_series(folder / "visit1/ct", SEG, np.zeros(SEG.masks[0].shape))
    (folder / ".hidden").write_text("")
    inputs = {str(path) for path in folder.rglob("*") if path.is_file()}
    out, report = folder / "out", tmp_path / "r.json"
    done = segsurf("convert", folder, "-o", out, "--report", report)
    made = sorted(str(path.relative_to(out)) for path in out.rglob("*.dcm"))
    assert made == ["a.dcm", "visit1/mask.dcm", "visit2/mask.dcm", "visit2/mask_2.dcm"]
    assert "4 converted, 0 refused, 0 failed, 11 skipped" in done.stdout
    assert re.search("skipped 9 files in .*visit1/ct: no segmentation", done.stderr)
    listed = json.loads(report.read_text())
    assert {entry["input"] for entry in listed["files"] + listed["skipped"]} == inputs

    SEG.save(out / "a.dcm")
    assert (
        "3 converted, 0 refused, 1 failed" in segsurf("convert", folder, "-o", out, status=1).stdout
    )
    assert "PixelData" in pydicom.dcmread(out / "a.dcm")


@pytest.mark.parametrize(
    "words, nearest",
    [
        ("convret seg.dcm -o x.dcm", "convert"),
        ("jobs retyr 1", "retry"),
        ("convert SEG -o x.dcm --segmets liver", "--segments"),
        ("convert SEG -o x.dcm --profile smoth", "smooth"),
        ("convert SEG -o x.dcm --set simplfy=no", "simplify"),
    ],
)
def test_a_typo_gets_the_nearest_word(tmp_path, seg_file, words, nearest):
    arguments = [seg_file() if word == "SEG" else word for word in words.split()]
    assert f"the nearest is '{nearest}'" in segsurf(*arguments, status=2, cwd=tmp_path).stderr


def test_each_help_has_an_example_with_real_options():
    commands = [[]]
    for command in commands:
        text = segsurf(*command, "--help").stdout
        listed = re.search(r"Subcommands:\n(.*?)\n\n", text, re.S)
        commands += [
            [*command, name] for name in re.findall(r"^  (\S+)", listed[1] if listed else "", re.M)
        ]
        examples = re.findall(r"^  segsurf (.*)", text, re.M)
        assert any(example.startswith(" ".join(command)) for example in examples), command
        for option in re.findall(r"(?<= )--?[a-z][a-z-]*", " ".join(examples)):
            assert listed or option in text.split("Examples:")[0], (command, option)
    assert len(commands) == 26
