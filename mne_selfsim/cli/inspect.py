"""Show what would be analysed, and every doubt, from the headers alone."""

from __future__ import annotations

import argparse
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .. import defaults
from ..errors import InputError
from ..wording import count
from .options import add_duration_argument, add_input_arguments

if TYPE_CHECKING:
    from ..channels.choice import ChannelPlan
    from ..io.patient import Patient

_NO_BREAK = "\N{NO-BREAK SPACE}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_input_arguments(parser)
    add_duration_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Describe each patient. The status is 1 if a file or a patient is unreadable."""
    from ..io.reader import find_patients

    cohort = find_patients(args.path)
    if not cohort:
        return _inspect(args.path, args)
    status, failed = 0, []
    for name, path in cohort.items():
        try:
            status |= _inspect(path, args)
        except InputError as error:
            failed.append(name)
            print(_wrap(f"{name} cannot be analysed. {error}", ""))
        print()
    if len(failed) == len(cohort):
        raise InputError(f"No patient in {args.path} can be analysed; see above.")
    lost = f"; cannot be analysed: {', '.join(failed)}" if failed else ""
    print(count(len(cohort), "patient") + lost)
    return status | bool(failed)


def _inspect(path: Path, args: argparse.Namespace) -> int:
    from ..channels.choice import choose_channels
    from ..io.reader import read_patient

    patient = read_patient(
        path, seizures=args.seizures, pattern=args.pattern, verbose="error"
    )
    plan = choose_channels(patient, picks=args.channels, montage=args.montage)
    windows, doubts = _windows(patient, plan, args.duration or defaults.DURATIONS)
    left_out = patient.failures | plan.skipped
    sections = {
        "Files": _files(patient),
        f"Channels ({len(plan.names)} at {plan.sfreq:g} Hz)": _channels(plan),
        "Seizures": _seizures(patient),
        "Windows (before unusable ones are found)": windows,
        "Files left out": _bullets(f"{f}: {why}" for f, why in left_out.items()),
        "Notes": _bullets([*patient.notes, *plan.notes, *doubts]),
    }
    print(repr(patient).removeprefix("<Patient | ").removesuffix(">"))
    for title, lines in sections.items():
        if text := "\n".join(lines):
            print(f"\n{title}\n{text}")
    return int(bool(patient.failures))


def _files(patient: Patient) -> list[str]:
    has_clocks = patient.recordings["clock"].nunique() > 1
    rows: list[Sequence[object]] = [
        [row.file, _hms(row.start), _hms(row.duration), row.clock]
        for row in patient.recordings.itertuples()
    ]
    rows.insert(0, ["file", "start", "duration", "clock"])
    return _table([row[: 3 + has_clocks] for row in rows])


def _channels(plan: ChannelPlan) -> Iterator[str]:
    whole = (name.replace(" ", _NO_BREAK) for name in plan.names)
    yield _wrap(", ".join(whole), "  ").replace(_NO_BREAK, " ")
    by_reason = defaultdict(list)
    for name, reason in plan.dropped.items():
        by_reason[reason].append(name or "(no name)")
    yield from _bullets(
        f"without {', '.join(names)}: {reason}" for reason, names in by_reason.items()
    )


def _seizures(patient: Patient) -> list[str]:
    rows = [
        [row.file, f"{row.onset:.10g}", f"{row.duration:.10g}", _hms(row.time)]
        for row in patient.seizures.itertuples()
    ]
    return (
        _table([["file", "onset (s)", "duration (s)", "time"], *rows]) if rows else []
    )


def _windows(
    patient: Patient, plan: ChannelPlan, durations: Sequence[float]
) -> tuple[list[str], list[str]]:
    """Return the table of windows per state, and what is wrong with any length."""
    from ..core.regression import Settings, octaves_for
    from ..features.windows import Grid, list_windows
    from ..stats.states import label_windows

    settings = Settings(*octaves_for(plan.sfreq, None, None))
    needed = settings.fewest_samples(len(plan.names))
    rows: list[list[object]] = [["length", *defaults.STATES, "unlabelled", "all"]]
    doubts = []
    for duration in durations:
        grid = Grid.from_seconds(duration, 0.0, plan.sfreq)
        states = label_windows(
            list_windows(patient, plan, duration=duration),
            duration=grid.duration,
            recordings=patient.recordings,
            seizures=patient.seizures,
        )
        counts = [(states == state).sum() for state in defaults.STATES]
        rows.append([f"{duration:g} s", *counts, states.isna().sum(), len(states)])
        if states.empty:
            doubts.append(
                f"No window of {duration:g} s fits. Use a shorter --duration."
            )
        elif grid.n_times < needed:
            doubts.append(
                f"Windows of {duration:g} s are too short for {len(plan.names)} "
                f"independent channels, which need {needed / plan.sfreq:.2f} s."
            )
    return _table(rows), doubts


def _hms(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _table(rows: Sequence[Sequence[object]]) -> list[str]:
    """Align the first column left, and the others right."""
    first, *others = (
        max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)
    )
    return [
        f"  {name!s:<{first}}"
        + "".join(f"  {c!s:>{width}}" for c, width in zip(cells, others, strict=True))
        for name, *cells in rows
    ]


def _bullets(texts: Iterable[str]) -> list[str]:
    return [_wrap(text, "  - ") for text in texts]


def _wrap(text: str, lead: str) -> str:
    return textwrap.fill(
        text,
        min(shutil.get_terminal_size().columns, 100),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
