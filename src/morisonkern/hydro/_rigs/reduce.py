"""Reduces a record from any rig to the motion of the water past the member."""

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import Computed, Keeper, Signal, combined, in_memory
from ...kernels._segments import survey
from ...signals._differentiate import Filtered, filtered
from ...signals._filters import Filter, LowPass, highest_frequency, widest_low_pass
from .flow import Motion
from .from_elevation import WaveField, guard_filter
from .rig import Rig


def reduce(
    record: Record, member: Member, rig: Rig, keep: Keeper = in_memory, *, report: bool = True
) -> Motion:
    work = _Reduction(record, member, rig, keep)
    motion, body_acceleration = work.from_theory() if rig.uses_theory(record) else work.measured()
    if body_acceleration is not None:
        excess = rig.mass - motion.member.inertia_factor
        motion.rig_force = combined(lambda acceleration: excess * acceleration, body_acceleration)
    if work.filters:
        motion.reach = max(motion.reach, *(result.reach for result in work.filters))
        motion.holes = ranges.union(*(survey(result.signal)[0] for result in work.filters))
        motion.report = work.filters[0].report() if report else None
        motion.warnings += sorted({result.warning for result in work.filters if result.warning})
    elif rig.filter is not None:
        motion.warnings.append(
            "The filter was not used, since the acceleration is measured. "
            "To differentiate the velocity instead, read the record with acceleration 'none'."
        )
    return motion


class _Reduction:
    """Builds a Motion and the member's own acceleration, noting each filter on the way."""

    def __init__(self, record: Record, member: Member, rig: Rig, keep: Keeper) -> None:
        self.record, self.member, self.rig, self.keep = record, member, rig, keep
        self.filters: list[Filtered] = []

    def filtered(self, signal: Signal, default: Filter | None = None) -> Filtered:
        # All channels go through the first one's filter, so that none fades against another.
        chosen = self.filters[0].filter if self.filters else self.rig.filter or default
        self.filters.append(filtered(signal, self.record.dt, chosen))
        return self.filters[-1]

    def pair(self, velocity: Signal, acceleration: Signal | None) -> tuple[Signal, Signal]:
        smooth = self.rig.filter_velocity
        if acceleration is not None:
            return self.filtered(velocity).derivative(0) if smooth else velocity, acceleration
        result = self.filtered(velocity)
        return result.derivative(0) if smooth else velocity, result.derivative(1)

    def body(self) -> tuple[Signal, Signal] | None:
        velocity, acceleration = self.record.body_velocity, self.record.body_acceleration
        if velocity is not None:
            velocity, acceleration = self.pair(velocity, acceleration)
        elif self.record.body_displacement is not None:
            result = self.filtered(self.record.body_displacement)
            velocity = result.derivative(1)
            acceleration = result.derivative(2) if acceleration is None else acceleration
        elif self.rig.mass or acceleration is not None:
            name = "mass" if self.rig.mass else "body_acceleration"
            raise ValueError(f"{name} needs a body_velocity or body_displacement channel")
        else:
            return None
        return self.keep(velocity), self.keep(acceleration)

    def measured(self) -> tuple[Motion, Signal | None]:
        record, current, length = self.record, self.rig.current, len(self.record)
        u: Signal = Computed(length, lambda start, stop: np.full(stop - start, float(current)))
        a: Signal = Computed(length, lambda start, stop: np.zeros(stop - start))
        if record.velocity is not None:
            u, a = self.pair(record.velocity, record.acceleration)
        elif record.acceleration is not None:
            raise ValueError("the record has the water's acceleration, but not its velocity")
        body = self.body()
        if body is not None:
            u, a = combined(np.subtract, u, body[0]), combined(np.subtract, a, body[1])
        elif record.velocity is None:
            raise ValueError(
                "the record needs a velocity, an elevation with a depth, or a body_velocity; "
                f"it has {', '.join(record.channels)}. {' '.join(record.notes)}".strip()
            )
        u, a = self.keep(u), self.keep(a)
        given = record.body_acceleration if record.velocity is None else record.acceleration
        source = "differentiated" if given is None else "measured"
        smooth = self.rig.filter_velocity or (record.velocity is record.body_velocity is None)
        others = record.elevation, record.vertical_velocity
        motion = Motion(u, a, u, *others, self.member, record.dt, source, smooth)
        return motion, body[1] if body else None

    def from_theory(self) -> tuple[Motion, Signal | None]:
        dt, elevation, rig = self.record.dt, self.record.elevation, self.rig
        if self.record.force_per_length and rig.z is None and rig.span is None:
            raise ValueError("the force is per unit length, so give its level z, or its span")
        site = rig.site(self.member.fluid.gravity)
        member, notes = _spanning(self.member, site.top - site.bottom, rig.span is not None)
        result = self.filtered(elevation, None if rig.filter else guard_filter(elevation, dt))
        guard, reach = result.filter, 0
        if not isinstance(guard, LowPass):
            elevation, reach = self.keep(result.derivative(0)), result.reach
            guard = widest_low_pass(1.5 * highest_frequency(guard), dt, len(elevation))
        waves = WaveField(elevation, dt, site, guard)
        body = self.body()

        def evaluate(start: int, stop: int) -> Floats:
            return waves.evaluate(start, stop, np.asarray(body[0][start:stop]) if body else None)

        surface, u, a, velocity, w = self.keep.together(len(elevation), 5, evaluate)
        if body is not None:
            a = self.keep(combined(np.subtract, a, body[1]))
        surface = surface if site.gauge_offset else self.record.elevation
        motion = Motion(u, a, velocity, surface, w, member, dt, "linear wave theory", True)
        motion.warnings += notes
        motion.over_span, motion.reach = site.top > site.bottom, reach + waves.reach
        return motion, body[1] if body else None


def _spanning(member: Member, length: float, span_given: bool) -> tuple[Member, list[str]]:
    """The member with the span's length, and a warning if it was given another."""
    if length == 0 or abs(member.length - length) <= 1e-9 * length:
        return member, []
    mismatch = f"member's length is {member.length:g}, but the span's is {length:g}"
    if member.length != 1 and not span_given:
        raise ValueError(f"the {mismatch}. Give its span, or z for a force measured at one level")
    # An area or volume that the user stated is already that of the whole member.
    cylinder = Member(member.diameter, member.length)
    sizes = {
        name: x
        for name in ("area", "volume")
        if (x := getattr(member, name)) != getattr(cylinder, name)
    }
    spanning = Member(
        member.diameter, length, **sizes, roughness=member.roughness, fluid=member.fluid
    )
    return spanning, [f"The {mismatch}; the span's was used."] * (member.length != 1)
