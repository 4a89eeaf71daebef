"""Where channels lie on the scalp."""

import mne
import numpy as np

from ..log import log_level
from .names import electrodes, has_scalp_names, shaft_contacts, standard_montage

# Metres. The midpoint of a wider pair, such as FT9-FT10, says nothing about it.
WIDEST_PAIR = 0.12
FEWEST_CHANNELS = 4  # for a scalp map
HEAD_CENTRE = (0.0, 0.015, 0.035)  # fixed, since a few channels would not fit a sphere


def channel_montage(info: mne.Info) -> mne.channels.DigMontage:
    """Return the channels' own positions, or else those that their names give.

    A bipolar channel lies midway between its electrodes. Some may get no position.
    """
    if montage := info.get_montage():
        return montage
    standard = standard_montage().get_positions()
    known = standard.pop("ch_pos")
    centre = (known["T7"] + known["T8"]) / 2
    positions: dict[str, np.ndarray] = {}
    for name in _named_for_the_scalp(info):
        rays = np.reshape([known[e] - centre for e in electrodes(name)], (-1, 3))
        middle = rays.sum(axis=0)  # points from the centre to the midpoint
        if np.linalg.norm(middle) > 1e-3:
            radius = np.linalg.norm(rays, axis=1).mean()
            position = centre + radius * middle / np.linalg.norm(middle)
            others = np.reshape(list(positions.values()), (-1, 3))
            if not np.isclose(position, others).all(axis=1).any():
                positions[name] = position
    return mne.channels.make_dig_montage(ch_pos=positions, **standard)


def _named_for_the_scalp(info: mne.Info) -> list[str]:
    """List the scalp electrodes. Depth contacts may be called A1 or C3 by chance."""
    intracranial = _intracranial(info)
    names = [name for name in info.ch_names if name not in intracranial]
    if not has_scalp_names(names):
        return []
    contacts = shaft_contacts(names)
    return [name for name in names if name not in contacts]


def _intracranial(info: mne.Info) -> set[str]:
    types = zip(info.ch_names, info.get_channel_types(), strict=True)
    return {name for name, kind in types if kind in ("seeg", "ecog", "dbs")}


def unmapped_channels(info: mne.Info) -> list[str]:
    """List the channels with no position, or with one that would mislead."""
    placed = set(channel_montage(info).ch_names) - _intracranial(info)
    known = standard_montage().get_positions()["ch_pos"]

    def span(name: str) -> float:
        ends = [known[electrode] for electrode in electrodes(name)] or [np.zeros(3)]
        return float(np.linalg.norm(ends[0] - ends[-1]))

    return [n for n in info.ch_names if n not in placed or span(n) > WIDEST_PAIR]


def scalp_points(info: mne.Info) -> dict[str, tuple[float, float]]:
    """Flatten the channels that can be mapped: the nose is up, and 1 is about Fpz."""
    if not info.ch_names or not (placed := placed_info(info, 1.0))["dig"]:
        return {}
    unmapped = unmapped_channels(info)
    points = {}
    for channel in placed["chs"]:
        x, y, z = channel["loc"][:3] - HEAD_CENTRE
        if channel["ch_name"] not in unmapped and np.isfinite([x, y, z]).all():
            radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
            angle = np.arctan2(y, x)
            points[channel["ch_name"]] = radius * np.cos(angle), radius * np.sin(angle)
    return points


def placed_info(info: mne.Info, sfreq: float) -> mne.Info:
    """Return the channels with positions. If only some lack one, those are bad."""
    placed = mne.create_info(info.ch_names, sfreq, info.get_channel_types())
    montage = channel_montage(info)
    if montage.ch_names:
        with log_level("error"):
            placed.set_montage(montage, on_missing="ignore")
        placed["bads"] = [
            name for name in info.ch_names if name not in montage.ch_names
        ]
    return placed


def electrode_potentials(
    info: mne.Info, patterns: np.ndarray
) -> tuple[mne.Info, np.ndarray]:
    """Turn (channels, sources) of bipolar channels into potentials at electrodes.

    A bipolar channel is a gradient: drawn where it lies, a focal source would show as
    two poles with a zero between them. Differences leave each connected chain's level
    open, so the levels are those that make the map smoothest, around a mean of zero.
    Other channels are returned as they are.
    """
    pairs = {row: electrodes(name) for row, name in enumerate(info.ch_names)}
    pairs = {row: pair for row, pair in pairs.items() if len(pair) == 2}
    if 2 * len(pairs) <= len(info.ch_names):
        return info, patterns
    names = list(dict.fromkeys(name for pair in pairs.values() for name in pair))
    identity = np.eye(len(names))
    derivations = np.array(
        [identity[names.index(a)] - identity[names.index(b)] for a, b in pairs.values()]
    )
    known = standard_montage().get_positions()["ch_pos"]
    places = np.array([known[name] for name in names])
    first, second = np.triu_indices(len(names), 1)
    nearness = (
        np.maximum(np.linalg.norm(places[first] - places[second], axis=1), 0.01) ** -3
    )
    roughness = (identity[first] - identity[second]) * (nearness / nearness.max())[
        :, None
    ]
    # The weight is so small that smoothness decides only what the channels do not.
    solution = np.linalg.pinv(np.vstack([derivations, 1e-4 * roughness]), rtol=1e-12)
    potentials = solution[:, : len(pairs)] @ patterns[list(pairs)]
    return mne.create_info(names, info["sfreq"], "eeg"), potentials


def copy_positions(source: mne.Info, target: mne.Info) -> None:
    """Give the target the source's positions, if that has one for every channel."""
    montage = source.get_montage() if source["dig"] else None
    known = montage.get_positions()["ch_pos"] if montage else {}
    wanted = {name: known.get(name, np.nan) for name in target.ch_names}
    if all(np.isfinite(position).all() for position in wanted.values()):
        placed = mne.channels.make_dig_montage(ch_pos=wanted, coord_frame="head")
        with log_level("error"):
            target.set_montage(placed)
