"""Tries each tool of a correction on every segment, and times the preview of a dragged pull."""

import argparse
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from support.api import Api, unpack
from support.browser import Browser
from support.node import Node
from support.pulls import distance_to, random_pull

from measuring import describe_machine

RADIUS_MM = 10
DRAG_MM = 3
# Moves a pointer that is down, to and fro. Each move is timed until the node has answered it and
# the page has drawn that.
DRAG_IN_PAGE = """
const [canvas, done] = arguments;
const frame = () => new Promise(requestAnimationFrame);
const answers = () => performance.getEntriesByType('resource').filter(
    ({name}) => name.endsWith('preview')).length;
performance.setResourceTimingBufferSize(1e4);
(async () => {
  const times = [];
  for (let i = 0; i < 30; i++) {
    const [start, before] = [performance.now(), answers()];
    canvas.dispatchEvent(new PointerEvent('pointermove',
        {clientX: pressedAt[0] + 7 + i % 3, clientY: pressedAt[1]}));
    while (answers() === before) await new Promise((go) => setTimeout(go, 1));
    await frame();
    await frame();
    times.push(performance.now() - start);
  }
  done(times);
})();
"""
NOTE_PRESS = "addEventListener('pointerdown', (it) => window.pressedAt = [it.clientX, it.clientY])"


def summary(milliseconds: list[float]) -> str:
    return f"{statistics.median(milliseconds):.0f} ms, at worst {max(milliseconds):.0f}"


def arrays(mesh: dict[str, str]) -> tuple[Any, Any]:
    return unpack(mesh["points"], "<f4").astype(float), unpack(mesh["triangles"], "<u4")


def try_tools(api: Api, segments: list[Any]) -> None:
    dice = np.random.default_rng(1)
    for tool in ("pull", "smooth", "cut_ball", "cut_plane"):
        times, errors, refusals = [], [0.0], []
        for segment in segments:
            edit = random_pull(arrays(segment), dice, RADIUS_MM, DRAG_MM)
            aim = np.add(edit["centre"], edit["drag"])
            if tool == "cut_plane":
                edit.update(centre=np.subtract(edit["centre"], edit["drag"]).tolist())
                edit["towards"] = edit["drag"]
            if tool != "pull":
                del edit["drag"]
            start = time.perf_counter()
            edit.update(tool=tool, segment=segment["number"])
            answer = api.post("jobs/1/preview", None, edits=[edit])
            times.append(1000 * (time.perf_counter() - start))
            if "error" in answer:
                refusals.append(answer["error"].split(": ")[-1])
            elif tool == "pull":
                errors.append(distance_to(arrays(answer["segments"][0]["mesh"]), aim) / DRAG_MM)
        print(
            f"  {tool}: {len(segments) - len(refusals)} of {len(segments)} certified, in "
            + summary(times)
            + (f"; within {max(errors):.1%} of the drag" if tool == "pull" else ""),
            *set(refusals),
            sep="; ",
        )


def time_drag(node: Node, segment: Any, folder: Path, view: str) -> list[float]:
    with closing(Browser(folder)) as browser:
        browser.open(node.url + "/#/jobs/1")
        browser.find(f".segments li:nth-child({segment['number']}) button").click()
        browser.press("Correct…")
        # The middle of each view is that of the segment's box. This slice has its surface there.
        mesh = arrays(segment)
        middle = (mesh[0].min(0) + mesh[0].max(0)) / 2
        near = mesh[0][np.linalg.norm((mesh[0] - middle)[:, :2], axis=1).argsort()[:20]]
        browser.go_to([*middle[:2], near[:, 2].max()])
        browser.see_slices()
        browser.driver.set_script_timeout(300)
        browser.driver.execute_script(NOTE_PRESS)
        browser.hold(view, (0, 0), (0, 0))
        time.sleep(3)  # For the 3D view to come to rest.
        times: list[float] = browser.driver.execute_async_script(DRAG_IN_PAGE, browser.canvas(view))
        return [] if "Not done" in browser.text() else times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segs", type=Path, nargs="+")
    print(describe_machine())
    for seg in parser.parse_args().segs:
        with tempfile.TemporaryDirectory() as name, closing(Node(Path(name) / "node")) as node:
            node.send(seg)
            node.wait_for_states("held")
            api = Api(node)
            segments = api.get("jobs/1/meshes")["segments"]
            largest = max(segments, key=lambda each: len(each["triangles"]))
            print(f"{seg.stem}, whose largest segment has {len(arrays(largest)[1]):,} triangles")
            try_tools(api, segments)
            dice, times = np.random.default_rng(2), []
            for radius in [5, 12, 30] * 10:
                pull = random_pull(arrays(largest), dice, radius, DRAG_MM)
                pull.update(tool="pull", segment=largest["number"])
                start = time.perf_counter()
                api.post("jobs/1/preview", dragged=pull)
                times.append(1000 * (time.perf_counter() - start))
            print("  a dragged pull, by the API:", summary(times))
            for view in ("Axial", "3D"):
                times = time_drag(node, largest, Path(name) / view, view)
                figures = summary(times) if times else "the pull there was refused"
                print(f"  and in the {view} view of Chromium, without a GPU:", figures)


if __name__ == "__main__":
    main()
