import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_selfsim.core.kernels.faults import finest_step
from mne_selfsim.core.regression import octaves_for
from mne_selfsim.core.wavelet import (
    coefficient_counts,
    samples_needed,
    wavelet_details,
    wavelet_filters,
)


@given(st.integers(200, 600), st.sampled_from(["haar", "db2", "coif2"]))
def test_details_are_every_second_valid_output(n_times, wavelet):
    smooth = np.random.default_rng(0).standard_normal(n_times)
    low, high = wavelet_filters(wavelet)
    for detail in wavelet_details(smooth, wavelet, 1, 3):
        assert_allclose(detail, np.correlate(smooth, high)[::2], atol=1e-12)
        smooth = np.correlate(smooth, low)[::2]


@given(st.integers(2, 300), st.integers(1, 9), st.sampled_from(["haar", "db2", "db5"]))
def test_samples_needed_is_the_least(count, octave, wavelet):
    needed = samples_needed(count, octave, wavelet)
    assert coefficient_counts(needed, wavelet)[octave - 1] == count
    assert coefficient_counts(needed - 1, wavelet)[octave - 1] == count - 1


@pytest.mark.parametrize(
    ("sfreq", "octaves"),
    [(100, (1, 3)), (128, (1, 3)), (200, (1, 4)), (256, (1, 4)), (512, (2, 5))],
)
def test_octaves_follow_the_sampling_rate(sfreq, octaves):
    assert octaves_for(sfreq, None, None) == octaves


@given(st.floats(1e-9, 10), st.integers(1, 2000), st.integers(0, 1000))
def test_quantisation_step_is_found(step, amplitude, seed):
    smooth = amplitude * np.random.default_rng(seed).standard_normal(500)
    assert quantisation_step(step * (np.rint(smooth) + 0.5)) == pytest.approx(step)
    assert quantisation_step(step * smooth) < 1e-3 * step * amplitude


def quantisation_step(x):
    return finest_step(x[None, None], np.zeros(1, np.int64), len(x))[0]
