import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import mne
import numpy as np
import pytest

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import as_patient, read_patient
from tests.io.builders import NOON, make_raw, noise, read_all, volts, write_edf


def lowered(folder, signals, **options):
    """Open a fast file beside one at 256 Hz."""
    write_edf(folder / "a.edf", signals, **options)
    slow = noise([name for name, _ in signals])
    write_edf(folder / "b.edf", slow, start=NOON + timedelta(1))
    patient = read_patient(folder)
    return patient._sources[0].open(choose_channels(patient))


@pytest.mark.parametrize("sfreq", [500, 512, 1000])
def test_lowering_keeps_the_band_and_removes_what_would_alias(tmp_path, sfreq):
    def wave(frequency, rate):
        return 20000 * np.cos(2 * np.pi * frequency * np.arange(8 * rate) / rate)

    signals = [("C3", wave(120, sfreq).round()), ("C4", wave(136, sfreq).round())]
    signal = lowered(tmp_path, [*signals, ("Cz", np.full(8 * sfreq, 9000))])
    assert signal.stretches == [(0, 2048, 0)]
    kept, aliased, offset = 1e6 * signal.read(0, 2048)
    np.testing.assert_allclose(kept[:-48], wave(120, 256)[:-48], atol=5)
    np.testing.assert_allclose(aliased[:-48], 0, atol=5)
    np.testing.assert_allclose(offset, 9000, rtol=1e-12)


@pytest.mark.parametrize("sfreq", [500, 512])
def test_lowering_does_not_depend_on_the_cuts(tmp_path, sfreq):
    signal = lowered(tmp_path, noise(sfreq=sfreq))
    cuts = [0, 1, 47, 700, 701, 2040, 2048]
    pieces = [signal.read(a, b) for a, b in zip(cuts, cuts[1:], strict=False)]  # noqa: RUF007
    np.testing.assert_array_equal(np.hstack(pieces), signal.read(0, 2048))
    assert all(piece.flags.c_contiguous for piece in pieces)


def test_lowering_does_not_reach_across_a_gap(tmp_path):
    step = np.repeat([-9000, 9000], 4 * 512)
    signal = lowered(tmp_path, [("C3", step)], stamps=[0, 1, 2, 3, 50, 51, 52, 53])
    np.testing.assert_allclose(signal.read(0, 2048)[0], 1e-6 * step[::2], rtol=1e-12)


def test_threads_share_one_opening(tmp_path, monkeypatch):
    patient = read_patient(write_edf(tmp_path / "a.edf"))
    plan, opened, read = choose_channels(patient), [], mne.io.read_raw_edf
    monkeypatch.setattr(
        mne.io, "read_raw_edf", lambda *a, **k: opened.append(a) or read(*a, **k)
    )
    level = mne.utils.logger.level
    with ThreadPoolExecutor(4) as pool:
        starts = range(0, 2048, 64)
        pieces = pool.map(
            lambda a: patient._sources[0].open(plan).read(a, a + 64), starts
        )
        np.testing.assert_allclose(np.hstack(list(pieces)), volts(noise()), atol=1e-15)
    assert len(opened) == 1
    assert mne.utils.logger.level == level


def test_a_source_pickles_small_even_after_reading(tmp_path):
    patient = read_patient(write_edf(tmp_path / "a.edf", patient="7 F X Doe"))
    data = read_all(patient)
    shipped = pickle.dumps(patient._sources[0])
    assert len(shipped) < 1500
    assert b"Doe" not in shipped
    signal = pickle.loads(shipped).open(choose_channels(patient))
    np.testing.assert_array_equal(signal.read(0, 2048), data)


def test_the_fingerprint_follows_the_samples_only(tmp_path):
    def fingerprint(folder, **options):
        return read_patient(folder, **options)._sources[0].fingerprint()

    write_edf(tmp_path / "here" / "a.edf")
    first = fingerprint(tmp_path / "here")
    moved = shutil.move(tmp_path / "here", tmp_path / "there")
    assert fingerprint(moved, seizures=[("a.edf", 1, 2)]) == first
    os.utime(moved / "a.edf", (1, 1))
    assert fingerprint(moved) != first


def test_the_fingerprint_of_a_raw_follows_its_samples_and_bad_spans():
    raws = [
        make_raw(),
        make_raw(annotations=[(1, 1, "seizure")]),
        make_raw(annotations=[(1, 1, "BAD")]),
        make_raw(noise(seed=1)),
    ]
    first, *others = [as_patient(raw)._sources[0].fingerprint() for raw in raws]
    assert [other == first for other in others] == [True, False, False]


@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize("size", [None, 5000])
def test_a_file_that_turns_out_unreadable(tmp_path, when, size):
    path = write_edf(tmp_path / "a.edf")
    patient = read_patient(path)
    if when == "after":  # its first read
        read_all(patient)
    os.truncate(path, size) if size else path.unlink()
    with pytest.raises(InputError, match=r"^a\.edf: ") as error:
        read_all(patient)
    assert tmp_path.name not in str(error.value)


def test_reading_past_the_end_is_an_error():
    patient = as_patient(make_raw())
    with pytest.raises(IndexError):
        patient._sources[0].open(choose_channels(patient)).read(2000, 2049)


def test_the_fingerprint_of_a_large_file_follows_its_content(tmp_path):
    fingerprints = set()
    for seed in (0, 1):
        signals = noise(seconds=600)
        signals[0][1][-256 * 60 :] += seed
        os.utime(write_edf(tmp_path / "a.edf", signals, seconds=600), (1, 1))
        fingerprints.add(read_patient(tmp_path)._sources[0].fingerprint())
    assert len(fingerprints) == 2


def test_a_file_that_changes_after_it_was_read_is_refused(tmp_path):
    os.utime(write_edf(tmp_path / "a.edf"), (1, 1))
    patient = read_patient(tmp_path)
    write_edf(tmp_path / "a.edf", noise(seed=1))
    with pytest.raises(InputError, match="a.edf: it has changed"):
        read_all(patient)
