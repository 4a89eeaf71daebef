"""Analyse one patient into one folder, by a protocol."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .. import defaults
from ..features.jobs import Job
from ..features.planning import plan_jobs
from ..features.running import Mapper, fill_cache, is_cached, run_jobs
from ..io.patient import Patient, sources_of
from ..log import logger
from .failure import forget_failure
from .findings import Findings
from .folder import CACHE, Manifest, digest, locked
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

    def run(self, mapper: Mapper, n_threads: int = 1) -> Findings:
        """Bring the results up to date, doing only what is missing."""
        pending = self.begin()
        if isinstance(pending, Findings):
            return pending
        return self.finish(pending, mapper, n_threads)

    def begin(self) -> Findings | Pending:
        """Return the stored findings if they are up to date, or else what is to do."""
        protocol = self.protocol
        patient = protocol.read_patient(self.path)
        fingerprints = {
            source.name: source.fingerprint() for source in sources_of(patient)
        }
        manifest = _manifest(self.path, patient, protocol, list(fingerprints.values()))
        with locked(self.out, timeout=self.timeout) as folder:
            folder.check(manifest, overwrite=self.overwrite)
            forget_failure(self.out)
            # A change to a user's function would not show in the manifest.
            renew = self.overwrite or protocol.parameters.measures
            if not renew and (stored := folder.findings(manifest)):
                logger.info(f"The results in {self.out} are up to date.")
                return Findings(**stored)
            jobs = plan_jobs(
                patient,
                protocol.parameters,
                protocol.durations or defaults.DURATIONS,
                overlap=protocol.overlap,
                step=protocol.step,
                span=protocol.span,
                skip_unfit=protocol.durations is None,
                fingerprints=fingerprints,
            )
        return Pending(manifest, patient, jobs)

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


def _manifest(
    path: Path, patient: Patient, protocol: Protocol, fingerprints: list[str]
) -> Manifest:
    tables = (patient.recordings, patient.seizures, patient.annotations)
    inputs = digest(
        patient.name,
        fingerprints,
        [table.to_csv() for table in tables],
        patient.notes,
        patient.failures,
        protocol.digest_inputs(),
    )
    # The same place, or the same patient moved elsewhere.
    marks = [
        digest(str(path.resolve())),
        *(digest(patient.name, f) for f in fingerprints),
    ]
    return Manifest(protocol.describe(), marks, inputs)
