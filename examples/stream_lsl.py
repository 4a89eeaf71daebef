"""Print the Hurst exponents of a Lab Streaming Layer stream, as it runs.

    pip install mne-lsl
    python examples/stream_lsl.py STREAM_NAME

To try it with no amplifier, replay a recording in another terminal:

    mne-lsl player recording.edf --name STREAM_NAME
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import mne
import numpy as np

import mne_selfsim as ms

BUFFER = 10.0  # seconds for which this program may stall before samples are lost
POLL = 0.1
MIN_GAP = 0.05  # seconds; a shorter loss cannot be told from the timestamps' noise
PATIENCE = 3.0  # seconds of late samples that show a gap, rather than a late packet
MEMORY = 5.0  # seconds of timestamps from which the usual delay is taken

Chunk = tuple[np.ndarray, np.ndarray]  # (channels, times), and a timestamp per sample
Piece = tuple[int, np.ndarray]  # a number of lost samples, and those that follow


def new_samples(stream: Any) -> Iterator[Chunk]:
    """Yield each sample of a stream that was connected for manual acquisition, once."""
    while stream.connected:
        if n_new := min(stream.n_new_samples, stream.n_buffer):
            # SelfSimStream expects every channel of the info, the bad ones too.
            data, timestamps = stream.get_data(exclude=())
            yield data[:, -n_new:], timestamps[-n_new:]
        time.sleep(POLL)
        stream.acquire()


def split_at_gaps(chunks: Iterable[Chunk], sfreq: float) -> Iterator[Piece]:
    """Yield the samples in pieces, each with the number of samples lost before it.

    A sample's delay is its timestamp less the time that its number implies. Jitter
    raises the delay of some packets. A gap raises that of all later ones, so late
    samples are held back until the delay has returned, or has stayed high. A loss
    that is no longer than the jitter is not found.
    """
    n_patience, n_memory = round(PATIENCE * sfreq), round(MEMORY * sfreq)
    n_received, n_lost = 0, 0
    recent = np.empty(0)  # the delays of the samples that were passed on last
    held, delays = None, np.empty(0)
    for data, timestamps in chunks:
        numbers = n_received + np.arange(len(timestamps))
        n_received += len(timestamps)
        held = data if held is None else np.hstack([held, data])
        delays = np.append(delays, timestamps - numbers / sfreq)
        while len(delays) >= (1 if len(recent) else n_patience):
            if not len(recent):  # at the start, and after a gap
                recent = delays[:n_patience]
            usual = np.median(recent)
            # How much later than usual the most punctual of the remaining samples is.
            lateness = np.minimum.accumulate(delays[::-1])[::-1] - usual
            n_on_time = np.count_nonzero(lateness <= MIN_GAP + np.std(recent))
            if n_on_time:
                yield n_lost, held[:, :n_on_time]
                n_lost = 0
                recent = np.append(recent, delays[:n_on_time])[-n_memory:]
                held, delays = held[:, n_on_time:], delays[n_on_time:]
            elif len(delays) >= n_patience:
                new_usual = np.median(delays[:n_patience])
                n_lost += max(round((new_usual - usual) * sfreq), 1)
                # Samples that are early by the new delay lie between two gaps.
                earliest = new_usual - MIN_GAP - 4 * np.std(recent)
                early = np.flatnonzero(delays[:n_patience] < earliest)
                n_between = early[-1] + 1 if len(early) else 0
                n_lost += n_between
                held, delays = held[:, n_between:], delays[n_between:]
                recent = np.empty(0)
            else:
                break


def estimates(info: mne.Info, chunks: Iterable[Chunk], **options: Any) -> Iterator[Any]:
    """Yield each window as it completes. None spans a gap in the timestamps."""
    selfsim = ms.SelfSimStream(info, **options)
    for n_lost, data in split_at_gaps(chunks, info["sfreq"]):
        if n_lost:
            selfsim.skip(n_lost)
        yield from selfsim.push(data)


def describe(window: Any) -> str:
    """Give a window's mean exponents, or why it has none."""
    means = ", ".join(f"{name} {h.mean():.3f}" for name, h in window.hurst.items())
    return f"{window.onset:8.1f} s: {window.reason or means}"


def main(argv: list[str] | None = None) -> None:
    """Follow a stream until Ctrl-C."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("name", help="the stream's name")
    name = parser.parse_args(argv).name

    from mne_lsl.stream import StreamLSL

    # With no background thread, no sample can arrive between counting and reading.
    stream = StreamLSL(BUFFER, name=name).connect(acquisition_delay=None)
    try:
        with suppress(KeyboardInterrupt):
            for window in estimates(stream.info, new_samples(stream), overlap=0.75):
                print(describe(window), flush=True)
    finally:
        if stream.connected:
            stream.disconnect()


if __name__ == "__main__":
    main()
