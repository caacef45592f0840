"""How far an error of timing would move Cd and Cm, and whether the record hints at one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import ranges
from .._base.checks import Ints
from .._base.member import Member
from .._base.signal import Signal
from ._lag import regress
from ._result import Fit
from ._sample import joined_sample

_STEPS_A_PERIOD, _FEWEST_ROWS = 32, 32
# The full search is worth its cost if the shift is this many errors, and moves a coefficient so.
_HINT_ERRORS, _HINT_SHARE = 2.0, 0.005


class Timing(NamedTuple):
    """The changes in Cd and Cm if the force were one degree of the peak period late."""

    cd_per_degree: float = math.nan
    cm_per_degree: float = math.nan
    hints_at_lag: bool = False


@np.errstate(all="ignore")
def timing(flow: Sequence[Signal], member: Member, usable: Ints, period: float, fit: Fit) -> Timing:
    """A late force is the fitted one less the delay times its slope. ``period`` is in samples."""
    if not 4 <= period <= ranges.size(usable) or math.isnan(fit.cd + fit.cm):
        return Timing()
    step = max(1, int(period / _STEPS_A_PERIOD))
    joined, clear = joined_sample(flow, usable, period, step)
    u, a, f = joined[:, ::step]
    rows = np.flatnonzero(clear[::step][1:-1]) + 1
    if len(rows) < _FEWEST_ROWS:
        return Timing()
    terms = np.array([member.drag_factor * u * abs(u), member.inertia_factor * a])
    fitted = fit.cd * terms[0] + fit.cm * terms[1]
    one_degree_late = (fitted[rows - 1] - fitted[rows + 1]) / (2 * step) * period / 360
    terms = terms[:, rows]
    (xx, xy), (_, yy) = terms @ terms.T
    per_degree = np.array([[yy, -xy], [-xy, xx]]) @ (terms @ one_degree_late) / (xx * yy - xy * xy)
    solution, errors = regress(np.vstack((terms, np.ones(len(rows)), one_degree_late)), f[rows])
    degrees, error = solution[3], errors[3]
    moved = abs(degrees * per_degree / [fit.cd, fit.cm]).max()
    is_hinted = abs(degrees) > _HINT_ERRORS * error and moved > _HINT_SHARE
    return Timing(float(per_degree[0]), float(per_degree[1]), bool(is_hinted))
