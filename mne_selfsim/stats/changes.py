"""The size of a change, in the main band and in the second one."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .. import defaults
from ..core.wavelet import octave_frequency
from ..errors import InputError
from ..features.band import is_below_lowpass, nearest_octave
from ..features.convert import leading_measure
from ..features.selfsim import SelfSim, fit_settings, has_fit, measure_band
from .effects import effect_table
from .groups import seizure_owners
from .shift_test import Rotation, share_as_extreme
from .states import distances_of
from .verdict import DIFFERS, Verdict
from .windows import Pair, UsableWindows

MAIN, SECOND = "main", "second"
BAND_COLUMNS = ["band", "band_low", "band_high"]
COLUMNS = [
    *("state_a", "state_b", *BAND_COLUMNS, "estimator", "component", "what"),
    *("n_a", "n_b", "median_a", "median_b", "difference", "difference_low"),
    *("difference_high", "auc", "p_shift", "beta_a", "beta_b", "alpha_a", "alpha_b"),
    "is_headline",
]
SEIZURE_COLUMNS = [
    *("seizure", *BAND_COLUMNS, "what", "reference", "n_ictal", "n_reference"),
    *("median_ictal", "median_reference", "difference"),
]
LEAD_UP = 300.0  # seconds before an onset with which a seizure is compared


@dataclass(frozen=True, eq=False)
class BandWindows:
    """A result's usable windows in one band."""

    name: str
    selfsim: SelfSim
    windows: UsableWindows

    @classmethod
    def each(cls, selfsim: SelfSim, labels: pd.Series) -> list[Self]:
        """Return the main band, and the second one if there is one."""
        return [
            cls(name, result, UsableWindows.of(result, labels))
            for name, result in by_band(selfsim).items()
        ]


def by_band(selfsim: SelfSim) -> dict[str, SelfSim]:
    """Return a result in its main band, and in the one below muscle if it has that."""
    if not has_fit(selfsim):
        return {MAIN: selfsim}
    sfreq = selfsim.info["sfreq"]
    wavelet = selfsim.parameters["wavelet"]
    finest = nearest_octave(defaults.BELOW_MUSCLE[1], sfreq, wavelet)
    if not is_below_lowpass(
        float(octave_frequency(finest, sfreq, wavelet)), selfsim.passband
    ):
        return {MAIN: selfsim}
    try:
        second = selfsim.refit()
    except InputError:  # it was not asked for, or the windows are too short for it
        return {MAIN: selfsim}
    return {MAIN: selfsim} if second is selfsim else {MAIN: selfsim, SECOND: second}


def band_columns(band: str, selfsim: SelfSim, measure: str) -> dict[str, Any]:
    """Return the columns that name one measure's band in a table."""
    low, high = measure_band(selfsim, measure)
    return {"band": band, "band_low": low, "band_high": high}


def with_band_columns(table: pd.DataFrame, band: str, selfsim: SelfSim) -> pd.DataFrame:
    """Add those columns to a table whose rows name their ``estimator``."""
    by_measure = [band_columns(band, selfsim, name) for name in selfsim.measures]
    return table.join(pd.DataFrame(by_measure, list(selfsim.measures)), on="estimator")


