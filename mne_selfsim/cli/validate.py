"""Rebuild the papers' tables and figures by simulation, with a verdict on each."""

import argparse
from pathlib import Path

from ..validation.studies import STUDIES, run_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("validation"),
        metavar="DIR",
        help="where the report goes; finished runs are kept there, and a later call "
        "resumes from them (default: %(default)s)",
    )
    effort = parser.add_mutually_exclusive_group()
    for name, text in (
        ("full", "use the papers' numbers of runs: two or three hours on one core"),
        ("quick", "use a few runs only, which catches gross faults and no more"),
    ):
        effort.add_argument(
            f"--{name}", dest="effort", action="store_const", const=name, help=text
        )
    parser.set_defaults(effort="default")
    parser.add_argument(
        "--only",
        nargs="+",
        choices=STUDIES,
        default=list(STUDIES),
        metavar="STUDY",
        help=f"run some of the studies: {', '.join(STUDIES)}",
    )
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help="also try the checks on the real timetables in this folder's files.csv "
        "and seizures.csv, on the real drift in its *-drift.npz, and on its clips/",
    )
    parser.add_argument(
        "--recordings",
        type=Path,
        metavar="DIR",
        help="also use the real EEG in this folder's eegmat/, siena/ and sleep-edf/",
    )
    parser.add_argument(
        "--n-jobs",
        type=int,
        default=-1,
        metavar="N",
        help="threads; the results do not depend on it (default: one per core)",
    )


def run(args: argparse.Namespace) -> int:
    """Run the studies, write the report, and return 1 if a verdict fails."""
    from ..validation.designs import cohorts
    from ..validation.runner import Runner
    from ..validation.study_report import FAIL, tally, write_page, write_table

    cohorts(args.data)  # fail now, not after the other studies
    store = args.out / "runs"
    store.mkdir(parents=True, exist_ok=True)
    runner = Runner(
        args.effort,
        store,
        args.n_jobs,
        progress=True,
        data=args.data,
        recordings=args.recordings,
    )
    studies = {}
    for name in dict.fromkeys(args.only):
        studies[name] = run_study(name, runner)
        print(f"{name}: {tally(studies[name].rows)}", flush=True)
    write_table(args.out / "validation.csv", studies)
    write_page(args.out / "validation.html", studies, args.effort)

    rows = [row for report in studies.values() for row in report.rows]
    failed = [row for row in rows if row.verdict == FAIL]
    for row in failed:
        print(f"FAIL {row.what}: {row.ours.value:.3g} (paper: {row.paper}; {row.rule})")
    print(f"In all: {tally(rows)}. The report is {args.out / 'validation.html'}")
    return 1 if failed else 0
