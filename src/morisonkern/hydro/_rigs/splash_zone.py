"""Finds when a sensor is out of the water, and how much of each wet spell can be trusted."""

import math

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.signal import Signal, spans
from ...signals._filters import Filter, LowPass, middle_frequency

#: The channels that mean nothing while their sensor is dry.
WETTED = (
    "velocity",
    "cross_velocity",
    "vertical_velocity",
    "acceleration",
    "cross_acceleration",
    "force",
    "cross_force",
    "lift",
)
# The surface slams into a sensor, and drains from it, over about this part of a wave.
_SLAM = 1 / 40
# Dry spells are frequent if the filter's reach would cost over this share of the wet samples.
_MOST_LOST = 0.05


def dry_spells(elevation: Signal, level: float) -> Ints:
    """Where the surface is under ``level``, or is not known."""
    found = [
        ranges.runs(~(elevation[start:stop] >= np.float64(level))) + start
        for start, stop in spans(len(elevation))
    ]
    return ranges.union(*found)


def untrusted(
    dry: Ints, chosen: Filter | None, reach: int, period: float, dt: float, length: int
) -> Ints:
    """The dry spells, and the samples beside them that a filter of that ``reach`` has spoilt.

    Where they are frequent, only the filter's main lobe is left out. The error beyond it is a few
    percent of the acceleration, and swings about zero, so it hardly moves a fit.
    """
    slam = math.ceil(np.nan_to_num(_SLAM * period / dt))
    cautious = ranges.widened(dry, max(reach, slam), length)
    if ranges.size(cautious) - ranges.size(dry) <= _MOST_LOST * (length - ranges.size(dry)):
        return cautious
    lobe = reach
    if isinstance(chosen, LowPass):
        lobe = min(reach, math.ceil(0.5 / (middle_frequency(chosen, dt) * dt)))
    return ranges.widened(dry, max(lobe, slam), length)
