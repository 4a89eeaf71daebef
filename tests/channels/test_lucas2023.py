"""The channels of the authors' study of CHB-MIT."""

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.channels.choice import choose_channels
from tests.io.builders import CHBMIT, ELECTRODES, noted
from tests.oracle import plain_hurst, svd_eigenvalues

THEIRS = [name for name in CHBMIT[:22] if name not in ("T7-P7", "P3-O1", "FP2-F4")]


@pytest.mark.parametrize("file", ["a.edf", "b.edf"])
def test_m_bc_matches_the_oracle(shared, file):
    path = shared / "chbmit" / "five-minutes" / file
    options = {"duration": 120.0, "line_freq": None, "estimators": "M-bc"}
    selfsim = ms.compute_selfsim(ms.read_patient(path), montage="lucas2023", **options)
    assert list(selfsim.ch_names) == THEIRS

    raw = mne.io.read_raw_edf(path, verbose="error")
    samples = raw.get_data([CHBMIT.index(name) for name in THEIRS], stop=240 * 256)
    windows = np.stack(np.split(samples, 2, axis=1))
    expected = plain_hurst(windows, eig=svd_eigenvalues)["M-bc"]
    np.testing.assert_allclose(selfsim.get_data("M-bc"), expected, atol=1e-8)


def test_missing_channels_are_named():
    names = [name for name in ELECTRODES if name != "FT9"]
    plan = choose_channels(mne.create_info(names, 256, "eeg"), montage="lucas2023")
    assert noted(plan, "lucas2023 montage has 17 of its 19", "T7-FT9, FT9-FT10")
