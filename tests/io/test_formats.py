import gc
import os
import struct
from datetime import UTC, timedelta
from unittest.mock import Mock

import mne
import numpy as np
import pytest

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import as_patient, read_patient
from tests.io.builders import (
    FOUR,
    NOON,
    make_raw,
    noise,
    noted,
    read_all,
    seizures_of,
    volts,
    write_edf,
)

GAPPED = {"stamps": [0, 1, 2, 3, 50, 51, 52, 53], "annotations": [(51, 2, "seizure")]}


def save(raw, path, **options):
    if ".fif" in path.suffixes:
        raw.save(path, verbose="error", **options)
    else:
        mne.export.export_raw(path, raw, verbose="error")
    return path


def open_signal(patient):
    return patient._sources[0].open(choose_channels(patient))


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", ".fif", ".fif.gz"])
def test_each_format_gives_its_twin(tmp_path, suffix):
    raw = make_raw(annotations=[(2, 3, "Seizure"), (6, 0.5, "BAD_blink")])
    save(raw, tmp_path / f"a{suffix}")
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [(f"a{suffix}", 2, 3)]
    assert patient.failures == {}
    assert [span[:2] for span in open_signal(patient).bad_spans] == [(6, 6.5)]
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=5e-8)


def test_bdf(tmp_path):
    edfio = pytest.importorskip("edfio", minversion="0.4.10")
    signals = [
        edfio.BdfSignal(x, 256, label=name, physical_dimension="uV")
        for name, x in [*noise(), ("Status", np.arange(2048.0))]
    ]
    marks = [edfio.EdfAnnotation(2, 3, "sz")]
    edfio.Bdf(signals, annotations=marks).write(tmp_path / "a.BDF")
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("a.BDF", 2, 3)]
    np.testing.assert_allclose(read_all(patient), volts(noise()), atol=1e-9)


def test_nihon_kohden_beside_brainvision(tmp_path):
    content = bytearray(0x2000 + 0x27 + 2 * 10)
    content[:16] = content[0x81:0x91] = b"EEG-1100A V01.00"
    content[0x17FE] = 1
    struct.pack_into("<BI", content, 0x91, 1, 0x400)  # one control block
    struct.pack_into("<BI", content, 0x400 + 17, 1, 0x2000)  # with one data block
    struct.pack_into("<HI", content, 0x2000 + 0x1A, 256, 80)  # Hz, tenths of seconds
    struct.pack_into("<BB9xB", content, 0x2000 + 0x26, 2, 4, 5)  # C3 and C4
    steps = 1e6 * volts(noise("abm"))  # the last row is the marker channel
    samples = (steps.round() + 0x8000).T.astype("<u2").tobytes()
    (tmp_path / "a.EEG").write_bytes(content + samples)
    (tmp_path / "a.21E").write_text("[ELECTRODE]\n0004=C3\n0005=C4\n")
    save(make_raw(noise(FOUR[:2])), tmp_path / "b.vhdr")
    patient = read_patient(tmp_path)
    assert (sorted(patient.recordings["file"]), patient.failures) == (
        ["a.EEG", "b.vhdr"],
        {},
    )
    index = patient.recordings["file"].tolist().index("a.EEG")
    step = 3200e-6 / 32768
    np.testing.assert_allclose(read_all(patient, index), step * steps[:2], atol=1e-8)


def test_a_cropped_fif_starts_at_its_first_sample(tmp_path):
    raw = make_raw(annotations=[(6, 1, "sz")]).set_meas_date(NOON.replace(tzinfo=UTC))
    save(raw.copy().crop(5), tmp_path / "a_raw.fif")
    save(raw.copy().crop(0, 2, include_tmax=False), tmp_path / "b_raw.fif")
    patient = read_patient(tmp_path)
    assert patient.recordings.to_numpy().tolist() == [
        ["b_raw.fif", 0, 2, 0],
        ["a_raw.fif", 5, 3, 0],
    ]
    assert patient.seizures.to_numpy().tolist() == [["a_raw.fif", 1, 1, 6, 0]]


def test_a_split_fif_is_one_recording(tmp_path):
    save(make_raw(noise(seconds=400)), tmp_path / "a_raw.fif", split_size="2MB")
    assert (tmp_path / "a_raw-1.fif").exists()
    patient = read_patient(tmp_path)
    assert patient.recordings.to_numpy().tolist() == [["a_raw.fif", 0, 400, 0]]


def test_the_fingerprint_covers_a_companion_file(tmp_path):
    path = save(make_raw(), tmp_path / "a.vhdr")
    before = read_patient(path)._sources[0].fingerprint()
    os.utime(tmp_path / "a.eeg", (1, 1))
    assert read_patient(path)._sources[0].fingerprint() != before


def test_failures_of_other_formats_give_no_path(tmp_path):
    folder = tmp_path / "Jane Doe 1951-05-02"
    write_edf(folder / "a.edf")
    save(make_raw(), folder / "b.vhdr")
    (folder / "b.eeg").unlink()
    text = (folder / "b.vhdr").read_text(encoding="utf-8")
    (folder / "c.vhdr").write_text(text.replace("Channels=4", "Channels=4000000000"))
    for name in ("d_raw.fif", "e.set", "f.gdf", "g.cnt"):
        (folder / name).write_bytes(b"no EEG here" * 50)
    with pytest.MonkeyPatch.context() as patched:  # MNE leaves some of them open
        patched.setattr("sys.unraisablehook", lambda _: None)
        failures = read_patient(folder).failures
        gc.collect()
    assert len(failures) == 6
    assert "4000000000 channels" in failures["c.vhdr"]
    for secret in ("Doe", "1951", tmp_path.name):
        assert secret not in str(failures)


