import errno
import shutil
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from filelock import FileLock

import mne_selfsim as ms
from mne_selfsim.datasets import transfer
from mne_selfsim.datasets.chbmit import fetch_data
from mne_selfsim.datasets.transfer import CHUNK
from mne_selfsim.files import LOCK
from mne_selfsim.io.folders import recordings_in
from tests.datasets.server import BIG, FILES, closed_url, visible

pytestmark = pytest.mark.usefixtures("server")
NAME, OTHER, LIST = "chb01/chb01_01.edf", "chb01/chb01_03.edf", "SHA256SUMS.txt"


@pytest.mark.parametrize(
    ("faults", "offsets"),
    [
        ([503, 429, "hang up"], [0, 0, 0, 0]),
        (["garble"], [0, 0]),
        (["cut unseen"], [0, 0]),
        (["cut"] * 4, [0, CHUNK, 2 * CHUNK, 3 * CHUNK, 4 * CHUNK]),
        (["cut", "redirect"], [0, CHUNK, CHUNK]),
        (["cut", "garble"], [0, CHUNK, 0]),
    ],
)
def test_passing_faults_are_retried(server, faults, offsets):
    server.faults[NAME] = list(faults)
    assert fetch_data(NAME).read_bytes() == FILES[NAME]
    assert server.offsets(NAME) == offsets


def test_a_server_that_ignores_ranges(server):
    server.ranges, server.faults[NAME] = False, ["cut"]
    assert fetch_data(NAME).read_bytes() == FILES[NAME]
    assert server.offsets(NAME) == [0, CHUNK]


@pytest.mark.parametrize(
    ("fault", "message", "n_tries"),
    [
        (404, "404 Not Found", 1),
        (403, "403 Forbidden", 1),
        (500, "500 Internal", 4),
        ("garble", "checksum is not that", 4),
        ("cut", "connection was cut", 4),
    ],
)
def test_a_lasting_fault_spares_the_other_files(server, root, fault, message, n_tries):
    server.ranges, server.faults[NAME] = False, [fault] * 9
    with pytest.raises(OSError, match=f"Not fetched: {NAME} .*{message}"):
        fetch_data(1)
    assert len(server.offsets(NAME)) == n_tries
    assert recordings_in(root / "chb01") == [root / OTHER]
    server.faults.clear()
    fetch_data(1)
    assert (root / NAME).read_bytes() == FILES[NAME]
    assert len(server.offsets(OTHER)) == 1
    assert not list(root.rglob(".partial*"))


@pytest.mark.parametrize(
    ("error", "message"),
    [(KeyboardInterrupt(), None), (OSError(errno.ENOSPC, "full"), "make room")],
)
def test_a_stopped_download_goes_on_later(server, root, monkeypatch, error, message):
    def update(bar, n_bytes):
        if transfer.size_on_disk(transfer.partial_path(root / NAME)) > CHUNK:
            raise error

    with monkeypatch.context() as patch:
        patch.setattr("tqdm.tqdm.update", update)
        with pytest.raises(type(error), match=message):
            fetch_data(NAME)
    assert not recordings_in(root / "chb01")
    assert fetch_data(NAME).read_bytes() == FILES[NAME]
    assert server.offsets(NAME) == [0, 2 * CHUNK]


@pytest.mark.parametrize(
    ("left", "offsets"),
    [(FILES[NAME], []), (b"junk", [4, 0]), (bytes(BIG + 1), [BIG + 1, 0])],
    ids=["whole", "wrong", "too long"],
)
def test_what_a_killed_run_left(server, root, left, offsets):
    (root / "chb01").mkdir(parents=True)
    transfer.partial_path(root / NAME).write_bytes(left)
    assert fetch_data(NAME).read_bytes() == FILES[NAME]
    assert server.offsets(NAME) == offsets


def test_an_edited_file_is_restored_and_kept(root, capsys):
    summary = fetch_data(17) / "chb17-summary.txt"
    summary.write_text("my correction")
    with pytest.raises(ConnectionError):
        fetch_data(17, base_url=closed_url())
    assert summary.read_text("utf-8") == "my correction"
    fetch_data(17)
    assert summary.read_bytes() == FILES["chb17/chb17-summary.txt"]
    assert summary.with_suffix(".txt.changed-1").read_text("utf-8") == "my correction"
    assert "kept as chb17-summary.txt.changed-1" in capsys.readouterr().out


def test_without_network_the_advice_works(server, root):
    url = closed_url()
    for name, content in [(LIST, server.files[LIST]), *list(FILES.items())[-2:]]:
        with pytest.raises(ConnectionError, match="download by hand") as caught:
            fetch_data(17, base_url=url)
        assert all(text in str(caught.value) for text in (name, url, str(root)))
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content)
    assert fetch_data(17, base_url=url) == root / "chb17"


@pytest.mark.parametrize(
    "name", ["../out.edf", "chb01/../../out.edf", "{}/out.edf", r"chb01/..\..\out.edf"]
)
def test_a_listed_name_cannot_leave_the_folder(server, tmp_path, name):
    server.publish(FILES | {name.format(tmp_path): b"outside"})
    with pytest.raises(ConnectionError, match="outside the data folder"):
        fetch_data("all")
    assert not visible(tmp_path)


@pytest.mark.parametrize("page", [b"<html>Log in to the hotel's network", b"", b"\xff"])
def test_a_page_that_is_no_list_is_not_kept(server, root, page):
    server.files[LIST] = page
    with pytest.raises(ConnectionError, match="not a checksum|empty"):
        fetch_data(1)
    assert not visible(root)


def test_a_cut_or_damaged_list_is_fetched_again(server, root):
    server.faults[LIST] = ["cut"]
    fetch_data(17)
    (root / LIST).write_text("damaged")
    fetch_data(17)
    assert (root / LIST).read_bytes() == server.files[LIST]
    assert len(server.offsets(LIST)) == 3


def test_too_little_room_is_found_beforehand(server, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=BIG))
    with pytest.raises(OSError, match=r"needs 655\.4 kB, and 327\.7 kB are free"):
        fetch_data(1)
    assert server.asked == [(LIST, 0)]


def test_one_download_at_a_time(root):
    fetch_data(17)
    with FileLock(root / LOCK):
        with pytest.raises(ms.InputError, match="Another run"):
            fetch_data(1)
        assert fetch_data(17).is_dir()  # reading takes no lock


@pytest.mark.parametrize(
    ("header", "pause"),
    [("7", 7), (formatdate(1090, usegmt=True), 90), ("soon", 0), ("-5", 0)],
)
def test_retry_after_is_honoured(server, monkeypatch, header, pause):
    slept = []
    clock = SimpleNamespace(sleep=slept.append, time=lambda: 1000.0)
    monkeypatch.setattr(transfer, "time", clock)
    server.faults[NAME] = [{"Retry-After": header}]
    assert fetch_data(NAME).read_bytes() == FILES[NAME]
    assert slept == [pause]


def test_a_long_wait_ends_the_download(server):
    server.faults[NAME] = [{"Retry-After": "7200"}]
    with pytest.raises(ConnectionError, match="asks to wait 120 min"):
        fetch_data(1)
    assert (server.offsets(NAME), server.offsets(OTHER)) == ([0], [])
