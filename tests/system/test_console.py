"""The console in Chromium."""

import base64
import re
import signal

import numpy as np
import pytest
from selenium.webdriver import Keys

from support.browser import red
from support.inputs import Seg, ball_seg, item, write_series
from support.node import Node
from support.peers import Orthanc, StoreScp
from support.processes import SEGSURF, Process, run
from support.wire import MockPacs


def test_a_job_appears_and_is_drawn(start, browser, tmp_path):
    pacs = start(StoreScp)
    node = start(Node, destinations={"pacs": pacs.address()})
    browser.open(node.url)
    browser.see("No jobs yet")
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    browser.see("pacs: delivered")
    browser.press("Job 1")
    browser.see("Sound, lossless, no overlap")

    browser.wait(lambda: red(browser.pixels("3D")).mean() > 0.05)
    pixels = browser.pixels("3D")
    rows, columns = np.nonzero(red(pixels))
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), rel=0.1), "a ball is round"
    assert np.ptp(pixels[red(pixels)][:, 0]) > 80, "and shaded"
    for view in ("Axial", "Coronal", "Sagittal"):
        browser.wait(lambda: red(browser.pixels(view)).mean() > 0.05)
    browser.find("[aria-label='Opacity of Liver']").send_keys(Keys.HOME)
    browser.wait(lambda: not red(browser.pixels("3D")).any())
    browser.find("[aria-label='Show Liver']").click()
    browser.wait(lambda: not red(browser.pixels("Axial")).any())


def test_a_failed_delivery_is_explained_and_retried(start, browser, seg_file):
    pacs = start(MockPacs, answers=[0xA900])
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(seg_file())
    browser.open(node.url)
    browser.see("pacs: failed")
    browser.see("data set does not match SOP class")
    browser.see("Ask the destination’s administrator")
    browser.find("[data-key='retry 1']").send_keys(Keys.ENTER)
    browser.see("pacs: delivered")
    assert len(pacs.stored) == 1
    browser.press("Status")
    browser.see("Retry job 1")
    browser.press("Test")
    browser.see("Works")
    node.stop()
    browser.see("The node does not answer")


def test_a_dropped_file_is_reviewed_and_markup_stays_text(start, browser, tmp_path):
    markup = "<img src=x onerror=alert(1)>&amp;\"'</td>"
    pacs = start(MockPacs)
    node = start(
        Node, destinations={markup: pacs.address()}, rules=[{"name": markup, "review": True}]
    )
    seg = Seg(PatientName=markup, SeriesDescription=markup)
    seg.dataset.SegmentSequence[0].SegmentLabel = markup
    browser.open(node.url)
    browser.see("No jobs yet")
    for data, words in [
        (b"text", "not a DICOM file"),
        (seg.save(tmp_path / "seg.dcm").read_bytes(), "Awaits review"),
    ]:
        browser.driver.execute_script(
            """const dataTransfer = new DataTransfer();
            const bytes = Uint8Array.from(atob(arguments[0]), (c) => c.charCodeAt(0));
            dataTransfer.items.add(new File([bytes], arguments[1]));
            document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));""",
            base64.b64encode(data).decode(),
            markup,
        )
        browser.see(words)
    browser.see(markup, ".segments")
    assert browser.count("img") == 1 and pacs.stored == []
    browser.press("Approve…")
    browser.see(markup, "dialog[open]")
    browser.press("Send")
    node.wait_for_states("delivered")

    browser.press("Download…")
    browser.press("Download")
    browser.wait((browser.downloads / "job-1.stl").exists)
    browser.press("Run again…")
    browser.find("dialog[open] select").send_keys("smooth")
    browser.press("Run")
    assert node.wait_for_states("delivered", "held")[1]["profile"] == "smooth"
    for page in ("Status", "Jobs"):
        browser.press(page)
        browser.see(page, "h1")
        browser.see(markup, "main")
        assert browser.count("img") == 1
    browser.find("[type=search]").send_keys("smooth")
    browser.wait(lambda: browser.count("tbody tr") == 1)


def test_slices_show_the_source_images(start, browser, tmp_path):
    node = start(Node)
    archive = start(Orthanc, node.port)
    node.reload(images={"ae_title": archive.title, "host": "127.0.0.1", "port": archive.port})
    seg = ball_seg(ReferencedSeriesSequence=[item(SeriesInstanceUID="2.25.7")])
    # Bright towards the front, which an axial view has at the top.
    values = np.where(seg.centres()[..., 1] < 40, 1000, -1000)
    run("dcmsend", "127.0.0.1", archive.port, *write_series(tmp_path / "ct", seg, values))
    node.send(seg.save(tmp_path / "seg.dcm"))
    browser.open(f"{node.url}/#/jobs/1")
    browser.see("CT images")

    def white():
        return browser.pixels("Axial").min(-1) > 250

    browser.wait(lambda: white().mean() > 0.05)
    assert np.nonzero(white())[0].max() < len(white()) / 2
    browser.see("-1,000 HU", "[aria-label=Value]")
    browser.at("Axial", (0, -100)).perform()
    browser.wait(lambda: browser.text("[aria-label=Value]") == "1,000 HU")
    browser.find("[aria-label='Window width']").send_keys("00")
    browser.wait(lambda: not white().any())
    browser.find("[aria-label=Window]").send_keys("Lung")
    browser.wait(lambda: white().mean() > 0.05)
    assert browser.find("[aria-label='Window level']").get_property("value") == "-600"


def test_the_demo_can_stay_with_its_phantom(start, browser, tmp_path):
    demo = start(Process)
    demo.spawn(SEGSURF, "demo", "--keep", "--spacing", 3, "-o", tmp_path / "demo")
    browser.open(demo.wait_until(lambda: re.search(r"http://\S+\n", demo.log))[0])
    browser.see("pacs: delivered")
    browser.press("Status")
    browser.see("on port " + re.search(r"listens on 127.0.0.1:(\d+)", demo.log)[1])
    demo.process.send_signal(signal.SIGINT)
    assert demo.process.wait(60) == 0
    assert not list(tmp_path.glob("demo/node-*"))


def test_a_superseded_version_is_flagged_restored_and_dismissed(start, browser, tmp_path):
    pacs = start(MockPacs)
    node = start(Node, destinations={"pacs": pacs.address()})
    seg = Seg()
    for patient, states in [("A", ["delivered"]), ("B", ["delivered"] * 2)]:
        seg.dataset.PatientID = patient
        node.send(seg.save(tmp_path / "seg.dcm"))
        node.wait_for_states(*states)
    browser.open(node.url + "/#/status")
    browser.see("Jobs are flagged: 2")
    browser.press("Show them")
    browser.press("Job 1")
    browser.see(f"PatientID changed; remove instance {pacs.stored[0].SOPInstanceUID} from pacs")
    browser.press("Restore…")
    browser.press("Restore")
    node.wait_until(lambda: node.job(2)["flag_code"] == "must_be_removed")
    browser.open(node.url + "/#/jobs/2")
    browser.see("Superseded by job 1")
    browser.press("Dismiss flag…")
    browser.press("Dismiss")
    node.wait_until(lambda: [job["flag"] for job in node.jobs()] == ["", ""])
