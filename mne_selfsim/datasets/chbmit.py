"""The CHB-MIT Scalp EEG Database: children with intractable seizures."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..log import log_level
from .fetch import Dataset, fetch

__all__ = ["fetch_data"]

DATASET = Dataset(
    name="chbmit",
    url="https://physionet.org/files/chbmit/1.0.0/",
    prefix="chb",
    seizure_list="{}-summary.txt",
    terms="CHB-MIT is under the ODC-By 1.0 licence. Cite Shoeb (2009), PhysioNet and "
    "doi:10.13026/C2K01R.",
)


def fetch_data(
    what: int | str | Iterable[int | str],
    *,
    path: str | os.PathLike[str] | None = None,
    base_url: str | None = None,
    force_update: bool = False,
    verbose: Any = None,
) -> Path:
    """Download patients or recordings of CHB-MIT, with their seizure lists.

    Files that are there and match the data set's checksums are not fetched again, and
    then no network is needed.

    Parameters
    ----------
    what : int | str | list
        A patient (``22`` or ``"chb22"``), a recording (``"chb01_03.edf"``), several
        of either, or ``"all"`` (about 42 GB).
    path : path-like | None
        The folder that gets ``MNE-chbmit-data``. None takes
        ``MNE_DATASETS_CHBMIT_PATH`` or else ``MNE_DATA`` from the environment or
        MNE's config, or else ``~/mne_data``.
    base_url : str | None
        The address that holds ``SHA256SUMS.txt``. None takes
        ``MNE_DATASETS_CHBMIT_URL`` in the same way, or else PhysioNet.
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
    >>> folder = ms.datasets.chbmit.fetch_data(22)  # doctest: +SKIP
    >>> ms.read_patient(folder).name  # doctest: +SKIP
    'chb22'
    """
    with log_level(verbose):
        return fetch(
            DATASET, what, path=path, base_url=base_url, force_update=force_update
        )
