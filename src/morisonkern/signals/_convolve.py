"""Finite-support filters by overlap-save, or directly if they or the record are short.

Transforms are anchored to sample 0, so a slice of the output has the same bits however the record
is cut up, and whatever the thread count.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import ranges
from .._base.checks import Floats
from .._base.signal import BLOCK, Computed, Signal, SignalStorage, is_in_memory, room_for
from .._base.threads import parallel_map
from ..kernels._passes.combinations import convolve
from ..kernels._passes.ranks import median, quantiles
from . import _fftw
from ._gaps import Continued

# A batch and its transform stay in the cache.
_BATCH_SAMPLES = 1 << 16
# Starting a thread, and planning its transforms, takes as long as a few batches.
_FEWEST_SHARED_BATCHES = 8
# A transform spreads a sample's rounding error over its whole block. Where one sample is this many
# times the usual size, that would show, so the block is convolved directly.
_OUTLIER = 1e7
# The usual size is first judged from this many samples of each block. Half of them must be small.
_PROBES = 8
# Up to this many products a whole record is convolved sooner than transforms are set up, and up
# to this many taps any record is. The benchmark's short records, and its long one with a lag, gain.
_MOST_DIRECT_PRODUCTS, _MOST_DIRECT_TAPS = 1 << 22, 128


class FilterBank:
    """Filters of one odd length, centred, applied to one signal. Gaps stay NaN in the output."""

    def __init__(self, signal: Signal, taps: Floats) -> None:
        self._signal, self._taps = signal, np.atleast_2d(taps)
        self.reach = self._taps.shape[1] // 2
        overlap, length = 2 * self.reach, max(len(signal), 1)
        #: The output is made in batches of this many samples, which start at its multiples.
        self.batch, self._gains = _BATCH_SAMPLES, None
        if overlap > _MOST_DIRECT_TAPS and length * self._taps.size > _MOST_DIRECT_PRODUCTS:
            self._size = _fftw.power_of_two(min(max(1024, 5 * overlap), length + overlap))
            self._step = self._size - overlap
            self._rows = max(1, min(_BATCH_SAMPLES // self._size, -(-length // self._step)))
            self.batch = self._rows * self._step
            self._gains = _fftw.rfft(self._taps, self._size) / self._size

    def apply(self, start: int, stop: int) -> Floats:
        """Samples ``start`` to ``stop - 1`` of the output, a row for each filter."""
        out = room_for((len(self._taps), stop - start))
        origins = range(start // self.batch * self.batch, stop, self.batch)
        # One survey serves many batches, since threads would wait for each other in small ones.
        at_once = max(1, len(origins) if is_in_memory(self._signal) else BLOCK // self.batch)
        for first in range(0, len(origins), at_once):
            self._fill_batches(origins[first : first + at_once], start, out)
        return out

    def _fill_batches(self, origins: range, start: int, out: Floats) -> None:
        """``out`` holds the samples from ``start`` on."""
        reach, stop = self.reach, start + out.shape[1]
        first, last = origins[0], origins[-1] + self.batch
        if self._gains is None:
            first, last = max(first, start), min(last, stop)
        source = Continued(self._signal, first - reach, last + reach, reach)

        def fill(origin: int) -> None:
            low, high = max(start, origin), min(stop, origin + self.batch)
            own = out[:, low - start : high - start]
            if self._gains is None:
                values = source.read(low - reach, high + reach)
                for taps, row in zip(self._taps, own, strict=True):
                    convolve(values, taps, row)
            else:
                self._by_transforms(self._gains, source, origin, low - origin, own)
            if len(gaps := source.gaps_within(low, high)):
                own[:, ranges.to_mask(gaps - low, high - low)] = np.nan

        parallel_map(fill, origins, None if len(origins) >= _FEWEST_SHARED_BATCHES else 1)

    @np.errstate(all="ignore")
    def _by_transforms(
        self, gains: NDArray[Any], source: Continued, origin: int, skip: int, out: Floats
    ) -> None:
        reach, pair = self.reach, _fftw.plans(self._rows, self._size)
        values = source.read(origin - reach, origin + self.batch + reach)
        strides = self._step * values.itemsize, values.itemsize
        blocks: Floats = np.ndarray(pair.real.shape, values.dtype, values, 0, strides)
        pair.real[:] = blocks
        filled = math.ceil((len(self._signal) - origin) / self._step)
        direct = _spiky_rows(pair.real[:filled], source.peak)
        pair.forward()
        spectrum = pair.spectrum if len(out) == 1 else pair.spectrum.copy()
        for taps, gain, row in zip(self._taps, gains, out, strict=True):
            np.multiply(spectrum, gain, out=pair.spectrum)
            pair.backward()
            valid = pair.real[:, 2 * reach :]
            for block in direct:
                valid[block] = convolve(blocks[block], taps)
            if len(row) == self.batch:
                row.reshape(valid.shape)[:] = valid
            else:
                row[:] = valid.ravel()[skip : skip + len(row)]


def _spiky_rows(blocks: Floats, peak: float) -> list[int]:
    """The ``peak`` of a longer stretch only rules blocks out. A stand-in may be thrice that."""
    probes, spiky = abs(blocks[:, :: blocks.shape[1] // _PROBES]), []
    is_small = probes < 3 * peak / _OUTLIER
    if np.count_nonzero(is_small) < _PROBES // 2:
        return []
    for row in np.flatnonzero(is_small.sum(axis=1) >= _PROBES // 2).tolist():
        sizes = abs(blocks[row][blocks[row] != 0])
        if len(sizes) and sizes.max() > _OUTLIER * max(median(probes[row]), *quantiles(sizes, 0.1)):
            spiky.append(row)
    return spiky


def convolved(signal: Signal, taps: Floats) -> Signal:
    bank = FilterBank(signal, taps)
    output = Computed(len(signal), lambda start, stop: bank.apply(start, stop)[0], [signal])
    return output[:] if len(signal) <= _BATCH_SAMPLES else output


def convolved_with_each(signal: Signal, taps: Floats, keep: SignalStorage) -> list[Signal]:
    """With each row of ``taps``, from one forward transform."""
    return keep.together(len(signal), len(taps), FilterBank(signal, taps).apply)
