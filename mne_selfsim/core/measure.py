"""The declaration of a measure: anything that has values per window.

Tables, tests, figures and the report read this declaration, and never compare a name.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from .regression import Settings
from .spectra import Spectra

AXIS_LABELS = {
    "channel": "Channel",
    "rank": "Eigenvalue rank (1 = smallest)",
    "source": "Source",
    "pair": "Pair of channels",
    "column": "Component",
    "single": "",
}


class Values(NamedTuple):
    """What a measure gives for a batch of windows; NaN where it has no value."""

    values: np.ndarray  # (windows, components)
    diagram: np.ndarray | None = None  # (windows, octaves, components)
    stderr: np.ndarray | None = None  # (windows, 1), shared by the components


@dataclass(frozen=True)
class Measure:
    """How a measure is named, computed and tested.

    Attributes
    ----------
    name : str
        Its key, as in ``get_data("M-bc")``.
    label : str
        What an axis calls it.
    components : "channel" | "rank" | "source" | "pair" | "column" | "single"
        What it has one value for. Only channels have a place on the scalp.
    noun : str
        What a sentence calls one of its values.
    in_verdict : bool
        Whether the verdicts rest on it. Every measure is tested by itself.
    method : str
        A phrase for the methods paragraph.
    columns : tuple of str
        The components' own names, if they have any.
    compute : callable | None
        From a batch of windows to its values. It is not saved with a result.
    n_parts : int
        How many equal parts of each octave ``compute`` needs the spectra of.
    needs_samples : bool
        Whether ``compute`` reads the windows themselves, and not only their spectra.
    can_refit : bool
        Whether its values depend on the band, so that ``refit`` gives other ones.
    finest_octave : int
        The finest octave that it can use. A finer band is moved to begin there.
    is_hurst : bool
        Whether its values are Hurst exponents, which convert to other exponents.
    origin : "built-in" | "function" | "imported"
        What computes it: this package, a function given as ``measures``, or other
        software whose values were given to ``from_features``.
    """

    name: str
    label: str
    components: Literal["channel", "rank", "source", "pair", "column", "single"]
    noun: str = "exponent"
    in_verdict: bool = True
    method: str = ""
    columns: tuple[str, ...] = ()
    compute: Callable[[Spectra], Values] | None = field(
        default=None, compare=False, repr=False
    )
    n_parts: int = field(default=0, compare=False, repr=False)
    needs_samples: bool = field(default=False, compare=False, repr=False)
    _: KW_ONLY
    can_refit: bool = False
    finest_octave: int = 1
    is_hurst: bool = False
    origin: Literal["built-in", "function", "imported"] = "built-in"

    @property
    def is_built_in(self) -> bool:
        """Whether this package defines it."""
        return self.origin == "built-in"

    def band(self, settings: Settings, sfreq: float) -> tuple[float, float]:
        """Return the ends in Hz of the band that it is fitted in, or NaN if none."""
        if not self.can_refit:
            return np.nan, np.nan
        return settings.no_finer_than(self.finest_octave).band(sfreq)

    def evaluate(self, spectra: Spectra) -> Values:
        """Compute the values of a batch of windows."""
        assert self.compute, "A measure in a result is only a declaration."
        with np.errstate(invalid="ignore"):  # non-finite samples give NaN
            return self.compute(spectra)


def compute_all(measures: Iterable[Measure], spectra: Spectra) -> dict[str, Values]:
    """Compute each measure on a batch of windows."""
    return {measure.name: measure.evaluate(spectra) for measure in measures}


def is_multivariate(measure: Measure) -> bool:
    """Tell whether a measure needs channels that are linearly independent."""
    return measure.components in ("rank", "source")


def component_ids(measure: Measure, ch_names: Sequence[str], size: int) -> list[str]:
    """Return what tells a measure's components apart: channels, names or numbers."""
    if measure.components == "channel":
        return list(ch_names)
    if measure.components == "pair":
        return [f"{first}/{second}" for first, second in combinations(ch_names, 2)]
    return list(measure.columns) or [str(number + 1) for number in range(size)]


def column_names(measure: Measure, ch_names: Sequence[str], size: int) -> list[str]:
    """Name a measure's columns in a table, as ``U_Cz`` or ``M-bc_3``."""
    if measure.components == "single":
        return [measure.name]
    return [f"{measure.name}_{id_}" for id_ in component_ids(measure, ch_names, size)]


def component_names(measure: Measure, ch_names: Sequence[str], size: int) -> list[str]:
    """Name a measure's components in a sentence, as "U at Cz" or "M of rank 3"."""
    if measure.components == "single":
        return [measure.name]
    if measure.components == "column":
        link = ":" if measure.columns else ", component"
    else:
        links = {"channel": " at", "pair": " at", "rank": " of rank", "source": ""}
        link = links[measure.components]
    ids = component_ids(measure, ch_names, size)
    return [f"{measure.name}{link} {id_}" for id_ in ids]
