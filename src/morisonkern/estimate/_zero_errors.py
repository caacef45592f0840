"""Takes an offset or a drift off the force, and tells a steady flow, which hides both."""

import math
from dataclasses import replace

import numpy as np

from .._base import ranges
from .._base.checks import Floats
from .._base.errors import blamed
from .._base.signal import Computed, Signal, SignalStorage, constant
from ..hydro._rigs.flow import Flow
from ..hydro._rigs.geometry import turned
from ..hydro._rigs.units import force_unit
from ..kernels._passes.moments import survey
from ._misfit.drift import slow_curve
from ._whole_record import WholeRecord

# A flow is nearly steady if its standard deviation is under this share of its mean. Its changes
# are then the meter's noise, unless they explain the second share of the changes in the force.
_NEARLY_STEADY, _FELT = 0.05, 0.5
# Vortices and a shaking carriage move the drag by less than this share.
_STEADY_FORCE, _FEWEST_SAMPLES = 0.7, 16
# Part of a cycle gives a mean velocity of under this share of the standard deviation.
_NO_CURRENT = 0.25
_NOT_SEPARABLE = (
    blamed("force_offset") + " cannot be told from the drag in this record; give a number"
)


def is_nearly_steady(flow: Flow) -> bool:
    velocity = survey(flow.smooth_velocities[0])
    return velocity.spread < _NEARLY_STEADY * abs(velocity.mean)


def zero_rule(flow: Flow, option: float | str) -> float | str:
    """The ``option`` force_offset, or "fit" where the force's zero is unknown in any case.

    A decay's level of rest is not its mean, and a tare's zero lacks the buoyancy. In a tow or a
    current the mean force is drag, so it is left alone.
    """
    is_unknown = flow.channels.is_free_decay
    if flow.channels.tare is not None:
        velocity, has_a_cycle = survey(flow.u), ranges.size(flow.usable) * flow.dt > flow.period
        is_unknown = has_a_cycle and abs(velocity.mean) < _NO_CURRENT * velocity.spread
    return option or ("fit" if is_unknown else 0.0)


def sums_for_zero(flow: Flow, rule: float | str, of_cross_force: bool = False) -> WholeRecord:
    """Those of one force. A zero that drifts has a value of its own in each period."""
    signals, period = flow.components[3:] if of_cross_force else flow.arrays, flow.period / flow.dt
    if rule != "drift":
        return WholeRecord(signals, flow.member, flow.usable)
    if not 2 <= period <= ranges.size(flow.usable):
        raise ValueError(_NOT_SEPARABLE)
    return WholeRecord(signals, flow.member, flow.usable, period=period, zero_lasts=round(period))


def without_noise_in_steady_flow(flow: Flow, keep: SignalStorage) -> Flow:
    """In a tow or a current, the derivative of a speed that only jitters is no acceleration."""
    if flow.is_from_theory or flow.acceleration_source == "none" or not is_nearly_steady(flow):
        return flow
    force = survey(flow.measured_forces[0])
    # A force that swings widely says that the meter is stuck, or is not in these waves.
    if len(flow) < _FEWEST_SAMPLES or not force.spread < _STEADY_FORCE * abs(force.mean):
        return flow
    measured = flow.u, flow.a, flow.measured_forces[0]
    if WholeRecord(measured, flow.member, flow.usable).explained_share(True) > _FELT:
        return flow
    zero = keep(constant(0.0, len(flow)))
    return replace(
        flow,
        a=zero,
        cross=flow.cross and flow.cross._replace(a=zero),
        rig_forces=(zero,) * len(flow.rig_forces),
        acceleration_source="none",
        period=math.nan,
    ).with_forces(keep)


def sensor_offsets(flow: Flow) -> tuple[float, float]:
    """The offsets that were taken off the force and the cross force, as those were measured."""
    force, cross_force, _ = turned((*flow.force_offsets, 0), -flow.channels.force_turn).tolist()
    return force, cross_force


@np.errstate(all="ignore")
def less_zero_error(flow: Flow, rule: float | str, keep: SignalStorage) -> tuple[Flow, str]:
    """``rule`` is the option ``force_offset``. The note says what was found, if anything was."""
    if not isinstance(rule, str):
        along, across, _ = turned((rule, 0, 0), flow.channels.force_turn).tolist()
        return flow.less_offsets((along, across), keep), ""
    if rule != "mean" and is_nearly_steady(flow):
        raise ValueError(_NOT_SEPARABLE)
    if rule == "drift":
        return _less_drift(flow, keep)
    flow = flow.less_offsets(_offsets(flow, rule), keep)
    force, cross_force = sensor_offsets(flow)
    unit = force_unit(flow.member)
    also = "" if flow.cross is None else f", and one of {cross_force:.4g}{unit} off the cross force"
    return flow, f"An offset of {force:.4g}{unit} was taken off the force{also}."


def _offsets(flow: Flow, rule: str) -> tuple[float, float]:
    """The first force settles Cd and Cm, and a cross force's offset is what they leave of it."""
    whole = sums_for_zero(flow, rule)
    offset = whole.force_offset()[0] if rule == "fit" else whole.mean("f")
    if not math.isfinite(offset):
        raise ValueError(_NOT_SEPARABLE)
    if flow.cross is None:
        return offset, 0.0
    cross = sums_for_zero(flow, rule, of_cross_force=True)
    if rule == "mean":
        return offset, cross.mean("f")
    cd, cm, *_ = whole.with_zero()
    return offset, cross.mean("f") - cd * cross.mean("x") - cm * cross.mean("y")


def _less_drift(flow: Flow, keep: SignalStorage) -> tuple[Flow, str]:
    """Cd and Cm come from the changes within each period, which a drift hardly touches.

    The drift is the slow curve through what they leave. So a tide's drag is not taken for it.
    """
    each = [sums_for_zero(flow, "drift", i > 0) for i in range(len(flow.components) // 3)]
    (cd, cm, *_), size = each[0].with_zero(), round(flow.period / flow.dt)
    if not math.isfinite(cd + cm):
        raise ValueError(_NOT_SEPARABLE)
    totals = [sums.residual_totals(cd, cm) for sums in each]
    curves = [slow_curve(*own) for own in totals]
    means = [float(np.average(curve, weights=totals[0][1])) for curve in curves]
    drifts = tuple(
        _through(curve - mean, size, len(flow)) for curve, mean in zip(curves, means, strict=True)
    )
    offsets = means[0], 0.0 if flow.cross is None else means[1]
    flow = replace(flow, force_offsets=offsets, force_drifts=drifts).with_forces(keep)
    low, high = curves[0].min(), curves[0].max()
    ends = f"{low:.4g} and {high:.4g}{force_unit(flow.member)}"
    return flow, f"A zero that drifts between {ends} was taken off the force."


def _through(curve: Floats, size: int, length: int) -> Signal:
    """Straight lines through a curve's values, at the middles of blocks of that size."""
    middles = (np.arange(len(curve)) + 0.5) * size - 0.5
    return Computed(length, lambda start, stop: np.interp(np.arange(start, stop), middles, curve))
