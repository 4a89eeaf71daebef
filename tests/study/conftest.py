import pytest

from mne_selfsim.features import running
from mne_selfsim.study import outputs
from tests.builders import write_patient


@pytest.fixture
def folder(tmp_path):
    return write_patient(tmp_path / "p")


@pytest.fixture
def computed(monkeypatch):
    """The files that were computed, with the report left out for speed."""
    files, run_job = [], running.run_job

    def recording(job):
        files.append(job.source.name)
        return run_job(job)

    monkeypatch.setattr(running, "run_job", recording)
    monkeypatch.setattr(outputs, "write_report", lambda *given: given[-1].touch())
    return files
