"""Stand-ins for missing samples, so that a filter can run up to a gap or an end."""

import numpy as np

from .._base import ranges
from .._base.checks import Floats
from .._base.signal import Signal, padded


def bridged(signal: Signal, start: int, stop: int, reach: int) -> Floats:
    """A finite slice, which may run past the ends.

    Each side of a gap is continued by its point reflection, which keeps value and slope, and the
    two are blended across a short gap. A stand-in depends only on samples within ``4 * reach``.
    """
    halo = 4 * reach + 2
    values = np.array(padded(signal, start - halo, stop + halo), np.float64)
    gaps = ranges.runs(~np.isfinite(values))
    at, gap = ranges.members(gaps)
    before, after = gaps[gap, 0] - 1, gaps[gap, 1]
    earliest = np.append(0, gaps[:-1, 1])[gap]
    latest = np.append(gaps[1:, 0], len(values))[gap] - 1
    behind = np.where(before >= 0, at - before, np.inf)
    ahead = np.where(after < len(values), after - at, np.inf)
    values[at] = 0
    with np.errstate(all="ignore"):
        from_before = 2 * values[before] - values[np.maximum(2 * before - at, earliest)]
        after = np.minimum(after, len(values) - 1)
        from_after = 2 * values[after] - values[np.minimum(2 * after - at, latest)]
        across = behind / (behind + ahead)
        blend = np.where(behind + ahead <= 2 * reach, across**2 * (3 - 2 * across), ahead < behind)
        filled = np.where(blend > 0, blend * from_after, 0)
        filled += np.where(blend < 1, (1 - blend) * from_before, 0)
    values[at] = np.where(np.minimum(behind, ahead) <= reach, filled, 0)
    return values[halo:-halo]