def test_files_that_load_whole_do_not_pile_up(tmp_path):
    for index in range(5):
        save(make_raw(noise(seed=index)), tmp_path / f"{index}.set")
    patient = read_patient(tmp_path)
    for index in (0, 1, 2, 3, 4, 0):
        expected = volts(noise(seed=index))
        np.testing.assert_allclose(read_all(patient, index), expected, atol=1e-9)
    assert sum(bool(source._raws) for source in patient._sources) == 2


def test_a_raw_is_wrapped_as_it_is():
    raw = make_raw(annotations=[(5, 2, "seizure")], first_samp=1000).crop(4)
    raw.info["description"] = "SIMULATED for a test"
    before = raw.copy()
    patient = as_patient(raw)
    assert (patient.name, patient.simulated) == ("raw", True)
    assert seizures_of(patient) == [("raw", 1, 2)]
    read_all(patient)[:] = 0
    np.testing.assert_array_equal(read_all(patient), before.get_data())
    assert raw.annotations == before.annotations


def test_a_concatenated_raw_has_a_boundary():
    patient = as_patient(mne.concatenate_raws([make_raw(), make_raw()]))
    assert {span[:2] for span in open_signal(patient).bad_spans} == {(8, 8)}
    assert noted(patient, "joined from pieces")


def test_boundaries_of_eeglab_and_brainvision_have_no_length():
    marks = [(0, 0, "New Segment/"), (2, 3, "boundary"), (6, 0.1, "New Segment/")]
    spans = open_signal(as_patient(make_raw(annotations=marks))).bad_spans
    assert spans == [(2, 2, "boundary", True), (6, 6, "boundary", True)]


def test_a_raw_from_a_gapped_edf_gets_its_gaps_back(tmp_path):
    raw = mne.io.read_raw_edf(write_edf(tmp_path / "a.edf", **GAPPED), verbose="error")
    raw.annotations.append(5, 1, "BAD_added")
    patient = as_patient(raw)
    assert open_signal(patient).stretches == [(0, 1024, 0), (1024, 2048, 50)]
    assert open_signal(patient).bad_spans == [(51, 52, "BAD_added", False)]
    assert seizures_of(patient) == [("a.edf", 51, 2)]
    cropped = as_patient(raw.crop(1))
    assert (3, 3, "BAD boundary", True) in open_signal(cropped).bad_spans
    assert noted(cropped, "gaps MNE has closed")


def test_a_raw_from_a_mixed_rate_edf_is_brought_back_down(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*noise(), *noise(["ECG"], sfreq=1024)])
    patient = as_patient(mne.io.read_raw_edf(path, preload=True, verbose="error"))
    plan = choose_channels(patient)
    assert (plan.names, plan.sfreq) == (FOUR, 256)
    assert np.corrcoef(read_all(patient)[0], volts(noise())[0])[0, 1] > 0.99


def test_an_unloaded_raw_from_a_mixed_rate_edf_is_read_at_its_own_rate(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*noise(), *noise(["ECG"], sfreq=1024)])
    raw = mne.io.read_raw_edf(path, verbose="error").crop(1)
    data = open_signal(as_patient(raw)).read(100, 300)
    np.testing.assert_allclose(data, volts(noise())[:, 356:556], atol=1e-15)


def test_a_raw_whose_units_mne_misread_is_doubted(tmp_path):
    path = write_edf(tmp_path / "a.edf", units={"C4": "nV"}, recording="simulated")
    patient = as_patient(mne.io.read_raw_edf(path, verbose="error"))
    assert noted(patient, "unit of C4")
    assert patient.simulated


def test_complex_samples_are_refused():
    with pytest.raises(InputError, match="complex"):
        read_all(as_patient(make_raw().apply_hilbert()))


def test_formats_mix_on_one_timeline(tmp_path):
    write_edf(tmp_path / "b.edf")
    later = (NOON + timedelta(hours=30)).replace(tzinfo=UTC)
    save(make_raw().set_meas_date(later), tmp_path / "a_raw.fif")
    assert read_patient(tmp_path).recordings["start"].tolist() == [0, 108000]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (
            ImportError("antio is required.\nUse: pip install antio"),
            "pip install antio",
        ),
        (ModuleNotFoundError("No module", name="pymef.mef"), "pip install pymef$"),
        (FileNotFoundError(2, "No such file", "/x/a.bin"), "companion file a.bin"),
    ],
)
def test_a_known_cause_is_not_blamed_on_the_file(tmp_path, monkeypatch, error, message):
    monkeypatch.setattr(mne.io, "read_raw", Mock(side_effect=error))
    (tmp_path / "a.gdf").touch()
    with pytest.raises(InputError, match=message):
        read_patient(tmp_path)


def test_a_nicolet_export(tmp_path):
    head = ["elec_names=[C3,C4,ECG]", "start_ts=2021-03-14 12:00:00.000"]
    head += ["sample_freq=256", "num_channels=3", "num_samples=512"]
    (tmp_path / "a.head").write_text("\n".join([*head, "conversion_factor=1"]))
    np.zeros(3 * 512, "<i2").tofile(tmp_path / "a.data")
    patient = read_patient(tmp_path)
    assert patient.recordings["duration"].tolist() == [2]
    assert choose_channels(patient).names == ("C3", "C4")
