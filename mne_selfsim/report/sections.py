"""The report's folds of figures and tables."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from markupsafe import Markup

from ..features.selfsim import with_diagrams
from ..markup import badge, bullets, heading, join, pair_names, paragraph, strong, table
from ..stats.comparison import Comparison, can_vary_preictal, summarise_lengths
from ..stats.sample import is_preictal_pair
from ..stats.verdict import DIFFERS
from . import charts
from .summary import CHECK_TITLES, PREICTAL_ONLY, outcome, window_counts

BENT = 3.0  # times the departure that sampling error explains
MAX_PAIRS_DRAWN = 10


def tests_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Give every pair's conclusion, and the reason for each check's outcome."""
    verdicts = summarise_lengths(comparisons)
    for comparison in comparisons:
        duration, checks = (
            comparison.selfsim.parameters["duration"],
            comparison.checks(),
        )
        yield heading(f"Windows of {duration:g} s: {window_counts(comparison)}")
        checks = checks[is_preictal_pair(checks) | ~checks["check"].isin(PREICTAL_ONLY)]
        for row in verdicts[verdicts["duration"] == duration].itertuples():
            a, b = row.state_a, row.state_b
            parts = strong(f"{a} vs {b}"), badge(row.conclusion), row.explanation
            yield paragraph(join(parts))
            own = checks[(checks["state_a"] == a) & (checks["state_b"] == b)]
            if (a, b) in comparison.pairs or own["p"].notna().any():
                own = own.assign(
                    check=own["check"].map(CHECK_TITLES),
                    outcome=own["outcome"].astype(object).map(outcome),
                )
                headers = {"check": "Check", "outcome": "Outcome", "explanation": "Why"}
                yield table(own, headers)
    if any(comparison.pairs for comparison in comparisons):
        yield paragraph(
            "AUC is the chance that a window of the first state has the higher "
            "value; 0.5 is no difference. The component quoted was picked from many, "
            f"which flatters it. The tests' level is {comparisons[0].alpha:g}.",
            "aside",
        )


def effects_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show by how much the states differ, and whether that repeats."""
    first = comparisons[0]
    yield charts.distributions(first)
    if _drawable(first):
        yield charts.effects(first)
        if first.by_seizure()["seizure"].nunique() > 1:
            yield heading("Does it repeat from seizure to seizure?")
            yield charts.seizures(first)


def topography_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show the channels' values and the sources on the scalp."""
    yield from charts.topography(comparisons[0], with_pairs=_drawable(comparisons[0]))
    yield from charts.sources(comparisons[0].selfsim)


def scaling_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show the log-scale diagrams, and ask whether the data scale at all."""
    selfsim, fit = comparisons[0].selfsim, comparisons[0].goodness_of_fit()
    if not with_diagrams(selfsim):
        return
    p, (low, high) = selfsim.parameters, selfsim.band
    yield paragraph(
        "A self-similar signal has a straight log-scale diagram. The exponents are "
        f"fitted over octaves {p['j1']} to {p['j2']}, centred on {high:.3g} and "
        f"{low:.3g} Hz."
    )
    yield from (paragraph(n, "warning") for n in selfsim.notes if n.kind == "band")
    if fit.empty:
        return
    if p["j2"] - p["j1"] < 2:
        yield paragraph(
            "Any two octaves lie on a line, so the fit says nothing.", "warning"
        )
    elif (ratio := (fit["departure"] / fit["expected"]).median()) > BENT:
        yield paragraph(
            f"The diagrams depart from a line {ratio:.0f} times as far as sampling "
            "error explains. Read the exponents as mean slopes over this band, not as "
            "proof of self-similarity.",
            "warning",
        )
    yield charts.diagrams(comparisons[0])
    headers = {
        "state": "State",
        "estimator": "Estimator",
        "n_windows": "Windows examined",
    }
    headers |= {
        "r2": "Median R²",
        "departure": "Departure (log2)",
        "expected": "By chance",
    }
    yield table(fit, headers)
    by_channel = any(
        selfsim.measures[n].components == "channel" for n in with_diagrams(selfsim)
    )
    if by_channel and len(bands := selfsim.compare_bands()) > 1:
        best = bands.iloc[0]
        yield paragraph(
            f"The channels' diagrams are straightest at {best['low']:.3g}–"
            f"{best['high']:.3g} Hz (octaves {best['j1']:.0f} to {best['j2']:.0f}). "
            "That is advice only: choose the band (--band) before you compare states.",
            "aside",
        )


def p_values_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Set the papers' test beside the shift test, for each window length."""
    for comparison in filter(_drawable, comparisons):
        yield heading(f"Windows of {comparison.selfsim.parameters['duration']:g} s")
        yield charts.p_values(comparison)


