"""The exact log-scale diagram of a self-similar signal that has been sampled.

Samples are not wavelet approximations, so the finest octaves bend. How far depends on
whether the signal was low-pass filtered first, which is why the model has to be named.
"""

from functools import lru_cache

import numpy as np

from .wavelet import octave_filter

MODELS = ("sampled", "bandlimited")
EXPONENTS = np.linspace(0.005, 0.995, 199)
_RESOLUTION = 64  # frequencies per tap of the filter


@lru_cache(maxsize=16)
def model_diagram(model: str, wavelet: str, j2: int, kind: str) -> np.ndarray:
    """Return log2 v_j(H), up to a constant, for octaves 1..j2 and the EXPONENTS.

    For "sampled", v_j = |Σ_l r_j(l) l^(2H)|, where r_j is the autocorrelation of the
    octave's filter. For "bandlimited", it is the filter's squared gain times
    f^-(2H+1), summed up to the Nyquist frequency.
    """
    variances = []
    for octave in range(1, j2 + 1):
        taps = octave_filter(octave, wavelet)
        if kind == "noise":  # its samples are the differences of a path's
            taps = np.convolve(taps, [1, -1])
        length = _RESOLUTION * len(taps)
        gain = abs(np.fft.rfft(taps, length)) ** 2
        if model == "sampled":
            r = np.fft.irfft(gain)[1 : len(taps)]
            lags = np.arange(1, len(taps))
            variances.append([abs(r @ lags ** (2 * h)) for h in EXPONENTS])
        else:
            f = np.fft.rfftfreq(length)[1:]
            variances.append(
                [np.trapezoid(gain[1:] * f ** -(2 * h + 1), f) for h in EXPONENTS]
            )
    return np.log2(variances)
