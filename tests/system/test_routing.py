"""Rules and the modality worklist."""

import signal
from datetime import datetime

import pytest

from support.api import Api
from support.inputs import PATIENT, add_order, item
from support.node import Node
from support.peers import WorklistScp
from support.processes import free_port, segsurf, wait_for
from support.wire import CuttingWorklist, MockPacs


@pytest.mark.parametrize(
    "match, matches",
    [
        ("{SeriesDescription: '*LIVER*'}", True),
        ("{SeriesDescription: [lung, 'ai ?iver']}", True),
        ("{SeriesDescription: '!*liver*'}", False),
        ("{BodyPartExamined: {not: [HEAD]}}", True),
        ("{calling_ae: PACS, called_ae: SEGSURF}", True),
        ("{calling_ae: PACS, Modality: CT}", False),
        ("{sender_address: 127.0.0.0/24}", True),
        ("{sender_address: 127.0.1.0/24}", False),
        ("{segment_label: tumour}", True),
        ("{segment_code: 'SCT:10200004'}", True),
        ("{SegmentSequence.SegmentAlgorithmType: AUTOMATIC}", False),
    ],
)
def test_route_tells_what_matches_and_why_not(tmp_path, seg_file, match, matches):
    (tmp_path / "c.yaml").write_text(f"rules: [{{name: r, match: {match}}}]")
    said = segsurf(
        "route",
        seg_file(SeriesDescription="AI liver"),
        "--calling-ae",
        "PACS",
        "-c",
        tmp_path / "c.yaml",
    ).stdout
    assert ("'r': matches" in said) == matches and ("; wanted" in said) != matches


def test_every_matching_rule_runs(start, seg_file):
    home, lab = start(MockPacs), start(MockPacs)
    node = start(
        Node,
        destinations={"home": home.address(ae_title="SENDER"), "lab": lab.address()},
        rules=[
            {"match": {"SeriesDescription": "*liver*"}, "send_to": ["sender"]},
            {
                "match": {"SeriesDescription": "*liver*"},
                "segments": ["tum*"],
                "profile": "smooth",
                "send_to": ["lab"],
                "series_description": "Für den Druck",
                "priority": 5,
            },
        ],
    )
    node.send(seg_file(SeriesDescription="Liver"))
    node.wait_for_states("delivered", "delivered")
    node.send(seg_file(SeriesDescription="Lung"))
    node.wait_for_states("delivered", "delivered", "skipped")
    [whole], [part] = home.stored, lab.stored
    assert len(whole.SegmentSequence) == 2 and part.SeriesDescription == "Für den Druck"
    [segment] = part.SegmentSequence
    made = segment.ReferencedSurfaceSequence[0]
    assert made.SegmentSurfaceSourceInstanceSequence[0].ReferencedSegmentNumber == 2
    assert (
        "base=smooth"
        in made.SegmentSurfaceGenerationAlgorithmIdentificationSequence[0].AlgorithmParameters
    )


def test_a_review_holds_the_instance_for_every_rule(start, seg_file):
    pacs, lab = start(MockPacs), start(MockPacs)
    rules = [{"name": "all", "send_to": ["pacs"]}, {"review": True, "send_to": ["lab"]}]
    node = start(Node, destinations={"pacs": pacs.address(), "lab": lab.address()}, rules=rules)
    node.send(seg_file())
    [job] = node.wait_for_states("held")
    assert "review" in job["reason"] and job["deliveries"] == []
    node.command("jobs", "approve", 1, "--to", "lab")
    [job] = node.wait_for_states("delivered")
    assert "command line" in job["approval"]["user"] and (len(lab.stored), pacs.stored) == (1, [])


def test_an_otherwise_rule_does_not_send_what_another_holds(start, seg_file):
    pacs = start(MockPacs)
    rules = [
        {"name": "the rest", "otherwise": True},
        {"name": "planning", "match": {"SeriesDescription": "plan*"}, "review": True},
    ]
    node = start(Node, destinations={"pacs": pacs.address()}, rules=rules)
    node.send(seg_file(SeriesDescription="Planning"), seg_file(SeriesDescription="Routine"))
    jobs = node.wait_for_states("held", "delivered")
    assert [job["rule"] for job in jobs] == ["planning", "the rest"] and len(pacs.stored) == 1


@pytest.mark.parametrize("half_saved, words", [("", "is empty"), ("log: {}\n", "lost its senders")])
def test_a_half_saved_file_lets_nobody_in(start, seg_file, half_saved, words):
    node = start(Node, senders=[{"ae_title": "PACS"}])
    node.config_file.write_text(half_saved)
    node.process.send_signal(signal.SIGHUP)
    node.wait_for_log(words)
    node.send(seg_file(), calling="STRANGER", status=1)
    node.reload(senders=[], node={"allow_any_sender": True})
    node.send(seg_file(), calling="STRANGER")


