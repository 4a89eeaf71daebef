"""Analyse one patient into one folder, by a protocol."""

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from .. import defaults
from ..errors import InputError
from ..features.assemble import unusable_note
from ..features.cache import code_version
from ..features.jobs import Mapper, cache_fillers
from ..features.parameters import Parameters
from ..features.selfsim import SelfSim
from ..features.work import Work, plan_work
from ..io.patient import Patient, sources_of
from ..io.reader import read_patient
from ..log import log_level, logger
from ..notes import Note, emit_all
from ..report.csv import write_csv
from ..report.figures import draw_figures
from ..report.patient import write_report
from ..report.tables import (
    checks_table,
    summary_table,
    tests_table,
    write_covariates,
    write_features,
)
from ..stats.comparison import Comparison, can_vary_preictal, compare_states
from ..stats.hypnogram import NoStagesError, read_hypnogram
from ..stats.states import label_annotations, label_states
from .findings import Findings
from .folder import CACHE, DETECTIONS, FIGURES, Manifest, checksum, digest, locked

if TYPE_CHECKING:
    from ..decoding.alarms import Alarms


@dataclass(frozen=True)
class Protocol:
    """The arguments of ``analyze``, less those that leave the numbers alone."""

    durations: tuple[float, ...] | None  # None: those of the defaults that fit
    overlap: float
    step: float | None
    span: tuple[float, float]
    seizures: Any
    pattern: str | None
    parameters: Parameters
    annotations: bool | tuple[str, ...]
    lengths: dict[str, float]  # of the states
    alpha: float
    min_windows: int
    adjustment: str
    hypnogram: Path | None
    alarms: dict[str, dict[str, Any]]  # each task's options
    traces: bool = True
    figures: str | None = None  # their format

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain JSON values. A seizure list counts as input."""
        own = self.seizures
        if isinstance(own, str | os.PathLike):
            own = Path(own).name
        settings = {
            "release": code_version(),
            "duration": self.durations,
            "overlap": self.overlap,
            "step": self.step,
            "span": [end if math.isfinite(end) else None for end in self.span],
            "seizures": own if own is None or isinstance(own, str) else "given",
            "pattern": getattr(self.pattern, "pattern", self.pattern),
            **vars(self.parameters),
            "measures": list(self.parameters.measures),
            "annotations": self.annotations,
            **self.lengths,
            "alpha": self.alpha,
            "min_windows": self.min_windows,
            "adjustment": self.adjustment,
            "hypnogram": self.hypnogram and self.hypnogram.name,
        }
        if self.alarms:  # so that they can be added to a finished run
            settings["alarms"] = self.alarms
        return json.loads(json.dumps(settings, default=_plain))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


REPORT = "report.html"


class Pending(NamedTuple):
    """A patient whose results are not up to date."""

    manifest: Manifest
    work: Work


@dataclass(frozen=True)
class Task:
    """One patient's analysis, in two steps. It holds paths, never samples."""

    path: Path
    out: Path
    protocol: Protocol
    overwrite: bool
    timeout: float = 0.0  # seconds to wait for the folder

    def run(self, mapper: Mapper, n_threads: int = 1) -> Findings:
        """Bring the results up to date, doing only what is missing."""
        found = self.begin()
        if isinstance(found, Findings):
            return found
        return self.finish(found, mapper, n_threads)

    def begin(self) -> Findings | Pending:
        """Return the stored findings if they are up to date, or else what is to do."""
        protocol = self.protocol
        patient = read_patient(
            self.path, seizures=protocol.seizures, pattern=protocol.pattern
        )
        manifest = _manifest(self.path, patient, protocol)
        with locked(self.out, timeout=self.timeout) as folder:
            folder.check(manifest, overwrite=self.overwrite)
            # A change to a user's function would not show in the manifest.
            renew = self.overwrite or protocol.parameters.measures
            if not renew and (stored := folder.findings(manifest)):
                logger.info(f"The results in {self.out} are up to date.")
                return Findings(**stored)
            work = plan_work(
                patient,
                protocol.parameters,
                protocol.durations or defaults.DURATIONS,
                protocol.overlap,
                protocol.step,
                protocol.span,
                skip_unfit=protocol.durations is None,
            )
        return Pending(manifest, work)

    def hours(self, pending: Pending) -> list[Callable[[], None]]:
        """Return calls that do the estimating ahead of :meth:`finish`, in any order."""
        work = pending.work
        return cache_fillers(work.jobs, self.out / CACHE) if work.is_cacheable else []

    def finish(self, pending: Pending, mapper: Mapper, n_threads: int = 1) -> Findings:
        """Estimate what the cache lacks, test, and write the results."""
        manifest, work = pending
        with locked(self.out, timeout=self.timeout) as folder:
            folder.check(manifest, overwrite=self.overwrite)  # it was unlocked
            results = work.run(mapper, self.out / CACHE)
            logger.info("Comparing the states.")
            # A length given twice would count twice in a cohort's tests.
            distinct = {result.parameters["duration"]: result for result in results}
            comparisons = _compare(list(distinct.values()), self.protocol)
            _test(comparisons, n_threads)
            alarms = _evaluate(comparisons[0].selfsim, self.protocol)
            findings = Findings.of(comparisons, alarms)
            if findings.failures != work.patient.failures:  # perhaps a passing fault
                manifest = replace(manifest, inputs="partly read")
            logger.info("Writing the tables and the report.")
            writers = _writers(comparisons, alarms)
            writers |= _pictures(comparisons, alarms, work.patient, self.protocol)
            folder.publish(replace(manifest, findings=vars(findings)), writers)
        return findings


