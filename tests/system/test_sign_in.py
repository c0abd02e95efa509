"""Who may do what in the console."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.api import SPEC, Api
from support.processes import SEGSURF, run

ROLES = ["sender", "viewer", "reviewer", "administrator"]
PROXY = {"addresses": ["127.0.0.1"], "roles": {"viewer": ["staff"], "reviewer": ["role:radiology"]}}


def hash_of(password):
    done = subprocess.run([SEGSURF, "hash-password"], input=password.encode(), capture_output=True)
    return done.stdout.decode().strip()


def through_proxy(node, name, groups):
    api = Api(node)
    api.headers = {"X-Forwarded-Preferred-Username": name, "X-Forwarded-Groups": groups}
    return api


def least_role(method, path):
    if re.search("release|audit|destinations", path):
        return "administrator"
    return "viewer" if method == "get" or path.endswith("images") else "reviewer"


def test_every_route_asks_for_its_role(node):
    users = {role: {"password": "password", "role": role} for role in ROLES[:3]}
    node.reload(http={"users": {**users, "administrator": "password"}})
    for role in ROLES:
        api = Api(node, f"{role}:password")
        assert role == "sender" or api.get("status")["role"] == role
        for path, operations in SPEC["paths"].items():
            for method in set() if "sign-" in path else operations.keys() - {"parameters"}:
                api.request(method.upper(), re.sub("{.*?}", "1", path), status=None)
                is_allowed = ROLES.index(role) >= ROLES.index(least_role(method, path))
                is_allowed |= role == "sender" and path.startswith("/dicom-web")
                assert (api.response.status != 403) == is_allowed, (role, method, path)


def test_hashed_passwords_sign_in_and_a_change_counts_at_once(node):
    hashes = [hash_of("pass wörd:1\n"), run("openssl", "passwd", "-6", "other one").stdout.strip()]
    assert hashes[0] != hash_of("pass wörd:1") and hash_of("short") == ""
    for password, own in zip(["pass wörd:1", "other one"], hashes):
        node.reload(http={"users": {"anna": {"password_hash": own, "role": "reviewer"}}})
        assert Api(node, f"anna:{password}").get("status")["user"] == "anna"
    for wrong in ("anna:pass wörd:1", f"anna:{hashes[1]}", "anna:other one\0", "anna", "ben:"):
        Api(node, wrong).get("status", 401)
    node.configure(http={"users": {"anna": hashes[0]}})
    assert "looks like a hash" in node.command("check-config").stderr


def test_guesses_in_parallel_are_counted_and_then_even_the_right_one_waits(node):
    node.reload(http={"users": {"anna": "password", "ben": "password"}})

    def guess(number):
        api = Api(node, f"anna:guess {number}")
        api.get("status", None)
        return api.response.status

    with ThreadPoolExecutor(30) as pool:
        statuses = list(pool.map(guess, range(30)))
    assert set(statuses) == {401, 429} and statuses.count(401) < 10
    Api(node, "ben:password").get("status")
    api = Api(node, "anna:password")
    node.wait_until(lambda: api.get("status", None).get("user"))


def test_a_trusted_proxy_names_the_user_and_nobody_else_does(node, seg_file):
    node.reload(http={"proxy": PROXY}, rules=[{"review": True}])
    node.send(seg_file())
    [job] = node.wait_for_states("held")
    viewer = through_proxy(node, "vera", "staff")
    assert viewer.get("jobs/1")["actions"] == []
    viewer.post("jobs/1/approve", 403, result_uid=job["result_uid"])
    reviewer = through_proxy(node, "Åsa".encode(), "staff, role:radiology")
    approved = reviewer.post("jobs/1/approve", result_uid=job["result_uid"])
    assert approved["reviews"][0]["user"] == approved["approval"]["user"] == "Åsa"
    for name, groups in [("gus", "guests"), ("gus", ""), ("", "staff"), ("eve,vera", "staff")]:
        through_proxy(node, name, groups).get("jobs", 403)
    node.reload(http={"proxy": {**PROXY, "addresses": ["127.0.0.2"]}})
    viewer.get("jobs", 403)
    node.reload(http={"users": {"anna": "password"}})
    viewer.get("jobs", 401)


@pytest.mark.parametrize(
    "http, words",
    [
        ({"users": {"a": {"password": "password"}}}, "role"),
        ({"users": {"a": {"password": "password", "role": "admin"}}}, "administrator"),
        ({"users": {"a": {"role": "viewer"}}}, "a password or a password_hash"),
        ({"users": {"a": {"password_hash": "password", "role": "viewer"}}}, "hash-password"),
        ({"users": {"a": {"password_hash": "$6$salt$short", "role": "viewer"}}}, "whole"),
        ({"users": {"a:secret": None}}, "a space and the password"),
        ({"users": {"a": {"password:secret": None}}}, "a space after"),
        ({"proxy": {**PROXY, "addresses": ["0.0.0.0/0"]}}, "anyone"),
        ({"proxy": {**PROXY, "roles": {}}}, "at least one role"),
        ({"proxy": {**PROXY, "user_header": "X User"}}, "HTTP header"),
    ],
)
def test_unsafe_settings_are_refused(node, http, words):
    node.configure(http=http)
    said = node.command("check-config", status=2).stderr
    assert words in said and ":secret" not in said
