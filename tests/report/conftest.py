from datetime import date

import edfio
import pytest

import mne_selfsim as ms
from tests.builders import NAMES, eeg, write_edf, write_patient

SCRIPT = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A patient whose headers, file names and channels are all awkward."""
    folder = write_patient(tmp_path_factory.mktemp("data") / "p")
    who = edfio.Patient(name="Secret_Name", birthdate=date(1987, 6, 5))
    names = [*NAMES[:4], "<b>$x$"]
    write_edf(
        folder / f"={SCRIPT}.edf", eeg(5, 64 * 300), names=names, start=9e4, patient=who
    )
    (folder / "broken.edf").write_text("Secret_Name is not EDF", encoding="utf-8")
    return folder, ms.analyze(folder, folder.parent / "out")
