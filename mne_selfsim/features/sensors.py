"""Keep the sensors' positions in a result."""

import mne

from ..channels.positions import copy_positions, placed_info
from ..io.patient import Patient, sources_of

MEG_TYPES = {"mag", "grad", "ref_meg"}
INTRACRANIAL_TYPES = {"seeg", "ecog", "dbs"}
# What describes a MEG sensor. A montage holds only the positions of electrodes.
SENSOR_KEYS = ("coil_type", "coord_frame", "unit")


def has_meg(info: mne.Info) -> bool:
    """Tell whether any channel is a MEG sensor."""
    return bool(info.ch_names) and not MEG_TYPES.isdisjoint(info.get_channel_types())


def copy_sensors(source: mne.Info, target: mne.Info) -> None:
    """Give the target's channels the positions that they have in the source."""
    if not has_meg(target):
        copy_positions(source, target)
        return
    originals = {channel["ch_name"]: channel for channel in source["chs"]}
    for channel in target["chs"]:
        if original := originals.get(channel["ch_name"]):
            channel["loc"] = original["loc"].copy()
            channel.update({key: original[key] for key in SENSOR_KEYS})
    if source["dev_head_t"] is not None:
        target["dev_head_t"] = source["dev_head_t"].copy()


def copy_recorded_sensors(patient: Patient, target: mne.Info) -> None:
    """Give MEG sensors their positions in the first file that has them all."""
    if not has_meg(target):
        return
    for source in sources_of(patient):
        names = {channel.name for channel in source.header.channels}
        if source.path is not None and names.issuperset(target.ch_names):
            copy_sensors(mne.io.read_raw(source.path, verbose="error").info, target)
            return


def info_with_positions(info: mne.Info, sfreq: float) -> mne.Info:
    """Return the channels at another rate, with their own or standard positions."""
    if not has_meg(info):
        return placed_info(info, sfreq)
    placed = mne.create_info(info.ch_names, sfreq, info.get_channel_types())
    copy_sensors(info, placed)
    return placed
