"""A fresh analyze of 190 simulated contacts: its time and its memory."""

from collections.abc import Iterator
from functools import partial

from .measure import Row, analyze, fastest, ratio, read
from .recordings import intracranial


def rows() -> Iterator[Row]:
    """Analyse ten minutes at two rates, with no option."""
    path, costs = intracranial(1024), []
    reading, analysing = fastest(
        partial(read, path), lambda: costs.append(analyze(path)), repeats=2
    )
    what = "10 min of 190 contacts"
    yield ratio(f"`analyze` / reading: {what} at 1024 Hz", analysing, reading, "≤ 6")
    peak = max(cost.megabytes for cost in costs[1:])  # the first run may compile
    yield ratio(f"Peak memory / limit: {what} at 1024 Hz", peak, 1000, "≤ 1", "MB")
    peak = analyze(intracranial(2048)).megabytes
    yield ratio(f"Peak memory / limit: {what} at 2048 Hz", peak, 1500, "≤ 1", "MB")

    longer = analyze(intracranial(1024, 1800)).seconds
    what = "`analyze`, 190 contacts at 1024 Hz: 30 min / 10 min"
    yield ratio(what, longer, analysing)
