"""Turns a record's horizontal channels to lie along, and across, the dominant waves.

Everything after that is the same however the sensors happened to point.
"""

import math

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.record import Record, with_channels
from ..._base.signal import Signal, SignalStorage, or_zero
from ...kernels._passes.combinations import weighted_sum
from ...kernels._passes.moments import survey
from ...kernels._passes.ranks import quantiles
from ...kernels._stretches import data_stretches, sampled
from ...signals._spectrum import peak_frequency
from .geometry import Geometry

# A speed is wild if it is this many times the 99% point, which so many samples give well enough.
_WILD_SPEEDS, _SAMPLES_FOR_A_QUANTILE = 5, 1 << 14


@np.errstate(all="ignore")
def wave_direction(record: Record) -> float:
    """In radians anticlockwise from the velocity channel: the axis along which the flow swings
    most.

    The elevation, or else the vertical velocity, says which way along it the waves go. With
    neither, the way of the stronger flow is taken.
    """
    channels = record.channels
    stretches = data_stretches(channels["velocity"], 1 << 15)
    flow = np.array([sampled(channels[name], stretches) for name in ("velocity", "cross_velocity")])
    flow = _without_wild_samples(flow)
    along_x, along_y = survey(flow[0]), survey(flow[1])
    if ranges.size(along_x.gaps) > flow.shape[1] - 3:
        return 0.0
    rough = _main_axis(flow - np.array([[along_x.mean], [along_y.mean]]))
    period = 1 / peak_frequency(_unit_vector(rough) @ flow, 1.0)
    # Changes over a quarter of a wave leave out a current or a tide.
    lag = max(1, round(period / 4)) if period < flow.shape[1] else 1
    changes = flow[:, lag:] - flow[:, :-lag]
    angle = _main_axis(changes if math.isfinite(period) and period < flow.shape[1] else flow)
    along = _unit_vector(angle) @ flow
    change = along[lag:] - along[:-lag]
    if "elevation" in channels:
        surface = sampled(channels["elevation"], stretches)
        forward = _dot(change, surface[lag:] - surface[:-lag])
    elif "vertical_velocity" in channels:
        forward = _dot(change, sampled(channels["vertical_velocity"], stretches)[:-lag])
    else:
        forward = _dot(along * along, along)
    return angle if forward >= 0 else math.remainder(angle + math.pi, 2 * math.pi)


def _without_wild_samples(flow: Floats) -> Floats:
    speed = np.sqrt(flow[0] * flow[0] + flow[1] * flow[1])
    usual = quantiles(speed[:: len(speed) // _SAMPLES_FOR_A_QUANTILE | 1], 0.99)[0]
    flow[:, np.flatnonzero(~(speed <= _WILD_SPEEDS * usual))] = np.nan
    return flow


def _dot(first: Floats, second: Floats) -> float:
    """The sum of the products that are known."""
    total = np.einsum("i,i", first, second)
    return float(np.nansum(first * second) if np.isnan(total) else total)


def _main_axis(vectors: Floats) -> float:
    x, y = vectors
    return or_zero(math.atan2(2 * _dot(x, y), _dot(x, x) - _dot(y, y)) / 2)


def _unit_vector(angle: float) -> Floats:
    return np.array([math.cos(angle), math.sin(angle)])


def force_turn(geometry: Geometry, angle: float) -> float:
    """The angle by which the two forces are turned."""
    x, y, _ = geometry.directions[0]
    return angle - math.atan2(y, x) if geometry.turns_forces else 0.0


def turned_record(record: Record, geometry: Geometry, angle: float, keep: SignalStorage) -> Record:
    """Each pair of channels becomes its parts along and across the direction ``angle``."""
    channels, changed = record.channels, dict[str, Signal]()
    for name, turn in (
        ("velocity", angle),
        ("acceleration", angle),
        ("force", force_turn(geometry, angle)),
    ):
        if name in channels and f"cross_{name}" in channels and turn != 0:
            pair, (cos, sin) = (channels[name], channels[f"cross_{name}"]), _unit_vector(turn)
            changed[name] = keep(weighted_sum((cos, sin), pair, len(record)))
            changed[f"cross_{name}"] = keep(weighted_sum((-sin, cos), pair, len(record)))
    return with_channels(record, changed)
