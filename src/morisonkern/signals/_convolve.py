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
from .._base.signal import BLOCK, Computed, Signal, SignalStorage, is_in_memory, room_for, spans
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
        # Transforms give whole batches.
        grid = 1 if self._gains is None else self.batch
        first, last = start // grid * grid, -(-stop // grid) * grid
        out = room_for((len(self._taps), last - first))
        # One survey serves many batches, since threads would wait for each other in small ones.
        size = last - first if is_in_memory(self._signal) else BLOCK // self.batch * self.batch
        for low, high in spans(last - first, max(size, self.batch)):
            self._fill(first + low, out[:, low:high])
        return out[:, start - first : stop - first]

    def _fill(self, start: int, out: Floats) -> None:
        """``out`` is for the samples from ``start`` on."""
        reach, batches = self.reach, spans(out.shape[1], self.batch)
        source = Continued(self._signal, start - reach, start + out.shape[1] + reach, reach)

        def fill_batch(batch: tuple[int, int]) -> None:
            low, high, own = start + batch[0], start + batch[1], out[:, slice(*batch)]
            values = source.read(low - reach, high + reach)
            if self._gains is None:
                for taps, row in zip(self._taps, own, strict=True):
                    convolve(values, taps, row)
            else:
                self._by_transforms(self._gains, values, source.peak, len(self._signal) - low, own)
            if len(gaps := source.gaps_within(low, high)):
                own[:, ranges.to_mask(gaps - low, high - low)] = np.nan

        parallel_map(fill_batch, batches, None if len(batches) >= _FEWEST_SHARED_BATCHES else 1)

    @np.errstate(all="ignore")
    def _by_transforms(
        self, gains: NDArray[Any], values: Floats, peak: float, samples_left: int, out: Floats
    ) -> None:
        pair = _fftw.plans(self._rows, self._size)
        strides = self._step * values.itemsize, values.itemsize
        blocks: Floats = np.ndarray(pair.real.shape, values.dtype, values, 0, strides)
        pair.real[:] = blocks
        direct = _spiky_rows(pair.real[: math.ceil(samples_left / self._step)], peak)
        pair.forward()
        spectrum = pair.spectrum if len(out) == 1 else pair.spectrum.copy()
        for taps, gain, row in zip(self._taps, gains, out, strict=True):
            np.multiply(spectrum, gain, out=pair.spectrum)
            pair.backward()
            valid = pair.real[:, 2 * self.reach :]
            for block in direct:
                valid[block] = convolve(blocks[block], taps)
            row.reshape(valid.shape)[:] = valid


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
