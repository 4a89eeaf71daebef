"""Write simulated data: a patient's EDF files, or one multivariate fBm."""

import argparse
from pathlib import Path
from typing import Any

from .. import defaults
from ..errors import InputError
from ..files import atomic_path, refuse_existing


def _hour_or_word(text: str) -> float | str:
    return text if text.isalpha() else float(text)


# Left out, each takes the default of simulate_patient.
PATIENT_OPTIONS: tuple[tuple[str, Any, str], ...] = (
    ("hours", float, "the recorded time"),
    ("n_files", int, "the number of files"),
    ("n_seizures", int, "the number of seizures"),
    ("effect", float, "the size of the planted change, from 0 (none) to 1.5"),
    ("drift", float, "the standard deviation of the exponents' slow drift"),
    ("preictal", float, "seconds before each onset at which the change begins"),
    ("n_changed", int, "how many of the 19 sources change before a seizure"),
    ("n_days", int, "share the files among so many days"),
    ("gap", float, "seconds to add to each gap between files"),
    ("onsets", _hour_or_word, "most seizures come near this hour, or in `sleep`"),
    ("sleep", float, "the size of a sleep cycle, from 0 to 2; 1 is as in CHB-MIT"),
    ("muscle", float, "the size of tonic muscle activity, likewise"),
    ("ictal_muscle", float, "the size of muscle activity during seizures"),
    ("preictal_muscle", float, "the size of muscle activity before seizures"),
    ("postictal", float, "the size of the seizures' after-effect"),
    ("mains", float, "the amplitude of a mains line in µV"),
    ("line_freq", float, "its frequency in Hz"),
    ("saturation", float, "the µV at which the amplifier saturates"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    what = parser.add_subparsers(dest="what", required=True, metavar="WHAT")
    text = "a patient in the format of CHB-MIT, with a planted change"
    patient = what.add_parser("patient", help=text, description=f"Write {text}.")
    patient.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder to write"
    )
    for name, convert, text in PATIENT_OPTIONS:
        flag = "--" + name.replace("_", "-")
        patient.add_argument(flag, type=convert, metavar="N", help=text)

    text = "one multivariate fractional Brownian motion"
    mfbm = what.add_parser("mfbm", help=text, description=f"Write {text}.")
    _add_model_arguments(mfbm)
    for command in (patient, mfbm):
        command.add_argument(
            "--seed", type=int, default=0, help="the random seed (default: %(default)s)"
        )
        command.add_argument(
            "--overwrite", action="store_true", help="replace what is already there"
        )


def _add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help=".npy (channels × times) or .csv (a column per channel)",
    )
    parser.add_argument(
        "--hurst",
        type=float,
        nargs="+",
        required=True,
        metavar="H",
        help="one exponent per channel, between 0 and 1",
    )
    parser.add_argument(
        "--n-times",
        type=int,
        default=2**16,
        metavar="N",
        help="the number of samples (default: %(default)s)",
    )
    parser.add_argument(
        "--rho", type=float, default=0.0, help="the correlation of every pair"
    )
    parser.add_argument(
        "--mixing",
        choices=["orthogonal", "gaussian"],
        help="mix the channels by a random matrix, which is printed",
    )
    parser.add_argument(
        "--causal", action="store_true", help="make it causal, not time-reversible"
    )
    parser.add_argument(
        "--kind",
        choices=["path", "noise"],
        default=defaults.KIND,
        help="the path or its increments (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Simulate, write, and say where."""
    if args.what == "patient":
        _write_patient(args)
    else:
        _write_mfbm(args)
    return 0


def _write_patient(args: argparse.Namespace) -> None:
    from ..simulation.patient import simulate_patient

    given = {name: getattr(args, name) for name, *_ in PATIENT_OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    simulate_patient(args.out, rng=args.seed, overwrite=args.overwrite, **options)
    print(f"Wrote a simulated patient to {args.out}")


def _write_mfbm(args: argparse.Namespace) -> None:
    import numpy as np

    from ..core.arguments import make_rng
    from ..mfbm.synthesis import simulate_mfbm

    if args.out.suffix not in (".npy", ".csv"):
        raise InputError(f"{args.out} has no known format. End it in .npy or .csv.")
    refuse_existing(args.out, overwrite=args.overwrite)
    size = len(args.hurst)
    rng = make_rng(args.seed)
    mixing: Any = None if args.mixing is None else rng.standard_normal((size, size))
    if args.mixing == "orthogonal":
        mixing = np.linalg.qr(mixing)[0]
    y = simulate_mfbm(
        args.n_times,
        args.hurst,
        cov=np.where(np.eye(size), 1.0, args.rho),
        mixing=mixing,
        eta="causal" if args.causal else None,
        kind=args.kind,
        rng=rng,
    )
    with atomic_path(args.out) as scratch:
        if args.out.suffix == ".npy":
            np.save(scratch, y)
        else:
            header = ",".join(f"simulated_{k + 1}" for k in range(size))
            np.savetxt(scratch, y.T, "%.17g", ",", header=header, comments="")
    if mixing is not None:
        print(f"Mixing matrix:\n{mixing}")
    print(f"Wrote {size} × {args.n_times} simulated samples to {args.out}")
