"""A sweep's reductions: errors of the rebuilt force, and exact quantiles without a sort."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats, Samples
from .._base.member import Member
from ._backend import select

_SAMPLE_STEP, _LEAST_SAMPLE = 67, 100


def select_quantiles(
    values: Floats, levels: Sequence[float], backend: str | None = None
) -> tuple[int, Floats] | None:
    """The count of values that are not NaN, and their quantiles at levels from 0.25 to 0.75.

    A sample brackets each quantile, and one pass gathers what lies in the brackets. None if there
    are too few values for that, or if a bracket misses or overflows.
    """
    sample = np.sort(values[::_SAMPLE_STEP])
    sample = sample[: np.searchsorted(sample, np.nan)]
    if len(sample) < _LEAST_SAMPLE:
        return None
    margin = int(2 * math.sqrt(len(sample)))  # Four standard deviations of a sample's rank.
    limits = sample[(len(sample) * np.array(levels)).astype(int)[:, None] + [-margin, margin]]
    near, counts = (
        np.empty((len(levels), 4 * margin * _SAMPLE_STEP)),
        np.empty_like(limits, np.int64),
    )
    count = select(backend).gather_brackets(np.ascontiguousarray(values), limits, near, counts)
    found = np.empty(len(levels))
    for i, (level, row, (under, inside)) in enumerate(
        zip(levels, near, counts.tolist(), strict=True)
    ):
        rank, part = divmod(level * (count - 1) - under, 1)
        if not 0 <= rank < inside - 1 < len(row) - 1:
            return None
        row[:inside].partition(int(rank))
        found[i] = between(row[int(rank)], row[int(rank) + 1 : inside].min(), part)
    return count, found


def between(low: Floats, high: Floats, part: Floats | float) -> Floats:
    """Linear interpolation that leaves equal ends, infinite ones too, as they are."""
    with np.errstate(all="ignore"):
        return np.where((low == high) | (part == 0), low, low * (1 - part) + high * part)


def force_errors(
    cd: Floats,
    cm: Floats,
    flow: Sequence[Samples],
    member: Member,
    scale: float,
    out: Floats,
    backend: str | None = None,
) -> Floats:
    """``scale * |cd*x + cm*y - f|`` for as many rows as there are, in the first part of ``out``."""
    count = min(len(cd), len(flow[0]))
    factors = member.drag_factor, member.inertia_factor, scale
    select(backend).force_errors(cd, cm, *(values[:count] for values in flow), *factors, out)
    return out[:count]
