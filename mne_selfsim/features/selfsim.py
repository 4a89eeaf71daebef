"""The result of compute_selfsim, and of from_features."""

from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .. import defaults, markup
from ..core.covariates import COVARIATES
from ..core.measure import Measure, component_names
from ..core.regression import Settings
from ..core.sources import Sources
from ..core.wavelet import octave_frequency
from ..errors import InputError
from ..notes import Note, emit_all
from . import convert, octaves, refitting, storage
from .band import UNFILTERED, Passband
from .estimates import COVARIATE, DIAGRAM, INTERVAL, OCTAVES, STDERR
from .parameters import N_CLUSTERS, Band, check_band
from .reliability import split_half

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PACKAGES = ("mne-selfsim", "mne", "numpy", "scipy", "PyWavelets")


@dataclass(frozen=True, eq=False, repr=False)
class SelfSim:
    """Values per window. Made by :func:`compute_selfsim` or :func:`from_features`.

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
        The subspace of the multivariate estimators, if the channels are dependent.
    dropped : dict
        Why each channel was left out.
    skipped : dict
        Why each file without the chosen channels was left out.
    failures : dict
        Why each unreadable file failed.
    notes : tuple of str
        Every warning and assumption. Each has a ``kind`` and a ``severity``.
    measures : dict
        Each measure's declaration: its ``label``, what its ``components`` are, and
        whether it is ``in_verdict``.
    sources : Sources | None
        The filters, patterns and reliabilities of U-source, if it was computed.
    is_epoched : bool
        Whether the windows are the epochs of an Epochs.
    times_of_day : dict
        When each file begins, in seconds after midnight, if that is known.
    passband : (float | None, float | None)
        The edges in Hz of the recording's high-pass and low-pass filters, as the
        samples show or the header states them, whichever is narrower. Each is None
        where no filter was found, and in results from before release 0.3.0.

    Examples
    --------
    >>> selfsim["time < 32"].get_data("U").shape
    (2, 4)
    >>> list(selfsim.covariates)
    ['muscle', 'slow_wave', 'mains', 'amplitude']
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
    notes: tuple[Note, ...]
    measures: dict[str, Measure]
    _arrays: dict[str, np.ndarray]
    _diagram_rows: np.ndarray  # the windows whose diagrams are kept
    sources: Sources | None = None
    is_epoched: bool = False
    _orig_time: datetime | None = None  # of Epochs; a date is personal, and never saved
    _parent_sizes: tuple[int, ...] = ()  # of the results that it was selected from
    times_of_day: dict[str, float] = field(default_factory=dict)
    passband: Passband = UNFILTERED

    def __post_init__(self) -> None:
        notes = (n if isinstance(n, Note) else Note("other", n) for n in self.notes)
        object.__setattr__(self, "notes", tuple(notes))

    @property
    def ch_names(self) -> list[str]:
        """The channels used. They name the components of U, but not of M or M-bc."""
        return list(self.info.ch_names)

    @property
    def estimators(self) -> tuple[str, ...]:
        """The names of the measures, which :meth:`get_data` takes."""
        return tuple(self.measures)

    @property
    def band(self) -> tuple[float, float]:
        """The centres in Hz of the coarsest and the finest octave of the fit."""
        return fit_settings(self).band(self.info["sfreq"])

    @property
    def covariates(self) -> pd.DataFrame:
        """What else each usable window holds that can move its exponents.

        ``muscle`` is the channels' mean log10 power at 70–90 Hz, in V². ``slow_wave``
        is the share of 0.5–4 Hz in the power at 0.5–32 Hz, and ``amplitude`` the median
        channel's rms there, in volts. ``mains`` is the rms within about 1 Hz of 50 or
        60 Hz, before any removal. One that lies above the recording's low-pass filter
        is NaN. A result that lacks them all has no columns.
        """
        keys = {n: COVARIATE + n for n in COVARIATES if COVARIATE + n in self._arrays}
        columns = {name: self._arrays[key] for name, key in keys.items()}
        return pd.DataFrame(columns, self.metadata.index)

    def component_names(self, estimator: str = defaults.ESTIMATOR) -> list[str]:
        """Name a measure's components in words, as "U at Cz" or "M of rank 3".

        Parameters
        ----------
        estimator : str
            The measure.

        Returns
        -------
        names : list of str
            One per column of :meth:`get_data`.
        """
        size = self._array("", estimator).shape[1]
        return component_names(self.measures[estimator], self.ch_names, size)

    def get_data(
        self,
        estimator: str = defaults.ESTIMATOR,
        *,
        copy: bool = True,
        exponent: str = "H",
    ) -> np.ndarray:
        """Return one measure's values.

        Parameters
        ----------
        estimator : str
            One of :attr:`estimators`. U has a component per channel; M and M-bc have
            one per eigenvalue, from the smallest up.
        copy : bool
            False gives a read-only view.
        exponent : "H" | "beta" | "alpha"
            How to express the slope. "beta" is the exponent of a power spectrum that
            falls as 1/f^β, and "alpha" that of detrended fluctuation analysis. For a
            path, β = 2H + 1 and α = H + 1; for a noise, β = 2H − 1 and α = H. They
            compare with published values only if those are from the same band.

        Returns
        -------
        data : array, shape (windows, components)
            The rows of unusable windows are NaN.
        """
        data = self._array("", estimator)
        if exponent not in ("H", "beta", "alpha"):
            raise InputError(f"exponent is 'H', 'beta' or 'alpha', not {exponent!r}.")
        if exponent != "H":
            if not self.measures[estimator].is_hurst:
                raise InputError(
                    f"{estimator} is not a Hurst exponent, so it has no {exponent}. "
                    "Leave exponent out."
                )
            data = fit_settings(self).convert(data, exponent)
        return data.copy() if copy else np.broadcast_to(data, data.shape)

    def get_intervals(
        self, estimator: str = "M-bc", *, sort: bool = False
    ) -> np.ndarray:
        """Return the 95 % intervals: M-inv's own, or else the bootstrap's.

        Parameters
        ----------
        estimator : "U" | "M" | "M-bc" | "M-inv"
            The estimator. All but M-inv need ``n_resamples``.
        sort : bool
            Whether to put each window's exponents in ascending order.

        Returns
        -------
        intervals : array, shape (2, windows, components)
            The lower and upper ends.
        """
        if STDERR + estimator in self._arrays:
            margin = NormalDist().inv_cdf(0.975) * self._arrays[STDERR + estimator]
            return self._arrays[estimator] + np.array([-margin, margin])
        intervals = np.moveaxis(self._array(INTERVAL, estimator), -1, 0).copy()
        order = np.argsort(self._arrays[estimator])[None]
        return np.take_along_axis(intervals, order, -1) if sort else intervals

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

    def refit(self, *, band: Band = defaults.BELOW_MUSCLE) -> "SelfSim":
        """Return the same windows' exponents in another band, without reading again.

        Parameters
        ----------
        band : (float, float)
            One of the ``extra_bands`` of :func:`compute_selfsim`, in Hz. The default
            lies below most muscle activity.

        Returns
        -------
        selfsim : SelfSim
            The estimators' values, to single precision, with the same subspace and
            sources. Your own measures and the intervals are left out. If the band is
            the one that was fitted already, this is the result itself. If it reaches
            into a filter, there is a warning.

        Examples
        --------
        >>> np.round(selfsim.refit(band=(5, 21)).band, 1)
        array([ 5.3, 21.3])
        """
        refitted = refitting.refit(self, fit_settings(self), check_band(band))
        emit_all(note for note in refitted.notes if note not in self.notes)
        return refitted

    def compare_bands(self) -> pd.DataFrame:
        """Show where the channels' log-scale diagrams are straightest, as advice.

        Returns
        -------
        table : pandas.DataFrame
            A row per run of as many octaves as are fitted (three at least), the
            straightest first: ``j1`` and ``j2``, their centres ``low`` and ``high`` in
            Hz, the median rms ``departure`` from a line in log2 units, and the one
            ``expected`` from sampling error. Choose a band before you compare states.

        Examples
        --------
        >>> list(selfsim.compare_bands())
        ['j1', 'j2', 'low', 'high', 'departure', 'expected']
        """
        settings = fit_settings(self)
        rows, diagrams = self.get_diagrams(convert.channel_measure(self))
        usable = self.metadata["ok"].to_numpy()[rows]
        return refitting.straightness_by_band(
            diagrams[usable], settings, window_samples(self), self.info["sfreq"]
        )

    def reliability(self) -> pd.DataFrame:
        """Compare each measure in the earlier and the later half of the windows.

        Each component is averaged over the usable windows of each half. Select one
        state first, or a change of state will count as disagreement.

        Returns
        -------
        table : pandas.DataFrame
            A row per ``measure``, with the ``n_windows`` and ``n_components``. ``r`` is
            the correlation between the halves over components, and ``spearman_brown``
            is 2r / (1 + r), the reliability expected of the whole. Both need three
            components, and the latter a positive r. They say little for measures with
            a component per eigenvalue, whose order alone makes the halves agree.
            ``mean_first`` and ``mean_second`` are the halves' means, and
            ``rms_difference`` is the root mean square of the components' differences.

        Examples
        --------
        >>> selfsim.reliability()["measure"].tolist()
        ['U', 'M', 'M-bc']
        """
        usable = np.flatnonzero(self.metadata["ok"])
        if len(usable) < 2:
            raise InputError(
                f"{self.name}: two halves need at least 2 usable windows, not "
                f"{len(usable)}. Use a shorter duration."
            )
        times = self.metadata["time"].to_numpy()[usable]
        in_order = usable[np.argsort(times, kind="stable")]
        rows = []
        for name in self.measures:
            values = self._arrays[name][in_order]
            sizes = {"n_windows": len(values), "n_components": values.shape[1]}
            rows.append({"measure": name} | sizes | split_half(values))
        return pd.DataFrame(rows)

    def to_data_frame(self, *, long_format: bool = False) -> pd.DataFrame:
        """Return the metadata and the values as one table.

        Parameters
        ----------
        long_format : bool
            False gives a row per window, with columns such as ``U_Cz`` and
            ``M-bc_3``. True gives a row per value, with the columns ``estimator``,
            ``component`` (from 1), ``channel`` (for U) and ``value``. Its
            last columns are the exponents ``beta`` and ``alpha`` (see
            :meth:`get_data`), ``band_low`` and ``band_high`` in Hz, ``sfreq``, the
            channels' ``rank``, and the :attr:`covariates`. Where Epochs have metadata
            of such a name, ours begins with ``selfsim_``.

        Returns
        -------
        table : pandas.DataFrame
            The table. Intervals add columns that end in ``low`` and ``high``, and
            M-inv one that ends in ``stderr``.
        """
        by_measure = {name: {"value": self.get_data(name)} for name in self.measures}
        for name, arrays in by_measure.items():
            if INTERVAL + name in self._arrays:
                arrays["low"], arrays["high"] = self.get_intervals(name)
            if STDERR + name in self._arrays:
                arrays["stderr"] = self._arrays[STDERR + name].copy()
        if not long_format:
            return convert.wide_table(self, by_measure)
        settings = fit_settings(self) if has_fit(self) else None
        return convert.long_table(self, by_measure, settings)

    def to_evoked(
        self, *, estimator: str | None = None, average: bool = False
    ) -> "mne.EvokedArray":
        """Return U as an Evoked, for MNE's scalp maps and cluster tests.

        Parameters
        ----------
        estimator : str | None
            Another measure with a value per channel. None takes the first.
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
        return convert.to_evoked(
            self, convert.channel_measure(self, estimator), average=average
        )

    def to_annotations(
        self, states: Any, *, file: str | None = None, raw: mne.io.BaseRaw | None = None
    ) -> mne.Annotations:
        """Return the states as annotations, for ``raw.set_annotations``.

        Parameters
        ----------
        states : array-like
            A label per window, as from :func:`label_states`.
        file : str | None
            The file that they are for. None will do if there is only one.
        raw : Raw | None
            For a result of Epochs, the Raw that they came from. It is needed if that
            was cropped, and has no ``meas_date`` or the result was read from a file.

        Returns
        -------
        annotations : mne.Annotations
            One for each run of windows in a state.
        """
        return convert.to_annotations(self, states, file, raw, self._orig_time)

    def save(self, fname: str | Path, *, overwrite: bool = False) -> None:
        """Save the result, for :func:`read_selfsim`.

        Parameters
        ----------
        fname : path-like
            The file to write, by custom ending in ``.npz``.
        overwrite : bool
            Whether to replace an existing file.
        """
        storage.write_result(vars(self), Path(fname).expanduser(), overwrite=overwrite)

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
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take.
        axes : list of Axes | None
            Axes for the timeline, the mean exponent, and a heat map per measure.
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
        self,
        *,
        states: Any = None,
        annotations: str | list[str] | None = None,
        channels: bool = False,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the exponents around the onset of each seizure, or of annotations.

        Parameters
        ----------
        states : array-like | str | None
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take, or the ``annotations``
            if there is no seizure.
        annotations : str | list of str | None
            The descriptions of the annotations, which are shown from twice their
            length before to three times after. None shows the seizures, from an hour
            before to half an hour after.
        channels : bool
            False draws the mean over components for each onset. True draws each
            channel's U, averaged over the onsets, as a heat map.
        axes : list of Axes | None
            An axes per estimator, or one for ``channels``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.onsets import plot_onsets

        return plot_onsets(
            self,
            states,
            annotations=annotations,
            channels=channels,
            axes=axes,
            show=show,
        )

    def plot_diagrams(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each component's mean log-scale diagram (Lucas 2024, Fig. 7).

        Parameters
        ----------
        states : array-like | str | None
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take.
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
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take.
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

    def plot_sources(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each source of U-source on the scalp, marking the unreliable ones.

        Parameters
        ----------
        axes : list of Axes | None
            An axes per source.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scalp import plot_sources

        return plot_sources(self, axes=axes, show=show)

    def plot_topomap(
        self, *, states: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each state's median U on the scalp. M and M-bc have no place there.

        Parameters
        ----------
        states : array-like | str | None
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take.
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

    def plot_window(
        self,
        window: int,
        inst: Any,
        *,
        states: Any = None,
        margin: float = 300.0,
        show: bool = True,
        **kwargs: Any,
    ) -> Any:
        """Open MNE's browser at a window, with the states as annotations.

        Parameters
        ----------
        window : int
            The window's position, which the report's timeline shows on hovering.
        inst : Raw | Epochs | Patient
            What this result was computed from. The analysed channels are shown.
        states : array-like | str | None
            A label per window, or the name of a column of the metadata. None takes
            the states that :func:`compare_states` would take.
        margin : float
            The seconds to load on either side, as far as the recording is unbroken.
        show : bool
            Whether to show the browser.
        **kwargs
            For :meth:`mne.io.Raw.plot`, such as ``highpass`` or ``block``.

        Returns
        -------
        browser : Figure | MNEQtBrowser
            What :meth:`mne.io.Raw.plot` returns.

        Examples
        --------
        >>> browser = selfsim.plot_window(2, raw, show=False)
        """
        from ..viz.eeg import plot_window

        return plot_window(self, window, inst, states, margin, show=show, **kwargs)

    def __repr__(self) -> str:
        return f"<SelfSim | {'; '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        notes = (("Note", note) for note in self.notes)
        return markup.facts([*self._facts().items(), *notes])

    def _facts(self) -> dict[str, str]:
        p = self.parameters
        sizes = {name: self._arrays[name].shape[1] for name in self.measures}
        facts = {
            "Data": convert.title(self),
            "Windows": f"{len(self)} windows of {p['duration']:g} s every "
            f"{p['step']:g} s, {self.metadata['ok'].sum()} usable",
            "Measures": ", ".join(f"{name} ({size})" for name, size in sizes.items()),
        }
        if has_fit(self):
            low, high = self.band
            rank = convert.channel_rank(self)
            facts["Channels"] = f"{len(self.ch_names)} channels of rank {rank}"
            facts["Fit"] = (
                f"{p['wavelet']}, j = {p['j1']}..{p['j2']} ({low:.3g}–{high:.3g} Hz)"
            )
        return facts

    def _array(self, prefix: str, name: str) -> np.ndarray:
        if name in self.measures and prefix + name in self._arrays:
            return self._arrays[prefix + name]
        bootstrapped = prefix == INTERVAL or name == N_CLUSTERS.name
        if bootstrapped and not self.parameters["n_resamples"]:
            raise InputError(
                "This result was not bootstrapped. Compute it with n_resamples=500."
            )
        known = [repr(n) for n in self.measures if prefix + n in self._arrays]
        what = f"{prefix.rstrip('/')}s" if prefix else "values"
        raise InputError(
            f"This result has {what} of {', '.join(known) or 'no measure'}, not "
            f"{name!r}."
        )


def read_selfsim(fname: str | Path) -> SelfSim:
    """Read a result that :meth:`SelfSim.save` or ``analyze`` wrote.

    Parameters
    ----------
    fname : path-like
        The file, from this or any earlier release.

    Returns
    -------
    selfsim : SelfSim
        The result.

    Examples
    --------
    >>> selfsim.save("selfsim.npz")
    >>> len(ms.read_selfsim("selfsim.npz"))
    4
    """
    return SelfSim(**storage.read_result(Path(fname).expanduser()))


def has_fit(selfsim: SelfSim) -> bool:
    """Tell whether a result was computed from samples, and so has a fitted band."""
    return "wavelet" in selfsim.parameters


def fit_settings(selfsim: SelfSim) -> Settings:
    """Return the settings of a result's regression."""
    if not has_fit(selfsim):
        raise InputError(
            f"{selfsim.name} was made from features, so it has no band. Use "
            "compute_selfsim on the recordings."
        )
    return Settings(**{f.name: selfsim.parameters[f.name] for f in fields(Settings)})


def measure_band(selfsim: SelfSim, name: str) -> tuple[float, float]:
    """Return the ends in Hz of the band that one measure is fitted in, or NaN."""
    if not has_fit(selfsim):
        return np.nan, np.nan
    return selfsim.measures[name].band(fit_settings(selfsim), selfsim.info["sfreq"])


def window_samples(selfsim: SelfSim) -> int:
    """Return the number of samples in a window."""
    return round(selfsim.parameters["duration"] * selfsim.info["sfreq"])


def with_diagrams(selfsim: SelfSim) -> list[str]:
    """List the measures whose log-scale diagrams a result keeps."""
    return [name for name in selfsim.measures if DIAGRAM + name in selfsim._arrays]


def octave_variances(selfsim: SelfSim) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the octaves' centres in Hz, finest first, and the log2 db2 variances.

    Those are read-only, of shape (windows, octaves, channels), and NaN in unusable
    windows. Imported features and files from before format 3 have none.
    """
    values = selfsim._arrays.get(OCTAVES)
    if values is None:
        return None
    numbers = np.arange(1, values.shape[1] + 1)
    centres = octave_frequency(numbers, selfsim.info["sfreq"], octaves.WAVELET)
    return np.asarray(centres), np.broadcast_to(values, values.shape)


def package_versions() -> dict[str, str]:
    """Return the versions for a new result to record."""
    return {package: _version(package) for package in PACKAGES}


_version = cache(version)


def check_selfsim(selfsim: Any) -> SelfSim:
    """Return ``selfsim`` if it is one result."""
    if not isinstance(selfsim, SelfSim):
        raise TypeError(
            f"Expected a SelfSim, not {type(selfsim).__name__}. Pass what "
            "compute_selfsim returns; if that is a list, one item at a time."
        )
    return selfsim


class Extent(NamedTuple):
    """What was analysed, which may be less than the timeline holds."""

    seconds: float
    n_files: int
    n_seizures: int


def analysed_extent(selfsim: SelfSim) -> Extent:
    """Measure the windows' time, their files, and the seizures among them.

    Files that were left out, gaps, and what was cropped or not selected do not count.
    """
    windows = selfsim.metadata
    duration = selfsim.parameters["duration"]
    lost = selfsim.failures.keys() - set(windows.loc[windows["ok"], "file"])
    onsets = windows.loc[~windows["file"].isin(lost)].groupby("file")["onset"]
    seconds = sum(
        duration + np.minimum(np.diff(np.sort(in_file)), duration).sum()
        for _, in_file in onsets
    )
    first, last = (
        selfsim.seizures["file"].map(end) for end in (onsets.min(), onsets.max())
    )
    begin = selfsim.seizures["onset"]
    among = (begin + selfsim.seizures["duration"] >= first) & (begin < last + duration)
    return Extent(float(seconds), onsets.ngroups, int(among.sum()))


def has_aligned_windows(selfsim: SelfSim) -> bool:
    """Tell whether any window begins at an event's onset, and not on the grid."""
    if selfsim.is_epoched or not has_fit(selfsim):
        return False
    windows = selfsim.metadata
    sample_period = 1 / selfsim.info["sfreq"]
    step = selfsim.parameters["step"]
    distances = windows.groupby("file")["onset"].diff()
    whole_steps = step * (distances / step).round()
    is_off_grid = abs(distances - whole_steps) > sample_period / 2
    times = np.sort(windows.loc[is_off_grid, "time"])
    for events in (selfsim.annotations, selfsim.seizures):
        onsets = events["time"].to_numpy(float)
        first = times.searchsorted(onsets - sample_period)
        stop = times.searchsorted(onsets + sample_period)
        if (stop > first).any():
            return True
    return False
