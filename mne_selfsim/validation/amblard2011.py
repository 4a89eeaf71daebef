"""Amblard and Coeurjolly (2011): identification, its limit theorem, and a network."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import norm

from ..core.wavelet import wavelet_filters
from ..errors import InputError
from ..mfbm.identification import DILATIONS, identify_mfbm, make_design
from ..mfbm.model import MfbmModel, structure_function
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..mfbm.variations import filtered_covariances, parameters
from ..viz.inference import draw_matrix
from ..viz.style import GREY, make_axes
from .designs import antisymmetric, equicorrelated
from .runner import Runner
from .study_report import (
    PASS,
    Estimate,
    Row,
    StudyReport,
    matches,
    mean_of,
    share_of,
    statistic_of,
    within,
)

FAMILIES = ("causal", "well-balanced", "general")
ModelKey = tuple[
    float, float, int, float
]  # the first and last exponent, channels, and ρ


def _printed(table: str) -> dict[ModelKey, tuple[float, ...]]:
    """Read one of the paper's tables: an error for each of the families."""
    cells = pd.read_csv(Path(__file__).with_suffix(".csv"), comment="#")
    rows = cells[cells["table"] == table].itertuples(index=False, name=None)
    return {row[1:5]: row[5:] for row in rows}


TABLES = {
    "H, weights (1, 0, 0)": _printed("1v"),
    "H, weights (1, 1, 0)": _printed("1c"),
    "H, weights (1, 1, 1)": _printed("1d"),
    "H, (1, 1, 1), clipped": _printed("1d"),
    "ρ": _printed("2"),
    "η": _printed("3"),
}
H_ALONE, _, H_ALL, H_CLIPPED = list(TABLES)[:4]
DESIGNS = {
    name: make_design("db2", DILATIONS, weights, "geometric")
    for name, weights in zip(TABLES, [(1, 0, 0), (1, 1, 0), (1, 1, 1)], strict=False)
}
OUR_DESIGN = make_design("db2", DILATIONS, (1, 0, 0), "arithmetic")
UNCLIPPED = (
    "At H = 0.8 with five channels our error is 1.6 times the paper's. Clipping our "
    "estimates to [0, 1] removes the difference: see the next row."
)
SIGNED = (
    "For a negative causal η the paper seems to compare |η| with the signed truth. And "
    "where two exponents add up to 0.9, a few runs decide the mean squared error."
)
KNOWN = {H_ALL: (0.8, 0.95, UNCLIPPED), "η": (0.88, 0.95, SIGNED)}
BATCH = 50
PAPER_RUNS = 100
SHOWN = ((0.2, 0.2, 2, 0.5), (0.8, 0.8, 2, 0.5))


def identification(runner: Runner) -> StudyReport:
    """Simulate every cell of the tables."""
    n_batches = runner.choose(2, 6, 20)
    rows = []
    cells = []
    refused = []
    for case in runner.choose(SHOWN, tuple(TABLES[H_ALONE]), tuple(TABLES[H_ALONE])):
        for column, family in enumerate(FAMILIES):
            name = "-".join(map(str, ("identification", *case, family)))
            try:
                model = _model(case, family)
            except InputError:
                refused.append(_describe(case, family))
                continue
            results = runner.repeat(
                name, partial(_identification_trial, model), n_batches
            )
            compared = _compare(case, column, results)
            cells += [_cell(case, family, *item) for item in compared.items()]
            if case in SHOWN and family == "well-balanced":
                rows += [compared[quantity] for quantity in (H_ALONE, "ρ", "η")]
                rows.append(_gain(case, results))
    table = pd.DataFrame(cells)
    for name, agrees in table.groupby("MSE of", sort=False)["agrees"]:
        what = f"MSE of {name}: share of the {len(agrees)} cells that match"
        error = np.sqrt(0.01 / len(agrees))
        row = within(what, "Tables 1–3", Estimate(agrees.mean(), error), low=0.95)
        rows.append(row.known(*KNOWN[name]) if name in KNOWN else row)
    tables = {"Every cell": table}
    if refused:
        tables["Cells of the paper for which no process exists"] = pd.DataFrame(refused)
    return StudyReport(
        "Identification by filtered variations (Amblard 2011)",
        f"{n_batches * BATCH} runs of 1000 samples for each cell; the 4-tap filter, "
        "dilations 1..5, and the paper's geometric mean. The error of η is taken as "
        "that of its size, which is what the paper's Table 3 appears to hold.",
        rows,
        {"Tables 1 to 3, cell by cell.": _plot_identification(table)},
        tables,
    )


