"""Analyse one patient into one folder, by a protocol."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..features.band import SharedBand
from ..features.jobs import Job
from ..features.planning import plan_jobs
from ..features.preparation import highest_safe_centre
from ..features.running import Mapper, fill_cache, is_cached, run_jobs
from ..features.snippets import ContinuousData
from ..files import atomic_path
from ..io.patient import Patient, sources_of
from ..log import logger
from .failure import forget_failure
from .findings import Findings
from .folder import CACHE, Manifest, digest, locked
from .origin import begin_origin, patient_origin
from .outputs import prepare_outputs
from .protocol import Protocol


class Pending(NamedTuple):
    """A patient whose results are not up to date."""

    manifest: Manifest
    patient: Patient
    jobs: list[Job]


@dataclass(frozen=True)
class Task:
    """One patient's analysis, in two steps. It holds paths, never samples."""

    path: Path
    out: Path
    protocol: Protocol
    overwrite: bool
    timeout: float = 0.0  # seconds to wait for the folder
    shared_band: SharedBand | None = None  # in a cohort with a low-pass filter

    def run(self, mapper: Mapper, n_threads: int = 1) -> Findings:
        """Bring the results up to date, doing only what is missing."""
        pending = self.begin()
        if isinstance(pending, Findings):
            return pending
        return self.finish(pending, mapper, n_threads)

    def begin(self) -> Findings | Pending:
        """Return the stored findings if they are up to date, or else what is to do."""
        # This comes first, so that a correction saved meanwhile counts as not applied.
        origin = begin_origin(self.path, self.out, self.protocol)
        patient = self._read_patient()
        fingerprints = _fingerprints(patient)
        manifest = replace(
            self._manifest(patient, fingerprints),
            origin=patient_origin(origin, self.path, self.protocol, patient),
        )
        with locked(self.out, timeout=self.timeout) as folder:
            folder.check(manifest, overwrite=self.overwrite)
            forget_failure(self.out)
            # A change to a user's function would not show in the manifest.
            renew = self.overwrite or self.protocol.parameters.measures
            if not renew and (stored := folder.findings(manifest)):
                folder.update_origin(manifest.origin)
                logger.info(f"The results in {self.out} are up to date.")
                return Findings(**stored)
            return Pending(manifest, patient, self._plan(patient, fingerprints))

    def hours(self, pending: Pending) -> list[Callable[[], None]]:
        """Return calls that do the estimating ahead of :meth:`finish`, in any order."""
        cache = self.out / CACHE
        return [
            partial(fill_cache, job, cache)
            for job in pending.jobs
            if job.fingerprint is not None and not is_cached(job, cache)
        ]

    def finish(self, pending: Pending, mapper: Mapper, n_threads: int = 1) -> Findings:
        """Estimate what the cache lacks, test, and write the results."""
        manifest, patient, jobs = pending
        with locked(self.out, timeout=self.timeout) as folder:
            folder.check(manifest, overwrite=self.overwrite)  # it was unlocked
            results = run_jobs(
                patient,
                jobs,
                mapper=mapper,
                cache=self.out / CACHE,
                skip_unfit=self.protocol.durations is None,
            )
            findings, writers = prepare_outputs(
                results, patient, self.protocol, n_threads
            )
            if findings.failures != patient.failures:  # perhaps a passing fault
                manifest = replace(manifest, inputs="partly read")
            logger.info("Writing the tables and the report.")
            folder.publish(replace(manifest, findings=vars(findings)), writers)
        return findings

    def highest_safe_centre(self) -> float | None:
        """Return where the default band must end, in Hz, if a filter moves it."""
        parameters = self.protocol.parameters

        def find(patient: Patient) -> float | None:
            reject_bad = parameters.reject_by_annotation
            data = ContinuousData(patient, reject_bad, self.protocol.span)
            return highest_safe_centre(data, parameters)

        return self._remembered(find)

    def lowest_supported_centres(self) -> list[tuple[float, float]]:
        """Return each window length, with the centre of its coarsest octave in Hz."""

        def find(patient: Patient) -> list[tuple[float, float]]:
            centres = {}
            for job in self._plan(patient, None):
                for windows in job.window_sets:
                    low, _ = windows.engine.settings.band(windows.grid.sfreq)
                    centres[round(windows.grid.duration, 1)] = low
            return list(centres.items())

        return self._remembered(find)

    def _remembered(self, find: Callable[[Patient], Any]) -> Any:
        """Keep an answer about the patient in the cache, so that a rerun is quick."""
        patient = self._read_patient()
        manifest = self._manifest(patient, _fingerprints(patient))
        key = digest(find.__qualname__, manifest.settings, manifest.inputs)
        path = self.out / CACHE / f"{key}.json"
        with suppress(OSError, ValueError):
            return json.loads(path.read_bytes())
        with locked(self.out, timeout=self.timeout):
            answer = find(patient)
            with atomic_path(path) as scratch:
                scratch.write_text(json.dumps(answer))
        return answer

    def _read_patient(self) -> Patient:
        return self.protocol.read_patient(self.path)

    def _plan(self, patient: Patient, fingerprints: dict[str, str] | None) -> list[Job]:
        protocol = self.protocol
        return plan_jobs(
            patient,
            protocol.parameters,
            protocol.durations,
            overlap=protocol.overlap,
            step=protocol.step,
            span=protocol.span,
            align_to=protocol.annotations,
            min_windows=protocol.min_windows,
            shared_band=self.shared_band,
            fingerprints=fingerprints,
        )

    def _manifest(self, patient: Patient, fingerprints: dict[str, str]) -> Manifest:
        tables = (patient.recordings, patient.seizures, patient.annotations)
        inputs = digest(
            patient.name,
            list(fingerprints.values()),
            [table.to_csv() for table in tables],
            patient.notes,
            patient.failures,
            self.protocol.digest_inputs(),
            repr(self.shared_band),
        )
        # The same place, or the same patient moved elsewhere.
        marks = [digest(str(self.path.resolve()))]
        marks += [digest(patient.name, mark) for mark in fingerprints.values()]
        return Manifest(self.protocol.describe(), marks, inputs)


def _fingerprints(patient: Patient) -> dict[str, str]:
    return {source.name: source.fingerprint() for source in sources_of(patient)}
