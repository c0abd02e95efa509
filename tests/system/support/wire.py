"""DICOM's upper layer by hand (PS3.8), for peers that misbehave and for sending quickly."""

import contextlib
import io
import socket
import struct
import threading

from pydicom import Dataset
from pydicom.filebase import DicomBytesIO
from pydicom.filereader import read_dataset
from pydicom.filewriter import write_dataset

from .processes import free_port

IMPLICIT, EXPLICIT = "1.2.840.10008.1.2", "1.2.840.10008.1.2.1"
SEGMENTATION = "1.2.840.10008.5.1.4.1.1.66.4"
COMMITMENT = "1.2.840.10008.1.20.1"
STORE, FIND, EVENT_REPORT, ACTION, RESPONSE = 0x0001, 0x0020, 0x0100, 0x0130, 0x8000


class Rejected(ConnectionError):
    """Its argument is the result, the source and the reason."""


def encode(dataset, syntax=IMPLICIT):
    out = DicomBytesIO()
    out.is_little_endian, out.is_implicit_VR = True, syntax == IMPLICIT
    write_dataset(out, dataset)
    return out.getvalue()


def decode(data):
    return read_dataset(io.BytesIO(data), True, True)


def item(kind, body):
    body = body.encode() if isinstance(body, str) else body
    return struct.pack(">BxH", kind, len(body)) + body


def items(data):
    while data:
        kind, size = struct.unpack(">BxH", data[:4])
        yield kind, data[4 : 4 + size]
        data = data[4 + size :]


def negotiation(called, calling, contexts):
    user = item(0x51, struct.pack(">I", 65536)) + item(0x52, "2.25.1")
    return (
        struct.pack(">H2x16s16s32x", 1, called.ljust(16).encode(), calling.ljust(16).encode())
        + item(0x10, "1.2.840.10008.3.1.1.1")
        + contexts
        + item(0x50, user)
    )


class Link:
    def __init__(self, connection):
        self.socket = connection
        connection.settimeout(60)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = connection.makefile("rb")
        self.context = 1

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.reader.close()
        self.socket.close()

    def read(self, size):
        data = self.reader.read(size)
        if len(data) < size:
            raise ConnectionError("closed")
        return data

    def read_pdu(self):
        kind, size = struct.unpack(">BxI", self.read(6))
        return kind, self.read(size)

    def write_pdu(self, kind, body):
        self.socket.sendall(struct.pack(">BxI", kind, len(body)) + body)

    def write_part(self, data, is_command, finish=True):
        for at in range(0, len(data), 16000):
            piece, last = data[at : at + 16000], finish and at + 16000 >= len(data)
            header = struct.pack(">IBB", len(piece) + 2, self.context, is_command + 2 * last)
            self.write_pdu(4, header + piece)

    def read_part(self):
        pieces = []
        while True:
            kind, body = self.read_pdu()
            if kind != 4:
                if kind == 5:
                    self.write_pdu(6, bytes(4))
                raise ConnectionError(f"PDU {kind}")
            while body:
                size, self.context, flags = struct.unpack(">IBB", body[:6])
                pieces.append(body[6 : 4 + size])
                body = body[4 + size :]
            if flags & 2:
                return b"".join(pieces)

    def send(self, data=b"", finish=True, **fields):
        command = Dataset()
        command.update({"CommandDataSetType": 1 if data else 0x0101, **fields})
        body = encode(command)
        self.write_part(struct.pack("<HHII", 0, 0, 4, len(body)) + body, True)
        self.write_part(data, False, finish)

    def receive(self):
        command = decode(self.read_part())
        return command, None if command.CommandDataSetType == 0x0101 else self.read_part()


class Sender(Link):
    def __init__(
        self,
        port,
        sop_class=SEGMENTATION,
        syntax=EXPLICIT,
        called="SEGSURF",
        host="127.0.0.1",
        calling="SENDER",
    ):
        super().__init__(socket.create_connection((host, port)))
        self.sop_class = sop_class
        context = item(0x20, b"\1\0\0\0" + item(0x30, sop_class) + item(0x40, syntax))
        self.write_pdu(1, negotiation(called, calling, context))
        kind, body = self.read_pdu()
        if kind != 2:
            raise Rejected(tuple(body[1:]))
        self.accepted = dict(items(body[68:]))[0x21][2] == 0

    def store(self, data, uid="1.2.3", finish=True):
        """Returns the status, unless the object is left unfinished."""
        self.send(
            data,
            finish,
            CommandField=STORE,
            MessageID=1,
            Priority=0,
            AffectedSOPClassUID=self.sop_class,
            AffectedSOPInstanceUID=uid,
        )
        return self.receive()[0].Status if finish else None

    def release(self):
        self.write_pdu(5, bytes(4))
        self.read_pdu()


