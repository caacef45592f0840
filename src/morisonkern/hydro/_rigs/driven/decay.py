"""A member that swings freely on a spring, so that the forces on it add up to nothing."""

import numpy as np

from ...._base.signal import Signal
from ....kernels._passes.ranks import median
from ....signals._filters import LowPass, widest_low_pass

# A member is taken to have been let go from its first point within this share of its furthest.
_NEARLY_FURTHEST = 0.9
# The filter passes this many harmonics. A lower one would reach further into the first cycle.
_HARMONICS = 6


def decay_filter(period: float, dt: float, length: int) -> LowPass:
    return widest_low_pass(float(f"{_HARMONICS / period:.3g}"), dt, length)


@np.errstate(all="ignore")
def first_free_sample(displacement: Signal) -> int:
    """The first sample at which the member is half way back from where it was let go.

    A record may begin with the member at rest, being drawn aside, or held. By then it is free.
    """
    values = np.asarray(displacement[:], np.float64)
    # The second half lies about the level of rest, however long the member was held at first.
    offsets = values - median(values[len(values) // 2 :])
    # A median of three, so that a spike is not taken for the furthest point.
    offsets = np.median([offsets[:-2], offsets[1:-1], offsets[2:]], axis=0)
    sizes = np.where(np.isfinite(offsets), abs(offsets), 0)
    if sizes.any():
        drawn = int(np.argmax(sizes > _NEARLY_FURTHEST * sizes.max()))
        is_back = offsets[drawn:] / offsets[drawn] < 0.5
        if is_back.any():
            return 1 + drawn + int(is_back.argmax())
    raise ValueError("the member does not swing back, so the record is no free decay")
