"""Analyse a patient or a cohort, and write tables and a report."""

import argparse
import gc
from functools import partial
from pathlib import Path

from .. import defaults
from .options import (
    add_band_arguments,
    add_input_arguments,
    add_option,
    add_quality_arguments,
    add_run_arguments,
    add_state_arguments,
    add_window_arguments,
)

SOME_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags. Most are ``analyze``'s arguments of the same name."""
    add_input_arguments(parser)
    parser.add_argument(
        "--corrections",
        type=Path,
        metavar="FILE",
        help="corrections to the marks, as mne-selfsim view saves them",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for results"
    )
    add_window_arguments(parser)
    add_band_arguments(parser)

    group = parser.add_argument_group("estimates")
    add = partial(add_option, group)
    text = "any of U M M-bc M-inv U-source c2 cross (default: the first three)"
    add("--estimators", str, "NAME", text, nargs="+")
    add("--line-freq", _line_freq, "HZ", "the mains to remove: 50, 60 or none", "auto")
    text = "a band to keep for refitting; may be repeated (default: 5 21)"
    add("--extra-band", float, ("LOW", "HIGH"), text, nargs=2, action="append")
    text = "the weights of the octaves: counts or uniform"
    add("--weights", str, "KIND", text, defaults.WEIGHTS)
    add("--kind", str, "KIND", "path, or noise for its increments", defaults.KIND)
    text = "correct the finest octaves' bias under this model: sampled or bandlimited"
    add("--correction", str, "MODEL", text)
    add("--rank", str, "RANK", "auto, full, or the number of components", "auto")
    group.add_argument(
        "--no-reject-by-annotation",
        dest="reject_by_annotation",
        action="store_false",
        help="use windows that touch a BAD annotation",
    )
    add_quality_arguments(group)
    add("--n-resamples", int, "N", "bootstrap each window N times, which is slow", 0)
    add("--seed", int, "N", "the random seed", 0)

    add_state_arguments(parser)
    group = parser.add_argument_group("tests")
    add = partial(add_option, group)
    add("--alpha", float, "LEVEL", "the level of the tests", defaults.ALPHA)
    text = "how p-values are adjusted over a measure's components: bh, by or holm"
    add("--adjustment", str, "RULE", text, "bh")
    text = "sleep stages: a table, an EDF+ file, or a sleep lab's export"
    add("--hypnogram", Path, "FILE", text)
    group.add_argument(
        "--annotations",
        nargs="*",
        metavar="NAME",
        help="compare these annotations (or all), or these stages of --hypnogram, "
        "instead of the seizure states",
    )
    group.add_argument(
        "--same-person",
        nargs="+",
        action="append",
        default=[],
        metavar="PATIENT",
        help="patients of a cohort that are one person; may be repeated",
    )

    group = parser.add_argument_group("persons as the unit")
    add = partial(add_option, group)
    text = "a table that says whose each file is: the columns file, person and others"
    add("--design", Path, "FILE", text)
    add("--within", str, "COLUMN", "compare these conditions within each person")
    add("--between", str, "COLUMN", "compare these groups of persons")
    text = "allow for these columns of the design, such as age"
    add("--covariates", str, "COLUMN", text, nargs="+")

    group = parser.add_argument_group("alarms")
    add = partial(add_option, group)
    group.add_argument(
        "--alarms",
        nargs="*",
        choices=["detection", "forecast"],
        help="also score seizure detection and forecasting, or the one named",
    )
    text = "the least time from an alarm to the onset that it announces"
    add("--horizon", float, "SECONDS", text, defaults.HORIZON)
    add(
        "--occurrence",
        float,
        "SECONDS",
        "how long a warning holds",
        defaults.OCCURRENCE,
    )
    text = (
        "set a forecast's threshold so that it warns in this share of interictal time"
    )
    add("--warning-share", float, "SHARE", text, defaults.WARNING_SHARE)
    text = "set the detector's threshold for this many false alarms a day in training"
    add("--false-alarm-rate", float, "N", text, defaults.FALSE_ALARM_RATE)

    group = parser.add_argument_group("report")
    group.add_argument(
        "--no-traces",
        dest="traces",
        action="store_false",
        help="leave the EEG, which is personal data, out of the report",
    )
    group.add_argument(
        "--figures",
        choices=defaults.FIGURE_FORMATS,
        help="also write the Matplotlib figures, for a paper",
    )

    group = parser.add_argument_group("running")
    add_option(group, "--scheduler", str, "ADDRESS", "run on this Dask scheduler")
    add_run_arguments(group)


def run(args: argparse.Namespace) -> int:
    """Analyse, and print a summary."""
    gc.disable()  # imports make many objects, and none of them is garbage
    from ..study.analyze import analyze
    from ..study.cores import default_n_jobs

    gc.freeze()
    gc.enable()
    options = dict(vars(args))
    del options["run"]
    options["picks"] = options.pop("channels")
    options["rng"] = options.pop("seed")
    options["estimators"] = args.estimators or defaults.ESTIMATORS
    options["extra_bands"] = options.pop("extra_band") or defaults.EXTRA_BANDS
    options["rank"] = int(args.rank) if args.rank.isdecimal() else args.rank
    options["annotations"] = _names_or_all(args.annotations)
    options["covariates"] = args.covariates or ()
    options["alarms"] = _names_or_all(args.alarms)
    if args.n_jobs is None and args.scheduler is None:
        options["n_jobs"] = default_n_jobs()
    study = analyze(**options)
    print(study)
    return SOME_FAILED if study.failures else 0


def _names_or_all(names: list[str] | None) -> list[str] | bool:
    """Return a flag's names, True if it has none, or False if it is absent."""
    if names is None:
        return False
    return names if names else True


def _line_freq(text: str) -> float | str | None:
    if text.lower() == "none":
        return None
    return "auto" if text.lower() == "auto" else float(text)
