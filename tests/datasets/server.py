"""A stand-in for PhysioNet on loopback, which misbehaves on request."""

import hashlib
import socket
import threading
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import numpy as np
import pytest

from mne_selfsim.datasets import transfer

BIG = 5 * transfer.CHUNK + 17
ROOT = "/files/set/1.0.0/"


def filler(seed, size=BIG):
    return np.random.default_rng(seed).bytes(size)


FILES = {
    "RECORDS": b"not a patient's",
    "chb01/chb01-summary.txt": b"the list of chb01",
    "chb01/chb01_01.edf": filler(1),
    "chb01/chb01_03.edf": filler(2),
    "chb01/chb01_03.edf.seizures": b"a seizure",
    "chb02/chb02-summary.txt": b"the list of chb02",
    "chb02/chb02_16.edf": filler(3, 100),
    "chb02/chb02_16+.edf": filler(4, 100),
    "chb17/chb17-summary.txt": b"the list of chb17",
    "chb17/chb17a_03.edf": filler(5, 100),
}


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        content = self.server.files.get(self.name)
        self.answer(404 if content is None or self.server.no_head else 200, content)

    def do_GET(self):
        server, content = self.server, self.server.files.get(self.name)
        first = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.asked.append((self.name, first))
        fault = server.faults[self.name].pop(0) if server.faults[self.name] else None
        if fault == "hang up":
            return
        if fault == "redirect":
            return self.answer(302, Location=self.path)
        if isinstance(fault, dict):
            return self.answer(429, **fault)
        if content is None or isinstance(fault, int):
            return self.answer(fault or 404)
        first *= server.ranges
        if first >= len(content) > 0:
            return self.answer(416)
        body = content[first:][:: -1 if fault == "garble" else 1]
        self.answer(206 if first else 200, None if fault == "cut unseen" else body)
        cut = fault in ("cut", "cut unseen")
        self.wfile.write(body[: min(transfer.CHUNK, len(body) // 2)] if cut else body)

    @property
    def name(self):
        return unquote_plus(self.path.removeprefix(ROOT))  # + is a space, as on S3

    def answer(self, status, body=None, **headers):
        self.send_response(status)
        if body is not None:
            headers["Content-Length"] = len(body)
        for key, value in headers.items():
            self.send_header(key, value)
        self.end_headers()

    def log_message(self, *_):
        pass


class Server(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}{ROOT}"
        self.faults, self.asked = defaultdict(list), []
        self.ranges, self.no_head = True, False
        self.publish(FILES)

    def publish(self, files):
        lines = (f"{hashlib.sha256(v).hexdigest()} {k}\n" for k, v in files.items())
        self.files = files | {"SHA256SUMS.txt": "".join(lines).encode()}

    def publish_folder(self, folder):
        self.publish(
            {f"{folder.name}/{p.name}": p.read_bytes() for p in folder.iterdir()}
        )

    def offsets(self, name):
        return [first for asked, first in self.asked if asked == name]

    def handle_error(self, *_):
        pass  # a client that hangs up is part of the tests


@contextmanager
def serving(home):
    """Serve FILES, and make that server and a fresh home every default."""
    with Server() as server, pytest.MonkeyPatch.context() as patch:
        for key in ("HOME", "USERPROFILE"):
            patch.setenv(key, str(home))
        for key in ("MNE_DATA", "MNE_HOME", "_MNE_FAKE_HOME_DIR"):
            patch.delenv(key, raising=False)
        for name in ("CHBMIT", "SIENA"):
            patch.setenv(f"MNE_DATASETS_{name}_URL", server.url)
            patch.delenv(f"MNE_DATASETS_{name}_PATH", raising=False)
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setattr(transfer, "PAUSES", (0.0,) * len(transfer.PAUSES))
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def closed_url():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{port.getsockname()[1]}{ROOT}"


def visible(folder):
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
