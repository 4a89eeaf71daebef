"""Labels carry their own definition: equal labels give equal results."""

import logging

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import Parallel, delayed

import mne_selfsim as ms
from mne_selfsim.stats.states import distances_of

TIMES = np.arange(0, 3 * 86400, 60.0)
ONSETS = 3600.0 * np.array([5, 5.4, 14, 27, 41, 49, 58, 69])
SELFSIM = ms.from_features(
    {"x": np.random.default_rng(0).normal(size=(len(TIMES), 3))},
    TIMES,
    duration=60.0,
    seizures={"time": ONSETS, "duration": 90.0},
)
SECONDS = st.integers(0, 9000)


@given(SECONDS, SECONDS, SECONDS)
def test_lengths_that_give_the_same_labels_are_always_found(before, apart, after):
    labels = ms.label_states(
        SELFSIM, preictal=before, interictal=apart, postictal=after
    )
    lengths = distances_of(SELFSIM).lengths_behind(labels.to_numpy())
    assert ms.label_states(SELFSIM, **lengths._asdict()).equals(labels)


def test_equal_labels_give_equal_checks_however_they_were_made():
    usual, short = ms.label_states(SELFSIM), ms.label_states(SELFSIM, preictal=600)
    trimmed = usual.mask((usual == "preictal") & (short != "preictal"))
    expected = ms.compare_states(SELFSIM, preictal=600).checks()
    assert expected["p"].count() > 1
    for labels in (short, trimmed, short.tolist()):
        pd.testing.assert_frame_equal(
            ms.compare_states(SELFSIM, labels).checks(), expected
        )


def test_lengths_beside_labels_are_refused():
    with pytest.raises(ms.InputError, match="either states or preictal"):
        ms.compare_states(SELFSIM, ms.label_states(SELFSIM), preictal=600)


def test_threads_leave_the_log_level_alone():
    levels = ["error", "info", None, "critical"] * 3
    with mne.use_log_level("warning"):
        Parallel(4, prefer="threads")(
            delayed(ms.make_report)(SELFSIM[:400], verbose=level) for level in levels
        )
        assert logging.getLogger("mne").level == logging.WARNING
