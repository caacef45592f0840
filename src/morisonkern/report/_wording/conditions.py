"""The conditions that an answer holds for."""

from collections.abc import Iterable, Sequence

from ..._base.member import is_cylinder
from ..._base.record import UNITS
from .._cases import Case
from .numbers import value_or_range

_DENSITY_UNITS = {"SI": "kg/m³", "US": "slug/ft³"}
# The user gave these, so they are echoed nearly in full.
_GIVEN_DIGITS = 5


def condition_rows(cases: Sequence[Case]) -> list[tuple[str, str]]:
    """Pairs of heading and text. Where the cases differ, the text gives their range."""
    if not cases:
        return []
    members = list({case.member for case in cases})
    systems = {case.units for case in cases}
    units = systems.pop() if len(systems) == 1 else None
    length = UNITS[units]["length"] if units else ""

    def unit(suffix: str) -> str:
        return length and length + suffix

    def given(name: str, values: Iterable[float], unit: str) -> str:
        return _quantity(name, values, unit, _GIVEN_DIGITS)

    def measured(name: str, field: str, unit: str = "") -> str:
        return _quantity(name, (getattr(case, field) for case in cases), unit)

    sizes = [
        given("diameter", (x.diameter for x in members), length),
        given("length", (x.length for x in members), length),
    ]
    if not all(map(is_cylinder, members)):
        sizes.append(given("area", (x.area for x in members), unit("²")))
        sizes.append(given("volume", (x.volume for x in members), unit("³")))
    if any(x.roughness for x in members):
        sizes.append(given("roughness", (x.roughness for x in members), length))
    fluid = [
        given("density", (x.fluid.density for x in members), _DENSITY_UNITS.get(units or "", "")),
        given("viscosity", (x.fluid.viscosity for x in members), unit("²/s")),
        given("depth", (case.depth for case in cases), length),
    ]
    flow = [
        measured("period", "period", "s"),
        measured("velocity amplitude", "velocity_amplitude", unit("/s")),
    ]
    numbers = [measured("KC", "kc"), measured("Re", "re"), measured("β", "beta")]
    rows = (
        ("Member", _joined(sizes)),
        ("Fluid", _joined(fluid)),
        ("Rig", _joined(dict.fromkeys(case.rig for case in cases), "; ")),
        ("Flow", _joined(flow)),
        ("Numbers", _joined([*numbers, measured("Ca", "ca")])),
    )
    return [(heading, text) for heading, text in rows if text]


def _quantity(name: str, values: Iterable[float], unit: str, digits: int = 3) -> str:
    text = value_or_range(values, digits)
    return text and f"{name} {text} {unit}".rstrip()


def _joined(parts: Iterable[str], separator: str = ", ") -> str:
    return separator.join(filter(None, parts))
