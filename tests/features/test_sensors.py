"""MEG sensors and intracranial contacts."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_selfsim as ms
from tests.builders import eeg


@pytest.fixture(scope="module")
def meg():
    """Sixteen sites on a helmet, each with two gradiometers and a magnetometer."""
    names = [f"MEG {site:03}{sensor}" for site in range(16) for sensor in (3, 2, 1)]
    info = mne.create_info(names, 1000.0, ["grad", "grad", "mag"] * 16)
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    directions = np.random.default_rng(0).normal([0, 0, 2], size=(16, 3))
    sites = 0.1 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    for channel, site in zip(info["chs"], np.repeat(sites, 3, axis=0), strict=True):
        channel["loc"] = np.concatenate([site, np.eye(3).ravel()])
    x = 1e-8 * eeg(48, 8000)
    return mne.io.RawArray(x, info, verbose="error")


def test_magnetometers_keep_their_positions_and_units(meg, tmp_path):
    meg.save(tmp_path / "a_raw.fif", verbose="error")
    expected = meg.copy().pick("mag").info["chs"]
    for inst in (meg, ms.read_patient(tmp_path / "a_raw.fif")):
        selfsim = ms.compute_selfsim(inst, duration=4, picks="mag", estimators="U")
        selfsim.save(tmp_path / "a.npz", overwrite=True)
        selfsim = ms.read_selfsim(tmp_path / "a.npz")
        for ours, its in zip(selfsim.to_evoked().info["chs"], expected, strict=True):
            assert_allclose(ours["loc"], its["loc"], atol=1e-6)
            assert (ours["unit"], ours["coil_type"]) == (its["unit"], its["coil_type"])
    assert selfsim.plot_topomap(states=["a", "b"], show=False).axes[0].images


def test_the_diagrams_of_magnetometers_are_not_in_microvolts(meg):
    selfsim = ms.compute_selfsim(meg, duration=4, picks="mag", estimators="U")
    for plot in (selfsim.plot_diagrams, selfsim.plot_scaling):
        ax = plot(show=False).axes[0]
        assert "SI²" in ax.get_ylabel()
        assert ax.lines[0].get_ydata()[0] < np.log2(meg.get_data().var())


def test_mixed_meg_sensors_get_a_warning(meg):
    with pytest.warns(ms.SelfSimWarning, match="Magnetometers .* and gradiometers"):
        ms.compute_selfsim(meg, duration=4, picks="meg", verbose="warning")


def test_depth_contacts_are_not_drawn_on_the_scalp():
    info = mne.create_info(["C3", "C4", "F3", "F4", "O1", "O2"], 256, "seeg")
    selfsim = ms.compute_selfsim(mne.io.RawArray(eeg(6, 4096), info, verbose="error"))
    with pytest.raises(ms.InputError, match="intracranial contacts"):
        selfsim.plot_topomap(states=["rest"], show=False)
