"""What a record shows of its rig's faults, and what it cannot rule out, in plain words."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import joined, mention
from ...hydro._rigs.flow import Flow
from .._confidence import NORMAL_95
from .._misfit.contest import Verdict
from .._misfit.meter_zero import MeterZero
from .._misfit.misfit import Misfit
from .._result import Fit

# A fault that may move a coefficient by less than this share is not worth a line.
_WORTH_A_LINE = 0.02
# Beside a resonance that removes this share of the misfit, no shift is spoken of.
_EXPLAINS = 0.7
# A steady error in the meter's zero is found with a drift of up to about this share of it.
_BESIDE_AN_OFFSET = 0.25
_NOT_APPLIED = {
    "lag": "No shift was applied",
    "meter_offset": "The velocity was not moved",
    "ringing": "No ringing was removed",
}
_MEASUREMENTS = {
    "lag": "a synchronising pulse",
    "meter_offset": "the sensor's measured position",
    "ringing": "a tap test",
    "drift": "readings of the zero in still water",
}


def listed(items: Iterable[str], joint: str = "and") -> str:
    """The likes of "a, b and c"."""
    *others, last = items
    return f" {joint} ".join(filter(None, [", ".join(others), last]))


def lag_text(seconds: float, error: float) -> str:
    side = "late" if seconds > 0 else "early"
    return f"{abs(seconds):.4f} ± {max(NORMAL_95 * error, 1e-4):.4f} s {side}"


def fault_text(name: str, verdict: Verdict, flow: Flow) -> str:
    """A clause that states one of the faults that the record shows, or its best fit."""
    suspect = verdict.suspects[name]
    faults = verdict.faults if name in verdict.named else suspect.faults
    if name == "lag":
        return f"the force is {lag_text(faults.lag, suspect.error)}"
    if name == "ringing":
        return (
            f"the load cell rings at {faults.frequency:.3g} Hz, with {faults.damping:.1%} damping"
        )
    side = "down-wave" if faults.distance > 0 else "up-wave"
    error = max(NORMAL_95 * suspect.error, 1e-3 * abs(faults.distance))
    digits = max(0, 1 - math.floor(math.log10(error))) if 0 < error < math.inf else 2
    distance = f"{abs(faults.distance):.{digits}f} ± {error:.{digits}f}"
    return f"the member lies {distance}{_unit(flow)} {side} of the {_sensor(flow)}"


def _sensor(flow: Flow) -> str:
    return "gauge" if flow.is_from_theory else "meter"


def _unit(flow: Flow) -> str:
    """A distance comes from the speed of the waves, so it is in the unit of gravity."""
    return {10: " m", 32: " ft"}.get(round(flow.member.fluid.gravity), "")


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def correction_note(name: str, verdict: Verdict, flow: Flow) -> str:
    """What came of asking for that fault to be found."""
    if name in verdict.named:
        done = {
            "lag": "the kinematics were shifted to match",
            "meter_offset": "the velocity was carried there",
            "ringing": "that ringing was removed",
        }
        return f"{_sentence(fault_text(name, verdict, flow))}, and {done[name]}."
    if verdict.obstacle or name not in verdict.suspects:
        fault = {"lag": "a lag", "meter_offset": "a distance", "ringing": "it"}[name]
        reason = verdict.obstacle or "the member moves, or the current would block the waves"
        return f"{_NOT_APPLIED[name]}, since {fault} is not identifiable: {reason}."
    if name == "ringing":
        return (
            f"{_NOT_APPLIED[name]}, since the record shows none that real physics cannot explain."
        )
    return (
        f"{_NOT_APPLIED[name]}: at best {fault_text(name, verdict, flow)}, which is not "
        "significant beside noise, real physics and other faults."
    )


def advice(options: Mapping[str, Any]) -> str:
    return "Set " + joined(", and set ", map(mention, options, options.values())) + " to apply it."


def fault_warning(
    names: Collection[str], misfit: Misfit, flow: Flow, options: Mapping[str, Any], corrected: Fit
) -> str:
    """``options`` correct those faults, and give the ``corrected`` fit."""
    drift = f"the force's zero drifts by {misfit.drift:.0%} of its standard deviation"
    faults = listed(drift if x == "drift" else fault_text(x, misfit.verdict, flow) for x in names)
    return (
        f"{_sentence(faults)}, and that was not corrected. Corrected, Cd would be "
        f"{corrected.cd:#.4g} and Cm {corrected.cm:#.4g}. " + advice(options)
    )


def meter_zero_warning(zero: MeterZero, flow: Flow) -> str:
    unit = f"{_unit(flow)}/s" if _unit(flow) else ""
    side = "high" if zero.offset > 0 else "low"
    along = "" if flow.directions is None else " along the waves' heading"
    error = f"read {abs(zero.offset):.2g}{unit} too {side}{along}"
    if zero.drift > _BESIDE_AN_OFFSET * abs(zero.offset):
        error += f" on average, and to drift with a standard deviation of {zero.drift:.2g}{unit}"
    return (
        f"The meter seems to {error}. Corrected, Cd would be about "
        f"{zero.cd:#.3g}. Check the meter in still water, and correct the velocity and not the "
        "force. A current that the meter misses, or a drag that differs each way, looks the same."
    )


def undecided(verdict: Verdict, changes: Mapping[str, Floats], fit: Fit, flow: Flow) -> str:
    """The line that goes with the result. Each fault could make those ``changes`` to Cd and Cm."""
    is_trusted = np.array([fit.cd_identifiable, fit.cm_identifiable])
    possible = [name for name, x in changes.items() if (x[is_trusted] > _WORTH_A_LINE).any()]
    if "ringing" in possible and verdict.undecided["ringing"].gain > _EXPLAINS:
        possible = [name for name in possible if name in ("ringing", "drift")]
    if not possible:
        return ""
    largest = np.fmax.reduce([changes[name] for name in possible])
    faults = [_largest_text(name, verdict, flow) for name in possible]
    moved = zip(("Cd", "Cm"), largest, (fit.cd, fit.cm), strict=True)
    first, *second = (f"{name} by {x:.0%}" for name, x, value in moved if math.isfinite(x + value))
    effect = listed([f"put {first.replace(' by', ' out by')}", *second])
    opening = f"{listed(faults, 'or')}, which could {effect}"
    if verdict.obstacle:
        opening = f"a fault of the rig, and {listed(faults, 'or')} would {effect}"
    measurements = listed(_MEASUREMENTS[name] for name in possible)
    return f"This record cannot tell real physics from {opening}; {measurements} would settle it."


def _largest_text(name: str, verdict: Verdict, flow: Flow) -> str:
    if name == "drift":
        return "a drift in the force's zero"
    faults = verdict.undecided[name].furthest or verdict.undecided[name].faults
    if name == "lag":
        return f"a lag of {abs(faults.lag):.2g} s"
    if name == "ringing":
        return f"ringing at {faults.frequency:.2g} Hz"
    return f"a {_sensor(flow)} {abs(faults.distance):.2g}{_unit(flow)} out of place"
