import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from mne_selfsim.io.recordings.edf import read_edf_header
from tests.io.builders import (
    FOUR,
    NOON,
    noise,
    noted,
    patch,
    read_all,
    seizures_of,
    volts,
    write_edf,
)

SAMPLES_PER_RECORD = 256 + 4 * 216  # in a header of four signals


@pytest.mark.parametrize("unit", ["mV", "nV", "V", "µV", "UV", "uv", "", "?"])
def test_mixed_units_become_volts(tmp_path, unit):
    patient = read_patient(write_edf(tmp_path / "a.edf", units={"C4": unit}))
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-15)
    assert noted(choose_channels(patient), "C4", "µV assumed") == (unit in ("", "?"))


def test_no_unit_at_all_is_judged_by_the_range(tmp_path):
    patient = read_patient(write_edf(tmp_path / "a.edf", units=dict.fromkeys(FOUR, "")))
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-15)


def test_a_unit_shows_what_is_not_eeg(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise("abc"), units={"b": "%"})
    assert choose_channels(read_patient(path)).names == ("a", "c")


def test_a_fast_ecg_does_not_upsample_the_eeg(tmp_path):
    signals = [*noise(["ECG"], sfreq=1024), *noise(), *noise(["SpO2"], sfreq=1)]
    patient = read_patient(write_edf(tmp_path / "a.edf", signals))
    assert choose_channels(patient).sfreq == 256
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-15)


def test_a_slow_eeg_channel_is_dropped(tmp_path):
    signals = [*noise(["Fz"], sfreq=64), *noise()]
    patient = read_patient(write_edf(tmp_path / "a.edf", signals))
    assert "64 Hz" in choose_channels(patient).dropped["Fz"]
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-15)


def test_a_fast_eeg_channel_is_brought_down(tmp_path):
    wave = 9000 * np.cos(2 * np.pi * 10 * np.arange(8 * 512) / 512)
    signals = [*noise()[:2], ("Fz", wave.round()), *noise()[2:]]
    data = read_all(read_patient(write_edf(tmp_path / "a.edf", signals)))
    np.testing.assert_allclose(data[[0, 1, 3, 4]], volts(noise()), atol=1e-15)
    np.testing.assert_allclose(data[2, :-48], 1e-6 * wave[::2][:-48], atol=2e-6)


def test_gaps_do_not_shift_later_times(tmp_path):
    stamps = [0.25, 1.25, 2.25, 100.25, 101.25, 102.25, 103.25, 200.75]
    marks = [(101.25, 2, "Seizure"), (200.75, 0.5, "BAD_move")]
    patient = read_patient(
        write_edf(tmp_path / "a.edf", stamps=stamps, annotations=marks)
    )
    signal = patient._sources[0].open(choose_channels(patient))
    assert signal.stretches == [(0, 768, 0), (768, 1792, 100), (1792, 2048, 200.5)]
    assert signal.bad_spans == [(200.5, 201, "BAD_move", False)]
    assert seizures_of(patient) == [("a.edf", 101, 2)]
    assert patient.recordings["duration"].tolist() == [201.5]
    assert noted(patient, "2 gaps of 193.5 s")
    np.testing.assert_allclose(signal.read(0, 2048), volts(noise()), atol=1e-15)


def test_records_that_run_backwards_are_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", stamps=[0, 1, 2, 1, 2, 3, 4, 5])
    with pytest.raises(InputError, match=r"a\.edf: data record 4 starts before"):
        read_patient(path)


def test_annotations_in_a_code_page(tmp_path):
    marks = [(1, 2, "crise épileptique".encode("cp1252"))]
    patient = read_patient(
        write_edf(tmp_path / "a.edf", annotations=marks), pattern="é"
    )
    assert seizures_of(patient) == [("a.edf", 1, 2)]
    assert read_all(patient).shape == (4, 2048)


@pytest.mark.parametrize("stated", [-1, 0, 3])
def test_a_file_that_was_not_closed(tmp_path, stated):
    patient = read_patient(patch(write_edf(tmp_path / "a.edf"), 236, stated))
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-15)
    assert noted(patient, f"record count is {stated}")


def test_a_truncated_file_keeps_its_whole_records_and_its_seizures(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[: -2 * 2048 - 7])
    patient = read_patient(path, seizures=[("a.edf", 6, 1)])
    np.testing.assert_allclose(read_all(patient), volts(noise())[:, :1280], atol=1e-15)
    assert noted(patient, "truncated", "8 s", "5 s")
    assert seizures_of(patient) == [("a.edf", 6, 1)]
    assert noted(patient, "lies outside the 5 s")


@pytest.mark.parametrize(
    ("date", "recording", "year"),
    [
        ("14.03.59", "", 2059),
        ("14.03.99", "", 1999),
        ("14.03.79", "Startdate 14-MAR-1979 X X X more", 1979),
        ("14.03.yy", "Startdate 14-MAR-2090 X X X", 2090),
    ],
)
def test_years(tmp_path, date, recording, year):
    path = patch(write_edf(tmp_path / "a.edf", recording=recording), 168, date)
    assert read_edf_header(path).start == NOON.replace(year=year)


