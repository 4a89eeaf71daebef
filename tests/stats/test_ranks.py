"""Ranks and normal scores, beside SciPy's."""

from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from scipy.special import ndtri
from scipy.stats import rankdata

from mne_selfsim.stats import ranks

VALUES = st.sampled_from([0.0, 1.0]) | st.floats(allow_nan=False)


@given(arrays(float, array_shapes(max_dims=2, max_side=9), elements=VALUES))
def test_ties_share_their_mean_rank_within_a_column_only(values):
    expected = rankdata(values, axis=0)
    assert_array_equal(ranks.rankdata(values), expected)
    assert_array_equal(
        ranks.normal_scores(expected), ndtri(expected / (len(values) + 1))
    )
