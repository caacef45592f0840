"""Velocities and accelerations from measured channels, all through one filter."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Samples
from ..._base.errors import blamed, worded
from ..._base.record import CHANNELS, Record, with_channels
from ..._base.signal import Signal, SignalStorage, doubles
from ...kernels._passes.moments import survey
from ...kernels._passes.ranks import quantiles
from ...kernels._segments import moving_sum
from ...kernels._stretches import data_stretches
from ...signals._convolve import convolved_with_each
from ...signals._differentiate import Filtered, filtered
from ...signals._filters import Filter, LowPass
from .rig import Rig

# Each acceleration, what it may be the derivative of, and of which order.
_DERIVATIVES = (
    ("acceleration", "velocity", 1),
    ("body_acceleration", "body_velocity", 1),
    ("body_acceleration", "body_displacement", 2),
)
# A true derivative keeps over this correlation with 60% noise, or with a lag of 45°, and its size
# within this factor.
_LEAST_CORRELATION, _MOST_FACTOR = 0.7, 2.0
_JUDGED_PERIODS = 16
# A velocity that changes by under this share of its mean may show only its noise.
_NEARLY_STEADY = 0.05


def without_foreign_accelerations(record: Record, period: float) -> Record:
    """An accelerometer on the structure is easily taken for the water's acceleration.

    One that follows the derivative but for its size is kept in a record that was made by hand,
    whose time step may be only nominal.
    """
    if not 8 <= (samples := period / record.dt) <= len(record) / 2:
        return record
    for name, source, order in _DERIVATIVES:
        if name not in record.channels or source not in record.channels:
            continue
        pair = record.channels[name], record.channels[source]
        correlation, size = _likeness(*pair, order, samples, record.dt)
        is_wrong_size = bool(record.columns) and (size < 1 / _MOST_FACTOR or size > _MOST_FACTOR)
        if correlation < _LEAST_CORRELATION or is_wrong_size:
            column = f" {record.columns[name]!r}" if name in record.columns else ""
            record = with_channels(record, dict.fromkeys({name, f"cross_{name}"} & {*CHANNELS}))
            record.columns.pop(name, None)
            record.notes.append(
                f"The {name}{column} is not the derivative of the {source}, and was left out: "
                f"their correlation is {correlation:.2f}, and it is {size:.2g} times as large."
            )
    return record


@np.errstate(all="ignore")
def _likeness(
    acceleration: Signal, source: Signal, order: int, period: float, dt: float
) -> tuple[float, float]:
    """Their correlation and ratio of size, or NaN if either is all but constant.

    Changes over a sixth of a ``period``, in samples, are compared, since noise hardly moves those.
    """
    lag, pairs = round(period / 6), []
    for start, stop in data_stretches(source, round(_JUDGED_PERIODS * period), 4):
        changes, integrals = (_less_spikes(x[start:stop]) for x in (source, acceleration))
        for _ in range(order):
            changes = changes[lag:] - changes[:-lag]
            integrals = dt * moving_sum((integrals[1:] + integrals[:-1]) / 2, lag)
        pairs.append([changes, integrals])
    rows = np.hstack(pairs)
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    own, other = survey(rows[0]), survey(rows[1])
    least = _NEARLY_STEADY * abs(survey(source).mean) if order == 1 else 0
    if not (own.spread > least and other.spread > 1e-9 * other.peak):
        return math.nan, math.nan
    shared = survey((rows[0] - own.mean) * (rows[1] - other.mean)).mean
    return shared / own.spread / other.spread, other.spread / own.spread


def _less_spikes(values: Samples) -> Floats:
    """A spike in either channel is no reason to doubt the whole of the other."""
    low, high = quantiles(values, 0.005, 0.995)
    return np.clip(doubles(values), low, high)


class Motion(NamedTuple):
    velocity: Signal
    acceleration: Signal


class Differentiator:
    """``filters`` notes each one that is applied. Any ``smoothing`` is the filter for all the
    kinematics, even a measured acceleration.
    """

    def __init__(
        self, record: Record, rig: Rig, keep: SignalStorage, smoothing: LowPass | None
    ) -> None:
        self.record, self.rig, self.keep, self._smoothing = record, rig, keep, smoothing
        self.smooths_velocity = rig.filter_velocity or smoothing is not None
        self.filters: list[Filtered] = []
        self.default: Filter | None = None

    def filtered(self, signal: Signal) -> Filtered:
        # All channels go through the first one's filter, so that none fades against another.
        asked = self._smoothing or self.rig.filter or self.default
        chosen = self.filters[0].filter if self.filters else asked
        self.filters.append(filtered(signal, self.record.dt, chosen))
        return self.filters[-1]

    def motion(self, velocity: Signal, acceleration: Signal | None) -> Motion:
        smooth = self.smooths_velocity
        if acceleration is not None:
            velocity = self.filtered(velocity).derivative(0) if smooth else velocity
            return Motion(velocity, self._as_measured(acceleration))
        result = self.filtered(velocity)
        return self._from_one(result, 0) if smooth else Motion(velocity, result.derivative(1))

    def _from_one(self, result: Filtered, order: int) -> Motion:
        """That derivative of a filtered signal, and the next."""
        if not isinstance(result.filter, LowPass):
            return Motion(result.derivative(order), result.derivative(order + 1))
        taps = np.array([result.filter.taps(self.record.dt, x) for x in (order, order + 1)])
        return Motion(*convolved_with_each(result.signal, taps, self.keep))

    def _as_measured(self, acceleration: Signal) -> Signal:
        return self.filtered(acceleration).derivative(0) if self._smoothing else acceleration

    def body(self) -> Motion | None:
        """The member's own motion, if it moves."""
        record = self.record
        acceleration: Signal | None = record.body_acceleration
        if self.rig.stiffness and record.body_displacement is None:
            raise ValueError(blamed("stiffness") + " needs a body_displacement channel")
        if record.body_velocity is not None:
            velocity, acceleration = self.motion(record.body_velocity, acceleration)
        elif record.body_displacement is not None:
            result = self.filtered(record.body_displacement)
            if acceleration is None:
                velocity, acceleration = self._from_one(result, 1)
            else:
                velocity, acceleration = result.derivative(1), self._as_measured(acceleration)
        elif self.rig.mass or acceleration is not None:
            name = "mass" if self.rig.mass else "body_acceleration"
            raise ValueError(
                f"{name}" + worded(" needs a <body_velocity> or <body_displacement> channel")
            )
        else:
            return None
        return Motion(self.keep(velocity), self.keep(acceleration))
