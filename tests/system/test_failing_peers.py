"""Peers and files that fail: the job says why, and nothing is lost."""

import socket

import pytest

from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.peers import StoreScp, make_certificate
from support.processes import free_port, segsurf
from support.studies import Study
from support.web_peers import MockArchive
from support.wire import Sender


def oauth(token_url):
    return {"token_url": token_url, "client_id": "segsurf", "client_secret": "secret"}


@pytest.mark.parametrize(
    "refusal, words",
    [
        ((400, {"error": "invalid_client"}), "token_url answered with"),
        ((200, {"access_token": "two\r\nlines"}), "no usable access_token"),
    ],
)
def test_a_result_waits_until_the_token_service_works(start, seg_file, refusal, words):
    archive = start(MockArchive)
    archive.token_refusal = refusal
    node = start(Node, destinations={"web": archive.address(auth=oauth(archive.url + "/token"))})
    node.send(seg_file())
    node.wait_until(lambda: words in node.job(1)["reason"])
    assert archive.stored == []
    archive.token_refusal = None
    node.wait_for_states("delivered")


def test_a_token_service_that_is_down_is_named(start, seg_file):
    auth = oauth(f"http://127.0.0.1:{free_port()}/token")
    node = start(Node, destinations={"web": start(MockArchive).address(auth=auth)})
    node.send(seg_file())
    node.wait_until(lambda: "no token from token_url" in node.job(1)["reason"])
    assert node.job(1)["state"] == "delivering"


def test_an_image_source_that_fails_is_named(start, tmp_path):
    archive = start(MockArchive)
    node = start(Node, images={"url": archive.url})
    node.send(Study(tmp_path).file)
    node.wait_for_states("held")
    related = {"Content-Type": "multipart/related; boundary=B"}
    for answer, words in [
        ((500,), "HTTP status 500"),
        ((200, b"--B\r\n", related), "is malformed"),
    ]:
        archive.answer_to_get = answer
        assert words in Api(node).post("jobs/1/images", status=None)["error"]


def test_a_result_waits_for_a_folder_that_cannot_be_written(start, tmp_path, seg_file):
    folder = tmp_path / "lab"
    lab = {"folder": str(folder), "outputs": ["stl"], "retry_seconds": 0.05}
    node = start(Node, destinations={"lab": lab})
    folder.write_text("a file is in the way")
    node.send(seg_file())
    node.wait_until(lambda: "will be sent again" in node.log)
    folder.unlink()
    node.wait_for_states("delivered")
    assert len(list(folder.rglob("*.stl"))) == 2


def test_what_is_not_http_gets_an_answer(node):
    with socket.create_connection(("127.0.0.1", Api(node).port), timeout=60) as link:
        link.sendall(b"\x01\x00 / \x00\r\n\r\n")
        assert b" 400 " in link.recv(100)


def test_keys_and_certificates_that_do_not_serve(tmp_path):
    one, other = (make_certificate(tmp_path, name) for name in ("one", "other"))
    mixed = f"{{certificate: {one['certificate']}, key: {other['key']}}}"
    swapped = f"{{certificate: {one['key']}, key: {one['certificate']}}}"
    for text, words in [
        (f"signature: {mixed}", "is not the RSA key of the certificate"),
        (f"node: {{tls: {swapped}}}", "cannot use"),
    ]:
        (tmp_path / "c.yaml").write_text(text)
        done = segsurf("check-config", "-c", tmp_path / "c.yaml", status=None)
        assert done.returncode != 0 and words in done.stderr


@pytest.mark.parametrize("method", ["get", "move"])
def test_a_pacs_that_cannot_retrieve_is_named(start, tmp_path, method):
    archive = start(StoreScp)
    source = {"ae_title": "PACS", "host": "127.0.0.1", "port": archive.port, "method": method}
    node = start(Node, images=source)
    node.send(Study(tmp_path).file, Seg().save(tmp_path / "cites_nothing.dcm"))
    node.wait_for_states("held", "held")
    said = Api(node).post("jobs/1/images", status=None)["error"]
    assert f"offers no C-{method.upper()}" in said
    assert "cites no series" in Api(node).post("jobs/2/images", status=None)["error"]


def test_an_image_source_that_is_down_is_named(start, tmp_path):
    node = start(Node, images={"url": f"http://127.0.0.1:{free_port()}"})
    node.send(Study(tmp_path).file)
    node.wait_for_states("held")
    assert "cannot connect" in Api(node).post("jobs/1/images", status=None)["error"]


def test_a_response_to_nothing_ends_only_that_association(node, seg_file):
    with Sender(node.port) as sender:
        sender.send(CommandField=0x8001, MessageIDBeingRespondedTo=1, Status=0)
        node.wait_for_log("a response to nothing")
    node.send(seg_file())
    node.wait_for_states("delivered")


def test_a_host_without_an_address_is_named(start, pacs):
    too_long_to_ask_for = "a" * 64 + ".invalid"
    node = start(Node, destinations={"pacs": {**pacs.address(), "host": too_long_to_ask_for}})
    assert "cannot find the address of" in node.command("echo", "pacs", status=1).stderr


def test_images_that_are_not_cited_or_never_come_stop_no_picture(start, tmp_path, seg_file):
    files = {"folder": str(tmp_path / "out"), "outputs": ["png"]}
    node = start(Node, node={"other_classes": "keep"}, destinations={"files": files})
    node.send(seg_file(), Study(tmp_path).file)
    uncited, unsent = node.wait_for_states("delivered", "delivered")
    assert "cites no series of images" in str(node.job(uncited["id"]))
    assert "none of that series have been forwarded" in str(node.job(unsent["id"]))
