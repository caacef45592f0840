"""A diagnosis in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..._base.errors import worded
from ..._base.flags import Flag
from .._lag import Lag
from .._result import Fit
from .fault_sentences import lag_text, listed
from .findings import NEGLIGIBLE_MISFIT, Diagnosis

# A smaller share would be printed as 0%.
_LEAST_SHARE = 0.005
# Residuals that differ by under this share of the larger read as the same.
_SAME_RESIDUAL = 0.1


def describe(found: Diagnosis, ntime: int, is_sound: bool, fit: Fit) -> Iterator[str]:
    """Unless the rig ``is_sound``, what follows the phase says nothing of the water."""
    yield from residual_sentences(found, fit)
    yield _negatives(found, ntime)
    yield _lag(found.lag)
    if not is_sound:
        yield "A fault of the rig makes Cd and Cm seem to vary with phase, so that was not judged."
        return
    if not (np.isnan(found.phase["cd_stderr"]).all() and np.isnan(found.phase["cm_stderr"]).all()):
        yield " ".join(dependence_sentences(found.varies, found.shares_cm, "the wave's phase"))
        yield from _ranges_by_phase(found)
    yield from _harmonics(found)


def dependence_sentences(varies: Mapping[str, bool], shares_cm: bool, parameters: str) -> list[str]:
    varying = [name.title() for name, does in varies.items() if does]
    if varying:
        verb = "depends" if len(varying) == 1 else "depend"
        sentences = [f"{' and '.join(varying)} {verb} significantly on {parameters}."]
    else:
        sentences = [f"Neither Cd nor Cm depends significantly on {parameters}."]
    if shares_cm:
        sentences.append("The waves are regular, so only Cd could vary: all bins share one Cm.")
    return sentences


def residual_sentences(found: Diagnosis, fit: Fit) -> Iterator[str]:
    """The size of the residual, and its cause if it is large enough to need one.

    ``fit`` is the whole record's. The reader has seen its R², so the first figure agrees with that.
    """
    if not math.isfinite(found.misfit):
        yield "There is no residual to diagnose, as no varying force was fitted."
        return
    opening = f"The residual is {_share(found.misfit)} of the force's standard deviation"
    whole = math.sqrt(max(1 - fit.r_squared, 0))
    is_same = math.isclose(whole, found.misfit, rel_tol=_SAME_RESIDUAL, abs_tol=NEGLIGIBLE_MISFIT)
    if math.isfinite(whole) and not is_same and not fit.flags & Flag.DRAG_ONLY:
        opening = (
            f"The residual is {_share(whole)} of the force's standard deviation, which makes R² "
            f"{fit.r_squared:.3f}. The diagnosis sets any offset aside and refits its samples by "
            f"least squares, which leaves {_share(found.misfit)}"
        )
    if found.misfit < NEGLIGIBLE_MISFIT:
        yield f"{opening}, too small to matter."
    elif found.cause in ("none", "noise"):
        yield f"{opening}. Noise explains it."
    else:
        noise = f", and noise would leave {found.noise:.1%}" if found.noise >= _LEAST_SHARE else ""
        yield f"{opening}{noise}."
        yield _cause(found)


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _cause(found: Diagnosis) -> str:
    shares = {name: f"{share:.0%}" for name, share in found.explained.items()}
    lag, lighter, varying = shares["lag"], shares["filter"], shares["varying"]
    return {
        "velocity_noise": (
            "The cause is noise at the flow meter. Use windows, waves or a table, and not single "
            "intervals."
        ),
        "lag": (
            f"The cause is a lag: correcting it removes {lag} of the misfit beyond noise. "
            + worded("Set [lag to 'auto'|<lag> auto] to apply it.")
        ),
        "meter_offset": (
            "The cause is the distance from the flow's sensor to the member: allowing for it "
            f"removes {shares['meter_offset']} of the misfit beyond noise."
        ),
        "ringing": (
            f"The cause is a ringing load cell: allowing for it removes {shares['ringing']} of the "
            "misfit beyond noise."
        ),
        "drift": "The cause is a drift in the force's zero.",
        "meter_zero": "The cause seems to be an error in the flow meter's zero.",
        "filter": (
            f"The cause is too heavy a filter: a lighter one removes {lighter} of the misfit "
            "beyond noise. Raise the cutoff."
        ),
        "varying": (
            "The coefficients truly vary, or the model lacks a term: letting them vary with the "
            f"waves' phase or size removes {varying} of the misfit beyond noise."
        ),
        "unknown": f"We can't tell the cause from this record. {_remedies_tried(found)}",
    }[found.cause]


def _remedies_tried(found: Diagnosis) -> str:
    names = {
        "lag": "a time shift",
        "meter_offset": "moving the sensor",
        "ringing": "a ringing load cell",
        "filter": "a lighter filter",
        "varying": "real physics",
    }
    helping = [
        f"{name} removes {found.explained[key]:.0%}"
        for key, name in names.items()
        if found.explained[key] >= _LEAST_SHARE
    ]
    if not helping:
        return "No fault of the rig, lighter filter or variation of Cd and Cm reduces the misfit."
    return f"Of the misfit beyond noise, {listed(helping)}."


def _negatives(found: Diagnosis, ntime: int) -> str:
    if math.isnan(found.negative_share):
        return worded("No two-point system can be solved at <ntime> ") + f"{ntime}."
    if found.negative_share == 0:
        return worded("No instantaneous Cd is negative at <ntime> ") + f"{ntime}."
    opening = (
        f"Before screening, {100 * found.negative_share:.2g}"
        + worded("% of the instantaneous Cd are negative at <ntime> ")
        + f"{ntime}."
    )
    if found.split["noise"] >= 1 - _LEAST_SHARE:
        return opening + worded(
            " Noise explains all of them, and a longer <ntime> will leave fewer."
        )
    if found.misfit < NEGLIGIBLE_MISFIT:
        return opening + " A solve from two samples magnifies even so small a residual."
    causes = {"noise": "noise", "lag": "the lag", "filter": "the filter"}
    parts = [
        f"{name} explains {found.split[key]:.0%}"
        for key, name in causes.items()
        if found.split[key] >= _LEAST_SHARE
    ]
    if not parts:
        return opening + " Noise, a lag and the filter do not explain them."
    return opening + f" Of those, {listed(parts)}."


def _lag(lag: Lag) -> str:
    if math.isnan(lag.seconds):
        return f"No lag can be estimated: {lag.reason}."
    size = lag_text(lag.seconds, lag.stderr)
    if not lag.identifiable:
        return f"This record cannot prove a lag: {lag.reason}. The best fit is {size}."
    if not lag.significant:
        return "There is no significant lag between the force and the flow."
    return f"The force is {size}; corrected, Cd is {lag.cd:.3f} and Cm {lag.cm:.3f}."


def _ranges_by_phase(found: Diagnosis) -> Iterator[str]:
    for name, varies in found.varies.items():
        values, degrees = found.phase[name], 360 * found.phase["phase"]
        if varies and np.isfinite(values).any():
            low, high = np.nanargmin(values), np.nanargmax(values)
            yield (
                f"Through the wave, {name.title()} runs from {values[low]:.2f} at "
                f"{degrees[low]:.0f}° to {values[high]:.2f} at {degrees[high]:.0f}°."
            )


def _harmonics(found: Diagnosis) -> Iterator[str]:
    sizes = [
        f"{size:.1%} at harmonic {number}"
        for number, size in enumerate(found.residual_harmonics, start=1)
        if size >= NEGLIGIBLE_MISFIT
    ]
    if sizes:
        yield (
            "Part of the residual repeats with each wave, as a wake force would. Its amplitude, "
            f"over the force's standard deviation, is {listed(sizes)}."
        )
