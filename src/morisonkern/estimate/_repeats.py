"""In a flow that repeats, the part of the residual that repeats with it is no random error."""

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints
from ..kernels._passes.ranks import median
from ._confidence import student_over_normal

_FEWEST_WAVES = 4
# This many waves from the middle of a record are enough to judge their scatter.
_MOST_WAVES = 200
# Waves repeat if the usual change in length from one to the next is under this share, plus the one
# sample of rounding. In a sea it is over 10%.
_SAME_LENGTH = 0.02
# The median size of the difference between two normal values, over their standard deviation. It
# is worth this share of their degrees of freedom.
_MEDIAN_DIFFERENCE, _EFFICIENCY = 0.954, 0.4
# A wave is like the others if its error is within this share of theirs.
_ALIKE = 0.4


def middle_waves(waves: Ints) -> Ints:
    first = max(0, len(waves) - _MOST_WAVES) // 2
    return waves[first : first + _MOST_WAVES]


def do_repeat(waves: Ints) -> bool:
    if len(waves) < _FEWEST_WAVES:
        return False
    starts, stops = middle_waves(waves).T
    lengths = stops - starts
    return median(abs(lengths[1:] - lengths[:-1])) <= 1 + _SAME_LENGTH * lengths[len(lengths) // 2]


class Repeats(NamedTuple):
    """The standard error that a ``typical`` wave's residual suggests, and the ``share`` of that
    which the scatter between the waves bears out.
    """

    typical: float = math.nan
    share: float = 1.0

    def random_part(self, errors: Floats) -> Floats:
        """A wave with another residual, as on a ramp, keeps its own error."""
        return np.where(abs(errors / self.typical - 1) < _ALIKE, self.share * errors, errors)


def repeats_in(values: Floats, errors: Floats) -> Repeats:
    """The share is 1 unless the waves clearly agree better than their own residuals suggest.

    Neighbours are compared, so that a slow change is not taken for scatter.
    """
    changes = abs(np.diff(values))
    changes, typical = changes[np.isfinite(changes)], median(errors)
    if len(changes) < _FEWEST_WAVES - 1:
        return Repeats()
    freedom = max(_EFFICIENCY * len(changes), 2)
    scatter = median(changes) / _MEDIAN_DIFFERENCE * student_over_normal(freedom)
    is_clear = scatter * (1 + 3 / math.sqrt(freedom)) < typical
    return Repeats(typical, scatter / typical) if is_clear else Repeats()
