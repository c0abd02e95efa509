"""Source images as archives really store and answer for them."""

import time

import pydicom
import pytest

from support.api import Api
from support.node import Node
from support.peers import Orthanc
from support.processes import run
from support.studies import CT, Study
from support.web_peers import MockArchive, multipart
from support.wire import EXPLICIT, RESPONSE, MockPacs, Sender, encode

PLUGINS = ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"]
MULTIPART = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}


def compress(path, syntax):
    if syntax == "JPEG Extended":
        run("dcmcjpeg", "--encode-extended", "--quality", 100, "--uid-never", path, path)
    else:
        run("gdcmconv", "--j2k", path, path)
    if syntax == "JPEG 2000":
        image = pydicom.dcmread(path)
        image.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2.4.91"
        image.save_as(path)


def assert_has_images(node, study):
    """The ball is 200 HU, and its surroundings -100."""
    node.send(study.file)
    node.wait_until(lambda: node.job(1)["result_uid"])
    api = Api(node)
    assert api.post("jobs/1/images")["modality"] == "CT"
    assert api.get("jobs/1/value", at="-5,45,114")["value"] == pytest.approx(200, abs=5)


@pytest.mark.parametrize("syntax", ["JPEG 2000 Lossless", "JPEG 2000", "JPEG Extended"])
def test_compressed_images_come_by_every_way(start, tmp_path, syntax):
    study = Study(tmp_path)
    for path in study.images:
        compress(path, syntax)
    for way in ("get", "move", "wado", "keep"):
        node = start(Node)
        pacs = start(Orthanc, node.port, Plugins=PLUGINS)
        names = [pacs.request("/instances", path.read_bytes()) for path in study.images]
        assert len(names) == 14
        source = {"ae_title": "PACS", "host": "127.0.0.1", "port": pacs.port, "method": way}
        if way == "wado":
            source = {"url": f"http://127.0.0.1:{pacs.settings['HttpPort']}/dicom-web"}
        if way == "keep":
            pacs.request("/modalities/segsurf/store", pacs.request("/series"))
        else:
            node.reload(images=source)
            node.command("echo", "images")
        assert_has_images(node, study)


class SlowMover(MockPacs):
    """It sends no pending response, and ends with the warning that one object has failed."""

    def __init__(self, _, study, port):
        self.study, self.node_port = study, port
        super().__init__()

    def respond(self, link, command, status):
        with Sender(self.node_port, CT, calling="PACS") as sender:
            for image in map(pydicom.dcmread, self.study.images):
                time.sleep(0.2)
                sender.store(encode(image, EXPLICIT), image.SOPInstanceUID)
        link.send(
            CommandField=command.CommandField | RESPONSE,
            Status=0xB000,
            MessageIDBeingRespondedTo=command.MessageID,
        )


def test_a_c_move_may_be_silent_and_end_with_a_warning(start, node, tmp_path):
    study = Study(tmp_path)
    pacs = start(SlowMover, study, node.port)
    source = {"ae_title": "PACS", "host": "127.0.0.1", "port": pacs.port, "method": "move"}
    node.reload(images={**source, "timeout_seconds": 2})
    assert_has_images(node, study)


def test_a_busy_web_service_is_asked_again(start, node, tmp_path):
    study, archive = Study(tmp_path), start(MockArchive)
    archive.first_answers_to_get = [(429, None, {"Retry-After": 1}), (503,)]
    series = multipart(*[path.read_bytes() for path in study.images])
    archive.answer_to_get = (206, series, MULTIPART)
    node.reload(images={"url": archive.url})
    assert_has_images(node, study)
