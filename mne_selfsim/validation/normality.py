"""Amblard 2011's limit theorem, and the simulations that settle its misprints."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

from ..core.wavelet import wavelet_filters
from ..mfbm.identification import DILATIONS, identify_mfbm
from ..mfbm.model import MfbmModel, structure_function
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..viz.style import GREY, make_axes
from .designs import antisymmetric, equicorrelated
from .findings import Findings, Row, mean_of, statistic_of, within
from .lab import Lab

MODEL = MfbmModel((0.3, 0.8), cov=[[4.0, 0.8], [0.8, 1.0]])  # of the paper's Fig. 2
TRUTH = {"H₁": 0.3, "H₂": 0.8, "σ₁": 2.0, "σ₂": 1.0, "ρ": 0.4, "asymmetry": 0.0}
LENGTHS = (2**10, 2**12, 2**14)
N_TIMES = 4096
ASYMMETRIC = {(0.3, 0.4): 1.0, (0.7, 0.8): 0.5, (0.3, 0.7): 0.3}  # H: η
CORRELATED = MfbmModel((0.3, 0.4), cov=equicorrelated(2, 0.7))


def run(lab: Lab) -> Findings:
    """Compare the estimates' spread with their asymptotic standard errors."""
    n_runs = lab.choose(30, 300, 1000)
    found = {
        n: lab.repeat(f"normality-{n}", partial(_trial, n), n_runs) for n in LENGTHS
    }
    return Findings(
        "The limit theorem, and the misprints (Amblard 2011)",
        f"{n_runs} runs for each length and case. The theorem is tried on H = (0.3, "
        "0.8), σ = (2, 1), ρ = 0.4, η = 0. The asymmetry is η (1 − H₁ − H₂).",
        [*_theorem(found), *_signs(lab, n_runs), *_misprints(lab, n_runs)],
        {"Fig. 2, and the errors over their standard errors.": _figure(found)},
    )


def _trial(n_times: int, rng: np.random.Generator) -> Outcome:
    fit = identify_mfbm(draw(MODEL, n_times, 1, rng=rng)[0])

    def flat(each: Outcome) -> np.ndarray:
        pair = each["rho"][0, 1], each["asymmetry"][0, 1]
        return np.array([*each["hurst"], *each["sigma"], *pair])

    errors = flat(vars(fit)) - list(TRUTH.values())
    return {"errors": errors, "stderr": flat(fit.stderr)}


def _rate(*errors: np.ndarray) -> float:
    spread = [np.log(each.std(axis=0)).mean() for each in errors]
    return np.polyfit(np.log(LENGTHS), spread, 1)[0]


def _theorem(found: dict[int, Outcome]) -> list[Row]:
    rate = statistic_of(_rate, *(runs["errors"] for runs in found.values()))
    rows = [within("Slope of log sd on log n", "−1/2", rate, low=-0.5, high=-0.5)]
    scores = np.vstack([runs["errors"] / runs["stderr"] for runs in found.values()])
    for name, z in zip(TRUTH, scores.T, strict=True):
        ours, what = mean_of(np.abs(z) < 1.96), f"{name}: coverage of 95 % intervals"
        rows.append(within(what, "0.95", ours, low=0.93, high=0.97))
    return rows


def _signs(lab: Lab, n_runs: int) -> list[Row]:
    def trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
        fit = identify_mfbm(draw(model, N_TIMES, 1, rng=rng)[0])
        return {"asymmetry": fit.asymmetry[0, 1]}

    rows = []
    for hurst, eta in ASYMMETRIC.items():
        model = MfbmModel(hurst, cov=equicorrelated(2, 0.3), eta=antisymmetric(eta))
        runs = lab.repeat(f"sign-{hurst[0]}-{hurst[1]}", partial(trial, model), n_runs)
        ours = mean_of(runs["asymmetry"] / (1 - sum(hurst) or 1))
        what = f"Eqs. 17, 28, 29: mean η at H = {hurst}, truly {eta}"
        rows.append(within(what, "misprinted", ours, low=eta, high=eta))
    return rows


def _misprints(lab: Lab, n_runs: int) -> list[Row]:
    def trial(rng: np.random.Generator) -> Outcome:
        y = draw(CORRELATED, N_TIMES, 1, rng=rng)[0]
        weighted = identify_mfbm(y, weights=(2, 1, 0))
        return {"plain": identify_mfbm(y).hurst, "weighted": weighted.hurst}

    found = lab.repeat("misprints", trial, 4 * n_runs)
    # As printed, the right side of eq. 38 has 4 H where 4 w_v H belongs.
    hurst, left = CORRELATED.hurst, np.array([[9.0, 1.0], [1.0, 9.0]])
    as_printed = np.linalg.solve(left, 4 * hurst + hurst.sum())[0]
    what, paper = "Eq. 23: mean H₁ at weights (2, 1, 0)", f"{as_printed:.3f} as printed"
    rows = [within(what, paper, mean_of(found["weighted"][:, 0]), low=0.3, high=0.3)]
    ours = statistic_of(lambda runs: N_TIMES * np.cov(runs.T)[0, 1], found["plain"])
    as_printed, mended = (round(value, 3) for value in _equation_33())
    what, paper = "Eq. 33: n cov(H₁, H₂)", f"{as_printed} as printed"
    return [*rows, within(what, paper, ours, low=mended, high=mended)]


def _equation_33() -> tuple[float, float]:
    """Evaluate it over the two covariances, as printed, and over the two variances."""
    taps, lags = np.array(wavelet_filters("db2")[1]), np.arange(-300, 301)
    k = np.arange(taps.size)

    def gamma(i: int, j: int, m: int, n: int) -> np.ndarray:  # eq. 11
        t = lags[:, None, None] + m * k[:, None] - n * k
        h, rho = CORRELATED.hurst[[i, j]].sum(), CORRELATED.rho[i, j]
        return -structure_function(t, h, rho, np.zeros(1)) @ taps @ taps / 2

    def at_zero(i: int, j: int) -> np.ndarray:
        return np.array([gamma(i, j, m, m)[lags.size // 2] for m in DILATIONS])

    sums = [[2 * np.sum(gamma(0, 1, m, n) ** 2) for n in DILATIONS] for m in DILATIONS]
    centred = np.log(DILATIONS) - np.log(DILATIONS).mean()
    w = centred / (2 * centred @ centred)
    printed = (w / at_zero(0, 1)) @ sums @ (w / at_zero(0, 1))
    return float(printed), float((w / at_zero(0, 0)) @ sums @ (w / at_zero(1, 1)))


def _figure(found: dict[int, Outcome]) -> Figure:
    figure, axes = make_axes(None, 1, 2, figsize=(9.5, 3.6))
    left, right = axes.flat
    for k, name in enumerate(TRUTH):
        spread = [runs["errors"][:, k].std() for runs in found.values()]
        theory = [np.median(runs["stderr"][:, k]) for runs in found.values()]
        left.loglog(LENGTHS, spread, "o", color=f"C{k}", label=name)
        left.loglog(LENGTHS, theory, color=f"C{k}")
        z = np.sort(found[N_TIMES]["errors"][:, k] / found[N_TIMES]["stderr"][:, k])
        right.plot(norm.ppf((np.arange(z.size) + 0.5) / z.size), z, ".", ms=3)
    left.set(xlabel="n", ylabel="sd: simulated (dots), theory (lines)")
    right.axline((0, 0), slope=1, color=GREY)
    right.set(xlabel="Normal quantile", ylabel=f"Error / standard error, n = {N_TIMES}")
    figure.legend(loc="outside right upper")
    return figure
