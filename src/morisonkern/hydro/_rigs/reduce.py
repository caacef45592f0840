"""Reduces a record from any rig to the flow past the member, and its force."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats, Ints
from ..._base.member import Member, spanning
from ..._base.record import Record
from ..._base.signal import Computed, Keeper, Signal, combined, in_memory
from ...kernels._segments import find_gaps
from ...signals._differentiate import Filtered, filtered
from ...signals._filters import Filter, LowPass, highest_frequency, widest_low_pass
from ...signals._spectrum import shared_peak
from .dropouts import longest_dropout, without_dropouts
from .flow import Flow
from .from_elevation import WaveField, guard_filter
from .rig import Rig
from .units import check_units


def reduce(
    record: Record, member: Member, rig: Rig, keep: Keeper = in_memory, *, report: bool = True
) -> Flow:
    """``report`` asks for what the filter does to the record, which costs a further pass."""
    checks.instance("member", member, Member)
    if record.force is None:
        raise ValueError(
            f"the record has no force channel, only {', '.join(record.channels)}; "
            "name its column as force"
        )
    if len(record) == 0:
        raise ValueError("the record has no samples")
    unit_warnings = tuple(check_units(record, member, rig.uses_theory(record)))
    period = _wave_period(record, rig)
    record, bridged = without_dropouts(record, longest_dropout(rig.bridge, period, record.dt), keep)
    flow = _Reduction(record, member, rig, keep, period, bridged).run(report)
    flow.warnings = unit_warnings + flow.warnings
    return flow


def smoothed(flow: Flow, rig: Rig, low_pass: LowPass, keep: Keeper) -> Flow:
    """The measured flow made afresh, with all of its kinematics through ``low_pass``."""
    rig = replace(rig, filter=low_pass, filter_velocity=True)
    work = _Reduction(flow.record, flow.member, rig, keep, flow.period, flow.bridged)
    work.filters_acceleration = True
    return replace(work.run(report=True), warnings=flow.warnings)


def _wave_period(record: Record, rig: Rig) -> float:
    names = ["velocity", "elevation", "body_velocity", "body_displacement"]
    for name in names[1:] if rig.uses_theory(record) else names:
        if name in record.channels:
            frequency = shared_peak(record.channels[name], record.channels["force"], record.dt)
            if frequency > 0:
                return 1 / frequency
    return math.nan


class _BodyMotion(NamedTuple):
    velocity: Signal
    acceleration: Signal


class _Reduction:
    """Builds a Flow, noting each filter and warning on the way."""

    def __init__(
        self, record: Record, member: Member, rig: Rig, keep: Keeper, period: float, bridged: Ints
    ) -> None:
        self.record, self.member, self.rig, self.keep = record, member, rig, keep
        self.warnings: list[str] = []
        self.filters: list[Filtered] = []
        self.period, self.bridged = period, bridged
        self.filters_acceleration = False

    def run(self, report: bool) -> Flow:
        flow = self.from_theory() if self.rig.uses_theory(self.record) else self.measured()
        if self.filters:
            flow.reach = max(flow.reach, *(result.reach for result in self.filters))
            flow.holes = find_gaps(*(result.signal for result in self.filters))
            flow.report = self.filters[0].report() if report else None
            flow.filter = self.filters[0].filter
            self.warnings += sorted({result.warning for result in self.filters if result.warning})
        elif self.rig.filter is not None:
            self.warnings.append(
                "The filter was not used, since the acceleration is measured. "
                "To differentiate the velocity instead, read the record with acceleration 'none'."
            )
        flow.warnings = tuple(self.warnings)
        return flow

    def filtered(self, signal: Signal, default: Filter | None = None) -> Filtered:
        # All channels go through the first one's filter, so that none fades against another.
        chosen = self.filters[0].filter if self.filters else self.rig.filter or default
        self.filters.append(filtered(signal, self.record.dt, chosen))
        return self.filters[-1]

    def pair(self, velocity: Signal, acceleration: Signal | None) -> tuple[Signal, Signal]:
        smooth = self.rig.filter_velocity
        if acceleration is not None:
            velocity = self.filtered(velocity).derivative(0) if smooth else velocity
            return velocity, self.as_measured(acceleration)
        result = self.filtered(velocity)
        return result.derivative(0) if smooth else velocity, result.derivative(1)

    def as_measured(self, acceleration: Signal) -> Signal:
        return (
            self.filtered(acceleration).derivative(0) if self.filters_acceleration else acceleration
        )

    def body(self) -> _BodyMotion | None:
        record = self.record
        acceleration: Signal | None = record.body_acceleration
        if record.body_velocity is not None:
            velocity, acceleration = self.pair(record.body_velocity, acceleration)
        elif record.body_displacement is not None:
            result = self.filtered(record.body_displacement)
            velocity = result.derivative(1)
            acceleration = (
                result.derivative(2) if acceleration is None else self.as_measured(acceleration)
            )
        elif self.rig.mass or acceleration is not None:
            name = "mass" if self.rig.mass else "body_acceleration"
            raise ValueError(f"{name} needs a body_velocity or body_displacement channel")
        else:
            return None
        return _BodyMotion(self.keep(velocity), self.keep(acceleration))

    def load(self, channel: Signal) -> Signal:
        """A force channel, as the force on the whole member."""
        if not self.record.force_per_length:
            return channel
        length = self.member.length
        return self.keep(combined(lambda force: force * length, channel))

    def flow(self, body: _BodyMotion | None, **kinematics: Any) -> Flow:
        """Puts the forces beside the ``kinematics``, which are fields of a Flow."""
        record = self.record
        f = measured_force = self.load(record.channels["force"])
        rig_force = None
        if body is not None:
            excess_mass = self.rig.mass - self.member.inertia_factor
            rig_force = combined(lambda acceleration: excess_mass * acceleration, body.acceleration)
            f = self.keep(combined(np.add, measured_force, rig_force))
        return Flow(
            f=f,
            measured_force=measured_force,
            rig_force=rig_force,
            lift=None if record.lift is None else self.load(record.lift),
            member=self.member,
            record=record,
            dt=record.dt,
            period=self.period,
            bridged=self.bridged,
            **kinematics,
        )

    def measured(self) -> Flow:
        record, current, length = self.record, self.rig.current, len(self.record)
        u: Signal = Computed(length, lambda start, stop: np.full(stop - start, float(current)))
        a: Signal = Computed(length, lambda start, stop: np.zeros(stop - start))
        if record.velocity is not None:
            u, a = self.pair(record.velocity, record.acceleration)
        elif record.acceleration is not None:
            raise ValueError("the record has the water's acceleration, but not its velocity")
        body = self.body()
        if body is not None:
            u = combined(np.subtract, u, body.velocity)
            a = combined(np.subtract, a, body.acceleration)
        elif record.velocity is None and not current:
            raise ValueError(
                "the record needs a velocity, an elevation with a depth, a body_velocity or a "
                f"current; it has {', '.join(record.channels)}. {' '.join(record.notes)}".strip()
            )
        u, a = self.keep(u), self.keep(a)
        given = record.body_acceleration if record.velocity is None else record.acceleration
        from_displacement = (
            record.velocity is None and record.body_velocity is None and body is not None
        )
        source = "differentiated" if given is None else "measured"
        if record.velocity is None and body is None:
            source = "none"
        return self.flow(
            body,
            u=u,
            a=a,
            velocity=u,
            elevation=record.elevation,
            vertical_velocity=record.vertical_velocity,
            acceleration_source=source,
            velocity_filtered=self.rig.filter_velocity or from_displacement,
        )

    def from_theory(self) -> Flow:
        dt, rig = self.record.dt, self.rig
        elevation: Signal = self.record.channels["elevation"]
        if self.record.force_per_length and rig.z is None and rig.span is None:
            raise ValueError("the force is per unit length, so give its level z, or its span")
        site = rig.site(self.member.fluid.gravity)
        self.take_length(site.top - site.bottom)
        result = self.filtered(elevation, None if rig.filter else guard_filter(elevation, dt))
        guard, reach = result.filter, 0
        if not isinstance(guard, LowPass):
            elevation, reach = self.keep(result.derivative(0)), result.reach
            guard = widest_low_pass(1.5 * highest_frequency(guard), dt, len(elevation))
        waves = WaveField(elevation, dt, site, guard)
        body = self.body()

        def evaluate(start: int, stop: int) -> Floats:
            moving = np.asarray(body.velocity[start:stop]) if body else None
            return waves.evaluate(start, stop, moving)

        surface, u, a, velocity, w = self.keep.together(len(elevation), 5, evaluate)
        if body is not None:
            a = self.keep(combined(np.subtract, a, body.acceleration))
        return self.flow(
            body,
            u=u,
            a=a,
            velocity=velocity,
            elevation=self.record.elevation if site.is_at_gauge else surface,
            vertical_velocity=w,
            acceleration_source="linear wave theory",
            velocity_filtered=True,
            over_span=site.top > site.bottom,
            reach=reach + waves.reach,
        )

    def take_length(self, length: float) -> None:
        """Give the member the span's length, with a warning if it was given another."""
        member = self.member
        if length == 0 or abs(member.length - length) <= 1e-9 * length:
            return
        if member.length != 1:
            mismatch = f"member's length is {member.length:g}, but the span's is {length:g}"
            if self.rig.span is None:
                raise ValueError(
                    f"the {mismatch}. Give its span, or z for a force measured at one level"
                )
            self.warnings.append(f"The {mismatch}; the span's was used.")
        cylinder = Member(member.diameter, member.length)
        area = None if member.area == cylinder.area else member.area
        volume = None if member.volume == cylinder.volume else member.volume
        self.member = spanning(member, length, area, volume)
