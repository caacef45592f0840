"""Stand-ins for missing samples: in dropouts, and where a filter runs up to a gap or an end."""

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints, Samples
from .._base.signal import Computed, Signal, doubles, in_memory, padded, sliced
from ..kernels._passes.moments import survey


class Continued:
    """The samples from ``start`` to ``stop``, made finite for a filter that looks ``reach`` away.

    Each side of a gap, and each end, is continued by its point reflection, which keeps value and
    slope. The two are blended across a short gap. A stand-in depends only on samples within
    ``4 * reach``. ``peak`` is the largest size of a sample that is no stand-in.
    """

    def __init__(self, signal: Signal, start: int, stop: int, reach: int) -> None:
        self._signal, self._reach, self._first = signal, reach, max(start, 0)
        inside = in_memory(sliced(signal, self._first, min(stop, len(signal))))
        self._values, found = inside[:], survey(inside)
        self._gaps, self.peak = found.gaps + self._first, found.peak

    def gaps_within(self, start: int, stop: int) -> Ints:
        return ranges.overlapping(self._gaps, start, stop)

    def read(self, start: int, stop: int) -> Floats:
        """Some of those samples. They may start up to ``reach`` early, and end late."""
        reach, first, last = self._reach, max(start, 0), min(stop, len(self._signal))
        if len(self.gaps_within(first, last)) or last - first <= reach:
            halo = 4 * reach + 2
            near = padded(self._signal, start - halo, stop + halo)
            return _with_stand_ins(near, reach)[halo:-halo]
        # With no gap, only the ends are reflected, which saves an eighth of the benchmark's short
        # record in two directions.
        values = doubles(self._values[first - self._first : last - self._first])
        if len(values) == stop - start:
            return values
        with np.errstate(all="ignore"):
            before = 2 * values[0] - values[first - start : 0 : -1]
            after = 2 * values[-1] - values[::-1][1 : min(stop - last, reach) + 1]
        return np.concatenate((before, values, after, np.zeros(max(stop - last - reach, 0))))


@np.errstate(all="ignore")
def _with_stand_ins(samples: Samples, reach: int) -> Floats:
    """What lies further than ``reach`` from any finite sample is zero."""
    values = np.array(samples, np.float64)
    gaps = ranges.runs(~np.isfinite(values))
    at, gap = ranges.members(gaps)
    before, after = gaps[gap, 0] - 1, gaps[gap, 1]
    earliest = np.append(0, gaps[:-1, 1])[gap]
    latest = np.append(gaps[1:, 0], len(values))[gap] - 1
    behind = np.where(before >= 0, at - before, np.inf)
    ahead = np.where(after < len(values), after - at, np.inf)
    values[at] = 0
    from_before = 2 * values[before] - values[np.maximum(2 * before - at, earliest)]
    after = np.minimum(after, len(values) - 1)
    from_after = 2 * values[after] - values[np.minimum(2 * after - at, latest)]
    across = behind / (behind + ahead)
    blend = np.where(behind + ahead <= 2 * reach, across**2 * (3 - 2 * across), ahead < behind)
    filled = np.where(blend > 0, blend * from_after, 0)
    filled += np.where(blend < 1, (1 - blend) * from_before, 0)
    values[at] = np.where(np.minimum(behind, ahead) <= reach, filled, 0)
    return values


def bridged(signal: Signal, dropouts: Ints) -> Signal:
    """The signal with each of the ``dropouts``, which have a sample on both sides, interpolated."""
    longest = int((dropouts[:, 1] - dropouts[:, 0]).max())
    halo = 2 * longest + 2

    def compute(start: int, stop: int) -> Floats:
        values = np.array(padded(signal, start - halo, stop + halo), np.float64)
        near = ranges.overlapping(dropouts, start, stop) - (start - halo)
        at, owner = ranges.members(near)
        before, after = near[owner, 0] - 1, near[owner, 1]
        width = after - before
        # The outer points lie a whole width away: nearer ones would magnify the noise.
        earlier, left, right, later = values[[before - width, before, after, after + width]]
        with np.errstate(all="ignore"):
            bends = np.array([earlier - 2 * left + right, left - 2 * right + later])
            # Where another gap hides one bend, the other stands in; with neither, a line.
            bends = np.where(np.isfinite(bends), bends, bends[::-1])
            bends = np.where(np.isfinite(bends), bends, 0)
            part = (at - before) / width
            curve = part * (part - 1) * ((2 - part) * bends[0] + (1 + part) * bends[1]) / 6
            values[at] = left + part * (right - left) + curve
        return values[halo:-halo]

    return Computed(len(signal), compute)
