"""The viewer's HTTP: whom it answers, and at which addresses.

EEG is personal data. So the server listens on this computer only, and every address
begins with a secret, which other users of the computer do not know. A page from
elsewhere that is open in the same browser is refused by its Host or its Origin.
"""

import json
import secrets
import socketserver
import sys
import threading
import traceback
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, unquote

from ..errors import InputError
from ..log import logger
from ..study.cohort import INDEX
from ..study.outputs import REPORT
from .results import ALONE
from .site import Site

LOOPBACK = "127.0.0.1"
MAX_BODY = 2**14  # bytes
HTML, JSON, TEXT = "text/html", "application/json", "text/plain"
HEADERS = {
    # The page can reach nothing but this server, and no other page can frame it.
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Answer(NamedTuple):
    """The body of a response, and its media type."""

    body: bytes
    kind: str


class RefusalError(Exception):
    """A request that is not served."""

    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Viewer(socketserver.ThreadingTCPServer):
    """A server for one folder of results. Port 0 takes any that is free."""

    daemon_threads = True
    # On Windows, the same option would let another program take the port over.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, site: Site, port: int = 0) -> None:
        try:
            super().__init__((LOOPBACK, port), Handler)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"The viewer cannot listen on port {port} ({error}). Choose another "
                "with --port, or leave that out."
            ) from None
        self.site = site
        self.lock = threading.Lock()
        self.secret = secrets.token_urlsafe(24)
        self.port = self.socket.getsockname()[1]

    @property
    def address(self) -> str:
        """The address to open."""
        root = f"http://{LOOPBACK}:{self.port}/{self.secret}/"
        patient = self.site.results.first_patient
        if patient is None:
            return root
        return f"{root}{quote(patient, errors='surrogateescape')}/{REPORT}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Keep quiet when a browser has only gone away."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class Handler(BaseHTTPRequestHandler):
    """One request."""

    server: Viewer
    timeout = 30  # seconds, for a request that never ends

    def do_GET(self) -> None:
        """Serve a page, some EEG, or the corrections."""
        self._respond()

    def do_POST(self) -> None:
        """Save a correction."""
        self._respond()

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, since each address holds the secret."""

    def _respond(self) -> None:
        status = HTTPStatus.OK
        try:
            self._check_sender()
            answer = self._answer()
        except RefusalError as refusal:
            status, answer = refusal.status, _text(refusal)
        except (InputError, OSError) as error:
            status, answer = HTTPStatus.BAD_REQUEST, _text(error)
        except Exception:
            logger.error(traceback.format_exc())
            status = HTTPStatus.INTERNAL_SERVER_ERROR
            answer = _text("The viewer failed. Its terminal shows why.")
        self.send_response(status)
        self.send_header("Content-Type", f"{answer.kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(answer.body)))
        for name, value in HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(answer.body)

    def _check_sender(self) -> None:
        hosts = [f"{name}:{self.server.port}" for name in (LOOPBACK, "localhost")]
        named = self.headers.get_all("Host", [])
        if len(named) != 1 or named[0] not in hosts:
            raise RefusalError(HTTPStatus.FORBIDDEN, "This host name is not served.")
        origins = self.headers.get_all("Origin", [])
        if any(origin != f"http://{named[0]}" for origin in origins):
            raise RefusalError(HTTPStatus.FORBIDDEN, "Other sites are not served.")

    def _answer(self) -> Answer:
        path, _, query = self.path.partition("?")
        secret, slash, rest = path.removeprefix("/").partition("/")
        if not secrets.compare_digest(secret.encode(), self.server.secret.encode()):
            raise RefusalError(
                HTTPStatus.FORBIDDEN, "Open the whole address that the viewer printed."
            )
        if not slash:  # the page's relative addresses would lose the secret
            raise RefusalError(HTTPStatus.NOT_FOUND, "Add a / to the address.")
        folder, _, name = rest.rpartition("/")
        key = unquote(folder, errors="surrogateescape")
        body = self._read_body() if self.command == "POST" else None
        with self.server.lock:
            return _route(self.server.site, key, name, dict(parse_qsl(query)), body)

    def _read_body(self) -> bytes:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal():
            raise RefusalError(HTTPStatus.LENGTH_REQUIRED, "The request has no length.")
        if len(length) > len(str(MAX_BODY)) or int(length) > MAX_BODY:
            raise RefusalError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The request is too long."
            )
        body = self.rfile.read(int(length))
        if self.headers.get_content_type() != JSON:
            raise RefusalError(
                HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "The request must be JSON."
            )
        return body


def _route(
    site: Site, key: str, name: str, query: dict[str, str], body: bytes | None
) -> Answer:
    """Answer at a fixed list of addresses. No address is ever taken as a path."""
    is_patient = key in site.results.patient_keys()
    if body is not None:
        if is_patient and name == "corrections":
            return _json(site.correct(key, body))
    elif is_patient and name in ("", REPORT):
        return Answer(site.report(key), HTML)
    elif is_patient and name == "eeg":
        return _json(site.eeg(key, query))
    elif is_patient and name == "corrections":
        return _json(site.corrections(key))
    elif site.results.is_cohort and key == ALONE and name in ("", INDEX):
        return Answer(site.index(), HTML)
    raise RefusalError(HTTPStatus.NOT_FOUND, "The viewer has no such page.")


def _json(content: dict[str, Any]) -> Answer:
    return Answer(json.dumps(content, allow_nan=False).encode(), JSON)


def _text(message: object) -> Answer:
    return Answer(str(message).encode(errors="backslashreplace"), TEXT)
