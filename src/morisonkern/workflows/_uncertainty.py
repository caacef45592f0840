"""What the instruments' errors add to the fit's own.

Each quantity is moved a little each way, and the record is fitted again. Powers such as Cd ∝ 1/u²
would do for a meter, but not with a current under a gauge, a rig's own mass, or a tare.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import Floats
from .._base.errors import blamed
from .._base.member import Member, MemberChoices
from .._base.record import with_channels
from .._base.signal import in_memory
from ..estimate._confidence import NORMAL_95
from ..estimate._zero_errors import without_noise_in_steady_flow
from ..hydro._rigs.driven.tare import Tare
from ..hydro._rigs.flow import Flow
from ..kernels._passes.combinations import weighted_sum
from ._pipeline.corrections import less_zero_and_damping
from ._pipeline.cropping import reduced_again
from ._pipeline.settings import Settings
from ._pipeline.settled import SettledRecord
from ._pipeline.whole_fit import WholeFit

# The channels that share each instrument's calibration.
_CHANNELS = {
    "force": ("force", "cross_force", "moment"),
    "velocity": (
        "velocity",
        "cross_velocity",
        "vertical_velocity",
        "acceleration",
        "cross_acceleration",
    ),
    "elevation": ("elevation",),
    "displacement": ("body_displacement", "body_velocity", "body_acceleration"),
}
_SIZES = ("diameter", "density", "area", "volume")
# The option that is in error along with each quantity.
_OPTIONS = {
    "force": "force_offset",
    "velocity": "current",
    "mass": "mass",
    "stiffness": "stiffness",
}
LIMITS = (*_CHANNELS, *_SIZES, "mass", "stiffness", "timing")
# The share by which a quantity is moved: the fit is still linear in it, and far above rounding.
_STEP = 0.01


class Contribution(NamedTuple):
    """The 95% half-widths that one source of error would give by itself."""

    cd: float
    cm: float


@dataclass(frozen=True)
class Uncertainty:
    """The combined 95% half-widths ``cd`` and ``cm``, from the ``limits`` that were given.

    ``contributions`` has those of the "fit" and of each limit, and ``warnings`` tells of any limit
    that does not apply.
    """

    cd: float
    cm: float
    contributions: dict[str, Contribution]
    limits: dict[str, float]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        parts = {name: part._asdict() for name, part in self.contributions.items()}
        return vars(self) | {"contributions": parts}

    def __repr__(self) -> str:
        rows = {**self.contributions, "combined": (self.cd, self.cm)}
        lines = [f"{'95% half-width':<14}{'Cd':>9}{'Cm':>9}"]
        lines += [f"{name:<14}{cd:9.4f}{cm:9.4f}" for name, (cd, cm) in rows.items()]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


def checked_limits(given: Mapping[str, Any] | None) -> dict[str, float]:
    """Those that are not zero."""
    if not isinstance(given, Mapping | None):
        raise TypeError(
            blamed("uncertainty") + f" must be a dict such as {{'force': 0.03}}, not {given!r}"
        )
    limits = {}
    for name, value in (given or {}).items():
        checks.one_of("a limit's name", name, LIMITS)
        limit = checks.non_negative(f"the limit for {name}", value)
        if limit >= 1 and name != "timing":
            raise ValueError(
                f"the limit for {name} must be a fraction, such as 0.03 for 3%, not {limit:g}"
            )
        if limit:
            limits[name] = limit
    return limits


def uncertainty_of(settled: SettledRecord, limits: dict[str, float]) -> Uncertainty:
    fit, period, warnings = settled.fit, settled.flow.period, []
    parts = {"fit": Contribution(NORMAL_95 * fit.cd_stderr, NORMAL_95 * fit.cm_stderr)}
    for name, limit in limits.items():
        if reason := _why_unused(name, settled):
            warnings.append(f"The limit for {name} does not apply, and adds nothing: {reason}.")
            continue
        step = _STEP
        if name == "timing":
            step = period / 360 if period > 0 else settled.dt
            if limit > period / 4:
                raise ValueError(
                    f"the limit for timing is {limit:g} s, which is over a quarter of the period "
                    f"of {period:.3g} s; give it in seconds"
                )
        slopes = (_refitted(settled, name, step) - _refitted(settled, name, -step)) / (2 * step)
        parts[name] = Contribution(*(abs(slopes) * limit).tolist())
    cd, cm = (math.hypot(*column) for column in zip(*parts.values(), strict=True))
    return Uncertainty(cd, cm, parts, limits, warnings)


def _why_unused(name: str, settled: SettledRecord) -> str:
    flow, settings = settled.flow, settled.settings
    is_metered = flow.channels.record.velocity is not None and not flow.is_from_theory
    sizes = MemberChoices.of(settled.member)
    if name in ("force", "timing") and flow.channels.is_free_decay:
        return "a free decay has no measured force"
    if name == "velocity" and not (is_metered or settings.current):
        if flow.is_from_theory:
            return "the flow is from the wave gauge, whose limit is that for elevation"
        return "the water is still, and the limit for a member's motion is that for displacement"
    if name == "elevation" and not flow.is_from_theory:
        return "the flow is not from a wave gauge"
    if name == "displacement" and not flow.rig_forces:
        return "the member is fixed"
    if name == "diameter" and sizes.area is not None and sizes.volume is not None:
        return "the member has its own area and volume, so give limits for those"
    if name in ("mass", "stiffness") and not getattr(settings, name):
        return f"no {name} was given" + (
            ", and the tare's comes from the load cell" if flow.channels.tare else ""
        )
    return ""


def _refitted(settled: SettledRecord, name: str, change: float) -> Floats:
    """Cd and Cm with one quantity changed: the timing by seconds, and any other by a fraction.

    The stretch, the filter and the faults stay as they were found, so that no choice can flip.
    """
    correction, factor = settled.whole.corrected, 1 + change
    settings: Settings = correction.settings
    if name in _OPTIONS and not isinstance(value := getattr(settings, _OPTIONS[name]), str):
        settings = replace(settings, **{_OPTIONS[name]: value * factor})
    smoothing = correction.removed_noise.filter if correction.removed_noise else None
    flow = reduced_again(_scaled(settled.as_measured, name, factor), settings, smoothing, in_memory)
    flow = flow.delayed(settled.flow.lag + (change if name == "timing" else 0))
    flow = without_noise_in_steady_flow(flow, in_memory)
    flow = less_zero_and_damping(flow, settings, in_memory)[0]
    waves = settled.waves if WholeFit.needs_waves(flow, settings) else None
    fit = WholeFit(replace(correction, flow=flow, settings=settings), waves).fit
    return np.array([fit.cd, fit.cm])


def _scaled(flow: Flow, name: str, factor: float) -> Flow:
    """With other channels or another member, from which it is yet to be reduced again."""
    if whole := getattr(flow, "whole", None):  # A steady stretch is cut from that.
        longer: Any = {"whole": _scaled(whole, name, factor)}
        return replace(flow, **longer)
    if name in _SIZES:
        return replace(flow, member=_resized(flow.member, name, factor))
    record, tare = flow.channels.record, flow.channels.tare
    scaled = {
        channel: in_memory(weighted_sum([factor], [values], len(record)))
        for channel, values in record.channels.items()
        if channel in _CHANNELS.get(name, ())
    }
    record, tare = with_channels(record, scaled), tare and _scaled_tare(tare, name, factor)
    return replace(flow, channels=replace(flow.channels, record=record, tare=tare))


def _resized(member: Member, name: str, factor: float) -> Member:
    """An area or a volume follows the diameter only if it is a cylinder's."""
    size = getattr(member.fluid if name == "density" else member, name)
    return replace(MemberChoices.of(member), **{name: size * factor}).member()


def _scaled_tare(tare: Tare, name: str, factor: float) -> Tare:
    """The run in air had the same instruments, and so the same errors."""
    force, motion = (factor if name == x else 1.0 for x in ("force", "displacement"))
    return tare._replace(
        zero=tare.zero * force,
        friction=tare.friction * force,
        reversal=tare.reversal * motion,
        mass=tare.mass * force / motion,
        viscous=tare.viscous * force / motion,
        stiffness=tare.stiffness and tare.stiffness * force / motion,
    )