def change_table(
    band: BandWindows, pair: Pair, verdict: Verdict, alpha: float
) -> pd.DataFrame:
    """Return the change of each measure's mean over components, and of the leader.

    The means are not picked by the data, so their intervals hold. That of the best of
    many components would not, and is left out.
    """
    selfsim = band.selfsim
    windows = band.windows
    if not all(mask.any() for mask in windows.masks(pair)):
        return pd.DataFrame(columns=COLUMNS)
    leading = leading_measure(selfsim)
    names = sorted(windows.in_verdict, key=lambda name: name != leading)
    means = np.column_stack([windows.features[name].mean(axis=1) for name in names])
    table = _sizes(windows, pair, means, alpha)
    table["estimator"] = names
    table["component"] = pd.NA
    table["what"] = [_mean_name(selfsim, name) for name in names]
    table["p_shift"] = np.nan
    if verdict.was_tested:
        rotation = Rotation(windows, pair)
        scores = map(rotation.signed_scores, rotation.normal_scores(means))
        table["p_shift"] = share_as_extreme(abs(np.vstack(list(scores))))
        name, component = verdict.leader
        leader = _sizes(
            windows, pair, windows.features[name][:, [component - 1]], alpha
        )
        leader[["difference_low", "difference_high"]] = np.nan
        leader["estimator"] = name
        leader["component"] = component
        leader["what"] = selfsim.component_names(name)[component - 1]
        table = pd.concat([table, leader], ignore_index=True)

    table["is_headline"] = table.index == _headline(table, verdict, alpha)
    is_hurst = [selfsim.measures[name].is_hurst for name in table["estimator"]]
    for side in "ab":
        hurst = table[f"median_{side}"].where(is_hurst)
        for exponent in ("beta", "alpha"):
            table[f"{exponent}_{side}"] = _converted(selfsim, hurst, exponent)
    table = with_band_columns(table, band.name, selfsim)
    return table[COLUMNS].astype({"component": "Int64"})


def _converted(selfsim: SelfSim, hurst: pd.Series, exponent: str) -> np.ndarray:
    if not has_fit(selfsim):
        return np.full(len(hurst), np.nan)
    return fit_settings(selfsim).convert(hurst.to_numpy(float), exponent)


def _sizes(
    windows: UsableWindows, pair: Pair, values: np.ndarray, alpha: float
) -> pd.DataFrame:
    a, b = windows.masks(pair)
    table = effect_table(windows.with_features({"values": values}), pair, alpha)
    return table.assign(
        n_a=a.sum(),
        n_b=b.sum(),
        median_a=np.median(values[a], axis=0),
        median_b=np.median(values[b], axis=0),
    )


def _headline(table: pd.DataFrame, verdict: Verdict, alpha: float) -> int:
    """Choose the row to show: where states differ, one that passed the test itself."""
    if verdict.answer != DIFFERS:
        return 0
    leader = len(table) - 1
    directions = np.sign(table["difference"])
    passed = (table["p_shift"] <= alpha) & (directions == directions[leader])
    return int(passed.idxmax()) if passed.any() else leader


def _mean_name(selfsim: SelfSim, name: str) -> str:
    n_components = selfsim.get_data(name, copy=False).shape[1]
    return f"mean {name}" if n_components > 1 else name


def seizure_change_table(band: BandWindows) -> pd.DataFrame:
    """Describe each seizure that has a window, against the minutes before it.

    If those were not recorded, it is set against all windows outside seizures.
    """
    selfsim = band.selfsim
    windows = band.windows
    name = leading_measure(selfsim)
    means = windows.features[name].mean(axis=1)
    distances = distances_of(selfsim)
    is_ictal = distances.is_ictal[windows.rows]
    is_outside = (distances.lag >= 0)[windows.rows]
    is_lead_up = is_outside & (distances.lead <= LEAD_UP)[windows.rows]
    if not is_outside.any():
        return pd.DataFrame(columns=SEIZURE_COLUMNS)

    owners = seizure_owners(windows.times, windows.seizures)
    rows = []
    for seizure in np.unique(owners[is_ictal]):
        during = means[is_ictal & (owners == seizure)]
        reference, others = "before it", means[is_lead_up & (owners == seizure)]
        if not len(others):
            reference, others = "outside seizures", means[is_outside]
        rows.append(
            {
                "seizure": seizure + 1,
                **band_columns(band.name, selfsim, name),
                "what": _mean_name(selfsim, name),
                "reference": reference,
                "n_ictal": len(during),
                "n_reference": len(others),
                "median_ictal": np.median(during),
                "median_reference": np.median(others),
                "difference": np.median(during) - np.median(others),
            }
        )
    return pd.DataFrame(rows, columns=SEIZURE_COLUMNS)
