import pytest

from mne_selfsim.features import jobs
from mne_selfsim.study import outputs
from tests.builders import write_patient


@pytest.fixture
def folder(tmp_path):
    return write_patient(tmp_path / "p")


@pytest.fixture
def computed(monkeypatch):
    """The files that were computed, with the report left out for speed."""
    files, run_job = [], jobs.run_job

    def recording(job):
        files.append(job.source.name)
        return run_job(job)

    monkeypatch.setattr(jobs, "run_job", recording)
    monkeypatch.setattr(outputs, "_write_report", lambda _, path: path.write_text("-"))
    return files
