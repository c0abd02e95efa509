"""The fault harness: senders, a node that is killed at random, and a PACS that misbehaves."""

import collections
import random
import time
from concurrent.futures import ThreadPoolExecutor

from .inputs import Seg
from .node import Node
from .processes import wait_for
from .wire import EXPLICIT, MockPacs, Sender, encode

FIRST_UID = "2.25.1000000000"


def numbered_segs(count):
    """Pairs of a UID and a data set's bytes."""
    seg = Seg()
    seg.dataset.SOPInstanceUID = FIRST_UID
    data = encode(seg.dataset, EXPLICIT)
    uids = [f"2.25.{1000000000 + number}" for number in range(count)]
    return [(uid, data.replace(FIRST_UID.encode(), uid.encode())) for uid in uids]


def send_until_acknowledged(port, uid, data):
    def try_once():
        try:
            with Sender(port) as sender:
                return sender.store(data, uid) == 0
        except OSError:
            return False

    wait_for(try_once, seconds=600)


def results_by_source(results):
    found = collections.defaultdict(set)
    for result in results:
        source = result.ReferencedSeriesSequence[0].ReferencedInstanceSequence[0]
        found[source.ReferencedSOPInstanceUID].add(result.SOPInstanceUID)
    return found


def drain(node):
    wait_for(lambda: "segsurf_queue_depth 0\n" in node.get("/metrics")[1], seconds=1200)


def run_ordeal(folder, jobs, kills, seed):
    """Fails unless each acknowledged SEG has exactly one result UID at the PACS."""
    dice = random.Random(seed)
    pacs = MockPacs(answers=dice.choices([0, 0xA700, "abort", "stall"], [90, 4, 4, 2], k=3 * jobs))
    node = Node(folder, destinations={"pacs": pacs.address(timeout_seconds=0.5)})
    segs = numbered_segs(jobs)
    try:
        with ThreadPoolExecutor(8) as senders:
            sent = []
            for kill in range(kills):
                sent += [
                    senders.submit(send_until_acknowledged, node.port, *seg)
                    for seg in segs[kill::kills]
                ]
                time.sleep(dice.uniform(0, 0.15))
                node.kill()
                pacs.close()
                node.start()
                if dice.random() < 0.8 or kill == kills - 1:
                    pacs.start()
            for each in sent:
                each.result()
        drain(node)
        states = collections.Counter(job["state"] for job in node.jobs())
    finally:
        node.close()
        pacs.close()
    counts = {source: len(uids) for source, uids in results_by_source(pacs.stored).items()}
    assert counts == {uid: 1 for uid, _ in segs}, states
    assert all(len(uids) == 1 for uids in results_by_source(pacs.offered).values())
    return {
        "states": dict(states),
        "offered": len(pacs.offered),
        "stored": len(pacs.stored),
        "interrupted": node.log.count("the node died"),
    }
