"""A diagnosis in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from .._lag import Lag
from .findings import Diagnosis


def describe(found: Diagnosis, ntime: int) -> Iterator[str]:
    yield _negatives(found, ntime)
    if math.isfinite(found.misfit + found.noise):
        yield (
            f"Constant coefficients leave a residual of {found.misfit:.1%} of the force's standard "
            f"deviation; noise accounts for {found.noise:.1%}."
        )
    yield _verdict(found)
    yield _lag(found)
    yield from _by_phase(found)
    if np.isfinite(found.residual_harmonics).all():
        sizes = ", ".join(f"{size:.1%}" for size in found.residual_harmonics)
        yield f"Harmonics 1 to 5 of the residual are {sizes} of the force's standard deviation."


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


def _by_phase(found: Diagnosis) -> Iterator[str]:
    if np.isnan(found.phase["cd_stderr"]).all() and np.isnan(found.phase["cm_stderr"]).all():
        return
    yield " ".join(dependence_sentences(found.varies, found.shares_cm, "the wave's phase"))
    for name, varies in found.varies.items():
        values, degrees = found.phase[name], 360 * found.phase["phase"]
        if varies and np.isfinite(values).any():
            low, high = np.nanargmin(values), np.nanargmax(values)
            yield (
                f"{name.title()} runs from {values[low]:.2f} at {degrees[low]:.0f}° to "
                f"{values[high]:.2f} at {degrees[high]:.0f}°."
            )


def _negatives(found: Diagnosis, ntime: int) -> str:
    if math.isnan(found.negative_share):
        return f"No two-point system can be solved at ntime {ntime}."
    if found.negative_share == 0:
        return f"No instantaneous two-point Cd is negative at ntime {ntime}."
    opening = (
        f"{100 * found.negative_share:.2g}% of the instantaneous two-point Cd are negative at "
        f"ntime {ntime}."
    )
    if found.split["noise"] >= 0.995:
        return f"{opening} Noise explains all of them."
    causes = {
        "noise": "noise explains",
        "lag": "the lag explains",
        "filter": "the filter explains",
        "unexplained": "nothing found explains",
    }
    parts = [
        f"{words} {found.split[key]:.0%}"
        for key, words in causes.items()
        if found.split[key] >= 0.005
    ]
    return f"{opening} Of those, {', and '.join(parts)}."


def _verdict(found: Diagnosis) -> str:
    lag, lighter, varying = (f"{found.explained[k]:.0%}" for k in ("lag", "filter", "varying"))
    return {
        "none": "Constant coefficients fit to within the noise.",
        "noise": "The cause is noise: a longer ntime, or a sliding fit, will reduce it.",
        "velocity_noise": (
            f"The cause is noise at the flow meter, which leaves {found.velocity_noise:.1%} of the "
            "force's standard deviation. Use windows, waves or a table, and not single intervals."
        ),
        "lag": (
            f"The cause is a lag: correcting it removes {lag} of the misfit beyond noise. "
            "Set lag to 'auto' to apply it."
        ),
        "filter": (
            f"The cause is too heavy a filter: a lighter one removes {lighter} of the misfit "
            "beyond noise. Raise the cutoff."
        ),
        "varying": (
            "The coefficients truly vary, or the model lacks a term: letting them vary with phase "
            f"or by wave removes {varying} of the misfit beyond noise, and a shift only {lag}."
        ),
        "unknown": (
            f"We can't tell the cause from this record. Of the misfit beyond noise, a shift "
            f"removes {lag}, a lighter filter {lighter}, and varying coefficients {varying}."
        ),
    }[found.cause]


def lag_text(lag: Lag) -> str:
    side = "late" if lag.seconds > 0 else "early"
    return f"{abs(lag.seconds):.4f} ± {max(lag.stderr, 1e-4):.4f} s {side}"


def _lag(found: Diagnosis) -> str:
    lag = found.lag
    if math.isnan(lag.seconds):
        return f"No lag can be estimated: {lag.reason}."
    size = lag_text(lag)
    if not lag.identifiable:
        return f"The force fits best taken as {size}, but that is not identifiable: {lag.reason}."
    if not lag.significant:
        return f"There is no significant lag: the force is {size}."
    return f"The force is {size}; corrected, Cd is {lag.cd:.3f} and Cm {lag.cm:.3f}."
