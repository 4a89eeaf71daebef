"""The result of compute_selfsim."""

from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .. import defaults
from ..core.regression import Settings
from ..errors import InputError
from . import convert
from .engine import DIAGRAM, INTERVAL, N_CLUSTERS
from .preparation import fitted_band


@dataclass(frozen=True, eq=False, repr=False)
class SelfSim:
    """Hurst exponents, a row per window. Made by :func:`compute_selfsim`.

    Index it as you would Epochs: by position, slice or mask, by an event's name, or
    by a query on the metadata, as in ``selfsim["ok and time < 3600"]``. A
    selection keeps its rows' index, so the labels of the whole still fit it.

    Attributes
    ----------
    info : mne.Info
        The channels and their sampling rate.
    metadata : pandas.DataFrame
        A row per window: its ``file``; its ``onset`` in seconds from that file's
        start and its ``time`` on the timeline; whether it is ``ok``, or else the
        ``reason``; and its ``clock`` (see :class:`Patient`). Epochs add their
        ``event`` and their own metadata. A Raw's times are those of ``raw.times``.
    parameters : dict
        The windows' ``duration`` and ``step`` in seconds, and the other arguments as
        they were resolved.
    versions : dict
        The versions of the packages that computed it.
    name : str
        The name of the patient or recording.
    simulated : bool
        Whether the data says that it is simulated.
    recordings, seizures, annotations : pandas.DataFrame
        The timeline, as in :class:`Patient`.
    basis : array, shape (channels, components) | None
        The subspace of M and M-bc, if the channels are linearly dependent.
    dropped : dict
        Why each channel was left out.
    skipped : dict
        Why each file without the chosen channels was left out.
    failures : dict
        Why each unreadable file failed.
    notes : tuple of str
        Every warning and assumption.
    """

    info: mne.Info
    metadata: pd.DataFrame
    parameters: dict[str, Any]
    versions: dict[str, str]
    name: str
    simulated: bool
    recordings: pd.DataFrame
    seizures: pd.DataFrame
    annotations: pd.DataFrame
    basis: np.ndarray | None
    dropped: dict[str, str]
    skipped: dict[str, str]
    failures: dict[str, str]
    notes: tuple[str, ...]
    _arrays: dict[str, np.ndarray]
    _diagram_rows: np.ndarray  # the windows whose diagrams are kept
    _parent_sizes: tuple[int, ...] = ()  # of the results that it was selected from

    @property
    def ch_names(self) -> list[str]:
        """The channels used. They name the components of U, and of U only."""
        return list(self.info.ch_names)

    @property
    def estimators(self) -> tuple[str, ...]:
        """The names that :meth:`get_data` takes."""
        return tuple(k for k in (*defaults.ESTIMATORS, N_CLUSTERS) if k in self._arrays)

    @property
    def band(self) -> tuple[float, float]:
        """The centres in Hz of the coarsest and the finest octave of the fit."""
        j1, j2, wavelet = (self.parameters[key] for key in ("j1", "j2", "wavelet"))
        return fitted_band(Settings(j1, j2, wavelet), self.info["sfreq"])

    def get_data(self, estimator: str = "M-bc") -> np.ndarray:
        """Return a copy of one estimator's values.

        Parameters
        ----------
        estimator : "U" | "M" | "M-bc" | "n_clusters"
            U has a component per channel; M and M-bc have one per eigenvalue, from
            the smallest up. The number of distinct exponents needs ``n_resamples``.

        Returns
        -------
        data : array, shape (windows, components)
            The rows of unusable windows are NaN.
        """
        return self._array("", estimator).copy()

    def get_intervals(self, estimator: str = "M-bc") -> np.ndarray:
        """Return the 95 % bootstrap intervals, which need ``n_resamples``.

        Parameters
        ----------
        estimator : "U" | "M" | "M-bc"
            The estimator.

        Returns
        -------
        intervals : array, shape (2, windows, components)
            The lower and upper ends.
        """
        return np.moveaxis(self._array(INTERVAL, estimator), -1, 0).copy()

    def get_diagrams(self, estimator: str = "M-bc") -> tuple[np.ndarray, np.ndarray]:
        """Return the log-scale diagrams, from octave 1 up.

        They are kept for windows that do not overlap: for all of a short recording,
        and otherwise for an even sample that favours seizures and the hour before.

        Parameters
        ----------
        estimator : "U" | "M" | "M-bc"
            U goes on while an octave has four coefficients, M while it has more than
            there are components, and M-bc up to j2.

        Returns
        -------
        rows : array of int, shape (kept,)
            The positions of the windows.
        diagrams : array, shape (kept, octaves, components)
            Their log2 variances or eigenvalues, of signals in volts.
        """
        return self._diagram_rows.copy(), self._array(DIAGRAM, estimator).astype(float)

    def to_data_frame(self, *, long_format: bool = False) -> pd.DataFrame:
        """Return the metadata and the values as one table.

        Parameters
        ----------
        long_format : bool
            False gives a row per window, with columns such as ``U_Cz`` and
            ``M-bc_3``. True gives a row per value, with the columns ``estimator``,
            ``component`` (from 1), ``channel`` (for U) and ``value``.

        Returns
        -------
        table : pandas.DataFrame
            The table. Intervals add columns that end in ``low`` and ``high``.
        """
        return (convert.long_table if long_format else convert.wide_table)(self)

    def to_evoked(self, *, average: bool = False) -> mne.EvokedArray:
        """Return U as an Evoked, for MNE's scalp maps and cluster tests.

        Parameters
        ----------
        average : bool
            False gives a time point per window, which takes evenly spaced windows.
            True gives one time point: the mean of the usable windows.

        Returns
        -------
        evoked : mne.EvokedArray
            The exponents, which have no unit: plot them with ``scalings=1``. Channels
            keep their positions or get standard ones, bipolar ones midway between their
            electrodes; one that cannot be placed is marked bad.
        """
        return convert.to_evoked(self, average=average)

    def to_annotations(
        self, states: Any, *, file: str | None = None
    ) -> mne.Annotations:
        """Return the states as annotations, for ``raw.set_annotations``.

        Parameters
        ----------
        states : array-like
            A label per window, as from :func:`label_states`.
        file : str | None
            The file that they are for. None will do if there is only one.

        Returns
        -------
        annotations : mne.Annotations
            One for each run of windows in a state, timed from the first sample.
            Those of Epochs are timed as events are, so they include the Raw's
            ``first_time``.
        """
        return convert.to_annotations(self, states, file)

    def save(self, fname: str | Path, *, overwrite: bool = False) -> None:
        """Save the result, for :func:`read_selfsim`.

        Parameters
        ----------
        fname : path-like
            The file to write, by custom ending in ``.npz``.
        overwrite : bool
            Whether to replace an existing file.
        """
        from .storage import write_selfsim

        write_selfsim(self, Path(fname).expanduser(), overwrite=overwrite)

    def __len__(self) -> int:
        return len(self.metadata)

    def __getitem__(self, item: Any) -> "SelfSim":
        rows = convert.select_rows(self, item)
        slots = pd.Index(self._diagram_rows).get_indexer(rows)  # -1 where none is kept
        arrays = {
            key: values[slots[slots >= 0] if key.startswith(DIAGRAM) else rows]
            for key, values in self._arrays.items()
        }
        return replace(
            self,
            metadata=self.metadata.iloc[rows].copy(),
            _arrays=arrays,
            _diagram_rows=np.flatnonzero(slots >= 0),
            _parent_sizes=(*self._parent_sizes, len(self)),
        )

    def plot(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot files, seizures and states over time, with the exponents beneath.

        Parameters
        ----------
        states : array-like | str | None
            The labels, as for :func:`compare_states`.
        axes : list of Axes | None
            Five axes: the timeline, the mean exponent, and a heat map per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.timeline import plot_timeline

        return plot_timeline(self, states, axes=axes, show=show)

    def plot_onsets(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the mean exponent from an hour before each seizure to half after.

        Parameters
        ----------
        states : array-like | str | None
            The labels, as for :func:`compare_states`.
        axes : list of Axes | None
            An axes per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.timeline import plot_onsets

        return plot_onsets(self, states, axes=axes, show=show)

    def plot_diagrams(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each component's mean log-scale diagram (Lucas 2024, Fig. 7).

        Parameters
        ----------
        states : array-like | str | None
            The labels, as for :func:`compare_states`.
        axes : array of Axes | None
            A row per state that has windows, and a column per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scaling import plot_diagrams

        return plot_diagrams(self, states, axes=axes, show=show)

    def plot_scaling(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each state's mean diagram against frequency, with its fitted line.

        Parameters
        ----------
        states : array-like | str | None
            The labels, as for :func:`compare_states`.
        axes : list of Axes | None
            An axes per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scaling import plot_scaling

        return plot_scaling(self, states, axes=axes, show=show)

    def plot_topomap(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each state's median U on the scalp. M and M-bc have no place there.

        Parameters
        ----------
        states : array-like | str | None
            The labels, as for :func:`compare_states`.
        axes : list of Axes | None
            An axes per state that has windows.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scalp import plot_medians

        return plot_medians(self, states, axes=axes, show=show)

    def __repr__(self) -> str:
        return f"<SelfSim | {'; '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        facts = [*self._facts().items(), *(("Note", note) for note in self.notes)]
        rows = (
            f"<tr><th>{key}</th><td>{escape(text)}</td></tr>" for key, text in facts
        )
        return f"<table>{''.join(rows)}</table>"

    def _facts(self) -> dict[str, str]:
        p, (low, high) = self.parameters, self.band
        return {
            "Data": convert.title(self),
            "Windows": f"{len(self)} windows of {p['duration']:g} s every "
            f"{p['step']:g} s, {self.metadata['ok'].sum()} usable",
            "Channels": f"{len(self.ch_names)} channels of rank "
            f"{self._arrays['M'].shape[1]}",
            "Fit": f"{p['wavelet']}, j = {p['j1']}..{p['j2']} "
            f"({low:.3g}–{high:.3g} Hz)",
        }

    def _array(self, prefix: str, estimator: str) -> np.ndarray:
        if f"{prefix}{estimator}" in self._arrays:
            return self._arrays[prefix + estimator]
        bootstrapped = prefix == INTERVAL or estimator == N_CLUSTERS
        if bootstrapped and not self.parameters["n_resamples"]:
            raise InputError(
                "This result was not bootstrapped. Compute it with n_resamples=500."
            )
        raise InputError(f"estimator is 'U', 'M' or 'M-bc', not {estimator!r}.")


def check_selfsim(selfsim: Any) -> SelfSim:
    """Return ``selfsim`` if it is one result."""
    if not isinstance(selfsim, SelfSim):
        raise TypeError(
            f"Expected a SelfSim, not {type(selfsim).__name__}. Pass what "
            "compute_selfsim returns; if that is a list, one item at a time."
        )
    return selfsim


if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Extent(NamedTuple):
    """What was analysed, which may be less than the timeline holds."""

    seconds: float
    n_files: int
    n_seizures: int


def analysed_extent(selfsim: SelfSim) -> Extent:
    """Measure the windows' time, their files, and the seizures among them.

    Files that were left out, gaps, and what was cropped or not selected do not count.
    """
    windows, duration = selfsim.metadata, selfsim.parameters["duration"]
    lost = selfsim.failures.keys() - set(windows.loc[windows["ok"], "file"])
    onsets = windows.loc[~windows["file"].isin(lost)].groupby("file")["onset"]
    seconds = sum(
        duration + np.minimum(np.diff(np.sort(own)), duration).sum()
        for _, own in onsets
    )
    first, last = (
        selfsim.seizures["file"].map(end) for end in (onsets.min(), onsets.max())
    )
    begin = selfsim.seizures["onset"]
    among = (begin + selfsim.seizures["duration"] >= first) & (begin < last + duration)
    return Extent(float(seconds), onsets.ngroups, int(among.sum()))