def _model(case: ModelKey, family: str) -> MfbmModel:
    first, last, size, rho = case
    hurst = np.linspace(first, last, size)
    lower = np.tril(0.2 * (1 - np.add.outer(hurst, hurst)), -1)
    eta = lower - lower.T if family == "general" else family
    return MfbmModel(hurst, cov=equicorrelated(size, rho), eta=eta)


def _identification_trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    """Return the squared errors of a batch of draws, averaged over each's entries."""
    covariances = filtered_covariances(draw(model, 1000, BATCH, rng=rng), OUR_DESIGN)
    fits = {name: parameters(covariances, design) for name, design in DESIGNS.items()}
    errors = {name: fit["hurst"] - model.hurst for name, fit in fits.items()}
    errors[H_CLIPPED] = fits[H_ALL]["hurst"].clip(0, 1) - model.hurst
    i, j = np.triu_indices(model.n_channels, 1)
    errors["ρ"] = (fits[H_ALONE]["rho"] - model.rho)[:, i, j]
    errors["η"] = (np.abs(fits[H_ALONE]["eta"]) - np.abs(model.eta))[:, i, j]
    errors["ours"] = (parameters(covariances, OUR_DESIGN)["eta"] - model.eta)[:, i, j]
    return {name: np.mean(values**2, axis=1) for name, values in errors.items()}


def _mse(batches: np.ndarray) -> Estimate:
    """Average the runs, but for the rare one with an exponent outside (0, 1)."""
    return mean_of(batches[np.isfinite(batches)])


def _compare(case: ModelKey, column: int, results: Outcome) -> dict[str, Row]:
    rows = {}
    for name, table in TABLES.items():
        if case in table and np.isfinite(paper := table[case][column]):
            ours = _mse(results[name])
            paper_error = ours.error * np.sqrt(results[name].size / PAPER_RUNS)
            what = f"H = {case[0]}, ρ = {case[3]}, {FAMILIES[column]}: MSE of {name}"
            rows[name] = matches(what, f"{paper:.4f}", ours, paper_error=paper_error)
    return rows


def _gain(case: ModelKey, results: Outcome) -> Row:
    paper = TABLES["η"][case][1]
    what = f"H = {case[0]}, ρ = {case[3]}: MSE of η by our default, the arithmetic mean"
    return within(what, f"{paper} by its own", _mse(results["ours"]), high=paper / 2)


def _describe(case: ModelKey, family: str) -> dict[str, object]:
    first, last, size, rho = case
    hurst = str(first) if first == last else f"{first} to {last}"
    return {"H": hurst, "channels": size, "ρ": rho, "process": family}


def _cell(case: ModelKey, family: str, name: str, row: Row) -> dict[str, object]:
    return {
        "MSE of": name,
        **_describe(case, family),
        "paper": float(row.paper),
        "ours": row.ours.value,
        "error": row.ours.error,
        "agrees": row.verdict == PASS,
    }


