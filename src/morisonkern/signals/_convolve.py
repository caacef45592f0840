"""Finite-support filters by overlap-save, or directly on a short record.

Transforms are anchored to sample 0, so a slice of the output has the same bits however the record
is cut up, and whatever the thread count.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._base.checks import Floats, Samples
from .._base.signal import Computed, Held, Keeper, Signal, in_memory, padded
from .._base.threads import parallel_map, split_evenly, thread_count
from ..kernels._passes.moments import survey
from ..kernels._passes.ranks import quantiles
from ..kernels._segments import convolve
from . import _fftw
from ._gaps import continued

_BATCH_SAMPLES = 1 << 16
_BATCHES_PER_THREAD = 4
# A transform spreads a sample's rounding error over its whole block. Where one sample is this many
# times the usual size, that would show, so the block is convolved directly.
_OUTLIER = 1e7
_PROBES = 16
# Up to this many products, a whole record is convolved sooner than transforms are set up.
_MOST_DIRECT = 1 << 21


class FilterBank:
    """Filters of one odd length, centred, applied to one signal. Gaps stay NaN in the output."""

    def __init__(self, signal: Signal, taps: Floats) -> None:
        self._signal, self._taps = signal, np.atleast_2d(taps)
        self.reach = self._taps.shape[1] // 2
        overlap, length = 2 * self.reach, max(len(signal), 1)
        self._size = _fftw.power_of_two(max(64, min(max(1024, 5 * overlap), length + overlap)))
        self._step = self._size - overlap
        self._rows = max(1, min(_BATCH_SAMPLES // self._size, -(-length // self._step)))
        #: The output is made in batches of this many samples, which start at its multiples.
        self.batch = self._rows * self._step
        self._gains = _fftw.rfft(self._taps, self._size) / self._size
        # What is known of the whole signal saves a look at each batch.
        known = survey(signal) if isinstance(signal, Held) else None
        self._gapless = known if known is not None and len(known.gaps) == 0 else None

    def apply(self, start: int, stop: int) -> Floats:
        """Samples ``start`` to ``stop - 1`` of the output, a row for each filter."""
        out = np.empty((len(self._taps), stop - start))
        span = self.batch
        origins = range(start // span * span, stop, span)

        def work(part: tuple[int, int]) -> None:
            with np.errstate(all="ignore"):
                for origin in origins[part[0] : part[1]]:
                    low, high = max(start, origin), min(stop, origin + span)
                    self._batch(origin, low - origin, out[:, low - start : high - start])

        workers = min(thread_count(), len(origins) // _BATCHES_PER_THREAD)
        parallel_map(work, split_evenly(len(origins), workers))
        return out

    def _batch(self, origin: int, skip: int, out: Floats) -> None:
        reach, span = self.reach, self.batch
        given = padded(self._signal, origin - reach, origin + span + reach)
        values = given
        is_inside = reach <= origin <= len(self._signal) - span - reach
        found = self._gapless if is_inside and self._gapless else survey(given)
        complete = len(found.gaps) == 0
        if not complete:
            values = continued(self._signal, origin - reach, origin + span + reach, reach)
            found = survey(values)
        pitch = values.strides[0]
        blocks = as_strided(values, (self._rows, self._size), (self._step * pitch, pitch))
        direct = self._spiky_rows(blocks, found.peak, origin)

        pair = _fftw.plans(self._rows, self._size)
        np.copyto(pair.real, blocks)
        pair.forward()
        spectrum = pair.spectrum if len(out) == 1 else pair.spectrum.copy()
        for taps, gain, row in zip(self._taps, self._gains, out, strict=True):
            np.multiply(spectrum, gain, out=pair.spectrum)
            pair.backward()
            valid = pair.real[:, 2 * reach :]
            for block in direct:
                valid[block] = np.convolve(blocks[block], taps, "valid")
            if len(row) == span:
                np.copyto(row.reshape(valid.shape), valid)
            else:
                row[:] = valid.ravel()[skip : skip + len(row)]
        if not complete:
            out[:, ~np.isfinite(given[reach + skip : reach + skip + out.shape[1]])] = np.nan

    def _spiky_rows(self, blocks: Samples, peak: float, origin: int) -> list[int]:
        """No sample is larger than ``peak``."""
        probes = np.sort(np.abs(blocks[:, :: self._size // _PROBES]))
        limit = _OUTLIER * probes[:, _PROBES // 2].min()
        if peak <= limit or np.abs(blocks).max() <= limit:
            return []
        spiky = []
        for row, block in enumerate(blocks[: -(-(len(self._signal) - origin) // self._step)]):
            sizes = np.abs(block[block != 0])
            if len(sizes) and sizes.max() > _OUTLIER * quantiles(sizes, 0.1)[0]:
                spiky.append(row)
        return spiky


def convolved(signal: Signal, taps: Floats) -> Signal:
    if _is_short(signal, taps):
        return _directly(signal, taps)
    bank = FilterBank(signal, taps)
    return Computed(len(signal), lambda start, stop: bank.apply(start, stop)[0])


def convolved_with_each(signal: Signal, taps: Floats, keep: Keeper) -> list[Signal]:
    """With each row of ``taps``, from one forward transform."""
    if _is_short(signal, taps[0]):
        return [_directly(signal, row) for row in taps]
    return keep.together(len(signal), len(taps), FilterBank(signal, taps).apply)


def _is_short(signal: Signal, taps: Floats) -> bool:
    return len(taps) // 2 < len(signal) <= _MOST_DIRECT // max(len(taps), 64)


@np.errstate(all="ignore")
def _directly(signal: Signal, taps: Floats) -> Floats:
    signal = in_memory(signal)
    reach, values = len(taps) // 2, np.asarray(signal[:], np.float64)
    if len(survey(signal).gaps) == 0:
        # Each end is continued by its point reflection, as a gap's sides are.
        before, after = values[reach:0:-1], values[::-1][1 : reach + 1]
        return convolve(
            np.concatenate((2 * values[0] - before, values, 2 * values[-1] - after)), taps
        )
    extended = continued(values, -reach, len(values) + reach, reach)
    return np.where(np.isfinite(values), convolve(extended, taps), np.nan)
