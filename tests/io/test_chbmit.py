"""All 24 cases of CHB-MIT, from the real summaries and sparse files."""

import re
import shutil
from datetime import datetime, timedelta

import pandas as pd
import pytest

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.cli.main import main
from mne_selfsim.io.reader import find_patients, read_patient
from tests.io.builders import NINETEEN, noted, write_long
from tests.io.test_real import listed_files

DAY = datetime(2060, 5, 2)


def channels_by_file(summary):
    found, names = {}, []
    pattern = r"^(?:Channel (\d+):|File Name:)[ \t]*(\S*)"
    for number, text in re.findall(pattern, summary.read_text("utf-8"), re.MULTILINE):
        if number:
            names = [*names[: int(number) - 1], text or "-"]
        else:
            found[text] = names
    return found


@pytest.fixture(scope="module")
def cohort(shared, tmp_path_factory):
    root = tmp_path_factory.mktemp("chbmit")
    for summary in (shared / "chbmit" / "summaries").iterdir():
        folder, channels = root / summary.name[:5], channels_by_file(summary)
        for name, start, length, _ in listed_files(summary):
            options = {"start": DAY + timedelta(seconds=start), "names": channels[name]}
            write_long(folder / name, length, sfreq=256, **options)
        shutil.copy(summary, folder)
    yield root
    shutil.rmtree(root)


@pytest.fixture(scope="module")
def patients(cohort):
    return {name: read_patient(path) for name, path in find_patients(cohort).items()}


def test_the_198_seizures_are_those_of_another_conversion(shared, patients):
    theirs = pd.read_csv(shared / "chbmit" / "seizures.csv")
    theirs = set(theirs[["patient", "onset", "duration"]].itertuples(False, None))
    ours = [
        (name, seizure.onset, seizure.duration)
        for name, patient in patients.items()
        for seizure in patient.seizures.itertuples()
    ]
    assert (len(patients), len(ours)) == (24, 198)
    assert set(ours) - theirs == {("chb24", 2804, 68)}  # they start it at 2404 s


def test_the_nineteen_wherever_they_are(patients):
    plans = {name: choose_channels(patient) for name, patient in patients.items()}
    fewer = {name: plan for name, plan in plans.items() if plan.names != NINETEEN}
    assert {name: len(plan.names) for name, plan in fewer.items()} == {
        "chb12": 16,
        "chb13": 16,
        "chb16": 16,
    }
    assert all(noted(plan, "16 of its 19", "not comparable") for plan in fewer.values())


@pytest.mark.parametrize("name", ["chb06", "chb14", "chb16"])
def test_the_length_that_inspect_suggests_has_ictal_windows(cohort, capsys, name):
    def inspect(*flags):
        assert main(["inspect", str(cohort / name), *flags]) == 0
        return " ".join(capsys.readouterr().out.split())

    advice = re.search(r"Try --duration (\d+), which gives (\d+)", inspect())
    text = inspect("--duration", advice[1])
    assert int(advice[2]) >= 5
    assert f"all {advice[1]} s {advice[2]} " in text
    assert "too short" not in text
