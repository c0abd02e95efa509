"""What a reviewer does in the console."""

import signal
import zipfile

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from support.api import Api
from support.browser import Browser, red
from support.inputs import Seg, ball_seg
from support.surfaces import labels, meshes, piece_volumes
from support.wire import MockPacs

LIVER = np.array([-5.3, 44.8, 113.2])


@pytest.fixture
def job(node, browser, tmp_path):
    """The page of two balls that await review."""
    node.reload(rules=[{"review": True}])
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    browser.open(node.url + "/#/jobs/1")
    browser.wait(lambda: red(browser.pixels("Axial")).any())


def right_edge(browser, view="Axial"):
    """Of the red ball, in pixels from the view's middle."""
    found = red(browser.pixels(view))
    return int(np.nonzero(found)[1].max(initial=0) - found.shape[1] // 2)


def edit_count(browser, count):
    browser.see(f"Edits: {count}", "aside")


def test_a_pull_is_previewed_saved_compared_and_approved(job, node, pacs, browser):
    browser.press("Liver")
    browser.press("Correct…")
    edit_count(browser, 0)
    assert not browser.find("[data-key='approve 1']").is_enabled()
    browser.see_slices()
    edge = right_edge(browser)
    browser.hold("Axial", (edge, 0), (45, 0))
    browser.wait(lambda: abs(right_edge(browser) - edge - 45) < 5)
    ActionChains(browser.driver).release().perform()
    edit_count(browser, 1)
    browser.press("Undo")
    browser.wait(lambda: right_edge(browser) <= edge + 1)
    browser.press("Redo")
    browser.see("Moved by at most", "aside")
    # By keyboard: the cursor goes to the contour, and then takes it along.
    browser.canvas("Axial").send_keys(Keys.LEFT * 15, Keys.SHIFT + Keys.LEFT * 2)
    edit_count(browser, 2)
    browser.canvas("Axial").send_keys(Keys.CONTROL + "z")
    edit_count(browser, 1)
    browser.press("Discard")
    browser.press("Back")
    browser.press("Save…")
    browser.press("Certify and save")

    browser.see("Changes since")
    browser.press("Liver")
    for view in ("Axial", "3D"):
        browser.press("After")
        browser.see_slices()
        after = right_edge(browser, view)
        browser.press("Before")
        browser.wait(lambda: 0 < right_edge(browser, view) < after - 20)
    browser.press("Measure…")
    assert not browser.find("[value=before]").is_enabled()
    browser.press("Run again…")
    browser.see("it lacks the correction", "dialog[open]")
    browser.press("Back")
    browser.press("Approve…")
    browser.find("dialog[open] textarea").send_keys("<b>Good</b>")
    browser.press("Send")
    browser.see("<b>Good</b>", ".columns")
    node.wait_for_states("held", "delivered")
    points = meshes(pacs.stored[0])[0][0] - LIVER
    # The screen's right is the patient's left.
    assert points[:, 0].max() > 15 and points[:, 0].min() == pytest.approx(-12, abs=0.3)
    browser.press("Corrects job 1")
    browser.see("Superseded by job 2")
    browser.press("Restore…")
    browser.see("not sent until someone approves", "dialog[open]")
    browser.driver.back()
    browser.wait(lambda: browser.count("dialog") == 0)


def test_a_crossing_is_shown_while_it_is_dragged(job, browser):
    browser.press("Liver")
    browser.press("Correct…")
    browser.see_slices()
    edge = right_edge(browser)
    browser.hold("Axial", (edge, 0), (-2 * edge - 30, 0))
    browser.see("would cross itself")
    browser.wait(lambda: (browser.pixels("Axial") == [255, 92, 92]).all(-1).sum() > 20)
    ActionChains(browser.driver).release().perform()
    edit_count(browser, 0)
    browser.hold("3D", (0, 0), (0, 40))
    ActionChains(browser.driver).release().perform()
    edit_count(browser, 1)
    browser.press("Discard")
    browser.press("Discard the edits")
    browser.wait(lambda: browser.find("[data-key='approve 1']").is_enabled())


def test_each_other_tool_and_several_segments_in_one_save(node, pacs, browser, tmp_path):
    liver, tumour = ball_seg().masks
    speck = np.linalg.norm(ball_seg().centres() - [11, 36, 113], axis=-1) < 3
    seg = Seg([liver | speck, tumour, np.roll(tumour, 6, 0)])
    node.send(seg.save(tmp_path / "seg.dcm"))
    browser.open(node.url + "/#/jobs/1")
    browser.press("Liver")
    browser.press("Correct…")
    browser.press("Remove piece")
    browser.go_to([11, 36, 116])
    browser.canvas("Axial").send_keys(Keys.ENTER)
    edit_count(browser, 1)
    browser.go_to(LIVER - [12, 0, 0])
    for count, tool in enumerate(["Smooth", "Cut ball"], 2):
        browser.press(tool)
        browser.canvas("Axial").send_keys(Keys.ENTER)
        edit_count(browser, count)
    browser.press("Cut plane")
    browser.go_to(LIVER + [8, 0, 0])
    browser.canvas("Axial").send_keys(Keys.SHIFT + Keys.RIGHT * 2)
    edit_count(browser, 4)
    browser.press("Tumour")
    browser.press("Drop")
    browser.press("Part 3")
    browser.press("Rename…")
    browser.find("dialog[open] input").send_keys(Keys.CONTROL + "a", Keys.NULL, "Spleen\n")
    browser.press("Colour…")
    browser.press("Recolour")
    edit_count(browser, 7)
    browser.see("coded as Spleen")
    browser.press("Save…")
    browser.press("Certify and save")
    node.wait_for_states("delivered", "delivered")
    assert labels(pacs.stored[1]) == ["Liver", "Spleen"]
    mesh = meshes(pacs.stored[1])[0]
    assert len(piece_volumes(mesh)) == 1
    assert -9 < mesh[0][:, 0].min() - LIVER[0] and mesh[0][:, 0].max() - LIVER[0] < 8.5


def test_a_result_is_rejected_restored_and_sent_again_elsewhere(start, job, node, pacs, browser):
    lab = start(MockPacs)
    node.reload(destinations={"lab": lab.address()})
    browser.press("Reject…")
    browser.find("dialog[open] textarea").send_keys("It leaks")
    browser.press("Reject")
    browser.see("Rejected: It leaks")
    browser.see("Correct it, or run it again")
    browser.press("Restore…")
    browser.press("Restore")
    browser.press("Jobs")
    browser.find("[aria-label=State]").send_keys("Awaits review")
    browser.press("Job 1")
    browser.press("Approve…")
    browser.press("Send")
    browser.press("Send again…")
    for name in ("pacs", "lab"):
        browser.find(f"dialog[open] [value={name}]").click()
    browser.press("Send")
    node.wait_until(lambda: lab.stored)
    assert len(pacs.stored) == 1


def test_sizes_distances_and_the_ruler(job, browser):
    browser.click("3D", (-30, 0))
    browser.see("Liver", "[aria-label='3D'] .note")
    browser.press("Measure…")
    browser.see("Largest diameter\n24.")
    browser.find("[aria-label='Distance to']").send_keys("Tumour")
    browser.see("Least distance")
    assert float(browser.text("aside dl").split()[-2]) == pytest.approx(3.92, abs=0.15)
    browser.find("[aria-label='Distance to']").send_keys(Keys.HOME)
    for _ in range(2):
        browser.press("Liver")
    browser.press("Ruler")
    browser.see_slices()
    for view, inset in [("Axial", 0), ("3D", 4)]:
        edge = right_edge(browser, view) - inset
        browser.click(view, (edge, 0))
        browser.see("Click the other end")
        browser.click(view, (-edge, 0))
        browser.see(" mm", "aside output")
        assert float(browser.text("aside output").split()[0]) == pytest.approx(23.6, abs=0.7)


def test_clipping_and_downloads(job, browser):
    browser.press("Liver")
    browser.go_to(LIVER + [0, 9, 0])
    browser.wait(lambda: red(browser.pixels("3D")).mean() > 0.1)
    whole = red(browser.pixels("3D")).sum()
    browser.find("[aria-label='Clipping plane']").send_keys("Clip coronal")
    browser.wait(lambda: 0.3 < red(browser.pixels("3D")).sum() / whole < 0.6)
    browser.press("Download…")
    browser.see("Only Liver", "dialog[open]")
    browser.find("dialog[open] [aria-label=Segments]").send_keys("All")
    browser.find("dialog[open] [type=checkbox]").click()
    browser.press("Download")
    browser.wait((browser.downloads / "job-1-AWAITS-REVIEW-stl.zip").exists)
    assert len(zipfile.ZipFile(browser.downloads / "job-1-AWAITS-REVIEW-stl.zip").namelist()) == 2
    browser.press("Download…")
    browser.find("dialog[open] fieldset label:last-child input").click()
    browser.press("Download")
    browser.see("One solid of", "#toasts")
    browser.wait((browser.downloads / "job-1-AWAITS-REVIEW.stl").exists)


def test_a_slice_that_does_not_come_is_not_replaced_by_the_last(job, node, browser):
    browser.see_slices()
    filled = red(browser.pixels("Axial")).sum()
    node.process.send_signal(signal.SIGSTOP)
    try:
        browser.canvas("Axial").send_keys(Keys.PAGE_UP)
        browser.see("Loading the slice", "[aria-label=Axial]")
        assert red(browser.pixels("Axial")).sum() < filled / 5
        browser.see("did not answer within", "[aria-label=Axial]")
    finally:
        node.process.send_signal(signal.SIGCONT)
    browser.wait(lambda: red(browser.pixels("Axial")).sum() > filled / 2)


def test_a_long_list_is_filtered_grouped_and_passed_with_few_tabs(node, browser, tmp_path):
    block = np.pad(np.ones((3, 3, 2), bool), [(1, 1), (1, 1), (0, 70)])
    seg = Seg([np.roll(block, 3 * n, 2) for n in range(24)])
    names = [f"rib_{side}_{n}" for side in ("left", "right") for n in range(11)]
    for segment, name in zip(seg.dataset.SegmentSequence, [*names, "Liver", "Aorta"]):
        segment.SegmentLabel = name
    node.send(seg.save(tmp_path / "seg.dcm"))
    browser.open(node.url + "/#/jobs/1")
    browser.find("[aria-label=Group]").send_keys("By kind", Keys.TAB * 2)
    assert browser.driver.switch_to.active_element.text == "Measure…"
    browser.see("Rib (22)\nrib_left_0")
    browser.see("Others (2)")
    browser.find("[aria-label='Filter the segments']").send_keys("rib LEFT")
    browser.see("11 of 24")
    browser.press("Isolate")
    browser.find("[aria-label='Show rib_left_0']").send_keys(Keys.DOWN, Keys.SPACE)
    assert not browser.find("[aria-label='Show rib_left_1']").is_selected()
    browser.press("Download…")
    browser.see("The 10 that are visible", "dialog[open]")


def test_a_link_opens_the_result_that_stands(node, browser, seg_file):
    node.send(*[seg_file(StudyInstanceUID=f"2.25.{n}", AccessionNumber="A/1") for n in (1, 12)])
    node.wait_for_states("delivered", "delivered")
    Api(node).post("jobs/1/edits", 201, edits=[{"tool": "drop", "segment": 2}])
    browser.open(node.url + "/?study=2.25.1")
    browser.see("Job 3", "h1")
    assert "study" not in browser.driver.current_url
    browser.open(node.url + "/?accession=A%2F1")
    browser.wait(lambda: browser.count("tbody tr") == 3)
    for nothing in ("accession=A", "study="):
        browser.open(f"{node.url}/?{nothing}")
        browser.see("No job for this study")


def test_a_viewer_is_offered_nothing_that_changes(job, node, browser):
    node.reload(http={"proxy": {"addresses": ["127.0.0.1"], "roles": {"viewer": ["*"]}}})
    headers = {"X-Forwarded-Preferred-Username": "vera"}
    browser.driver.execute_cdp_cmd("Network.enable", {})
    browser.driver.execute_cdp_cmd("Network.setExtraHTTPHeaders", {"headers": headers})
    browser.driver.refresh()
    browser.see("vera, viewer")
    browser.see("Measure…")
    assert not any(word in browser.text() for word in ("Correct…", "Approve…", "Add a segm"))
    browser.press("Status")
    browser.see("pacs")
    assert "audit" not in browser.text()


@pytest.mark.parametrize("size", [(820, 1180), (1180, 820)])
def test_a_tablet_fits_the_page_and_fingers_pull_and_zoom(start, node, tmp_path, size):
    browser = start(Browser, size, is_tablet=True)
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    browser.open(node.url + "/#/jobs/1")
    browser.press("Liver")
    browser.press("Correct…")
    browser.see_slices()
    assert browser.driver.execute_script("return document.documentElement.scrollWidth") <= size[0]
    assert browser.find("[aria-label='Next slice']").size["height"] >= 36
    edge = right_edge(browser)
    browser.touch("Axial", [[(-20, 0), (20, 0)], [(-15, 0), (15, 0)], [(-10, 0), (10, 0)]])
    browser.wait(lambda: abs(right_edge(browser) - edge / 2) < 4)
    edit_count(browser, 0)
    browser.touch("Axial", [[(edge / 2 + step, 0)] for step in (0, 10, 20)])
    edit_count(browser, 1)
    browser.wait(lambda: abs(right_edge(browser) - edge / 2 - 20) < 5)
