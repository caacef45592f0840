"""In a flow that repeats, the part of the residual that repeats with it is no random error."""

import math

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import median
from ._confidence import student_over_normal
from ._result import Fit

_FEWEST_WAVES = 4
# This many waves from the middle of a record are enough to judge their scatter.
_MOST_WAVES = 200
# Waves repeat if the usual change in length from one to the next is under this share, plus the one
# sample of rounding. In a sea it is over 10%.
_SAME_LENGTH = 0.02
# The median size of the difference between two normal values, over their standard deviation. It
# is worth this share of their degrees of freedom.
_MEDIAN_DIFFERENCE, _EFFICIENCY = 0.954, 0.4


def middle_waves(waves: Ints) -> Ints:
    first = max(0, len(waves) - _MOST_WAVES) // 2
    return waves[first : first + _MOST_WAVES]


def do_repeat(waves: Ints) -> bool:
    if len(waves) < _FEWEST_WAVES:
        return False
    starts, stops = middle_waves(waves).T
    lengths = stops - starts
    return median(abs(lengths[1:] - lengths[:-1])) <= 1 + _SAME_LENGTH * lengths[len(lengths) // 2]


def random_shares(each: Fit) -> tuple[float, float]:
    """The share of a wave's standard error of Cd, and of Cm, that the waves' scatter bears out."""
    return _random_share(each.cd, each.cd_stderr), _random_share(each.cm, each.cm_stderr)


def _random_share(values: Floats, errors: Floats) -> float:
    """It is 1 unless the waves clearly agree better than their own residuals suggest.

    Neighbours are compared, so that a slow change is not taken for scatter.
    """
    changes = abs(np.diff(values))
    changes, error = changes[np.isfinite(changes)], median(errors[np.isfinite(errors)])
    if len(changes) < _FEWEST_WAVES - 1:
        return 1.0
    freedom = max(_EFFICIENCY * len(changes), 2)
    scatter = median(changes) / _MEDIAN_DIFFERENCE * student_over_normal(freedom)
    return scatter / error if scatter * (1 + 3 / math.sqrt(freedom)) < error else 1.0