class MockPacs:
    """Meets each C-STORE with the next of `answers`, and then with success.

    An answer is a status, "abort" or "stall". Each request for commitment gets the next of
    `reports`, on the same association: "kept", "lost", "none", "late" for one that comes with the
    next request in place of its own, or a status with which the request is refused.
    """

    def __init__(self, _=None, answers=(), reports=(), refuses=(), host="127.0.0.1"):
        self.answers, self.reports, self.refuses = iter(answers), iter(reports), refuses
        self.offered, self.stored, self.overdue = [], [], None
        self.host, self.port = host, 0
        self.lock = threading.Lock()
        self.start()

    def start(self):
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        self.server = socket.create_server((self.host, self.port or free_port()), family=family)
        self.port = self.server.getsockname()[1]
        threading.Thread(target=self.accept, args=[self.server], daemon=True).start()

    def close(self):
        if self.server.fileno() >= 0:
            self.server.shutdown(socket.SHUT_RDWR)
            self.server.close()

    def address(self, **more):
        return {
            "ae_title": "PACS",
            "host": self.host,
            "port": self.port,
            "retry_seconds": 0.05,
            "max_retry_seconds": 0.2,
            **more,
        }

    def accept(self, server):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.serve, args=[server.accept()[0]], daemon=True).start()

    def serve(self, connection):
        with contextlib.suppress(OSError), Link(connection) as link:
            answers = b""
            for kind, context in items(link.read_pdu()[1][68:]):
                if kind == 0x20:
                    refused = dict(items(context[4:]))[0x30].decode() in self.refuses
                    answers += item(
                        0x21, bytes([context[0], 0, 3 * refused, 0]) + item(0x40, IMPLICIT)
                    )
            link.write_pdu(2, negotiation("PACS", "SEGSURF", answers))
            while True:
                command, data = link.receive()
                if command.CommandField == STORE:
                    self.take(link, command, decode(data))
                elif command.CommandField == FIND:
                    self.find(link, command, decode(data))
                elif command.CommandField == ACTION:
                    self.report(link, command, decode(data))
                elif command.CommandField < RESPONSE:
                    self.respond(link, command, 0)

    @staticmethod
    def respond(link, command, status):
        link.send(
            CommandField=command.CommandField | RESPONSE,
            Status=status,
            MessageIDBeingRespondedTo=command.MessageID,
        )

    def take(self, link, command, dataset):
        with self.lock:
            self.offered.append(dataset)
            answer = next(self.answers, 0)
        if answer == "abort":
            link.write_pdu(7, bytes(4))
        if answer in ("abort", "stall"):
            link.read_pdu()
            raise ConnectionError(answer)
        if answer == 0 or answer >> 12 == 0xB:
            self.stored.append(dataset)
        self.respond(link, command, answer)

    def find(self, link, command, query):
        self.respond(link, command, 0x0211)

    def report(self, link, command, request):
        verdict = next(self.reports, "kept")
        self.respond(link, command, verdict if isinstance(verdict, int) else 0)
        request, self.overdue = self.overdue or request, request if verdict == "late" else None
        if verdict == "lost":
            request.FailedSOPSequence = request.ReferencedSOPSequence
            request.FailedSOPSequence[0].FailureReason = 0x0112
            del request.ReferencedSOPSequence
        if verdict in ("kept", "lost"):
            link.send(
                encode(request),
                CommandField=EVENT_REPORT,
                MessageID=1,
                EventTypeID=2 if verdict == "lost" else 1,
                AffectedSOPClassUID=COMMITMENT,
                AffectedSOPInstanceUID=COMMITMENT + ".1",
            )


class CuttingWorklist(MockPacs):
    """Gives `order` to each query but one by study, and ends every query with `status`."""

    def __init__(self, _, order, status):
        self.order, self.status, self.queries = order, status, []
        super().__init__()

    def address(self, **more):
        return {"ae_title": "PACS", "host": "127.0.0.1", "port": self.port, **more}

    def find(self, link, command, query):
        self.queries.append(query)
        if not query.StudyInstanceUID:
            fields = {
                "CommandField": FIND | RESPONSE,
                "MessageIDBeingRespondedTo": command.MessageID,
            }
            link.send(encode(self.order), Status=0xFF00, **fields)
        self.respond(link, command, self.status)