def estimators_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Ask how much rests on the estimator, and on the preictal length."""
    first = comparisons[0]
    if not any(comparison.pairs for comparison in comparisons):
        return
    yield heading("Which estimator separates the states best?")
    yield paragraph(
        "A linear classifier on all of an estimator's components is tested on one "
        "cluster of seizures, or one block, that it has not seen. Judge that held-out "
        "AUC against its own chance level, which comes from rotated labels and need "
        "not be 0.5. The other AUCs are folded to lie above 0.5, so they exceed it "
        "even by chance."
    )
    rows = pd.concat(
        c.by_estimator().assign(window=f"{c.selfsim.parameters['duration']:g} s")
        for c in comparisons
        if c.pairs
    )
    rows["pair"] = pair_names(rows)
    headers = {"window": "Window", "pair": "States", "estimator": "Estimator"}
    headers |= {
        "n_tests": "Tests",
        "n_rank_sum": "Rank-sum finds",
        "n_shift": "Shift finds",
    }
    headers |= {"p_any": "Shift p, any", "mean_auc": "Mean AUC", "best_auc": "Best AUC"}
    headers |= {
        "held_out_auc": "Held-out AUC",
        "chance": "Chance",
        "p_held_out": "Held-out p",
    }
    yield table(rows, headers)
    if not rows["n_folds"].all():
        yield paragraph(
            "A dash: it takes two seizures or blocks to hold one out.",
            "aside",
        )
    if can_vary_preictal(first):
        yield heading("Does the preictal length matter?")
        rows = first.by_preictal_length()
        rows = rows.assign(
            preictal=rows["preictal"] / 60,
            verdict=rows["verdict"]
            .astype(object)
            .replace(DIFFERS, f"{DIFFERS} beyond drift")
            .map(badge),
        )
        headers = {
            "preictal": "Preictal (min)",
            "n_a": "Windows",
            "verdict": "Against interictal",
        }
        headers |= {
            "p_joint": "Shift p",
            "n_rank_sum": "Rank-sum finds",
            "best_auc": "Best AUC",
        }
        yield table(rows, headers)
        yield paragraph(
            "These rows allow for drift only. Report the length that you chose "
            "beforehand, not the best.",
            "aside",
        )


def quality_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """List the notes, and the channels, files and windows that were dropped."""
    results = [comparison.selfsim for comparison in comparisons]
    first = results[0]
    if notes := dict.fromkeys(
        n for c in comparisons for n in (*c.selfsim.notes, *c.notes)
    ):
        yield heading("Notes")
        yield bullets(notes)
    yield heading("Channels")
    yield paragraph(f"Used: {', '.join(first.ch_names) or 'not known'}.")
    yield _reasons(first.dropped, "Channel left out", "No channel was left out.")
    yield heading("Files")
    lost = first.skipped | {f: why for r in results for f, why in r.failures.items()}
    yield _reasons(lost, "File not analysed", "Every file was analysed.")

    yield heading("Windows")
    rows = [
        (f"{result.parameters['duration']:g} s", reason, n, f"{n / len(result):.1%}")
        for result in results
        for reason, n in result.metadata["reason"].value_counts().items()
        if reason
    ]
    headers = {
        "window": "Window",
        "reason": "Unusable because",
        "n": "Count",
        "share": "Share",
    }
    unusable = pd.DataFrame(rows, columns=list(headers))
    yield table(unusable, headers) if rows else paragraph("Every window was usable.")
    if rows:
        by_state = pd.concat(
            c.lost_windows().assign(window=f"{c.selfsim.parameters['duration']:g} s")
            for c in comparisons
            if not c.selfsim.metadata["ok"].all()
        )
        headers = {"window": "Window", "state": "State", "reason": "Unusable because"}
        yield table(by_state, headers | {"n_lost": "Count", "n_windows": "Out of"})

    if len(first.seizures):
        yield heading("Seizures")
        seizures = first.seizures.assign(number=range(1, len(first.seizures) + 1))
        headers = {
            "number": "Seizure",
            "file": "File",
            "onset": "Onset in the file (s)",
        }
        yield table(seizures, headers | {"duration": "Duration (s)"})


def _reasons(reasons: Mapping[str, str], what: str, otherwise: str) -> Markup:
    rows = pd.DataFrame(reasons.items(), columns=["what", "why"])
    return (
        table(rows, {"what": what, "why": "Reason"})
        if reasons
        else paragraph(otherwise)
    )


def _drawable(comparison: Comparison) -> bool:
    return 0 < len(comparison.pairs) <= MAX_PAIRS_DRAWN
