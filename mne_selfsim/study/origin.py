"""What results were made from, so that the viewer can find their recordings again."""

import hashlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict

from ..io.patient import Patient, corrections_of, sources_of
from ..io.source import Source, file_stamps
from ..log import logger
from .folder import CORRECTIONS, checksum, digest
from .members import Members
from .places import Route, Routes, place_of, route_to
from .protocol import Protocol

N_SAMPLED, SAMPLED_BYTES = 16, 4096  # of a file, for its fingerprint


class FileRecord(TypedDict):
    """One recording as it was analysed."""

    route: Route  # from the patient's place
    content: str  # which a copy keeps
    stamps: str  # which a copy may not keep: the times of change


@dataclass(frozen=True)
class Origin:
    """The input of a patient's or a cohort's results, as plain JSON values."""

    recordings: Routes
    tables: dict[str, Routes]  # by the option that gave each: seizures, design…
    has_command: bool  # False if the command line cannot say what was asked for
    traces: bool
    figures: str | None
    used_corrections: str  # the checksum of the table that was applied
    saved_corrections: str  # that of the folder's own table, at the time
    # Of a cohort
    patients: dict[str, Route] = field(default_factory=dict)  # from the recordings
    # Of a patient
    files: dict[str, FileRecord] = field(default_factory=dict)
    corrections: list[list[Any]] = field(default_factory=list)  # those applied
    is_person: bool = False  # whether a design chose the files
    shares_folder: bool = False


def begin_origin(path: Path, out: Path, protocol: Protocol) -> Origin:
    """Record what is known before the input is read."""
    tables = {"seizures": protocol.seizures, "hypnogram": protocol.hypnogram}
    used = protocol.corrections
    if used is None and (out / CORRECTIONS).exists():
        logger.warning(
            f"{out / CORRECTIONS} is not applied. To apply it, name it with "
            "--corrections (corrections=)."
        )
    has_objects = (
        protocol.classifier is not None
        or bool(protocol.parameters.measures)
        or not isinstance(protocol.seizures, Path | None)
    )
    return Origin(
        recordings=place_of(_patients_place(path, protocol), out),
        tables={
            option: place_of(table, out)
            for option, table in tables.items()
            if isinstance(table, Path)
        },
        # What a design asks is known to the cohort, and not to each of its persons.
        has_command=not has_objects and protocol.person is None,
        traces=protocol.traces,
        figures=protocol.figures,
        used_corrections=checksum(used) if isinstance(used, Path) else "",
        saved_corrections=checksum(out / CORRECTIONS),
    )


def patient_origin(
    origin: Origin, path: Path, protocol: Protocol, patient: Patient
) -> dict[str, Any]:
    """Add a patient's files and corrections, for the manifest."""
    place = _patients_place(path, protocol)
    person = protocol.person
    files = {
        source.name: FileRecord(
            route=route_to(source.path, place),
            content=content_fingerprint(source),
            stamps=stamps_fingerprint(source),
        )
        for source in sources_of(patient)
        if source.path is not None
    }
    applied = corrections_of(patient)[["file", "onset", "duration", "action"]]
    origin = replace(
        origin,
        files=files,
        corrections=applied.to_numpy(object).tolist(),
        is_person=person is not None,
        shares_folder=person is not None and person.shares_folder,
    )
    return asdict(origin)


def cohort_origin(members: Members, out: Path, protocol: Protocol) -> dict[str, Any]:
    """Record a cohort's input, for the manifest."""
    origin = begin_origin(members.root, out, protocol)
    routes = {
        name: route_to(_patients_place(member.path, member.protocol), members.root)
        for name, member in members.patients.items()
    }
    origin = replace(origin, patients=routes)
    person = next(iter(members.patients.values())).protocol.person
    if person is not None and person.design_file is not None:
        design = place_of(person.design_file, out)
        origin = replace(origin, tables=origin.tables | {"design": design})
    elif person is not None:
        origin = replace(origin, has_command=False)
    return asdict(origin)


def content_fingerprint(source: Source) -> str:
    """Return a checksum of a recording's sizes, and of pieces from all over it."""
    content = hashlib.sha256()
    for part in source.header.parts:
        files = sorted(part.rglob("*")) if part.is_dir() else [part]
        for path in filter(Path.is_file, files):
            size = path.stat().st_size
            content.update(str(size).encode())
            last_start = max(size - SAMPLED_BYTES, 0)
            # If the file cannot be read, reading its samples will say why.
            with suppress(OSError), path.open("rb") as file:
                for index in range(N_SAMPLED):
                    file.seek(index * last_start // (N_SAMPLED - 1))
                    content.update(file.read(SAMPLED_BYTES))
    return content.hexdigest()[:32]


def stamps_fingerprint(source: Source) -> str:
    """Return a checksum that changes whenever a recording is written to."""
    return digest(file_stamps(source.header))


def _patients_place(path: Path, protocol: Protocol) -> Path:
    return path if protocol.person is None else protocol.person.root
