"""Hurst exponents as features for scikit-learn."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .. import defaults
from ..channels.choice import choose_channels
from ..core.arguments import check_estimators
from ..core.hurst import as_signals
from ..errors import InputError
from ..features.convert import column_names
from ..features.engine import Options, Recipe
from ..features.preparation import Request, learn_recipe, spread
from ..log import logger


class SelfSimTransformer(TransformerMixin, BaseEstimator):
    """Turn (epochs, channels, times) into (epochs, features).

    An epoch with a flat, clipped or non-finite channel, or a singular spectrum, gives
    a row of NaN and a warning. Put an imputer behind it, or drop those epochs first.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate in Hz. Epochs bring their own.
    estimators : str | list of str
        Which of ``"U"``, ``"M"`` and ``"M-bc"`` to return, side by side.
    picks : str | list | slice | None
        For Epochs, as in :func:`compute_selfsim`. All rows of an array are used.
    rank, j1, j2, wavelet, weights, kind, max_flat, max_clipped
        As in :func:`compute_selfsim`.

    Attributes
    ----------
    ch_names_ : list of str
        The channels used; for an array, ``x0``, ``x1`` and so on.
    basis_ : array, shape (channels, components) | None
        The subspace of M and M-bc that ``fit`` found, or None at full rank.
    n_features_in_ : int
        The number of channels that ``fit`` was given.
    """

    def __init__(
        self,
        *,
        sfreq: float | None = None,
        estimators: str | Sequence[str] = defaults.ESTIMATORS,
        picks: Any = None,
        rank: int | str = "auto",
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
        max_flat: float = defaults.MAX_FLAT,
        max_clipped: float = defaults.MAX_CLIPPED,
    ) -> None:
        self.sfreq = sfreq
        self.estimators = estimators
        self.picks = picks
        self.rank = rank
        self.j1 = j1
        self.j2 = j2
        self.wavelet = wavelet
        self.weights = weights
        self.kind = kind
        self.max_flat = max_flat
        self.max_clipped = max_clipped

    def fit(self, X: Any, y: Any = None) -> "SelfSimTransformer":
        """Fix the channels and the subspace.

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
        data, info = _unpack(X)
        self._plan = None if info is None else choose_channels(info, picks=self.picks)
        if info is None and (self.sfreq is None or self.picks is not None):
            raise InputError(
                "An array has no sampling rate and no channel names. Give sfreq and "
                "leave picks out, or pass Epochs."
            )
        sfreq = self.sfreq or info["sfreq"]  # type: ignore[index]
        self._given = None if info is None else info.ch_names
        self.n_features_in_ = data.shape[1]
        names = (
            self._plan.names if self._plan else (f"x{c}" for c in range(data.shape[1]))
        )
        self._estimators = check_estimators(self.estimators)
        options = Options(max_flat=self.max_flat, max_clipped=self.max_clipped)
        fit = (self.rank, self.j1, self.j2, self.wavelet, self.weights, self.kind)
        request = Request(None, None, *fit)
        recipe = Recipe(tuple(names), sfreq, request.settings(sfreq), options)
        snippets = self._channels(data[spread(len(data))], info, sfreq)
        self._recipe = learn_recipe(recipe, snippets, self.rank)
        self._recipe.check_length(data.shape[-1], "X")
        self.ch_names_, self.basis_ = list(recipe.ch_names), self._recipe.basis
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Estimate each epoch by itself, in the subspace that ``fit`` found.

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
        data = self._channels(*_unpack(X), self._recipe.sfreq)
        self._recipe.check_length(data.shape[-1], "X")
        found = self._recipe.estimate(data, np.zeros(1, np.int64), data.shape[-1])
        if len(bad := np.flatnonzero(found.reasons != "")):
            logger.warning(
                f"{len(bad)} of {len(data)} epochs are unusable and give NaN. The "
                f"first is number {bad[0]} ({found.reasons[bad[0]]})."
            )
        return np.hstack([found.arrays[name] for name in self._estimators])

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
            channels = channels if self._plan else list(input_features)
        names = [column_names(e, channels, self._recipe.rank) for e in self._estimators]
        return np.concatenate(names).astype(object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = tags.input_tags.allow_nan = True
        return tags

    def _channels(
        self, data: np.ndarray, info: mne.Info | None, sfreq: float
    ) -> np.ndarray:
        if info is not None and not np.isclose(info["sfreq"], sfreq):
            raise InputError(
                f"These Epochs are sampled at {info['sfreq']:g} Hz, and the "
                f"transformer is for {sfreq:g} Hz. Resample them, or change sfreq."
            )
        if self._plan and info is not None:
            return self._plan.take(data, info.ch_names)
        if data.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {data.shape[1]} channels, but SelfSimTransformer is expecting "
                f"{self.n_features_in_}, as in fit."
            )
        return self._plan.take(data, self._given or ()) if self._plan else data


def _unpack(X: Any) -> tuple[np.ndarray, mne.Info | None]:
    """Return the samples, and the info of Epochs."""
    # Cross-validation indexes Epochs into a list of single ones.
    parts = X if isinstance(X, list) else [X]
    if parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
        if any(part.ch_names != parts[0].ch_names for part in parts):
            raise InputError("The Epochs in X must all have the same channels.")
        loaded = (part if part.preload else part.copy() for part in parts)
        data, info = np.concatenate([part.get_data() for part in loaded]), parts[0].info
    else:
        data, info = as_signals(X), None
    if data.ndim != 3 or not len(data):
        raise InputError(
            f"X must be (epochs, channels, times), with epochs, not {data.shape}."
        )
    return data, info