def test_two_digit_years_that_wrap_round(tmp_path):
    write_edf(tmp_path / "a.edf", start=datetime(2084, 12, 31, 23, 59))
    write_edf(tmp_path / "b.edf", start=datetime(2085, 1, 1, 0, 30))
    recordings = read_patient(tmp_path).recordings
    assert recordings.to_numpy().tolist() == [["a.edf", 0, 8, 0], ["b.edf", 1860, 8, 0]]


@pytest.mark.parametrize(
    ("position", "text", "message"),
    [
        (0, "<html>", "a web page"),
        (0, "\xffBIOSEMI", r"Rename it to end in \.bdf"),
        (184, "99999999", "header's size"),
        (236, "99999999", "days of data"),
        (236, "Doe", "record count is not a number"),
        (244, "1e-9", "a rate of"),
        (244, "1e99", "days of data"),
        (244, "nan", "not a number"),
        (244, "0", "not positive"),
        (252, "9999", "9999 channels"),
        (252, "-4", "header's size"),
        (SAMPLES_PER_RECORD, "99999999", "before its first data record"),
        (SAMPLES_PER_RECORD, "99999999" * 2, "limit of 256 MiB"),
        (SAMPLES_PER_RECORD, "-256", "without samples"),
    ],
)
def test_absurd_headers_are_refused_without_allocating(
    tmp_path, position, text, message
):
    path = patch(write_edf(tmp_path / "a.edf"), position, text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=rf"^a\.edf: .*{message}") as error:
            read_patient(path)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()
    assert "Doe" not in str(error.value)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
@given(
    st.integers(0, 191).map(lambda field: 8 * field),
    st.text("0123456789-+.,e \0xÿ", max_size=8),
    st.none() | st.integers(0, 6000),
)
def test_a_damaged_file_reads_or_raises_our_error(tmp_path, position, text, size):
    path = patch(
        write_edf(tmp_path / "a.edf", annotations=[(1, 2, "sz")]), position, text
    )
    path.write_bytes(path.read_bytes()[:size])
    try:
        patient = read_patient(path, verbose="error")
        data = read_all(patient)
    except InputError as error:
        assert "a.edf" in str(error)
    else:
        assert data.shape[0] == len(choose_channels(patient).names)


def drifting(seconds=20):
    """Channels that are smooth and far apart, as those with an offset are."""
    walks = noise(seconds=seconds)
    return [(n, x.cumsum() // 30 + 2000 * i) for i, (n, x) in enumerate(walks)]


@pytest.mark.parametrize("change", [b"\1\2\3", b"\1" * 700, -3, -700])
@pytest.mark.parametrize("annotations", [None, []])
def test_records_that_slipped_are_not_used(tmp_path, change, annotations):
    signals = drifting()
    path = write_edf(tmp_path / "a.edf", signals, seconds=20, annotations=annotations)
    content, at = path.read_bytes(), path.stat().st_size // 2
    if isinstance(change, int):
        path.write_bytes(content[:at] + content[at - change :])
    else:
        path.write_bytes(content[:at] + change + content[at:])
    if annotations is None:  # nothing tells where the damage is
        with pytest.raises(InputError, match=r"a\.edf: its data records have slipped"):
            read_patient(path)
        return
    patient = read_patient(path)
    assert noted(patient, "slipped after 9 s")
    np.testing.assert_allclose(read_all(patient), volts(signals)[:, : 9 * 256])


@pytest.mark.parametrize("tail", [b"\0" * 3, b" " * 5000, b"\x1a", -1, -700, -5000])
@pytest.mark.parametrize("annotations", [None, []])
def test_a_file_cut_short_or_padded_still_works(tmp_path, tail, annotations):
    signals = drifting()
    path = write_edf(tmp_path / "a.edf", signals, seconds=20, annotations=annotations)
    content = path.read_bytes()
    path.write_bytes(content[:tail] if isinstance(tail, int) else content + tail)
    data = read_all(read_patient(path))
    assert data.shape[1] == 256 * {-1: 19, -700: 19, -5000: 17}.get(tail, 20)
    np.testing.assert_allclose(data, volts(signals)[:, : data.shape[1]], atol=1e-12)


@pytest.mark.parametrize(("position", "text"), [(176, "10.00.61"), (168, "31.02.21")])
def test_what_has_a_header_can_be_opened(tmp_path, position, text):
    path = patch(write_edf(tmp_path / "a.edf"), position, text)
    np.testing.assert_allclose(read_all(read_patient(path)), volts(noise()), atol=1e-12)


@pytest.mark.parametrize("stamps", [None, range(8)])
def test_a_trailer_is_not_taken_for_samples(tmp_path, stamps):
    path = write_edf(tmp_path / "a.edf", stamps=stamps)
    path.write_bytes(path.read_bytes() + b"<exported by='a viewer'/>" * 200)
    patient = read_patient(path)
    assert patient.recordings["duration"].tolist() == [8]
    assert noted(patient, "5000 bytes longer")
