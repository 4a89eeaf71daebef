"""Repeat the study of Lucas et al. (2023), with a null beside each AUC."""

import argparse
from dataclasses import fields
from functools import partial
from pathlib import Path

from .. import defaults
from ..wording import some
from .options import (
    add_input_arguments,
    add_option,
    add_quality_arguments,
    add_run_arguments,
)

SOME_FAILED = 1
ANALYSIS_FLAGS = (
    "seizures",
    "pattern",
    "weights",
    "line_freq",
    "max_flat",
    "max_clipped",
)
PRINTED = ["estimator", "auc", "auc_published", "auc_null", "p"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_input_arguments(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for results"
    )
    group = parser.add_argument_group("choices that the paper leaves open")
    add = partial(add_option, group)
    add(
        "--preictal",
        float,
        "SECONDS",
        "the preictal time before an onset",
        defaults.DETECTOR_PREICTAL,
    )
    add(
        "--postictal",
        float,
        "SECONDS",
        "the time after a seizure that is never preictal",
        0.0,
    )
    add(
        "--interictal",
        float,
        "SECONDS",
        "the least distance of interictal windows from a seizure",
        0.0,
    )
    text = "take interictal windows from so many consecutive hours (default: from all)"
    add("--consecutive-hours", float, "HOURS", text)
    text = "the interictal hours before those (default: at random in each draw)"
    add("--skip-hours", float, "HOURS", text)
    text = "the distribution of the reference windows: empirical or normal"
    add("--distribution", str, "KIND", text, "empirical")
    text = "the side on which a value is unusual: both, higher or lower"
    add("--side", str, "SIDE", text, "both")
    text = "the weights of the octaves: counts or uniform"
    add("--weights", str, "KIND", text, defaults.WEIGHTS)
    add("--line-freq", float, "HZ", "the mains to remove (default: none)")
    add_quality_arguments(group)

    add = partial(add_option, parser.add_argument_group("random draws"))
    add(
        "--n-reference",
        int,
        "N",
        "interictal windows in the reference",
        defaults.N_REFERENCE,
    )
    text = "how often the reference and the test set are drawn"
    add("--n-draws", int, "N", text, defaults.N_DRAWS)
    add("--n-surrogates", int, "N", "sets of made-up seizure times", defaults.N_MADE_UP)
    add("--seed", int, "N", "the random seed", 0)
    add_run_arguments(parser.add_argument_group("running"))


def run(args: argparse.Namespace) -> int:
    """Run the study, and print its AUCs."""
    from ..stats.detector import DetectorOptions
    from ..study.cores import default_n_jobs
    from ..study.reproduce import reproduce
    from ..study.terminal import wrap

    choices = {
        field.name: getattr(args, field.name) for field in fields(DetectorOptions)
    }
    analysis_options = {name: getattr(args, name) for name in ANALYSIS_FLAGS}
    analysis_options["picks"] = args.channels
    analysis_options["montage"] = args.montage
    if args.channels is None and args.montage is None:
        analysis_options["montage"] = "lucas2023"
    reproduction = reproduce(
        args.path,
        args.out,
        DetectorOptions(**choices),
        analysis_options,
        seed=args.seed,
        n_jobs=default_n_jobs() if args.n_jobs is None else args.n_jobs,
        overwrite=args.overwrite,
    )

    if reproduction.simulated:
        print(wrap(f"The data of {some(reproduction.simulated)} is simulated."))
    scored = reproduction.table.dropna(subset="auc")
    for table, first in ((scored, "patient"), (reproduction.means, "cases")):
        if not table.empty:
            shown = table[[first, *PRINTED]]
            print(shown.to_string(index=False, na_rep="-", float_format="%.3f"))
    lines = []
    if not scored.empty:
        lines.append("Judge auc against auc_null, which has made-up seizure times.")
    for verdict in reproduction.verdicts.itertuples():
        lines.append(f"Our own test of {verdict.patient}: {verdict.conclusion}")
    for name, case in reproduction.cases.items():
        if case.reason:
            lines.append(f"Skipped: {name}: {case.reason}")
    for name, why in reproduction.failures.items():
        lines.append(f"Failed: {name}: {why}")
    for line in lines:
        print(wrap(line))
    print(f"Report: {reproduction.page}")
    return SOME_FAILED if reproduction.failures or scored.empty else 0
