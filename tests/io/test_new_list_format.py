"""CONTRIBUTING's recipe for a format of seizure list, through to the report."""

import pandas as pd

import mne_selfsim as ms
from mne_selfsim.io.seizures import formats
from mne_selfsim.io.seizures.formats import ListFormat
from mne_selfsim.io.seizures.listing import Entry, Listing
from mne_selfsim.io.text import decode_lines
from tests.builders import eeg, write_edf


def parse_szl(content, name, pattern):
    """Read lines such as "192+64": an onset and a duration in seconds."""
    entries = []
    for number, line in enumerate(decode_lines(content, name), start=1):
        if line:
            onset, duration = map(float, line.split("+"))
            entries.append(Entry(f"{name}, line {number}", None, onset, None, duration))
    return Listing(name, entries)


def test_one_row_finds_and_parses_a_new_format(tmp_path, monkeypatch):
    new = ListFormat(parse_szl, (".szl",))
    monkeypatch.setattr(formats, "FORMATS", [new, *formats.FORMATS])
    (tmp_path / "p").mkdir()
    write_edf(tmp_path / "p" / "night.edf", eeg(4, 64 * 320))
    (tmp_path / "p" / "night.szl").write_text("192+64\n")
    study = ms.analyze(tmp_path / "p", tmp_path / "out", duration=16, estimators="U")
    features = pd.read_csv(tmp_path / "out" / "features-16s.csv")
    assert features.query("state == 'ictal'")["onset"].tolist() == [192, 208, 224, 240]
    assert "1 seizure" in study.report.read_text("utf-8")
