"""Flags that several commands share."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .. import defaults


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say which recordings, seizures and channels to use."""
    parser.add_argument(
        "path",
        type=Path,
        metavar="PATH",
        help="a recording, a patient's folder, a folder of patients, or a BIDS root",
    )
    group = parser.add_argument_group("input")
    group.add_argument(
        "--seizures",
        type=Path,
        metavar="FILE",
        help="your own seizure list (CSV, TSV or xlsx), instead of the one found",
    )
    group.add_argument(
        "--pattern",
        metavar="REGEX",
        help="the annotations that mark a seizure (default: seizure, sz and the like)",
    )
    group.add_argument(
        "--channels",
        nargs="+",
        metavar="NAME",
        help="the channels to use (default: the independent, good EEG channels)",
    )
    group.add_argument(
        "--montage",
        choices=["chbmit", "lucas2023"],
        help="use these bipolar channels: our 19 of CHB-MIT, or those of Lucas 2023",
    )


def add_option(
    group: "argparse._ActionsContainer",
    flag: str,
    kind: Callable[[str], object],
    metavar: str | tuple[str, ...],
    text: str,
    default: object = None,
    **options: Any,
) -> None:
    """Add a flag that takes a value, with its default in the help."""
    if default is not None:
        text += " (default: %(default)s)"
    group.add_argument(
        flag, type=kind, metavar=metavar, default=default, help=text, **options
    )


def add_window_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that lay out the windows."""
    add = partial(add_option, parser.add_argument_group("windows"))
    lengths = " ".join(f"{duration:g}" for duration in defaults.DURATIONS)
    text = f"the windows' lengths (default: those of {lengths} that fit)"
    add("--duration", float, "SECONDS", text, nargs="+")
    add("--step", float, "SECONDS", "from one window to the next (default: its length)")
    text = "the windows' overlap: a share if below 1, otherwise seconds; prefer --step"
    add("--overlap", float, "X", text, 0.0)
    add("--tmin", float, "SECONDS", "the first time to use, on the patient's timeline")
    add("--tmax", float, "SECONDS", "the last time to use")


def add_band_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that decide how many samples a window needs."""
    add = partial(add_option, parser.add_argument_group("band"))
    add(
        "--band",
        float,
        ("LOW", "HIGH"),
        "in Hz (default: about 10 85, or below a low-pass filter)",
        nargs=2,
    )
    add("--j1", int, "J", "the band's finest octave, instead")
    add("--j2", int, "J", "the band's coarsest octave")
    add("--wavelet", str, "NAME", "an orthogonal PyWavelets filter", defaults.WAVELET)


def add_state_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that define the states."""
    add = partial(add_option, parser.add_argument_group("states"))
    text = "the time before an onset that is preictal"
    add("--preictal", float, "SECONDS", text, defaults.PREICTAL)
    text = "the least distance of an interictal window from every seizure"
    add("--interictal", float, "SECONDS", text, defaults.INTERICTAL)
    text = "the time after a seizure that is never preictal"
    add("--postictal", float, "SECONDS", text, defaults.POSTICTAL)
    text = "the fewest windows that a state needs for a test"
    add("--min-windows", int, "N", text, defaults.MIN_WINDOWS)


def add_quality_arguments(parser: "argparse._ActionsContainer") -> None:
    """Add the flags that say which windows are unusable."""
    add = partial(add_option, parser)
    text = "drop a window if a channel is constant for longer than this"
    add("--max-flat", float, "SECONDS", text, defaults.MAX_FLAT)
    text = "drop a window if more than this share of a channel's samples is clipped"
    add("--max-clipped", float, "SHARE", text, defaults.MAX_CLIPPED)


def add_run_arguments(parser: "argparse._ActionsContainer") -> None:
    """Add the flags that leave the numbers alone."""
    parser.add_argument(
        "--n-jobs",
        type=int,
        metavar="N",
        help="the cores to use, or -1 for all (default: up to 8, as memory allows)",
    )
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace results of other data or settings",
    )
