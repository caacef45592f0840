"""Velocities and accelerations from measured channels, all through one filter."""

from typing import NamedTuple

import numpy as np

from ..._base.errors import worded
from ..._base.record import Record
from ..._base.signal import Signal, SignalStorage
from ...signals._convolve import convolved_with_each
from ...signals._differentiate import Filtered, filtered
from ...signals._filters import Filter, LowPass
from .rig import Rig


class Motion(NamedTuple):
    velocity: Signal
    acceleration: Signal


class Differentiator:
    """``filters`` notes each one that is applied. ``smooths_all`` filters measured accelerations
    too.
    """

    def __init__(self, record: Record, rig: Rig, keep: SignalStorage, smooths_all: bool) -> None:
        self.record, self.rig, self.keep, self.smooths_all = record, rig, keep, smooths_all
        self.filters: list[Filtered] = []
        self.default: Filter | None = None

    def filtered(self, signal: Signal) -> Filtered:
        # All channels go through the first one's filter, so that none fades against another.
        chosen = self.filters[0].filter if self.filters else self.rig.filter or self.default
        self.filters.append(filtered(signal, self.record.dt, chosen))
        return self.filters[-1]

    def motion(self, velocity: Signal, acceleration: Signal | None) -> Motion:
        smooth = self.rig.filter_velocity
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
        return self.filtered(acceleration).derivative(0) if self.smooths_all else acceleration

    def body(self) -> Motion | None:
        """The member's own motion, if it moves."""
        record = self.record
        acceleration: Signal | None = record.body_acceleration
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
