"""What else could explain a difference: the seizures' timing, sleep, or muscle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..features.convert import align
from ..features.selfsim import SelfSim, has_fit, with_diagrams
from ..log import log_level
from ..wording import count
from .block_test import Blocks, BlockTest, block_test
from .hypnogram import annotated_stages
from .ranks import auc, normal_scores, rank
from .sample import PREICTAL_PAIR, Pair, Sample
from .shift_test import joint_test
from .states import MAX_STATES, in_doubt

HOLDS, DOES_NOT_HOLD, CANNOT_CHECK = "holds", "does not hold", "cannot check"
CHECKS = ("drift", "timing", "sleep", "muscle")
COLUMNS = ["state_a", "state_b", "check", "p", "outcome", "explanation"]
GIVEN, HYPNOGRAM, SLOW_WAVES = "the covariates given", "the hypnogram", "slow waves"
# Muscle reaches into the top octave of the band below it, and fades fast from there.
# A change of H itself is of one size in that band and an octave lower.
RETAINED = 2 / 3
SECOND_TRY = 0.2  # of alpha, for the octaves below those: strong muscle leaks that far


class Check(NamedTuple):
    """One check of one pair of states."""

    p: float
    outcome: str
    explanation: str


def cannot_check(reason: str) -> Check:
    """Return a check that could not be made."""
    return Check(np.nan, CANNOT_CHECK, reason)


def format_p(p: float) -> str:
    """Write a p-value precisely enough to tell on which side of 0.05 it lies."""
    return f"{p:.3g}" if p >= 0.01 else f"{p:.2g}"


def covariate_table(covariates: Any, selfsim: SelfSim) -> pd.DataFrame:
    """Turn a ``covariates`` argument into numbers, with a row per window.

    Text, categories and a few whole numbers are classes, and get a column each.
    """
    if isinstance(covariates, str) or (
        np.ndim(covariates) not in (1, 2) and not isinstance(covariates, dict)
    ):
        raise InputError(
            "covariates must have a row per window and a column per covariate. For a "
            "file of sleep stages, pass what read_hypnogram returns."
        )
    given, columns = pd.DataFrame(covariates).infer_objects(), []
    for name, values in given.items():
        values = align(values, selfsim).replace(["", np.inf, -np.inf], np.nan)
        numeric, known = pd.api.types.is_numeric_dtype(values), values.dropna()
        few = known.nunique() <= MAX_STATES
        if known.empty or not (numeric or few):
            raise InputError(
                f"The covariate {name!r} takes {known.nunique()} values. Give numbers, "
                f"or from 1 to {MAX_STATES} classes such as sleep stages."
            )
        if not numeric or (few and (known.astype(float) % 1 == 0).all()):
            values = pd.get_dummies(values.astype(object), dtype=float).mask(
                values.isna(), axis=0
            )
        columns.append(values.astype(float))
    if not columns:
        raise InputError("covariates has no column. Leave it out, or add one.")
    table = pd.concat(columns, axis=1)
    table.attrs["source"] = HYPNOGRAM if list(given) == ["stage"] else GIVEN
    return table


class Adjusted(NamedTuple):
    """A block test if there is one, why it gives no outcome, and its covariates."""

    test: BlockTest | None
    obstacle: str
    source: str = ""


@dataclass(frozen=True, eq=False)
class Checker:
    """Runs one patient's checks when they are first asked for."""

    selfsim: SelfSim
    states: pd.Series
    sample: Sample
    covariates: pd.DataFrame | None
    alpha: float
    seed: int

    @cached_property
    def timing(self) -> Adjusted:
        """The block test."""
        return self._block_test(None)

    @cached_property
    def sleep(self) -> Adjusted:
        """The block test, given the best measure of sleep that allows one."""
        found = [self._block_test(table, name) for name, table in self._sleep_tables()]
        reason = self.timing.obstacle or (
            "It needs a hypnogram, or the slow-wave covariate of compute_selfsim."
        )
        return min(
            found,
            key=lambda each: (bool(each.obstacle), each.test is None),
            default=Adjusted(None, reason),
        )

    def check_timing(self, pair: Pair) -> Check:
        """Ask whether a preictal change is left beyond the clock."""
        return self._outcome(
            pair, "timing", "time of day, trend and the after-effect of seizures"
        )

    def check_sleep(self, pair: Pair) -> Check:
        """Ask whether it is left beyond sleep too."""
        source = self.sleep.source if pair == PREICTAL_PAIR else ""
        check = self._outcome(pair, "sleep", f"the clock and sleep, going by {source}")
        if source != SLOW_WAVES or check.outcome == CANNOT_CHECK:
            return check
        caveat = (
            " Slow waves are a rough sign of sleep; a hypnogram would be surer."
            if check.outcome == HOLDS
            else " Slow waves come from the same EEG, so allowing for them can remove "
            "a true change too. Only a hypnogram can tell."
        )
        return check._replace(explanation=check.explanation + caveat)

    def check_muscle(self, pair: Pair) -> Check:
        """Ask whether a difference remains in the band below most muscle activity."""
        check, muscle = self._below_muscle(pair), self._covariate("muscle")
        if muscle is None:
            return check
        values = muscle.to_numpy()[self.sample.rows]
        a, b = (values[mask & np.isfinite(values)] for mask in self.sample.masks(pair))
        if not (len(a) and len(b)):
            return check
        alone = f" Muscle power alone gives an AUC of {auc(a, b):.2f}."
        return check._replace(explanation=check.explanation + alone)

    def _outcome(self, pair: Pair, name: str, beyond: str) -> Check:
        if pair != PREICTAL_PAIR:
            return cannot_check(
                "The block test compares preictal with interictal only."
            )
        test, obstacle, _ = getattr(self, name)
        if obstacle:
            return cannot_check(obstacle)
        holds, blocks = test.p <= self.alpha, test.blocks
        caveat = "" if holds else " It is weak for a change that lasts hours."
        return Check(
            test.p,
            HOLDS if holds else DOES_NOT_HOLD,
            f"The block test finds {'a' if holds else 'no'} preictal change beyond "
            f"{beyond} (p = {format_p(test.p)}; {count(blocks.n_seizures, 'seizure')} "
            f"in {blocks.n_clusters} clusters, {len(blocks)} blocks)." + caveat,
        )

    def _block_test(
        self, covariates: pd.DataFrame | None, source: str = ""
    ) -> Adjusted:
        sample, length = self.sample, self._preictal_length()
        if not length:
            return Adjusted(None, "It needs preictal windows before known seizures.")
        sure = kept = ~in_doubt(self.selfsim)[sample.rows]
        given = None
        if covariates is not None:
            values = covariates.to_numpy()[sample.rows]
            kept = sure & np.isfinite(values).all(axis=1)
        times, clocks = sample.times[kept], sample.clocks[kept]
        blocks = Blocks.tile(times, clocks, sample.duration, sample.seizures, length)
        if len(blocks):
            # A seizure whose windows the user left unlabelled is not tested.
            preictal = sample.labels[None, kept] == "preictal"
            labelled = blocks.means(preictal)[1, :, 0] > 0
            blocks = blocks.select(labelled | ~blocks.preictal)
        obstacle, test = blocks.obstacle, None
        if obstacle and not (kept[sure].all() or self.timing.obstacle):
            obstacle += f" Windows without a value in {source} do not count."
        if blocks.can_pool:
            if covariates is not None:
                given = normal_scores(rank(values[kept])).T
            features = (normal_scores(rank(x[kept])) for x in sample.columns())
            test = block_test(blocks, features, given, np.random.default_rng(self.seed))
            if test is None:
                obstacle = (
                    f"{len(blocks)} blocks are too few to allow for {source}. It needs "
                    "a longer recording, or fewer stages or covariates."
                )
        return Adjusted(test, obstacle, source)

    def _preictal_length(self) -> float:
        """Return what label_states was given, or else what the labels show."""
        sample = self.sample
        own = (sample.labels == "preictal") & (sample.owners >= 0)
        if not own.any():
            return 0.0
        leads = (
            sample.seizures["time"].to_numpy()[sample.owners[own]] - sample.times[own]
        )
        return self.states.attrs.get("preictal", 60 * np.ceil(leads.max() / 60))

    def _sleep_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        if self.covariates is not None:
            yield self.covariates.attrs["source"], self.covariates
            return
        stages = annotated_stages(self.selfsim)
        if stages is not None and stages.notna().any():
            yield HYPNOGRAM, covariate_table(stages, self.selfsim)
        if (slow := self._covariate("slow_wave")) is not None:
            yield SLOW_WAVES, slow.to_frame()

    def _covariate(self, name: str) -> pd.Series | None:
        values = self.selfsim.covariates.get(name)
        return None if values is None or values.isna().all() else values

    def _refitted(self) -> tuple[Sample, SelfSim] | str:
        """Return the windows in the band below muscle, or why there are none."""
        if not has_fit(self.selfsim):
            return "It needs exponents that compute_selfsim took from the recordings."
        try:
            with log_level("error"):
                low = self.selfsim.refit()
        except InputError as error:
            return str(error)
        sample = Sample.of(low, self.states)
        shared = tuple(
            name for name in sample.in_verdict if name in self.sample.in_verdict
        )
        if not shared:
            return "It needs exponents, which can be fitted again in another band."
        return replace(sample, in_verdict=shared), low

    def _below_muscle(self, pair: Pair) -> Check:
        if isinstance(found := self._refitted(), str):  # large, so it is not kept
            return cannot_check(found)
        low, refitted = found
        band = "{:.2g}–{:.2g} Hz".format(*refitted.band)
        if min(mask.sum() for mask in low.masks(pair)) < 2:
            return cannot_check(
                f"Too few windows are usable at {band}. Use longer ones."
            )
        test = joint_test(low, pair)
        p, where = f"p = {format_p(test.p)}", f"at {band}, below most muscle activity"
        if test.p > self.alpha and test.p_floor > self.alpha:
            return cannot_check(
                f"Even a perfect marker would not pass the shift test {where}. It "
                "needs a longer recording, or more episodes."
            )
        if test.p > self.alpha:
            return Check(
                test.p,
                DOES_NOT_HOLD,
                f"The shift test finds no difference {where} ({p}).",
            )
        remains = f"A difference remains {where} ({p})"
        retained = self._retained(
            pair, refitted.parameters["j1"], refitted.parameters["j2"]
        )
        if retained is None:
            caveat = "Whether muscle reaches into that band shows in U's diagrams only."
            return Check(test.p, HOLDS, f"{remains}. {caveat}")
        if retained < RETAINED:
            return Check(
                test.p,
                DOES_NOT_HOLD,
                f"{remains}, but an octave lower only {retained:.0%} of it is left, as "
                "when muscle reaches into the top of that band.",
            )
        return Check(test.p, HOLDS, f"{remains}.")

    def _retained(self, pair: Pair, j1: int, j2: int) -> float | None:
        """Return how much of the diagrams' change of shape is left an octave lower.

        All of it counts as left if the octaves still further down differ by themselves,
        as when a true change comes with muscle.
        """
        sample = self.sample
        for name in with_diagrams(self.selfsim):
            rows, diagrams = self.selfsim.get_diagrams(name)
            known = np.isfinite(diagrams[:, : j2 + 1]).all(axis=(1, 2))
            slots = pd.Index(rows[known]).get_indexer(sample.rows)  # -1 if none is kept
            a, b = (slots[mask & (slots >= 0)] for mask in sample.masks(pair))
            if diagrams.shape[1] > j2 and min(len(a), len(b)) > 1:
                break
        else:
            return None
        diagrams = diagrams[known, : j2 + 2]
        shapes = diagrams - diagrams[:, [j2 - 1]]  # a window's gain is no matter
        changes = np.array(
            [
                np.median(shapes[own], axis=0) - np.median(shapes[other], axis=0)
                for own, other in ((a[::2], b[::2]), (a[1::2], b[1::2]))
            ]
        )
        inside, lower = (_spread(changes[:, j1 - 1 + k : j2 + k]) for k in (0, 1))
        if lower >= RETAINED * inside:
            return 1.0
        # A window without a diagram takes the last, so that rotations keep real time.
        slots = pd.Series(slots).mask(slots < 0).ffill().bfill().to_numpy(int)
        slopes = np.nan_to_num(shapes[slots, j2:].mean(axis=1))
        slopes = np.column_stack([slopes, slopes.mean(axis=1)])
        coarse = replace(sample, features={name: slopes}, in_verdict=(name,))
        differs = joint_test(coarse, pair).p <= SECOND_TRY * self.alpha
        return 1.0 if differs else lower / inside


def _spread(halves: np.ndarray) -> float:
    """Return how far (2, octaves, components) vary over octaves, in both halves alike.

    The product of two halves of the windows, unlike a square, is not raised by noise.
    """
    first, second = halves - halves.mean(axis=1, keepdims=True)
    return float(np.sqrt(max(np.sum(first * second), 0)))
