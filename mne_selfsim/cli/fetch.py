"""Download patients or recordings of a public data set."""

import argparse
import importlib
import os
import shlex
import sys
from pathlib import Path

DATASETS = ("chbmit", "siena")
SOME_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("dataset", choices=DATASETS, help="the data set")
    parser.add_argument(
        "what",
        nargs="+",
        metavar="WHAT",
        help="patients (22, PN00), recordings (chb01_03.edf), or all",
    )
    parser.add_argument(
        "--path",
        type=Path,
        metavar="DIR",
        help="the data folder (default: as in MNE's config, or else ~/mne_data)",
    )
    parser.add_argument(
        "--base-url",
        metavar="URL",
        help="the address that holds SHA256SUMS.txt (default: PhysioNet)",
    )
    parser.add_argument(
        "--force-update", action="store_true", help="download what is already there too"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show the size, and fetch no recording"
    )


def run(args: argparse.Namespace) -> int:
    """Fetch, and print the command that comes next."""
    from ..datasets.fetch import IncompleteError, fetch

    module = importlib.import_module(f"..datasets.{args.dataset}", __package__)
    try:
        path = fetch(
            module.DATASET,
            args.what,
            path=args.path,
            base_url=args.base_url,
            force_update=args.force_update,
            dry_run=args.dry_run,
        )
    except IncompleteError as error:
        print(f"mne-selfsim: {error}", file=sys.stderr)
        return SOME_FAILED
    if not args.dry_run:
        # Windows' shells do not understand the single quotes of the others.
        quoted = f'"{path}"' if os.name == "nt" else shlex.quote(str(path))
        print(f"Next: mne-selfsim analyze {quoted} --out results")
    return 0
