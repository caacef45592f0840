"""How far an error of timing would move Cd and Cm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import ranges
from .._base.checks import Ints
from .._base.member import Member
from .._base.signal import Signal
from ..kernels._passes.combinations import mix
from ..kernels._passes.row_fit import fit_rows
from ._result import Fit
from ._sample import joined_sample

_STEPS_A_PERIOD, _FEWEST_ROWS = 32, 32


class Timing(NamedTuple):
    """The changes in Cd and Cm if the force were one degree of the peak period late."""

    cd_per_degree: float = math.nan
    cm_per_degree: float = math.nan


@np.errstate(all="ignore")
def timing(flow: Sequence[Signal], member: Member, usable: Ints, period: float, fit: Fit) -> Timing:
    """A late force is the fitted one less the delay times its slope. ``period`` is in samples.

    ``flow`` is u and a, and then any force that was added for a moving rig's own inertia. That
    comes from the motion, and so is not late.
    """
    if not 4 <= period <= ranges.size(usable) or math.isnan(fit.cd + fit.cm):
        return Timing()
    step = max(1, int(period / _STEPS_A_PERIOD))
    joined, instants = joined_sample(flow, usable, period, step, step, ranges.empty())
    if len(instants) < _FEWEST_ROWS:
        return Timing()
    u, a, *rig_force = (x[::step] for x in joined)
    terms = mix([member.drag_factor], [u], squared=1), member.inertia_factor * a
    fitted = mix([fit.cd, fit.cm, -1.0][: 2 + len(rig_force)], [*terms, *rig_force])
    late = (fitted.take(instants - 1) - fitted.take(instants + 1)) * (period / 360 / step / 2)
    return Timing(*fit_rows([*(x.take(instants) for x in terms), late]).coefficients.tolist())
