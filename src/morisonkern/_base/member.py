"""The fluid, and the member that stands in it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from . import checks
from .errors import mention


@dataclass(frozen=True)
class Fluid:
    """The water, in any consistent units.

    ``SEAWATER`` and ``FRESHWATER`` are ready made. Each argument becomes an attribute.

    Parameters
    ----------
    density : float
        The density, in kg/m³ or slug/ft³.
    viscosity : float
        The kinematic viscosity, in m²/s or ft²/s.
    gravity : float
        The acceleration of gravity, in m/s² or ft/s².

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.Fluid(998.2, 1.0e-6)
    Fluid(density=998.2, viscosity=1e-06, gravity=9.80665)
    """

    density: float
    viscosity: float
    gravity: float = 9.80665

    def __post_init__(self) -> None:
        for name in ("density", "viscosity", "gravity"):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))


SEAWATER = Fluid(1025.0, 1.19e-6)
"""Seawater in SI units: a density of 1025 kg/m³, and its viscosity at 15 °C, 1.19e-6 m²/s."""

FRESHWATER = Fluid(1000.0, 1.14e-6)
"""Fresh water in SI units: a density of 1000 kg/m³, and its viscosity at 15 °C, 1.14e-6 m²/s."""

# All the viscosities are for 15 °C.
FLUIDS = {
    "seawater": SEAWATER,
    "freshwater": FRESHWATER,
    "seawater-us": Fluid(1.99, 1.28e-5, 32.174),
    "freshwater-us": Fluid(1.94, 1.23e-5, 32.174),
}
# Water's density in slugs a cubic foot lies between these.
_US_DENSITIES = 1.9, 2.05


def is_in_slugs(density: float) -> bool:
    return _US_DENSITIES[0] < density < _US_DENSITIES[1]


def _checked_fluid(fluid: Fluid | str) -> Fluid:
    if isinstance(fluid, str):
        return FLUIDS[checks.one_of("fluid", fluid, FLUIDS)]
    return checks.instance("fluid", fluid, Fluid)


class _UnstatedLength(float):
    """The default length, which a span replaces without a word."""


_UNIT_LENGTH = _UnstatedLength(1.0)


class Member:
    """The length of structure that the measured force acts on.

    The force is ``Cd * drag_factor * u|u| + Cm * inertia_factor * a``. Sizes are in metres, or in
    feet with a fluid in feet and slugs. Each argument becomes an attribute, and cannot be changed.

    Parameters
    ----------
    diameter : float
        The width across the flow, in m.
    length : float
        The length that the force acts on, in m.
    area : float, optional
        The area of the whole length that faces the flow, in m². By default it is a circular
        cylinder's, the diameter times the length.
    volume : float, optional
        The volume that the whole length displaces, in m³. By default it is a circular cylinder's.
    roughness : float
        The roughness height, in m.
    fluid : Fluid or str
        A Fluid, or "seawater", "freshwater", "seawater-us" or "freshwater-us". The last two are in
        feet and slugs.

    Attributes
    ----------
    drag_factor : float
        Half the density times the area, ½ρA, in kg/m.
    inertia_factor : float
        The mass of the displaced water, ρV, in kg.

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.Member(0.1, 0.5, fluid="freshwater").drag_factor
    25.0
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
    # "area" or "volume", if that was given without the other.
    _lone_size: str | None = None
    _is_given_unit_length = False

    def __init__(
        self,
        diameter: float,
        length: float = _UNIT_LENGTH,
        *,
        area: float | None = None,
        volume: float | None = None,
        roughness: float = 0.0,
        fluid: Fluid | str = SEAWATER,
    ) -> None:
        diameter = checks.positive("diameter", diameter)
        if length is not _UNIT_LENGTH and (length := checks.positive("length", length)) == 1:
            vars(self)["_is_given_unit_length"] = True
        length = float(length)
        if (area is None) != (volume is None):
            vars(self)["_lone_size"] = "area" if volume is None else "volume"
        area = checks.positive("area", diameter * length if area is None else area)
        cylinder = math.pi * diameter * diameter * length / 4
        volume = checks.positive("volume", cylinder if volume is None else volume)
        fluid = _checked_fluid(fluid)
        vars(self).update(
            diameter=diameter,
            length=length,
            area=area,
            volume=volume,
            roughness=checks.non_negative("roughness", roughness),
            fluid=fluid,
            drag_factor=0.5 * fluid.density * area,
            inertia_factor=fluid.density * volume,
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Member cannot be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Member) and arguments_of(self) == arguments_of(other)

    def __hash__(self) -> int:
        return hash(tuple(arguments_of(self).values()))

    def __repr__(self) -> str:
        shown = (f"{k}={v!r}" for k, v in arguments_of(self).items())
        return f"Member({', '.join(shown)})"


def arguments_of(member: Member) -> dict[str, Any]:
    names = "diameter", "length", "area", "volume", "roughness", "fluid"
    return {name: getattr(member, name) for name in names}


def has_own_length(member: Member) -> bool:
    return member.length != 1 or member._is_given_unit_length


def is_cylinder(member: Member) -> bool:
    """Whether its area and volume are a circular cylinder's, as typed to a few digits."""
    area = member.diameter * member.length
    sizes = (member.area, area), (member.volume, math.pi * member.diameter * area / 4)
    return all(math.isclose(own, usual, rel_tol=0.01) for own, usual in sizes)


def lone_size_warning(member: Member) -> Iterator[str]:
    if member._lone_size and not is_cylinder(member):
        other, coefficient = ("volume", "Cm") if member._lone_size == "area" else ("area", "Cd")
        yield (
            f"The member has its own {member._lone_size}, but no {other} was given. So "
            f"{coefficient} is for a circular cylinder's, {getattr(member, other):.4g}. To change "
            "that, set " + mention(other) + "."
        )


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


@dataclass(frozen=True)
class MemberChoices:
    """A member as the command's options or a run sheet give it, with some of it left open."""

    diameter: float | None = None
    length: float | None = None
    area: float | None = None
    volume: float | None = None
    roughness: float = 0.0
    fluid: Fluid | str = "seawater"
    density: float | None = None
    viscosity: float | None = None
    gravity: float | None = None

    @classmethod
    def of(cls, member: Member) -> "MemberChoices":
        """What is a cylinder's is left open, so that it follows a change of size."""
        cylinder = Member(member.diameter, member.length)
        has_both = member._lone_size is None and not is_cylinder(member)
        return cls(
            member.diameter,
            member.length if has_own_length(member) else None,
            None if member.area == cylinder.area and not has_both else member.area,
            None if member.volume == cylinder.volume and not has_both else member.volume,
            member.roughness,
            member.fluid,
        )

    def chosen_fluid(self) -> Fluid:
        base = _checked_fluid(self.fluid)
        own = {name: x for name in vars(base) if (x := getattr(self, name)) is not None}
        density = checks.positive("density", own.get("density", base.density))
        if "density" in own and is_in_slugs(density):
            base = FLUIDS["seawater-us"]
        return Fluid(**vars(base) | own)

    def member(self, span: tuple[float, float] | None = None) -> Member:
        """With no length of its own, it takes that of the ``span``."""
        if self.diameter is None:
            raise ValueError("no diameter is given")
        length = self.length
        if length is None:
            length = abs(span[1] - span[0]) if span and span[0] != span[1] else _UNIT_LENGTH
        return Member(
            self.diameter,
            length,
            area=self.area,
            volume=self.volume,
            roughness=self.roughness,
            fluid=self.chosen_fluid(),
        )
