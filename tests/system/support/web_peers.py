"""A DICOMweb archive with an OAuth2 token service, which answers as it is told to."""

import contextlib
import io
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pydicom


def naming(sequence, uid, **codes):
    """DICOM JSON that lists an instance as "stored" or "failed", with a `warning` or a `reason`."""
    item = {"00081155": {"vr": "UI", "Value": [uid]}}
    for name, code in codes.items():
        item["00081196" if name == "warning" else "00081197"] = {"vr": "US", "Value": [code]}
    return {"00081199" if sequence == "stored" else "00081198": {"vr": "SQ", "Value": [item]}}


def multipart(*files, closing=b"--B--\r\n"):
    return (
        b"".join(b"--B\r\nContent-Type: application/dicom\r\n\r\n%s\r\n" % f for f in files)
        + closing
    )


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def answer(self, status, body=None, headers=None):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def do_GET(self):
        archive = self.server.archive
        first = archive.first_answers_to_get
        self.answer(*(first.pop(0) if first else archive.answer_to_get))

    def do_CONNECT(self):
        self.answer(407)

    def trickle(self):
        self.close_connection = True
        with contextlib.suppress(OSError):
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            while not self.server.archive.closed.wait(0.1):
                self.wfile.write(b" ")

    def do_POST(self):
        archive = self.server.archive
        body = self.rfile.read(int(self.headers["Content-Length"]))
        archive.requests.append((self.path, self.headers["Authorization"], time.monotonic()))
        if self.path.startswith("/token"):
            if archive.token_refusal:
                return self.answer(*archive.token_refusal)
            archive.forms.append(body.decode())
            token = {"access_token": f"secret-{len(archive.forms)}", "expires_in": 3600}
            return self.answer(200, token)
        instance = pydicom.dcmread(
            io.BytesIO(body.split(b"\r\n\r\n", 1)[1].rsplit(b"\r\n--", 1)[0])
        )
        told = archive.answers.pop(0) if archive.answers else None
        if told in ("cut", "silent"):
            archive.closed.wait(60 if told == "silent" else 0)
            self.close_connection = True
        elif told == "trickle":
            self.trickle()
        elif told:
            self.answer(*(told(instance.SOPInstanceUID) if callable(told) else told))
        else:
            archive.stored.append(instance)
            self.answer(200, naming("stored", instance.SOPInstanceUID))


class MockArchive:
    """Each of `answers` is for one store: "cut", "silent", "trickle", None to take it, the
    arguments of Handler.answer, or a function from the UID to those. After them it takes all."""

    def __init__(self, _, answers=(), tls=None):
        self.answers = list(answers)
        self.requests, self.forms, self.stored = [], [], []
        # Arguments of Handler.answer.
        self.answer_to_get, self.token_refusal = (501,), None
        self.first_answers_to_get = []
        self.closed = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.archive = self
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02]).start()

    def address(self, **keys):
        return {"url": self.url + "/web/", "retry_seconds": 0.05, "max_retry_seconds": 0.1, **keys}

    def close(self):
        self.closed.set()
        self.server.shutdown()
        self.server.server_close()
