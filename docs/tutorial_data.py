"""Decide where the manual's build gets the real EEG of its tutorials."""

import os
import shutil
from pathlib import Path

import requests

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
PHYSIONET = "https://physionet.org"
# Each folder of the tests' recordings, and where MNE's fetchers look for its files.
LAYOUT = {
    "sleep-edf": "physionet-sleep-data",
    "eegmmidb": "MNE-eegbci-data/files/eegmmidb/1.0.0/S001",
    "eegmat": "eegmat",
}


def can_reach(url: str) -> bool:
    """Tell whether a site answers. With MNE_SELFSIM_OFFLINE set, none is asked."""
    if os.environ.get("MNE_SELFSIM_OFFLINE"):
        return False
    try:
        return requests.head(url, timeout=5, allow_redirects=True).ok
    except requests.RequestException:
        return False


def provide_real_data(folder: Path) -> bool:
    """Tell whether the tutorials can get their EEG.

    If the tests' recordings are at hand, they are copied into ``folder`` as MNE
    expects them, so that nothing is downloaded.
    """
    if not all((SHARED / name).is_dir() for name in LAYOUT):
        return can_reach(PHYSIONET)
    for name, place in LAYOUT.items():
        (folder / place).mkdir(parents=True, exist_ok=True)
        for path in (SHARED / name).glob("*.edf"):
            shutil.copyfile(path, folder / place / path.name)
    for key in ("MNE_DATA", "MNE_DATASETS_EEGBCI_PATH", "PHYSIONET_SLEEP_PATH"):
        os.environ[key] = str(folder)
    return True
