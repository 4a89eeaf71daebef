import pytest

from mne_selfsim.core import bootstrap
from mne_selfsim.mfbm import variations
from mne_selfsim.validation.runner import Runner
from mne_selfsim.validation.studies import STUDIES, run_study
from mne_selfsim.validation.study_report import FAIL


def failures(name):
    rows = run_study(name, Runner("quick")).rows
    assert rows
    return [row.what for row in rows if row.verdict == FAIL]


@pytest.mark.parametrize("name", STUDIES)
def test_reduced_study(name):
    assert not failures(name)


def test_a_wrong_bootstrap_fails(monkeypatch):
    draw = bootstrap.draw_starts

    def too_alike(*args):
        starts = draw(*args)
        starts[:, 1:] = starts[0, 1:]
        return starts

    monkeypatch.setattr(bootstrap, "draw_starts", too_alike)
    assert failures("coverage")


def test_a_wrong_filter_gain_fails(monkeypatch):
    gains = variations.filter_gains
    monkeypatch.setattr(
        variations, "filter_gains", lambda *args: (gains(*args)[0], gains(*args)[1] / 2)
    )
    assert any("η" in what for what in failures("identification"))
