"""Show what would be analysed, and every doubt, from the headers alone."""

from __future__ import annotations

import argparse
import csv
import math
import shutil
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import defaults
from ..errors import InputError
from ..notes import Note, Notes
from ..wording import count, some
from .options import (
    add_band_arguments,
    add_input_arguments,
    add_state_arguments,
    add_window_arguments,
)

if TYPE_CHECKING:
    import pandas as pd

    from ..channels.plan import ChannelPlan
    from ..io.design import Design, Person
    from ..io.inventory import Item
    from ..io.patient import Patient

_NO_BREAK = "\N{NO-BREAK SPACE}"
_BAND_MAY_MOVE = (
    "No samples were read. If analyze finds a low-pass filter in them, it lowers the "
    "band, which may need longer windows."
)
_MAX_ROUTINE_MARKS = 40  # beyond which those that speak of no seizure are only counted
_SHORTER = (60, 30, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1)  # seconds; lengths to suggest


class _Layout(NamedTuple):
    """The windows of one length."""

    duration: float
    windows: pd.DataFrame
    counts: Counter[str]  # by state


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_input_arguments(parser)
    parser.add_argument(
        "--write-seizures",
        type=Path,
        metavar="FILE",
        help="write the seizures found as CSV, to correct and hand back as --seizures",
    )
    tables = {
        "--corrections": "a table of bad spans, and of seizures to add or reject",
        "--design": "a table that says whose each file is",
        "--hypnogram": "sleep stages, to see how they are read",
    }
    for flag, text in tables.items():
        parser.add_argument(flag, type=Path, metavar="FILE", help=text)
    add_window_arguments(parser)
    add_band_arguments(parser)
    add_state_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Describe each patient. The status is 1 if a file or a patient is unreadable."""
    from ..io.design import read_design
    from ..io.folders import existing_path
    from ..io.leftovers import cohort_inventory
    from ..io.reader import find_patients

    if args.write_seizures and args.write_seizures.exists():
        raise InputError(
            f"{args.write_seizures} exists, and may hold your corrections. Give "
            "another name, or remove it."
        )
    cohort: Mapping[str, Path | Person]
    if args.design:
        design = read_design(args.design, args.path)
        cohort = design.persons
        _print_sections(_design_sections(design))
    else:
        cohort = folders = find_patients(args.path)
        beside = cohort_inventory(existing_path(args.path), folders.values())
        _print_sections({"Beside the patients": _inventory(beside, is_used=False)})
    patients = {} if cohort else {"": _inspect(args.path, args)}
    for name, source in cohort.items():
        print()
        try:
            patients[name] = _inspect(source, args)
        except InputError as error:
            print(_wrap(f"{name} cannot be analysed. {error}", ""))
    if not patients:
        raise InputError(f"No patient in {args.path} can be analysed; see above.")
    failed = [name for name in cohort if name not in patients]
    if cohort:
        lost = f"; cannot be analysed: {', '.join(failed)}" if failed else ""
        print(f"\n{count(len(cohort), 'patient')}{lost}")
    if args.write_seizures:
        _write_seizures(args.write_seizures, patients)
    return int(bool(failed) or any(patient.failures for patient in patients.values()))


def _design_sections(design: Design) -> dict[str, Iterable[str]]:
    table = design.table.drop(columns="path").astype(object)
    table = table.where(table.notna(), "")
    return {
        "Design": _table([list(table.columns), *table.to_numpy().tolist()]),
        "Notes on the design": _bullets(design.notes),
    }


def _read(source: Path | Person, args: argparse.Namespace) -> Patient:
    from ..io.reader import read_files
    from ..log import log_level

    with log_level("error"):  # the notes are printed with the rest
        return read_files(
            source,
            seizures=args.seizures,
            pattern=args.pattern,
            corrections=args.corrections,
            hypnogram=args.hypnogram,
        )


def _inspect(source: Path | Person, args: argparse.Namespace) -> Patient:
    from ..channels.choice import choose_channels
    from ..io.patient import inventory_of

    patient = _read(source, args)
    plan = choose_channels(patient, picks=args.channels, montage=args.montage)
    layouts = [
        _lay_out(patient, plan, args, duration, args.overlap, args.step)
        for duration in args.duration or defaults.DURATIONS
    ]
    left_out = patient.failures | plan.skipped
    items = [item for item in inventory_of(patient) if item.name not in left_out]
    # Remarks on unused input would only repeat the inventory.
    remarks = tuple(item.reason for item in items if item.severity == "info")
    notes = [note for note in patient.notes if not note.endswith(remarks)]
    advice = _length_advice(patient, plan, layouts, args)
    if args.band is None and args.j1 is None and args.j2 is None:
        notes.append(Note("band", _BAND_MAY_MOVE, "info"))
    sections = {
        "Files": _files(patient),
        f"Channels ({len(plan.names)} at {plan.sfreq:g} Hz)": _channels(plan),
        "Marks": _marks(patient),
        "Seizures": _seizures(patient),
        "Sleep stages": _sleep(patient, args.hypnogram),
        "Windows (before unusable ones are found)": _windows(layouts),
        "Checks (as far as the timetable tells)": _bullets(
            _checks(patient, plan, layouts, args)
        ),
        "Input that is used": _inventory(items, is_used=True),
        "Input that is not used": _inventory(items, is_used=False),
        "Files left out": _bullets(f"{f}: {why}" for f, why in left_out.items()),
        "Notes": _bullets([*notes, *plan.notes, *advice]),
    }
    print(repr(patient).removeprefix("<Patient | ").removesuffix(">"))
    _print_sections(sections)
    return patient


def _print_sections(sections: Mapping[str, Iterable[str]]) -> None:
    for title, lines in sections.items():
        if text := "\n".join(lines):
            print(f"\n{title}\n{text}")


def _sleep(patient: Patient, path: Path | None) -> list[str]:
    """Give the time in each stage of a hypnogram, and what was assumed to read it."""
    from ..io.hypnograms.formats import read_stage_table
    from ..io.hypnograms.placing import place_stages
    from ..io.patient import times_of_day_of

    if path is None:
        return []
    notes = Notes()
    spans = place_stages(
        read_stage_table(path),
        patient.name,
        patient.recordings,
        times_of_day_of(patient),
        notes,
    )
    rows = [
        [stage, some(bouts["label"].unique()), _hms(bouts["duration"].sum())]
        for stage, bouts in spans.groupby("stage", sort=False)
    ]
    if not rows:
        return _bullets([f"{path.name} has no stage for this patient.", *notes])
    return _table([["stage", "written as", "duration"], *rows]) + _bullets(notes)


def _write_seizures(path: Path, patients: dict[str, Patient]) -> None:
    """Write a list that reads back as the same seizures. A lone patient has no name."""
    from ..io.patient import seizure_rows

    rows = [("patient", "file", "onset", "duration", "type")]
    for name, patient in patients.items():
        rows += [
            (name, file, f"{onset:.12g}", f"{duration:.12g}" if duration else "", kind)
            for file, onset, duration, kind in seizure_rows(patient)
        ]
    first_column = 1 if "" in patients else 0
    with path.open("x", encoding="utf-8-sig", newline="") as file:  # as Excel needs
        csv.writer(file).writerows(row[first_column:] for row in rows)
    print(
        f"\nWrote {count(len(rows) - 1, 'row')}. Hand them back with --seizures {path}"
    )


def _files(patient: Patient) -> list[str]:
    has_clocks = patient.recordings["clock"].nunique() > 1
    rows: list[Sequence[object]] = [
        [row.file, _hms(row.start), _hms(row.duration), row.clock]
        for row in patient.recordings.itertuples()
    ]
    rows.insert(0, ["file", "start", "duration", "clock"])
    return _table(rows if has_clocks else [row[:-1] for row in rows])


def _channels(plan: ChannelPlan) -> Iterator[str]:
    whole = (name.replace(" ", _NO_BREAK) for name in plan.names)
    yield _wrap(", ".join(whole), "  ").replace(_NO_BREAK, " ")
    by_reason = defaultdict(list)
    for name, reason in plan.dropped.items():
        by_reason[reason].append(name or "(no name)")
    yield from _bullets(
        f"without {', '.join(names)}: {reason}" for reason, names in by_reason.items()
    )


def _inventory(items: Iterable[Item], *, is_used: bool) -> list[str]:
    """List the files, columns and rows, with a line for each use or reason."""
    by_reason = defaultdict(list)
    for item in items:
        if item.is_used == is_used:
            by_reason[item.reason].append(item.name)
    # Whatever is not used is named, however much there is.
    return _bullets(
        f"{some(names, limit=3 if is_used else len(names))}: {reason}"
        for reason, names in by_reason.items()
    )


def _marks(patient: Patient) -> list[str]:
    from ..io.patient import marks_of

    marks = marks_of(patient)
    routine = marks[~marks["is_relevant"]]
    summary = []
    if len(routine) > _MAX_ROUTINE_MARKS:
        marks = marks[marks["is_relevant"]]
        totals = Counter(routine["description"])
        texts = (f"{text[:60]!r} ({total})" for text, total in totals.most_common())
        summary = _bullets([f"not seizures: {some(texts, limit=_MAX_ROUTINE_MARKS)}"])
    rows = [
        [
            m.file,
            f"{m.onset:.10g}",
            f"{m.duration:.10g}",
            repr(m.description[:60]),
            m.outcome,
        ]
        for m in marks.itertuples()
    ]
    titles = ["file", "onset (s)", "duration (s)", "text", "taken as"]
    if not rows:
        return summary
    return _table([titles, *rows]) + summary


def _seizures(patient: Patient) -> list[str]:
    rows = [
        [row.file, f"{row.onset:.10g}", f"{row.duration:.10g}", _hms(row.time)]
        for row in patient.seizures.itertuples()
    ]
    return (
        _table([["file", "onset (s)", "duration (s)", "time"], *rows]) if rows else []
    )


def _lay_out(
    patient: Patient,
    plan: ChannelPlan,
    args: argparse.Namespace,
    duration: float,
    overlap: float = 0.0,
    step: float | None = None,
) -> _Layout:
    from ..features.windows import list_windows, time_span
    from ..stats.states import label_windows

    span = time_span(args.tmin, args.tmax)
    windows = list_windows(
        patient, plan, duration=duration, overlap=overlap, step=step, span=span
    )
    states = label_windows(
        windows,
        duration=round(duration * plan.sfreq) / plan.sfreq,
        recordings=patient.recordings,
        seizures=patient.seizures,
        annotations=patient.annotations,
        preictal=args.preictal,
        interictal=args.interictal,
        postictal=args.postictal,
    )
    return _Layout(duration, windows, Counter(states.fillna("unlabelled")))


def _count_ictal(
    patient: Patient, plan: ChannelPlan, args: argparse.Namespace, duration: float
) -> int:
    """Count the windows that lie wholly in a seizure, without labelling the others."""
    from ..features.windows import list_windows, time_span
    from ..stats.groups import SLACK

    span = time_span(args.tmin, args.tmax)
    windows = list_windows(patient, plan, duration=duration, span=span)
    n_ictal = 0
    for clock, seizures in patient.seizures.groupby("clock"):
        starts = windows.loc[windows["clock"] == clock, "time"].sort_values()
        last_starts = seizures["time"] + seizures["duration"] - duration
        firsts = starts.searchsorted(seizures["time"] - SLACK, "left")
        stops = starts.searchsorted(last_starts + SLACK, "right")
        n_ictal += (stops - firsts).clip(0).sum()
    return int(n_ictal)


def _windows(layouts: list[_Layout]) -> list[str]:
    states = [*defaults.STATES, "unlabelled"]
    rows = (
        [f"{duration:g} s", *(counts[state] for state in states), len(windows)]
        for duration, windows, counts in layouts
    )
    return _table([["length", *states, "all"], *rows])


def _shortest(plan: ChannelPlan, **band: Any) -> tuple[float, str]:
    """Return the seconds that the channels need in a band, or why none will do."""
    from ..features.parameters import Parameters

    parameters = Parameters(**band)
    try:
        n_times = parameters.settings(plan.sfreq).fewest_samples(len(plan.names))
    except InputError as error:
        return 0.0, str(error)
    return math.ceil(100 * n_times / plan.sfreq) / 100, ""


def _length_advice(
    patient: Patient,
    plan: ChannelPlan,
    layouts: list[_Layout],
    args: argparse.Namespace,
) -> Iterator[str]:
    """Say what is wrong with any length, and which would give ictal windows."""
    shortest, obstacle = _shortest(
        plan, band=args.band, j1=args.j1, j2=args.j2, wavelet=args.wavelet
    )
    if obstacle:
        yield obstacle
    for duration, windows, _ in layouts:
        if windows.empty:
            yield f"No window of {duration:g} s fits. Use a shorter --duration."
        elif duration < shortest:
            yield (
                f"Windows of {duration:g} s are too short for {len(plan.names)} "
                f"independent channels, which need {shortest:.2f} s."
            )
    lacking = [d for d, _, counts in layouts if counts["ictal"] < args.min_windows]
    if not lacking or not patient.seizures["duration"].any():
        return
    text = (
        f"At {some(f'{duration:g} s' for duration in lacking)} there are fewer than "
        f"the {args.min_windows} ictal windows that a test needs."
    )
    working = [d for d, *_ in layouts if d not in lacking and d >= shortest]
    if working:
        yield f"{text} --duration {max(working):g} has enough."
        return
    n_ictal = {}
    longest = patient.seizures["duration"].max()
    for duration in _SHORTER:
        if not (shortest <= duration <= longest and duration < min(lacking)):
            continue
        n_ictal[duration] = _count_ictal(patient, plan, args, duration)
        if n_ictal[duration] >= 2 * args.min_windows:  # some will be unusable
            break
    best = max(n_ictal, key=n_ictal.__getitem__, default=0)
    if n_ictal.get(best, 0) >= max(args.min_windows, 1):
        yield f"{text} Try --duration {best:g}, which gives {n_ictal[best]}."
    else:
        yield f"{text} No length that these channels allow gives enough."


def _checks(
    patient: Patient,
    plan: ChannelPlan,
    layouts: list[_Layout],
    args: argparse.Namespace,
) -> Iterator[str]:
    """Say which checks the patient can support, at the length with the most pairs."""
    from ..stats.checks import CHECKS
    from ..stats.checks.check import Outlook
    from ..stats.sentences import explain

    def pairs_in(layout: _Layout) -> list[tuple[str, str]]:
        enough = (s for s in defaults.STATES if layout.counts[s] >= args.min_windows)
        return list(combinations(enough, 2))

    layout = max(layouts, key=lambda layout: len(pairs_in(layout)))
    if not (pairs := pairs_in(layout)):
        yield f"none: they need two states with {args.min_windows} windows each."
        return
    outlook = Outlook(
        windows=layout.windows,
        duration=layout.duration,
        sfreq=plan.sfreq,
        seizures=patient.seizures,
        preictal=args.preictal,
    )
    for check in CHECKS:
        names = some(" against ".join(p) for p in pairs if check.applies_to(p))
        if check.foresee and (obstacles := check.foresee(outlook)):
            yield f"{check.name}: cannot check. {explain(obstacles, check)}"
        elif names:
            yield f"{check.name}: can be checked at {layout.duration:g} s for {names}."
        else:
            yield f"{check.name}: cannot check. Its states have too few windows."


def _hms(seconds: float) -> str:
    minutes, second = divmod(round(abs(seconds)), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{second:02}"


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
