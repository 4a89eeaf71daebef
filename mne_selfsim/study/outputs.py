"""From a patient's features to the findings and the files that show them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..features.assemble import unusable_note
from ..features.selfsim import SelfSim
from ..io.patient import Patient, corrections_of
from ..log import logger
from ..notes import emit_all
from ..report.content import PatientContent
from ..report.csv import write_csv
from ..report.figures import draw_figures
from ..report.patient import write_report
from ..report.sharing import without_free_text
from ..report.tables import DETAILS, Writer, marked, table_writers
from ..stats.tables import PatientTables
from .findings import Findings
from .folder import DETECTIONS, FIGURES
from .protocol import Protocol
from .states import compare

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

REPORT = "report.html"


def prepare_outputs(
    results: list[SelfSim], patient: Patient, protocol: Protocol, n_threads: int
) -> tuple[Findings, dict[str, Writer]]:
    """Test the features, and return the findings and a writer for each output."""
    _check_usable(results)
    logger.info("Comparing the states.")
    # A length given twice would count twice in a cohort's tests.
    by_length = {result.parameters["duration"]: result for result in results}
    with threadpool_limits(1, "blas"):
        comparisons = [compare(r, protocol, n_threads) for r in by_length.values()]
        tables = PatientTables.of(comparisons, n_threads)
    emit_all(note for comparison in comparisons for note in comparison.notes)
    alarms = _evaluate_alarms(comparisons[0].selfsim, protocol)

    writers = table_writers(comparisons, tables) | _alarm_writers(alarms)
    for duration, result in by_length.items():
        writers[result_name(duration)] = result.save
    if protocol.figures:
        for name, image in draw_figures(comparisons, alarms, protocol.figures).items():
            writers[f"{FIGURES}/{name}"] = partial(Path.write_bytes, data=image)
    corrections = corrections_of(patient)
    if len(corrections):
        listed = marked(corrections, "simulated" if patient.simulated else "")
        writers[f"{DETAILS}/corrections.csv"] = partial(write_csv, listed)
    if protocol.traces:
        content = PatientContent(comparisons, tables, alarms, corrections)
        writers[REPORT] = partial(write_report, content, patient)
    else:
        shareable = list(map(without_free_text, comparisons))
        content = PatientContent(shareable, tables, alarms, corrections)
        writers[REPORT] = partial(write_report, content, None)
    return Findings.of(comparisons, tables, alarms, protocol), writers


def result_name(duration: float) -> str:
    """Name the file that holds the saved result for one window length."""
    return f"selfsim-{duration:g}s.npz"


def _check_usable(results: Sequence[SelfSim]) -> None:
    if not any(result.metadata["ok"].any() for result in results):
        first = results[0]
        reasons = first.metadata["reason"].to_numpy()
        why = unusable_note(reasons, first.parameters["duration"])
        raise InputError(f"{first.name}: {why}")


def _evaluate_alarms(selfsim: SelfSim, protocol: Protocol) -> list["Alarms"]:
    if not protocol.alarms or not selfsim.metadata["ok"].any():
        return []
    from ..alarms.evaluation import evaluate_alarms  # scikit-learn is slow to import

    return [
        evaluate_alarms(
            selfsim,
            task,
            classifier=protocol.classifier,
            postictal=protocol.lengths.postictal,
            alpha=protocol.alpha,
            rng=protocol.parameters.seed,
            **rules,
        )
        for task, rules in protocol.alarms.items()
    ]


def _alarm_writers(results: Sequence["Alarms"]) -> dict[str, Writer]:
    if not results:
        return {}
    from ..alarms.evaluation import szcore_files

    data = "simulated" if results[0].selfsim.simulated else ""
    summaries = pd.DataFrame([alarms.summary() for alarms in results])
    writers: dict[str, Writer] = {
        "alarms.csv": partial(write_csv, marked(summaries, data))
    }
    for alarms in results:
        table = marked(alarms.to_data_frame(), data)
        writers[f"alarms-{alarms.task}.csv"] = partial(write_csv, table)
        for name, text in szcore_files(alarms).items():
            content = text.encode("ascii")
            writers[f"{DETECTIONS}/{name}"] = partial(Path.write_bytes, data=content)
    return writers
