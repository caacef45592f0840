"""Stamps of a fixed number of digits, which grow coarser as the time grows."""

import functools
from collections.abc import Callable

import numpy as np

from ..._base.checks import Floats
from ..._base.signal import Computed, spans
from ...kernels._stretches import sampled
from .coarse import is_one_series
from .precision import last_digit, significant_digits, simplest
from .rows import SCAN, Clocked, Rows


def from_lost_digits(rows: Rows) -> Clocked | None:
    """The uniform clock that rounds to all the stamps, if there is one."""
    digit_of = _growing_digit(rows)
    if digit_of is None:
        return None
    first, length = rows.at(0), len(rows.stamps)
    finest = digit_of(np.array([first]))[0]
    # Each stamp confines the step. The clock is uniform if some step suits them all.
    low, high = 0.0, np.inf
    for start, stop in spans(length - 1, SCAN):
        stamps, count = rows.stamps[start + 1 : stop + 1], np.arange(start + 1, stop + 1)
        slack = 0.501 * (digit_of(stamps) + finest)
        low = max(low, float(((stamps - first - slack) / count).max()))
        high = min(high, float(((stamps - first + slack) / count).min()))
    if not 0 < low <= high:
        return None
    dt = simplest((low + high) / 2, (high - low) / (high + low))
    note = f"The stamps lose digits as the time grows; the rate was found as {1 / dt:g} Hz."
    return Clocked(first, dt, rows.channels, [*rows.notes, note])


def spread_over_lost_digits(rows: Rows) -> bool:
    """Where the step varies too, spread the rows of each stamp over the time that rounds to it."""
    digit_of, stamps = _growing_digit(rows), rows.stamps
    if digit_of is None or not is_one_series(rows):
        return False
    ticks, sizes = rows.where(lambda steps: steps > 0)
    bounds, rises = np.concatenate([[0], ticks, [len(stamps)]]), np.append(np.inf, sizes)
    first_tie = int(bounds[np.argmax(np.diff(bounds) > 1)])
    finest, at_tie = digit_of(np.array([rows.at(0), rows.at(first_tie)]))
    if not finest < at_tie:
        return False

    def spread(start: int, stop: int) -> Floats:
        index = np.arange(start, stop)
        group = np.searchsorted(bounds, index, "right")
        share = (index - bounds[group - 1] + 0.5) / (bounds[group] - bounds[group - 1]) - 0.5
        width = digit_of(stamps[start:stop])
        # Just past a power of ten, the stamp before still has the finer digit.
        width = np.where(share < 0, np.minimum(width, rises[group - 1]), width)
        return stamps[start:stop] + width * share

    rows.stamps = rows.keep(Computed(len(stamps), spread))
    rows.measure_steps()
    rows.notes.append(
        "The stamps lose digits as the time grows, so rows that share one were spread evenly."
    )
    return True


def _growing_digit(rows: Rows) -> Callable[[Floats], Floats] | None:
    """Gives the size of each stamp's last digit. None unless that digit outgrows the step."""
    some, length = sampled(rows.stamps), len(rows.stamps)
    digits = significant_digits(some)
    if digits is None and not (some.astype(np.float32) == some).all():
        return None
    digit_of = functools.partial(last_digit, digits=digits)
    ends = np.array([rows.at(0), rows.at(length - 1)])
    finest, coarsest = digit_of(ends)
    return digit_of if finest < coarsest and coarsest >= 1.1 * np.ptp(ends) / (length - 1) else None
