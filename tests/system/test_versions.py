"""The same segmentation again: resent, corrected, or meshed in another way."""

import time

import pytest

from support.api import Api
from support.inputs import Seg
from support.processes import free_port, run
from support.wire import MockPacs, encode


@pytest.fixture
def send(node, tmp_path):
    """Sends one and the same instance, with these changes."""

    def send(frames=slice(None), **attributes):
        changed = Seg(SOPInstanceUID="2.25.20", SeriesInstanceUID="2.25.21", **attributes)
        changed.set_frames(changed.frames[frames])
        node.send(changed.save(tmp_path / "seg.dcm"))

    return send


def test_a_corrected_patient_id_supersedes_what_waits(node, pacs, send):
    node.reload(destinations={"pacs": pacs.address(port=free_port())})
    send(PatientID="WRONG")
    node.wait_for_states("delivering")
    send(PatientID="RIGHT")
    node.reload(destinations={"pacs": pacs.address()})
    first, _ = node.wait_for_states("held", "delivered")
    assert first["reason"] == "it is superseded by job 2, in which PatientID changed"
    assert (first["superseded_by"], first["flag"]) == (2, "")
    assert "superseded" in node.command("jobs", "retry", 1, status=1).stderr
    assert Api(node).get("jobs/1")["actions"] == ["cancel", "restore"]
    send(PatientID="WRONG", StationName="OLD COPY")
    node.wait_for_states("held", "delivered", "held")
    assert [each.PatientID for each in pacs.stored] == ["RIGHT"]
    assert "WRONG" not in node.log and "RIGHT" not in node.log
    node.command("jobs", "restore", 3)
    assert "remove" in node.wait_for_states("held", "delivered", "delivered")[1]["flag"]


def test_only_the_content_tells_an_old_copy_from_a_new_version(node, send):
    send(SeriesDescription="Liver")
    node.wait_for_states("delivered")
    send(slice(1, None), SeriesDescription="Liver, draft")
    node.wait_for_states("delivered", "delivered")
    send(slice(2, None), SeriesDescription="Liver")
    node.wait_for_states("delivered", "delivered", "delivered")
    send(SeriesDescription="Liver", StationName="OLD COPY")
    assert node.wait_for_states(*["delivered"] * 3, "held")[3]["superseded_by"] == 3


def test_a_correction_that_cannot_be_meshed_supersedes_too(node, pacs, tmp_path):
    pacs.close()
    seg = Seg()
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivering")
    seg.dataset.PatientID = "RIGHT"
    del seg.dataset.SegmentSequence
    node.send(seg.save(tmp_path / "seg.dcm"))
    assert "PatientID" in node.wait_for_states("held", "failed")[0]["reason"]


@pytest.mark.parametrize(
    "change, words, is_purged",
    [
        ({"PatientID": "RIGHT"}, "PatientID changed", False),
        ({"PatientID": "RIGHT"}, "PatientID changed", True),
        ({"frames": slice(1, None)}, "the voxels changed", False),
        ({"frames": slice(1, None)}, "the bytes differ", True),
        ({"SeriesNumber": 3}, "other attributes changed", False),
    ],
)
def test_what_was_delivered_is_flagged_for_removal(node, pacs, send, change, words, is_purged):
    node.reload(
        storage={"retention_days": 1e-6 if is_purged else 1},
        destinations={"pacs": pacs.address(outputs=["surface", "encapsulated_stl"])},
    )
    send()
    node.wait_until(lambda: len(pacs.stored) == 3 and node.job(1)["files_deleted"] == is_purged)
    node.wait_for_states("delivered")
    send(**change)
    first, _ = node.wait_for_states("delivered", "delivered")
    uids = ", ".join(each.SOPInstanceUID for each in pacs.stored[:3])
    assert words in first["flag"] and first["flag"].endswith(f"remove instances {uids} from pacs")
    assert "jobs are flagged" in node.get("/readyz")[1]
    for job in Api(node).get("jobs", flagged=1)["jobs"]:
        Api(node).post(f"jobs/{job['id']}/dismiss")
    assert "segsurf_jobs_flagged 0\n" in node.get("/metrics")[1]
    assert "has no flag" in node.command("jobs", "dismiss", 1, status=1).stderr


def test_what_a_pacs_does_to_an_object_makes_no_new_version(node, pacs, tmp_path):
    pacs.close()
    seg = Seg(kind="FRACTIONAL", MaximumFractionalValue=1, SegmentationFractionalType="PROBABILITY")
    node.send(seg.save(tmp_path / "a.dcm"))
    node.wait_for_states("delivering")
    seg.dataset.add_new(0x00090010, "LO", "A PACS's own")
    run("dcmcrle", seg.save(tmp_path / "b.dcm"), tmp_path / "b.dcm")
    node.send(tmp_path / "b.dcm", options=["--propose-rle"])
    assert [job["flag"] for job in node.wait_for_states("delivering", "skipped")] == ["", ""]


@pytest.mark.parametrize("cause", ["time", "retention", "outputs", "address"])
def test_a_later_resend_brings_the_very_same_instance(start, node, pacs, send, cause):
    send()
    node.wait_for_states("delivered")
    time.sleep(1)  # A result that is made again must not have a later time.
    if cause == "retention":
        node.reload(storage={"retention_days": 1e-6})
        node.wait_until(lambda: list(node.data.glob("results/*")) == [])
    target = start(MockPacs) if cause == "address" else pacs
    changes = {"time": {"resend_minutes": 0}, "outputs": {"outputs": ["surface_16bit", "surface"]}}
    node.reload(destinations={"pacs": target.address(**changes.get(cause, {}))})
    send()
    node.wait_for_states("delivered", "delivered")
    assert target.stored[-1] is not pacs.stored[0]
    assert encode(target.stored[-1]) == encode(pacs.stored[0])


@pytest.mark.parametrize("rule", [{}, {"series_description": "For planning"}])
def test_versions_look_different_in_a_list_of_series(node, pacs, send, rule):
    node.reload(rules=[rule])
    description = "A long description, of all sixty-four bytes that DICOM allows it"
    send(SeriesDescription=description)
    node.wait_for_states("delivered")
    api = Api(node)
    api.post("jobs/1/rerun", 201, profile="full")
    node.wait_for_states("delivered", "delivered")
    for number, colour in [(1, "#ff0000"), (3, "#00ff00")]:
        edit = {"tool": "recolour", "segment": 1, "colour": colour}
        node.wait_until(lambda: node.job(number)["state"] == "delivered")
        api.post(f"jobs/{number}/edits", 201, edits=[edit])
    node.command("jobs", "approve", 2)
    node.wait_for_states(*["delivered"] * 4)
    send(slice(1, None), SeriesDescription=description)
    node.wait_for_states(*["delivered"] * 4, "held")
    node.command("jobs", "approve", 5)
    node.wait_for_states(*["delivered"] * 5)
    assert len({(each.SeriesNumber, each.SeriesDescription) for each in pacs.stored}) == 5
    assert pacs.stored[0].SeriesDescription.startswith(rule.get("series_description", "A long"))
    assert max(len(each.SeriesDescription) for each in pacs.stored) <= 64
