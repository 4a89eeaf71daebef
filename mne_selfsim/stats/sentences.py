"""The words for what the statistics find: explanations and conclusions."""

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any

from ..wording import count, format_p, listed
from .checks import CHECKS
from .checks.check import (
    CANNOT_CHECK,
    DOES_NOT_HOLD,
    HOLDS,
    NOT_ASKED,
    NOTHING_DIFFERS,
    Check,
    CheckResult,
)
from .checks.drift import DRIFT
from .reasons import Reason
from .verdict import DIFFERS, SHIFT_TEST, Verdict
from .windows import Pair

_FEW_WINDOWS = (
    "Too few windows of {duration:g} s: {usable:list}, where a test needs {needed}."
)
_LEADER = "its median is {size:.3g} {side} in {a} than in {b} windows (AUC {auc:.2f})."
_BLOCKS = (
    "preictal change beyond {beyond} (p = {p:p}; {n_seizures:count seizure} in "
    "{n_clusters} clusters, {n_blocks} blocks)."
)
_REPEATS = "The change has this direction in {n_alike} of {n_seizures:count seizure}"

SENTENCES = {
    # Verdicts
    "no_seizures": "No seizure is known in this recording.",
    "few_windows": _FEW_WINDOWS,
    "short_seizures": _FEW_WINDOWS + " No seizure lasts as long as a window.",
    "survives_shift": "A difference survives the shift test, which allows for drift "
    "(p = {p:p}).",
    "as_large_when_shifted": "The shift test finds no difference: labels moved to "
    "arbitrary times often differ as much (p = {p:p}).",
    "no_power": "The shift test cannot tell a difference from drift here. The windows "
    "are so few, or their labels so regular, that even a perfect marker would get "
    "p = {p_floor:p}. It needs a longer recording.",
    "one_episode": "The shift test has too little data (p = {p:p}). It needs a second "
    "episode of each state.",
    "trials_differ": "The states alternate, so each trial was compared with its two "
    "neighbours, which allows for drift. This trial test finds a difference "
    "(p = {p:p}, {n_triples} triples of trials).",
    "trials_alike": "The states alternate, so each trial was compared with its two "
    "neighbours, which allows for drift. This trial test finds no difference "
    "(p = {p:p}, {n_triples} triples of trials).",
    # The rest of an explanation
    "rank_sum": "The papers' rank-sum test finds a difference in {n_found} of "
    "{n_tests:count {noun}}.",
    "may_be_drift": "So drift may explain what the rank-sum test finds.",
    "not_proof": "That does not prove that the states are alike.",
    "leader": "The {noun} that stands out most is {name}: " + _LEADER,
    "leader_by_chance": "The {noun} that stands out most, perhaps by chance, is "
    "{name}: " + _LEADER,
    "ties": "It has the same AUC as {names}, so it points to no one place.",
    "single_episode": "There is just one {state} episode, so any other change at that "
    "time would look the same.",
    "repeats": _REPEATS + ".",
    "one_seizure_carries": _REPEATS + ", but it depends on seizure {seizure}: without "
    "that one the AUC is {auc:.2f}.",
    "peaks_at_one_octave": "The change in power peaks near {frequency:.2g} Hz and is "
    "smaller on both sides. That suggests a rhythm, which moves the exponents too, "
    "rather than a change of slope.",
    # Any check
    NOT_ASKED: "This check compares only {pairs:list}.",
    NOTHING_DIFFERS: "No test found a difference, so there is nothing to check.",
    # The block test
    "no_preictal_windows": "It needs preictal windows before known seizures.",
    "few_blocks": "It needs {needed} recorded blocks of {minutes:g} min, at least an "
    "hour after any seizure (found: {n_blocks}).",
    "few_clusters": "It needs seizures with a recorded lead-up in {needed} clusters, "
    "{hours:g} h apart (found: {n_seizures:count seizure} in "
    "{n_clusters:count cluster}).",
    "only_preictal_blocks": "It needs blocks that no seizure follows.",
    "unknown_gaps": "Files cannot be joined if the gaps between them are unknown.",
    "counts_in_cohort": "The patient still counts in a cohort.",
    "covariate_is_missing": "Windows without a value in {source} do not count.",
    "too_many_covariates": "{n_blocks} blocks are too few to allow for {source}. It "
    "needs a longer recording, or fewer stages or covariates.",
    "blocks_differ": "The block test finds a " + _BLOCKS,
    "blocks_alike": "The block test finds no " + _BLOCKS + " It is weak for a change "
    "that lasts hours.",
}

