"""The one set of parameters behind every entry point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from .. import defaults
from ..core.arguments import make_rng
from ..core.estimators import ESTIMATORS, check_estimators
from ..core.measure import Measure
from ..core.regression import Settings, octaves_for, octaves_in
from ..errors import InputError
from .custom import MeasureFunction
from .estimates import COVARIATE, PREFIXES

__all__ = ["COVARIATE", "Band", "MeasureFunction", "Parameters", "as_seed"]

Band: TypeAlias = tuple[float, float]

N_CLUSTERS = Measure(
    "n_clusters", "Distinct exponents", "single", noun="count", in_verdict=False
)


@dataclass(frozen=True)
class Parameters:
    """The arguments as requested, before fitting to the data: see compute_selfsim."""

    estimators: Sequence[str] = defaults.ESTIMATORS
    measures: Mapping[str, MeasureFunction] = field(default_factory=dict)
    picks: Any = None
    montage: str | None = None
    rank: int | str = "auto"
    line_freq: float | str | None = "auto"
    band: Band | None = None
    j1: int | None = None
    j2: int | None = None
    extra_bands: Sequence[Band] = defaults.EXTRA_BANDS
    wavelet: str = defaults.WAVELET
    weights: str = defaults.WEIGHTS
    kind: str = defaults.KIND
    correction: str | None = None
    reject_by_annotation: bool = True
    max_flat: float = defaults.MAX_FLAT
    max_clipped: float = defaults.MAX_CLIPPED
    n_resamples: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        if not self.max_flat > 0 or not 0 <= self.max_clipped <= 1:
            raise InputError(
                "max_flat must be positive seconds and max_clipped a share in [0, 1], "
                f"not {self.max_flat} and {self.max_clipped}."
            )
        if not isinstance(self.n_resamples, Integral) or self.n_resamples < 0:
            raise InputError(f"n_resamples must be a count, not {self.n_resamples}.")
        if self.band is not None and (self.j1, self.j2) != (None, None):
            raise InputError("Give the band in Hz, or as j1 and j2, but not both.")
        measures = _check_measures({} if self.measures is None else self.measures)
        alone = measures and not len(self.estimators)
        # Plain types can be saved as JSON, and give one cache key for 1 and 1.0.
        plain = {
            "estimators": () if alone else check_estimators(self.estimators),
            "measures": measures,
            "line_freq": _check_line_freq(self.line_freq),
            "band": None if self.band is None else check_band(self.band),
            "extra_bands": tuple(map(check_band, self.extra_bands or ())),
            "reject_by_annotation": bool(self.reject_by_annotation),
            "max_flat": float(self.max_flat),
            "max_clipped": float(self.max_clipped),
            "n_resamples": int(self.n_resamples),
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)

    @property
    def has_default_band(self) -> bool:
        """Whether the user left the band open, so that it may be moved."""
        return self.band is None and self.j1 is None and self.j2 is None

    def settings(self, sfreq: float) -> Settings:
        """Return the regression's settings at a sampling rate."""
        if self.band is None:
            j1, j2 = octaves_for(sfreq, self.j1, self.j2)
        else:
            j1, j2 = octaves_in(self.band, sfreq, self.wavelet)
        return Settings(j1, j2, self.wavelet, self.weights, self.kind, self.correction)

    def declarations(self) -> dict[str, Measure]:
        """Declare all that a window gets values of.

        Beside the estimators, a user's measure is a baseline: it is tested by itself,
        and cannot win their verdict for them.
        """
        declared = {name: ESTIMATORS[name] for name in self.estimators}
        if self.n_resamples:
            declared[N_CLUSTERS.name] = N_CLUSTERS
        return declared | {
            name: Measure(
                name,
                name,
                "channel",
                noun="value",
                in_verdict=not self.estimators,
                origin="function",
            )
            for name in self.measures
        }


def check_band(band: Any) -> Band:
    """Return a band's ends in Hz."""
    ends = np.asarray(band)
    if (
        ends.shape != (2,)
        or ends.dtype.kind not in "fiu"
        or not 0 < band[0] < band[1] < math.inf
    ):
        raise InputError(f"A band is (low, high) in Hz, such as (5, 21), not {band!r}.")
    return float(band[0]), float(band[1])


def check_measure_name(name: Any) -> str:
    """Return a name that a user may give a measure."""
    if not isinstance(name, str) or not name.strip() or name.startswith(PREFIXES):
        raise InputError(
            f"{name!r} cannot name a measure. Use a word, such as 'alpha'."
        )
    return name


def _check_measures(measures: Any) -> dict[str, MeasureFunction]:
    if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
        raise InputError(
            'measures maps names to functions, as in {"alpha": f}, where '
            "f(windows, sfreq) turns (n, channels, times) into (n, channels)."
        )
    for name in map(check_measure_name, measures):
        if name in (*ESTIMATORS, N_CLUSTERS.name):
            raise InputError(f"{name!r} is one of our measures. Name yours otherwise.")
    return dict(measures)


def _check_line_freq(line_freq: Any) -> float | str | None:
    if line_freq is None or (isinstance(line_freq, str) and line_freq == "auto"):
        return line_freq
    if not isinstance(line_freq, Real) or not 10 <= float(line_freq) < math.inf:
        raise InputError(
            "line_freq is 'auto', None or the mains frequency in Hz, not "
            f"{line_freq!r}."
        )
    return float(line_freq)


def as_seed(rng: int | np.random.Generator | None) -> int:
    """Return a seed that can be stored with a result."""
    generator = make_rng(rng)
    return int(rng if isinstance(rng, int | np.integer) else generator.integers(2**63))
