"""Destinations that misbehave, and what each destination gets."""

import json
import itertools
import time
from pathlib import Path

import pydicom
import pytest

from support.inputs import Seg
from support.node import Node
from support.peers import StoreScp, make_certificate
from support.processes import free_port, run, segsurf
from support.surfaces import SURFACE, assert_conformant, assert_lossless
from support.wire import EXPLICIT, MockPacs, Sender, encode


@pytest.mark.parametrize(
    "answers, state, tries",
    [
        ([0xB000], "delivered", 1),
        ([0xA700] * 6, "delivered", 7),
        (["abort", "stall"], "delivered", 3),
        ([0x0110, 0xC000], "delivered", 3),
        ([0xC000] * 5, "failed", 5),
        ([0xA900], "failed", 1),
        ([0xA77A, 0xA778], "failed", 2),
    ],
)
def test_each_status_is_judged(start, seg_file, answers, state, tries):
    pacs = start(MockPacs, answers=answers)
    node = start(Node, destinations={"pacs": pacs.address(timeout_seconds=2, patience_hours=0)})
    node.send(seg_file())
    [job] = node.wait_for_states(state)
    assert [each.SOPInstanceUID for each in pacs.offered] == [job["result_uid"]] * tries
    assert state == "delivered" or f"{answers[-1]:04X}" in job["reason"]


def test_an_archives_bad_while_is_waited_out(start, seg_file):
    pacs = start(MockPacs, answers=[0x0110] * 6)
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(seg_file())
    node.wait_for_states("delivered")
    assert len(pacs.offered) == 7


@pytest.mark.parametrize("answer", [0xA700, "abort"])
def test_one_result_that_the_archive_cannot_take_holds_up_no_other(start, seg_file, answer):
    pacs = start(MockPacs, answers=[answer])
    slow = pacs.address(retry_seconds=600, max_retry_seconds=600)
    node = start(Node, destinations={"pacs": slow})
    node.send(seg_file())
    node.wait_for_log("will be sent again")
    node.send(seg_file(), seg_file())
    node.wait_for_states("delivering", "delivered", "delivered")


def test_a_refused_class_fails_at_once_and_is_named(start, seg_file):
    node = start(Node, destinations={"pacs": start(MockPacs, refuses=[SURFACE]).address()})
    node.send(seg_file())
    [job] = node.wait_for_states("failed")
    assert SURFACE in job["reason"] and job["deliveries"][0]["attempts"] == 1
    assert SURFACE in node.command("echo", "pacs", status=1).stderr


def test_a_stalled_destination_delays_no_other(start, seg_file):
    stalled, good = start(MockPacs, answers=["stall"] * 9), start(MockPacs)
    node = start(
        Node, destinations={"a": stalled.address(timeout_seconds=600), "b": good.address()}
    )
    node.send(seg_file(), seg_file(), seg_file())
    node.wait_until(lambda: len(good.stored) == 3)
    assert stalled.stored == []


@pytest.mark.parametrize(
    "reports",
    [["kept"], ["lost", "kept"], ["none", "kept"], ["late", "kept"], [0x0213] * 6 + ["kept"]],
)
def test_commitment_on_the_same_association(start, seg_file, reports):
    pacs = start(MockPacs, reports=reports)
    archive = pacs.address(commitment=True, commitment_timeout_seconds=2, patience_hours=0)
    node = start(Node, destinations={"pacs": archive})
    node.send(seg_file())
    [job] = node.wait_for_states("committed")
    assert [each.SOPInstanceUID for each in pacs.stored] == [job["result_uid"]] * len(reports)


def test_each_output_is_conformant_and_signed(start, tmp_path):
    pacs, signer = start(StoreScp), make_certificate(tmp_path, "signer")
    # dcmsign wants the certificate to date from an earlier second than the signature.
    time.sleep(1)
    outputs = ["surface", "surface_16bit", "encapsulated_stl", "encapsulated_obj"]
    node = start(
        Node, signature=signer, destinations={"pacs": pacs.address(outputs=outputs, sign=True)}
    )
    seg = Seg()
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    results = {path: pydicom.dcmread(path) for path in pacs.files()}
    assert len(results) == 6
    for path, result in results.items():
        run("dcmsign", "--verify", "+cf", signer["certificate"], path)
        assert "Signature: intact" in segsurf("verify", path).stdout
        assert result.MACParametersSequence[0].MACAlgorithm == "SHA256"
        if result.get("MIMETypeOfEncapsulatedDocument") in (None, "model/stl"):
            assert_conformant(path)
        if result.SOPClassUID == SURFACE:
            assert_lossless(result, seg)
            result.SegmentSequence[0].SegmentLabel = "Spleen"
            result.save_as(tmp_path / "forged.dcm")
            assert (
                "signature is broken" in segsurf("verify", tmp_path / "forged.dcm", status=1).stderr
            )
    by_type = {each.get("MIMETypeOfEncapsulatedDocument"): each for each in results.values()}
    library = by_type["model/obj"].ReferencedInstanceSequence[0]
    assert library.ReferencedSOPInstanceUID == by_type["model/mtl"].SOPInstanceUID