# A conclusion across persons is one or more of these, joined by semicolons.
_POOLED = "beyond time of day and trend (p = {p:p}, {n:count person})"
_SLEEP = "as measured by {sources:list} (p = {p:p}, {n:count person})"
COHORT_CLAUSES = {
    "only_preictal_is_pooled": "descriptive only: the pooled test is for preictal "
    "change",
    "nobody_to_pool": "cannot answer: no patient has {needed} recorded blocks of the "
    "preictal length, with one before a seizure",
    "pooled_not_shown": "not shown " + _POOLED,
    "pooled_one_direction": "{side} before seizures, " + _POOLED + "; the persons "
    "tend to share that direction",
    "pooled_any_direction": "differs before seizures, " + _POOLED + "; the persons "
    "share no direction",
    "pooled_sleep_unchecked": "sleep could not be checked",
    "pooled_beyond_sleep": "also beyond sleep, " + _SLEEP,
    "pooled_may_be_sleep": "sleep is not excluded, " + _SLEEP,
    "few_persons": "cannot answer: {n:count person} cannot give p < {alpha:g}, so the "
    "difference is descriptive",
    "small_groups": "cannot answer: groups of {n_a} and {n_b} are too small for a "
    "test, so the difference is descriptive",
    "no_model": "cannot answer: the covariates are too many, or cannot be told from "
    "the levels",
    "levels_alike": "not shown",
    "levels_differ": "differs: {side} in {a} than in {b}",
    "means_disagree": "extreme values give the difference of the means the other sign",
    "group_beyond_muscle": "beyond muscle",
    "group_like_muscle": "cannot be told from muscle",
    "group_muscle_unchecked": "muscle could not be checked",
}


class _SentenceFormatter(Formatter):
    """``str.format`` with three more formats: ``p``, ``list`` and ``count NOUN``."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "p":
            return format_p(value)
        if format_spec == "list":
            return listed(value)
        if format_spec.startswith("count "):
            return count(value, format_spec.removeprefix("count "))
        return format(value, format_spec)


def fill(template: str, values: Mapping[str, Any]) -> str:
    """Put values into a sentence."""
    return _SentenceFormatter().format(template, **values)


def explain(reasons: Iterable[Reason], check: Check | None = None) -> str:
    """Word some reasons, which may be a check's own."""
    templates = SENTENCES if check is None else {**SENTENCES, **check.sentences}
    return " ".join(fill(templates[reason.code], reason.values) for reason in reasons)


def conclude(pair: Pair, verdict: Verdict, results: Mapping[str, CheckResult]) -> str:
    """Join a verdict and its checks in one sentence."""
    asked = [c for c in CHECKS if c.applies_to(pair) and c is not DRIFT]

    def with_outcome(outcome: str) -> list[Check]:
        return [check for check in asked if results[check.name].outcome == outcome]

    held = with_outcome(HOLDS)
    finding_tests = [check.own_test for check in held if check.own_test]
    if verdict.answer == DIFFERS:
        clauses = [f"{DIFFERS} beyond {_causes([DRIFT, *held])}"]
    elif finding_tests:
        clauses = [
            f"{verdict.answer} by the {verdict.test or SHIFT_TEST}",
            f"the {finding_tests[0]} finds a change beyond {_causes(held)}",
        ]
    else:
        return verdict.answer

    failed = with_outcome(DOES_NOT_HOLD)
    if unworded := [check for check in failed if not check.failure]:
        n_causes = sum(len(check.causes) for check in unworded)
        verb = "is" if n_causes == 1 else "are"
        clauses.append(f"{_causes(unworded)} {verb} not excluded")
    clauses += [check.failure for check in failed if check.failure]
    if impossible := with_outcome(CANNOT_CHECK):
        clauses.append(f"{_causes(impossible)} could not be checked")
    return "; ".join(clauses)


def _causes(checks: Iterable[Check]) -> str:
    return listed([cause for check in checks for cause in check.causes])


def conclude_cohort(reasons: Iterable[Reason]) -> str:
    """Join what was found across persons in one sentence."""
    return "; ".join(fill(COHORT_CLAUSES[r.code], r.values) for r in reasons)


def lost_among_verdicts(n_verdicts: int) -> str:
    """Return the clause for a difference that Holm's adjustment does not keep."""
    return f"; chance is not excluded among {n_verdicts} verdicts"
