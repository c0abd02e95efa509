"""The console's API: jobs, surfaces, slices and corrections."""

import io
import re
import zipfile

import numpy as np
import pydicom
import pytest

from support.api import SPEC, Api, unpack
from support.inputs import PATIENT, Seg, add_order, ball_seg, item, write_series
from support.peers import Orthanc, StoreScp, WorklistScp
from support.processes import ROOT, free_port, run, segsurf
from support.surfaces import assert_conformant, meshes, volume


def test_the_openapi_file_has_every_route(node):
    source = (ROOT / "server/web/api/console.cpp").read_text()
    described = {
        (method.upper(), path)
        for path, operations in SPEC["paths"].items()
        for method in operations.keys() - {"parameters"}
    }
    assert set(re.findall(r'Route\{"(\w+)", "(.*?)"', source)) == described
    assert Api(node).get("openapi.yaml").startswith(b"openapi: 3")


def test_jobs_are_paged_searched_and_filtered(node, seg_file):
    names = ["Ärger^Émile", "Roe^100%_", "Roe^Richard"]
    node.send(*[seg_file(SpecificCharacterSet="ISO_IR 192", PatientName=name) for name in names])
    node.wait_for_states(*["delivered"] * 3)
    api = Api(node)

    def ids(**query):
        return [job["id"] for job in api.get("jobs", **query)["jobs"]]

    assert ids(limit=2) == [3, 2] and ids(before=api.get("jobs", limit=2)["next"]) == [1]
    assert api.get("jobs", limit=3)["next"] is None
    assert ids(q="ärger ÉMILE") == [1] and ids(q="%") == ids(q="_") == [2]
    assert ids(q="tumour sender") == [3, 2, 1] and ids(q="' OR 1=1 --") == ids(state="held") == []
    assert ids(q=api.get("jobs/2")["result_uid"]) == [2]
    assert "nearest is 'held'" in api.get("jobs", 400, state="hold")["error"]
    assert "Roe" not in node.log + node.command("jobs", "list", "--json").stdout


def test_retention_takes_the_patient_out_of_the_record(node, seg_file):
    node.send(seg_file())
    node.wait_for_states("delivered")
    api = Api(node)
    assert api.get("jobs", q="testperson")["jobs"]
    node.reload(storage={"retention_days": 1e-6})
    node.wait_until(lambda: api.get("jobs/1")["files_deleted"])
    assert api.get("jobs/1")["subject"] == {} and api.get("jobs", q="testperson")["jobs"] == []
    api.get("jobs/1/meshes", 410)
    api.post("jobs/1/rerun", 409, profile="full")


def test_an_upload_is_the_same_job_as_a_c_store(node, pacs, seg_file):
    api, seg = Api(node), seg_file()
    assert api.upload(seg.read_bytes())["calling_ae"] == "SEGSURF_CONSOLE"
    node.wait_for_states("delivered")
    node.send(seg)
    assert node.wait_for_states("delivered", "skipped")[1]["flag"] == ""
    assert "not a DICOM file" in api.upload(b"label,volume\n" * 99999, 422)["error"]
    assert "these surfaces already" in api.upload(api.get("jobs/1/download/surface"), 409)["error"]
    assert "expected a SEG" in api.upload(api.get("jobs/1/download/report"), 422)["error"]
    api.upload(b"", 422)
    assert len(list(node.data.glob("inputs/*"))) == 2


def test_nothing_gets_past_a_review(node, pacs, seg_file):
    node.reload(rules=[{"review": True}])
    api = Api(node)
    node.send(seg_file())
    node.wait_for_states("held")
    for action in ("retry", "cancel", "retry"):
        api.post(f"jobs/1/{action}")
        node.wait_for_states("cancelled" if action == "cancel" else "held")
    api.post("jobs/1/rerun", 201, profile="full")
    api.post("jobs/1/edits", 201, edits=[{"tool": "drop", "segment": 1}])
    node.wait_for_states("held", "held", "held")
    api.post("jobs/3/cancel")
    api.post("jobs/3/retry")
    api.post("jobs/2/release", 409)
    assert [job["awaits_review"] for job in api.get("jobs")["jobs"]] == [True, True, False]
    assert pacs.stored == []
    uid = api.get("jobs/2")["result_uid"]
    api.post("jobs/1/approve", 409, result_uid=uid)
    api.post("jobs/2/approve", result_uid=uid)
    node.wait_for_states("held", "delivered", "held")
    assert [each.SOPInstanceUID for each in pacs.stored] == [uid]
    log = [(each["action"], each["outcome"]) for each in api.get("audit", limit=2)["entries"]]
    assert log == [("approve job 2", "done, to pacs"), ("approve job 1", "failed with status 409")]
    api.post("jobs/2/edits", 201, edits=[{"tool": "drop", "segment": 1}])
    node.wait_for_states("held", "delivered", "held", "held")


