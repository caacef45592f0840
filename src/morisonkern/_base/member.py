"""The fluid, and the member that stands in it."""

import math
from dataclasses import dataclass

from . import checks


@dataclass(frozen=True)
class Fluid:
    """Density, kinematic viscosity and gravity, in any consistent units."""

    density: float
    viscosity: float
    gravity: float = 9.80665

    def __post_init__(self) -> None:
        for name in ("density", "viscosity", "gravity"):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))


# Viscosities are for 15 °C.
SEAWATER = Fluid(1025.0, 1.19e-6)
FRESHWATER = Fluid(1000.0, 1.14e-6)


class Member:
    """The length of structure that the measured force acts on.

    ``area`` (facing the flow) and ``volume`` (displaced) are those of the whole length. Left out,
    they are a circular cylinder's. The force is
    ``Cd * drag_factor * u|u| + Cm * inertia_factor * a``.
    """

    # Not a dataclass: ``dataclasses.replace(member, diameter=2)`` would keep the old area.
    diameter: float
    length: float
    area: float
    volume: float
    roughness: float
    fluid: Fluid
    drag_factor: float
    inertia_factor: float

    def __init__(
        self,
        diameter: float,
        length: float = 1.0,
        *,
        area: float | None = None,
        volume: float | None = None,
        roughness: float = 0.0,
        fluid: Fluid = SEAWATER,
    ) -> None:
        diameter = checks.positive("diameter", diameter)
        length = checks.positive("length", length)
        area = checks.positive("area", diameter * length if area is None else area)
        cylinder = math.pi * diameter * diameter * length / 4
        volume = checks.positive("volume", cylinder if volume is None else volume)
        density = checks.instance("fluid", fluid, Fluid).density
        vars(self).update(
            diameter=diameter,
            length=length,
            area=area,
            volume=volume,
            roughness=checks.non_negative("roughness", roughness),
            fluid=fluid,
            drag_factor=0.5 * density * area,
            inertia_factor=density * volume,
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Member cannot be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Member) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        shown = (f"{k}={v!r}" for k, v in vars(self).items() if not k.endswith("_factor"))
        return f"Member({', '.join(shown)})"


def spanning(member: Member, length: float, area: float | None, volume: float | None) -> Member:
    """The member over a span of that ``length``. A stated area or volume is that of all of it."""
    return Member(
        member.diameter,
        length,
        area=area,
        volume=volume,
        roughness=member.roughness,
        fluid=member.fluid,
    )
