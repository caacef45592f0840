"""How a record's channels relate to the flow at the member."""

import functools
import math
from dataclasses import dataclass
from typing import Any

from ..._base import checks
from ..._base.errors import blamed, worded
from ..._base.options import (
    check_options,
    number_or,
    one_of,
    option,
    optional,
    parse_number_or_word,
    switch,
)
from ..._base.record import Record
from ...signals._filters import Filter, checked_filter, parse_filter
from .._loads import checked_span
from .from_elevation import Site
from .geometry import Vector, checked_direction
from .sensors import Ringing, checked_ringing, parse_ringing

#: Each way to get the flow from the elevation, and its name in a sentence.
THEORIES = {
    "linear": "linear theory",
    "wheeler": "Wheeler stretching",
    "stream": "the stream function",
}


def _checked_span(name: str, span: Any) -> tuple[float, float]:
    return checked_span(span, math.inf)


@dataclass(frozen=True)
class Rig:
    """The options that say how the flow is got from the channels."""

    filter: Filter | None = option(
        None,
        lambda name, value: checked_filter(value),
        "What smooths the velocity before it is differentiated: auto, a low-pass frequency in Hz, "
        "lowpass:HZ[:TRANSITION], harmonics[:COUNT[:PERIOD]] or cutoff:HZ.",
        metavar="FILTER",
        choices=("auto", "lowpass:", "harmonics", "cutoff:"),
        parse=parse_filter,
        default_text="auto",
        role="swept",
    )
    filter_velocity: bool = option(
        False, switch, "Filter the velocity in the drag term too.", kind=bool
    )
    depth: float | None = option(
        None,
        optional(functools.partial(checks.positive, infinite=True)),
        "The water's depth in m, or inf. It is needed to get the flow from the elevation.",
        kind=float,
    )
    z: float | None = option(
        None,
        optional(checks.real),
        "The level in m at which the force is measured.",
        kind=float,
        per_sensor=True,
    )
    span: tuple[float, float] | None = option(
        None,
        optional(_checked_span),
        "The levels in m between which the force acts.  [default: bed to 0]",
        kind=tuple[float, float],
        metavar="Z0 Z1",
        per_sensor=True,
    )
    wheeler: bool = option(False, switch, "The same as the theory wheeler.", kind=bool)
    gauge_offset: float = option(
        0.0,
        checks.real,
        "How far down-wave of the gauge the member is, in m.",
        kind=float,
        per_sensor=True,
    )
    current: float = option(
        0.0,
        checks.real,
        "A steady current in m/s, positive along the waves.",
        kind=float,
        per_sensor=True,
    )
    mass: float = option(
        0.0,
        checks.non_negative,
        "The mass in kg that moves behind the load cell. Its inertia is taken off the force.",
        kind=float,
        per_sensor=True,
    )

    bridge: float | None = option(
        None,
        optional(lambda name, value: checks.non_negative(name, 0 if value is False else value)),
        "The longest dropout to bridge, in s; 0 for none.  [default: 1/25 of a wave]",
        kind=float,
    )

    axis: Vector | None = option(
        None,
        optional(checked_direction),
        "The direction of the member's axis.  [default: 0 0 1]",
        kind=tuple[float, float, float],
        metavar="X Y Z",
        per_sensor=True,
    )
    force_direction: Vector | None = option(
        None,
        optional(checked_direction),
        "The direction in which the force is measured.  [default: 1 0 0]",
        kind=tuple[float, float, float],
        metavar="X Y Z",
        per_sensor=True,
    )
    heading: float | None = option(
        None,
        optional(checks.real),
        "Where the waves go, in degrees anticlockwise from x, for flow from elevation.",
        kind=float,
        per_sensor=True,
    )
    pivot: float | None = option(
        None,
        optional(checks.real),
        "The level in m that the moment is about.  [default: the bed]",
        kind=float,
        per_sensor=True,
    )
    sensor_level: float | None = option(
        None,
        optional(checks.real),
        "The level in m of a sleeve or meter that the waves leave dry.",
        kind=float,
        per_sensor=True,
    )
    theory: str = option(
        "linear",
        one_of(THEORIES),
        "How the flow follows from the elevation: linear, wheeler, or stream for regular waves.",
        metavar="NAME",
        choices=tuple(THEORIES),
    )
    ringing: Ringing | None = option(
        None,
        checked_ringing,
        "The load cell's natural frequency in Hz, with its damping ratio if known; or auto.",
        metavar="HZ[:DAMPING]",
        choices=("auto",),
        parse=parse_ringing,
        per_sensor=True,
    )
    meter_offset: float | str = option(
        0.0,
        number_or("auto"),
        "How far down-wave of the flow meter the member is, in m; or auto.",
        choices=("auto",),
        parse=parse_number_or_word,
        default_text="0",
        per_sensor=True,
    )
    repair: bool = option(True, switch, "Repair spikes and wraps in the velocity.", kind=bool)
    stiffness: float = option(
        0.0,
        checks.non_negative,
        "A spring's or the buoyancy's stiffness in N/m. With a mass and no force: a free decay.",
        kind=float,
        per_sensor=True,
    )

    def __post_init__(self) -> None:
        check_options(self)
        if self.wheeler and self.theory == "stream":
            raise ValueError(
                worded("<wheeler> cannot be given with [theory 'stream'|<theory> stream]")
            )
        if self.wheeler or self.theory == "wheeler":
            vars(self).update(wheeler=True, theory="wheeler")
        if self.span is not None and self.depth is not None:
            checked_span(self.span, self.depth)
        if self.z is not None and self.span is not None:
            raise ValueError(
                worded("give <z> for one level or <span> for a length of pile, not both")
            )

    def is_free_decay(self, record: Record) -> bool:
        return record.force is record.moment is None and bool(self.mass and self.stiffness)

    def uses_theory(self, record: Record) -> bool:
        """Whether the flow is to be worked out from the elevation."""
        asked = [name for name in ("z", "span") if getattr(self, name) is not None]
        options = [name for name in ("wheeler", "gauge_offset", "heading") if getattr(self, name)]
        if self.theory == "stream":
            options.append("theory")
        if record.force is None and record.moment is not None:
            if self.z is not None:
                raise ValueError(
                    worded("a moment acts on a length of pile; give its <span>, and not <z>")
                )
            asked.append("a moment")
        if not asked and (record.velocity is not None or record.elevation is None):
            if options or (self.current and record.velocity is not None):
                name = (*options, "current")[0]
                raise ValueError(
                    blamed(name)
                    + worded(" applies only to kinematics from elevation, at <z> or a <span>")
                )
            if self.meter_offset and record.velocity is None:
                raise ValueError(blamed("meter_offset") + " needs a velocity channel")
            return False
        if record.elevation is None:
            raise ValueError(blamed(asked[0]) + " needs an elevation channel")
        if self.depth is None:
            raise ValueError(worded("<depth> is needed to get velocities from the elevation"))
        if self.meter_offset:
            raise ValueError(
                blamed("meter_offset")
                + " applies only to a measured velocity; for a wave gauge, "
                + worded("set <gauge_offset>")
            )
        return True

    @property
    def pivot_level(self) -> float:
        """NaN if it is the bed, and the depth is not known."""
        if self.pivot is not None:
            return self.pivot
        return math.nan if self.depth is None or math.isinf(self.depth) else -self.depth

    def site(self, gravity: float) -> Site:
        depth = self.depth or 0.0
        if self.z is None:
            bottom, top = checked_span(self.span, depth)
        elif (bottom := checks.real("z", self.z)) < -depth:
            raise ValueError(
                blamed("z") + f" must not be under the bed, at {-depth:g}; it is {bottom:g}"
            )
        else:
            top = bottom
        if top > 0 and self.theory == "linear":
            raise ValueError(
                worded("<z> and <span> are negative under still water; above it they need ")
                + worded("<wheeler>")
            )
        whole = self.z is None and self.span is None
        return Site(
            depth, bottom, top, whole, self.wheeler, self.gauge_offset, self.current, gravity
        )
