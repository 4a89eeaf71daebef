"""Hurst exponents of samples as they arrive."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .. import defaults
from ..channels.choice import choose_channels
from ..core.arguments import check_count
from ..core.hurst import as_signals
from ..errors import InputError
from ..features.engine import SINGULAR, Options, Recipe
from ..features.preparation import (
    Request,
    learn_recipe,
    sample_patient,
    subspace_note,
    survey_data,
)
from ..features.windows import WHOLE, Grid
from ..io.reader import as_patient
from ..log import logger


@dataclass(frozen=True, eq=False)
class WindowEstimate:
    """One window of a :class:`SelfSimStream`.

    Attributes
    ----------
    onset : float
        Seconds from the first sample that was pushed.
    hurst : dict of array
        The exponents of ``"U"``, ``"M"`` and ``"M-bc"``; NaN if it is unusable.
    reason : str
        Why it is unusable, or ``""``.
    """

    onset: float
    hurst: dict[str, np.ndarray]
    reason: str


class SelfSimStream:
    """Estimate each window as it completes, in the memory of one window.

    The numbers are those of :func:`compute_selfsim` on the same samples.

    Parameters
    ----------
    inst : mne.Info | Raw
        The channels that will be pushed. A Raw is a calibration recording, from which
        dead channels and the subspace are found. With an Info, the first clean window
        fixes the subspace.
    duration, overlap, picks, montage, rank
        As in :func:`compute_selfsim`.
    j1, j2, wavelet, weights, kind, max_flat, max_clipped
        As in :func:`compute_selfsim`.
    """

    def __init__(
        self,
        inst: mne.Info | mne.io.BaseRaw,
        *,
        duration: float = defaults.DURATION,
        overlap: float = 0.0,
        picks: Any = None,
        montage: str | None = None,
        rank: int | str = "auto",
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
        max_flat: float = defaults.MAX_FLAT,
        max_clipped: float = defaults.MAX_CLIPPED,
    ) -> None:
        request = Request(picks, montage, rank, j1, j2, wavelet, weights, kind)
        options = Options(max_flat=max_flat, max_clipped=max_clipped)
        self._rank_to_learn: int | str | None = None
        if isinstance(inst, mne.Info):
            info, self._rank_to_learn = inst, rank
            self._plan = plan = choose_channels(info, picks=picks, montage=montage)
            settings = request.settings(plan.sfreq)
            self._recipe = Recipe(plan.names, plan.sfreq, settings, options)
            notes = plan.notes
        else:
            info, patient = inst.info, as_patient(inst)
            survey = survey_data(
                info,
                lambda plan, n_times: sample_patient(patient, plan, n_times, WHOLE),
                request,
                options,
            )
            self._plan, self._recipe, notes = survey.plan, survey.recipe, survey.notes
        for note in notes:
            logger.warning(note)
        self._grid = Grid.from_seconds(duration, overlap, self._plan.sfreq)
        self._recipe.check_length(self._grid.n_times, "The stream")
        self._given = list(info.ch_names)
        self._buffer = np.empty((len(self._given), self._grid.n_times))
        self._first = self._n_held = 0  # the buffer's place in the stream, and its fill

    @property
    def ch_names(self) -> list[str]:
        """The channels used, which name the components of U."""
        return list(self._plan.names)

    def push(self, chunk: ArrayLike) -> list[WindowEstimate]:
        """Take the next samples, and return the windows that they complete.

        Parameters
        ----------
        chunk : array, shape (channels, times)
            Any number of samples, of all the channels of ``inst``.

        Returns
        -------
        windows : list of WindowEstimate
            Often none.
        """
        chunk = as_signals(chunk)
        if chunk.shape[:-1] != self._buffer.shape[:1]:
            raise InputError(
                f"A chunk must be ({len(self._buffer)} channels, times), not "
                f"{chunk.shape}. Transpose it if time comes first."
            )
        windows, n_times, step = [], self._grid.n_times, self._grid.step
        while chunk.shape[1]:
            taken = chunk[:, : n_times - self._n_held]
            chunk, stop = chunk[:, taken.shape[1] :], self._n_held + taken.shape[1]
            self._buffer[:, self._n_held : stop] = taken
            self._n_held = stop
            if stop == n_times:
                windows.append(self._estimate())
                self._buffer[:, : n_times - step] = self._buffer[:, step:]
                self._first, self._n_held = self._first + step, n_times - step
        return windows

    def skip(self, n_samples: int) -> None:
        """Note a gap in the samples, so that no window spans it.

        Parameters
        ----------
        n_samples : int
            How many were lost. The next window begins after them.
        """
        lost = check_count(n_samples, "n_samples", minimum=0)
        self._first, self._n_held = self._first + self._n_held + lost, 0

    def __repr__(self) -> str:
        return (
            f"<SelfSimStream | {len(self.ch_names)} channels, "
            f"{self._grid.duration:g} s windows every "
            f"{self._grid.step / self._grid.sfreq:g} s>"
        )

    def _estimate(self) -> WindowEstimate:
        x = self._plan.take(self._buffer, self._given)[None]
        start, n_times = np.zeros(1, np.int64), self._grid.n_times
        found = self._recipe.estimate(x, start, n_times)
        if self._rank_to_learn is not None and found.reasons[0] in ("", SINGULAR):
            self._recipe = learn_recipe(self._recipe, x, self._rank_to_learn)
            self._rank_to_learn = None
            if self._recipe.basis is not None:
                logger.warning(subspace_note(self._recipe.basis))
                found = self._recipe.estimate(x, start, n_times)
        hurst = {name: found.arrays[name][0] for name in defaults.ESTIMATORS}
        return WindowEstimate(self._first / self._grid.sfreq, hurst, found.reasons[0])
