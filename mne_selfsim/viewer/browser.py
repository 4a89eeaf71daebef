"""Open the viewer's address without showing its secret to other users."""

import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from markupsafe import Markup

REDIRECT = Markup(
    '<!DOCTYPE html><meta http-equiv="refresh" content="0;url={0}">'
    '<a href="{0}">Open the viewer</a>'
)


@contextmanager
def opened_in_browser(address: str) -> Iterator[None]:
    """Open a private file that leads to the address, and remove it afterwards.

    The address itself would show in the list of processes, which anyone can read.
    """
    with tempfile.TemporaryDirectory(prefix="mne-selfsim-") as folder:
        page = Path(folder, "viewer.html")
        page.write_text(REDIRECT.format(address), encoding="utf-8")
        # Some browsers do not return until they are closed.
        threading.Thread(
            target=webbrowser.open, args=[page.as_uri()], daemon=True
        ).start()
        yield
