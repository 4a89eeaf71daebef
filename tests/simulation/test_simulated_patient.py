import re

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_selfsim as ms
from mne_selfsim.core.hurst import estimate_hurst
from mne_selfsim.errors import InputError
from mne_selfsim.simulation.patient import START, _plan, _summary, simulate_patient
from mne_selfsim.simulation.scalp import CHANNELS, PIECE, SFREQ, STEP
from mne_selfsim.stats.hypnogram import annotated_stages

SMALL = {"hours": 0.1, "n_files": 1, "n_seizures": 1, "preictal": 100, "drift": 0}


def read(folder):
    edf = edfio.read_edf(next(folder.glob("*_01.edf")))
    summary = next(folder.glob("*-summary.txt")).read_text("utf-8")
    return edf, np.array([s.data for s in edf.signals]), summary


@pytest.fixture(scope="module")
def patient(tmp_path_factory):
    return read(simulate_patient(tmp_path_factory.mktemp("sim"), **SMALL))


def test_format(patient):
    edf, _, summary = patient
    assert edf.labels == CHANNELS
    assert edf.labels.count("T8-P8") == 2
    assert (edf.reserved, edf.duration) == ("", 360)
    assert edf.signals[0].physical_dimension == "uV"
    assert "simulated" in edf.local_recording_identification
    assert "simulated" in summary.splitlines()[0]


def test_rank_is_nineteen_up_to_quantisation(patient):
    steps = np.diff(patient[1]) / STEP
    spread = np.sqrt(abs(np.linalg.eigvalsh(np.cov(steps))))
    assert spread[3] < 0.5
    assert spread[4] > 10
    assert abs(patient[1]).max() < 1000


def test_no_jumps_where_pieces_join(patient):
    steps = np.diff(patient[1])
    joins = steps[:, PIECE * SFREQ - 1 :: PIECE * SFREQ]
    assert joins.std() == pytest.approx(steps.std(), rel=0.15)


@pytest.mark.parametrize("effect", [0, 1])
def test_the_planted_change_is_where_the_summary_says(tmp_path, effect):
    _, data, summary = read(simulate_patient(tmp_path, effect=effect, **SMALL))
    first, last = map(int, re.findall(r"Time: (\d+) seconds", summary))

    def hurst(start, stop):
        return estimate_hurst(data[:7, start * SFREQ : stop * SFREQ]).hurst["U"].mean()

    baseline = hurst(0, first - 100)
    before, during = hurst(first - 100, first), hurst(first, last)
    assert before - baseline == pytest.approx(-0.07 * effect, abs=0.025)
    assert during - baseline == pytest.approx(-0.25 * effect, abs=0.04)


@given(st.integers(1, 30), st.integers(0, 30), st.integers(60, 5000), st.integers(0))
def test_seizures_lie_apart_and_inside_their_files(n_files, n_seizures, each, seed):
    seconds = each * max(n_files, n_seizures)
    files = _plan("x", seconds, n_files, n_seizures, np.random.default_rng(seed))
    assert sum(file.duration for file in files) == seconds
    assert all(0 <= a < b <= f.duration for f in files for a, b in f.seizures)
    times = [f.start + t for f in files for seizure in f.seizures for t in seizure]
    assert len(times) == 2 * n_seizures
    assert np.all(np.diff(times) > 0)


def test_the_default_has_gaps_a_midnight_and_interictal_time():
    files = _plan("x", 9 * 3600, 8, 4, np.random.default_rng(0))
    starts, durations = np.transpose([(f.start, f.duration) for f in files])
    assert np.all(np.diff(starts) > durations[:-1])
    assert START.hour + starts[-1] / 3600 > 24
    assert "File End Time: 24:" in _summary(files)
    seizures = np.array(
        [(f.start + a, f.start + b) for f in files for a, b in f.seizures]
    )
    assert np.all((np.diff(seizures) >= 60) & (np.diff(seizures) <= 110))
    distance = abs(np.arange(starts[-1])[:, None] - seizures.ravel()).min(axis=1)
    assert np.sum(distance > 3600) > 2 * 3600


def test_overwriting(tmp_path):
    folder, tiny = tmp_path / "my patient", {"hours": 0.04, "n_seizures": 0}
    simulate_patient(folder, n_files=2, **tiny)
    before = (folder / "my_patient_01.edf").read_bytes()
    with pytest.raises(FileExistsError):
        simulate_patient(folder, n_files=2, **tiny)
    simulate_patient(folder, n_files=2, overwrite=True, **tiny)
    assert (folder / "my_patient_01.edf").read_bytes() == before
    simulate_patient(folder, n_files=1, overwrite=True, **tiny)
    assert len(list(folder.glob("*.edf"))) == 1
    (folder / "my_patient_07.edf").write_bytes(b"a real recording")
    with pytest.raises(InputError, match="not simulated"):
        simulate_patient(folder, n_files=1, overwrite=True, **tiny)
    assert len(list(folder.glob("*.edf"))) == 2


@pytest.mark.parametrize("options", [{"hours": 0.01}, {"effect": 3}, {"n_files": 0}])
def test_bad_arguments(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate_patient(tmp_path, **options)


def test_each_piece_of_physiology_shows_in_its_covariate(tmp_path):
    options = {"n_files": 2, "gap": 9000, "hours": 0.4, "n_seizures": 1, "effect": 0}
    options |= {"sleep": 1, "onsets": "sleep", "muscle": 1, "ictal_muscle": 2}
    simulate_patient(tmp_path, mains=20, line_freq=50, saturation=500, **options)
    selfsim = ms.compute_selfsim(ms.read_patient(tmp_path), duration=8, max_clipped=1)
    assert selfsim.parameters["line_freq"] == 50
    ictal, stages = ms.label_states(selfsim) == "ictal", annotated_stages(selfsim)
    assert stages[ictal].iloc[0] in ("light", "deep")
    asleep = stages.isin(["light", "deep"]) & ~ictal
    awake, asleep, ictal = (
        selfsim.covariates[rows].median() for rows in (stages == "wake", asleep, ictal)
    )
    assert ictal["muscle"] > awake["muscle"] + 1 > asleep["muscle"] + 1.3
    assert asleep["slow_wave"] > awake["slow_wave"]
    edf = edfio.read_edf(next(tmp_path.glob("*_02.edf")))
    assert max(abs(signal.data).max() for signal in edf.signals) == pytest.approx(500)


def test_the_defaults_write_what_they_always_did(patient):
    assert patient[1][:2, -1].round(3).tolist() == [-8.5, -23.25]