def test_an_upload_has_no_sender_to_go_back_to(node, seg_file):
    node.reload(rules=[{"send_to": ["sender"]}])
    api = Api(node)
    api.upload(seg_file().read_bytes())
    [job] = node.wait_for_states("held")
    api.post("jobs/1/approve", result_uid=job["result_uid"], destinations=["pacs"])
    node.wait_for_states("delivered")


def test_a_skipped_job_runs_by_hand_with_its_order(start, node, pacs, seg_file):
    worklist = start(WorklistScp)
    add_order(worklist, "order")
    node.reload(worklist=worklist.address(), rules=[{"match": {"Modality": "CT"}}])
    node.send(seg_file())
    node.wait_for_states("skipped")
    Api(node).post("jobs/1/rerun", 201, profile="full", destinations=["pacs"])
    node.wait_for_states("skipped", "delivered")
    assert "Hepatectomy" in str(pacs.stored[0].RequestAttributesSequence[0])


def test_release_passes_the_worklist_and_keeps_the_patient(start, node, pacs, seg_file):
    worklist = start(WorklistScp)
    add_order(worklist, "order", PatientID="SOMEONE-ELSE")
    node.reload(worklist=worklist.address())
    node.send(seg_file())
    node.wait_for_states("held")
    Api(node).post("jobs/1/rerun", 409, profile="full", destinations=["pacs"])
    Api(node).post("jobs/1/release")
    node.wait_for_states("delivered")
    assert pacs.stored[0].PatientID == PATIENT["PatientID"]


def test_status_and_the_test_of_a_destination(node, pacs):
    down = {**pacs.address(), "port": free_port()}
    node.reload(destinations={"the lab/2": down}, rules=[{"match": {"Modality": "SEG"}}])
    api = Api(node)
    status = api.get("status")
    assert status["rules"][0]["match"] == ["Modality is 'SEG'"] and "smooth" in status["profiles"]
    assert api.post("destinations/pacs/test")["works"]
    assert "cannot connect" in api.post("destinations/the%20lab%2F2/test")["fault"]
    api.post("destinations/other/test", 404)


def test_downloads_are_what_convert_writes(node, seg_file, tmp_path):
    node.send(seg_file())
    node.wait_for_states("delivered")
    api, result = Api(node), next(node.data.glob("results/*"))
    assert api.get("jobs/1/download/surface") == result.read_bytes()
    for name in ("stl", "ply", "glb"):
        segsurf("convert", result, "-o", tmp_path / f"out.{name}")
        assert api.get(f"jobs/1/download/{name}") == (tmp_path / f"out.{name}").read_bytes()
    for name, count in {"obj": 2, "3mf": 4, "encapsulated_stl": 2, "encapsulated_obj": 2}.items():
        archive = zipfile.ZipFile(io.BytesIO(api.get(f"jobs/1/download/{name}")))
        assert len(archive.namelist()) == count and archive.testzip() is None
    short = pydicom.dcmread(io.BytesIO(api.get("jobs/1/download/surface_16bit")))
    assert len(api.get("jobs/1/download/stl", segments=2)) == 84 + 50 * len(meshes(short)[1][1])
    api.get("jobs/1/download/stl", 400, segments=3)
    api.get("jobs/1/download/..%2Fqueue.sqlite", 400)


def raster(first, across, down, shape):
    vectors = {"first": first, "across": across, "down": down}
    return {
        **{name: ",".join(map(str, vector)) for name, vector in vectors.items()},
        "height": shape[0],
        "width": shape[1],
    }


def test_meshes_and_slices_are_the_result_and_the_voxels(node, pacs, tmp_path):
    seg = Seg(axes=np.array([[0.6, 0, 0.8], [0, 1, 0], [-0.8, 0, 0.6]]))
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    api = Api(node)
    for got, (points, triangles) in zip(
        api.get("jobs/1/meshes")["segments"], meshes(pacs.stored[0])
    ):
        assert np.array_equal(unpack(got["points"], "<f4"), points)
        assert np.array_equal(unpack(got["triangles"], "<u4"), triangles)
    through = seg.origins[1] - seg.origins[0]
    masks = api.get("jobs/1/slice", **raster(seg.centres()[0, 5, 0], seg.across, through, (9, 15)))
    assert [each["number"] for each in masks["masks"]] == [1, 2]
    for got, mask in zip(masks["masks"], seg.masks):
        drawn = np.zeros((9, 15), bool)
        for row, begin, end in unpack(got["runs"], "<u2"):
            drawn[row, begin:end] = True
        assert np.array_equal(drawn, mask[:, 5])


