"""What a BIDS data set says about its recordings, beside the files themselves."""

import csv
import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from ..channels.montage import EEG_TYPES, Channel
from ..errors import InputError
from ..notes import Notes
from ..wording import cause, seconds, some
from .folders import Folder, base_name, is_bids_table
from .header import MAX_FILE_SECONDS, TOLERANCE, Annotation, Header, Run, is_boundary
from .inventory import Inventory
from .seizures.vocabulary import (
    BARE,
    NAMED,
    Pattern,
    Role,
    annotation_role,
    denies_seizure,
    role_of,
    speaks_of_seizures,
)
from .stages import STAGE_ANNOTATIONS, is_stage_title, is_unscored, stage_of
from .text import decode_field, decode_lines, read_list_bytes
from .timeline import is_undated, time_of_day

_TYPES = {"ecg": "ecg", "emg": "emg", "trig": "stim"}
_TYPES |= dict.fromkeys(("eog", "heog", "veog"), "eog")
_DESCRIPTIONS = ("eventtype", "trial_type", "value")  # the first is SzCORE's
_NOT_TEXT = ("onset", "duration", "sample", "stim_file")
_MAX_EPOCHS = 10**6

_Row = tuple[str, dict[str, str]]  # where it stands, and its cells without the n/a


def with_sidecars(
    paths: Mapping[str, Path],
    headers: dict[str, Header],
    pattern: Pattern,
    notes: Notes,
    inventory: Inventory,
) -> dict[str, Header]:
    """Apply the JSON sidecar, ``channels.tsv``, ``events.tsv`` and ``scans.tsv``."""
    listing = cache(lambda folder: sorted(folder.glob("[!.]*.*")))

    def inherited(path: Path, ending: str) -> list[Path]:
        """Return the files that apply to a recording, from the root down."""
        entities = set(path.name.split("_")[:-1])
        files = []
        for folder in _levels(path):
            parts = {file: file.name.split("_") for file in listing(folder)}
            fits = [
                f for f, p in parts.items() if p[-1] == ending and {*p[:-1]} <= entities
            ]
            files += sorted(fits, key=lambda file: len(parts[file]))
        return files

    updated = {}
    for name, path in paths.items():
        header = headers[name]
        if tables := inherited(path, "channels.tsv"):  # the lowest table counts
            header = _with_channels(header, tables[-1], name, notes, inventory)
        if tables := inherited(path, "events.tsv"):
            meanings = _merged(inherited(path, "events.json"), inventory)
            events = _events(tables[-1], meanings, pattern, inventory)
            header = _with_events(header, events, pattern)
        facts = _merged(inherited(path, f"{path.parent.name}.json"), inventory)
        updated[name] = _with_recording_type(header, facts, name, notes)
    return _with_scan_times(paths, updated, notes, inventory)


def missing_recordings(folder: Folder) -> dict[str, Path]:
    """Name the recordings that are not there, though their events name a seizure."""
    if not folder.whole:
        return {}
    present = [set(path.name.split("_")[:-1]) for path in folder.files.values()]
    missing = {}
    for path in folder.others:
        *entities, ending = path.name.split("_")
        if ending != "events.tsv" or not is_bids_table(path):
            continue
        if any(set(entities) <= recording for recording in present):
            continue
        if speaks_of_seizures(decode_field(read_list_bytes(path))):
            name = "_".join([*entities, path.parent.name])
            missing[name] = path.with_name(name)
    return missing


def _levels(path: Path) -> list[Path]:
    """Return the folders from the data set's root down to a recording's."""
    near = list(path.parents[:4])
    subject = next((i for i, p in enumerate(near) if p.name.startswith("sub-")), 0)
    return near[subject + 1 :: -1]


def _merged(paths: list[Path], inventory: Inventory) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for path in paths:
        try:
            merged |= json.loads(decode_field(read_list_bytes(path)).lstrip("\ufeff"))
        except (ValueError, TypeError, RecursionError) as error:
            reason = f"is not read ({cause(error)})."
            inventory.skip("file", path.name, reason, "warning")
        else:
            inventory.use("file", path.name, "a BIDS sidecar")
    return merged


def _record_table(
    path: Path, rows: list[_Row], uses: Mapping[str, str], inventory: Inventory
) -> None:
    """Enter a table in the inventory, with those of its columns that hold a value."""
    inventory.use("file", path.name, "a BIDS sidecar")
    titles = list(dict.fromkeys(title for _, row in rows for title in row))
    by_position = {k: uses[title] for k, title in enumerate(titles) if title in uses}
    inventory.add_columns(path.name, titles, by_position)


