import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from tests.builders import eeg, make_raw, write_edf


def feed(stream, data, cuts):
    return [w for chunk in np.split(data, cuts, axis=1) for w in stream.push(chunk)]


@settings(max_examples=20)
@given(st.lists(st.integers(0, 16384), max_size=30), st.sampled_from([0, 0.3, 0.75]))
def test_equals_offline_for_any_chunks(cuts, overlap):
    data = eeg(5, 16384)
    data[0, 9000] = np.nan
    raw = make_raw(data)
    raw.info["bads"] = ["C3"]
    offline = ms.compute_selfsim(raw, overlap=overlap, verbose="error")
    windows = feed(ms.SelfSimStream(raw.info, overlap=overlap), data, sorted(cuts))
    assert [w.onset for w in windows] == offline.metadata["onset"].tolist()
    assert [w.reason for w in windows] == offline.metadata["reason"].tolist()
    for estimator in offline.estimators:
        assert_array_equal(
            [w.hurst[estimator] for w in windows], offline.get_data(estimator)
        )


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_file_with_an_average_reference(tmp_path, calibrated):
    data = eeg(5, 16384)
    raw = mne.io.read_raw(write_edf(tmp_path / "a.edf", data - data.mean(0), sfreq=256))
    stream = ms.SelfSimStream(raw if calibrated else raw.info)
    windows = feed(stream, raw.get_data(), range(100, 16384, 100))
    expected = ms.compute_selfsim(raw).get_data()
    assert expected.shape == (4, 4)
    tolerance = 0 if calibrated else 1e-4
    assert_allclose(
        [w.hurst["M-bc"] for w in windows], expected, rtol=0, atol=tolerance
    )


def test_a_window_comes_with_its_last_sample_and_never_spans_a_gap():
    stream, data = ms.SelfSimStream(make_raw().info), eeg(4, 4096)
    assert stream.push(data[:, :1024]) == []
    stream.skip(256)
    assert stream.push(data[:, :-1]) == []
    (window,) = stream.push(data[:, -1:])
    assert window.onset == 5
    assert_allclose(window.hurst["M"], ms.estimate_hurst(data).hurst["M"])


def test_memory_is_constant():
    stream, chunk = ms.SelfSimStream(make_raw().info), eeg(4, 4096)
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        for _ in range(100):
            stream.push(chunk)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < chunk.nbytes


def test_a_transposed_chunk():
    with pytest.raises(ms.InputError, match="Transpose"):
        ms.SelfSimStream(make_raw().info).push(np.zeros((100, 4)))
