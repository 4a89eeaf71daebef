"""Read a hypnogram as it was written: a table, a bare list, EDF+ or XML."""

import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path

from ...errors import InputError, MissingPathError
from ...wording import quote, some
from ..inventory import Inventory
from ..recordings import edf, foreign
from ..seizures.columns import Column, columns_by_role, title_roles
from ..seizures.listing import Entry
from ..seizures.table import labelled_entries
from ..sheets import (
    Sheet,
    Table,
    find_tables,
    is_empty,
    is_workbook,
    text_sheets,
    workbook_sheets,
)
from ..stages import is_code, is_stage_title, is_unscored, named_stage, stage_of
from ..text import decode_lines, read_list_bytes, words
from ..timeline import is_undated, time_of_day

_GIVE_TABLE = "Give a table with the columns file, onset (in seconds) and stage."
_USED_ROLES = ("file", "patient", "onset", "end", "duration", "date")
_TIME_ROLES = {"onset", "end", "duration"}
_EVENT = re.compile(r"arousal|apn(?:o?)ea|hypopn|desat|lights? o|snor|spindle|limb|plm")
_MOST_STAGES = 12  # distinct labels; a column with more holds something else
_SHORTEST_EPOCH = 20.0  # seconds, of those that people score
_FEWEST_REPEATS = 3  # of an unknown label in a bare list, unlike a line of text


@dataclass
class Hypnogram:
    """A hypnogram's rows. Each entry's description is its label."""

    name: str
    entries: list[Entry]
    counts_epochs: bool = False  # the onsets number epochs of an unstated length
    is_on_timeline: bool = False  # they count from the patient's first recording
    start: float | None = None  # the time of day from which they count, if stated
    inventory: Inventory = field(default_factory=Inventory)


def read_stage_table(path: Path) -> Hypnogram:
    """Read a hypnogram's file, and check that it holds sleep stages."""
    if not path.is_file():
        raise MissingPathError(f"There is no hypnogram {path}. Check the name.")
    try:
        hypnogram = _parse(read_list_bytes(path), path)
        _check_labels(hypnogram.entries)
    except InputError as error:
        detail = str(error).removeprefix(path.name).lstrip(",: ")
        raise InputError(
            f"{path.name} cannot be read as a hypnogram: {detail}"
        ) from None
    return hypnogram


def _parse(content: bytes, path: Path) -> Hypnogram:
    name = path.name
    if path.suffix.lower() in (".edf", ".bdf"):
        return _parse_edf(content, name)
    if is_workbook(content):
        sheets = workbook_sheets(content, name)
        return _parse_tables(sheets, name) or _parse_list(sheets[0], name)
    if form := foreign.identify(path):
        raise InputError(f"it is {form.name}. {_GIVE_TABLE}")
    lines = decode_lines(content, name)
    if "".join(lines[:5]).lstrip().startswith("<"):
        return _parse_xml(" ".join(lines), name)
    hypnogram = _parse_tables(text_sheets(lines, name), name)
    rows = [(n, [line.strip(' \t",;')]) for n, line in enumerate(lines, start=1)]
    return hypnogram or _parse_list(Sheet(name, rows), name)


def _parse_edf(content: bytes, name: str) -> Hypnogram:
    annotations, start = edf.read_annotations(io.BytesIO(content))
    entries = [
        Entry(name, None, onset, duration=duration, description=text)
        for onset, duration, text in annotations
    ]
    hypnogram = Hypnogram(name, [])
    hypnogram.entries = _among_events(entries, name, hypnogram.inventory)
    # Programs that know no start write midnight of a placeholder date.
    if start is not None and (time_of_day(start) or not is_undated(start)):
        hypnogram.start = time_of_day(start)
    return hypnogram


def _parse_xml(text: str, name: str) -> Hypnogram:
    """Read the two forms in which the National Sleep Research Resource has stages."""
    hypnogram = Hypnogram(name, [])
    try:
        if codes := re.findall(r"<SleepStage\s*/?>([^<]*)", text):  # Profusion
            epoch = float(_elements(text).get("EpochLength", 30))
            labels = [f"Stage {code.strip()}" for code in codes]
            hypnogram.entries = [
                Entry(name, None, k * epoch, duration=epoch, description=label)
                for k, label in enumerate(labels)
            ]
        elif "<EventConcept>" in text:
            events = map(_elements, text.split("<ScoredEvent>")[1:])
            hypnogram.start = _nsrr_start(text)
            entries = [
                Entry(
                    name,
                    None,
                    float(event["Start"]),
                    duration=float(event["Duration"]),
                    description=event["EventConcept"].partition("|")[0],
                )
                for event in events
            ]
            hypnogram.entries = _among_events(entries, name, hypnogram.inventory)
        else:
            raise InputError(f"it is XML, but not NSRR's or Profusion's. {_GIVE_TABLE}")
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError("an event lacks its times. Export the XML again.") from None
    return hypnogram