def _rows(path: Path, required: str) -> list[_Row]:
    lines = decode_lines(read_list_bytes(path), path.name)
    numbered = [(n, line) for n, line in enumerate(lines, start=1) if line.strip()]
    try:
        table = [(n, next(csv.reader([line], delimiter="\t"))) for n, line in numbered]
    except csv.Error as error:
        raise InputError(f"{path.name}: {error}. Run the BIDS validator.") from None
    titles = [title.strip().lower() for title in table[0][1]] if table else [required]
    if required not in titles:
        raise InputError(
            f"{path.name} has no column {required}. BIDS requires it, and tabs between "
            "the columns."
        )
    return [
        (
            f"{path.name}, line {number}",
            {
                title: cell.strip()
                for title, cell in zip(titles, cells, strict=False)
                if cell.strip() not in ("", "n/a")
            },
        )
        for number, cells in table[1:]
    ]


def _with_channels(
    header: Header, path: Path, name: str, notes: Notes, inventory: Inventory
) -> Header:
    try:
        table = _rows(path, "name")
    except InputError as error:
        reason = f"is ignored, so any bad channels that it names are used. {error}"
        inventory.skip("file", path.name, reason, "warning", "channels")
        return header
    uses = {"name": "the channel", "type": "its type", "status": "whether it is bad"}
    _record_table(path, table, uses, inventory)
    rows = {row.get("name", ""): row for _, row in table}
    names = [channel.name for channel in header.channels]
    if not names:
        return header
    if len(rows) == len(names) and not set(rows) & set(names):
        rows = dict(zip(names, rows.values(), strict=True))  # renamed: BIDS keeps order
    known = {*names, *(channel.label for channel in header.channels)}
    if lost := [n for n, row in rows.items() if n not in known and _is_bad(row)]:
        text = f"channels.tsv marks {some(lost)} bad, which it does not have."
        notes.warn("channels", text, name)
    channels = (
        _described(channel, rows.get(channel.name) or rows.get(channel.label, {}))
        for channel in header.channels
    )
    return replace(header, channels=tuple(channels))


def _is_bad(row: dict[str, str]) -> bool:
    return row.get("status", "").lower() == "bad"


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    kind = row.get("type", "eeg").lower()
    if kind == "eeg":  # converters call everything EEG, so the name still counts
        kind = channel.type
    elif kind not in EEG_TYPES:
        kind = _TYPES.get(kind, "misc")
    return channel._replace(type=kind, bad=channel.bad or _is_bad(row))


def _events(
    path: Path, meanings: dict[str, Any], pattern: Pattern, inventory: Inventory
) -> list[Annotation]:
    events = []
    faults = []
    levels = {
        title.lower(): column["Levels"]
        for title, column in meanings.items()
        if isinstance(column, dict) and isinstance(column.get("Levels"), dict)
    }
    content = decode_field(read_list_bytes(path).replace(b"\0", b""))
    try:
        rows = _rows(path, "onset")
    except InputError as error:
        if speaks_of_seizures(content) or (pattern and pattern.search(content)):
            raise
        reason = f"names no seizure, and is ignored. {error}"
        inventory.skip("file", path.name, reason, "warning")
        return []
    stage_title, stages = _sleep_stages(path, rows, levels, inventory)
    titles = {title for _, row in rows for title in row if title not in _NOT_TEXT}
    uses = dict.fromkeys(titles, "searched for marks of seizures")
    uses = {title: use for title, use in uses.items() if not is_stage_title(title)}
    uses |= dict.fromkeys(_DESCRIPTIONS, "what each event is")
    uses |= {"onset": "the onset", "duration": "the duration"}
    _record_table(path, rows, uses | {stage_title: "sleep stages"}, inventory)
    for where, row in rows:
        text = _description(row, levels, pattern)
        try:
            onset = _seconds(row.get("onset", "n/a"), where)
            duration = _seconds(row.get("duration", "0"), where)
            if duration < 0:
                raise InputError(f"{where}: the duration is negative. Correct it.")
        except InputError as error:
            if role_of(text, pattern) in NAMED | BARE:
                raise
            faults.append(str(error))
            continue
        stage = stages.get(row.get(stage_title, ""))
        if stage is not None:
            events.append(Annotation(onset, duration, stage))
        if text or stage is None:
            events.append(Annotation(onset, duration, text))
    if faults:
        reason = f"without a seizure ignored for a fault. {faults[0].rstrip('.')}"
        inventory.skip_rows(path.name, len(faults), reason, "warning")
    return events


