"""The flow that a record's coefficients describe."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.record import UNITS
from ..._base.signal import dot
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.rig import THEORIES
from ...hydro._wave_properties import peak_speed
from ...kernels._passes.moments import Moments, survey

_PERIODS_FOR_A_SPECTRUM = 20


class Conditions(NamedTuple):
    """The ``period`` in seconds and the ``velocity_amplitude`` of the flow past the member, the
    numbers that follow from them, the added-mass coefficient ``ca``, and the ``rig`` in words.

    Each wave counts by the variance of its force, much as it does in the fit.
    """

    period: float
    velocity_amplitude: float
    kc: float
    re: float
    beta: float
    ca: float
    rig: str


@np.errstate(all="ignore")
def conditions_of(
    flow: Flow, waves: dict[str, Floats], velocity: Moments, force_squares: Floats, cm: float
) -> Conditions:
    """``waves``, ``velocity`` and ``force_squares`` have a value for each wave."""
    if flow.directions is None and len(flow.dry) == 0:
        speeds = _amplitude(velocity.mean, np.sqrt(velocity.variance))
    else:
        speeds = peak_speed(flow, waves)
    period, speed = _typical_wave(waves["period"], speeds, force_squares)
    if math.isnan(speed):
        whole = survey(flow.velocity)
        period, speed = _period_without_waves(flow), _amplitude(whole.mean, whole.spread)
    diameter, viscosity = flow.member.diameter, flow.member.fluid.viscosity
    return Conditions(
        period=period,
        velocity_amplitude=speed,
        kc=speed * period / diameter,
        re=speed * diameter / viscosity,
        beta=diameter * diameter / (viscosity * period),
        ca=cm - 1,
        rig=_rig_text(flow),
    )


def _typical_wave(periods: Floats, speeds: Floats, force_squares: Floats) -> tuple[float, float]:
    """The mean period and speed, weighted by the mean squared force; NaN if there is no force."""
    weights = force_squares / periods
    known = np.isfinite(speeds + weights)
    total = weights[known].sum()
    period, speed = (dot(x[known], weights[known]) / total for x in (periods, speeds))
    return float(period), float(speed)


def _period_without_waves(flow: Flow) -> float:
    """The spectrum of a record that holds no whole wave is too coarse to give its period."""
    if len(flow) * flow.dt > _PERIODS_FOR_A_SPECTRUM * flow.period:
        return flow.period
    velocity, acceleration = survey(flow.u).spread, survey(flow.a).spread
    return 2 * math.pi * velocity / acceleration if velocity > 0 and acceleration > 0 else math.nan


def _amplitude(mean: Any, spread: Any) -> Any:
    """The peak speed of a sine wave on a current. Noise moves it far less than it moves a peak."""
    return abs(mean) + math.sqrt(2) * spread


def _rig_text(flow: Flow) -> str:
    record = flow.channels.record
    member = "moving member" if flow.rig_forces else "fixed member"
    if flow.channels.is_free_decay:
        return "member in a free decay"
    if not flow.channels.geometry.is_vertical:
        member += ", not vertical"
    if flow.theory and (site := flow.site):
        unit = " " + UNITS[record.units]["length"] if record.units else ""
        level = f"z = {site.top:zg}{unit}" if site.top else "still water"
        if site.follows_surface and flow.theory != "linear":
            level = "the moving surface"
        return (
            f"{member}, with the flow from a wave gauge by {THEORIES[flow.theory]}, for a length "
            f"of {flow.member.length:g}{unit}, with KC and Re taken at {level}"
        )
    if record.cross_velocity is not None:
        return f"{member}, with the flow measured in two directions"
    if record.velocity is not None:
        return f"{member}, with the flow measured"
    return f"{member}, in still water or a steady current"
