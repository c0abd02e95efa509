"""What the HTTP port turns away."""

import socket
import ssl

import pytest

from support.api import Api
from support.node import Node
from support.peers import make_certificate

JSON = {"Content-Type": "application/json"}


@pytest.fixture
def node(start, seg_file):
    node = start(Node, http={"max_upload_mb": 1})
    node.send(seg_file())
    node.wait_for_states("held")
    return node


def test_other_sites_can_neither_read_nor_change(node):
    api = Api(node)
    for headers in (
        {"Host": f"elsewhere.example:{api.port}"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{api.port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        api.request("GET", "/api/jobs", headers=headers, status=403)
        api.request("POST", "/api/jobs/1/cancel", "{}", {**JSON, **headers}, 403)
    api.request("GET", "/api/jobs/1/cancel", status=405)
    for path in ("/api/jobs", "/api/jobs/1/cancel"):
        for body in ("", "{}"):
            api.request("POST", path, body, {"Content-Type": "text/plain"}, 415)
    assert api.get("jobs/1")["state"] == "held"
    api.request("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})
    assert "default-src 'none'" in api.response.headers["Content-Security-Policy"]
    node.reload(http={"hosts": ["Segsurf.example"]})
    own = {"Host": "segsurf.example", "Origin": "https://segsurf.example"}
    assert api.request("POST", "/api/jobs/1/cancel", headers=own)["state"] == "cancelled"


def test_bad_requests_get_a_reason(node, seg_file):
    api = Api(node)
    for body in ("{", "[]", '{"profile": 1}', '{"profil": "full"}', "[" * 60000, b'"\xff"'):
        api.request("POST", "/api/jobs/1/rerun", body, JSON, 400)
    answer = api.post("jobs/1/rerun", 400, profile="full", destinations=["x"])
    assert "unknown destination" in answer["error"]
    for path in ("jobs/2", "jobs/1e0", "jobs/" + "9" * 30, "../queue.sqlite", "jobs/"):
        api.get(path, 404)
    api.request("GET", "/api/jobs?q=%zz", status=400)
    api.get("jobs/1/slice", 400, first="0,0,0", across="1,0,0", down="0,1,0", width=1e9, height=1)
    api.request("GET", "/", headers={"X-Long": "x" * 20000}, status=431)
    api.request("POST", "/api/jobs/1/rerun", " " * 70000, JSON, 413)
    large = seg_file().read_bytes() + bytes(2**20)
    api.upload(large, 413)
    api.upload(iter([large[:1000], large[1000:]]), 413)  # In chunks, so of no stated length.
    assert len(node.jobs()) == len(list(node.data.glob("inputs/*"))) == 1


def test_slow_and_broken_requests_end_and_delay_nobody(node, seg_file):
    api, seg = Api(node), seg_file().read_bytes()
    with socket.create_connection(("127.0.0.1", api.port), timeout=60) as slow:
        slow.sendall(b"GET /api/jobs HTTP/1.1\r\nHost: ")
        with socket.create_connection(("127.0.0.1", api.port), timeout=60) as broken:
            broken.sendall(
                b"POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/dicom\r\n"
                b"Content-Length: 900000\r\nExpect: 100-continue\r\n\r\n"
            )
            assert broken.recv(999).startswith(b"HTTP/1.1 100")
            broken.sendall(seg + bytes(100000))
        assert api.upload(iter([seg[:100], seg[100:]]))["id"] == 2
        assert slow.recv(999).startswith(b"HTTP/1.1 408")
    assert len(list(node.data.glob("inputs/*"))) == 2


def test_a_wider_bind_needs_credentials(node):
    node.configure(http={"bind": "0.0.0.0"})
    assert "http.users" in node.command("check-config", status=2).stderr
    node.configure(http={"users": {"anna": "short"}})
    assert "8 characters" in node.command("check-config", status=2).stderr
    node.configure(http={"users": {}, "console": False})
    node.command("check-config")
    node.reload(http={"bind": "127.0.0.1"})
    Api(node).get("jobs", 404)
    assert node.get("/metrics")[0] == 200


def test_credentials_over_tls_and_the_audit_log(start, tmp_path, seg_file):
    keys = make_certificate(tmp_path, "console")
    node = start(Node, http={"tls": keys, "users": {"anna": "pass:wörd 1"}})
    trust = ssl.create_default_context(cafile=keys["certificate"])
    trust.check_hostname = False
    for user in (None, "anna:pass", "bert:pass:wörd 1"):
        for path in ("/api/jobs", "/metrics"):
            Api(node, user, trust).request("GET", path, status=401)
    Api(node, None, trust).request("GET", "/readyz")
    with pytest.raises(Exception, match="closed|reset|BadStatusLine|\x15"):
        Api(node).request("GET", "/readyz")
    api = Api(node, "anna:pass:wörd 1", trust)
    assert len(api.request("GET", "/build/three.module.js")) > 500000
    api.upload(seg_file().read_bytes())
    node.stop()
    node.start()
    entry, *failures = Api(node, "anna:pass:wörd 1", trust).get("audit")["entries"]
    assert {each["action"] for each in failures} == {"sign in"}
    assert (entry["user"], entry["action"], entry["outcome"]) == ("anna", "upload", "made job 1")
    assert "anna at 127.0.0.1: upload" in node.log and "wörd" not in node.log
