"""A pause counts in every format that records one, from a file, a Raw or Epochs."""

import struct
from datetime import UTC
from functools import partial

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from tests.io.builders import (
    FOUR,
    NOON,
    make_raw,
    noise,
    noted,
    seizures_of,
    write_edf,
    write_text,
)

# 20 s, a pause of two hours, and 20 s more with a seizure from the 8th to the 16th.
SIGNALS, PAUSE = noise(seconds=40), 7200
ONSETS = [0, 8, 7220, 7228]
STATES = ["interictal", "interictal", "preictal", "ictal"]

read_raw = partial(mne.io.read_raw, verbose="error")


def edf(folder):
    stamps = [*range(20), *range(20 + PAUSE, 40 + PAUSE)]
    marks = [(28 + PAUSE, 8, "seizure")]
    path = folder / "r.edf"
    return write_edf(path, SIGNALS, seconds=40, stamps=stamps, annotations=marks)


def persyst(folder, date="2021.03.14", start=43200):
    np.array([x for _, x in SIGNALS]).T.astype("<i2").tofile(folder / "r.dat")
    return write_text(
        folder / "r.lay",
        *("[FileInfo]", "File=r.dat", "FileType=Interleaved", "SamplingRate=256"),
        *("HeaderLength=0", "Calibration=1", "WaveformCount=4", "DataType=0"),
        *("[Patient]", "Sex=m", "Hand=", "BirthDate=01/02/90", f"TestDate={date}"),
        *("TestTime=12:00:00", "[ChannelMap]"),
        *(f"{name}-Ref={index}" for index, name in enumerate(FOUR, 1)),
        *("[SampleTimes]", f"0={start}", f"{20 * 256}={(start + 20 + PAUSE) % 86400}"),
        *("[Comments]", "28.000,8.000,0,65543,Seizure"),
    )


def brainvision(folder):
    raw = make_raw(SIGNALS, annotations=[(28, 8, "seizure")])
    raw.set_meas_date(NOON.replace(tzinfo=UTC)).export(
        folder / "r.vhdr", verbose="error"
    )
    with (folder / "r.vmrk").open("a") as markers:
        print(f"Mk9=New Segment,,{20 * 256 + 1},1,0,20210314140020000000", file=markers)
    return folder / "r.vhdr"


def eeglab(folder):
    raw = make_raw(SIGNALS, annotations=[(28, 8, "seizure")])
    raw.annotations.append(20 - 0.5 / 256, PAUSE, "boundary")
    raw.export(folder / "r.set", verbose="error")
    return folder / "r.set"


@pytest.fixture(params=[edf, persyst, brainvision, eeglab])
def path(request, tmp_path):
    return request.param(tmp_path)


@pytest.mark.parametrize("read", [ms.read_patient, read_raw])
def test_a_pause_counts(path, read):
    selfsim = ms.compute_selfsim(read(path), duration=8)
    assert selfsim.metadata["onset"].tolist() == ONSETS
    assert selfsim.metadata["ok"].all()
    assert ms.label_states(selfsim).tolist() == STATES


@pytest.mark.parametrize("preload", [False, True])
def test_epochs_say_that_their_gaps_are_unknown(path, preload):
    raw = read_raw(path, preload=preload)
    epochs = mne.make_fixed_length_epochs(
        raw, 8.0, preload=preload, reject_by_annotation=False
    )
    selfsim = ms.compute_selfsim(epochs)
    # MNE drops an EDF's seizure that lies past its samples, and warns of it.
    severity = "info" if path.suffix == ".edf" else "warning"
    assert severity in [n.severity for n in selfsim.notes if n.kind == "timeline"]


@pytest.mark.parametrize("date", ["03/14/21", "14-03-2021", "2021-03-14", "unknown"])
def test_persysts_dates_and_midnight(tmp_path, date):
    patient = ms.read_patient(persyst(tmp_path, date, start=86000))
    assert seizures_of(patient) == [("r.lay", 7228, 8)]
    assert noted(patient, "1 gap of 7200 s")


@pytest.mark.parametrize("preload", [False, True])
@pytest.mark.parametrize("slow", [100, 128])
def test_epochs_that_mne_upsampled_are_doubted(tmp_path, preload, slow):
    signals = [*SIGNALS, *noise(["Cz"], 40, slow, seed=1)]
    raw = read_raw(write_edf(tmp_path / "r.edf", signals, seconds=40))
    epochs = mne.make_fixed_length_epochs(raw.load_data(), 8.0, preload=preload)
    with pytest.warns(ms.SelfSimWarning, match="^epochs: Cz upsampled"):
        ms.compute_selfsim(epochs)
    assert not noted(ms.compute_selfsim(epochs.load_data().pick(FOUR)), "upsampled")


@pytest.mark.parametrize("resumed", ["140020", "120020"])
def test_nihon_kohdens_blocks(tmp_path, resumed):
    content = bytearray(0x2000)
    content[:16] = content[0x81:0x91] = b"EEG-1100A V01.00"
    content[0x17FE], content[0x400 + 17] = 1, 2  # two data blocks
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    for index, start in enumerate(["210314120000", f"210314{resumed}"]):
        struct.pack_into("<I", content, 0x400 + 18 + 20 * index, len(content))
        block = bytearray(0x27 + 2 * 10)
        struct.pack_into("<6sHI", block, 0x14, bytes.fromhex(start), 256, 200)
        struct.pack_into("<BB9xB", block, 0x26, 2, 4, 5)  # C3 and C4, then a marker
        steps = np.array([x for _, x in noise("abm", 20, seed=index)]) + 0x8000
        content += block + steps.T.astype("<u2").tobytes()
    (tmp_path / "r.EEG").write_bytes(content)
    windows = ms.compute_selfsim(ms.read_patient(tmp_path), duration=8).metadata
    usable = windows.loc[windows["ok"], "onset"].tolist()
    assert usable == (ONSETS if resumed == "140020" else [0, 8, 24, 32])
