"""Takes an offset or a drift off the force, and tells a steady flow, which hides both."""

import math
from dataclasses import replace

import numpy as np

from .._base import ranges
from .._base.checks import Floats
from .._base.errors import blamed
from .._base.signal import Computed, Signal, SignalStorage, constant, segment_batches
from ..hydro._rigs.flow import Flow
from ..hydro._rigs.geometry import turned
from ..hydro._rigs.units import force_unit
from ..kernels._passes.combinations import less
from ..kernels._passes.moments import survey
from ..kernels._segments import Sums
from ._components import fit_segments
from ._misfit.drift import slow_curve
from ._regression import beside, least_squares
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


def has_unknown_zero(flow: Flow) -> bool:
    """A decay's level of rest is not its mean, and a tare's zero lacks the buoyancy.

    In a tow or a current the mean force is drag, so it is left alone.
    """
    if flow.channels.tare is None:
        return flow.channels.is_free_decay
    velocity, has_a_cycle = survey(flow.u), ranges.size(flow.usable) * flow.dt > flow.period
    return has_a_cycle and abs(velocity.mean) < _NO_CURRENT * velocity.spread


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
    whole = WholeRecord(flow.arrays, flow.member, flow.usable)
    offset = whole.force_offset()[0] if rule == "fit" else whole.mean("f")
    if not math.isfinite(offset):
        raise ValueError(_NOT_SEPARABLE)
    if flow.cross is None:
        return offset, 0.0
    cross = WholeRecord(flow.cross, flow.member, flow.usable)
    if rule == "mean":
        return offset, cross.mean("f")
    centred = flow.u, flow.a, less(flow.f, offset)
    fit = WholeRecord(centred, flow.member, flow.usable).fit()
    return offset, cross.mean("f") - fit.cd * cross.mean("x") - fit.cm * cross.mean("y")


def _less_drift(flow: Flow, keep: SignalStorage) -> tuple[Flow, str]:
    """Cd and Cm come from the changes within each period, which a drift hardly touches.

    The drift is the slow curve through what they leave. So a tide's drag is not taken for it.
    """
    if not 2 <= flow.period / flow.dt <= ranges.size(flow.usable):
        raise ValueError(_NOT_SEPARABLE)
    size = round(flow.period / flow.dt)
    pieces = ranges.cut(flow.usable, np.arange(size, len(flow), size))
    each = [
        Sums.joined(
            [
                fit_segments(arrays, flow.member, local)[1]
                for local, arrays in segment_batches(pieces, *signals)
            ]
        )
        for signals in filter(None, (flow.arrays, flow.cross))
    ]
    periods = pieces[:, 0] // size
    counts = np.bincount(periods, each[0]["n"])
    cd, cm, _ = least_squares(*(sums.sum() for sums in beside("", each[0])))
    if not math.isfinite(cd + cm):
        raise ValueError(_NOT_SEPARABLE)
    curves = [
        slow_curve(np.bincount(periods, sums["f"] - cd * sums["x"] - cm * sums["y"]), counts)
        for sums in each
    ]
    means = [float(np.average(curve, weights=counts)) for curve in curves]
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
