"""Analyse one patient into one folder, by a protocol."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .. import defaults
from ..features.jobs import Mapper, cache_fillers
from ..features.work import Work, plan_work
from ..io.patient import Patient, sources_of
from ..log import logger
from .findings import Findings
from .folder import CACHE, Manifest, digest, locked
from .outputs import prepare_outputs
from .protocol import Protocol

if TYPE_CHECKING:
    pass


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
        patient = protocol.read_patient(self.path)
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
            findings, writers = prepare_outputs(
                results, work.patient, self.protocol, n_threads
            )
            if findings.failures != work.patient.failures:  # perhaps a passing fault
                manifest = replace(manifest, inputs="partly read")
            logger.info("Writing the tables and the report.")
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
        protocol.digest_inputs(),
    )
    # The same place, or the same patient moved elsewhere.
    marks = [
        digest(str(path.resolve())),
        *(digest(patient.name, f) for f in fingerprints),
    ]
    return Manifest(protocol.describe(), marks, inputs)
