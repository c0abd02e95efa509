"""What a slicer makes of our files, and what labels and open patches become in them."""

import json
import struct
import zipfile
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

from support.inputs import Seg
from support.processes import run, segsurf
from support.surfaces import convert, meshes, volume

MATERIALS = "{http://schemas.microsoft.com/3dmanufacturing/material/2015/02}"
CENTRES = Seg([np.ones((16, 60, 40), bool)]).centres()
BALL = np.linalg.norm(CENTRES - [-5.3, 44.8, 115.2], axis=-1) < 12


def labelled(path, names, masks=None):
    seg = Seg(masks, SpecificCharacterSet="ISO_IR 192")
    for number, (segment, name) in enumerate(zip(seg.dataset.SegmentSequence, names)):
        segment.SegmentLabel = name
        segment.RecommendedDisplayCIELabValue = [30000 + 20000 * number, 40000, 35000]
    return seg.save(path)


def xml_in(path, name="3D/3dmodel.model"):
    return ElementTree.fromstring(zipfile.ZipFile(path).read(name))


def slicer_parts(path):
    """For each object, its parts' names and numbers of triangles."""
    return [
        [
            (
                part.find("metadata[@key='name']").get("value"),
                int(part.get("lastid")) - int(part.get("firstid")) + 1,
            )
            for part in each.findall("volume")
        ]
        for each in xml_in(path, "Metadata/Slic3r_PE_model.config").findall("object")
    ]


def prusa(path, *arguments):
    return run("prusa-slicer", "--datadir", path.parent / "settings", *arguments, path).stdout


def gltf_scene(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack("<I", data[12:16])[0]])


def test_prusaslicer_opens_one_object_with_named_parts_in_their_places(tmp_path):
    names = ["Gefäß <1>", "肝臓"]
    found = meshes(convert(labelled(tmp_path / "seg.dcm", names)))
    model = tmp_path / "model.3mf"
    segsurf("convert", tmp_path / "out.dcm", "-o", model)

    rows = [line.split("=") for line in prusa(model, "--info").splitlines() if "=" in line]
    info = {key.strip(): value.strip() for key, value in rows}
    assert len(info) == len(rows), "more than one object"
    assert info["manifold"] == "yes"
    assert float(info["volume"]) == pytest.approx(sum(volume(*mesh) for mesh in found), rel=1e-3)
    size = np.ptp(np.concatenate([points for points, _ in found]), axis=0)
    assert [float(info[f"size_{axis}"]) for axis in "xyz"] == pytest.approx(size, abs=1e-3)

    prusa(model, "--export-3mf", "-o", tmp_path / "saved.3mf")
    expected = [(name, len(triangles)) for name, (_, triangles) in zip(names, found)]
    assert slicer_parts(tmp_path / "saved.3mf") == [expected]


def test_each_triangle_of_a_3mf_has_its_segments_colour(tmp_path):
    seg = labelled(tmp_path / "seg.dcm", ["Liver", "Tumour"])
    segsurf("convert", seg, "-o", tmp_path / "model.3mf", "--report", tmp_path / "r.json")
    model = xml_in(tmp_path / "model.3mf")
    [group] = model.iter(MATERIALS + "colorgroup")
    colours = {(group.get("id"), str(i)): each.get("color").lower() for i, each in enumerate(group)}
    segments = json.loads((tmp_path / "r.json").read_text())["segments"]
    assert segments[0]["colour"] != segments[1]["colour"]
    assert [colours[t.get("pid"), t.get("p1")] for t in model.findall(".//{*}triangle")] == [
        segment["colour"] for segment in segments for _ in range(segment["triangles"])
    ]


def test_characters_that_xml_forbids_break_no_file(tmp_path):
    seg = labelled(tmp_path / "seg.dcm", ["a\uffffb\ufffe", "右\u3000腎"])
    for extension in ("3mf", "glb", "obj"):
        segsurf("convert", seg, "-o", tmp_path / f"model.{extension}")
    assert "manifold = yes" in prusa(tmp_path / "model.3mf", "--info")
    expected = ["a?b?", "右\u3000腎"]
    assert [name for name, _ in slicer_parts(tmp_path / "model.3mf")[0]] == expected
    assert [node["name"] for node in gltf_scene(tmp_path / "model.glb")["nodes"]] == expected
    rows = [line.split() for line in (tmp_path / "model.obj").read_text("utf-8").splitlines()]
    assert [row[1:] for row in rows if row[0] == "o"] == [["01_a_b"], ["02_右_腎"]]


def test_engineering_files_keep_letters_beyond_ascii(tmp_path):
    seg = labelled(tmp_path / "seg.dcm", ["Gefäß"], [BALL])
    for extension in ("step", "msh", "inp"):
        segsurf("convert", seg, "-o", tmp_path / f"model.{extension}")
    assert r"01_Gef\X2\00E4\X0\\X2\00DF\X0" in (tmp_path / "model.step").read_text("ascii")
    assert list(meshio.read(tmp_path / "model.msh", "gmsh").field_data) == ["01_Gefäß"]
    assert "ELSET=S01_Gefu00E4u00DF\n" in (tmp_path / "model.inp").read_text("ascii")


def test_an_open_patch_is_not_written_as_a_closed_model(tmp_path):
    seg = labelled(tmp_path / "seg.dcm", ["Cap"], [BALL])
    segsurf("convert", seg, "-o", tmp_path / "whole.glb")
    assert "doubleSided" not in gltf_scene(tmp_path / "whole.glb")["materials"][0]
    in_box = ["-p", "nurbs", "--set", "box_mm=0,0,0,99,99,199"]
    for extension in ("3mf", "glb", "step"):
        segsurf("convert", seg, "-o", tmp_path / f"patch.{extension}", *in_box)
    objects = xml_in(tmp_path / "patch.3mf").findall(".//{*}object")
    assert [(each.get("name"), each.get("type")) for each in objects] == [("Cap", "surface")]
    assert gltf_scene(tmp_path / "patch.glb")["materials"][0]["doubleSided"]
    step = (tmp_path / "patch.step").read_text()
    assert "OPEN_SHELL" in step and "CLOSED_SHELL" not in step
