"""The declaration of a check, what it is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...features.selfsim import SelfSim
from ..block_test import BlockTest
from ..covariates import Covariates
from ..reasons import Reason
from ..verdict import Verdict
from ..windows import Pair, UsableWindows

HOLDS, DOES_NOT_HOLD, CANNOT_CHECK = "holds", "does not hold", "cannot check"
NOT_ASKED, NOTHING_DIFFERS = "not_asked", "nothing_differs"  # reason codes


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that a check may use, for one pair of states."""

    selfsim: SelfSim
    windows: UsableWindows
    pair: Pair
    verdict: Verdict
    has_finding: bool  # some test so far has found a difference
    preictal: float  # the length of that state in seconds, or 0 if it has no window
    covariates: Covariates | None
    alpha: float
    seed: int


@dataclass(frozen=True, eq=False)
class Outlook:
    """What is known of a patient from the headers alone, for ``inspect``."""

    windows: pd.DataFrame  # with the columns time and clock
    duration: float
    sfreq: float
    seizures: pd.DataFrame
    preictal: float


class Poolable(NamedTuple):
    """A block test that a cohort can pool, and the covariates that it allowed for."""

    test: BlockTest
    source: str


@dataclass(frozen=True, eq=False)
class CheckResult:
    """One check of one pair of states. The first reason is the main one."""

    outcome: str
    p: float
    reasons: Sequence[Reason]
    poolable: Poolable | None = None


def cannot_check(*reasons: Reason) -> CheckResult:
    """Return the result of a check that could not be made."""
    return CheckResult(CANNOT_CHECK, np.nan, reasons)


Requirement = Callable[[Evidence], Reason | None]  # the reason if it is not met


def enough_windows(evidence: Evidence) -> Reason | None:
    """Require that the pair was tested."""
    return None if evidence.verdict.was_tested else evidence.verdict.reason


def a_finding(evidence: Evidence) -> Reason | None:
    """Require a difference to explain."""
    return None if evidence.has_finding else Reason(NOTHING_DIFFERS)


@dataclass(frozen=True)
class Check:
    """How a check is named, run and described.

    Attributes
    ----------
    name : str
        Its key in the tables.
    title : str
        The head of its column in the report.
    causes : tuple of str
        What it excludes if it holds, as a conclusion names them.
    run : callable
        From the evidence to the result. It is called only if the requirements are met.
    method : str
        Its sentence for the methods paragraph. It may use the main reason's values.
    sentences : dict
        A sentence for each reason code of its own, as in ``sentences.py``.
    pairs : tuple | None
        The pairs of states that it applies to. None means all.
    requirements : tuple of callable
        What it needs. The first that is unmet gives "cannot check".
    foresee : callable | None
        From the headers alone, the reasons why it will not be possible.
    failure : str
        What a conclusion says if it does not hold. By default, that its causes are not
        excluded.
    own_test : str
        The name of its test, if that can find a difference by itself.
    """

    name: str
    title: str
    causes: tuple[str, ...]
    run: Callable[[Evidence], CheckResult]
    method: str
    sentences: Mapping[str, str] = field(default_factory=dict)
    pairs: tuple[Pair, ...] | None = None
    requirements: tuple[Requirement, ...] = (enough_windows, a_finding)
    foresee: Callable[[Outlook], Sequence[Reason]] | None = None
    failure: str = ""
    own_test: str = ""

    def applies_to(self, pair: Pair) -> bool:
        """Tell whether it is asked of a pair of states."""
        return self.pairs is None or pair in self.pairs

    def apply(self, evidence: Evidence) -> CheckResult:
        """Run it, or say why it cannot run."""
        if not self.applies_to(evidence.pair):
            pairs = [f"{a} with {b}" for a, b in self.pairs or ()]
            return cannot_check(Reason(NOT_ASKED, pairs=pairs))
        for requirement in self.requirements:
            if reason := requirement(evidence):
                return cannot_check(reason)
        return self.run(evidence)
