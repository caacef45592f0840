"""Stand-ins for missing samples: in dropouts, and where a filter runs up to a gap or an end."""

from typing import NamedTuple

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints, Samples
from .._base.signal import Computed, Signal, doubles, is_in_memory, padded, sliced
from ..kernels._passes.moments import survey


class Continued(NamedTuple):
    """The ``gaps`` are those that were in the slice, and ``peak`` is its largest sample."""

    values: Floats
    gaps: Ints
    peak: float


@np.errstate(all="ignore")
def continued(signal: Signal, start: int, stop: int, reach: int) -> Continued:
    """A finite slice, which may start ``reach`` early, and end late.

    Each side of a gap, and each end, is continued by its point reflection, which keeps value and
    slope. The two are blended across a short gap. A stand-in depends only on samples within
    ``4 * reach``.
    """
    first, last = max(start, 0), min(stop, len(signal))
    inside = sliced(signal, first, last)
    values = doubles(inside[:])
    found = survey(inside if is_in_memory(inside) else values)
    if len(found.gaps) or len(values) <= reach:
        halo = 4 * reach + 2
        filled = _with_stand_ins(padded(signal, start - halo, stop + halo), reach)[halo:-halo]
        return Continued(filled, found.gaps + first, survey(filled).peak)
    if len(values) == stop - start:
        return Continued(values, found.gaps, found.peak)
    before = 2 * values[0] - values[first - start : 0 : -1]
    after = 2 * values[-1] - values[::-1][1 : min(stop - last, reach) + 1]
    beyond = np.zeros(max(stop - last - reach, 0))
    return Continued(np.concatenate((before, values, after, beyond)), found.gaps, found.peak)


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
        first = np.searchsorted(dropouts[:, 1], start, "right")
        near = dropouts[first : np.searchsorted(dropouts[:, 0], stop)] - (start - halo)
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
