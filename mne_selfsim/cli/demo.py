"""Simulate a patient in CHB-MIT's format, and analyse it."""

import argparse
from pathlib import Path
from typing import Any

from .options import add_run_arguments

PATIENT = "sim01"
# Three evenings with long gaps, and a seed whose timetable has enough blocks, are the
# least that the checks of timing and sleep need.
SIMULATION: dict[str, Any] = {
    "n_files": 24,
    "n_days": 3,
    "gap": 600,
    "n_seizures": 3,
    "rng": 183,
    "effect": 1.5,
    "postictal": 0.3,
    "sleep": 0.1,
    "onsets": "sleep",
    "muscle": 0.1,
    "ictal_muscle": 1,
    "mains": 1,
    "saturation": 450,
}
PLANTED = """\
In this simulated patient, every exponent falls by 0.09 before a seizure and by
0.3 during one. Sleep raises them a little. Seizures come with muscle activity,
which lowers them further."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("demo"),
        metavar="DIR",
        help=f"the folder for the results, and for {PATIENT}/ with 380 MB of simulated "
        "EEG (default: %(default)s)",
    )
    add_run_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Write the patient if need be, analyse it, and print a summary."""
    from ..simulation.patient import simulate_patient
    from ..study.analyze import analyze
    from ..study.cores import default_n_jobs

    folder = args.out / PATIENT
    is_written = (folder / f"{PATIENT}-summary.txt").exists()  # it is written last
    if args.overwrite or not is_written:
        print(f"Writing a simulated patient to {folder}", flush=True)
        simulate_patient(folder, overwrite=True, **SIMULATION)
    print(PLANTED)
    n_jobs = default_n_jobs() if args.n_jobs is None else args.n_jobs
    print(analyze(folder, args.out, n_jobs=n_jobs, overwrite=args.overwrite))
    return 0