@pytest.mark.parametrize("method", ["get", "move"])
def test_source_images_come_from_orthanc(start, node, tmp_path, method):
    archive = start(Orthanc, node.port)
    seg = Seg(ReferencedSeriesSequence=[item(SeriesInstanceUID="2.25.7")])
    values = np.random.default_rng(1).integers(0, 256, seg.masks[0].shape)
    images = write_series(tmp_path / "ct", seg, values)
    other = Seg(FrameOfReferenceUID="2.25.8", ReferencedSeriesSequence=seg.dataset[0x81115].value)
    node.send(seg.save(tmp_path / "seg.dcm"), other.save(tmp_path / "other.dcm"))
    node.wait_for_states("delivered", "delivered")
    api = Api(node)
    assert "forwarded" in api.post("jobs/1/images", 422)["error"]
    node.reload(node={"other_classes": "discard"})
    api.post("jobs/1/images", 409)
    peer = {"ae_title": archive.title, "host": "127.0.0.1", "port": archive.port}
    node.reload(images={**peer, "method": method}, senders=[{"ae_title": "SENDER"}])
    api.post("jobs/1/images", 502)
    run("dcmsend", "127.0.0.1", archive.port, *images[1:])
    run("dcmcjpls", images[0], images[0])
    run("dcmsend", "127.0.0.1", archive.port, images[0])
    assert api.post("jobs/1/images")["planes"] == 9
    assert "another frame of reference" in api.post("jobs/2/images", 422)["error"]
    query = raster(seg.centres()[0, 0, 4], seg.down, (0, 0, 2), (9, 13))
    image = api.get("jobs/1/slice", **query, window="0,255")["image"]
    assert np.array_equal(unpack(image, "u1", 13), values[:, :, 4])
    assert "a low value" in api.get("jobs/1/slice", 400, **query, window="255,0")["error"]
    assert node.send(images[1], calling=archive.title, status=None).returncode != 0


def test_a_correction_is_a_new_certified_instance(start, node, pacs, tmp_path):
    lab = start(StoreScp)
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    node.reload(destinations={"lab": lab.address()})
    api = Api(node)
    # Upwards, past the input's last plane.
    pull = {"tool": "pull", "segment": 1, "centre": [-5.3, 44.8, 125.2], "radius": 9}
    pushed = api.post("jobs/1/edits", 422, edits=[{**pull, "drag": [0, 0, -60]}])
    assert "unsound" in pushed["error"]
    made = api.post("jobs/1/edits", 201, edits=[{**pull, "drag": [0, 0, 8]}], destinations=["lab"])
    node.wait_for_states("delivered", "delivered")
    [file] = lab.files()
    assert_conformant(file)
    segsurf("verify", file)
    (edited, kept), (_, original) = meshes(pydicom.dcmread(file)), meshes(pacs.stored[0])
    assert edited[0][:, 2].max() > 132 and np.array_equal(kept[0], original[0])
    row = made["report"]["segments"][0]
    assert row["algorithm"]["family"] == "Manual Processing" and made["edit_of"] == 1
    assert row["mesh_volume_mm3"] == pytest.approx(volume(*edited))
    gained = row["mesh_volume_mm3"] - row["voxel_volume_mm3"]
    assert row["wrong_voxels"] > 0.9 * gained / 0.75 and len(pacs.stored) == 1
    assert len(node.jobs()) == len(list(node.data.glob("results/*"))) == 2


@pytest.mark.parametrize("one_segment", [False, True])
def test_a_pull_into_a_neighbour_is_reported_and_into_itself_refused(node, tmp_path, one_segment):
    seg = ball_seg()
    seg = Seg([seg.masks[0] | seg.masks[1]]) if one_segment else seg
    node.reload(profiles={"faithful": {"split_pieces": True}})
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    pull = {"tool": "pull", "segment": 1, "centre": [3.5, 49.8, 110.4], "radius": 4}
    edits = [{**pull, "drag": [9, 5, -3]}]
    made = Api(node).post("jobs/1/edits", 422 if one_segment else 201, edits=edits)
    if one_segment:
        assert "unsound" in made["error"]
    else:
        assert "of segment 2 'Tumour'" in made["report"]["warnings"][-1]
