"""The parameters as fitted to the data: all that decides a window's numbers."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..channels.plan import ChannelPlan, Samples
from ..core.leaders import C2, FEWEST_LEADERS
from ..core.mains import remove_line
from ..core.measure import Measure, is_multivariate
from ..core.regression import Settings
from ..core.sources import Sources
from ..core.spectra import Windows
from ..errors import InputError
from ..notes import Note
from . import octaves
from .band import UNFILTERED, Passband
from .custom import computed_by
from .faults import fault_codes
from .parameters import Parameters


@dataclass(frozen=True, eq=False)
class Engine:
    """The channels, the settings, and what was learnt from the data."""

    plan: ChannelPlan
    parameters: Parameters
    settings: Settings
    basis: np.ndarray | None = None
    line_freq: float | None = None
    harmonics: tuple[int, ...] = ()  # the multiples of it that are removed
    sources: Sources | None = None
    extra_bands: tuple[Settings, ...] = ()
    checks_inputs: bool = True  # for faults, as well as what is derived from them
    passband: Passband = UNFILTERED
    notes: tuple[Note, ...] = ()
    channel_notes: tuple[Note, ...] = ()  # those of the notes that hold in any band

    @cached_property
    def measures(self) -> list[Measure]:
        """What is computed for each window: the estimators, then the user's own."""
        declared = self.parameters.declarations()
        measures = [declared[name] for name in self.parameters.estimators]
        for name, function in self.parameters.measures.items():
            measures.append(computed_by(declared[name], function, self.plan.sfreq))
        return measures

    @cached_property
    def needs_samples(self) -> bool:
        """Whether anything reads the windows themselves, and not only their spectra."""
        if self.parameters.n_resamples or self.settings.wavelet != octaves.WAVELET:
            return True
        return any(measure.needs_samples for measure in self.measures)

    @property
    def is_multivariate(self) -> bool:
        """Whether anything needs the channels' rank."""
        if self.parameters.n_resamples:
            return True
        return any(map(is_multivariate, self.measures))

    @property
    def rank(self) -> int:
        """The number of components that are estimated together."""
        if not self.is_multivariate:
            return 1
        return len(self.plan.names) if self.basis is None else self.basis.shape[1]

    @property
    def n_sources(self) -> int:
        """The number of components of U-source, or 0."""
        return 0 if self.sources is None else len(self.sources.filters)

    @property
    def depends_on_band(self) -> bool:
        """Whether any measure would change with the band."""
        return any(measure.can_refit for measure in self.measures)

    @property
    def fewest_samples(self) -> int:
        """The length of the shortest window that gives every measure a value."""
        fewest = self.settings.fewest_samples(self.rank)
        if C2 in self.measures:
            for_leaders = self.settings.no_finer_than(C2.finest_octave)
            return max(fewest, for_leaders.fewest_samples(FEWEST_LEADERS + 1))
        return fewest

    def describe(self) -> dict[str, Any]:
        """Return the resolved parameters as plain values, for a result to keep."""
        kept = "reject_by_annotation", "max_flat", "max_clipped", "n_resamples", "seed"
        return {
            **asdict(self.settings),
            **{name: getattr(self.parameters, name) for name in kept},
            "line_freq": self.line_freq,
            "harmonics": list(self.harmonics),
            "extra_bands": [[band.j1, band.j2] for band in self.extra_bands],
        }

    def check_length(self, n_times: int, name: str) -> None:
        """Raise unless windows this long give enough coefficients for the channels."""
        needed = self.settings.fewest_samples(self.rank)
        sfreq = self.plan.sfreq
        if n_times >= needed:
            return
        message = (
            f"{name}: windows of {n_times / sfreq:g} s have too few wavelet "
            f"coefficients at octave {self.settings.j2} for {self.rank} channels. "
            f"Use at least {math.ceil(100 * needed / sfreq) / 100:g} s, fewer "
            "channels, or a lower j2."
        )
        if n_times >= self.settings.fewest_samples(1):
            message += (
                ' Or use estimators="U" (--estimators U), which takes each channel by '
                "itself."
            )
        raise InputError(message)

    def faults(self, samples: Samples, starts: np.ndarray, n_times: int) -> np.ndarray:
        """Return the fault code of each window and channel; 0 is none."""
        samples = samples if self.checks_inputs else Samples(samples.data)
        return fault_codes(samples, starts, n_times, self.plan.sfreq, self.parameters)

    def clean(self, windows: Windows) -> Windows:
        """Return the windows less any mains line."""
        if self.line_freq is None:
            return windows
        with np.errstate(invalid="ignore"):  # non-finite samples are a fault already
            x = windows.copy()
            remove_line(x, self.plan.sfreq, self.line_freq, self.harmonics)
        return Windows.whole(x)
