"""Correcting, reviewing and finding results through the API."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pydicom
import pytest

from support.api import Api, unpack
from support.inputs import ball_seg
from support.pulls import assert_pulled
from support.surfaces import labels, meshes
from support.wire import MockPacs

TOP = {"tool": "pull", "segment": 1, "centre": [-5.3, 44.8, 125.2], "radius": 8}
INTO_TUMOUR = {**TOP, "centre": [4.8, 50.5, 110], "drag": [6, 3.4, -1.9]}


@pytest.fixture
def api(node, tmp_path):
    node.reload(rules=[{"review": True}])
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    node.wait_for_states("held")
    return Api(node)


def arrays(mesh):
    return unpack(mesh["points"], "<f4"), unpack(mesh["triangles"], "<u4")


def test_what_is_previewed_is_what_is_saved_reviewed_and_sent(node, pacs, api):
    first, pull = {**TOP, "tool": "smooth"}, {**TOP, "drag": [0, 1, 4]}
    before = arrays(api.post("jobs/1/preview", edits=[first])["segments"][0]["mesh"])
    patch = api.post("jobs/1/preview", edits=[first], dragged=pull)["patch"]
    dragged = []
    for old, new, name in zip(before, arrays(patch), ["point", "triangle"]):
        dragged.append(np.resize(old, (patch[f"{name}_count"], 3)))
        dragged[-1][unpack(patch[f"{name}_indices"], "<u4", 1)[:, 0]] = new
    assert_pulled(before, dragged, pull)

    edits = [first, pull, {"tool": "rename", "segment": 2, "label": "Cyst"}]
    made = api.post("jobs/1/edits", 201, edits=edits)
    [correction] = made["report"]["corrections"]
    change = correction["segments"][0]
    assert correction["of_job"] == 1 and 3.7 < change["movement_mm"] < 4.6
    assert change["volume_after_mm3"] == made["report"]["segments"][0]["mesh_volume_mm3"]
    original = api.get("jobs/1")
    assert original["superseded_by"] == 2 and "approve" not in original["actions"]
    api.post("jobs/1/approve", 409, result_uid=original["result_uid"])
    api.post("jobs/1/edits", 409, edits=[pull])
    assert [job["id"] for job in api.get("jobs", awaits_review=1)["jobs"]] == [2]
    approved = api.post("jobs/2/approve", result_uid=made["result_uid"], comment="Better")
    assert [(each["verdict"], each["comment"]) for each in approved["reviews"]] == [
        ("approved", "Better")
    ]
    node.wait_for_states("held", "delivered")
    [sent] = pacs.stored
    assert labels(sent) == ["Liver", "Cyst"]
    assert all(map(np.array_equal, meshes(sent)[0], dragged))


def test_a_crossing_is_refused_in_the_preview_with_its_place(api):
    through = {**TOP, "drag": [0, 0, -40]}
    for body in ({"dragged": through}, {"edits": [through]}):
        place = api.post("jobs/1/preview", 422, **body)["place"]
        assert place == pytest.approx([-5.3, 44.8, 102], abs=5)
    api.post("jobs/1/edits", 422, edits=[through])
    for bad in ([1], [{}], {}, [{**TOP, "drag": "up"}], [{**through, "segment": 3}]):
        api.post("jobs/1/preview", 400, edits=bad)
    api.post("jobs/1/edits", 400, edits=[], segment=1)
    api.post("jobs/1/edits", 422, edits=[])
    for route in ("preview", "edits"):
        api.post(f"jobs/1/{route}", 409, edits=[{**TOP, "tool": "smooth"}], result_uid="2.25.1")


def test_a_warning_of_overlap_lasts_as_long_as_the_overlap(api):
    def warnings(job, *edits):
        said = api.post(f"jobs/{job}/edits", 201, edits=edits)["report"]["warnings"]
        return [each for each in said if "takes in" in each]

    [warning] = warnings(1, INTO_TUMOUR)
    overlap = api.get("jobs/2/measure", between="1,2")["distances"][0]["overlap_mm3"]
    assert f"{overlap:.1f} mm3 of segment 2 'Tumour'" in warning
    assert warnings(2, {**TOP, "drag": [0, 0, 2]}) == [warning]
    cut = {"tool": "cut_ball", "segment": 1, "centre": [11, 54, 108], "radius": 6}
    assert warnings(3, cut) == []


def test_after_a_drop_the_rest_keep_their_masks_and_figures(api):
    before = api.get("jobs/1")["report"]["segments"][1]
    report = api.post("jobs/1/edits", 201, edits=[{"tool": "drop", "segment": 1}])["report"]
    assert report["segments"] == [{**before, "number": 1}]
    assert [job["id"] for job in api.get("jobs", q="liver")["jobs"]] == [1]
    assert api.get("jobs/2")["subject"]["segments"] == "Tumour"
    pull = {**TOP, "centre": [11, 54, 111.5], "radius": 3, "drag": [0, 0, 1]}
    [after] = api.post("jobs/2/edits", 201, edits=[pull])["report"]["segments"]
    assert after["label"] == "Tumour" and after["voxels"] == before["voxels"]
    [size] = api.get("jobs/3/measure")["segments"]
    assert size["volume_mm3"] == pytest.approx(after["mesh_volume_mm3"]) and after["dice"] > 0.9
    api.get("jobs/3/measure", 400, between="1,2")


def test_a_rejection_needs_a_comment_which_stays_out_of_the_log(node, pacs, api):
    uid = api.get("jobs/1")["result_uid"]
    for comment in (None, " ", "x" * 2001, "a\0b"):
        api.post("jobs/1/reject", 400, result_uid=uid, comment=comment)
    job = api.post("jobs/1/reject", result_uid=uid, comment="Mrs Roe's liver\nleaks")
    assert job["rejected"] and job["reason_code"] == "rejected"
    assert "Mrs Roe" in node.command("jobs", "show", 1).stdout
    assert "Roe" not in node.log + str(api.get("audit"))
    node.command("jobs", "retry", 1, status=1)
    node.command("jobs", "restore", 1)
    node.command("jobs", "approve", 1, "--comment", "It does not")
    node.wait_for_states("delivered")
    node.command("jobs", "reject", 1, "--comment", "It does")
    assert node.job(1)["flag"].endswith(f"remove instance {uid} from pacs")
    assert len(node.job(1)["reviews"]) == 4 and len(pacs.stored) == 1


def test_send_again_goes_to_the_chosen_destination(start, node, pacs, seg_file):
    node.send(seg_file())
    node.wait_for_states("delivered")
    lab = start(MockPacs)
    node.reload(destinations={"lab": lab.address()})
    Api(node).post("jobs/1/retry", destinations=["lab"])
    node.wait_for_states("delivered")
    node.command("jobs", "retry", 1, "--to", "lab")
    node.wait_for_states("delivered")
    assert (len(pacs.stored), len(lab.stored)) == (1, 2)


def test_each_segment_downloads_as_its_own_file(api):
    archive = zipfile.ZipFile(io.BytesIO(api.get("jobs/1/download/stl", per_segment=1)))
    assert archive.namelist() == [
        f"job-1-AWAITS-REVIEW_{name}.stl" for name in ("01_Liver", "02_Tumour")
    ]
    api.get("jobs/1/download/stl", per_segment=1, segments=2)
    assert "_02_Tumour" in api.response.headers["Content-Disposition"]
    result = pydicom.dcmread(io.BytesIO(api.get("jobs/1/download/surface")))
    for name, (_, triangles) in zip(archive.namelist(), meshes(result)):
        assert len(archive.read(name)) == 84 + 50 * len(triangles)


def test_jobs_are_found_by_what_people_see(node, seg_file):
    names = ["Müller^Søren", "Muller^Zoë", "ΠΑΠΆΣ^Пётр"]
    for number, name in enumerate(names, 1):
        facts = {"StudyInstanceUID": "2.25." + "1" * number, "AccessionNumber": "A%" + "1" * number}
        dated = {"StudyDate": f"2024013{number // 3}", "SpecificCharacterSet": "ISO_IR 192"}
        node.send(seg_file(PatientName=name, **facts, **dated))
    first = node.wait_for_states(*["delivered"] * 3)[0]

    def ids(**query):
        return [job["id"] for job in Api(node).get("jobs", **query)["jobs"]]

    assert ids(q="muller") == ids(q="MÜLLER") == [2, 1]
    assert ids(q="Muller, Soren") == [1] and ids(q="παπας петр") == [3]
    assert ids(q="Job 2") == ids(q="#2") == ids(q="2.25.11") == [2]
    assert ids(q="2024-01-31") == ids(q="20240131") == [3] and ids(q="2024-01") == [3, 2, 1]
    local = datetime.fromisoformat(first["received_at"][:19]) + timedelta(hours=13)
    for shown in (f"{local:%Y-%m-%d}", f"{local:%Y-%m-%d %H:%M}", f"{local:%Y-%m-%d %H:%M:%S}"):
        assert 1 in ids(q=shown, zone_minutes=780) and ids(q=shown, zone_minutes=-780) == []
    assert ids(study_uid="2.25.11") == ids(accession_number="A%11") == [2]
    assert ids(accession_number="a%11") == ids(accession_number="A%") == []