def test_a_file_that_is_cut_off_at_its_rules_lifts_no_review(start):
    node = start(Node, rules=[{"review": True}])
    node.config_file.write_text(node.config_file.read_text().partition("rules:")[0] + "rules:\n")
    node.process.send_signal(signal.SIGHUP)
    node.wait_for_log("lost its rules")
    node.reload(rules=[])


def test_a_copy_from_the_pacs_does_not_overtake_a_review(start, seg_file):
    worklist, pacs, seg = start(WorklistScp), start(MockPacs), seg_file()
    node = start(
        Node,
        worklist=worklist.address(no_match="hold"),
        destinations={"pacs": pacs.address()},
        rules=[{"match": {"calling_ae": "AI"}, "review": True}, {"otherwise": True}],
    )
    node.send(seg, calling="AI")
    node.wait_for_states("held")
    add_order(worklist, "ours")
    node.send(seg, calling="PACS")
    assert node.wait_for_states("held", "held")[1]["reason_code"] == "awaits_review"


def test_a_late_retry_keeps_the_order_that_the_worklist_has_lost(start, seg_file):
    worklist, pacs = start(WorklistScp), start(MockPacs, answers=[0xA900])
    entry = add_order(worklist, "ours")
    node = start(
        Node,
        worklist=worklist.address(remember_hours=0),
        destinations={"pacs": pacs.address()},
        rules=[{"match": {"worklist.RequestedProcedureID": "RP1"}}],
    )
    node.send(seg_file())
    [failed] = node.wait_for_states("failed")
    entry.unlink()
    node.command("jobs", "retry", 1)
    assert node.wait_for_states("delivered")[0]["result_uid"] == failed["result_uid"]


def test_a_bad_reload_leaves_the_old_configuration(start, seg_file):
    node = start(Node, destinations={"pacs": start(MockPacs).address()})
    good = node.config_file.read_text()
    node.config_file.write_text("rulez: []")
    node.process.send_signal(signal.SIGHUP)
    node.wait_for_log("the old configuration stays in force")
    status, said = node.get("/readyz")
    assert status == 200 and "reload was refused" in said and "rulez" not in said
    assert "rulez" in Api(node).get("status")["concerns"][0]["detail"]
    assert "segsurf_reload_refused 1\n" in node.get("/metrics")[1]
    node.config_file.write_text(good)
    node.send(seg_file())
    node.wait_for_states("delivered")
    node.reload(rules=[{"match": {"Modality": "CT"}}])
    node.send(seg_file())
    node.wait_for_states("delivered", "skipped")
    assert node.get("/readyz") == (200, "ready\n")


@pytest.mark.parametrize("keys", [{}, {"AccessionNumber": ""}, {"StudyInstanceUID": "2.25.99"}])
def test_the_order_feeds_the_rules_and_the_result(start, seg_file, keys):
    worklist, pacs = start(WorklistScp), start(MockPacs)
    add_order(worklist, "ours")
    add_order(worklist, "other", AccessionNumber="ACC2", StudyInstanceUID="2.25.2", PatientID="X")
    node = start(
        Node,
        worklist=worklist.address(),
        destinations={"pacs": pacs.address()},
        rules=[{"match": {"worklist.RequestedProcedureDescription": "*resection*"}}],
    )
    node.command("echo", "worklist")
    node.send(seg_file(**{**PATIENT, **keys}))
    node.wait_for_states("delivered")
    [result] = pacs.stored
    assert result.RequestAttributesSequence[0].ScheduledProcedureStepID == "SPS1"
    assert result.ProcedureCodeSequence[0].CodeMeaning == "Hepatectomy"
    assert all(result.get(keyword) == value for keyword, value in {**PATIENT, **keys}.items())


def test_a_step_that_has_left_the_worklist_is_remembered(start, seg_file):
    worklist = start(WorklistScp)
    entry = add_order(worklist, "ours")
    node = start(
        Node,
        worklist=worklist.address(no_match="hold"),
        destinations={"pacs": start(MockPacs).address()},
    )
    wait_for(
        lambda: any(b"Liver resection" in file.read_bytes() for file in node.data.glob("queue*"))
    )
    entry.unlink()
    node.send(seg_file())
    assert "earlier" in node.wait_for_states("delivered")[0]["worklist"]


