"""Tells an error in the flow meter's zero from one in the load cell's.

Both leave an offset or a drift in the residual. The load cell's is the same all through a wave.
The meter's comes through the drag, and so grows with the speed.
"""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.signal import dot
from ...kernels._passes.row_fit import RowFit, fit_rows
from .._noise.findings import MeterNoise
from .excerpt import Excerpt

# An offset or a drift under the first share of the force's rms is not looked into. One under the
# second is passed over, unless it moves Cd by the third.
_LEAST_ERROR, _NOTABLE_ERROR, _CD_MATTERS = 0.02, 0.05, 0.03
# The load cell's zero must leave the first multiple of the variance that the meter's does. A small
# error needs the second, since a simulated force that follows KC gave up to 1.65 on a tide.
_LEAST_RATIO, _SURE_RATIO = 1.2, 2.0
# Chance can add this much to that multiple, over the number of periods.
_BY_CHANCE = 8
# A zero of over this many times the velocity's rms only imitates a drift, with next to no Cd.
_LARGEST_ZERO = 2
# After this many steps, the residual was within 2% of its least in 19 of 20 simulated records.
_STEPS = 4


class MeterZero(NamedTuple):
    """The mean and the standard deviation of what the meter adds, and the Cd without that."""

    offset: float
    drift: float
    cd: float


def find_meter_zero(excerpt: Excerpt, noise: MeterNoise | None) -> MeterZero | None:
    """None unless it fits clearly better than an error in the load cell's zero, and matters."""
    kinematics = excerpt.unfiltered
    if not _zero_error(excerpt, kinematics, excerpt.plain) > _LEAST_ERROR:
        return None
    if noise is not None:
        kinematics = list(excerpt.filtered(excerpt.passband(noise.filter)).copy())
    (u, a, *others), (*terms, steady_force) = kinematics, excerpt.rows(kinematics)
    force = steady_force if excerpt.drift is None else steady_force + excerpt.drift
    zero = _fitted_zero(excerpt, kinematics, force)
    if not dot(zero, zero) < _LARGEST_ZERO**2 * dot(u, u):
        return None
    corrected = excerpt.terms([u - zero, a, *others])
    # On a current, real physics imitates the meter's zero. So the coefficients may follow the size
    # of the waves in both fits, and the load cell's has a term in u for an unseen lag or ringing.
    size = excerpt.wave_sizes(kinematics)
    as_cell, as_meter = (
        fit_rows([rows[0] * size, rows[1] * size, *rows], about_means=True).squares
        for rows in ([*terms, u, steady_force], [*corrected, force])
    )
    ratio = np.divide(as_cell, as_meter) - _BY_CHANCE / excerpt.periods
    cd, cd_as_it_is = (fit_rows([*x, force]).coefficients[0] for x in (corrected, terms))
    is_notable = _zero_error(excerpt, kinematics, excerpt.fit(kinematics)) > _NOTABLE_ERROR
    moves_cd = abs(cd_as_it_is / cd - 1) > _CD_MATTERS
    if (is_notable and ratio > _LEAST_RATIO) or (moves_cd and ratio > _SURE_RATIO):
        return MeterZero(float(zero.mean()), float(zero.std()), float(cd))
    return None


def _zero_error(excerpt: Excerpt, kinematics: list[Floats], fit: RowFit) -> float:
    """The rms of the offset and drift that their ``fit`` leaves, over that of the force."""
    drag, inertia, force = (row.sum() / len(row) for row in excerpt.rows(kinematics))
    offset = force - fit.coefficients @ [drag, inertia]
    drift = 0 if excerpt.drift is None else excerpt.drift.var()
    return float(np.sqrt((offset**2 + drift) / (force**2 + fit.target_squares)))


def _fitted_zero(excerpt: Excerpt, kinematics: list[Floats], force: Floats) -> Floats:
    """At each instant, the error in the velocity that leaves the force no offset and no drift."""
    u, *others = kinematics
    zero, nudge = np.zeros(len(u)), 1e-6 * u.std()
    for _ in range(_STEPS):
        drag, inertia = excerpt.terms([u - zero, *others])
        slope = (excerpt.terms([u - zero - nudge, *others])[0] - drag) / nudge
        (cd, _, step), residual, *_ = fit_rows([drag, inertia, slope, force])
        if excerpt.drift is not None:
            step += excerpt.slow_part(residual) / excerpt.slow_part(slope)
        zero += step / cd
    return zero
