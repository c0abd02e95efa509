"""STOW-RS, out and in."""

import base64
import json
import ssl

import pytest

from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.peers import Orthanc, make_certificate
from support.processes import free_port
from support.surfaces import assert_lossless
from support.web_peers import MockArchive, multipart, naming

STOW = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}


@pytest.fixture
def deliver(start, seg_file):
    """Sends one SEG through a new node to a mock with these answers."""

    def run(*answers, **keys):
        archive = start(MockArchive, answers)
        if keys.get("auth", {}).get("client_id"):
            keys["auth"]["token_url"] = archive.url + "/token"
        node = start(Node, destinations={"web": archive.address(**keys)})
        node.send(seg_file())
        return node, archive

    return run


def stow(api, body, status, headers=STOW):
    return json.loads(api.request("POST", "/dicom-web/studies", body, headers, status))


def listed(answer, sequence, tag):
    return [each[tag]["Value"][0] for each in answer.get(sequence, {}).get("Value", [])]


def test_a_seg_goes_from_orthanc_to_the_node_and_back(start, tmp_path):
    users = {"orthanc": {"password": "to the node", "role": "reviewer"}}
    # Nothing listens at the environment's proxy.
    proxy = {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": ""}
    node = start(Node, http={"users": users}, environment=proxy)
    archive = start(
        Orthanc,
        node.port,
        Plugins=["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"],
        DicomWeb={"Servers": {"segsurf": [node.url + "/dicom-web/", "orthanc", "to the node"]}},
        environment={},
    )
    url = f"http://127.0.0.1:{archive.settings['HttpPort']}/dicom-web"
    node.reload(
        destinations={"web": {"url": url, "outputs": ["surface", "encapsulated_stl"]}},
        rules=[{"match": {"sender_user": "orth*", "calling_ae": "SEGSURF_DICOMWEB"}}],
    )
    assert "status 200" in node.command("echo", "web").stdout
    seg = Seg()
    archive.request("/instances", seg.save(tmp_path / "seg.dcm").read_bytes())
    study = json.dumps({"Resources": json.loads(archive.request("/studies"))}).encode()
    archive.request("/dicom-web/servers/segsurf/stow", study)
    [job] = node.wait_for_states("delivered")
    stored = {each.SOPInstanceUID: each for each in archive.instances()}
    assert stored.keys() == {seg.dataset.SOPInstanceUID, *job["deliveries"][0]["instances"]}
    assert len(stored) == 4 and job["sender_user"] == "orthanc"
    assert_lossless(stored[job["result_uid"]], seg)
    # The whole study again, now with our own results in it.
    archive.request("/dicom-web/servers/segsurf/stow", study)
    node.wait_for_states("delivered", "skipped")
    node.configure(destinations={"web": {"url": url + "/studies/more"}})
    assert "check that url" in node.command("echo", "web", status=1).stderr


def test_what_passes_is_tried_again_until_the_answer_names_the_instance(deliver):
    answers = [
        "cut",
        "silent",
        "trickle",
        (503, b"Jane Roe"),
        (200, naming("stored", "2.25.1")),
        (200, b"<html>Sign in</html>"),
        (200, b"[" * 100000 + b"]" * 100000),
        (200, b" " * 5000000),
        lambda uid: (409, naming("failed", uid, reason=0xA700)),
        lambda uid: (500, naming("stored", uid)),
        (429, None, {"Retry-After": 2}),
    ]
    node, archive = deliver(*answers, timeout_seconds=1)
    node.wait_for_states("delivered")
    assert len(archive.stored) == 1 and archive.answers == [] and "Roe" not in node.log
    assert archive.requests[-1][2] - archive.requests[-2][2] > 1.9
    assert {path for path, _, _ in archive.requests} == {"/web/studies"}


@pytest.mark.parametrize(
    "answer, state, words",
    [
        (lambda uid: (202, naming("stored", uid, warning=0xB000)), "delivered", "B000"),
        (lambda uid: (409, naming("failed", uid, reason=45070)), "delivered", "there already"),
        (lambda uid: (202, naming("failed", uid, reason=0x0122)), "failed", "not supported"),
        (lambda uid: (409, [naming("failed", uid, reason="43264")]), "failed", "A900"),
        ((413, None), "failed", "too large"),
    ],
)
def test_one_instance_s_fate_stops_no_other(deliver, answer, state, words):
    node, archive = deliver(answer, outputs=["surface", "encapsulated_stl"])
    [delivery] = node.wait_for_states(state)[0]["deliveries"]
    assert words in delivery["reason"] and len(archive.stored) == 2
    assert len(delivery["instances"]) == (3 if state == "delivered" else 2)


def test_an_unclear_answer_is_remembered_if_the_archive_then_goes_down(start, seg_file):
    def answer_and_go_down(_):
        archive.close()
        return 200, b"OK", {"Connection": "close"}

    archive = start(MockArchive, [answer_and_go_down])
    # No second attempt: one that is under way would raise the flag by itself.
    keys = {"retry_seconds": 600, "max_retry_seconds": 600}
    address = archive.address(outputs=["surface", "encapsulated_stl"], **keys)
    node = start(Node, destinations={"web": address})
    node.send(seg_file())
    node.wait_until(
        lambda: [each["reason_code"] for each in node.job(1)["deliveries"]] == ["destination_down"]
    )
    node.command("jobs", "reject", 1, "--comment", "The wrong side")
    assert len(archive.requests) == 1
    assert node.job(1)["flag"].endswith("from web if it is there")


def test_a_redirect_is_not_followed(start, deliver):
    other = start(MockArchive)
    node, _ = deliver(*[(307, None, {"Location": other.url + "/studies"})] * 999)
    node.wait_until(lambda: "redirects are not followed" in node.job(1)["reason"])
    assert node.job(1)["deliveries"][0]["reason_code"] == "destination_unusable"
    assert other.requests == []


def test_a_proxy_that_refuses_is_named(start, node):
    proxy, archive = start(MockArchive), start(MockArchive)
    keys = {"url": archive.url.replace("http", "https"), "proxy": proxy.url}
    node.configure(destinations={"web": keys})
    assert "proxy answered with HTTP status 407" in node.command("echo", "web", status=1).stderr


def test_a_reload_ends_the_pause_that_an_archive_asked_for(deliver):
    node, _ = deliver((429, None, {"Retry-After": 3000}))
    node.wait_until(lambda: "a pause of 3000 s" in node.job(1)["reason"])
    node.reload()
    node.wait_for_states("delivered")


def test_credentials_are_sent_and_never_shown(deliver, seg_file):
    for auth, header in [
        (
            {"user": "u", "password": "secret:1"},
            "Basic " + base64.b64encode(b"u:secret:1").decode(),
        ),
        ({"token": "secret"}, "Bearer secret"),
    ]:
        node, archive = deliver((401, b"secret"), auth=auth)
        node.wait_for_states("delivered")
        assert [each[1] for each in archive.requests] == [header] * 2
        shown = node.log + str(Api(node).get("status")) + node.command("check-config").stdout
        assert "status 401" in shown and "secret" not in shown

    client = {"client_id": "node", "client_secret": "secret &", "scope": "a b"}
    node, archive = deliver(None, (401, None), auth=client)
    node.wait_for_states("delivered")
    node.send(seg_file())
    assert node.wait_for_states("delivered", "delivered")[1]["deliveries"][0]["attempts"] == 1
    asks = "Basic " + base64.b64encode(b"node:secret%20%26").decode()
    sent = [each[1] for each in archive.requests]
    assert sent == [asks, "Bearer secret-1", "Bearer secret-1", asks, "Bearer secret-2"]
    assert archive.forms[0] == "grant_type=client_credentials&scope=a%20b"


def test_tls_needs_the_right_authority_and_certificate(start, tmp_path, seg_file):
    ca = make_certificate(tmp_path, "ca")["certificate"]
    server = make_certificate(tmp_path, "server", "ca", "IP:127.0.0.1")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=ca)
    context.load_cert_chain(server["certificate"], server["key"])
    context.verify_mode = ssl.CERT_REQUIRED
    archive = start(MockArchive, tls=context)
    node = start(Node, destinations={"web": archive.address()})
    node.send(seg_file())
    node.wait_until(lambda: "TLS failed" in node.job(1)["reason"])
    node.reload(destinations={"web": archive.address(tls={"ca": ca})})
    node.command("echo", "web", status=1)
    assert archive.requests == []
    own = make_certificate(tmp_path, "node", "ca")
    node.reload(destinations={"web": archive.address(tls={"ca": ca, **own})})
    node.wait_for_states("delivered")


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"url": "https://u:secret@pacs.example/web"}, "no name, password or query"),
        ({"url": "ftp://pacs.example"}, "expected a URL"),
        ({"url": "http://pacs.example", "tls": True}, "needs a URL with https"),
        ({"url": "https://pacs.example", "tls": False}, "always checked"),
        ({"url": "https://pacs.example", "commitment": True}, "not for a destination with a url"),
        ({"url": "https://pacs.example", "auth": {"token": "secret", "user": "u"}}, "or token"),
        ({"url": "https://pacs.example", "outputs": ["stl"]}, "only a folder"),
        ({"url": "https://pacs.example", "auth": {"token:secret@": None}}, "a space after"),
        ({"folder": "out", "auth": {"token": "secret"}}, "needs a url"),
    ],
)
def test_mistaken_destinations_are_refused(node, keys, words):
    node.configure(destinations={"web": keys})
    said = node.command("check-config", status=2).stderr
    assert words in said and "secret@" not in said


