"""The first screen's words: what was analysed, and the answer to each question."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from markupsafe import Markup

from .. import defaults, markup
from ..features.convert import title
from ..features.selfsim import SelfSim, analysed_extent, has_fit
from ..stats.checks import CANNOT_CHECK, CHECKS, DOES_NOT_HOLD, HOLDS, format_p
from ..stats.comparison import Comparison, rows_of, summarise_lengths
from ..stats.sample import PREICTAL_PAIR, Pair
from ..stats.verdict import CANNOT_ANSWER
from ..wording import count, some
from . import page
from .tables import changes_table

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

NEARLY_ALL = 0.95  # windows leave out the last seconds of each file
MAX_QUESTIONS = 3
BEFORE, DURING = "Before seizures", "During seizures"
CHECK_TITLES = {
    "drift": "Drift",
    "timing": "Time of day",
    "sleep": "Sleep",
    "muscle": "Muscle",
}
PREICTAL_ONLY = ("timing", "sleep")
OUTCOMES = {
    HOLDS: ("passed", "✓"),
    DOES_NOT_HOLD: ("failed", "✗"),
    CANNOT_CHECK: (CANNOT_CHECK, "?"),
}


def recorded_time(seconds: float) -> str:
    """Write a length in the unit that suits it."""
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} hours"
    return f"{seconds / 60:.1f} minutes" if seconds >= 120 else f"{seconds:.0f} seconds"


def overview(selfsim: SelfSim) -> str:
    """Say how much data was analysed, and how much more there is."""
    seconds, n_files, n_seizures = analysed_extent(selfsim)
    recorded = selfsim.recordings["duration"].sum()
    what = "simulated " * selfsim.simulated + (
        "EEG" if has_fit(selfsim) else "features"
    )
    # Epochs do not know how long their recording was.
    if seconds < NEARLY_ALL * recorded and not selfsim.is_epoched:
        what += f" (of {recorded_time(recorded)})"
    seizures = count(n_seizures, "seizure")
    if n_others := len(selfsim.seizures) - n_seizures:
        seizures += f" (and {n_others} outside that time)"
    channels = f", on {count(len(selfsim.ch_names), 'channel')}" * bool(
        selfsim.ch_names
    )
    files = f" in {count(n_files, 'file')}" * has_fit(selfsim)
    return f"{recorded_time(seconds)} of {what}{files}, with {seizures}{channels}"


def window_counts(comparison: Comparison) -> str:
    """Say how many windows each state has."""
    ok = comparison.selfsim.metadata["ok"]
    counts = [f"{n} {state}" for state, n in comparison.counts.items()]
    counts.append(f"{ok.sum() - sum(comparison.counts.values())} unlabelled")
    return ", ".join([*counts, f"{(~ok).sum()} unusable"])


def header(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Give the line on the patient, and the doubts that bear on every number."""
    selfsim = comparisons[0].selfsim
    band = ""
    if any(measure.method for measure in selfsim.measures.values()):
        band = " H is the Hurst exponent at {:.3g}–{:.3g} Hz; fast activity lowers it."
        band = band.format(*selfsim.band)
    simulated = "This data is simulated. It is no one's EEG."
    yield page.block(
        "masthead",
        markup.headline(f"Self-similarity of {title(selfsim)}"),
        *[markup.paragraph(simulated, "warning")] * selfsim.simulated,
        markup.paragraph(markup.DISCLAIMER, "aside"),
    )
    yield markup.paragraph(f"{overview(selfsim)}.{band}", "patient")


def doubts(comparisons: Sequence[Comparison]) -> Markup:
    """Give the first warning in one line, which opens on all of them."""
    first = comparisons[0].selfsim
    notes = (n for c in comparisons for n in (*c.selfsim.notes, *c.notes))
    texts = list(dict.fromkeys(n.text for n in notes if n.severity == "warning"))
    if lost := first.failures | first.skipped:
        texts.insert(0, f"Not analysed: {some(lost)}. “Data quality” says why.")
    if not texts:
        return Markup()
    return Markup(
        '<details class="doubts warning"><summary><b>{}.</b> <span>{}</span></summary>'
        "{}</details>"
    ).format(count(len(texts), "warning"), texts[0], markup.bullets(texts))


def questions(comparison: Comparison) -> dict[str, Pair]:
    """Name what is asked of a recording, with the pair of states that answers it."""
    if tuple(comparison.counts) != tuple(defaults.STATES):
        pairs = (*comparison.pairs, *comparison.skipped)
        return {f"{a} vs {b}": (a, b) for a, b in pairs}
    during = [("ictal", "interictal"), ("ictal", "preictal")]
    tested = (pair for pair in during if pair in comparison.pairs)
    return {BEFORE: PREICTAL_PAIR, DURING: next(tested, during[0])}


