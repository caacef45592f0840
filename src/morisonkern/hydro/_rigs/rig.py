"""How a record's channels relate to the flow at the member."""

import math
from dataclasses import dataclass

from ..._base import checks
from ..._base.record import Record
from ...signals._filters import Filter, checked_filter
from .._loads import checked_span
from .from_elevation import Site


@dataclass(frozen=True)
class Rig:
    """``analyze`` documents the fields."""

    filter: Filter | None = None
    filter_velocity: bool = False
    depth: float | None = None
    z: float | None = None
    span: tuple[float, float] | None = None
    wheeler: bool = False
    gauge_offset: float = 0.0
    current: float = 0.0
    mass: float = 0.0

    def __post_init__(self) -> None:
        checked_filter(self.filter)
        for name in ("gauge_offset", "current"):
            checks.real(name, getattr(self, name))
        checks.non_negative("mass", self.mass)
        if self.depth is not None:
            checks.positive("depth", self.depth, infinite=True)
        if self.z is not None:
            checks.real("z", self.z)
        if self.span is not None:
            vars(self)["span"] = checked_span(self.span, self.depth or math.inf)
        if self.z is not None and self.span is not None:
            raise ValueError("give z for one level or span for a length of pile, not both")

    def uses_theory(self, record: Record) -> bool:
        """Whether the flow is to be worked out from the elevation."""
        asked = [name for name in ("z", "span") if getattr(self, name) is not None]
        options = [name for name in ("wheeler", "gauge_offset") if getattr(self, name)]
        if not asked and (record.velocity is not None or record.elevation is None):
            if options or (self.current and record.velocity is not None):
                name = (*options, "current")[0]
                raise ValueError(
                    f"{name} applies only to kinematics from elevation, at z or a span"
                )
            return False
        if record.elevation is None:
            raise ValueError(f"{asked[0]} needs an elevation channel")
        if self.depth is None:
            raise ValueError("depth is needed to get velocities from the elevation")
        return True

    def site(self, gravity: float) -> Site:
        depth = self.depth or 0.0
        if self.z is None:
            bottom, top = checked_span(self.span, depth)
        elif (bottom := checks.real("z", self.z)) < -depth:
            raise ValueError(f"z must not be under the bed, at {-depth:g}; it is {bottom:g}")
        else:
            top = bottom
        if top > 0 and not self.wheeler:
            raise ValueError(
                "z and span are negative under still water; above it they need wheeler"
            )
        whole = self.z is None and self.span is None
        return Site(
            depth, bottom, top, whole, self.wheeler, self.gauge_offset, self.current, gravity
        )
