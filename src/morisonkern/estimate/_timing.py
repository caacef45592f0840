"""How far an error of timing would move Cd and Cm, and whether the record hints at one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.member import Member
from .._base.signal import Signal
from ..kernels._passes.twins import twinned
from ._regression import GROUPS, left_out_products, regress_products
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
    joined, instants = joined_sample(flow, usable, period, step, step)
    if len(instants) < _FEWEST_ROWS:
        return Timing()
    model = member.drag_factor, member.inertia_factor, fit.cd, fit.cm
    u, a, f = (x[::step] for x in joined)
    rows = _timing_rows(u, a, f, instants, *model, period / 360 / step)
    products = left_out_products(rows, GROUPS)
    (xx, xy, _, x_late, _), (_, yy, _, y_late, _) = products[0, :2]
    determinant = xx * yy - xy * xy
    per_degree = (
        (yy * x_late - xy * y_late) / determinant,
        (xx * y_late - xy * x_late) / determinant,
    )
    solution, errors = regress_products(products)
    degrees, error = abs(solution[3]), errors[3]
    moved = degrees * max(abs(per_degree[0] / fit.cd), abs(per_degree[1] / fit.cm))
    is_hinted = degrees > _HINT_ERRORS * error and moved > _HINT_SHARE
    return Timing(float(per_degree[0]), float(per_degree[1]), bool(is_hinted))


@twinned
def _timing_rows(
    u: Floats,
    a: Floats,
    f: Floats,
    instants: Ints,
    drag_factor: float,
    inertia_factor: float,
    cd: float,
    cm: float,
    delay: float,
) -> Floats:
    """The two terms, a constant, what ``delay`` samples would add to the force, and the force."""
    x, y = drag_factor * u * abs(u), inertia_factor * a
    fitted = cd * x + cm * y
    late = (fitted[instants - 1] - fitted[instants + 1]) * (delay / 2)
    return np.array([x[instants], y[instants], np.ones(len(instants)), late, f[instants]])
