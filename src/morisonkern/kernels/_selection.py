"""A sweep's reductions: errors of the rebuilt force, and exact quantiles without a sort."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats, Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from ._backend import select
from ._screening import PROCEDURES

#: Brackets are placed by one value in this many, and need this many such values.
SAMPLE_STEP, _LEAST_SAMPLE = 67, 100


class QuantileBrackets(NamedTuple):
    """A bracket about each of some quantiles, with room for the values that a pass finds in it.

    A row of ``limits`` is a bracket's two ends, and one of ``counts`` is the values under and
    inside it.
    """

    limits: Floats
    near: Floats
    counts: Ints
    levels: Sequence[float]

    @classmethod
    def placed_by(cls, sample: Floats, levels: Sequence[float]) -> "QuantileBrackets | None":
        """The ``levels`` are from 0.25 to 0.75. None if the sample has too few values."""
        sample = np.sort(sample)
        count = int(sample.searchsorted(np.nan))
        if count < _LEAST_SAMPLE:
            return None
        margin = int(2 * math.sqrt(count))  # Four standard deviations of a sample's rank.
        limits = sample[[[int(count * x) - margin, int(count * x) + margin] for x in levels]]
        near = np.empty((len(levels), 4 * margin * SAMPLE_STEP))
        return cls(limits, near, np.empty_like(limits, np.int64), levels)

    def quantiles(self, count: int) -> Floats | None:
        """Those of the ``count`` values that were passed. None if a bracket missed or overran."""
        low, high, part = np.empty((3, len(self.levels)))
        for i, (under, inside) in enumerate(self.counts.tolist()):
            rank, part[i] = divmod(self.levels[i] * (count - 1) - under, 1)
            if not 0 <= rank < inside - 1 < self.near.shape[1] - 1:
                return None
            row = self.near[i, :inside]
            row.partition(int(rank))
            low[i], high[i] = row[int(rank)], row[int(rank) + 1 :].min()
        return between(low, high, part)


def select_quantiles(values: Floats, levels: Sequence[float]) -> tuple[int, Floats] | None:
    """The count of values that are not NaN, and their quantiles; or None if a bracket misses."""
    if (brackets := QuantileBrackets.placed_by(values[::SAMPLE_STEP], levels)) is None:
        return None
    count = select().gather_brackets(np.ascontiguousarray(values), *brackets[:3])
    found = brackets.quantiles(count)
    return None if found is None else (count, found)


class PassCounts(NamedTuple):
    """How many values of each quantity are not NaN, and how many results carry any of the
    ``lost`` flags or have a negative Cd.
    """

    present: tuple[int, ...]
    lost: int
    negative: int


def sift_intervals(
    flow: Sequence[Samples],
    member: Member,
    screening: tuple[Any, ...] | None,
    all_brackets: list[QuantileBrackets],
    *,
    ntime: int,
    procedure: str,
    stride: int,
    ahead: int,
    error_scale: float,
    lost: Flag,
) -> PassCounts:
    """Passes each interval's Cd, Cm, condition number and force error through its own brackets.

    The error is at the sample that lies ``ahead`` of the interval's first. Only C++ has this pass.
    """
    model = member.drag_factor, member.inertia_factor
    solve = ntime, stride, PROCEDURES[procedure], screening
    wanted = ahead, error_scale, lost.value, all_brackets
    return PassCounts(*select("cpp").sift_intervals(*flow, *model, *solve, *wanted))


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
) -> Floats:
    """``scale * |cd*x + cm*y - f|`` for as many rows as there are, in the first part of ``out``."""
    count = min(len(cd), len(flow[0]))
    factors = member.drag_factor, member.inertia_factor, scale
    select().force_errors(cd, cm, *(values[:count] for values in flow), *factors, out)
    return out[:count]
