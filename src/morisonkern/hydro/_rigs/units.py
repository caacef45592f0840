"""Whether the fluid is in the units that a record states."""

from collections.abc import Iterator

from ..._base.errors import worded
from ..._base.member import Member, is_in_slugs
from ..._base.record import Record


def force_unit(member: Member) -> str:
    """What follows a force in a message. The fluid implies it, even if the record states none."""
    if is_in_slugs(member.fluid.density):
        return " lbf"
    return " N" if round(member.fluid.gravity) == 10 else ""


def damping_unit(member: Member) -> str:
    """What follows a linear damping."""
    return {" N": " N·s/m", " lbf": " lbf·s/ft"}.get(force_unit(member), "")


def check_units(record: Record, member: Member, uses_theory: bool) -> Iterator[str]:
    """Raises where Cd and Cm would be wrong, and gives a warning where only limits would."""
    density, gravity = member.fluid.density, member.fluid.gravity
    if record.units == "US" and density > 10:
        raise ValueError(
            f"the record is in feet and pounds, but the fluid's density is {density:g}. "
            + "Give it in slug/ft³, as in "
            + worded("[Fluid(1.99, 1.28e-5, 32.174)|<fluid> seawater-us], and the member in feet")
        )
    if record.units == "SI" and (30 < gravity < 34 or is_in_slugs(density)):
        raise ValueError(
            f"the record is in metres and newtons, but the fluid, with density {density:g} and "
            f"gravity {gravity:g}, is in feet and pounds"
        )
    if record.units == "US" and not 30 < gravity < 34:
        problem = f"record is in feet, but gravity is {gravity:g}, not 32.174"
        if uses_theory:
            raise ValueError(f"the {problem}")
        yield f"The {problem}: Cd and Cm hold, but the limits on the waves do not."
