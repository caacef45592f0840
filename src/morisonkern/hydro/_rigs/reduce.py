"""Reduces a record from any rig to the flow past the member, and its force."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Floats, Ints
from ..._base.errors import blamed, joined, worded
from ..._base.member import Member, MemberChoices, has_own_length, lone_size_warning, spanning
from ..._base.record import Record, with_channels
from ..._base.signal import (
    Signal,
    SignalStorage,
    cached,
    combined,
    constant,
    in_memory,
)
from ...kernels._passes.combinations import less, mixed, weighted_sum
from ...kernels._passes.moments import find_gaps, survey
from ...signals._convolve import convolved
from ...signals._filters import LowPass, highest_frequency, widest_low_pass
from ...signals._spectrum import choose_low_pass
from .channels import Channels, load_of, ready
from .driven.decay import decay_filter
from .driven.tare import Tare, fit_tare
from .flow import CrossFlow, Directions, Flow
from .from_elevation import Site, WaveField, guard_filter
from .geometry import ALONG_X, Components, turned
from .motion import Differentiator, Motion
from .rig import Rig
from .sensors import Travel, ringing_taps
from .splash_zone import dry_spells, untrusted
from .stream_function import StreamField
from .units import check_units

_FORCES = ("force", "cross_force", "lift", "moment")
_WATER = ("velocity", "cross_velocity", "vertical_velocity", "acceleration", "cross_acceleration")


def reduce(
    record: Record,
    member: Member,
    rig: Rig,
    keep: SignalStorage = in_memory,
    tare: Record | None = None,
) -> Flow:
    checks.instance("member", member, Member)
    if record.force is None and record.moment is None and not rig.is_free_decay(record):
        decay = worded(", or for a free decay, set <mass> and <stiffness>")
        raise ValueError(
            f"the record has no force channel, only {', '.join(record.channels)}; "
            + worded("name its column [as force|with <force>]")
            + ("" if record.body_displacement is None else decay)
        )
    if rig.is_free_decay(record) and record.body_displacement is None:
        raise ValueError("a free decay needs a body_displacement channel")
    if len(record) == 0:
        raise ValueError("the record has no samples")
    unit_warnings = tuple(check_units(record, member, rig.uses_theory(record)))
    channels = ready(record, rig, keep)
    if tare is not None:
        channels = replace(channels, tare=_fitted_tare(tare, channels))
    flow = _Reduction(channels, member, rig, keep, None).run()
    flow.warnings = (*unit_warnings, *lone_size_warning(member), *flow.warnings)
    return flow


def _fitted_tare(tare: Record, wet: Channels) -> Tare:
    record = wet.record
    is_driven = record.body_velocity is not None or record.body_displacement is not None
    if record.force is None or not is_driven or wet.heading is not None:
        raise ValueError(
            blamed("tare") + " applies to a member that is driven along the line of its one force; "
            f"the record has {', '.join(record.channels)}"
        )
    if {tare.units, record.units} == {
        "SI",
        "US",
    } or tare.force_per_length != record.force_per_length:
        raise ValueError(blamed("tare") + " must be in the same units as the record")
    # A meter or a gauge shows nothing in air.
    unused = [name for name in tare.channels if name != "force" and not name.startswith("body_")]
    period = math.nan
    if tare.force is not None and len(tare):
        in_air = ready(with_channels(tare, dict.fromkeys(unused)), Rig(), in_memory)
        tare, period = in_air.record, in_air.period
    return fit_tare(tare, period)


def reduced_again(flow: Flow, rig: Rig, smoothing: LowPass | None, keep: SignalStorage) -> Flow:
    """The same channels under other options, with all kinematics through any ``smoothing``."""
    afresh = _Reduction(flow.channels, flow.member, rig, keep, smoothing).run()
    afresh.warnings = flow.warnings
    return afresh


def travel_of(channels: Channels, member: Member, rig: Rig) -> Travel:
    """A meter measures the current that the waves ride on, and a gauge must be told it."""
    record = channels.record
    is_metered = record.velocity is not None and not rig.uses_theory(record)
    current = survey(record.channels["velocity"]).mean if is_metered else rig.current
    return Travel(channels.period, rig.depth or math.inf, current, member.fluid.gravity)


class _Reduction:
    """Builds a Flow, noting each warning on the way."""

    def __init__(
        self,
        channels: Channels,
        member: Member,
        rig: Rig,
        keep: SignalStorage,
        smoothing: LowPass | None,
    ) -> None:
        self.channels, self.record, self.length = channels, channels.record, len(channels.record)
        self.member, self.rig, self.keep = member, rig, keep
        self.warnings: list[str] = []
        self.filter_inputs: list[Signal] = []
        self.force_reach = self.meter_reach = 0
        if isinstance(rig.ringing, tuple):
            taps = ringing_taps(*rig.ringing, channels.period, self.record.dt, self.length)
            self.force_reach = self.correct(_FORCES, taps)
        if isinstance(rig.meter_offset, float) and rig.meter_offset:
            travel = travel_of(channels, member, rig)
            taps = travel.taps(rig.meter_offset, self.record.dt, self.length)
            self.meter_reach = self.correct(_WATER, taps)
        self.differentiator = Differentiator(self.record, rig, keep, smoothing)
        if channels.is_free_decay and channels.period > 0:
            self.differentiator.default = decay_filter(channels.period, self.record.dt, self.length)

    def correct(self, names: tuple[str, ...], taps: Floats) -> int:
        """Filters those of the channels that the record has, and gives the filter's reach."""
        own = {name: x for name, x in self.record.channels.items() if name in names}
        self.filter_inputs += own.values()
        changed = {name: cached(self.keep(convolved(x, taps))) for name, x in own.items()}
        self.record = with_channels(self.record, changed)
        return len(taps) // 2

    def run(self) -> Flow:
        flow = self.from_theory() if self.rig.uses_theory(self.record) else self.measured()
        if filters := self.differentiator.filters:
            flow.reach = max(flow.reach, *(result.reach for result in filters))
            flow.filtered = filters[0]
            self.warnings += sorted({result.warning for result in filters if result.warning})
        elif self.rig.filter is not None and flow.theory:
            self.warnings.append("The filter was not used, since the stream function needs none.")
        elif self.rig.filter is not None:
            self.warnings.append(
                "The filter was not used, since the acceleration is measured. To differentiate the "
                "velocity instead, read the record with "
                + worded("[acceleration 'none'|<acceleration> none].")
            )
        if inputs := [*self.filter_inputs, *(result.signal for result in filters)]:
            flow.filter_gaps = ranges.difference(find_gaps(*inputs), self.channels.dry, self.length)
        flow.reach = max(flow.reach + self.meter_reach, self.force_reach)
        flow.warnings = tuple(self.warnings)
        return self.without_dry_spells(flow).with_forces(self.keep)

    def without_dry_spells(self, flow: Flow) -> Flow:
        if len(flow.dry) == 0:
            return flow
        # Flow from the elevation is not spoilt beside a dry spell, since the gauge has no gap.
        reach = 0 if flow.is_from_theory else flow.reach
        dry = untrusted(flow.dry, flow.filter, reach, flow.period, flow.dt, self.length)

        def wet(signal: Signal) -> Signal:
            return self.keep(ranges.filled(signal, dry, np.nan))

        cross = flow.cross and flow.cross._replace(u=wet(flow.cross.u), a=wet(flow.cross.a))
        share = ranges.size(flow.dry) / self.length
        return replace(flow, u=wet(flow.u), a=wet(flow.a), cross=cross, dry=dry, dry_share=share)

    def load(self, channel: Signal) -> Signal:
        """A force channel, as the force on the whole member."""
        if not self.record.force_per_length:
            return channel
        return self.keep(mixed([self.member.length], [channel]))

    def flow(
        self, velocities: Components, accelerations: Components, body: Motion | None, **fields: Any
    ) -> Flow:
        """From the x, y and z parts of the flow relative to the member. ``fields`` are a Flow's."""
        record, channels, geometry = self.record, self.channels, self.channels.geometry
        force = constant(0.0, self.length) if channels.is_free_decay else load_of(record)
        if (tare := channels.tare) is not None and body is not None:
            force = self.keep(tare.taken_off(force, body, record.body_displacement))
            self.warnings += tare.messages(force, body, channels.period, self.rig.mass)
        forces = [self.load(x) for x in (force, record.cross_force) if x is not None]
        fields = {"measured_forces": tuple(forces), **fields}
        if channels.heading is None:
            fields |= {"u": velocities[0], "a": accelerations[0]}
        else:
            pairs, speed, (p, q) = geometry.project(
                velocities, accelerations, self.length, self.keep
            )
            if fields.get("is_u_equivalent"):
                speed = combined(np.abs, fields["velocity"])
            is_sense_known = record.elevation is not None or record.vertical_velocity is not None
            fields |= {
                "u": pairs[0][0],
                "a": pairs[0][1],
                "is_u_equivalent": True,
                "cross": CrossFlow(*pairs[1], forces[1]) if len(pairs) > 1 else None,
                "directions": Directions(
                    channels.heading, is_sense_known, velocities[1], speed, p, q
                ),
            }
        return Flow(
            f=forces[0],
            rig_forces=() if body is None else self.rig_forces(body),
            lift=None if record.lift is None else self.load(record.lift),
            channels=channels,
            member=self.member,
            dt=record.dt,
            period=channels.period,
            bridged=ranges.union(channels.bridged, channels.stand_ins, *channels.repairs),
            stand_ins=channels.stand_ins,
            **fields,
        )

    def body_direction(self) -> Floats:
        """A member moves along the sensors' x."""
        return turned(ALONG_X, self.channels.heading or 0.0)

    def rig_forces(self, body: Motion) -> tuple[Signal, ...]:
        """What takes the rig's inertia and spring off each force, and puts on the water that it
        displaces. The spring is taken to be slack at the member's mean position.
        """
        geometry, moving = self.channels.geometry, self.body_direction()
        displaced = self.member.inertia_factor * geometry.normal_part(moving)
        excess_mass, spring = self.rig.mass * moving - displaced, self.rig.stiffness * moving
        stretch = None
        if self.rig.stiffness and (position := self.record.body_displacement) is not None:
            stretch = less(position, survey(position).mean)
        return tuple(
            weighted_sum([excess_mass @ d, spring @ d], [body.acceleration, stretch], self.length)
            for d in geometry.directions
        )

    def water(self) -> list[Motion | None]:
        """The x, y and z parts of the measured flow that the member can feel."""
        record, motion = self.record, self.differentiator.motion
        if len(self.channels.dry) and record.elevation is not None:
            # The meter's own spectrum is spoilt by its dry spells.
            self.differentiator.default = choose_low_pass(record.elevation, record.dt)
        if record.velocity is not None:
            along = motion(record.velocity, record.acceleration)
        elif record.acceleration is not None:
            raise ValueError("the record has the water's acceleration, but not its velocity")
        else:
            along = Motion(constant(self.rig.current, self.length), constant(0.0, self.length))
        across = up = None
        if record.cross_velocity is not None:
            across = motion(record.cross_velocity, record.cross_acceleration)
        if record.vertical_velocity is not None and not self.channels.geometry.is_vertical:
            up = motion(record.vertical_velocity, None)
        return [along, across, up]

    def measured(self) -> Flow:
        record, parts, body = self.record, self.water(), self.differentiator.body()
        if record.velocity is None and body is None and not self.rig.current:
            raise ValueError(
                worded("the record needs a velocity, an elevation with a <depth>, a ")
                + worded("<body_velocity> or a <current>; it has ")
                + joined(" ", [f"{', '.join(record.channels)}.", *record.notes])
                + worded(
                    " A <velocity> or a <body_displacement> may be a formula, as in 0.5*sin(pi*t)."
                )
            )
        velocity, acceleration = [], []
        for part, moving in zip(parts, self.body_direction(), strict=True):
            if part is not None and body is not None:
                part = Motion(
                    *(
                        weighted_sum((1, -moving), pair, self.length)
                        for pair in zip(part, body, strict=True)
                    )
                )
            velocity.append(part and self.keep.when_read(part.velocity))
            acceleration.append(part and self.keep.when_read(part.acceleration))
        given = record.body_acceleration if record.velocity is None else record.acceleration
        source = "differentiated" if given is None else "measured"
        if record.velocity is None and body is None:
            source = "none"
        from_displacement = (
            record.velocity is None and record.body_velocity is None and body is not None
        )
        return self.flow(
            velocity,
            acceleration,
            body,
            velocity=velocity[0],
            elevation=record.elevation,
            vertical_velocity=record.vertical_velocity,
            acceleration_source=source,
            velocity_filtered=self.differentiator.smooths_velocity or from_displacement,
            dry=self.channels.dry,
        )

    def site(self) -> Site:
        site, rig = self.rig.site(self.member.fluid.gravity), self.rig
        if self.record.force_per_length and rig.z is None and rig.span is None:
            raise ValueError(
                worded("the force is per unit length, so give its level <z>, or its <span>")
            )
        if not self.channels.geometry.is_vertical:
            if rig.z is None:
                raise ValueError(
                    worded("a member that is not vertical needs the level <z> of its sleeve, ")
                    + worded("and not a <span>")
                )
            return replace(site, needs_vertical_acceleration=True)
        if self.record.force is None:
            if math.isnan(rig.pivot_level):
                raise ValueError(worded("with an infinite depth, give the <pivot> of the moment"))
            return replace(site, pivot=rig.pivot_level)
        return site

    def wave_field(self, site: Site) -> tuple[WaveField | StreamField, int]:
        """With the reach of any filter that the elevation goes through first."""
        elevation: Signal = self.record.channels["elevation"]
        dt = self.record.dt
        if self.rig.theory == "stream":
            self.filter_inputs.append(elevation)
            return StreamField(elevation, dt, self.channels.period, site), 0
        if self.rig.filter is None:
            self.differentiator.default = guard_filter(elevation, dt)
        result = self.differentiator.filtered(elevation)
        guard, reach = result.filter, 0
        if not isinstance(guard, LowPass):
            elevation, reach = self.keep(result.derivative(0)), result.reach
            guard = widest_low_pass(1.5 * highest_frequency(guard), dt, len(elevation))
        return WaveField(elevation, dt, site, guard), reach

    def from_theory(self) -> Flow:
        record, site = self.record, self.site()
        self.take_length(site.top - site.bottom)
        waves, reach = self.wave_field(site)
        body = self.differentiator.body()
        if body is not None and (self.channels.heading is not None or site.pivot is not None):
            raise ValueError(
                "a moving member under a wave gauge must be vertical, move along the waves, and "
                "have its force measured; for any other, measure the velocity"
            )

        def evaluate(start: int, stop: int) -> Floats:
            moving = np.asarray(body.velocity[start:stop]) if body else None
            return waves.evaluate(start, stop, moving)

        rows = self.keep.together(self.length, site.row_count, evaluate)
        surface, u, a, velocity, w, *upward = map(cached, rows)
        if body is not None:
            a = self.keep(mixed((1, -1), (a, body.acceleration)))
        fields: dict[str, Any] = {}
        if site.pivot is not None:
            fields["measured_forces"] = (
                weighted_sum([1 / site.arm], [load_of(record)], self.length),
            )
        return self.flow(
            (u, None, w if upward else None),
            (a, None, upward[0] if upward else None),
            body,
            velocity=velocity,
            elevation=record.elevation if site.is_at_gauge else surface,
            vertical_velocity=w,
            acceleration_source="stream function"
            if self.rig.theory == "stream"
            else "linear wave theory",
            theory=self.rig.theory,
            site=site,
            velocity_filtered=True,
            is_u_equivalent=site.top > site.bottom,
            reach=reach + waves.reach,
            dry=self.dry_under(surface),
            **fields,
        )

    def dry_under(self, surface: Signal) -> Ints:
        level = self.rig.z if self.rig.sensor_level is None else self.rig.sensor_level
        if level is None:
            return ranges.empty()
        return ranges.difference(dry_spells(surface, level), find_gaps(surface), self.length)

    def take_length(self, length: float) -> None:
        """Give the member the span's length, with a warning if it was given another."""
        member = self.member
        if length == 0 or abs(member.length - length) <= 1e-9 * length:
            return
        # A force per unit length goes naturally with a length of 1.
        if member.length != 1 or (has_own_length(member) and not self.record.force_per_length):
            mismatch = f"member's length is {member.length:g}, but the span's is {length:g}"
            advice = worded("its <span>, or <z> for a force measured at one level")
            if self.rig.span is not None:
                self.warnings.append(f"The {mismatch}; the span's was used.")
            elif member.length == 1:
                self.warnings.append(
                    f"The {mismatch}; the span's was used. If the force is not that on the whole "
                    "pile, give " + advice + "."
                )
            else:
                raise ValueError(f"the {mismatch}. Give " + advice)
        stated = MemberChoices.of(member)
        self.member = spanning(member, length, stated.area, stated.volume)
