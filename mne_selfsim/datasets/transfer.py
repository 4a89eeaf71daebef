"""Download one file: with retries, from where it broke off, and whole or not at all."""

import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path
from typing import Any

import pooch
import requests
from tqdm.utils import CallbackIOWrapper

from ..files import SCRATCH_PREFIX
from ..log import logger

PAUSES = (1.0, 4.0, 10.0)  # seconds before each retry
LONGEST_WAIT = 600.0  # a server that asks for more ends the download
TIMEOUT = 30.0
CHUNK = 2**16
PLAIN = {"Accept-Encoding": "identity"}  # sizes and ranges must count the file's bytes
PASSING = (408, 416, 429, 500, 502, 503, 504)  # statuses that another try may mend


class TransferError(Exception):
    """A download that failed for good. The message says why, as a clause."""


class NoAnswerError(TransferError):
    """A server that is unreachable or closed, so no other file is worth trying."""


def partial_path(path: Path) -> Path:
    """Return where a download grows. It is hidden, so no reader takes it for data."""
    return path.with_name(SCRATCH_PREFIX + path.name)


def size_on_disk(path: Path) -> int:
    """Return a file's size, or 0 if there is none."""
    return path.stat().st_size if path.is_file() else 0


def remote_sizes(urls: list[str]) -> list[int | None]:
    """Ask for the files' sizes, which are None where the server does not tell."""
    sizes: list[int | None] = [None] * len(urls)
    with requests.Session() as session, suppress(requests.RequestException):
        for row, url in enumerate(urls):
            response = session.head(
                url, headers=PLAIN, timeout=TIMEOUT, allow_redirects=True
            )
            if not response.ok and (asked := _retry_after(response)):
                time.sleep(asked if asked <= LONGEST_WAIT else 0.0)
                break  # the sizes are not worth more requests to a busy server
            sizes[row] = _length(response)
    return sizes


def download(
    url: str,
    partial: Path,
    check: Callable[[Path], object],
    progress: Callable[[int], object] = lambda n_bytes: None,
) -> None:
    """Fill ``partial`` until ``check`` no longer raises a ValueError for it.

    ``progress`` is told how many bytes it holds.
    """
    partial.parent.mkdir(parents=True, exist_ok=True)
    pauses = iter(PAUSES)
    most = size_on_disk(partial)
    while True:
        asked = 0.0
        try:
            _append(url, partial, progress)
            check(partial)
            return
        except requests.RequestException as error:
            failure, passing = _explain(error)
            asked = _retry_after(error.response) if passing else 0.0
            if asked > LONGEST_WAIT:
                text = f"{failure}, and asks to wait {asked / 60:.0f} min"
                failure, passing = NoAnswerError(text), False
        except ValueError as error:
            partial.unlink()
            failure, passing = TransferError(str(error)), True
        if size_on_disk(partial) > most:  # a poor line that gets somewhere may go on
            pauses = iter(PAUSES)
            most = size_on_disk(partial)
        if not passing or (pause := next(pauses, None)) is None:
            if not size_on_disk(partial):
                partial.unlink(missing_ok=True)
            raise failure
        if asked > pause:
            logger.info(f"The server asks to wait {asked:.0f} s.")
        time.sleep(max(pause, asked))


def _append(url: str, partial: Path, progress: Callable[[int], object]) -> None:
    """Ask for the bytes that the file lacks."""
    with partial.open("ab") as file:
        responses = []

        def on_response(response: requests.Response, **_: Any) -> None:
            responses.append(response)
            if response.status_code in (
                HTTPStatus.OK,  # the server sends it all, whatever was asked
                HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE,
            ):
                file.truncate(0)
                file.seek(0)

        get = pooch.HTTPDownloader(
            chunk_size=CHUNK,
            timeout=TIMEOUT,
            headers=PLAIN | ({"Range": f"bytes={file.tell()}-"} if file.tell() else {}),
            hooks={"response": on_response},
        )
        try:
            get(
                url,
                CallbackIOWrapper(lambda _: progress(file.tell()), file, "write"),
                None,
            )
        finally:
            for response in responses:
                response.close()


def _length(response: requests.Response) -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if response.ok and length.isdecimal() else None


def _retry_after(response: requests.Response | None) -> float:
    """Return the seconds that a server asks to wait, as a number or as a date."""
    text = "" if response is None else response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    date = parsedate_tz(text)
    with suppress(ValueError, OverflowError):
        return max(mktime_tz(date) - time.time(), 0.0) if date else 0.0
    return 0.0


def _explain(error: requests.RequestException) -> tuple[TransferError, bool]:
    """Word an error, and tell whether it may pass."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        status = error.response.status_code
        text = f"the server answers {status} {error.response.reason}"
        return TransferError(text), status in PASSING
    if isinstance(error, requests.exceptions.SSLError):
        return NoAnswerError("no secure connection could be made"), True
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return NoAnswerError("the server does not answer"), True
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransferError("the connection was cut"), True
    return TransferError(f"the request failed ({type(error).__name__})"), False
