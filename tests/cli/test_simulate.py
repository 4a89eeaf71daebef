import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_selfsim.cli.main import main
from mne_selfsim.mfbm.synthesis import simulate_mfbm


def mfbm(path, options=""):
    command = f"simulate mfbm --hurst 0.3 0.8 --n-times 50 {options} --out"
    return main([*command.split(), str(path)])


def test_mfbm(tmp_path):
    expected = simulate_mfbm(
        50, (0.3, 0.8), cov=[[1, 0.4], [0.4, 1]], eta="causal", rng=3
    )
    for name in ("y.npy", "y.csv"):
        assert mfbm(tmp_path / name, "--rho 0.4 --causal --seed 3") == 0
    assert_allclose(np.load(tmp_path / "y.npy"), expected)
    table = pd.read_csv(tmp_path / "y.csv")
    assert list(table) == ["simulated_1", "simulated_2"]
    assert_allclose(table.T, expected)


def test_existing_files_are_kept(tmp_path, capsys):
    assert mfbm(tmp_path / "y.npy") == 0
    assert mfbm(tmp_path / "y.npy") == 2
    assert mfbm(tmp_path / "y.npy", "--mixing orthogonal --overwrite") == 0
    assert "Mixing matrix" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("y.mat", "", ".npy or .csv"), ("y.npy", "--rho 0.9", "within ±0.754")],
)
def test_bad_input(tmp_path, capsys, name, options, message):
    assert mfbm(tmp_path / name, options) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_patient(tmp_path):
    command = "simulate patient --hours 0.05 --n-files 2 --n-seizures 1 --out"
    assert main([*command.split(), str(tmp_path / "sim")]) == 0
    names = sorted(path.name for path in (tmp_path / "sim").iterdir())
    assert names == ["sim-summary.txt", "sim_01.edf", "sim_02.edf"]
