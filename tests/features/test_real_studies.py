"""Two real studies give the values of an independent implementation."""

import mne
import numpy as np
import pytest
from scipy.stats import wilcoxon

import mne_selfsim as ms


def median_of_means(selfsim, estimator):
    return np.nanmedian(selfsim.get_data(estimator).mean(axis=1))


@pytest.fixture(scope="module")
def siena(shared):
    """Each person's result in the default band, with two more bands kept."""
    folders = sorted((shared / "siena").glob("PN*"))
    with mne.use_log_level("error"):
        return [
            ms.compute_selfsim(ms.read_patient(folder), extra_bands=[(10, 83), (5, 21)])
            for folder in folders
        ]


@pytest.mark.parametrize(
    ("band", "rise_of_u", "rise_of_m_bc", "p_m_bc", "n_rising"),
    [
        ((10, 83), -0.022, 0.067, 0.22, 8),
        ((5, 42), 0.072, 0.174, 0.0023, 12),
        ((5, 21), 0.221, 0.307, 0.0006, 12),
    ],
)
def test_siena(siena, band, rise_of_u, rise_of_m_bc, p_m_bc, n_rising):
    rises = {"U": [], "M-bc": []}
    for selfsim in siena:
        assert selfsim.band == pytest.approx((5.2, 41.7), abs=0.1)
        selfsim = selfsim.refit(band=band)
        states = ms.label_annotations(selfsim, descriptions=["seizure", "baseline"])
        for estimator, values in rises.items():
            ictal = median_of_means(selfsim[states == "seizure"], estimator)
            baseline = median_of_means(selfsim[states == "baseline"], estimator)
            values.append(ictal - baseline)
    assert len(siena) == 14
    assert np.mean(rises["U"]) == pytest.approx(rise_of_u, abs=0.002)
    assert np.mean(rises["M-bc"]) == pytest.approx(rise_of_m_bc, abs=0.002)
    assert wilcoxon(rises["M-bc"]).pvalue == pytest.approx(p_m_bc, rel=0.05)
    assert np.count_nonzero(np.array(rises["M-bc"]) > 0) == n_rising


@pytest.mark.parametrize(
    ("band", "at_rest", "difference", "p"),
    [((10, 83), 1.13, -0.079, 0.007), ((2.6, 21), 0.13, 0.014, 0.50)],
)
def test_eegmat(shared, band, at_rest, difference, p):
    means = []
    for path in sorted((shared / "eegmat").glob("*.edf")):
        raw = mne.io.read_raw_edf(path, verbose="error")
        picks = [
            name for name in raw.ch_names if name.split()[1] not in ("ECG", "A2-A1")
        ]
        selfsim = ms.compute_selfsim(raw, picks=picks, estimators="U", band=band)
        assert 20 < selfsim.passband[1] < 60
        means.append(median_of_means(selfsim, "U"))
    rest, task = np.reshape(means, (20, 2)).T
    assert np.median(rest) == pytest.approx(at_rest, abs=0.01)
    assert np.mean(task - rest) == pytest.approx(difference, abs=0.002)
    assert wilcoxon(task - rest).pvalue == pytest.approx(p, rel=0.1)


def test_raw_chbmit_has_no_filter(shared):
    paths = sorted((shared / "chbmit").glob("**/*.edf"))
    assert len(paths) == 30
    for path in paths:
        selfsim = ms.compute_selfsim(ms.read_patient(path), duration=10, tmax=60)
        assert selfsim.passband == (None, None)
        assert selfsim.band == pytest.approx((10.7, 85.3), abs=0.1)
        assert "band" not in [note.kind for note in selfsim.notes]


@pytest.mark.parametrize("person", ["04", "10", "13"])
def test_files_of_different_rank_all_stay_usable(shared, person, tmp_path):
    for path in (shared / "eegmat").glob(f"Subject{person}_*.edf"):
        (tmp_path / path.name).symlink_to(path)
    selfsim = ms.compute_selfsim(ms.read_patient(tmp_path))
    assert selfsim.metadata["ok"].tolist() == [True] * 6
    assert selfsim.get_data().shape[1] in (17, 18)
    assert selfsim.band[1] < 25
