"""How well the estimators do on a model of your own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from .. import defaults
from ..core.arguments import Seed, check_count, make_rng
from ..core.estimators import ESTIMATORS, OF_ONE_WINDOW, check_estimators
from ..core.hurst import estimate_hurst
from ..core.measure import is_multivariate
from ..core.regression import Settings
from ..errors import InputError
from .model import MfbmModel
from .synthesis import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OF_EXPONENTS = [name for name in OF_ONE_WINDOW if ESTIMATORS[name].is_hurst]

Outcome: TypeAlias = dict[str, np.ndarray]
Trial: TypeAlias = Callable[[np.random.Generator], Outcome]

Estimators: TypeAlias = (
    str | Sequence[str] | Mapping[str, Callable[[np.ndarray], np.ndarray]]
)


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """The result of :func:`monte_carlo`.

    Attributes
    ----------
    model : MfbmModel
        The simulated model.
    n_times : int
        The length of each draw.
    estimates : dict of array, each of shape (runs, channels)
        Every run's estimates, by estimator.

    Examples
    --------
    >>> result = ms.monte_carlo(ms.MfbmModel([0.3, 0.8]), 2**12, j1=3, j2=7, n_runs=20)
    >>> figure = result.plot(show=False)
    """

    model: MfbmModel
    n_times: int
    estimates: dict[str, np.ndarray]

    def __repr__(self) -> str:
        n_runs, n_channels = next(iter(self.estimates.values())).shape
        return (
            f"<MonteCarlo | {', '.join(self.estimates)}, {n_runs} runs of "
            f"{n_channels} × {self.n_times} simulated samples>"
        )

    def truth(self, estimator: str) -> np.ndarray:
        """Return the exponents that an estimator aims at.

        Parameters
        ----------
        estimator : str
            The estimator's name.

        Returns
        -------
        hurst : array
            The model's exponents. They ascend if the estimator uses eigenvalues.
        """
        by_rank = estimator in ESTIMATORS and is_multivariate(ESTIMATORS[estimator])
        return np.sort(self.model.hurst) if by_rank else self.model.hurst

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each estimator and component.

        Returns
        -------
        table : DataFrame
            ``estimator``, ``component`` (from 1), the true ``hurst``, ``n_runs`` with
            an estimate, ``bias``, ``variance``, ``mse``, and the Monte Carlo standard
            errors ``bias_se`` and ``mse_se``.
        """
        tables = []
        for name, estimates in self.estimates.items():
            errors = pd.DataFrame(estimates - self.truth(name))
            columns = {
                "estimator": name,
                "component": errors.columns + 1,
                "hurst": self.truth(name),
                "n_runs": errors.count(),
                "bias": errors.mean(),
                "variance": errors.var(ddof=0),
                "mse": (errors**2).mean(),
                "bias_se": errors.sem(),
                "mse_se": (errors**2).sem(),
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each estimator's mean and spread against the truth, and its error.

        Parameters
        ----------
        axes : list of Axes | None
            Two axes. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.inference import plot_monte_carlo

        return plot_monte_carlo(self, axes=axes, show=show)


def monte_carlo(
    model: MfbmModel,
    n_times: int,
    *,
    estimators: Estimators = defaults.ESTIMATORS,
    n_runs: int = 100,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    correction: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> MonteCarlo:
    """Measure the estimators' bias, variance and mean squared error by simulation.

    Parameters
    ----------
    model : MfbmModel
        The process to simulate.
    n_times : int
        The number of samples of each draw.
    estimators : str | list of str | dict of callable
        Any of ``"U"``, ``"M"``, ``"M-bc"`` and ``"M-inv"``; or, by name, functions that
        turn a (channels, times) array into one exponent per channel.
    n_runs : int
        The number of draws.
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether paths are simulated and estimated, or their increments.
    correction : "sampled" | "bandlimited" | None
        Undo the bias of the finest octaves, for a process that was sampled as it is, or
        behind an ideal anti-aliasing filter. The wrong model is off by about 0.1.
    rng : int | numpy.random.Generator | None
        The seed. The result does not depend on ``n_jobs``.
    n_jobs : int | None
        The number of threads; -1 for one per core.

    Returns
    -------
    result : MonteCarlo
        Every run's estimates. Its ``to_data_frame()`` is the table of errors.

    Examples
    --------
    >>> result = ms.monte_carlo(ms.MfbmModel([0.3, 0.8]), 2**12, j1=3, j2=7, n_runs=20)
    >>> len(result.to_data_frame())  # a row per estimator and component
    6
    """
    if not isinstance(model, MfbmModel):
        raise InputError(f"model must be an MfbmModel(hurst, ...), not {model!r}.")
    n_times = check_count(n_times, "n_times")
    runs = range(check_count(n_runs, "n_runs", minimum=2))
    settings = Settings(j1, j2, wavelet, weights, kind, correction)
    trial = estimation_trial(model, n_times, settings, estimators)
    seed = make_rng(rng).integers(2**32, size=4).tolist()
    return MonteCarlo(model, n_times, stack(list(repeat(trial, runs, seed, n_jobs))))


def estimation_trial(
    model: MfbmModel,
    n_times: int,
    settings: Settings,
    estimators: Estimators = defaults.ESTIMATORS,
) -> Trial:
    """Return the trial that draws from a model once, and estimates its exponents."""

    def trial(rng: np.random.Generator) -> Outcome:
        y = draw(model, n_times, 1, kind=settings.kind, rng=rng)[0]
        if isinstance(estimators, Mapping) and estimators:
            return {name: _apply(name, f, y) for name, f in estimators.items()}
        names = check_estimators(estimators, OF_EXPONENTS)
        return estimate_hurst(y, estimators=names, **asdict(settings)).hurst

    return trial


def _apply(name: str, estimator: Callable[..., Any], y: np.ndarray) -> np.ndarray:
    hurst = np.asarray(estimator(y.copy()), float)
    if hurst.shape != (len(y),):
        raise InputError(
            f"The estimator {name!r} must return one exponent for each of the {len(y)} "
            f"channels, but returned the shape {hurst.shape}."
        )
    return hurst


def repeat(
    trial: Trial, runs: range, seed: Sequence[int], n_jobs: int | None
) -> Iterator[Outcome]:
    """Yield the outcome of each run in order, whatever the number of threads."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(
            f"n_jobs must be a number of threads, or -1 for all cores, not {n_jobs!r}."
        )

    def run(number: int) -> Outcome:
        stream = np.random.SeedSequence(seed, spawn_key=(number,))
        return trial(np.random.default_rng(stream))

    with threadpool_limits(1):
        # One run alone first, to fill the caches that the threads then share.
        yield from map(run, runs[:1])
        pool = Parallel(n_jobs, backend="threading", return_as="generator")
        yield from pool(map(delayed(run), runs[1:]))


def stack(outcomes: Sequence[Outcome]) -> Outcome:
    """Join outcomes into arrays whose first axis is the run."""
    return {key: np.stack([run[key] for run in outcomes]) for key in outcomes[0]}
