"""Stored findings are found again by REVISION, so tests must not change under one."""

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.features.cache import REVISION
from tests.builders import eeg, make_raw
from tests.features.test_revision import checksum
from tests.stats.test_lengths import SELFSIM

# Add an entry with each new revision. Never edit an old one.
CHECKSUMS = {
    3: {
        "pooled": 156.769995,
        "long summary": -1670.59097,
        "long checks": -1.223922,
        "long changes": -1932.643728,
        "long estimators": 16.50579,
        "trials summary": 47.25459,
        "trials checks": -0.124153,
        "trials changes": 3.066488,
        "trials estimators": 17.810375,
        "octaves": 57.709631,
    }
}


def numbers(table):
    return checksum(table.select_dtypes("number").astype(float))


def checksums():
    sleep = np.sin(SELFSIM.metadata["time"] / 900)
    long = ms.compare_states(SELFSIM, covariates=sleep)
    x = eeg(3, 320 * 256)
    x += np.resize(np.repeat([0, 0.1], 1024), x.shape[1]) * eeg(
        3, x.shape[1], seed=1
    ).cumsum(1)
    short = ms.compute_selfsim(make_raw(x), duration=4)
    trials = ms.compare_states(short, np.resize(["a", "b"], len(short)))
    assert long.checks()["p"].count() == 5 and trials.checks()["p"].count() == 2
    tables = {"pooled": ms.compare_cohort([long])}
    for name, comparison in (("long", long), ("trials", trials)):
        tables[f"{name} summary"] = comparison.summary()
        tables[f"{name} checks"] = comparison.checks()
        tables[f"{name} changes"] = comparison.changes()
        tables[f"{name} estimators"] = comparison.by_estimator()
    tables["octaves"] = trials.by_octave()
    return {name: numbers(table) for name, table in tables.items()}


def test_the_tests_and_checks_are_those_of_this_revision():
    advice = "Raise REVISION, pin the new checksums, and tell users in the changelog."
    assert checksums() == pytest.approx(CHECKSUMS.get(REVISION), abs=1e-4), advice
