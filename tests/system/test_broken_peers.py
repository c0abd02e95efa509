"""Peers that break DICOM's protocol: the cause is named, and the result still gets there."""

import contextlib
import itertools
import struct

import pytest

from support.api import Api
from support.node import Node
from support.studies import Study
from support.wire import FIND, RESPONSE, STORE, Link, MockPacs, Sender, negotiation

GET, MOVE, ECHO = 0x0010, 0x0021, 0x0030
REJECT_PDU, ABORT_PDU = 3, 7


def request(field):
    return lambda link, _: link.send(CommandField=field, MessageID=1)


def answer(field, **fields):
    return lambda link, _: link.send(
        CommandField=field | RESPONSE, MessageIDBeingRespondedTo=1, **fields
    )


def pdu(kind, body):
    return lambda link, _: link.write_pdu(kind, body)


class BrokenPacs(MockPacs):
    """Meets the first C-STORE with `fault`, and the others as it should."""

    def __init__(self, _, fault):
        self.faults = itertools.chain([fault], itertools.repeat(None))
        super().__init__()

    def take(self, link, command, dataset):
        fault = next(self.faults)
        if fault is None:
            return super().take(link, command, dataset)
        fault(link, command)


@pytest.mark.parametrize(
    "fault, words",
    [
        (answer(FIND, Status=0), "its answer does not fit the request"),
        (answer(STORE), "its answer does not fit the request"),
        (pdu(5, bytes(4)), "released the association without answering"),
        (pdu(2, bytes(4)), "an unexpected PDU"),
        (pdu(4, struct.pack(">IBB", 100, 1, 3)), "a PDV that does not fit its PDU"),
    ],
    ids=["another_service", "no_status", "release", "second_acceptance", "short_pdv"],
)
def test_a_broken_answer_is_not_taken_for_a_delivery(start, seg_file, fault, words):
    pacs = start(BrokenPacs, fault)
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(seg_file())
    node.wait_for_log(words)
    node.wait_for_states("delivered")
    assert len(pacs.stored) == 1


class UnwillingPacs(MockPacs):
    """Meets the first association with the PDU `reply`, or with silence."""

    def __init__(self, _, reply):
        self.replies = [reply]
        super().__init__()

    def serve(self, connection):
        if not self.replies:
            return super().serve(connection)
        reply = self.replies.pop()
        with contextlib.suppress(OSError), Link(connection) as link:
            link.read_pdu()
            if reply:
                link.write_pdu(*reply)
            link.read_pdu()


@pytest.mark.parametrize(
    "reply, words",
    [((REJECT_PDU, bytes([0, 2, 3, 1])), "it is busy"), (None, "the peer was silent for 2 s")],
)
def test_a_pacs_that_cannot_take_an_association_is_called_again(start, seg_file, reply, words):
    pacs = start(UnwillingPacs, reply)
    node = start(Node, destinations={"pacs": pacs.address(timeout_seconds=2)})
    node.send(seg_file())
    node.wait_for_log(words)
    node.wait_for_states("delivered")


class BrokenSource(MockPacs):
    """Meets a C-GET or a C-MOVE with `fault`."""

    fault = None

    def respond(self, link, command, _):
        self.fault(link, command)


@pytest.mark.parametrize(
    "method, faults",
    [
        (
            "get",
            [
                (answer(GET, Status=0xB000), "has no images of that series"),
                (answer(GET, Status=0xA702), "did not send the series"),
                (request(ECHO), "a request other than C-STORE"),
            ],
        ),
        ("move", [(answer(MOVE, Status=0xA801), "does not know our AE title")]),
    ],
)
def test_images_that_do_not_all_come_are_not_used(start, tmp_path, method, faults):
    source = start(BrokenSource)
    address = {"ae_title": "PACS", "host": source.host, "port": source.port, "method": method}
    node = start(Node, images=address)
    node.send(Study(tmp_path).file)
    node.wait_for_states("held")
    for source.fault, words in faults:
        assert words in Api(node).post("jobs/1/images", status=None)["error"]


class ChattyPacs(MockPacs):
    """Meets the first request for commitment with a C-ECHO, and notes the kind of PDU it gets."""

    reply = None

    def report(self, link, command, data):
        if self.reply is not None:
            return super().report(link, command, data)
        request(ECHO)(link, command)
        self.reply = link.read_pdu()[0]


def test_a_request_in_place_of_a_commitment_report_commits_nothing(start, seg_file):
    pacs = start(ChattyPacs)
    archive = pacs.address(commitment=True, commitment_timeout_seconds=2)
    node = start(Node, destinations={"pacs": archive})
    node.send(seg_file())
    node.wait_for_states("committed")
    assert pacs.reply == ABORT_PDU


def test_a_second_request_within_an_association_ends_only_that(node, seg_file):
    with Sender(node.port) as sender:
        sender.write_pdu(1, negotiation("SEGSURF", "SENDER", b""))
        node.wait_for_log("an unexpected PDU")
    node.send(seg_file())
    node.wait_for_states("delivered")
