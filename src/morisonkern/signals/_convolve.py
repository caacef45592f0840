"""Finite-support filters by overlap-save, or directly if they or the record are short.

Transforms are anchored to sample 0, so a slice of the output has the same bits however the record
is cut up, and whatever the thread count.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from .._base import ranges
from .._base.checks import Floats, Ints, Samples
from .._base.signal import Computed, Signal, SignalStorage
from .._base.threads import parallel_map
from ..kernels._passes.combinations import convolve
from ..kernels._passes.ranks import quantiles
from . import _fftw
from ._gaps import continued

# A batch and its transform stay in the cache.
_BATCH_SAMPLES = 1 << 16
# Starting a thread, and planning its transforms, takes as long as a few batches.
_FEWEST_SHARED_BATCHES = 8
# A transform spreads a sample's rounding error over its whole block. Where one sample is this many
# times the usual size, that would show, so the block is convolved directly.
_OUTLIER = 1e7
# The usual size is first judged from this many samples of each block.
_PROBES = 16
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
        out = np.empty((len(self._taps), stop - start))
        origins = range(start // self.batch * self.batch, stop, self.batch)

        def fill(origin: int) -> None:
            low, high = max(start, origin), min(stop, origin + self.batch)
            own = out[:, low - start : high - start]
            if self._gains is None:
                gaps = self._directly(low, high, own)
            else:
                gaps = self._by_transforms(self._gains, origin, low - origin, own)
            if len(gaps):
                own[:, ranges.to_mask(gaps - low, high - low)] = np.nan

        parallel_map(fill, origins, None if len(origins) >= _FEWEST_SHARED_BATCHES else 1)
        return out

    def _directly(self, start: int, stop: int, out: Floats) -> Ints:
        values, gaps, _ = continued(self._signal, start - self.reach, stop + self.reach, self.reach)
        for taps, row in zip(self._taps, out, strict=True):
            convolve(values, taps, row)
        return gaps

    @np.errstate(all="ignore")
    def _by_transforms(self, gains: NDArray[Any], origin: int, skip: int, out: Floats) -> Ints:
        reach, span = self.reach, self.batch
        values, gaps, peak = continued(self._signal, origin - reach, origin + span + reach, reach)
        pitch = values.strides[0]
        blocks = as_strided(values, (self._rows, self._size), (self._step * pitch, pitch))
        direct = self._spiky_rows(blocks, peak, origin)

        pair = _fftw.plans(self._rows, self._size)
        np.copyto(pair.real, blocks)
        pair.forward()
        spectrum = pair.spectrum if len(out) == 1 else pair.spectrum.copy()
        for taps, gain, row in zip(self._taps, gains, out, strict=True):
            np.multiply(spectrum, gain, out=pair.spectrum)
            pair.backward()
            valid = pair.real[:, 2 * reach :]
            for block in direct:
                valid[block] = convolve(blocks[block], taps)
            if len(row) == span:
                np.copyto(row.reshape(valid.shape), valid)
            else:
                row[:] = valid.ravel()[skip : skip + len(row)]
        return gaps

    def _spiky_rows(self, blocks: Samples, peak: float, origin: int) -> list[int]:
        filled = blocks[: -(-(len(self._signal) - origin) // self._step)]
        probes = np.sort(np.abs(filled[:, :: self._size // _PROBES]))
        if peak <= _OUTLIER * probes[:, _PROBES // 2].min():
            return []
        spiky = []
        for row, block in enumerate(filled):
            sizes = np.abs(block[block != 0])
            if len(sizes) and sizes.max() > _OUTLIER * quantiles(sizes, 0.1)[0]:
                spiky.append(row)
        return spiky


def convolved(signal: Signal, taps: Floats) -> Signal:
    bank = FilterBank(signal, taps)
    output = Computed(len(signal), lambda start, stop: bank.apply(start, stop)[0], [signal])
    return output[:] if len(signal) <= _BATCH_SAMPLES else output


def convolved_with_each(signal: Signal, taps: Floats, keep: SignalStorage) -> list[Signal]:
    """With each row of ``taps``, from one forward transform."""
    return keep.together(len(signal), len(taps), FilterBank(signal, taps).apply)
