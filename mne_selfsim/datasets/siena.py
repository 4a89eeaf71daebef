"""The Siena Scalp EEG Database: adults with epilepsy."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..log import log_level
from .fetch import Dataset, fetch

__all__ = ["fetch_data"]

DATASET = Dataset(
    name="siena",
    url="https://physionet.org/files/siena-scalp-eeg/1.0.0/",
    prefix="PN",
    seizure_list="Seizures-list-{}.txt",
    terms="Siena is under the CC BY 4.0 licence. Cite Detti et al. (2020), PhysioNet "
    "and doi:10.13026/5d4a-j060.",
)


def fetch_data(
    what: int | str | Iterable[int | str],
    *,
    path: str | os.PathLike[str] | None = None,
    base_url: str | None = None,
    force_update: bool = False,
    verbose: Any = None,
) -> Path:
    """Download patients or recordings of Siena, with their seizure lists.

    Files that are there and match the data set's checksums are not fetched again, and
    then no network is needed.

    Parameters
    ----------
    what : int | str | list
        A patient (``0`` or ``"PN00"``), a recording (``"PN00-1.edf"``), several
        of either, or ``"all"`` (about 20 GB).
    path : path-like | None
        The folder that gets ``MNE-siena-data``. None takes
        ``MNE_DATASETS_SIENA_PATH`` or else ``MNE_DATA`` from the environment or
        MNE's config, or else ``~/mne_data``.
    base_url : str | None
        The address that holds ``SHA256SUMS.txt``. None takes
        ``MNE_DATASETS_SIENA_URL`` in the same way, or else PhysioNet.
    force_update : bool
        Whether to download the checksums and the files again.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    path : pathlib.Path
        For :func:`~mne_selfsim.analyze`: the one recording, the one patient's folder,
        or the folder of all patients fetched so far. The first two also suit
        :func:`~mne_selfsim.read_patient`.

    Raises
    ------
    OSError
        If a file cannot be fetched. What has arrived is kept for the next call.

    Examples
    --------
    >>> folder = ms.datasets.siena.fetch_data("PN00")  # doctest: +SKIP
    >>> ms.read_patient(folder).name  # doctest: +SKIP
    'PN00'
    """
    with log_level(verbose):
        return fetch(
            DATASET, what, path=path, base_url=base_url, force_update=force_update
        )