def test_two_destinations_can_share_a_folder(start, tmp_path, seg_file):
    lab = tmp_path / "lab"
    node = start(
        Node,
        destinations={
            name: {"folder": str(lab), "outputs": [name]} for name in ("stl", "ply", "obj")
        },
    )
    node.send(*(seg_file() for _ in range(20)))
    jobs = node.wait_for_states(*["delivered"] * 20)
    assert [len(list(folder.iterdir())) for folder in lab.iterdir()] == [6] * 20
    assert {len(json.loads(each.read_text())["files"]) for each in lab.glob("*/*.json")} == {5}
    assert {delivery["attempts"] for job in jobs for delivery in job["deliveries"]} == {1}


def test_all_failed_jobs_are_retried_at_once(start, seg_file):
    pacs = start(MockPacs, answers=[0xA900, 0, 0xA900])
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(seg_file(), seg_file(), seg_file())
    node.wait_until(
        lambda: sorted(job["state"] for job in node.jobs()) == ["delivered", "failed", "failed"]
    )
    node.command("jobs", "retry", status=2)
    assert node.command("jobs", "retry", "--state", "failed").stdout.count("Job ") == 2
    node.wait_for_states(*["delivered"] * 3)
    assert len(pacs.offered) == 5


def test_labels_cannot_leave_the_drop_folder(start, tmp_path):
    node = start(
        Node, destinations={"lab": {"folder": str(tmp_path / "lab"), "outputs": ["stl", "3mf"]}}
    )
    seg = Seg(AccessionNumber="../x")
    seg.dataset.SegmentSequence[0].SegmentLabel = "../../escape"
    node.send(seg.save(tmp_path / "seg.dcm"))
    [job] = node.wait_for_states("delivered")
    folder = tmp_path / "lab" / f"x_{job['result_uid']}"
    assert sorted((tmp_path / "lab").glob("*/*")) == [
        folder / "01_escape.stl",
        folder / "02_Tumour.stl",
        folder / "manifest.json",
        folder / "model.3mf",
    ]


def test_nothing_is_signed_with_an_expired_certificate(start, tmp_path, seg_file):
    pacs, files = start(MockPacs), make_certificate(tmp_path, "signer")
    good = Path(files["certificate"]).read_bytes()
    renew = "x509 -days 0 -in {certificate} -out {certificate} -key {key}"
    run("openssl", *renew.format(**files).split())
    time.sleep(1.1)  # It is valid for the second in which it was made.
    node = start(Node, signature=files, destinations={"pacs": pacs.address(sign=True)})
    assert "the certificate has expired" in node.command("check-config").stderr
    node.send(seg_file())
    node.wait_until(
        lambda: node.job(1)["deliveries"] and node.job(1)["deliveries"][0]["attempts"] > 6
    )
    assert "has expired" in node.job(1)["reason"] and pacs.offered == []
    assert "nothing can be sent to 'pacs'" in node.get("/readyz")[1]
    assert "signature.certificate has expired" in node.get("/readyz")[1]
    assert 'remaining_seconds{key="signature.certificate"} -' in node.get("/metrics")[1]
    Path(files["certificate"]).write_bytes(good)
    node.wait_for_states("delivered")
    assert "nothing can be sent" not in node.get("/readyz")[1]


def test_a_renamed_destination_holds_its_results_until_they_are_retried(start, seg_file):
    pacs = start(MockPacs)
    node = start(Node, destinations={"old": pacs.address(port=free_port())})
    node.send(seg_file())
    [before] = node.wait_for_states("delivering")
    node.config["destinations"] = {}
    node.reload(destinations={"new": pacs.address()})
    assert "'old' is no longer configured" in node.job(1)["reason"]
    assert node.job(1)["state"] == "held"
    node.command("jobs", "retry", 1)
    [after] = node.wait_for_states("delivered")
    assert [each["destination"] for each in after["deliveries"]] == ["new"]
    assert pacs.stored[0].SOPInstanceUID == before["result_uid"]


def test_overdue_reports_are_shown_and_echo_finds_that_none_come(start, seg_file):
    pacs = start(MockPacs, reports=itertools.repeat("none"))
    node = start(
        Node, destinations={"pacs": pacs.address(commitment=True, commitment_timeout_seconds=0.5)}
    )
    node.send(seg_file())
    node.wait_until(lambda: "reports are overdue: 1" in node.get("/readyz")[1])
    assert "segsurf_commitments_overdue 1\n" in node.get("/metrics")[1]
    assert "no report came" in node.command("echo", "pacs", status=1).stderr


def test_the_node_listens_and_calls_on_ipv6(start):
    try:
        pacs = start(MockPacs, host="::1")
    except OSError:
        pytest.skip("this machine has no IPv6")
    node = start(
        Node,
        node={"bind": "::1"},
        senders=[{"host": "::1"}],
        destinations={"pacs": pacs.address(commitment=True)},
    )
    with Sender(node.port, host="::1") as sender:
        assert sender.store(encode(Seg().dataset, EXPLICIT)) == 0
    assert node.wait_for_states("committed")[0]["sender_address"] == "::1"
    pacs.close()
    assert f"connect to [::1]:{pacs.port}" in node.command("echo", "pacs", status=1).stderr