def _nsrr_start(text: str) -> float | None:
    """Return the time of day from which the events count, if the XML states it."""
    clock = re.search(r"(\d\d)[.:](\d\d)[.:](\d\d)\s*</ClockTime>", text)
    if clock is None:
        return None
    hours, minutes, seconds = map(float, clock.groups())
    return 3600 * hours + 60 * minutes + seconds or None  # midnight stands for unknown


def _elements(xml: str) -> dict[str, str]:
    return {tag: unescape(text) for tag, text in re.findall(r"<(\w+)>([^<]*)</", xml)}


def _parse_list(sheet: Sheet, name: str) -> Hypnogram:
    """Read a line per epoch. An empty line is an entry without a description."""
    rows = [(n, " ".join(cells).strip()) for n, cells in sheet.rows]
    rows = [(n, text) for n, text in rows if not text.startswith(("#", "%"))]
    filled = [k for k, (_, text) in enumerate(rows) if text]
    rows = rows[filled[0] : filled[-1] + 1] if filled else []
    for k, (_, text) in enumerate(rows[:5]):
        is_title = is_stage_title(text) or title_roles([text]) == {"type"}
        if is_title and not named_stage(text) and "?" not in text:
            rows = rows[k + 1 :]
            break
    totals = Counter(text for _, text in rows)
    for number, text in rows:
        is_word = len(words(text)) <= 2 and totals[text] >= _FEWEST_REPEATS
        if not (_is_known(text) or is_word):
            raise InputError(
                f"it has no header row that names an onset and a stage, and in line "
                f"{number}, {quote(text)} is not a stage. {_GIVE_TABLE}"
            )
    entries = [
        Entry(f"{name}, line {number}", None, float(k), description=text)
        for k, (number, text) in enumerate(rows)
    ]
    return Hypnogram(name, entries, counts_epochs=True)


def _parse_tables(sheets: Iterable[Sheet], name: str) -> Hypnogram | None:
    tables = find_tables(sheets, _is_header)
    if not tables:
        return None
    hypnogram = Hypnogram(name, [])
    layouts = set()
    for table in tables:
        _add_table(table, hypnogram)
        layouts.add((hypnogram.counts_epochs, hypnogram.is_on_timeline))
    if len(layouts) > 1:
        raise InputError("its sheets count time in different ways. Use one way.")
    return hypnogram


def _time_titles(titles: list[str]) -> list[str]:
    """Turn "Stage start" and "Epoch duration" into titles that lists have too."""
    bare = (re.sub(r"(?i)sleep|stage|epoch|bout", "", title) for title in titles)
    return [
        short if title_roles([short]) & _TIME_ROLES else title
        for short, title in zip(bare, titles, strict=True)
    ]


def _epoch_column(titles: list[str]) -> int | None:
    for position, title in enumerate(titles):
        if set(words(title)) - {"number", "no", "nr", "index"} == {"epoch"}:
            return position
    return None


def _is_header(cells: list[str], where: str) -> bool:
    titles = _time_titles(cells)
    roles = title_roles(titles)
    has_time = "onset" in roles or _epoch_column(titles) is not None
    has_label = "type" in roles or any(map(is_stage_title, titles))
    return has_time and has_label and sum(map(bool, cells)) > 1


def _add_table(table: Table, hypnogram: Hypnogram) -> None:
    titles = _time_titles(table.titles)
    columns = columns_by_role(titles, table.name)
    columns.pop("type", None)
    plain = [title.casefold() for title in table.titles]
    hypnogram.is_on_timeline = "time" in plain and not (
        "file" in columns and columns["onset"].title.casefold() != "time"
    )
    if hypnogram.is_on_timeline:
        columns["onset"] = Column(plain.index("time"), "time")
    hypnogram.counts_epochs = "onset" not in columns
    if hypnogram.counts_epochs:
        position = _epoch_column(titles) or 0
        columns["onset"] = Column(position, titles[position])
    label = _label_column(table, titles)
    uses = {columns[r].position: f"the {r}" for r in _USED_ROLES if r in columns}
    hypnogram.inventory.add_columns(
        table.name, table.titles, uses | {label: "the stage"}
    )

    _doubt_other_scorings(table, titles, label, hypnogram.inventory)
    entries = _filled_down(labelled_entries(table, columns, label))
    if not is_stage_title(titles[label]) and any(
        stage_of(e.description) for e in entries
    ):
        entries = _among_events(entries, table.name, hypnogram.inventory)
    elif events := [e for e in entries if _EVENT.search(e.description.lower())]:
        entries = [e for e in entries if not _EVENT.search(e.description.lower())]
        _skip_events(events, table.name, hypnogram.inventory)
    if hypnogram.counts_epochs:
        entries = _from_zero(entries)
    hypnogram.entries += entries


