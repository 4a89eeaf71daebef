"""The samples of one recording, on a plan's channels and at its rate."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise

import mne
import numpy as np

from ..channels.plan import ChannelPlan, Inputs, Samples, combine, feeding
from ..errors import InputError
from ..wording import cause
from .header import Header, bad_spans
from .resample import rate_ratio, read_resampled


class Signal:
    """A recording that is read a piece at a time, from any number of threads.

    Attributes
    ----------
    stretches : list of (int, int, float)
        The first sample, stop sample and onset in seconds of each gap-free run.
    bad_spans : list of (float, float, str)
        The onset, end and description of each bad annotation and boundary.
    """

    def __init__(
        self,
        name: str,
        header: Header,
        plan: ChannelPlan,
        raw_at: Callable[[float], mne.io.BaseRaw],
        check_unchanged: Callable[[], None],
    ) -> None:
        self._check_unchanged = check_unchanged
        self._name = name
        self._header = header
        self._raw_at = raw_at
        try:
            derivations = plan.derivations(header.channels)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        needed = dict.fromkeys(index for terms in derivations for index, _ in terms)
        # MNE would upsample a file's slower channels, so each rate is read apart.
        by_rate: dict[float, list[int]] = {}
        for index in needed:
            by_rate.setdefault(header.stored_rate(index), []).append(index)
        self._rows = {
            rate: np.array(header.raw_rows(indices))
            for rate, indices in by_rate.items()
        }
        self._ratios = {rate: rate_ratio(plan.sfreq, rate) for rate in by_rate}
        order = [index for indices in by_rate.values() for index in indices]
        position = {index: row for row, index in enumerate(order)}
        self._derivations = [
            tuple((position[i], sign * header.channels[i].gain) for i, sign in terms)
            for terms in derivations
        ]
        feeds = feeding(self._derivations, len(order))
        self._feeds = {
            rate: feeds[[position[i] for i in indices]]
            for rate, indices in by_rate.items()
        }
        self._is_derived = any(len(terms) > 1 for terms in derivations)
        self._as_stored = self._derivations == [
            ((r, 1.0),) for r in range(len(derivations))
        ]

        lengths = [
            min(int(len(run.samples(rate)) * r) for rate, r in self._ratios.items())
            for run in header.runs
        ]
        self.stretches = [
            (stop - length, stop, run.onset)
            for run, length, stop in zip(
                header.runs, lengths, accumulate(lengths), strict=True
            )
        ]
        # MNE cannot read across the blocks of a Nihon Kohden file.
        self._joins = header.joins(header.stored_sfreq) if header.stored_sfreq else []
        self.bad_spans = bad_spans(header.annotations)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return samples ``start:stop`` in volts, as a new (channels, times) array."""
        return self.read_samples(start, stop).data[0]

    def read_samples(self, start: int, stop: int) -> Samples:
        """Return samples ``start:stop`` as one signal, with their inputs."""
        if not 0 <= start <= stop <= self.stretches[-1][1]:
            raise IndexError(f"{self._name} has no samples {start}:{stop}.")
        if start == stop:
            return Samples(np.empty((1, len(self._derivations), 0)))
        read = [self._read_rate(rate, int(start), int(stop)) for rate in self._rows]
        data = (
            read[0].data if len(read) == 1 else np.hstack([part.data for part in read])
        )
        if np.iscomplexobj(data):
            raise InputError(
                f"{self._name} holds complex numbers. Give the signal itself, not its "
                "Hilbert transform."
            )
        if not self._as_stored:
            data = combine(data, self._derivations)
        inputs = tuple(inputs for part in read for inputs in part.inputs)
        return Samples(np.ascontiguousarray(data, dtype=np.float64), inputs)

    def _read_rate(self, rate: float, start: int, stop: int) -> Samples:
        ratio = self._ratios[rate]
        feeds = self._feeds[rate]
        if ratio == 1:
            first = self._header.runs[0].samples(rate).start
            data = self._read_stored(rate, first + start, first + stop)[None]
            if self._is_derived:
                return Samples(data, (Inputs(data, feeds),))
            return Samples(data)
        pieces = []
        inputs = []
        # Run by run, so that the filter never reaches across a gap.
        for run, (first, end, _) in zip(self._header.runs, self.stretches, strict=True):
            begin, until = max(start, first) - first, min(stop, end) - first
            if begin < until:
                read = partial(self._read_stored, rate)
                stored = run.samples(rate)
                lowered, recorded = read_resampled(read, stored, ratio, begin, until)
                span = first + begin - start, first + until - start
                inputs.append(Inputs(recorded[None], feeds, float(1 / ratio), *span))
                pieces.append(lowered)
        data = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
        return Samples(data[None], tuple(inputs))

    def _read_stored(self, rate: float, start: int, stop: int) -> np.ndarray:
        try:
            raw = self._raw_at(rate)
            rows = self._rows[rate]
            cuts = [start, *(at for at in self._joins if start < at < stop), stop]
            pieces = [raw.get_data(rows, *span) for span in pairwise(cuts)]
            data = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
            if data.shape[1] != stop - start:
                raise EOFError("it is shorter than it was")
            self._check_unchanged()
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from error
        except MemoryError:
            raise
        except Exception as error:  # MNE's readers raise every kind
            raise InputError(
                f"{self._name}: its samples cannot be read ({cause(error)}). Check "
                "that the file is complete, or export it again."
            ) from error
        return data
