import pandas as pd

from mne_selfsim.cli.main import main
from mne_selfsim.validation import lucas2024


def validate(folder):
    return main(["validate", "--quick", "--only", "repulsion", "--out", str(folder)])


def test_writes_the_report(tmp_path, capsys):
    assert validate(tmp_path) == 0
    page = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "simulated" in page
    assert page.count('class="verdict pass"') == 2
    assert "data:image/png;base64,iVBOR" in page
    assert pd.read_csv(tmp_path / "validation.csv")["verdict"].tolist() == ["pass"] * 2
    assert "2 pass, 0 fail" in capsys.readouterr().out


def test_a_failed_verdict_sets_the_exit_status(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(lucas2024, "_growth", lambda diagrams: 1.0)
    assert validate(tmp_path) == 1
    assert "FAIL M: spread" in capsys.readouterr().out
    assert 'class="verdict FAIL"' in (tmp_path / "validation.html").read_text(
        encoding="utf-8"
    )