def _label_column(table: Table, titles: list[str]) -> int:
    """Choose the column titled for stages, or else the one that names the most."""

    def merit(position: int) -> tuple[bool, bool, int]:
        n_named = sum(bool(stage_of(cells[position])) for _, cells in table.rows)
        title = titles[position]
        return title.casefold() == "stage", is_stage_title(title), n_named

    options = [
        position
        for position, title in enumerate(titles)
        if is_stage_title(title) or title_roles([title]) == {"type"}
    ]
    return max(options, key=merit)


def _doubt_other_scorings(
    table: Table, titles: list[str], label: int, inventory: Inventory
) -> None:
    """Warn if another column gives other stages than the one that is used."""
    for position, title in enumerate(titles):
        if not is_stage_title(title):
            continue
        pairs = [
            (stage_of(cells[label]), stage_of(cells[position]))
            for _, cells in table.rows
        ]
        if any(used and other and used != other for used, other in pairs):
            reason = (
                f"has other stages in the column {quote(title)} than in "
                f"{quote(titles[label])}, which is used. To choose, title one stage."
            )
            inventory.skip("column", table.name, reason, "warning", "covariates")


def _filled_down(entries: list[Entry]) -> list[Entry]:
    """Give a row without a file or a patient those of the row above, as people mean."""
    filled = entries[:1]
    for entry in entries[1:]:
        above = filled[-1]
        patient = entry.patient or above.patient
        file = entry.file or (above.file if patient == above.patient else None)
        filled.append(entry._replace(file=file, patient=patient))
    return filled


def _from_zero(entries: list[Entry]) -> list[Entry]:
    """Count the epochs from 0. A table counts from 1, unless one of them is 0."""
    numbers = []
    for entry in entries:
        if not (isinstance(entry.onset, float) and entry.onset.is_integer()):
            raise InputError(f"{entry.where}: the epoch is not a whole number.")
        numbers.append(entry.onset)
    first = 0 if 0 in numbers else 1
    return [e._replace(onset=n - first) for e, n in zip(entries, numbers, strict=True)]


def _among_events(entries: list[Entry], name: str, inventory: Inventory) -> list[Entry]:
    """Keep the stages of a list that holds arousals and the like too."""

    def is_stage(text: str) -> bool:
        if is_unscored(text):  # an "artefact" is an event within a stage
            return bool(re.match(r"(?i)sleep|stage|\?|unscored|movement time", text))
        return named_stage(text) is not None and not is_code(text)

    stages = [entry for entry in entries if is_stage(entry.description)]
    events = [entry for entry in entries if not is_stage(entry.description)]
    if events:
        _skip_events(events, name, inventory)
    if labels := _in_place_of_stages(events, stages):
        reason = (
            f"has {some(map(quote, labels))} where a stage should follow, so that time "
            "has no stage. If these are stages, write W, N1, N2, N3 and R."
        )
        inventory.skip("rows", name, reason, "warning", "covariates")
    return stages


def _in_place_of_stages(events: list[Entry], stages: list[Entry]) -> list[str]:
    """Return the labels of long events that start where the stages stop."""
    starts = set()
    ends = set()
    for stage in stages:
        if isinstance(stage.onset, float):
            starts.add((stage.file, stage.onset))
            ends.add((stage.file, stage.onset + _seconds_long(stage)))
    stops = ends - starts
    labels = [
        event.description
        for event in events
        if (event.file, event.onset) in stops
        and _seconds_long(event) >= _SHORTEST_EPOCH
        and not _EVENT.search(event.description.lower())
    ]
    return list(dict.fromkeys(labels))


def _seconds_long(entry: Entry) -> float:
    if isinstance(entry.end, float) and isinstance(entry.onset, float):
        return entry.end - entry.onset
    return entry.duration or 0.0


def _skip_events(events: list[Entry], name: str, inventory: Inventory) -> None:
    texts = some(map(quote, dict.fromkeys(event.description for event in events)))
    reason = f"not taken as sleep stages: {texts}"
    inventory.skip_rows(name, len(events), reason, "info", "covariates")


def _is_known(label: str) -> bool:
    return bool(
        named_stage(label) or is_unscored(label) or is_code(label) or is_empty(label)
    )


def _check_labels(entries: list[Entry]) -> None:
    labels = dict.fromkeys(entry.description for entry in entries)
    if all(map(is_unscored, labels)):
        raise InputError(f"it holds no sleep stage. {_GIVE_TABLE}")
    unknown = [label for label in labels if not _is_known(label)]
    if len(unknown) > _MOST_STAGES:
        raise InputError(
            f"it has {len(unknown)} different labels that are not sleep stages, such "
            f"as {some(map(quote, unknown), limit=3)}. {_GIVE_TABLE}"
        )
