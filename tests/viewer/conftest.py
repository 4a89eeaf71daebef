import html
import http.client
import json
import re
import shlex
import shutil
import threading
from contextlib import ExitStack, contextmanager
from urllib.parse import urlencode

import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.viewer.results import Results
from mne_selfsim.viewer.server import Viewer
from mne_selfsim.viewer.site import Site
from tests.builders import write_patient

QUICK = {"duration": 16.0, "estimators": "U"}


class Client:
    """Talks to a viewer of the test's own, on loopback."""

    def __init__(self, viewer):
        self.viewer = viewer
        self.address = viewer.address

    def send(self, path, body=None, headers=(), *, secret=None, method=None):
        secret = self.viewer.secret if secret is None else secret
        connection = http.client.HTTPConnection(*self.viewer.server_address)
        method = method or ("GET" if body is None else "POST")
        headers = {"Content-Type": "application/json"} | dict(headers)
        connection.request(method, f"/{secret}/{path}", body, headers)
        with connection.getresponse() as response:
            return response.status, response.read().decode()

    def _json(self, *request):
        status, text = self.send(*request)
        if status != 200:
            raise ms.InputError(f"{status}: {text}")
        return json.loads(text)

    def eeg(self, patient="", **where):
        return self._json(
            f"{patient}eeg?{urlencode({'length': 16, 'span': 20} | where)}"
        )

    def state(self, patient=""):
        return self._json(f"{patient}corrections")

    def edit(self, edit, file=None, start=None, end=None, *, target=None, patient=""):
        fields = {
            "edit": edit,
            "file": file,
            "from": start,
            "to": end,
            "target": target,
        }
        return self._json(f"{patient}corrections", json.dumps(fields))


@contextmanager
def serving(*arguments):
    with Viewer(Site(Results(*arguments))) as viewer:
        thread = threading.Thread(target=viewer.serve_forever, args=[0.01])
        thread.start()
        try:
            yield Client(viewer)
        finally:
            viewer.shutdown()
            thread.join()


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(serving(*arguments))


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A simulated patient in data/p, with results in out. Tests must not change it."""
    root = tmp_path_factory.mktemp("finished")
    ms.analyze(write_patient(root / "data" / "p"), root / "out", **QUICK)
    return root


@pytest.fixture
def root(finished, tmp_path):
    """A copy of both, in which the recordings are found by the relative route."""
    return shutil.copytree(finished, tmp_path / "root")


def printed_command(status):
    return shlex.split(html.unescape(re.search("<code>(.*?)</code>", status)[1]))


def run_printed_command(status):
    program, *arguments = printed_command(status)
    assert program == "mne-selfsim"
    assert main(arguments) == 0