def _manifest(path: Path, patient: Patient, protocol: Protocol) -> Manifest:
    fingerprints = [source.fingerprint() for source in sources_of(patient)]
    tables = (patient.recordings, patient.seizures, patient.annotations)
    inputs = digest(
        patient.name,
        fingerprints,
        [table.to_csv() for table in tables],
        patient.notes,
        patient.failures,
        protocol.hypnogram and checksum(protocol.hypnogram),
        protocol.traces,  # as input, so that a finished run can be shown otherwise
        protocol.figures,
    )
    # The same place, or the same patient moved elsewhere.
    marks = [
        digest(str(path.resolve())),
        *(digest(patient.name, f) for f in fingerprints),
    ]
    return Manifest(protocol.describe(), marks, inputs)


def _compare(results: list[SelfSim], protocol: Protocol) -> list[Comparison]:
    if not any(result.metadata["ok"].any() for result in results):
        first = results[0]
        why = unusable_note(
            first.metadata["reason"].to_numpy(), first.parameters["duration"]
        )
        raise InputError(f"{first.name}: {why}")
    comparisons = []
    for result in results:
        if protocol.annotations:
            wanted = None if protocol.annotations is True else protocol.annotations
            states = label_annotations(result, descriptions=wanted)
        else:
            states = label_states(result, **protocol.lengths)
        stages, doubts = None, []
        if protocol.hypnogram is not None:
            try:
                stages = read_hypnogram(protocol.hypnogram, result)
            except NoStagesError as error:  # a cohort's table may lack a patient
                doubts.append(Note("covariates", f"{error} It is not used."))
        with log_level("error"):  # the summary and the report say what was skipped
            comparison = compare_states(
                result,
                states,
                covariates=stages,
                alpha=protocol.alpha,
                adjustment=protocol.adjustment,
                min_windows=protocol.min_windows,
                rng=protocol.parameters.seed,
            )
        comparisons.append(replace(comparison, notes=(*comparison.notes, *doubts)))
    emit_all(note for comparison in comparisons for note in comparison.notes)
    return comparisons


def _test(comparisons: list[Comparison], n_threads: int) -> None:
    """Make side by side the tests that a comparison keeps for whoever asks next."""
    steps: list[Callable[[], object]] = [
        step
        for each in comparisons
        for step in (each.checks, each.by_estimator, each.effect_sizes, each.by_seizure)
    ]
    if can_vary_preictal(comparisons[0]):
        steps.insert(2, comparisons[0].by_preictal_length)
    with log_level("error"), threadpool_limits(1, "blas"):
        Parallel(n_threads, require="sharedmem")(delayed(step)() for step in steps)


def _evaluate(selfsim: SelfSim, protocol: Protocol) -> list["Alarms"]:
    if not protocol.alarms or not selfsim.metadata["ok"].any():
        return []
    from ..decoding.alarms import evaluate_alarms  # scikit-learn is slow to import

    shared: dict[str, Any] = {
        "postictal": protocol.lengths["postictal"],
        "alpha": protocol.alpha,
    }
    return [
        evaluate_alarms(
            selfsim, task, rng=protocol.parameters.seed, **shared, **options
        )
        for task, options in protocol.alarms.items()
    ]


def _writers(
    comparisons: list[Comparison], alarms: list["Alarms"]
) -> dict[str, Callable[[Path], Any]]:
    writers: dict[str, Callable[[Path], Any]] = {}
    if alarms:
        mark = {"data": "simulated"} if alarms[0].selfsim.simulated else {}
        summaries = pd.DataFrame([each.summary() for each in alarms])
        writers["alarms.csv"] = partial(write_csv, summaries.assign(**mark))
    for each in alarms:
        table = each.to_data_frame().assign(**mark)
        writers[f"alarms-{each.task}.csv"] = partial(write_csv, table)
        for name, text in each._szcore_files().items():
            writers[f"{DETECTIONS}/{name}"] = partial(Path.write_text, data=text)
    for comparison in comparisons:
        tag = f"{comparison.selfsim.parameters['duration']:g}s"
        writers[f"features-{tag}.csv"] = partial(write_features, comparison)
        writers[f"covariates-{tag}.csv"] = partial(write_covariates, comparison)
        writers[f"tests-{tag}.csv"] = partial(write_csv, tests_table(comparison))
        writers[f"selfsim-{tag}.npz"] = comparison.selfsim.save
    writers["summary.csv"] = partial(write_csv, summary_table(comparisons))
    writers["checks.csv"] = partial(write_csv, checks_table(comparisons))
    return writers


def _pictures(
    comparisons: list[Comparison],
    alarms: list["Alarms"],
    patient: Patient,
    protocol: Protocol,
) -> dict[str, Callable[[Path], Any]]:
    inst = patient if protocol.traces else None
    drawn = (
        draw_figures(comparisons, alarms, protocol.figures) if protocol.figures else {}
    )
    return {
        **{
            f"{FIGURES}/{n}": partial(Path.write_bytes, data=b)
            for n, b in drawn.items()
        },
        REPORT: partial(_write_report, (comparisons, alarms, inst)),
    }


def _write_report(
    results: tuple[list[Comparison], list["Alarms"], Any], path: Path
) -> None:
    write_report(*results, path)