def answers(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Give a grid for each window length. The timeline's switch shows one of them."""
    verdicts = summarise_lengths(comparisons)
    for k, comparison in enumerate(comparisons):
        own = verdicts[
            verdicts["duration"] == comparison.selfsim.parameters["duration"]
        ]
        yield Markup('<div class="answers"{}>{}</div>').format(
            " hidden" * bool(k), markup.join(_grid(comparison, own))
        )


def alarm_lines(alarms: Sequence["Alarms"]) -> Iterator[Markup]:
    """Give each task's conclusion in a line."""
    for each in alarms:
        parts = (
            markup.strong(f"{each.task.capitalize()}:"),
            each.summary()["conclusion"],
        )
        yield markup.paragraph(markup.join(parts) + ".", "aside")


def _grid(comparison: Comparison, verdicts: pd.DataFrame) -> Iterator[Markup]:
    asked = questions(comparison)
    posed = {text: pair for text, pair in asked.items() if pair in comparison.pairs}
    if posed:
        duration = comparison.selfsim.parameters["duration"]
        titles = f"In {duration:g} s windows", "Answer", "Size of the change"
        rows = [
            _row(comparison, text, _of_pair(verdicts, pair).iloc[0])
            for text, pair in list(posed.items())[:MAX_QUESTIONS]
        ]
        yield grid([*titles, *CHECK_TITLES.values()], rows, "questions")
    if (n_more := len(posed) - MAX_QUESTIONS) > 0:
        text = f"“Tests and checks” has {count(n_more, 'more pair')} of states."
        yield markup.paragraph(text, "aside")
    if unposed := {text: pair for text, pair in asked.items() if text not in posed}:
        yield markup.paragraph(_unposed(comparison, unposed), "unposed")


def _unposed(comparison: Comparison, unposed: dict[str, Pair]) -> Markup:
    """Say in one line what cannot be asked, and what it lacks."""
    counts, selfsim = comparison.counts, comparison.selfsim
    lead = f"Cannot be compared: {some(unposed, limit=3)}."
    if unposed.keys() <= {BEFORE, DURING}:
        when = " or ".join(text.split()[0].lower() for text in unposed)
        lead = f"Whether anything changes {when} seizures cannot be asked here."
    why = comparison.skipped[next(iter(unposed.values()))]
    if len(unposed) > 1 and len(set(map(comparison.skipped.get, unposed.values()))) > 1:
        states = dict.fromkeys(state for pair in unposed.values() for state in pair)
        found = some(f"{counts[state]} {state}" for state in states)
        why = (
            f"Too few usable windows of {selfsim.parameters['duration']:g} s: {found}."
        )
    return markup.join([markup.strong(lead), why])


def _of_pair(table: pd.DataFrame, pair: Pair) -> pd.DataFrame:
    return table[(table["state_a"] == pair[0]) & (table["state_b"] == pair[1])]


def _row(comparison: Comparison, question: str, verdict: pd.Series) -> list[Markup]:
    a, b = pair = verdict["state_a"], verdict["state_b"]
    counts = f"{verdict['n_a']} {a} vs {verdict['n_b']} {b}"
    if question not in (BEFORE, DURING):  # which names the states itself
        counts = f"{verdict['n_a']} vs {verdict['n_b']} windows"
    checks = _of_pair(comparison.checks(), pair).set_index("check")
    rest = verdict["conclusion"].removeprefix(verdict["verdict"]).lstrip("; ")
    if verdict["verdict"] == CANNOT_ANSWER and not rest:
        rest = "too few seizures or episodes to tell a change from drift"

    change = _of_pair(changes_table(comparison), pair).iloc[0]
    medians = (_number(change[f"median_{side}"]) for side in "ba")
    size = f"{change['what']} {' → '.join(medians)}"
    size = f"{size} ({signed(change['difference'])}{interval(change, ', ')})"
    effects = rows_of(comparison.effect_sizes(), pair, verdict["estimator"])
    effect = effects[effects["component"] == verdict["component"]].iloc[0]
    leader = comparison.component_name(verdict["estimator"], verdict["component"])
    best = f"Best of {verdict['n_tests']}: " * int(verdict["n_tests"] > 1)
    best += f"{leader}, {signed(effect['difference'])}, AUC {effect['auc']:.2f}"
    return [
        _cell(markup.strong(f"{question}?"), counts),
        markup.join([markup.badge(verdict["verdict"]), rest]),
        _cell(size, best),
        *(_check_cell(name, pair, checks.loc[name]) for name in CHECKS),
    ]


def _check_cell(name: str, pair: Pair, check: pd.Series) -> Markup:
    label = Markup('<span class="column">{}</span>').format(CHECK_TITLES[name])
    if name in PREICTAL_ONLY and pair != PREICTAL_PAIR:
        return _cell(label, "not asked")
    p = "" if check["outcome"] == CANNOT_CHECK else f"p = {format_p(check['p'])}"
    return _cell(label + outcome(check["outcome"], check["explanation"]), p)


def _cell(first: str, second: str) -> Markup:
    return Markup("{}<small>{}</small>").format(first, second)


def _number(value: float, style: str = "#.3g") -> str:
    return f"{value:{style}}".replace("-", "−").removesuffix(".")


def signed(value: float) -> str:
    """Write a difference."""
    return _number(value, "+#.2g" if abs(value) < 10 else "+#.3g")


def interval(change: Any, prefix: str = "") -> str:
    """Write a change's interval, if it has one."""
    low, high = change["difference_low"], change["difference_high"]
    return "" if pd.isna(low) else f"{prefix}CI {signed(low)} to {signed(high)}"


def outcome(result: str, explanation: str = "", *, brief: bool = False) -> Markup:
    """Mark a check as passed, failed or not made, by more than colour."""
    word, sign = OUTCOMES[result]
    return Markup('<span class="check {}" title="{}">{}</span>').format(
        word.split()[0], explanation or word, sign if brief else f"{sign} {word}"
    )


def grid(titles: Sequence[str], rows: Sequence[Sequence[str]], kind: str) -> Markup:
    """Return a table of cells that are already written."""
    cell = Markup("<td>{}</td>")
    body = (
        Markup("<tr>{}</tr>").format(Markup().join(map(cell.format, row)))
        for row in rows
    )
    return Markup(
        '<table class="{}"><thead><tr>{}</tr></thead><tbody>{}</tbody></table>'
    ).format(
        kind, markup.join(map(Markup("<th>{}</th>").format, titles)), markup.join(body)
    )
