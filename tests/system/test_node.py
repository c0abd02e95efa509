"""A job's way through the node."""

import json
import os
import socket
import stat

import pydicom

from support.inputs import PATIENT, Seg, save, structure_set
from support.node import Node
from support.peers import StoreScp
from support.processes import free_port, run, segsurf, wait_for
from support.surfaces import assert_conformant, assert_lossless
from support.wire import MockPacs, Sender, encode, EXPLICIT


def test_demo_goes_both_ways(tmp_path):
    said = segsurf("demo", "-o", tmp_path).stdout
    assert "Triangles" in said and str(tmp_path / "surfaces.dcm") in said
    segsurf("verify", tmp_path / "surfaces.dcm", "--against", tmp_path / "phantom.dcm")


def test_storescu_to_storescp(start, tmp_path):
    pacs = start(StoreScp)
    node = start(Node, destinations={"pacs": pacs.address()})
    run("echoscu", "-aec", "SEGSURF", "127.0.0.1", node.port)
    seg = Seg()
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    [result] = pacs.files()
    assert_lossless(pydicom.dcmread(result), seg)
    assert_conformant(result)
    assert [s["label"] for s in node.job(1)["report"]["segments"]] == ["Liver", "Tumour"]
    assert "Tumour" in node.command("jobs", "show", 1).stdout
    assert "job 1: delivered to pacs" in node.log
    assert "Testperson" not in node.log and PATIENT["PatientID"] not in node.log


def test_label_maps_and_structure_sets_come_over_the_network(start, tmp_path):
    pacs = start(MockPacs)
    node = start(Node, destinations={"pacs": pacs.address()})
    seg = Seg(kind="LABELMAP")
    with Sender(node.port, seg.dataset.SOPClassUID) as sender:
        assert sender.store(encode(seg.dataset, EXPLICIT)) == 0
    node.wait_for_states("delivered")
    assert_lossless(pacs.stored[0], seg)
    square = [("CLOSED_PLANAR", [(0, 0, z), (9, 0, z), (9, 9, z), (0, 9, z)]) for z in (0, 2)]
    node.send(save(structure_set({"Box": square}), tmp_path / "rt.dcm"))
    node.wait_for_states("delivered", "delivered")
    assert pacs.stored[1].SegmentSequence[0].SegmentLabel == "Box"


def test_an_unreadable_input_fails_alone_and_is_kept(start, seg_file):
    node = start(Node, destinations={"pacs": start(MockPacs).address()})
    with Sender(node.port) as sender:
        assert sender.store(b"not a data set" * 10) == 0
    node.send(seg_file())
    failed, _ = node.wait_for_states("failed", "delivered")
    assert failed["reason"].startswith("input refused")
    assert (node.data / failed["input_file"]).read_bytes().endswith(b"not a data set")


def test_unfinished_jobs_resume_after_a_restart(start, seg_file):
    port = free_port()
    node = start(
        Node, destinations={"pacs": {"ae_title": "PACS", "host": "127.0.0.1", "port": port}}
    )
    node.send(seg_file())
    [job] = node.wait_for_states("delivering")
    node.stop()
    pacs = start(StoreScp, port=port)
    node.start()
    node.wait_for_states("delivered")
    assert pydicom.dcmread(pacs.files()[0]).SOPInstanceUID == job["result_uid"]


def test_a_resend_makes_no_second_result_but_other_content_is_flagged(start, tmp_path):
    pacs = start(MockPacs)
    node = start(Node, destinations={"pacs": pacs.address()})
    seg = Seg()
    node.send(seg.save(tmp_path / "a.dcm"))
    node.wait_for_states("delivered")
    node.send(tmp_path / "a.dcm", options=["--propose-implicit"])
    node.wait_for_states("delivered", "skipped")
    seg.set_frames(seg.frames[1:])
    node.send(seg.save(tmp_path / "b.dcm"))
    jobs = node.wait_for_states("delivered", "skipped", "delivered")
    assert ["other content" in job["flag"] for job in jobs] == [False, False, True]
    assert len({result.SOPInstanceUID for result in pacs.stored}) == len(pacs.stored) == 2


def test_jobs_can_be_cancelled_and_retried(start, seg_file):
    pacs = start(MockPacs)
    pacs.close()
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(seg_file())
    node.wait_for_states("delivering")
    node.command("jobs", "cancel", 1)
    assert "cancelled" in node.command("jobs", "list").stdout
    pacs.start()
    node.command("jobs", "retry", 1)
    node.wait_for_states("delivered")
    assert "no job 7" in node.command("jobs", "retry", 7, status=1).stderr


def test_retention_deletes_only_what_was_delivered(start, seg_file):
    node = start(
        Node,
        storage={"retention_days": 1e-6},
        destinations={"pacs": start(MockPacs, answers=[0xA900]).address()},
    )
    node.send(seg_file())
    [failed] = node.wait_for_states("failed")
    node.send(seg_file())
    kept = {node.data / failed["input_file"], node.data / failed["result_file"]}
    wait_for(lambda: node.job(2)["files_deleted"] and set(node.data.glob("*/*")) == kept)


def test_the_spool_is_private_and_serves_one_node(start, seg_file):
    node = start(Node)
    node.send(seg_file())
    node.wait_for_states("held")
    assert stat.S_IMODE(node.data.stat().st_mode) == 0o700
    assert "in use by another segsurf node" in node.command("serve", status=1).stderr


def test_health_metrics_and_json_logs(start, seg_file):
    node = start(Node, log={"format": "json"}, destinations={"pacs": start(MockPacs).address()})
    node.send(seg_file())
    node.wait_for_log("delivered to pacs")
    assert [node.get(path)[0] for path in ("/healthz", "/readyz", "/nothing")] == [200, 200, 404]
    lines = [line for line in node.get("/metrics")[1].splitlines() if not line.startswith("#")]
    metrics = {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}
    assert metrics['segsurf_deliveries_total{destination="pacs",outcome="delivered"}'] == 1
    assert metrics['segsurf_stage_seconds_count{stage="certify"}'] == 1
    assert metrics["segsurf_queue_depth"] == 0 and metrics["segsurf_disk_free_bytes"] > 0
    assert {json.loads(line).get("job") for line in node.log.splitlines()} == {None, 1}


def test_systemd_hears_of_start_watchdog_reload_and_stop(start):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0segsurf-test-{os.getpid()}")
        manager.settimeout(60)
        node = start(
            Node,
            environment={
                "NOTIFY_SOCKET": f"@segsurf-test-{os.getpid()}",
                "WATCHDOG_USEC": "30000000",
            },
        )

        def hear():
            while (message := manager.recv(999)) == b"WATCHDOG=1":
                pass
            return message.split(b"\n")[0]

        assert [manager.recv(999), manager.recv(999)] == [b"READY=1", b"WATCHDOG=1"]
        node.reload()
        assert [hear(), hear()] == [b"RELOADING=1", b"READY=1"]
        node.process.terminate()
        assert hear() == b"STOPPING=1"
        assert node.process.wait(60) == 0
