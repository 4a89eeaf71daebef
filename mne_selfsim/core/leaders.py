"""c2, the second log-cumulant of wavelet leaders: a measure of multifractality.

H. Wendt, P. Abry and S. Jaffard (2007). Bootstrap for empirical multifractal analysis.
IEEE Signal Processing Magazine 24(4), 38–48.
"""

import numpy as np

from ..errors import InputError
from .measure import Measure, Values
from .spectra import Spectra
from .wavelet import filter_length, wavelet_details

# A leader is a maximum over finer octaves. At octaves 1 and 2 it has too few to draw
# on, and even fBm would seem multifractal.
FINEST = 3
FEWEST_LEADERS = 8


def second_cumulant(spectra: Spectra) -> Values:
    """Estimate c2 from Var(ln L_j) = const + c2 j ln 2, where L_j are the leaders."""
    settings = spectra.settings.no_finer_than(FINEST)
    j1, j2 = settings.j1, settings.j2
    if spectra.n_times < (needed := settings.fewest_samples(FEWEST_LEADERS + 1)):
        raise InputError(
            f"c2 at octaves {j1} to {j2} needs {needed} samples, not "
            f"{spectra.n_times}. Use longer windows, or a lower j2."
        )
    with np.errstate(divide="ignore", invalid="ignore"):  # in flat windows
        leaders = wavelet_leaders(spectra.windows(), settings.wavelet, j2)[j1 - 1 :]
        y = np.stack(
            [np.log(octave).var(axis=-1, ddof=1) for octave in leaders], axis=1
        )
        c2 = settings.slope(y, spectra.n_times) / np.log(2)
    return Values(np.where(spectra.silent, np.nan, c2))


def wavelet_leaders(x: np.ndarray, wavelet: str, j2: int) -> list[np.ndarray]:
    """Return, for octaves 1..j2, the largest detail under three neighbouring ones."""
    centre = filter_length(wavelet) // 2 - 1  # of the first detail's finer ones
    leaders = []
    below = None
    for j, details in enumerate(wavelet_details(x, wavelet, 1, j2), 1):
        largest = abs(details) * 2 ** (-j / 2)  # normalised in L1
        if below is not None:
            for child in (centre, centre + 1):
                finer = below[..., child::2][..., : largest.shape[-1]]
                np.maximum(largest, finer, out=largest)
        sides = np.maximum(largest[..., :-2], largest[..., 2:])
        leaders.append(np.maximum(sides, largest[..., 1:-1]))
        below = largest
    return leaders


C2 = Measure(
    "c2",
    "c2",
    "channel",
    noun="cumulant",
    method="per channel as the second log-cumulant of wavelet leaders, from octave 3 "
    "or coarser (c2; Wendt et al., 2007)",
    compute=second_cumulant,
    needs_samples=True,
    can_refit=True,
    finest_octave=FINEST,
)
