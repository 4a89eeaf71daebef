"""The errors of identification by filtered variations: Amblard 2011's Tables 1 to 3."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError
from ..mfbm.identification import DILATIONS, make_design
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..mfbm.variations import filtered_covariances, parameters
from ..viz.style import GREY, make_axes
from . import identification_tables as printed
from .designs import equicorrelated
from .findings import PASS, Findings, Measure, Row, matches, mean_of, within
from .lab import Lab

FAMILIES = ("causal", "well-balanced", "general")
TABLES = {
    "H, weights (1, 0, 0)": printed.HURST_V,
    "H, weights (1, 1, 0)": printed.HURST_C,
    "H, weights (1, 1, 1)": printed.HURST_D,
    "H, (1, 1, 1), clipped": printed.HURST_D,
    "ρ": printed.RHO,
    "η": printed.ETA,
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
BATCH, PAPER_RUNS = 50, 100
SHOWN = ((0.2, 0.2, 2, 0.5), (0.8, 0.8, 2, 0.5))


def run(lab: Lab) -> Findings:
    """Simulate every cell of the tables."""
    n_batches = lab.choose(2, 6, 20)
    rows, cells, refused = [], [], []
    for case in lab.choose(SHOWN, tuple(printed.HURST_V), tuple(printed.HURST_V)):
        for column, family in enumerate(FAMILIES):
            name = "-".join(map(str, ("identification", *case, family)))
            try:
                model = _model(case, family)
            except InputError:
                refused.append(_describe(case, family))
                continue
            found = lab.repeat(name, partial(_trial, model), n_batches)
            compared = _compare(case, column, found)
            cells += [_cell(case, family, *item) for item in compared.items()]
            if case in SHOWN and family == "well-balanced":
                rows += [compared[each] for each in (H_ALONE, "ρ", "η")]
                rows.append(_gain(case, found))
    table = pd.DataFrame(cells)
    for name, agrees in table.groupby("MSE of", sort=False)["agrees"]:
        what = f"MSE of {name}: share of the {len(agrees)} cells that match"
        error = np.sqrt(0.01 / len(agrees))
        row = within(what, "Tables 1–3", Measure(agrees.mean(), error), low=0.95)
        rows.append(row.known(*KNOWN[name]) if name in KNOWN else row)
    tables = {"Every cell": table}
    if refused:
        tables["Cells of the paper for which no process exists"] = pd.DataFrame(refused)
    return Findings(
        "Identification by filtered variations (Amblard 2011)",
        f"{n_batches * BATCH} runs of 1000 samples for each cell; the 4-tap filter, "
        "dilations 1..5, and the paper's geometric mean. The error of η is taken as "
        "that of its size, which is what the paper's Table 3 appears to hold.",
        rows,
        {"Tables 1 to 3: every cell, ours against the paper's.": _figure(table)},
        tables,
    )


def _model(case: printed.Case, family: str) -> MfbmModel:
    first, last, size, rho = case
    hurst = np.linspace(first, last, size)
    lower = np.tril(0.2 * (1 - np.add.outer(hurst, hurst)), -1)
    eta = lower - lower.T if family == "general" else family
    return MfbmModel(hurst, cov=equicorrelated(size, rho), eta=eta)


def _trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    """Return the squared errors of a batch of draws, averaged over each's entries."""
    covariances = filtered_covariances(draw(model, 1000, BATCH, rng=rng), OUR_DESIGN)
    fits = {name: parameters(covariances, each) for name, each in DESIGNS.items()}
    errors = {name: fit["hurst"] - model.hurst for name, fit in fits.items()}
    errors[H_CLIPPED] = fits[H_ALL]["hurst"].clip(0, 1) - model.hurst
    i, j = np.triu_indices(model.n_channels, 1)
    errors["ρ"] = (fits[H_ALONE]["rho"] - model.rho)[:, i, j]
    errors["η"] = (np.abs(fits[H_ALONE]["eta"]) - np.abs(model.eta))[:, i, j]
    errors["ours"] = (parameters(covariances, OUR_DESIGN)["eta"] - model.eta)[:, i, j]
    return {name: np.mean(values**2, axis=1) for name, values in errors.items()}


def _mse(batches: np.ndarray) -> Measure:
    """Average the runs, but for the rare one with an exponent outside (0, 1)."""
    return mean_of(batches[np.isfinite(batches)])


def _compare(case: printed.Case, column: int, found: Outcome) -> dict[str, Row]:
    rows = {}
    for name, table in TABLES.items():
        if case in table and np.isfinite(paper := table[case][column]):
            ours = _mse(found[name])
            theirs = ours.error * np.sqrt(found[name].size / PAPER_RUNS)
            what = f"H = {case[0]}, ρ = {case[3]}, {FAMILIES[column]}: MSE of {name}"
            rows[name] = matches(what, f"{paper:.4f}", ours, paper_error=theirs)
    return rows


def _gain(case: printed.Case, found: Outcome) -> Row:
    paper = printed.ETA[case][1]
    what = f"H = {case[0]}, ρ = {case[3]}: MSE of η by our default, the arithmetic mean"
    return within(what, f"{paper} by its own", _mse(found["ours"]), high=paper / 2)


def _describe(case: printed.Case, family: str) -> dict[str, object]:
    first, last, size, rho = case
    hurst = str(first) if first == last else f"{first} to {last}"
    return {"H": hurst, "channels": size, "ρ": rho, "process": family}


def _cell(case: printed.Case, family: str, name: str, row: Row) -> dict[str, object]:
    return {
        "MSE of": name,
        **_describe(case, family),
        "paper": float(row.paper),
        "ours": row.ours.value,
        "error": row.ours.error,
        "agrees": row.verdict == PASS,
    }


def _figure(table: pd.DataFrame) -> Figure:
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
