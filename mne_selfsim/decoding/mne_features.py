"""Feature functions for mne-features."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import defaults
from ..core.arguments import check_estimators
from ..core.hurst import estimate_hurst
from ..core.regression import octaves_for

Function = Callable[..., np.ndarray]


def feature_functions(
    sfreq: float, *, estimators: str | Sequence[str] = defaults.ESTIMATORS
) -> list[tuple[str, Function]]:
    """Return ``(alias, function)`` pairs for ``mne_features``' ``selected_funcs``.

    The aliases are ``selfsim_u``, ``selfsim_m`` and ``selfsim_mbc``. Each function
    takes ``j1``, ``j2``, ``wavelet``, ``weights`` and ``kind``, as in
    ``funcs_params={"selfsim_u__j2": 5}``. They see one epoch at a time, so dependent
    channels give NaN; :class:`SelfSimTransformer` can learn a subspace instead.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz, which mne-features does not pass on.
    estimators : str | list of str
        Which of ``"U"``, ``"M"`` and ``"M-bc"`` to return.

    Returns
    -------
    functions : list of (str, callable)
        A pair per estimator.
    """
    return [
        ("selfsim_" + name.lower().replace("-", ""), _function(name, sfreq))
        for name in check_estimators(estimators)
    ]


def _function(estimator: str, sfreq: float) -> Function:
    # mne-features reads the parameters from the signature, and not keyword-only ones.
    def compute(
        data: np.ndarray,
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
    ) -> np.ndarray:
        j1, j2 = octaves_for(sfreq, j1, j2)
        signals = (
            data[:, None] if estimator == "U" else data
        )  # U needs no other channel
        return (
            estimate_hurst(
                signals, j1=j1, j2=j2, wavelet=wavelet, weights=weights, kind=kind
            )
            .hurst[estimator]
            .ravel()
        )

    def get_feature_names(data: np.ndarray, **_: Any) -> list[str]:
        # mne-features turns "ch0" into a channel's name, which a rank must never get.
        rows = range(len(data))
        return [f"ch{row}" if estimator == "U" else f"rank{row + 1}" for row in rows]

    compute.get_feature_names = get_feature_names  # type: ignore[attr-defined]
    return compute
