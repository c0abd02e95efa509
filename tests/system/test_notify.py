"""Webhooks."""

import pytest

from support.inputs import Seg
from support.node import Node
from support.peers import Postgres
from support.processes import free_port
from support.webhooks import Hook, secret
from support.wire import MockPacs


@pytest.fixture
def bad_file(tmp_path):
    seg = Seg()
    del seg.dataset.SegmentSequence
    return seg.save(tmp_path / "bad.dcm")


def test_each_event_is_told_with_a_link_and_nothing_of_the_patient(start, seg_file, bad_file):
    hook, pacs = start(Hook), start(MockPacs, answers=[0, 0xA900])
    node = start(
        Node,
        rules=[{"review": True}],
        destinations={"pacs": pacs.address(port=free_port())},
        notify={"webhooks": {"ops": hook.address()}, "down_minutes": 0},
    )
    expected = []

    def expect(*more):
        expected.extend(more)
        node.wait_until(lambda: sorted(hook.told()) == sorted(expected))

    good = seg_file(PatientName="Roe^Jane", PatientID="ID4711")
    node.send(bad_file, good)
    expect(("failed", 1), ("awaits_review", 2))
    node.command("jobs", "approve", 2)
    expect(("destination_down", "pacs"))
    node.reload(destinations={"pacs": pacs.address()}, rules=[])
    expect(("destination_up", "pacs"), ("delivered", 2))
    node.command("jobs", "reject", 2, "--comment", "Roe's liver leaks")
    node.send(good, seg_file())
    expect(("flagged", 2), ("held", 3), ("failed", 4))
    first, *_, last = [each for each in hook.notices() if each["type"] == "failed"]
    link = f"{node.url}/#/jobs/1"
    assert first["data"] == {"job": 1, "reason_code": "input_refused", "link": link}
    assert first["text"] == f"segsurf: job 1 has failed (input_refused) {link}"
    assert last["data"]["deliveries"] == {"pacs": "refused"}
    assert {path for _, path, _, _ in hook.tries} == {"/hook/?key=hush"}
    bodies = b"".join(body for _, _, body, _ in hook.tries).decode()
    assert not any(word in bodies for word in ("Roe", "ID4711", "Liver", "leaks", "2.25."))


def test_a_notice_outlasts_faults_and_a_kill_and_holds_up_no_other(start, bad_file):
    faults = iter([503, "cut", 302])
    hook = start(Hook, lambda notice: next(faults, 500) if notice["data"]["job"] == 1 else 200)
    secrets = [secret(bytes(64)), secret()]
    notify = {"webhooks": {"ops": hook.address(secret=secrets, max_retry_seconds=0.05)}}
    node = start(Node, notify={**notify, "console_url": "https://3d.example/segsurf/"})
    node.send(bad_file, bad_file)
    node.wait_until(lambda: hook.told() == [("failed", 2)] and "status 500" in node.log)
    assert "warning: the webhook 'ops' fails" in node.get("/readyz")[1]
    metrics = node.get("/metrics")[1]
    assert 'segsurf_notices_pending{webhook="ops"} 1\n' in metrics
    shown = node.log + metrics + node.command("check-config").stdout + node.get("/api/status")[1]
    assert not any(word in shown for word in ("hush", "whsec", "Roe")) and hook.url in shown
    node.kill()
    hook.judge = lambda notice: 200
    node.start()
    node.wait_until(lambda: len(hook.told()) == 2)
    assert hook.notices()[1]["data"]["link"] == "https://3d.example/segsurf/#/jobs/1"
    assert len({each[:3] for each in hook.tries}) == 2, "each try has the same ID and body"


def test_410_stops_a_webhook_until_a_reload(start, bad_file):
    gone, other = start(Hook, lambda notice: 410), start(Hook)
    node = start(Node, notify={"webhooks": {"gone": gone.address(), "other": other.address()}})
    node.send(bad_file)
    node.wait_for_log("no more until a reload")
    node.send(bad_file)
    node.wait_until(lambda: len(other.told()) == 2)
    assert len(gone.tries) == 1
    gone.judge = lambda notice: 200
    node.reload()
    node.wait_until(lambda: gone.told() == [("failed", 1), ("failed", 2)])


def test_nodes_of_one_queue_tell_each_event_once(start, tmp_path, bad_file):
    hook, database = start(Hook), start(Postgres)
    storage = {"queue": database.url, "directory": str(tmp_path / "shared")}
    notify = {"webhooks": {"ops": hook.address(events=["failed"])}}
    for _ in range(2):
        start(Node, storage=storage, node={"roles": ["deliver"]}, notify=notify)
    node = start(Node, storage=storage, node={"roles": ["receive", "mesh"]})
    node.send(*[bad_file] * 12)
    node.wait_until(lambda: len(hook.told()) >= 12)
    node.wait_until(lambda: database.sql("SELECT count(*) FROM notices") == "0")
    assert sorted(hook.told()) == [("failed", number) for number in range(1, 13)]


def test_mistakes_are_named_and_secrets_are_not(node):
    good = {"url": "http://127.0.0.1:1/hush", "secret": secret()}
    for webhook, words in [
        ({"url": good["url"]}, "'secret' is missing"),
        ({**good, "secret": "hush"}, "openssl rand"),
        ({**good, "secret": secret(b"short")}, "24 to 64 bytes"),
        ({**good, "secret": [secret()] * 3}, "the old and the new"),
        ({**good, "events": ["faild"]}, "the nearest is 'failed'"),
        ({**good, "events": []}, "at least one event"),
        ({**good, "url": "http://me:hush@127.0.0.1/"}, "expected a URL"),
        ({**good, "secret:hush": None}, "expected only the keys"),
    ]:
        node.configure(notify={"webhooks": {"ops": webhook}})
        said = node.command("check-config", status=2).stderr
        assert words in said and "notify.webhooks.ops" in said and "hush" not in said


def test_chat_services_get_what_they_take_and_echo_tries_each(start, bad_file):
    mattermost, teams = start(Hook), start(Hook)
    # Its addresses have this form, by which the format is chosen.
    hooks = {
        "chat": mattermost.address(url=f"{mattermost.url}/hooks/{'a1' * 13}"),
        "teams": teams.address(format="teams"),
    }
    node = start(Node, notify={"webhooks": hooks})
    assert node.command("echo").stdout.count("has taken a test message") == 2
    node.send(bad_file)
    node.wait_until(lambda: len(mattermost.notices()) == len(teams.notices()) == 2)
    text = f"segsurf: job 1 has failed (input_refused) {node.url}/#/jobs/1"
    assert mattermost.notices()[1] == {"text": text}
    [attachment] = teams.notices()[1]["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["body"][0]["inlines"][0]["text"] == text
    teams.judge = lambda _: 400
    assert "check format" in node.command("echo", "teams", status=1).stderr
