"""How well the two halves of a recording agree."""

import numpy as np

FEWEST_COMPONENTS = 3  # for a correlation


def split_half(values: np.ndarray) -> dict[str, float]:
    """Compare the earlier with the later half of (windows, components).

    Alternate windows would agree too well, since neighbours share their drift.
    """
    first, second = (half.mean(axis=0) for half in np.array_split(values, 2))
    r = np.nan
    if len(first) >= FEWEST_COMPONENTS and np.ptp(first) > 0 and np.ptp(second) > 0:
        r = float(np.corrcoef(first, second)[0, 1])
    return {
        "r": r,
        "spearman_brown": 2 * r / (1 + r) if r > 0 else np.nan,
        "mean_first": float(first.mean()),
        "mean_second": float(second.mean()),
        "rms_difference": float(np.sqrt(np.mean((second - first) ** 2))),
    }
