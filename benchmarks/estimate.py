"""estimate_hurst on one core and an hour of samples, beside other ways to do it."""

from collections.abc import Iterator
from functools import partial

import mne
import numpy as np
import pymultifracs
from mne_features.univariate import compute_hurst_exp

import mne_selfsim as ms
from mne_selfsim.defaults import ESTIMATORS
from tests.core.test_leaders import c2, random_walk
from tests.oracle import plain_hurst

from .measure import INDEPENDENT, Row, fastest, patient, ratio

SFREQ, HOUR = 256, 3600


def rows() -> Iterator[Row]:
    """Compare with the plain version, with MNE's read, and with other packages."""
    rng = np.random.default_rng(0)
    for n_channels, duration in ((19, 16), (19, 120), (64, 16), (128, 16)):
        shape = (HOUR // duration, n_channels, duration * SFREQ)
        x = rng.standard_normal(shape).cumsum(axis=-1)
        for name, values in plain_hurst(x[:3]).items():
            assert np.allclose(ms.estimate_hurst(x[:3]).hurst[name], values, 0, 1e-8)
        plain, ours = fastest(partial(plain_hurst, x), partial(ms.estimate_hurst, x))
        what = f"{n_channels} channels, {duration} s: plain NumPy / `estimate_hurst`"
        yield ratio(what, plain, ours, "≥ 3" if n_channels == 19 else "")

    x = rng.standard_normal((HOUR // 16, 19, 4096)).cumsum(axis=-1)
    with_invariant = partial(ms.estimate_hurst, x, estimators=[*ESTIMATORS, "M-inv"])
    four, three = fastest(with_invariant, partial(ms.estimate_hurst, x))
    yield ratio("19 channels, 16 s: with M-inv / without", four, three, "≤ 2")
    yield from _multifractality(rng)

    (path,) = patient(1, 1).glob("*.edf")
    raw, picks = mne.io.read_raw_edf(path), INDEPENDENT
    x = np.ascontiguousarray(raw.get_data(picks).reshape(19, -1, 4096).swapaxes(0, 1))
    ours, read = fastest(partial(ms.estimate_hurst, x), partial(raw.get_data, picks))
    yield ratio("`estimate_hurst` / MNE's read of the same hour", ours, read, "≤ 1")

    columns = np.ascontiguousarray(x.reshape(-1, 4096).T)
    theirs, ours = fastest(
        partial(_pymultifracs, columns), partial(ms.estimate_hurst, x), repeats=2
    )
    yield ratio("pymultifracs (U only) / all three estimators", theirs, ours)
    (theirs,) = fastest(
        lambda: [compute_hurst_exp(window) for window in x[:9]], repeats=1
    )
    what = "mne-features' `hurst_exp` (scaled up from 9 windows) / all three"
    yield ratio(what, theirs * len(x) / 9, ours)


def _pymultifracs(columns: np.ndarray) -> object:
    details = pymultifracs.wavelet_analysis(columns, wt_name="db2", j2=4)
    return pymultifracs.mfa(
        details, [(1, 4)], weighted="Nj", q=[2], estimates="s", check_regularity=False
    )


def _multifractality(rng: np.random.Generator) -> Iterator[Row]:
    """Check c2 against pymultifracs, on random walks whose true c2 is -0.08."""
    x = np.array([random_walk(2**15, 0.08, rng) for _ in range(48)])

    def theirs() -> np.ndarray:
        leaders = pymultifracs.wavelet_analysis(x.T, wt_name="db2", j2=9).get_leaders(
            np.inf
        )
        options = {"weighted": "Nj", "estimates": "c", "check_regularity": False}
        return pymultifracs.mfa(leaders, [(4, 9)], **options).cumulants.c2

    ours = partial(c2, x, j1=4, j2=9)
    yield ratio("c2: ours / pymultifracs", ours().mean(), np.mean(theirs()), unit="")
    yield ratio("c2, time: pymultifracs / ours", *fastest(theirs, ours, repeats=2))
