"""A receiver of webhooks, which checks each signature as Standard Webhooks lays down."""

import base64
import hmac
import json
import threading
from http.server import ThreadingHTTPServer

from .web_peers import Handler

KEY = bytes(range(32))


def secret(key=KEY):
    return "whsec_" + base64.b64encode(key).decode()


class HookHandler(Handler):
    def do_POST(self):
        hook = self.server.archive
        body = self.rfile.read(int(self.headers["Content-Length"]))
        name = self.headers["webhook-id"]
        signed = f"{name}.{self.headers['webhook-timestamp']}.".encode() + body
        signature = "v1," + base64.b64encode(hmac.digest(KEY, signed, "sha256")).decode()
        status = hook.judge(json.loads(body))
        if signature not in self.headers["webhook-signature"].split():
            status = 401
        hook.tries.append((name, self.path, body, status))
        if status == "cut":
            self.close_connection = True
        else:
            self.answer(status, b"Mrs Roe", {"Location": "/elsewhere"})


class Hook:
    """`judge` gives each notice its status, or "cut"."""

    def __init__(self, _, judge=lambda notice: 200):
        self.judge, self.tries = judge, []
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), HookHandler)
        self.server.archive = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02]).start()

    def address(self, **keys):
        return {
            "url": self.url + "/hook/?key=hush",
            "secret": secret(),
            "retry_seconds": 0.05,
            **keys,
        }

    def notices(self):
        return [json.loads(body) for _, _, body, status in self.tries if status == 200]

    def told(self):
        """Each notice's type, and its job or destination."""
        return [
            (each["type"], each["data"].get("job") or each["data"]["destination"])
            for each in self.notices()
        ]

    def close(self):
        self.server.shutdown()
        self.server.server_close()