def _plot_identification(table: pd.DataFrame) -> Figure:
    figure, axes = make_axes(None, 2, 3, figsize=(9, 5.6))
    for ax, name in zip(axes.flat, TABLES, strict=True):
        cells = table[table["MSE of"] == name]
        colors = np.where(cells["agrees"], "#0072B2", "#D55E00")
        ax.scatter(cells["paper"], cells["ours"], s=12, c=colors)
        values = cells[["paper", "ours"]].to_numpy()
        ends = values.min() / 4, values.max() * 4
        ax.loglog(ends, ends, color=GREY, zorder=0)
        ax.minorticks_off()
        ax.set(title=name, xlabel="The paper's MSE", xlim=ends, ylim=ends)
    figure.supylabel("Our MSE (red: no match)", fontsize="medium")
    return figure


MODEL = MfbmModel((0.3, 0.8), cov=[[4.0, 0.8], [0.8, 1.0]])  # of the paper's Fig. 2
TRUTH = {"H₁": 0.3, "H₂": 0.8, "σ₁": 2.0, "σ₂": 1.0, "ρ": 0.4, "asymmetry": 0.0}
LENGTHS = (2**10, 2**12, 2**14)
N_TIMES = 4096
ASYMMETRIC = {(0.3, 0.4): 1.0, (0.7, 0.8): 0.5, (0.3, 0.7): 0.3}  # H: η
CORRELATED = MfbmModel((0.3, 0.4), cov=equicorrelated(2, 0.7))


def normality(runner: Runner) -> StudyReport:
    """Compare the estimates' spread with their asymptotic standard errors."""
    n_runs = runner.choose(30, 300, 1000)
    results = {
        n: runner.repeat(f"normality-{n}", partial(_normality_trial, n), n_runs)
        for n in LENGTHS
    }
    return StudyReport(
        "The limit theorem, and the misprints (Amblard 2011)",
        f"{n_runs} runs for each length and case. The theorem is tried on H = (0.3, "
        "0.8), σ = (2, 1), ρ = 0.4, η = 0. The asymmetry is η (1 − H₁ − H₂).",
        [*_theorem(results), *_signs(runner, n_runs), *_misprints(runner, n_runs)],
        {
            "Fig. 2, and the errors over their standard errors.": _plot_normality(
                results
            )
        },
    )


def _normality_trial(n_times: int, rng: np.random.Generator) -> Outcome:
    fit = identify_mfbm(draw(MODEL, n_times, 1, rng=rng)[0])

    def flat(fit: Outcome) -> np.ndarray:
        pair = fit["rho"][0, 1], fit["asymmetry"][0, 1]
        return np.array([*fit["hurst"], *fit["sigma"], *pair])

    errors = flat(vars(fit)) - list(TRUTH.values())
    return {"errors": errors, "stderr": flat(fit.stderr)}


def _rate(*errors: np.ndarray) -> float:
    spread = [np.log(at_size.std(axis=0)).mean() for at_size in errors]
    return np.polyfit(np.log(LENGTHS), spread, 1)[0]


def _theorem(results: dict[int, Outcome]) -> list[Row]:
    rate = statistic_of(_rate, *(runs["errors"] for runs in results.values()))
    rows = [within("Slope of log sd on log n", "−1/2", rate, low=-0.5, high=-0.5)]
    scores = np.vstack([runs["errors"] / runs["stderr"] for runs in results.values()])
    for name, z in zip(TRUTH, scores.T, strict=True):
        ours = mean_of(np.abs(z) < 1.96)
        what = f"{name}: coverage of 95 % intervals"
        rows.append(within(what, "0.95", ours, low=0.93, high=0.97))
    return rows


def _signs(runner: Runner, n_runs: int) -> list[Row]:
    def trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
        fit = identify_mfbm(draw(model, N_TIMES, 1, rng=rng)[0])
        return {"asymmetry": fit.asymmetry[0, 1]}

    rows = []
    for hurst, eta in ASYMMETRIC.items():
        model = MfbmModel(hurst, cov=equicorrelated(2, 0.3), eta=antisymmetric(eta))
        runs = runner.repeat(
            f"sign-{hurst[0]}-{hurst[1]}", partial(trial, model), n_runs
        )
        ours = mean_of(runs["asymmetry"] / (1 - sum(hurst) or 1))
        what = f"Eqs. 17, 28, 29: mean η at H = {hurst}, truly {eta}"
        rows.append(within(what, "misprinted", ours, low=eta, high=eta))
    return rows


