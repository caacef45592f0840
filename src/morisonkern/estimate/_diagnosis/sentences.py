"""A diagnosis in plain words."""

import math
from collections.abc import Iterator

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
    for name in ("cd", "cm"):
        centre = found.phase[name]
        if np.isfinite(centre).any():
            spread = np.nanmedian(found.phase[f"{name}_high"] - found.phase[f"{name}_low"])
            low, high = np.nanargmin(centre), np.nanargmax(centre)
            yield (
                f"Over the wave, the median {name.title()} runs from {centre[low]:.2f} at "
                f"{360 * found.phase['phase'][low]:.0f}° to {centre[high]:.2f} at "
                f"{360 * found.phase['phase'][high]:.0f}°, with an interquartile range of "
                f"{spread:.2f} at a typical phase."
            )
    if np.isfinite(found.residual_harmonics).all():
        sizes = ", ".join(f"{size:.1%}" for size in found.residual_harmonics)
        yield f"Harmonics 1 to 5 of the residual are {sizes} of the force's standard deviation."


def _negatives(found: Diagnosis, ntime: int) -> str:
    if math.isnan(found.negative_share):
        return f"No two-point system can be solved at ntime {ntime}."
    if found.negative_share == 0:
        return f"No two-point Cd is negative at ntime {ntime}."
    split = found.split
    by_lag = f"{split['lag']:.0%} go once the lag is corrected"
    by_lag = by_lag if found.lag.significant else "none are put down to a lag, as none is proven"
    return (
        f"{100 * found.negative_share:.2g}% of the unscreened two-point Cd are negative at ntime "
        f"{ntime}. Of those, {split['noise']:.0%} are within noise or ill-conditioning, "
        f"{by_lag}, {split['filter']:.0%} go with a lighter "
        f"filter, and {split['unexplained']:.0%} are unexplained."
    )


def _verdict(found: Diagnosis) -> str:
    lag, lighter, varying = (f"{found.explained[k]:.0%}" for k in ("lag", "filter", "varying"))
    return {
        "none": "Constant coefficients fit to within the noise.",
        "noise": "The cause is noise: a longer ntime, or a sliding fit, will reduce it.",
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
