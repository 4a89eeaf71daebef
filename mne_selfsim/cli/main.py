"""Parse the command line, and turn errors into one message and an exit status.

Each command is a module with ``add_arguments(parser)`` and ``run(args)``. It imports
what it needs inside ``run``, so that ``--help`` answers at once.
"""

import argparse
import atexit
import gc
import importlib
import io
import os
import platform
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from ..errors import InputError, MissingExtraError, WorkerError

COMMANDS = (
    "analyze",
    "view",
    "inspect",
    "demo",
    "simulate",
    "fetch",
    "validate",
    "reproduce",
)
BAD_INPUT = 2
INTERRUPTED = 130
OUT_OF_MEMORY = (
    "The memory ran out. Finished work is kept: run again with fewer jobs (--n-jobs), "
    "fewer channels or a larger --step."
)
LIBRARIES = ("mne", "numpy", "scipy", "pandas", "numba", "PyWavelets", "statsmodels")


class _PrintVersions(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        print(f"mne-selfsim {version('mne-selfsim')}")
        print(f"Python {platform.python_version()} on {platform.platform()}")
        for name in LIBRARIES:
            print(f"{name} {version(name)}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of every command."""
    parser = argparse.ArgumentParser(
        prog="mne-selfsim",
        description="Measure multivariate self-similarity in EEG.",
        epilog="Exit status: 0 done; 1 done, but some files, patients or checks "
        "failed; 2 bad usage or input, or stopped; 130 interrupted.",
    )
    parser.add_argument(
        "--version",
        action=_PrintVersions,
        nargs=0,
        default=argparse.SUPPRESS,
        help="print the versions of this package and its libraries, for a bug report",
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"{__package__}.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    args = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows is not UTF-8
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("MPLBACKEND", "agg")  # commands draw into files only
    # The work makes many objects and little garbage, and the system frees all at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return args.run(args)
    except (InputError, MissingExtraError, WorkerError, OSError) as error:
        print(f"mne-selfsim: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print(f"mne-selfsim: error: {OUT_OF_MEMORY}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mne-selfsim: interrupted. Finished work is kept.", file=sys.stderr)
        return INTERRUPTED


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning without the line of code that raised it."""
    print(f"mne-selfsim: warning: {message}", file=sys.stderr)