def _sleep_stages(
    path: Path, rows: list[_Row], levels: dict[str, dict], inventory: Inventory
) -> tuple[str, dict[str, str]]:
    """Return the first column of sleep stages, and an annotation for each value."""
    titles = dict.fromkeys(title for _, row in rows for title in row)
    chosen = ""
    annotations = {}
    for title in filter(is_stage_title, titles):
        name = f"{path.name}, column {title!r}"
        values = {row[title] for _, row in rows if title in row}
        # events.json may say what each number stands for.
        labels = {
            value: str(levels.get(title, {}).get(value, value)) for value in values
        }
        stages = {value: stage_of(label) for value, label in labels.items()}
        unknown = [v for v in values if not stages[v] and not is_unscored(labels[v])]
        if chosen:
            inventory.skip("column", name, f"is not used, since {chosen!r} is.")
        elif 2 * len(unknown) > len(values):
            reason = (
                "may hold sleep stages, but is not used, since nothing says what its "
                "values stand for. Describe them under Levels in events.json, or give "
                "the file as --hypnogram."
            )
            inventory.skip("column", name, reason, "warning", "covariates")
        else:
            chosen = title
            annotations = {value: STAGE_ANNOTATIONS[s] for value, s in stages.items()}
    return chosen, annotations


def _description(row: dict[str, str], levels: dict[str, dict], pattern: Pattern) -> str:
    """Return a row's type, or else whatever in it speaks of a seizure."""
    main = next((row[title] for title in _DESCRIPTIONS if title in row), "")
    if pattern is None and denies_seizure(main):
        return main
    texts = [main]
    for title, cell in row.items():
        if title not in _NOT_TEXT:
            is_set = cell.lower() in ("1", "true", "yes")
            code = levels.get(title, {}).get(cell) if cell.isdigit() else None
            is_flag = is_set and re.fullmatch(r"(?:is_?)?(?:seizure|sz|ictal)", title)
            texts.append(cell)
            if isinstance(code, str):
                texts.append(code)
            elif is_flag:
                texts.append(title)
    roles = {text: annotation_role(text, pattern) for text in texts if text}
    named = next((text for text, role in roles.items() if role in NAMED), "")
    sides = (text for text in roles if role_of(text) in (*BARE, Role.START, Role.STOP))
    side = next(sides, "")
    if named:  # as in trial_type "seizure" with value "onset"
        return f"{named} {side}".strip() if roles[named] is Role.SEIZURE else named
    # Beside a type such as "stimulus", a bare "onset" is that event's.
    is_open = not main or role_of(f"{main} onset") is Role.BARE_ONSET
    telling = (Role.POSSIBLE, *(BARE if is_open else ()))
    return next((text for text, role in roles.items() if role in telling), main)


def _with_events(header: Header, events: list[Annotation], pattern: Pattern) -> Header:
    def is_mark(annotation: Annotation) -> bool:
        return role_of(annotation.description, pattern) in NAMED | BARE

    # The file often holds the same events, which the sidecar may have corrected.
    seen = {(round(event.onset, 2), event.description) for event in events}
    embedded = [
        a for a in header.annotations if (round(a.onset, 2), a.description) not in seen
    ]
    overruled: tuple[Annotation, ...] = ()
    if any(is_mark(event) or event.description == "bckg" for event in events):
        onsets = {round(event.onset, 2) for event in events if is_mark(event)}
        if any(is_mark(a) and round(a.onset, 2) not in onsets for a in embedded):
            overruled = tuple(filter(is_mark, header.annotations))
        embedded = [annotation for annotation in embedded if not is_mark(annotation)]
    return replace(
        header, annotations=tuple(sorted(events + embedded)), overruled=overruled
    )


