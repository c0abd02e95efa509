"""The audit log tells who saw whom, and who decided what."""

import csv
import io
import re
from datetime import date, timedelta

import pydicom
import pytest

from support.api import Api
from support.inputs import add_order
from support.peers import WorklistScp
from support.studies import assert_valid, text_of_pdf

USERS = {"anna": "password", "=ben": {"password": "password", "role": "reviewer"}}


@pytest.fixture
def anna(node, seg_file):
    """An administrator, before two patients' results that await review."""
    node.reload(http={"users": USERS}, rules=[{"review": True}])
    node.send(seg_file(PatientID="P1"), seg_file(PatientID="P2", PatientName="Roe^Jane"))
    node.wait_for_states("held", "held")
    return Api(node, "anna:password")


def actions(api, **query):
    return [each["action"] for each in api.get("audit", **query)["entries"]][::-1]


def test_it_has_views_searches_commands_failed_sign_ins_and_reloads(node, anna):
    ben = Api(node, "=ben:password")
    for _ in range(3):
        ben.get("jobs/1")
    ben.get("jobs", q="roe")
    Api(node, "=ben:a guess").get("jobs", 401)
    Api(node, "typed my password here:").get("jobs", 401)
    node.command("jobs", "approve", 1)
    node.command("jobs", "reject", 2, "--comment", "No")
    assert actions(anna, user="=ben") == ["view job 1", "search jobs", "sign in"]
    assert actions(anna, user="=ben", patient="P2") == ["search jobs"]
    assert {"view job 1", "approve job 1"} <= set(actions(anna, patient="P1"))
    assert "reject job 2" in set(actions(anna, patient="P2")) - set(actions(anna, patient="P1"))
    assert any("reload" in action for action in actions(anna))
    assert "typed my" not in str(anna.get("audit")) + node.log and "roe" not in node.log.lower()
    ben.get("audit", 403)


def test_it_is_filtered_by_time_and_exported_as_text(node, anna):
    Api(node, "=ben:password").get("jobs/1")
    yesterday, tomorrow = (str(date.today() + timedelta(days)) for days in (-1, 1))
    assert actions(anna, user="=ben", **{"from": yesterday, "until": tomorrow}) == ["view job 1"]
    assert actions(anna, until="2001-01-31") == actions(anna, **{"from": "2999-01"}) == []
    anna.get("audit", 400, until="01/02/2026")
    by_command = node.command("audit", "--user", "=ben", "--csv").stdout
    for text in (anna.get("audit.csv", user="=ben").decode(), by_command):
        [row] = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
        assert (row["user"], row["patient_ids"]) == ("'=ben", "P1")
    assert actions(anna).count("export the audit log") == 2


def test_the_page_filters_it(node, browser, seg_file):
    node.send(seg_file(PatientID="P1"), seg_file(PatientID="<b>P2"))
    node.wait_for_states("delivered", "delivered")
    Api(node).get("jobs/2")
    browser.open(node.url + "/#/audit")
    browser.see("<b>P2")
    browser.find("main input[type=text]").send_keys("P3")
    browser.see("No entry matches")


def test_the_pdf_and_the_report_name_who_corrected_and_who_approved(node, anna, tmp_path):
    def report():
        (tmp_path / "report.dcm").write_bytes(anna.get("jobs/3/download/report"))
        return pydicom.dcmread(tmp_path / "report.dcm")

    edits = [{"tool": "rename", "segment": 2, "label": "Cyst"}]
    made = Api(node, "=ben:password").post("jobs/1/edits", 201, edits=edits)
    before = report()
    anna.post("jobs/3/approve", result_uid=made["result_uid"])
    text = text_of_pdf(anna.get("jobs/3/download/pdf"), tmp_path)
    assert re.search(r"Corrected by =ben on [\d-]{10} .* Approved by anna on", text)
    after = report()
    assert (before.VerificationFlag, after.VerificationFlag) == ("UNVERIFIED", "VERIFIED")
    assert after.VerifyingObserverSequence[0].VerifyingObserverName == "anna"
    assert before.SOPInstanceUID != after.SOPInstanceUID
    assert_valid(after, "EnhancedSR")


def test_pages_show_the_orders_patient_and_what_otherwise_matches(start, node, browser, seg_file):
    worklist = start(WorklistScp)
    add_order(worklist, "other", PatientID="OTHER1", PatientName="Roe^Jane")
    rules = [{"match": {"Modality": "RTSTRUCT"}}, {"otherwise": True}]
    node.reload(worklist=worklist.address(), rules=rules)
    node.send(seg_file())
    node.wait_for_states("held")
    browser.open(node.url + "/#/jobs/1")
    browser.see("OTHER1")
    browser.press("Status")
    browser.see("no other rule")
    assert "OTHER1" not in node.log
