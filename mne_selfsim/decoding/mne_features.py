"""Feature functions for mne-features."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from .. import defaults
from ..core.estimators import ESTIMATORS, OF_ONE_WINDOW, check_estimators
from ..core.hurst import estimate_hurst
from ..core.mains import find_harmonics, remove_line
from ..core.passband import find_lowpass, typical_spectrum
from ..core.regression import Settings, octaves_for
from ..errors import InputError
from ..features.band import below_lowpass
from ..features.parameters import Parameters
from ..notes import Note

Function = Callable[..., np.ndarray]


def feature_functions(
    sfreq: float,
    *,
    estimators: str | Sequence[str] = defaults.ESTIMATORS,
    line_freq: float | None = None,
) -> list[tuple[str, Function]]:
    """Return ``(alias, function)`` pairs for ``mne_features``' ``selected_funcs``.

    The aliases are ``selfsim_u``, ``selfsim_m``, ``selfsim_mbc`` and so on. Each
    takes ``j1``, ``j2``, ``wavelet``, ``weights`` and ``kind``, as in
    ``funcs_params={"selfsim_u__j2": 5}``. They see one epoch at a time. So dependent
    channels give NaN, and the band does not move below a low-pass filter: if the first
    epoch shows one, a warning names the octaves to use. :class:`SelfSimTransformer`
    learns both the subspace and the band.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz, which mne-features does not pass on.
    estimators : str | list of str
        The estimators that need only one window, such as ``"U"``, ``"M"`` and
        ``"M-bc"``. :func:`estimate_hurst` lists them, with their formulae.
    line_freq : float | None
        The mains frequency to remove. There is no "auto", which would decide again for
        each epoch.

    Returns
    -------
    functions : list of (str, callable)
        A pair per estimator.

    Examples
    --------
    >>> [alias for alias, _ in ms.feature_functions(256.0)]
    ['selfsim_u', 'selfsim_m', 'selfsim_mbc']
    """
    if isinstance(Parameters(line_freq=line_freq).line_freq, str):
        raise InputError("Give line_freq in Hz, or let SelfSimTransformer decide it.")
    return [
        ("selfsim_" + name.lower().replace("-", ""), _function(name, sfreq, line_freq))
        for name in check_estimators(estimators, OF_ONE_WINDOW)
    ]


def _function(estimator: str, sfreq: float, line_freq: float | None) -> Function:
    components = ESTIMATORS[estimator].components
    examined: set[Settings] = set()  # the bands that were searched for a filter

    # mne-features reads the parameters from the signature, and not keyword-only ones.
    def compute(
        data: np.ndarray,
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
    ) -> np.ndarray:
        settings = Settings(*octaves_for(sfreq, j1, j2), wavelet, weights, kind)
        if line_freq and line_freq <= sfreq / 2:
            data = data.astype(float)
            harmonics = find_harmonics(data[None], sfreq, line_freq, settings)
            remove_line(data, sfreq, line_freq, harmonics)
        estimate = estimate_hurst(data, estimators=estimator, **asdict(settings))
        if settings not in examined:
            examined.add(settings)
            _warn_of_lowpass(data, sfreq, settings)
        return estimate.hurst[estimator]

    def get_feature_names(data: np.ndarray, **_: Any) -> list[str]:
        # mne-features turns "ch0" into a channel's name, which a rank must never get.
        rows = range(len(data))
        if components == "channel":
            return [f"ch{row}" for row in rows]
        if components == "pair":
            return [f"ch{first}-ch{second}" for first, second in combinations(rows, 2)]
        return [f"rank{row + 1}" for row in rows]

    compute.get_feature_names = get_feature_names  # type: ignore[attr-defined]
    return compute


def _warn_of_lowpass(epoch: np.ndarray, sfreq: float, settings: Settings) -> None:
    """Only warn, since a band that each epoch chose for itself would not compare."""
    if epoch.shape[-1] < sfreq / 2 or not np.isfinite(epoch).all():
        return
    lowpass = find_lowpass(*typical_spectrum(epoch[None], sfreq), sfreq)
    safe = below_lowpass(settings, sfreq, (None, lowpass))
    if safe != settings:
        Note(
            "band",
            f"The first epoch seems to be low-pass filtered near {lowpass:.3g} Hz, so "
            "the exponents describe the filter too. To stay below it, give "
            f"j1={safe.j1} and j2={safe.j2} in funcs_params. SelfSimTransformer "
            "chooses the band by itself.",
        ).emit()
