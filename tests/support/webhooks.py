"""A webhook on this machine."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


@dataclass
class Webhook:
    address: str = ""
    received: list = field(default_factory=list)
    answers: list = field(default_factory=list)
    """The statuses with which it turns the next requests away."""


@pytest.fixture
def webhook():
    hook = Webhook()

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if not hook.answers:
                hook.received.append(notice)
            self.do_GET()

        def do_GET(self):
            self.send_response(hook.answers.pop(0) if hook.answers else 204)
            self.send_header("Location", "/moved")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        hook.address = f"http://127.0.0.1:{server.server_port}/hook-s3cret"
        yield hook
        server.shutdown()
