"""Whether two states differ by more than the EEG drifts."""

from dataclasses import dataclass

import numpy as np

from .. import defaults
from ..wording import count
from .reasons import Reason
from .shift_test import Rotation, joint_test
from .trial_test import MIN_TRIPLES, Triples, trial_test
from .windows import Pair, UsableWindows

DIFFERS, NOT_SHOWN, CANNOT_ANSWER = "differs", "not shown", "cannot answer"
SHIFT_TEST, TRIAL_TEST = "shift test", "trial test"


@dataclass(frozen=True)
class Verdict:
    """The answer for one pair of states, over all the verdict's features."""

    answer: str
    reason: Reason
    test: str = ""  # on which the answer rests; none with too few windows
    p: float = np.nan  # of that test
    p_joint: float = np.nan  # of the shift test
    leader: tuple[str, int] = ("", 0)  # the measure and component that stand out most

    @property
    def was_tested(self) -> bool:
        """Whether both states had enough windows."""
        return bool(self.test)


def reach_verdict(
    windows: UsableWindows, pair: Pair, alpha: float, min_windows: int, seed: int
) -> Verdict:
    """Use the shift test, or the trial test where labels are too regular for that."""
    if shortage := _shortage(windows, pair, min_windows):
        return Verdict(CANNOT_ANSWER, shortage)
    joint = joint_test(windows, pair)
    if joint.p <= alpha:
        answer, reason = DIFFERS, Reason("survives_shift", p=joint.p)
    elif joint.p_floor > alpha:
        triples = Triples(windows, pair, seed)
        # Seizures are no trials: nobody chose when they would come.
        are_trials = not set(pair) <= set(defaults.STATES)
        if are_trials and len(triples) >= MIN_TRIPLES:
            return _by_trials(windows, triples, alpha, joint.p)
        answer, reason = CANNOT_ANSWER, Reason("no_power", p_floor=joint.p_floor)
    elif min(map(windows.n_episodes, windows.masks(pair))) < 2:
        answer, reason = CANNOT_ANSWER, Reason("one_episode", p=joint.p)
    else:
        answer, reason = NOT_SHOWN, Reason("as_large_when_shifted", p=joint.p)
    return Verdict(answer, reason, SHIFT_TEST, joint.p, joint.p, joint.leader)


def _shortage(windows: UsableWindows, pair: Pair, needed: int) -> Reason | None:
    """Say which states have too few windows for a test, if any."""
    counts = {state: int(np.sum(windows.labels == state)) for state in pair}
    short = {state: n for state, n in counts.items() if n < needed}
    if not short:
        return None
    if windows.seizures.empty and {"ictal", "preictal"} & set(short):
        return Reason("no_seizures")
    code = "few_windows"
    if "ictal" in short and windows.seizures["duration"].max() < windows.duration:
        code = "short_seizures"
    usable = [count(n, f"usable {state} window") for state, n in short.items()]
    return Reason(code, duration=windows.duration, usable=usable, needed=needed)


def _by_trials(
    windows: UsableWindows, triples: Triples, alpha: float, p_joint: float
) -> Verdict:
    p, leader = trial_test(windows, triples)
    if p <= alpha:
        answer, code = DIFFERS, "trials_differ"
    else:
        answer, code = NOT_SHOWN, "trials_alike"
    reason = Reason(code, p=p, n_triples=len(triples))
    return Verdict(answer, reason, TRIAL_TEST, p, p_joint, leader)


def null_model(
    verdict: Verdict, windows: UsableWindows, pair: Pair, seed: int
) -> Rotation | Triples:
    """Return what scores other features by the test that gave a verdict."""
    if verdict.test == TRIAL_TEST:
        return Triples(windows, pair, seed)
    return Rotation(windows, pair)