def _seconds(text: str, where: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_FILE_SECONDS:
        raise InputError(
            f"{where}: {text[:40]!r} is not a time. BIDS wants seconds, with a point."
        )
    return value


def _with_recording_type(
    header: Header, facts: dict[str, Any], name: str, notes: Notes
) -> Header:
    """Cut a recording that is epoched into its epochs."""
    kind = str(facts.get("RecordingType")).lower()
    length = facts.get("EpochLength")
    if kind not in ("epoched", "discontinuous") or len(header.runs) > 1:
        return header
    total = header.duration
    length = length if isinstance(length, int | float) else 0
    if kind == "epoched" and total / _MAX_EPOCHS < length <= total:
        return _epoched(header, float(length), name, notes)
    if total and not any(is_boundary(a.description) for a in header.annotations):
        text = (
            f"its RecordingType is {kind}, but nothing says where its pieces join, so "
            "windows may span a join. Mark each in events.tsv as BAD boundary."
        )
        notes.warn("windows", text, name)
    return header


def _epoched(header: Header, length: float, name: str, notes: Notes) -> Header:
    total = header.duration
    starts = (index * length for index in range(math.ceil(round(total / length, 6))))
    text = (
        f"its RecordingType is epoched, in epochs of {seconds(length)}. No window "
        "spans a join, so none can be longer than that. Time lost at joins is unknown."
    )
    notes.warn("windows", text, name)
    runs = tuple(Run(start, min(length, total - start), start) for start in starts)
    return replace(header, runs=runs)


def _with_scan_times(
    paths: Mapping[str, Path],
    headers: dict[str, Header],
    notes: Notes,
    inventory: Inventory,
) -> dict[str, Header]:
    times = _without_blanks(_scan_times(paths, inventory), headers, notes)
    offsets = [time.utcoffset() for time in times.values() if time.tzinfo]
    shifts = []
    updated = {}
    for name, time in times.items():
        offset = time.utcoffset() if time.tzinfo or not offsets else offsets[0]
        shown = time.replace(tzinfo=None)
        stated = headers[name].start
        if stated and not is_undated(stated):
            ahead = (stated - shown).total_seconds()
            zone = timedelta(seconds=900 * round(ahead / 900))
            is_zone = abs(ahead - zone.total_seconds()) <= TOLERANCE
            if offset == timedelta(0) and is_zone and abs(zone) <= timedelta(hours=14):
                shown, offset = shown + zone, zone  # the header has the local time
            shifts.append(ahead)
        utc_offset = None if offset is None else offset.total_seconds()
        updated[name] = replace(headers[name], start=shown, utc_offset=utc_offset)
    if shifts and max(shifts) - min(shifts) > TOLERANCE:
        text = "scans.tsv and the headers space the files differently; it is used."
        notes.warn("timeline", text)
    # Anonymising shifts the dates in scans.tsv, so a header's may not go with them.
    agree = not times or (shifts and max(map(abs, shifts)) <= TOLERANCE)
    utc_offset = next((header.utc_offset for header in updated.values()), None)
    return {
        name: updated.get(name)
        or replace(header, start=header.start if agree else None, utc_offset=utc_offset)
        for name, header in headers.items()
    }


def _scan_times(paths: Mapping[str, Path], inventory: Inventory) -> dict[str, datetime]:
    """Read the recordings' ``acq_time``. A session's table overrules the subject's."""
    names = {path.name.partition(".")[0]: name for name, path in paths.items()}
    folders = {folder for path in paths.values() for folder in _levels(path)}
    times = {}
    for table in (
        f for d in sorted(folders) for f in sorted(d.glob("sub-*_scans.tsv"))
    ):
        try:
            rows = _rows(table, "filename")
        except InputError as error:
            reason = f"is ignored. {error}"
            inventory.skip("file", table.name, reason, "warning", "timeline")
            continue
        uses = {"filename": "the recording", "acq_time": "when it began"}
        _record_table(table, rows, uses, inventory)
        for where, row in rows:
            name = names.get(base_name(row.get("filename", "")).partition(".")[0])
            if name is None or "acq_time" not in row:
                inventory.skip(
                    "rows", where, "gives no time of a recording that is read."
                )
            elif time := _scan_time(row["acq_time"]):
                times[name] = time
            else:
                reason = "acq_time is not YYYY-MM-DDThh:mm:ss, and is ignored."
                inventory.skip("rows", where, reason, "warning", "timeline")
    return times


def _scan_time(text: str) -> datetime | None:
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        if len(text) > len("YYYY-MM-DD") and 1 < time.year < 9999:
            return time
    return None


def _without_blanks(
    times: dict[str, datetime], headers: dict[str, Header], notes: Notes
) -> dict[str, datetime]:
    """Drop the times that an anonymiser set to midnight, or all to one moment."""
    midnights = {name for name, time in times.items() if not time_of_day(time)}
    blanked = {n for n in midnights if (t := headers[n].start) and time_of_day(t)}
    if len(times) > 1 and len(set(times.values())) == 1:
        blanked = set(times)
    if blanked:  # the timeline judges the midnights that the headers share
        blanked |= midnights
        text = "its time in scans.tsv looks blanked by an anonymiser, and is ignored."
        notes.warn("timeline", text, *sorted(blanked))
    return {name: time for name, time in times.items() if name not in blanked}
