import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_selfsim.core.kernels.eigen import eigenvalues


def covariances(count, size, n_samples, seed=0):
    d = np.random.default_rng(seed).standard_normal((count, size, n_samples))
    return d @ d.swapaxes(1, 2)


def assert_as_lapack(stack):
    expected = np.linalg.eigvalsh(stack)
    scale = np.maximum(expected[..., -1:], 1e-300)
    assert_allclose(eigenvalues(stack) / scale, expected / scale, rtol=0, atol=2e-14)


@given(
    st.integers(0, 70), st.integers(1, 30), st.integers(1, 60), st.integers(-200, 200)
)
def test_agrees_with_lapack_at_any_rank_and_scale(count, size, n_samples, exponent):
    assert_as_lapack(covariances(count, size, n_samples) * 10.0**exponent)


@given(st.lists(st.lists(st.integers(-2, 2), min_size=3, max_size=3), min_size=1))
def test_agrees_with_lapack_on_exact_zeros_and_ties(rows):
    d = np.array(rows, float)
    assert_as_lapack(d @ d.T)


@pytest.mark.parametrize(
    "matrix",
    [
        np.eye(19),
        np.zeros((5, 5)),
        np.diag(np.logspace(-12, 0, 19)),
        np.kron(np.eye(4), [[2, 1], [1, 2]]),
        np.diag(abs(np.arange(-10, 11)) + 2) + np.eye(21, k=1) + np.eye(21, k=-1),
    ],
    ids=["identity", "zero", "graded", "blocks", "wilkinson"],
)
def test_hard_matrices(matrix):
    assert_as_lapack(matrix)


def test_a_result_does_not_depend_on_its_neighbours():
    stack = covariances(50, 19, 40)
    stack[3, 5, 2] = np.nan
    together = eigenvalues(stack)
    assert np.isnan(together[3]).any()
    assert_array_equal(together, [eigenvalues(matrix) for matrix in stack])


@given(st.integers(1, 35), st.integers(70, 80), st.integers(1, 120))
def test_wide_matrices_agree_with_lapack_too(count, size, n_samples):
    stack = covariances(count, size, n_samples)
    assert_as_lapack(stack)
    stack[0, 3, 2] = np.nan
    assert np.isnan(eigenvalues(stack)[0]).all()
    assert_as_lapack(stack[1:])
    assert_array_equal(eigenvalues(stack)[1:], eigenvalues(stack[1:]))
