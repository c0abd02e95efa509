"""Who gets into the console with no users, and how a browser signs in and out."""

import os
import re
import time

import pytest

from support.api import Api
from support.processes import run
from support.web_peers import multipart

USERS = {"anna": "anna's password", "ai": {"password": "a long secret", "role": "sender"}}
KIND = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")


def curl_as(user, url, *options):
    """The status, and the whole answer."""
    said = run("curl", "-si", "--noproxy", "*", *options, url, user=user, cwd="/").stdout
    return int(said.split()[1]), said


def with_session(node, name, password):
    api = Api(node)
    api.post("sign-in", name=name, password=password)
    api.headers["Cookie"] = api.response.headers["Set-Cookie"].split(";")[0]
    return api


@needs_root
def test_another_user_of_the_machine_needs_a_link_which_serves_once(node, seg_file):
    node.reload(rules=[{"review": True}])
    node.send(seg_file())
    [job] = node.wait_for_states("held")
    approval = ["--json", f'{{"result_uid": "{job["result_uid"]}"}}']
    for path, options in [("jobs", []), ("jobs/1/download/stl", []), ("jobs/1/approve", approval)]:
        status, said = curl_as("nobody", f"{node.url}/api/{path}", *options)
        assert status == 403 and "segsurf console" in said and "Testperson" not in said
    assert curl_as("nobody", node.url + "/healthz")[0] == 200
    link = node.command("console").stdout.strip()
    status, said = curl_as("nobody", link)
    cookie = ["-b", re.search(r"(?i)set-cookie: ([^;]+); .*HttpOnly", said)[1]]
    assert status == 303 and curl_as("nobody", link)[0] == 403
    assert "Testperson" in curl_as("nobody", node.url + "/api/jobs", *cookie)[1]
    assert curl_as("daemon", node.url + "/api/jobs", *cookie)[0] == 403
    assert link.split("=")[1] not in node.log
    assert "no sign-in link" in node.command("audit", "--user", "nobody").stdout


@pytest.mark.parametrize("header", ["X-Forwarded-For", "Forwarded", "Via", "X-Real-IP"])
def test_with_no_users_a_forwarded_request_is_refused(node, header):
    link = node.command("console").stdout.strip().removeprefix(node.url)
    for target in ("/api/jobs", link):
        said = Api(node).request("GET", target, headers={header: "10.1.2.3"}, status=403)
        assert "through a proxy" in said["error"]


def test_a_session_ends_by_signing_out_by_a_new_password_and_when_idle(node):
    node.reload(http={"users": USERS})
    Api(node).post("sign-in", 401, name="anna", password="a guess")
    first, second = (with_session(node, "anna", USERS["anna"]) for _ in range(2))
    first.post("sign-out")
    first.get("jobs", 401)
    assert second.get("status")["user"] == "anna"
    node.reload(http={"users": {"anna": "her new password"}})
    second.get("jobs", 401)
    third = with_session(node, "anna", "her new password")
    node.reload(http={"idle_minutes": 0.01})
    time.sleep(1)
    third.get("jobs", 401)


def test_a_page_that_only_polls_is_signed_out(node, browser, seg_file):
    node.reload(http={"users": USERS})
    node.send(seg_file())

    def sign_in():
        browser.find("input[autocomplete=username]").send_keys("anna")
        browser.find("input[type=password]").send_keys(USERS["anna"] + "\n")
        browser.see("Testperson")

    browser.open(node.url)
    sign_in()
    browser.press("Sign out")
    browser.see("Sign in")
    sign_in()
    node.reload(http={"idle_minutes": 0.03})
    browser.see("Sign in")
    assert "Testperson" not in browser.text()


def test_a_sender_can_only_store(node, seg_file):
    node.reload(http={"users": USERS}, rules=[{"review": True}])
    sender = Api(node, "ai:a long secret")
    sender.request("POST", "/dicom-web/studies", multipart(seg_file().read_bytes()), KIND)
    [job] = node.wait_for_states("held")
    sender.post("jobs/1/approve", 403, result_uid=job["result_uid"])
    for path in ("jobs", "jobs/1", "jobs/1/download/stl", "status"):
        sender.get(path, 403)
    Api(node).post("sign-in", 403, name="ai", password="a long secret")