def _misprints(runner: Runner, n_runs: int) -> list[Row]:
    def trial(rng: np.random.Generator) -> Outcome:
        y = draw(CORRELATED, N_TIMES, 1, rng=rng)[0]
        weighted = identify_mfbm(y, weights=(2, 1, 0))
        return {"plain": identify_mfbm(y).hurst, "weighted": weighted.hurst}

    results = runner.repeat("misprints", trial, 4 * n_runs)
    # As printed, the right side of eq. 38 has 4 H where 4 w_v H belongs.
    hurst = CORRELATED.hurst
    left = np.array([[9.0, 1.0], [1.0, 9.0]])
    as_printed = np.linalg.solve(left, 4 * hurst + hurst.sum())[0]
    what = "Eq. 23: mean H₁ at weights (2, 1, 0)"
    paper = f"{as_printed:.3f} as printed"
    rows = [within(what, paper, mean_of(results["weighted"][:, 0]), low=0.3, high=0.3)]
    ours = statistic_of(lambda runs: N_TIMES * np.cov(runs.T)[0, 1], results["plain"])
    as_printed, mended = (round(value, 3) for value in _equation_33())
    what = "Eq. 33: n cov(H₁, H₂)"
    paper = f"{as_printed} as printed"
    return [*rows, within(what, paper, ours, low=mended, high=mended)]


