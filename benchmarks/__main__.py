"""Run benchmarks and print their table: ``python -m benchmarks [NAME ...]``."""

import argparse
import importlib
import operator

import mne
from joblib import cpu_count
from threadpoolctl import threadpool_limits

DEFAULT = (
    "estimate",
    "patient",
    "process",
    "intracranial",
    "monitoring",
    "stream",
    "synthesis",
    "bootstrap",
    "spectral",
)
ON_REQUEST = ("cohort", "viewer")  # they take longer than all the others
RULES = {"≥": operator.ge, "≤": operator.le, "<": operator.lt, "=": operator.eq}


def main() -> int:
    """Print a row per ratio, and return 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"some of {DEFAULT + ON_REQUEST}")
    names = parser.parse_args().names or DEFAULT
    if unknown := set(names) - {*DEFAULT, *ON_REQUEST}:
        parser.error(f"there is no benchmark {unknown.pop()}")
    print(f"MNE {mne.__version__}, {cpu_count()} cores\n")
    print("| What | Measured | Ratio | Target |\n|---|---|---|---|")
    n_missed = 0
    with threadpool_limits(1), mne.use_log_level("error"):
        for name in names:
            module = importlib.import_module(f"{__package__}.{name}")
            for what, measured, ratio, target in module.rows():
                if target:
                    rule, bound = target.split()
                    met = RULES[rule](ratio, float(bound))
                    target += ": met" if met else ": **missed**"
                    n_missed += not met
                print(f"| {what} | {measured} | {ratio:.3g} | {target} |", flush=True)
    return int(n_missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
