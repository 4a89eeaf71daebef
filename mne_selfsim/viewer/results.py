"""A folder of results as the viewer finds it: one patient's, or a cohort's."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, MissingPathError
from ..features.cache import code_version
from ..files import MANIFEST
from ..study.cohort import INDEX
from ..study.folder import CORRECTIONS, Manifest, read_manifest
from ..study.origin import Origin
from ..study.places import find, follow

ALONE = ""  # the key of the patient, where there is no cohort


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What one folder's manifest says."""

    folder: Path
    manifest: Manifest
    origin: Origin

    @property
    def name(self) -> str:
        """The patient's name."""
        return self.manifest.findings.get("name", self.folder.name)


class Results:
    """The manifests of a folder, which are read again after each analysis.

    A patient is known by a key: the name of their subfolder, or else ``ALONE``.
    """

    def __init__(self, folder: Path, recordings: Path | None = None) -> None:
        if not folder.is_dir():
            raise MissingPathError(
                f"There is no folder {folder}. Give the one that analyze wrote (--out)."
            )
        if recordings is not None and not recordings.exists():
            raise MissingPathError(f"There is no {recordings}. Check --recordings.")
        self.folder = folder.resolve()
        self._new_place = None if recordings is None else recordings.absolute()
        self._runs: dict[Path, tuple[tuple[int, int], StoredRun]] = {}
        self.first_patient = None
        # A cohort has one table of corrections and one command, for all its patients.
        above = read_manifest(self.folder.parent)
        if above is not None and self.folder.name in above.patients:
            self.first_patient = self.folder.name
            self.folder = self.folder.parent
        self.is_cohort = INDEX in self.top().manifest.outputs

    @property
    def table(self) -> Path:
        """The table of corrections, which need not exist yet."""
        return self.folder / CORRECTIONS

    def top(self) -> StoredRun:
        """Return the run of the folder itself."""
        return self._run_in(self.folder)

    def patient_keys(self) -> list[str]:
        """List the patients, including those whose analysis failed."""
        if not self.is_cohort:
            return [ALONE]
        names = self.top().origin.patients
        return [name for name in names if Path(name).name == name and name != ".."]

    def patient(self, key: str) -> StoredRun:
        """Return a patient's run."""
        return self._run_in(self.folder / key)

    def patients(self) -> dict[str, StoredRun]:
        """Return the runs of the patients who have results."""
        runs = {}
        for key in self.patient_keys():
            try:
                runs[key] = self.patient(key)
            except InputError:
                continue  # the index says why
        return runs

    def recordings(self) -> Path | None:
        """Return where the input that was analysed lies now, if it can be found."""
        return self._new_place or find(self.top().origin.recordings, self.folder)

    def place_of(self, key: str) -> Path | None:
        """Return where a patient's recordings lie now, if they can be found."""
        recordings = self.recordings()
        if recordings is None or not self.is_cohort:
            return recordings
        return follow(self.top().origin.patients[key], recordings)

    def input_table(self, option: str) -> Path | None:
        """Return where the table that an option named lies now, if it can be found."""
        return find(self.top().origin.tables[option], self.folder)

    def _run_in(self, folder: Path) -> StoredRun:
        try:
            status = (folder / MANIFEST).stat()
        except OSError:
            raise InputError(
                f"{folder} holds no results, since it has no {MANIFEST}. Give the "
                "folder that analyze wrote (--out)."
            ) from None
        stamp = status.st_mtime_ns, status.st_ino
        if folder not in self._runs or self._runs[folder][0] != stamp:
            self._runs[folder] = stamp, _read_run(folder)
        return self._runs[folder][1]


def _read_run(folder: Path) -> StoredRun:
    again = "Run the same mne-selfsim analyze command again"
    damaged = InputError(f"{folder / MANIFEST} is damaged. {again}, with --overwrite.")
    manifest = read_manifest(folder)
    if manifest is None:
        raise damaged
    if not manifest.origin or manifest.settings.get("release") != code_version():
        raise InputError(
            f"{folder} holds results of another release, which this viewer cannot tie "
            f"to their recordings. {again}, with --overwrite. The report itself "
            "still opens in any browser."
        )
    if not manifest.inputs:
        raise InputError(
            f"The results in {folder} are not complete. If an analysis is running, "
            f"wait for it. Otherwise: {again}."
        )
    if not manifest.has_sound_origin:
        raise damaged
    return StoredRun(folder, manifest, Origin(**manifest.origin))
