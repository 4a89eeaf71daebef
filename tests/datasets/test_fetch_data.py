import json

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.datasets.chbmit import fetch_data
from tests.datasets.server import FILES, closed_url, visible

pytestmark = pytest.mark.usefixtures("server")


def published(server, *prefixes):
    wanted = ("SHA256SUMS.txt", *prefixes)
    return {k: v for k, v in server.files.items() if k.startswith(wanted)}


@pytest.mark.parametrize("what", [2, np.int64(2), "02", "CHB2", "chb02/", [2, "chb02"]])
def test_a_patient(server, root, what):
    assert fetch_data(what) == root / "chb02"
    assert visible(root) == published(server, "chb02")


@pytest.mark.parametrize("what", ["chb01_03.edf", "chb01_03", "chb01/CHB01_03.EDF"])
def test_a_file_brings_its_seizure_lists(server, root, what):
    assert fetch_data(what) == root / "chb01" / "chb01_03.edf"
    assert visible(root) == published(server, "chb01/chb01_03", "chb01/chb01-summary")


def test_what_is_returned_holds_all_that_was_asked_for(server, root):
    assert fetch_data(17) == root / "chb17"  # a folder, though of one recording
    assert fetch_data("chb17a_03") == root / "chb17" / "chb17a_03.edf"
    assert fetch_data(["chb02_16", "chb02_16+"]) == root / "chb02"
    assert fetch_data("all") == root
    assert visible(root) == published(server, "chb")


def test_earlier_downloads_in_the_folder_are_pointed_out(capsys):
    fetch_data([2, 17])
    assert "also holds" not in capsys.readouterr().out
    fetch_data([1, 2])
    assert "also holds chb17a_03.edf, which" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("what", "message"),
    [
        (25, "no patient or recording 'chb25'. Its patients are chb01, chb02, chb17"),
        ([1, "chb01_02"], "no recording chb01_02. It has chb01_01.edf, chb01_03.edf"),
        ("RECORDS", "no patient or recording"),
    ],
)
def test_an_unknown_name_fetches_nothing(root, what, message):
    with pytest.raises(ms.InputError, match=message):
        fetch_data(what)
    assert list(visible(root)) == ["SHA256SUMS.txt"]


def test_the_size_is_shown_first_and_then_a_bar(server, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    server.faults["chb01/chb01-summary.txt"] = ["hang up"] * 4
    with pytest.raises(ConnectionError):
        fetch_data(1)
    assert "To fetch: 4 files, 655.4 kB" in capsys.readouterr().out
    fetch_data(1)
    assert "100%" in capsys.readouterr().err
    fetch_data(2, verbose="error")
    assert capsys.readouterr() == ("", "")


def test_a_server_that_tells_no_sizes(server, root, capsys):
    server.no_head = True
    fetch_data(2)
    assert "3 files, size unknown" in capsys.readouterr().out
    assert visible(root) == published(server, "chb02")


def test_a_second_call_needs_no_network_and_touches_nothing(server):
    file = fetch_data(1) / "chb01_01.edf"
    written = file.stat().st_mtime_ns  # which analyze's cache goes by
    assert fetch_data(1, base_url=closed_url()) == file.parent
    assert file.stat().st_mtime_ns == written


def test_force_update_takes_new_checksums_and_files(server):
    fetch_data(17)
    server.publish(FILES | {"chb17/chb17a_03.edf": b"corrected"})
    assert fetch_data("chb17a_03").read_bytes() != b"corrected"
    assert fetch_data("chb17a_03", force_update=True).read_bytes() == b"corrected"


def test_the_data_folder_follows_mne(tmp_path, monkeypatch):
    def base(**options):
        return fetch_data(17, **options).parents[1].name

    assert base() == "mne_data"
    config = tmp_path / ".mne" / "mne-python.json"
    assert not config.exists()
    config.parent.mkdir(exist_ok=True)
    config.write_text(text := json.dumps({"MNE_DATA": str(tmp_path / "general")}))
    with pytest.raises(FileNotFoundError, match="which MNE_DATA names"):
        base()
    for name in ("general", "own"):
        (tmp_path / name).mkdir()
    assert base() == "general"
    monkeypatch.setenv("MNE_DATASETS_CHBMIT_PATH", str(tmp_path / "own"))
    assert base() == "own"
    assert base(path="~/given") == "given"
    assert config.read_text("utf-8") == text
    with pytest.raises(ms.InputError, match="is a file"):
        base(path=config)


def test_base_url(server):
    for url in ("", "127.0.0.1/files", "http://"):
        with pytest.raises(ms.InputError, match="base URL must be like"):
            fetch_data(17, base_url=url)
    assert fetch_data(17, base_url=server.url.rstrip("/")).is_dir()


def test_a_simulated_patient_reads_as_at_its_source(server, tmp_path):
    source = ms.simulate_patient(
        tmp_path / "chb22", hours=0.04, n_files=2, n_seizures=2
    )
    server.publish_folder(source)
    expected = ms.read_patient(source)
    name = expected.seizures["file"].iloc[-1]
    alone = ms.read_patient(ms.datasets.chbmit.fetch_data(name))
    assert list(alone.recordings["file"]) == [name]
    assert list(alone.seizures["onset"]) == list(expected.seizures["onset"])
    whole = ms.read_patient(ms.datasets.chbmit.fetch_data(22))
    assert whole.seizures.equals(expected.seizures)
    assert whole.recordings.equals(expected.recordings)


@pytest.mark.parametrize(("name", "patient"), [("siena", "PN00"), ("chbmit", "chb05")])
def test_real_headers_and_lists(server, shared, tmp_path, name, patient):
    server.publish_folder(shared / "headers" / patient)
    folder = getattr(ms.datasets, name).fetch_data(int(patient[-2:]))
    assert folder == tmp_path / "mne_data" / f"MNE-{name}-data" / patient
    assert visible(folder) == visible(shared / "headers" / patient)
