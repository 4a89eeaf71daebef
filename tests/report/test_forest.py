import html

import mne
import numpy as np
import pandas as pd

import mne_selfsim as ms
from mne_selfsim.report.forest import Scale, _size_scale
from mne_selfsim.report.persons import group_sections
from mne_selfsim.report.render import _environment
from mne_selfsim.stats.cohort_changes import SIZE
from tests.builders import eeg, make_raw


def test_the_table_of_persons_shows_whole_intervals():
    results = [
        ms.compute_selfsim(make_raw(seconds=32, seed=seed), estimators="U")
        for seed in range(6)
    ]
    design = pd.DataFrame({"person": list("xxyyzz"), "task": ["rest", "sums"] * 3})
    group = ms.compare_groups(results, design, within="task")
    (section,) = group_sections(group)["pairs"]
    sizes = group.summary()[["difference", "low", "high"]].abs()
    assert 3 * sizes["difference"].max() < sizes.max(axis=None) <= section.scale.limit
    assert Scale.of([0.2, np.nan, -np.inf]).limit == 0.2


def test_an_interval_that_dwarfs_the_estimates_ends_in_an_arrow():
    changes = pd.DataFrame([(0.1, -9.0, 0.2), (0.05, np.nan, np.nan)], columns=SIZE)
    scale = _size_scale(changes, changes[:0])
    mark = _environment().get_template("cohort/marks.html.jinja").module.mark
    drawn = mark(scale, *changes.iloc[0])
    assert scale.limit < 0.4 and "arrow left" in drawn and "arrow right" not in drawn


def test_the_forest_names_mixed_bands_and_counts_the_seizures_it_used(tmp_path):
    for name, sfreq in (("a", 128), ("b", 100)):
        raw = make_raw(eeg(4, 500 * sfreq), sfreq=sfreq)
        raw.set_annotations(mne.Annotations([200, 450], [100, 2], "seizure"))
        (tmp_path / "data" / name).mkdir(parents=True)
        raw.save(tmp_path / "data" / name / "night_raw.fif", verbose="error")
    out = tmp_path / "out"
    study = ms.analyze(tmp_path / "data", out, duration=16.0, estimators="U")
    page = html.unescape(study.report.read_text(encoding="utf-8"))
    assert "mixes different bands" in page
    assert "10.7–42.7 Hz in a; 8.33–33.3 Hz in b." in page
    changes = pd.read_csv(out / "tables/changes.csv")
    assert changes["n_seizures"].tolist() == [1, 1]  # no window fits in the second