def test_each_part_of_a_request_has_its_own_outcome(node, seg_file):
    api = Api(node)
    good = Seg()
    good.dataset.add_new(0x00091001, "OB", bytes(300000))
    seg = good.save(node.folder / "seg.dcm").read_bytes()
    image = seg_file(SOPClassUID="1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID="2.25.9").read_bytes()
    answer = stow(api, iter([multipart(b"text", image, seg)]), 202)
    assert listed(answer, "00081199", "00081155") == [good.dataset.SOPInstanceUID]
    assert listed(answer, "00081198", "00081155") == ["2.25.9"]
    assert listed(answer, "0008119A", "00081197") == [0xC000]
    node.wait_for_states("delivered")
    nameless = seg.replace(
        good.dataset.SOPInstanceUID.encode(), b" " * len(good.dataset.SOPInstanceUID)
    )
    assert listed(stow(api, multipart(nameless), 409), "0008119A", "00081197") == [0xC000]
    node.reload(node={"other_classes": "refuse"})
    assert listed(stow(api, multipart(image), 409), "00081198", "00081197") == [0x0122]
    node.reload(storage={"reserve_mb": 10**7})
    assert listed(stow(api, multipart(seg), 409), "00081198", "00081197") == [0xA700]
    assert len(node.jobs()) == len(list(node.data.glob("inputs/*"))) == 1


def test_a_request_that_is_not_whole_or_not_allowed_leaves_nothing(node, seg_file):
    api, seg = Api(node), seg_file().read_bytes()
    node.reload(http={"max_upload_mb": 1})
    for status, body, headers in [
        (400, multipart(seg, closing=b""), STOW),
        (400, multipart(), STOW),
        (400, multipart(seg), {"Content-Type": 'multipart/related; type="application/dicom"'}),
        (413, iter([multipart(seg + bytes(2**20))]), STOW),
        (415, seg, {"Content-Type": "application/dicom"}),
        (415, multipart(seg), {"Content-Type": "multipart/form-data; boundary=B"}),
        (415, multipart(seg), {**STOW, "Content-Encoding": "gzip"}),
        (406, multipart(seg), {**STOW, "Accept": "application/dicom+xml"}),
        (403, multipart(seg), {**STOW, "Origin": "http://elsewhere.example"}),
    ]:
        api.request("POST", "/dicom-web/studies", body, headers, status)
    assert node.jobs() == list(node.data.glob("inputs/*")) == []


def test_what_was_answered_survives_a_kill(node, seg_file):
    stow(Api(node), multipart(seg_file().read_bytes(), seg_file().read_bytes()), 200)
    node.kill()
    node.start()
    node.wait_for_states("delivered", "delivered")


def test_a_token_file_is_read_for_each_request(deliver, tmp_path, seg_file):
    (tmp_path / "token").write_text("first\n")
    node, archive = deliver(auth={"token_file": str(tmp_path / "token")})
    node.wait_for_states("delivered")
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbfsecond\r\n")
    node.send(seg_file())
    node.wait_for_states("delivered", "delivered")
    assert [each[1] for each in archive.requests] == ["Bearer first", "Bearer second"]
    (tmp_path / "token").unlink()
    assert "cannot read token_file" in node.command("echo", "web", status=1).stderr


def test_a_token_is_asked_for_with_an_audience_and_a_query(start, seg_file):
    archive = start(MockArchive)
    client = {"client_id": "a", "client_secret": "b", "audience": "https://pacs/?a&b"}
    auth = {**client, "token_url": archive.url + "/token?p=1"}
    node = start(Node, destinations={"web": archive.address(auth=auth)})
    node.send(seg_file())
    node.wait_for_states("delivered")
    assert archive.requests[0][0] == "/token?p=1"
    assert archive.forms[0].endswith("&audience=https%3A%2F%2Fpacs%2F%3Fa%26b")
