import re
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_selfsim as ms
from mne_selfsim.datasets.fetch import (
    is_whole,
    parse_checksums,
    requested_names,
    select,
)

SUM = "ab" * 32


def test_default_urls():
    base = "https://physionet.org/files"
    assert ms.datasets.chbmit.DATASET.url == f"{base}/chbmit/1.0.0/"
    assert ms.datasets.siena.DATASET.url == f"{base}/siena-scalp-eeg/1.0.0/"


@pytest.mark.parametrize("gap", [" ", "  ", " *", "\t", "  ./"])
def test_every_style_of_list_is_read(gap):
    text = f"{SUM.upper()}{gap}PN10/PN10-4.5.6.edf\r\n\r\n"
    assert parse_checksums(text) == {"PN10/PN10-4.5.6.edf": SUM}


@given(st.lists(st.sampled_from(["..", ".", "/", "\\", "C:", "a", " "]), max_size=6))
def test_no_accepted_name_leaves_the_folder(parts):
    try:
        (name,) = parse_checksums(f"{SUM} {''.join(parts)}x")
    except ValueError:
        return
    for path in (PurePosixPath(name), PureWindowsPath(name)):
        assert not path.anchor
        assert ".." not in path.parts


@pytest.mark.parametrize("what", [None, 1.5, True, [], [[1]]])
def test_nonsense_is_refused(what):
    with pytest.raises(ms.InputError, match="Give a patient"):
        requested_names(ms.datasets.chbmit.DATASET, what)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["chb01/chb01_01.edf"], "lacks the seizure list chb01/chb01-summary.txt"),
        (["PN00/PN00-1.edf"], "lists no recording of chbmit"),
    ],
)
def test_an_unfit_list_is_refused(names, message):
    with pytest.raises(ms.InputError, match=re.escape(message)):
        select(ms.datasets.chbmit.DATASET, dict.fromkeys(names, SUM), ["chb01"])


def test_chbmits_own_list(shared):
    dataset, folder = ms.datasets.chbmit.DATASET, shared / "chbmit"
    checksums = parse_checksums((folder / "SHA256SUMS.txt").read_text("utf-8"))
    files = select(dataset, checksums, ["all"]).files
    recordings = {name for name in files if name.endswith(".edf")}
    assert recordings == set((folder / "RECORDS").read_text("utf-8").split())
    assert len(recordings) == 686
    summaries = [name for name in files if name.endswith("-summary.txt")]
    assert len(summaries) == 24
    for name in summaries:
        assert is_whole(folder / "summaries" / name.partition("/")[2], files[name])
    for name in ("chb02_16+", "chb17a_03"):
        chosen = select(dataset, checksums, requested_names(dataset, name))
        assert chosen.target.name == f"{name}.edf"
        assert f"{chosen.target}.seizures" in chosen.files
