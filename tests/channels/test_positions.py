"""Only scalp electrodes are drawn on the scalp."""

import mne
import pytest

from mne_selfsim.channels.positions import channel_montage, unmapped_channels

SHAFTS = [f"{shaft}{k}" for shaft in "AC" for k in range(1, 9)]


@pytest.mark.parametrize(
    ("names", "types", "mapped"),
    [
        (["C3", "C4"], "eeg", ["C3", "C4"]),
        (["C3", "C4"], ["eeg", "ecog"], ["C3"]),
        (SHAFTS, "seeg", []),
        (SHAFTS, "eeg", []),  # as an EDF file gives them
        (["Fz", "Pz", *SHAFTS], "eeg", ["Fz", "Pz"]),
    ],
)
def test_contacts_with_the_names_of_electrodes(names, types, mapped):
    info = mne.create_info(names, 256, types)
    assert channel_montage(info).ch_names == mapped
    assert unmapped_channels(info) == [name for name in names if name not in mapped]
