"""Hurst exponents as features for scikit-learn."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .. import defaults
from ..core.hurst import as_signals
from ..core.measure import column_names
from ..errors import InputError
from ..features.estimation import estimate
from ..features.parameters import Band, MeasureFunction, Parameters
from ..features.preparation import fit_length, prepare
from ..features.snippets import EpochedData
from ..notes import Note, emit_all


class SelfSimTransformer(TransformerMixin, BaseEstimator):
    """Turn (epochs, channels, times) into (epochs, features).

    Dead channels, the subspace, any mains line and the sources are found in ``fit``
    alone. An unusable epoch gives a row of NaN and a warning, so add an imputer to the
    pipeline or drop those epochs first. The estimators' values stand side by side.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate in Hz. Epochs bring their own.
    estimators : str | list of str
        Any of "U", "M", "M-bc", "M-inv", "U-source", "c2" and "cross".
        :func:`estimate_hurst` gives their formulae.
    measures : dict of callable | None
        Your own measures, by name. ``f(windows, sfreq)`` turns an array of shape
        (n, channels, times), in volts, into one of shape (n, channels).
    picks : str | list | slice | None
        Channel names, types or indices. None picks the good EEG channels, without
        duplicates, dead ones, or bipolar ones that are a sum of others. Names and
        indices are kept as given. It needs Epochs, since an array has no channel names.
    montage : "chbmit" | "lucas2023" | None
        Derive bipolar channels: CHB-MIT's, or the 19 of Lucas et al. (2023). It needs
        Epochs, since an array has no channel names.
    rank : "auto" | "full" | int
        The number of components of the multivariate estimators. "auto" finds how many
        the data and the length of the windows support. If that is fewer than the
        channels, all windows share one subspace.
    line_freq : "auto" | float | None
        The mains frequency to remove from each window, with its harmonics. "auto"
        removes 50 or 60 Hz only if that changes the exponents, and decides once for all
        of the data. None leaves the samples as they are.
    band : (float, float) | None
        The band in which the exponents are fitted, in Hz. The fit uses the octaves
        centred nearest to its ends, and those between. None covers about 10–85 Hz. If
        the recording is low-pass filtered, None covers up to four octaves below the
        filter, with a warning.
    j1, j2 : int | None
        The band as its first and last octave instead. Octave 1 is the finest.
    wavelet : str
        The name of an orthogonal wavelet in PyWavelets.
    weights : "counts" | "uniform"
        Whether the fit weights each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether the samples are a self-similar path, as EEG is taken to be, or its
        increments. For a noise, 1 is added to H.
    correction : None | "sampled" | "bandlimited"
        How the bias of the finest octaves is removed. Use "sampled" for samples of a
        path, and "bandlimited" if it went through an anti-aliasing filter. None does
        not remove the bias.
    max_flat : float
        The seconds for which a channel may hold one value in a usable window.
    max_clipped : float
        The share of a channel's samples that may lie at its extremes in a usable
        window.

    Attributes
    ----------
    ch_names_ : list of str
        The channels used; for an array, ``x0``, ``x1`` and so on.
    basis_ : array, shape (channels, components) | None
        The subspace of M and M-bc that ``fit`` found, or None at full rank.
    n_features_in_ : int
        The number of channels that ``fit`` was given.
    sources_ : Sources | None
        The filters of U-source that ``fit`` learnt.

    Examples
    --------
    >>> epochs = mne.make_fixed_length_epochs(raw, duration=8.0, verbose=False)
    >>> ms.SelfSimTransformer(estimators=["U", "M-inv"]).fit_transform(epochs).shape
    (8, 8)
    """

    def __init__(
        self,
        *,
        sfreq: float | None = None,
        estimators: str | Sequence[str] = defaults.ESTIMATORS,
        measures: Mapping[str, MeasureFunction] | None = None,
        picks: Any = None,
        montage: str | None = None,
        rank: int | str = "auto",
        line_freq: float | str | None = "auto",
        band: Band | None = None,
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
        correction: str | None = None,
        max_flat: float = defaults.MAX_FLAT,
        max_clipped: float = defaults.MAX_CLIPPED,
    ) -> None:
        self.sfreq = sfreq
        self.estimators = estimators
        self.measures = measures
        self.picks = picks
        self.montage = montage
        self.rank = rank
        self.line_freq = line_freq
        self.band = band
        self.j1 = j1
        self.j2 = j2
        self.wavelet = wavelet
        self.weights = weights
        self.kind = kind
        self.correction = correction
        self.max_flat = max_flat
        self.max_clipped = max_clipped

    def fit(self, X: Any, y: Any = None) -> "SelfSimTransformer":
        """Fit the parameters to the training data.

        Parameters
        ----------
        X : array, shape (epochs, channels, times) | Epochs
            The training data.
        y : None
            Not used.

        Returns
        -------
        self : SelfSimTransformer
            The fitted transformer.
        """
        x, info = _unpack(X)
        self._has_names = info is not None
        if info is None:
            if self.sfreq is None or self.picks is not None or self.montage is not None:
                raise InputError(
                    "An array has no sampling rate and no channel names. Give sfreq "
                    "and leave picks and montage out, or pass Epochs."
                )
            # The names of depth contacts are taken as they are.
            names = [f"x{row}" for row in range(x.shape[1])]
            info = mne.create_info(names, self.sfreq, "seeg")
        _check_rate(info, self.sfreq or info["sfreq"])
        parameters = Parameters(
            estimators=self.estimators,
            measures=self.measures or {},
            picks=self.picks,
            montage=self.montage,
            rank=self.rank,
            line_freq=self.line_freq,
            band=self.band,
            j1=self.j1,
            j2=self.j2,
            wavelet=self.wavelet,
            weights=self.weights,
            kind=self.kind,
            correction=self.correction,
            max_flat=self.max_flat,
            max_clipped=self.max_clipped,
            extra_bands=(),
        )
        data = EpochedData.of_array("X", info, x)
        engine = fit_length(prepare(data, parameters), data, x.shape[-1])
        self._engine = engine
        emit_all(note for note in engine.notes if note.kind != "covariates")
        self._given = list(info.ch_names)
        self.n_features_in_ = x.shape[1]
        self.ch_names_ = list(engine.plan.names)
        self.basis_ = engine.basis
        self.sources_ = engine.sources
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Estimate each epoch by itself, with what ``fit`` found.

        Parameters
        ----------
        X : array, shape (epochs, channels, times) | Epochs
            The data, with the channels of the training data.

        Returns
        -------
        features : array, shape (epochs, features)
            The exponents, as named by :meth:`get_feature_names_out`.
        """
        check_is_fitted(self, "basis_")
        x, info = _unpack(X)
        engine = self._engine
        if info is not None:
            _check_rate(info, engine.plan.sfreq)
        names = info.ch_names if info is not None and self._has_names else self._given
        if x.shape[1] != len(names):
            raise InputError(
                f"X has {x.shape[1]} channels, but SelfSimTransformer is expecting "
                f"{self.n_features_in_}, as in fit."
            )
        engine.check_length(x.shape[-1], "X")
        estimates = estimate(engine, engine.plan.derive(x, names))
        if len(bad := np.flatnonzero(estimates.reasons != "")):
            Note(
                "windows",
                f"{len(bad)} of {len(x)} epochs are unusable and give NaN. The first "
                f"is number {bad[0]} ({estimates.reasons[bad[0]]}).",
            ).emit()
        return np.hstack(
            [estimates.arrays[n] for n in engine.parameters.declarations()]
        )

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the features, as ``U_Cz`` or ``M-bc_3``.

        Parameters
        ----------
        input_features : list of str | None
            Names for the channels of an array.

        Returns
        -------
        names : array of str
            A name per column.
        """
        check_is_fitted(self, "basis_")
        channels = self.ch_names_
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to the "
                    f"{self.n_features_in_} channels, not {len(input_features)}."
                )
            if not self._has_names:
                channels = [input_features[self._given.index(c)] for c in channels]
        engine = self._engine
        n_sources = 0 if engine.sources is None else len(engine.sources.filters)
        names = [
            column_names(
                m, channels, n_sources if m.components == "source" else engine.rank
            )
            for m in engine.parameters.declarations().values()
        ]
        return np.concatenate(names).astype(object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = tags.input_tags.allow_nan = True
        return tags


def _check_rate(info: mne.Info, sfreq: float) -> None:
    if not np.isclose(info["sfreq"], sfreq):
        raise InputError(
            f"These Epochs are sampled at {info['sfreq']:g} Hz, and the transformer is "
            f"for {sfreq:g} Hz. Resample them, or change sfreq."
        )


def _unpack(X: Any) -> tuple[np.ndarray, mne.Info | None]:
    """Return the samples, and the info of Epochs."""
    # Cross-validation indexes Epochs into a list of single ones.
    parts = X if isinstance(X, list) else [X]
    if parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
        if any(part.ch_names != parts[0].ch_names for part in parts):
            raise InputError("The Epochs in X must all have the same channels.")
        loaded = (part if part.preload else part.copy() for part in parts)
        data = np.concatenate([part.get_data() for part in loaded])
        info = parts[0].info
    else:
        data = as_signals(X)
        info = None
    if data.ndim != 3 or not len(data):
        raise InputError(
            f"X must be (epochs, channels, times), with epochs, not {data.shape}."
        )
    return data, info
