"""Simulate a patient in CHB-MIT's format, and analyse it."""

import argparse
from pathlib import Path
from typing import Any

from .options import add_run_arguments

PATIENT = "sim01"
ESTIMATORS = ("U", "M", "M-bc", "M-inv", "U-source")
# Three evenings with long gaps, and a seed whose timetable has enough blocks, are the
# least that the checks of timing and sleep need.
SIMULATION: dict[str, Any] = {
    **{"n_files": 24, "n_days": 3, "gap": 600, "n_seizures": 3, "rng": 183},
    **{"effect": 1.2, "n_changed": 7, "postictal": 0.3},
    **{"sleep": 0.25, "onsets": "sleep"},
    **{"muscle": 0.1, "ictal_muscle": 1, "mains": 1, "saturation": 450},
}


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
    """Write the patient unless it is there, analyse it, and print a summary."""
    from ..simulation.patient import simulate_patient
    from ..study.analyze import analyze

    folder = args.out / PATIENT
    if not (folder / f"{PATIENT}-summary.txt").exists():  # which is written last
        print(f"Writing a simulated patient to {folder}", flush=True)
        simulate_patient(folder, overwrite=True, **SIMULATION)
    options = {"n_jobs": args.n_jobs, "overwrite": args.overwrite}
    print(analyze(folder, args.out, estimators=ESTIMATORS, **options))
    return 0
