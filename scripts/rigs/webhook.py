"""A web server on loopback that keeps what it is sent, and can refuse or hang."""

import json
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.pings.append(self.path)
        self._answer(200)

    def do_POST(self):
        server = self.server
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        server.tries += 1
        server.answering.wait()
        is_refused = server.tries <= server.refuse_first or server.refuses(self.path, message)
        if not is_refused:
            server.received.append(message | {"path": self.path, "at": time.monotonic()})
        self._answer(500 if is_refused else 200)

    def _answer(self, status):
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class Webhook(ThreadingHTTPServer):
    """`received` holds the messages that it accepted, and `pings` the paths of plain requests."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"json://{self.address}/"
        self.received, self.pings, self.tries, self.refuse_first = [], [], 0, 0
        self.refuses = lambda path, message: False
        self.answering = threading.Event()
        self.answering.set()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    @property
    def lines(self):
        """Of every message so far."""
        return [line for message in self.received for line in message["message"].splitlines()]

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()
