"""Coefficients that no member has, and the slips of set-up that would give them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..._base.errors import joined, worded
from ..._base.member import is_cylinder
from ...hydro._rigs.flow import Flow
from ...kernels._passes.moments import survey
from .._result import DEAN_HIGH, DEAN_LOW, Fit


class _Range(NamedTuple):
    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


# Measured cylinders lie well inside these, near a wall and at the drag crisis too.
_CYLINDER = _Range(0.15, 5), _Range(0.35, 4)
# For a stated area or volume, as of a plate, the coefficients depend on how those were chosen.
_OTHER_SHAPE = _Range(0.05, 25), _Range(0.1, 100)
# A slip is offered if undoing it brings the coefficients within these.
_USUAL = _Range(0.3, 3), _Range(0.7, 3)
_TYPICAL_CM = 1.8
# What each slip multiplies Cd and Cm by.
_UNIT_SLIPS = {
    "the force is in kN": (1e-3, 1e-3),
    "it comes from a kinematic pressure, as in OpenFOAM when rhoInf is left at 1": (1e-3, 1e-3),
    "the force is in MN": (1e-6, 1e-6),
    "the force is in kgf": (0.102, 0.102),
    "the force is in mN, or was scaled from kN twice": (1e3, 1e3),
    "the flow is in mm or mm/s": (1e-6, 1e-3),
    "the flow is in cm or cm/s": (1e-4, 1e-2),
    "the diameter is in mm": (1e-3, 1e-6),
    "the diameter is in cm": (1e-2, 1e-4),
    "the member's length is in mm": (1e-3, 1e-3),
}
# A driven cylinder's Cm stays under this, plus the viscous part of Stokes and Wang's.
_MOST_DRIVEN_CM = 2.3


def slip_warnings(fit: Fit, flow: Flow, mass: float) -> Iterator[str]:
    is_driven = bool(flow.rig_forces)
    trusted = {"Cd": fit.cd} if fit.cd_identifiable else {}
    if fit.cm_identifiable:
        trusted["Cm"] = fit.cm
    most_cd, is_usual_cm = _OTHER_SHAPE[0].high, _CYLINDER[1].holds(abs(fit.cm))
    if not is_cylinder(flow.member) and abs(trusted.get("Cd", 0)) > most_cd and is_usual_cm:
        yield (
            f"Cd is {fit.cd:.3g}, and no shape's drag gives over {most_cd:g}, so Cd is "
            "meaningless. The waves that a large body makes give such a force, as does a wrong "
            "area or timing."
        )
        del trusted["Cd"]
    # Reversing a driven member's force turns Ca over, and not Cm, which is 1 + Ca.
    is_added_mass_reversed = is_driven and fit.cd < 0 and (fit.cd_identifiable or fit.cm < 1)
    if (trusted and max(trusted.values()) < 0) or (is_added_mass_reversed and not fit.cm > 1.5):
        yield (
            f"Cd is {fit.cd:.3g} and Cm {fit.cm:.3g}: the force looks sign-reversed against the "
            "flow. It must be the water's force on the member, positive along the velocity. "
            + worded("If it is the reaction, [scale the force by -1|give <scale> force=-1].")
        )
        return
    limits = dict(zip(("Cd", "Cm"), _limits(flow, is_driven and mass == 0), strict=True))
    outside = [
        f"{name} is {value:.3g}, outside {limits[name].low:g} to {limits[name].high:.3g}"
        for name, value in trusted.items()
        if not limits[name].holds(value)
    ]
    if outside:
        slips = _likely_slips(fit, flow, mass)
        advice = (
            "Perhaps " + joined(", or ", slips) + "."
            if slips
            else "Check the units, the member's sizes and the timing."
        )
        yield f"{', and '.join(outside)}, the physical range. " + advice


def _limits(flow: Flow, may_lack_mass: bool) -> tuple[_Range, _Range]:
    member = flow.member
    if not is_cylinder(member):
        return _OTHER_SHAPE
    drag, inertia = _CYLINDER
    # Slow, viscous flow raises both: Cd as in steady flow, and Cm by the boundary layer's mass.
    reynolds = survey(flow.u).peak * member.diameter / member.fluid.viscosity
    beta = member.diameter**2 / (member.fluid.viscosity * flow.period)
    viscous_cm = 4 / math.sqrt(math.pi * beta) if beta > 0 else 0.0
    most_cm = _MOST_DRIVEN_CM if may_lack_mass else inertia.high
    viscous_cd = 100 / reynolds if reynolds > 0 else 0.0
    return _Range(drag.low, drag.high + viscous_cd), _Range(inertia.low, most_cm + viscous_cm)


def _likely_slips(fit: Fit, flow: Flow, mass: float) -> list[str]:
    member, is_driven = flow.member, bool(flow.rig_forces)
    if is_driven and _CYLINDER[0].holds(fit.cd):
        if mass and fit.cm < 1:
            return ["the mass is too large, or the rig's inertia was already taken off"]
        return [
            "the mass that moves behind the load cell was left out, or is too small; set "
            + worded("<mass>")
        ]

    def explains(cd_factor: float, cm_factor: float) -> bool:
        """Dean's ratio says which coefficients count, and the slip has changed it too."""
        dean_ratio = fit.dean_ratio * cd_factor / cm_factor
        cd_fits = _USUAL[0].holds(fit.cd / cd_factor) or not dean_ratio >= DEAN_LOW
        # A driven member's Cm holds parts that do not come from the measured force.
        cm_fits = _USUAL[1].holds(fit.cm / cm_factor) or not dean_ratio <= DEAN_HIGH or is_driven
        return bool(cd_fits and cm_fits)

    slips = [slip for slip, factors in _UNIT_SLIPS.items() if explains(*factors)]
    if member.length < 10:
        slips = [slip for slip in slips if "length" not in slip]
    if member.length != 1 and explains(1 / member.length, 1 / member.length):
        slips.append(f"the force is per unit length, and not for the length of {member.length:g}")
    size = fit.cm / _TYPICAL_CM if fit.cm_identifiable else fit.cd
    # A length that was left at 1, as for a two-dimensional mesh, is as likely as any slip of units.
    if (not slips or member.length == 1) and size > 0 and explains(size, size):
        length = (
            f"the force acts on a length of about {size * member.length:.2g}, and not "
            f"{member.length:g}"
        )
        slips += [length] if slips else [length, "it is a moment"]
    return slips