def _equation_33() -> tuple[float, float]:
    """Evaluate it over the two covariances, as printed, and over the two variances."""
    taps = np.array(wavelet_filters("db2")[1])
    lags = np.arange(-300, 301)
    k = np.arange(taps.size)

    def gamma(i: int, j: int, m: int, n: int) -> np.ndarray:  # eq. 11
        t = lags[:, None, None] + m * k[:, None] - n * k
        h = CORRELATED.hurst[[i, j]].sum()
        rho = CORRELATED.rho[i, j]
        return -structure_function(t, h, rho, np.zeros(1)) @ taps @ taps / 2

    def at_zero(i: int, j: int) -> np.ndarray:
        return np.array([gamma(i, j, m, m)[lags.size // 2] for m in DILATIONS])

    sums = [[2 * np.sum(gamma(0, 1, m, n) ** 2) for n in DILATIONS] for m in DILATIONS]
    centred = np.log(DILATIONS) - np.log(DILATIONS).mean()
    w = centred / (2 * centred @ centred)
    printed = (w / at_zero(0, 1)) @ sums @ (w / at_zero(0, 1))
    return float(printed), float((w / at_zero(0, 0)) @ sums @ (w / at_zero(1, 1)))


def _plot_normality(results: dict[int, Outcome]) -> Figure:
    figure, axes = make_axes(None, 1, 2, figsize=(9.5, 3.6))
    left, right = axes.flat
    for k, name in enumerate(TRUTH):
        spread = [runs["errors"][:, k].std() for runs in results.values()]
        theory = [np.median(runs["stderr"][:, k]) for runs in results.values()]
        left.loglog(LENGTHS, spread, "o", color=f"C{k}", label=name)
        left.loglog(LENGTHS, theory, color=f"C{k}")
        z = np.sort(results[N_TIMES]["errors"][:, k] / results[N_TIMES]["stderr"][:, k])
        right.plot(norm.ppf((np.arange(z.size) + 0.5) / z.size), z, ".", ms=3)
    left.set(xlabel="n", ylabel="sd: simulated (dots), theory (lines)")
    right.axline((0, 0), slope=1, color=GREY)
    right.set(xlabel="Normal quantile", ylabel=f"Error / standard error, n = {N_TIMES}")
    figure.legend(loc="outside right upper")
    return figure


N_SAMPLES = 8192
REWIRED = 0.2


def network(runner: Runner) -> StudyReport:
    """Identify one draw, as the paper does."""
    size = runner.choose(20, 100, 100)
    model, edges, partials = _small_world(size, np.random.default_rng(0))

    def trial(rng: np.random.Generator) -> Outcome:
        fit = identify_mfbm(draw(model, N_SAMPLES, 1, rng=rng)[0])
        results = {"hurst": fit.hurst, "rho": fit.rho, "graph": fit.graph()}
        return results | {"partial": fit.partial_correlation}

    results = {k: v[0] for k, v in runner.repeat(f"network-{size}", trial, 1).items()}
    pairs = np.tril_indices(size, -1)
    false = np.abs(partials[pairs][results["graph"][pairs]]) < 1e-12
    rows = []
    for name, errors in (
        ("H", results["hurst"] - model.hurst),
        ("ρ", (results["rho"] - model.rho)[pairs]),
    ):
        mse = mean_of(errors**2)
        ours = Estimate(mse.value**0.5, mse.error / (2 * mse.value**0.5))
        rows.append(within(f"Rmse of {name}", "good", ours, high=0.02))
    recovered = share_of(results["graph"][edges])
    rows += [
        within(f"Share of the {edges.sum()} edges found", "good", recovered, low=0.95),
        within(
            "Share of the links found that are false", "–", share_of(false), high=0.05
        ),
    ]
    return StudyReport(
        "A network from partial correlations (Amblard 2011)",
        f"One draw of {size} × {N_SAMPLES} samples on a Watts–Strogatz graph. It "
        "has weights of ±(0.1 to 0.25), as the paper gives none, and H from 0.3 "
        "to 0.8. Errors are over the nodes or pairs. A link is false if the true "
        "partial correlation is zero.",
        rows,
        {
            "Figs. 5 and 6: the truth and its estimate.": _plot_network(
                model, partials, results
            )
        },
    )


def _small_world(
    size: int, rng: np.random.Generator
) -> tuple[MfbmModel, np.ndarray, np.ndarray]:
    """Return the model, its edges (lower triangle), and its partial correlations."""
    edges = np.zeros((size, size), bool)
    for node in range(size):
        for step in (1, 2):
            reach = rng.integers(1, size) if rng.random() < REWIRED else step
            other = (node + reach) % size
            edges[max(node, other), min(node, other)] = True
    weights = rng.uniform(0.1, 0.25, edges.shape) * rng.choice([-1, 1], edges.shape)
    root = np.eye(size) - edges * weights
    precision = root.T @ root
    scale = np.sqrt(np.diag(precision))
    partials = 2 * np.eye(size) - precision / np.outer(scale, scale)
    model = MfbmModel(rng.uniform(0.3, 0.8, size), cov=np.linalg.inv(precision))
    return model, edges, partials


def _plot_network(model: MfbmModel, partials: np.ndarray, results: Outcome) -> Figure:
    figure, axes = make_axes(None, 2, 2, figsize=(9, 7.5))
    for ax, name, truth, estimate in (
        (axes[0, 0], "H", model.hurst, results["hurst"]),
        (
            axes[0, 1],
            "ρ of neighbours",
            np.diag(model.rho, 1),
            np.diag(results["rho"], 1),
        ),
    ):
        ax.plot(truth, estimate, ".")
        ax.axline((truth[0], truth[0]), slope=1, color=GREY, zorder=0)
        ax.set(title=name, xlabel="True", ylabel="Estimated")
    draw_matrix(axes[1, 0], partials, "True partial correlation", limit=0.3)
    draw_matrix(axes[1, 1], results["partial"], "Estimated", limit=0.3)
    return figure
