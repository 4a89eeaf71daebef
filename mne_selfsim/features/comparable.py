"""Tell whether the values of two results can be compared."""

import math

import numpy as np

from .selfsim import SelfSim, has_fit

SAME_SUBSPACE = 0.02  # between projectors; a basis found twice differs by noise
SAME_BAND = 0.25  # octaves; 250 and 256 Hz give the same band, 200 and 256 Hz do not


def same_band(first: SelfSim, other: SelfSim) -> bool:
    """Tell whether two results were fitted at nearly the same frequencies."""
    if not has_fit(first) or not has_fit(other):
        return has_fit(first) == has_fit(other)
    ends = zip(first.band, other.band, strict=True)
    return all(abs(math.log2(a / b)) <= SAME_BAND for a, b in ends)


def same_subspace(first: SelfSim, other: SelfSim) -> bool:
    """Tell whether two results have the same channels, and one subspace of them."""
    if first.ch_names != other.ch_names:
        return False
    if first.basis is None and other.basis is None:
        return True
    distance = np.linalg.norm(_projector(first) - _projector(other), 2)
    return bool(distance <= SAME_SUBSPACE)


def differences(first: SelfSim, other: SelfSim) -> list[str]:
    """Name all that keeps the windows of two results out of one table."""
    may_differ = {"line_freq", "extra_bands"}
    if first.is_epoched:
        may_differ.add("step")
    differing = [
        name
        for name, value in first.parameters.items()
        if name not in may_differ and other.parameters.get(name) != value
    ]
    if first.measures != other.measures:
        differing.append("measures")
    elif not _same_sources(first, other):
        differing.append("sources")
    if first.info["sfreq"] != other.info["sfreq"]:
        differing.append("sampling rate")
    if first.ch_names != other.ch_names:
        differing.append("channels")
    elif not same_subspace(first, other):
        differing.append("subspace")
    if not differing and any(
        first.component_names(name) != other.component_names(name)
        for name in first.measures
    ):
        differing.append("components")
    return differing


def _same_sources(first: SelfSim, other: SelfSim) -> bool:
    if first.sources is None or other.sources is None:
        return True
    return np.array_equal(first.sources.filters, other.sources.filters)


def _projector(selfsim: SelfSim) -> np.ndarray:
    basis = selfsim.basis
    return np.eye(len(selfsim.ch_names)) if basis is None else basis @ basis.T
