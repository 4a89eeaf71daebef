"""Simulated patients with the real timetables and channel lists of CHB-MIT's cases.

``python -m tests.study.chbmit_cases SUMMARIES OUT`` writes the paper's eight cases in
full, which takes 17 GB.
"""

import shutil
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np

from mne_selfsim.simulation.patient import hypnogram
from mne_selfsim.simulation.scalp import CHANNELS, Physiology, Scalp, Truth
from mne_selfsim.stats.lucas2023 import PUBLISHED_AUCS
from tests.io.builders import stretch, write_edf
from tests.io.test_chbmit import DAY, channels_by_file
from tests.io.test_real import listed_files


def simulate_case(summary, folder, *, effect, seed=0, seconds=None):
    """Write a case. With ``seconds``, files far from a seizure are flat after that."""
    rng = np.random.default_rng(seed)
    files, channels = listed_files(summary), channels_by_file(summary)
    seizures = [
        (start + a, start + b) for _, start, _, spans in files for a, b in spans
    ]
    stages = hypnogram(files[-1][1] + files[-1][2] + 60, rng)
    truth = Truth(seizures, stages, effect, 8, 0.03, 600, Physiology())
    scalp = Scalp.draw(truth, rng)
    for name, start, length, _ in files:
        is_near = any(start <= onset < start + length + 600 for onset, _ in seizures)
        filled = length if is_near or seconds is None else min(seconds, length)
        samples = dict(zip(CHANNELS, scalp.record(start, filled, rng), strict=True))
        dummy = np.zeros(filled * 256, np.int16)
        write_edf(
            folder / name,
            [(label, samples.get(label, dummy)) for label in channels[name]],
            seconds=filled,
            start=DAY + timedelta(seconds=start),
            recording="simulated",
        )
        stretch(folder / name, length)
    shutil.copy(summary, folder)


if __name__ == "__main__":
    summaries, out = map(Path, sys.argv[1:])
    for number, case in enumerate(PUBLISHED_AUCS):
        summary = summaries / f"{case}-summary.txt"
        simulate_case(summary, out / case, effect=number % 2, seed=number)
