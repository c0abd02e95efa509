"""Success means kept: the node drops nothing in silence, and believes no archive that does."""

import pydicom
import pytest

from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.peers import Orthanc
from support.processes import segsurf
from support.studies import CT, Study, export
from support.surfaces import labels
from support.web_peers import MockArchive, multipart
from support.wire import EXPLICIT, Sender, encode

KIND = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}
PLUGINS = ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"]


def stow(node, *paths, status=200):
    body = multipart(*[path.read_bytes() for path in paths])
    return Api(node).request("POST", "/dicom-web/studies", body, KIND, status)


@pytest.mark.parametrize("name", ["seg", "rtstruct"])
def test_a_segmentation_from_the_command_line_becomes_a_job(node, pacs, tmp_path, name):
    [made], _ = export(Study(tmp_path).file, name)
    node.send(made.filename)
    node.wait_for_states("delivered")
    assert labels(pacs.stored[0]) == ["Liver", "Tumour"]


def test_surfaces_from_the_command_line_are_reviewed_and_delivered(node, pacs, seg_file, tmp_path):
    plain, edited = tmp_path / "plain.dcm", tmp_path / "edited.dcm"
    segsurf("convert", seg_file(), "-o", plain)
    segsurf("edit", plain, "-o", edited, "--segment", 2, "--rename", "Cyst")
    node.send(edited)
    [job] = node.wait_for_states("held")
    assert job["reason_code"] == "awaits_review" and "no job of this queue" in job["reason"]
    api = Api(node)
    assert len(api.get("jobs/1/meshes")["segments"]) == 2
    assert api.get("jobs/1/download/pdf").startswith(b"%PDF")
    node.command("jobs", "approve", 1)
    node.wait_for_states("delivered")
    assert pacs.stored[0].SurfaceSequence == pydicom.dcmread(edited).SurfaceSequence
    node.send(edited)
    node.wait_for_log("our own output came back")
    assert len(node.jobs()) == 1


def test_our_surfaces_are_not_taken_over_if_they_have_been_damaged(node, seg_file, tmp_path):
    segsurf("convert", seg_file(), "-o", tmp_path / "plain.dcm")
    damaged = pydicom.dcmread(tmp_path / "plain.dcm")
    primitives = damaged.SurfaceSequence[0].SurfaceMeshPrimitivesSequence[0]
    primitives.LongTrianglePointIndexList = primitives.LongTrianglePointIndexList[12:]
    damaged.save_as(tmp_path / "damaged.dcm")
    node.send(tmp_path / "damaged.dcm")
    [job] = node.wait_for_states("failed")
    assert "segment 1" in job["reason"]


def test_two_nodes_that_send_each_other_voxels_come_to_rest(start, seg_file):
    nodes = [start(Node, node={"other_classes": "discard"}) for _ in range(2)]
    for own, other in zip(nodes, nodes[::-1]):
        peer = {"ae_title": "SEGSURF", "host": "127.0.0.1", "port": other.port}
        own.reload(destinations={"other": {**peer, "outputs": ["seg"]}})
    # With other voxels, what comes back is not what the first has made.
    nodes[1].reload(rules=[{"segments": ["Liver"]}])
    nodes[0].send(seg_file())
    assert "twice" in nodes[0].wait_for_states("delivered", "held")[1]["reason"]
    nodes[1].wait_for_states("delivered")


@pytest.mark.parametrize("way", ["C-STORE", "STOW-RS"])
def test_a_whole_study_gives_key_slices_with_no_set_up(start, tmp_path, way):
    node = start(Node, destinations={"lab": {"folder": str(tmp_path / "out"), "outputs": ["png"]}})
    study = Study(tmp_path)
    (node.send if way == "C-STORE" else lambda *paths: stow(node, *paths))(
        study.file, *study.images
    )
    node.wait_for_states("delivered")
    assert len(list(tmp_path.glob("out/*/model_slice*"))) == 2
    assert sorted(path.stem for path in node.data.glob("images/*/*")) == sorted(study.uids)


def test_what_is_dropped_is_not_answered_with_success(node, tmp_path):
    study = Study(tmp_path)
    [report], _ = export(study.file, "report")
    image = pydicom.dcmread(study.images[0])

    def store(dataset):
        with Sender(node.port, dataset.SOPClassUID) as sender:
            return sender.store(encode(dataset, EXPLICIT), dataset.SOPInstanceUID)

    assert image.SOPClassUID == CT and (store(image), store(report)) == (0, 0xB006)
    node.reload(node={"other_classes": "discard"})
    assert store(image) == 0xB006
    node.send(report.filename, study.images[1], study.file)
    node.wait_for_states("delivered")
    assert b"00081198" in stow(node, study.images[1], study.file, status=202)
    assert b"00081199" not in stow(node, study.images[1], status=409)


def test_an_orthanc_that_filters_it_out_has_not_got_it(start, seg_file):
    lua = "function ReceivedInstanceFilter(tags) return tags.PatientID ~= 'OUT' end"
    pacs = start(Orthanc, 1, lua, Plugins=PLUGINS)
    url = f"http://127.0.0.1:{pacs.settings['HttpPort']}/dicom-web"
    node = start(Node, destinations={"pacs": {"url": url, "retry_seconds": 0.05}})
    node.send(seg_file(PatientID="OUT"), seg_file())
    node.wait_until(lambda: "a search does not find it" in str(node.job(1)["deliveries"]))
    node.wait_for_states("delivering", "delivered")


def test_a_second_node_that_drops_it_has_not_got_it(start, seg_file):
    other = start(Node)
    archive = {"url": other.url + "/dicom-web", "outputs": ["surface", "report"]}
    node = start(Node, destinations={"other": archive})
    node.send(seg_file())
    node.wait_for_states("failed")
    other.wait_for_states("held")


@pytest.mark.parametrize("keys, search", [({}, (501,)), ({"confirm": False}, (204, b""))])
def test_without_a_search_the_archives_word_counts(start, seg_file, keys, search):
    archive = start(MockArchive)
    archive.answer_to_get = search
    node = start(Node, destinations={"archive": archive.address(**keys)})
    node.send(seg_file())
    node.wait_for_states("delivered")


def test_a_refused_input_is_on_the_first_page_until_it_is_dismissed(node, browser, tmp_path):
    seg = Seg()
    del seg.dataset.SegmentSequence
    node.send(seg.save(tmp_path / "bad.dcm"))
    node.wait_for_states("failed")
    node.reload(storage={"retention_days": 1e-6})
    browser.open(node.url + "/#/?q=nothing")
    browser.see("from SENDER, has no result")
    browser.press("Dismiss flag…")
    browser.press("Dismiss")
    browser.wait(lambda: Api(node).get("jobs", no_result=1)["jobs"] == [])
