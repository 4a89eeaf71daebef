"""From a patient's features to the findings and the files that show them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..features.assemble import unusable_note
from ..features.selfsim import SelfSim
from ..io.patient import Patient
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
from .folder import DETECTIONS, FIGURES
from .protocol import Protocol

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms


REPORT = "report.html"


def prepare_outputs(
    results: list[SelfSim], patient: Patient, protocol: Protocol, n_threads: int
) -> tuple[Findings, dict[str, Callable[[Path], Any]]]:
    """Test the features, and return the findings and a writer for each output."""
    logger.info("Comparing the states.")
    # A length given twice would count twice in a cohort's tests.
    distinct = {result.parameters["duration"]: result for result in results}
    comparisons = _compare(list(distinct.values()), protocol)
    _test(comparisons, n_threads)
    alarms = _evaluate(comparisons[0].selfsim, protocol)
    writers = _writers(comparisons, alarms)
    writers |= _pictures(comparisons, alarms, patient, protocol)
    return Findings.of(comparisons, alarms), writers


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
    from ..alarms.evaluation import evaluate_alarms  # scikit-learn is slow to import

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
