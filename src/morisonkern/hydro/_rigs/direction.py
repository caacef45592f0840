"""Turns a record's horizontal channels to lie along, and across, the dominant waves.

Everything after that is the same however the sensors happened to point.
"""

import math

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.record import Record, with_channels
from ..._base.signal import Signal, SignalStorage, dot, or_zero
from ...kernels._passes.combinations import mix, weighted_sum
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
    x, y = (sampled(channels[name], stretches) for name in ("velocity", "cross_velocity"))
    _blank_wild_samples(x, y)
    along_x, along_y = survey(x), survey(y)
    if (count := len(x) - ranges.size(along_x.gaps)) < 3:
        return 0.0
    shared = _dot(x, y) / count - along_x.mean * along_y.mean
    rough = _axis_from_products(along_x.spread**2, shared, along_y.spread**2)
    period = 1 / peak_frequency(mix(_unit_vector(rough), (x, y)), 1.0)
    # Changes over a quarter of a wave leave out a current or a tide.
    lag = max(1, round(period / 4)) if period < len(x) else 1
    angle = (
        _main_axis(x[lag:] - x[:-lag], y[lag:] - y[:-lag]) if period < len(x) else _main_axis(x, y)
    )
    along = mix(_unit_vector(angle), (x, y))
    if "elevation" in channels:
        surface = sampled(channels["elevation"], stretches)
        forward = _dot(along[lag:] - along[:-lag], surface[lag:] - surface[:-lag])
    elif "vertical_velocity" in channels:
        upward = sampled(channels["vertical_velocity"], stretches)
        forward = _dot(along[lag:] - along[:-lag], upward[:-lag])
    else:
        forward = _dot(along * along, along)
    return angle if forward >= 0 else math.remainder(angle + math.pi, 2 * math.pi)


def _blank_wild_samples(x: Floats, y: Floats) -> None:
    speed = mix((0, 0), (x, y), plus=1, times_speed=True)
    usual = quantiles(speed[:: len(speed) // _SAMPLES_FOR_A_QUANTILE | 1], 0.99)[0]
    wild = np.flatnonzero(~(speed <= _WILD_SPEEDS * usual))
    x[wild] = y[wild] = np.nan


def _dot(first: Floats, second: Floats) -> float:
    """The sum of the products that are known."""
    total = dot(first, second)
    return float(np.nansum(first * second) if np.isnan(total) else total)


def _main_axis(x: Floats, y: Floats) -> float:
    return _axis_from_products(_dot(x, x), _dot(x, y), _dot(y, y))


def _axis_from_products(xx: float, xy: float, yy: float) -> float:
    return or_zero(math.atan2(2 * xy, xx - yy) / 2)


def _unit_vector(angle: float) -> tuple[float, float]:
    return math.cos(angle), math.sin(angle)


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