def test_another_patients_order_holds_the_job(start, seg_file):
    worklist, pacs = start(WorklistScp), start(MockPacs)
    add_order(worklist, "ours", PatientID="SOMEONE")
    node = start(Node, worklist=worklist.address(), destinations={"pacs": pacs.address()})
    node.send(seg := seg_file())
    assert "another patient ID" in node.wait_for_states("held")[0]["reason"]
    (worklist.entries / "ours.wl").unlink()
    node.reload(worklist={"remember_hours": 0})
    node.command("jobs", "retry", 1)
    node.send(seg)
    jobs = node.wait_for_states("held", "held")
    assert {job["reason_code"] for job in jobs} == {"other_patient"}
    node.command("jobs", "retry", 1, "--ignore-worklist")
    node.wait_for_states("delivered", "held")
    assert pacs.stored[0].PatientID == PATIENT["PatientID"] and "SOMEONE" not in node.log


@pytest.mark.parametrize("state", ["held", "failed"])
def test_a_retry_takes_the_corrected_order(start, seg_file, state):
    worklist, pacs = start(WorklistScp), start(MockPacs, answers=[0xA900] * (state == "failed"))
    add_order(worklist, "ours")
    destinations = {"pacs": pacs.address()}
    node = start(
        Node, worklist=worklist.address(), destinations=destinations if state == "failed" else {}
    )
    node.send(seg_file())
    [before] = node.wait_for_states(state)
    add_order(worklist, "ours", RequestedProcedureDescription="Transplant")
    node.reload(destinations=destinations)
    node.command("jobs", "retry", 1)
    node.wait_for_states("delivered")
    [result] = pacs.stored
    assert result.RequestAttributesSequence[0].RequestedProcedureDescription == "Transplant"
    assert result.SOPInstanceUID != before["result_uid"]


@pytest.mark.parametrize(
    "orders, key, outcome, state, words",
    [
        (0, "no_match", "continue", "delivered", "no worklist entry"),
        (0, "no_match", "hold", "held", "no worklist entry"),
        (2, "several_matches", "hold", "held", "several"),
        (2, "several_matches", "continue", "delivered", "several"),
    ],
)
def test_each_finding_has_its_outcome(start, seg_file, orders, key, outcome, state, words):
    worklist = start(WorklistScp)
    for number in range(orders):
        add_order(worklist, number, RequestedProcedureID=f"RP{number}")
    node = start(
        Node,
        worklist=worklist.address(**{key: outcome}),
        destinations={"pacs": start(MockPacs).address()},
    )
    node.send(seg_file())
    assert words in node.wait_for_states(state)[0]["worklist"]


def test_a_job_waits_for_a_worklist_that_is_down(start, seg_file):
    port = free_port()
    node = start(
        Node,
        destinations={"pacs": start(MockPacs).address()},
        worklist={
            "ae_title": "WORKLIST",
            "host": "127.0.0.1",
            "port": port,
            "retry_seconds": 0.1,
            "no_match": "wait",
        },
    )
    node.send(seg_file())
    node.wait_for_log("job 1: queued: waiting: the worklist is unreachable")
    add_order(start(WorklistScp, port=port), "ours")
    assert node.wait_for_states("delivered")[0]["worklist"] == "matched an order"


ORDER = item(PatientID=PATIENT["PatientID"], AccessionNumber="ACC1", RequestedProcedureID="RP1")


@pytest.mark.parametrize("status", [0xFE00, 0xC000])
def test_a_match_outlasts_a_query_that_fails(start, seg_file, status):
    pacs, worklist = start(MockPacs), start(CuttingWorklist, ORDER, status)
    node = start(
        Node, destinations={"pacs": pacs.address()}, worklist=worklist.address(poll_seconds=0)
    )
    node.send(seg_file())
    node.wait_for_states("delivered")
    assert pacs.stored[0].RequestAttributesSequence[0].RequestedProcedureID == "RP1"
    node.send(seg_file(AccessionNumber="OTHER"))
    node.wait_until(lambda: "unreachable" in node.job(2)["reason"])
    assert f"{status:04X}" in node.command("echo", "worklist", status=1).stderr


def test_a_narrowed_poll_is_remembered_though_it_hits_a_limit(start, seg_file):
    pacs, worklist = start(MockPacs), start(CuttingWorklist, ORDER, 0xA700)
    narrowed = worklist.address(poll_days=2, poll_modalities=["CT", "MR"], poll_seconds=0.2)
    node = start(Node, destinations={"pacs": pacs.address()}, worklist=narrowed)
    node.wait_for_log("what came is kept")
    steps = [query.ScheduledProcedureStepSequence[0] for query in worklist.queries[:2]]
    assert [step.Modality for step in steps] == ["CT", "MR"]
    dates = steps[0].ScheduledProcedureStepStartDate.split("-")
    first, last = (datetime.strptime(date, "%Y%m%d") for date in dates)
    assert first < datetime.now() < last and (last - first).days in (3, 4, 5)
    worklist.close()
    node.send(seg_file())
    [job] = node.wait_for_states("delivered")
    assert "earlier" in job["worklist"]
