"""What a person has decided about a segmentation stays decided, whatever is sent later."""

import io
import json
import re
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pydicom
import pytest
from PIL import Image

from support.api import Api
from support.inputs import Seg, ball_seg, organs
from support.node import Node
from support.studies import text_of_pdf
from support.surfaces import labels, meshes

EDITS = [
    {"tool": "cut_plane", "segment": 1, "centre": [0, 0, 110], "towards": [0, 0, 1]},
    {"tool": "rename", "segment": 2, "label": "Cyst"},
]


@pytest.fixture
def seg(node, tmp_path):
    """It has been delivered, as job 1."""
    made = Seg()
    node.send(made.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    return made


def correct(node):
    number = Api(node).post("jobs/1/edits", 201, edits=EDITS)["id"]
    node.wait_until(lambda: node.job(number)["state"] in ("delivered", "held"))


def reject(node):
    node.command("jobs", "reject", 1, "--comment", "It leaks")


def resend(node, seg, **changes):
    seg.dataset.update(changes)
    node.send(seg.save(node.folder / "again.dcm"))


def has_same_surfaces(one, other):
    pairs = zip(meshes(one), meshes(other), strict=True)
    return all(np.array_equal(a, b) for own, its in pairs for a, b in zip(own, its))


@pytest.mark.parametrize(
    "changes",
    [{"StudyDescription": "Abdomen"}, {"PatientName": "Wed^Anew"}, {"SOPInstanceUID": "2.25.77"}],
)
def test_a_correction_is_carried_over_to_the_same_voxels(node, pacs, seg, changes):
    correct(node)
    resend(node, seg, **changes)
    *_, plain, carried = node.wait_for_states("delivered", "delivered", "held", "delivered")
    original, corrected, latest = pacs.stored
    assert has_same_surfaces(latest, corrected) and not has_same_surfaces(latest, original)
    assert labels(latest) == ["Liver", "Cyst"] and latest.SOPInstanceUID == carried["result_uid"]
    assert latest.PatientName == seg.dataset.PatientName
    assert plain["superseded_by"] == 4 and plain["deliveries"] == []
    assert plain["flag"] == ""
    flag = node.job(2)["flag"]
    assert flag == "" if "SOPInstanceUID" in changes else "job 4 has this correction" in flag
    [correction] = Api(node).get("jobs/4")["report"]["corrections"]
    assert correction["user"] and len(correction["segments"]) == 2


def test_other_voxels_await_review_and_the_job_says_why(node, pacs, seg):
    correct(node)
    masks = organs()
    masks[0][4, 6, 5] = False
    resend(node, Seg(masks), SOPInstanceUID=seg.dataset.SOPInstanceUID)
    job = node.wait_for_states("delivered", "delivered", "held")[2]
    assert job["reason_code"] == "awaits_review" and len(pacs.stored) == 2
    assert "job 2 corrected" in job["reason"] and "the voxels differ" in job["reason"]


@pytest.mark.parametrize("uid", [{}, {"SOPInstanceUID": "2.25.77"}])
def test_another_profile_awaits_review_until_it_is_approved(node, pacs, seg, uid):
    correct(node)
    node.reload(rules=[{"profile": "smooth"}])
    resend(node, seg, **uid)
    job = node.wait_for_states("delivered", "delivered", "held")[2]
    assert "the profile differs" in job["reason"] and len(pacs.stored) == 2
    node.command("jobs", "approve", 3)
    node.wait_for_states(*["delivered"] * 3)


def test_a_correction_does_not_cross_to_another_patient(node, pacs, seg):
    correct(node)
    resend(node, seg, SOPInstanceUID="2.25.77", PatientID="OTHER")
    job = node.wait_for_states("delivered", "delivered", "held")[2]
    assert "another patient ID" in job["reason"] and len(pacs.stored) == 2


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
def test_a_new_uid_or_encoding_does_not_get_round_a_rejection(node, pacs, seg, kind):
    reject(node)
    Api(node).upload(Seg(kind=kind).save(node.folder / "again.dcm").read_bytes())
    job = node.wait_for_states("delivered", "held")[1]
    assert "job 1 was rejected" in job["reason"] and len(pacs.stored) == 1


def test_another_segmentation_of_the_scan_is_not_bound(node, seg):
    reject(node)
    resend(node, Seg([np.roll(mask, 1, 1) for mask in organs()]))
    node.wait_for_states("delivered", "delivered")


@pytest.mark.parametrize("decide", [reject, correct])
def test_a_copy_that_has_gone_out_before_is_in_doubt_and_not_sent_again(node, pacs, seg, decide):
    node.reload(destinations={"pacs": pacs.address(resend_minutes=0)})
    resend(node, seg, SOPInstanceUID="2.25.77")
    copy = node.wait_for_states("delivered", "delivered")[1]["result_uid"]
    decide(node)
    assert (node.job(2)["state"], node.job(2)["flag_code"]) == ("held", "sent_before_doubt")
    node.command("jobs", "retry", 2, status=1)
    jobs = len(node.jobs())
    resend(node, seg)
    node.wait_until(lambda: node.jobs()[-1]["state"] == "held" and len(node.jobs()) > jobs)
    assert [each.SOPInstanceUID for each in pacs.stored].count(copy) == 1


@pytest.mark.parametrize("review", [False, True])
@pytest.mark.parametrize("decide", [reject, correct])
def test_a_decision_reaches_another_rules_result_in_the_lab(
    node, tmp_path, seg_file, decide, review
):
    lab = tmp_path / "lab"
    rules = [{"send_to": ["pacs"]}, {"profile": "smooth", "send_to": ["lab"], "review": review}]
    node.reload(destinations={"lab": {"folder": str(lab)}}, rules=rules)
    node.send(seg_file())
    if review:
        node.wait_for_states("delivered", "held")
        node.command("jobs", "approve", 2)
    node.wait_for_states("delivered", "delivered")
    [own] = lab.iterdir()
    decide(node)
    job = node.job(2)
    assert job["reason_code"] == "awaits_review" and "job 1 was" in job["reason"]
    assert "folder lab" in job["flag"] and Api(node).get("jobs/2")["not_for_use"] == "AWAITS-REVIEW"
    node.wait_until(lambda: not own.exists())
    assert json.loads(next(lab.glob("*/manifest.json")).read_text())["state"] == "awaits_review"
    node.command("jobs", "approve", 2)
    node.wait_until(lambda: own.exists() and node.job(2)["state"] == "delivered")
    assert node.job(2)["flag"] == ""


def test_rejecting_a_correction_stops_its_carried_copies(node, pacs, seg):
    correct(node)
    resend(node, seg, SOPInstanceUID="2.25.77")
    node.wait_for_states("delivered", "delivered", "held", "delivered")
    node.command("jobs", "reject", 2, "--comment", "A bad cut")
    assert "job 2 was rejected" in node.job(4)["reason"]
    resend(node, seg, SOPInstanceUID="2.25.78")
    node.wait_for_states("delivered", "delivered", "held", "held", "held")


def test_rejecting_a_correction_stops_what_was_built_on_a_copy_of_it(node, seg):
    correct(node)
    resend(node, seg, SOPInstanceUID="2.25.77")
    node.wait_for_states("delivered", "delivered", "held", "delivered")
    Api(node).post("jobs/4/edits", 201, edits=[{"tool": "drop", "segment": 2}])
    node.wait_for_states("delivered", "held", "held", "delivered", "delivered")
    node.command("jobs", "reject", 2, "--comment", "A bad cut")
    assert "job 2 was rejected" in node.job(5)["reason"]


def test_restoring_a_copy_of_the_right_version_brings_its_correction_back(node, pacs, seg):
    correct(node)
    resend(node, seg, PatientID="WRONG")
    node.wait_for_states("delivered", "delivered", "held", "delivered")
    resend(node, seg, PatientID="PID4242")
    node.wait_for_states("delivered", "delivered", "held", "delivered", "held")
    node.command("jobs", "restore", 5)
    node.wait_until(lambda: len(pacs.stored) == 4 and node.job(2)["state"] == "delivered")
    assert pacs.stored[3].SOPInstanceUID == node.job(2)["result_uid"] and node.job(2)["flag"] == ""
    assert "remove" in node.job(4)["flag"]


def test_restoring_a_version_does_not_drop_a_later_correction_unseen(node, pacs, seg):
    correct(node)
    resend(node, seg, StudyDescription="Abdomen")
    node.wait_for_states("delivered", "delivered", "held", "delivered")
    Api(node).post("jobs/4/edits", 201, edits=[{"tool": "drop", "segment": 2}])
    node.wait_for_states("delivered", "delivered", "held", "delivered", "delivered")
    node.command("jobs", "restore", 1)
    assert "job 5 corrected another version" in node.job(2)["reason"]
    assert node.job(2)["state"] == "held" and len(pacs.stored) == 4


def test_contours_of_a_rejected_result_await_review_when_they_come_back(node, seg):
    reject(node)
    Api(node).upload(Api(node).get("jobs/1/download/rtstruct"))
    assert "not for use" in node.wait_for_states("delivered", "held")[1]["reason"]


def test_a_result_has_one_correction_at_a_time(node, seg):
    correct(node)
    api = Api(node)
    api.post("jobs/1/edits", 409, edits=EDITS[:1])
    api.post("jobs/1/edits", 400, segment=1, pulls=[])
    api.post("jobs/1/fit", 404, segment=1)


def test_the_labs_subfolder_is_withdrawn_and_comes_back(start, tmp_path, seg_file):
    lab = tmp_path / "lab"
    node = start(Node, destinations={"lab": {"folder": str(lab), "outputs": ["stl", "obj"]}})
    node.send(seg_file())
    [job] = node.wait_for_states("delivered")
    [own] = lab.iterdir()
    files = sorted(path.name for path in own.iterdir() if path.name != "manifest.json")
    manifest = json.loads((own / "manifest.json").read_text())
    assert (manifest["state"], manifest["files"]) == ("current", files)
    assert (manifest["patient"]["id"], manifest["study"]["uid"]) == ("PID4242", "2.25.10")
    assert manifest["result"]["uid"] == job["result_uid"]
    (own / "supports.stl").write_text("The lab's own work")

    reject(node)
    withdrawn = lab / f"WITHDRAWN_{own.name}"
    node.wait_until(lambda: list(lab.iterdir()) == [withdrawn])
    manifest = json.loads((withdrawn / "manifest.json").read_text())
    assert manifest["state"] == "rejected" and manifest["patient"]["id"] == "PID4242"
    assert [path.name for path in withdrawn.glob("*.stl")] == ["supports.stl"]
    assert "copied or printed" in node.job(1)["flag"]

    node.command("jobs", "restore", 1)
    node.command("jobs", "approve", 1)
    node.wait_until(lambda: list(lab.iterdir()) == [own])
    node.wait_for_states("delivered")
    assert json.loads((own / "manifest.json").read_text())["files"] == files

    Api(node).post("jobs/1/edits", 201, edits=EDITS)
    node.command("jobs", "approve", 2)
    node.wait_for_states("delivered", "delivered")
    node.wait_until(withdrawn.exists)
    states = [json.loads(path.read_text())["state"] for path in lab.glob("*/manifest.json")]
    assert sorted(states) == ["current", "superseded"]


def contents(data):
    """All the bytes of a download, out of any archives."""
    if not data.startswith(b"PK"):
        return [data]
    archive = zipfile.ZipFile(io.BytesIO(data))
    return [each for name in archive.namelist() for each in contents(archive.read(name))]


def has_red_band(pixels):
    return ((pixels[..., 0] > 140) & (pixels[..., 1] < 40)).mean(1).max() > 0.6


def test_each_download_of_what_must_not_be_used_says_so(node, tmp_path):
    node.reload(rules=[{"review": True}], node={"other_classes": "discard"})
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    [job] = node.wait_for_states("held")
    api = Api(node)
    for name in [each["name"] for each in api.get("status")["formats"]]:
        files = contents(api.get(f"jobs/1/download/{name}"))
        assert "job-1-AWAITS-REVIEW" in api.response.headers["Content-Disposition"], name
        if name == "png":
            assert all(has_red_band(np.array(Image.open(io.BytesIO(each)))) for each in files)
        elif name == "pdf":
            assert "Not for use" in text_of_pdf(files[0], tmp_path)
        else:
            assert any(b"AWAITS-REVIEW" in each for each in files), name
    marked = pydicom.dcmread(io.BytesIO(api.get("jobs/1/download/surface")))
    assert marked.SOPInstanceUID != job["result_uid"], "it must not pass for the approved one"

    def marks_of(number):
        start = api.get(f"jobs/{number}/download/stl")[:80].decode("ascii", "replace")
        name = api.response.headers["Content-Disposition"]
        marks = ["AWAITS-REVIEW", "SUPERSEDED", "REJECTED"]
        assert [mark in start for mark in marks] == [mark in name for mark in marks]
        return [mark for mark in marks if mark in name]

    node.command("jobs", "approve", 1)
    assert marks_of(1) == []
    assert not has_red_band(
        np.array(Image.open(io.BytesIO(contents(api.get("jobs/1/download/png"))[0])))
    )
    api.post("jobs/1/edits", 201, edits=EDITS)
    node.command("jobs", "reject", 2, "--comment", "No")
    assert (marks_of(1), marks_of(2)) == (["SUPERSEDED"], ["REJECTED"])


def test_retention_waits_for_the_flag_and_then_leaves_no_label(node, seg, seg_file):
    reject(node)
    node.send(seg_file(StudyInstanceUID="2.25.20"))
    node.wait_for_states("delivered", "delivered")
    node.reload(storage={"retention_days": 1e-6})
    node.wait_until(lambda: node.job(2)["files_deleted"])
    assert Api(node).get("jobs/1")["subject"]["patient_id"] == "PID4242"
    [found] = Api(node).get("jobs", study_uid="2.25.20")["jobs"]
    assert found["id"] == 2, "a PACS's link still finds it"
    node.command("jobs", "dismiss", 1)
    node.wait_until(lambda: node.job(1)["files_deleted"])
    with closing(sqlite3.connect(node.data / "queue.sqlite")) as database:
        rows = "\n".join(database.iterdump()).lower()
    assert re.findall(r"\bliver|tumour|pid4242|zaphod|leaks", rows) == []
    resend(node, seg, SOPInstanceUID="2.25.77")
    node.wait_for_states("delivered", "delivered", "held")
