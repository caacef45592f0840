"""Warnings about when a coefficient means less than it seems to. Each quotes its limit."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base import ranges
from ..._base.errors import counted, worded
from ..._base.flags import Flag
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.units import force_unit
from ...kernels._noise import white_noise
from ...kernels._passes.moments import survey
from .._noise.findings import MeterNoise
from .._result import DEAN_HIGH, DEAN_LOW, LEAST_FORCE_SHARE, Fit, OwnShapeFit
from .._whole_record import WholeRecord
from .slips import slip_warnings

# These limits, and those below, are the project's own choices, which is why each warning quotes its
# limit.
LEAST_R_SQUARED, _UNRELATED = 0.8, 0.3
_LARGEST_BIAS = 0.01
# Shares of the velocity's variance: a little over white noise of 20%, and turbulence of 10%.
_MOST_NOISE_REMOVED, _MOST_NOISE_IN_BAND = 0.05, 0.0055
# White noise of this share of the velocity's standard deviation lowers a coefficient by about 1%.
_VISIBLE_NOISE = 0.05
_LEAST_VARIANCE_KEPT = 0.95
_LARGEST_OFFSET = 0.05
# An offset is the load cell's only if it is over this many times the mean drag. In simulated seas,
# a lag or real physics on a current gave up to 1.1, and a wrong zero at the meter gave about 1.
_OVER_THE_MEAN_DRAG = 1.5


def fit_warnings(fit: Fit, method: str) -> Iterator[str]:
    if fit.flags & Flag.DRAG_ONLY:
        yield "The flow is steady, so Cm is not identifiable. Cd is fitted alone."
    elif fit.flags & Flag.INERTIA_ONLY:
        yield "The flow has no velocity, so Cd is not identifiable. Cm is fitted alone."
    elif fit.flags & Flag.NO_REAL_ROOT:
        yield (
            f"The {method} method has no real root for this record. "
            + worded("Use [least_squares|<method> least_squares].")
        )
    elif fit.flags & Flag.NONFINITE:
        yield (
            "The record's values are too large to fit. Name the "
            + worded("sentinel[| with <missing>], or change the units.")
        )
    elif fit.flags & Flag.SINGULAR:
        yield f"The {method} method cannot tell drag from inertia in this record."
    elif isinstance(fit, OwnShapeFit):
        if not (fit.cd_identifiable and fit.cm_identifiable):
            lesser, name = ("inertia force", "Cm") if fit.cd_identifiable else ("drag", "Cd")
            share = min(fit.force_ratio, np.divide(1, fit.force_ratio))
            yield (
                f"The fitted {lesser} is {share:.1%} of the other force, under "
                f"{LEAST_FORCE_SHARE:.0%}, so do not trust {name}."
            )
    elif fit.dean_ratio < DEAN_LOW:
        yield (
            f"Dean's ratio is {fit.dean_ratio:.2g}, under {DEAN_LOW}: inertia dominates, so do not "
            "trust Cd."
        )
    elif fit.dean_ratio > DEAN_HIGH:
        yield (
            f"Dean's ratio is {fit.dean_ratio:.3g}, over {DEAN_HIGH:g}: drag dominates, so do not "
            "trust Cm."
        )


def relation_warnings(fit: Fit, explained: float, flow: Flow, mass: float) -> Iterator[str]:
    """``explained`` is the share of the force that any Cd and Cm could explain."""
    is_steady = bool(fit.flags & Flag.DRAG_ONLY)
    if explained < _UNRELATED and not is_steady:
        yield (
            f"The force is hardly related to the flow: Morison's equation fits poorly, explaining "
            f"{explained:.0%} of it, under {_UNRELATED:.0%}. Cd and Cm mean nothing. Check that "
            "the channels are the right ones, from the same run and on the same clock."
        )
        return
    yield from slip_warnings(fit, flow, mass)
    if fit.r_squared < LEAST_R_SQUARED and not is_steady:
        yield (
            f"R² is {fit.r_squared:.2f}, under {LEAST_R_SQUARED}: Morison's equation fits poorly. "
            "Check the channels, their timing, and the diagnosis."
        )


def noise_warnings(noise: MeterNoise, is_filtered: bool, bias: float) -> Iterator[str]:
    """``bias`` is the relative one that the noise leaves in the coefficients."""
    if not is_filtered and bias > _LARGEST_BIAS:
        yield (
            f"Noise in the velocity moves a coefficient by about {bias:.0%} with this filter, over "
            f"the limit of {_LARGEST_BIAS:.0%}. The error bars allow for that. "
            + worded("Leave [the filter unset|<filter> out] to have the noise removed.")
        )
    elif noise.in_band > _MOST_NOISE_IN_BAND or noise.removed > _MOST_NOISE_REMOVED:
        yield (
            f"The velocity is very noisy. The force does not feel {math.sqrt(noise.removed):.0%} "
            f"of its standard deviation above the waves, and about {math.sqrt(noise.in_band):.0%} "
            f"among them; the limits are {math.sqrt(_MOST_NOISE_REMOVED):.0%} and "
            f"{math.sqrt(_MOST_NOISE_IN_BAND):.0%}. The error bars of Cd and Cm allow for that, "
            "but the waves, windows and intervals read low."
        )


def unsearched_noise_warning(flow: Flow) -> Iterator[str]:
    """For a record that is too short, too coarse or too broken for the search."""
    spread = 0.0 if flow.is_from_theory else survey(flow.velocity).spread
    if spread > 0 and (share := white_noise(flow.velocity) / spread) > _VISIBLE_NOISE:
        yield (
            f"The velocity seems to have {share:.0%} noise, over the limit of "
            f"{_VISIBLE_NOISE:.0%}, but the record has too few unbroken, well-sampled waves to "
            "allow for it. Cd and Cm may be too low, by more than their error bars."
        )


def gap_warnings(flow: Flow, waves_lost: int) -> Iterator[str]:
    missing = ranges.size(flow.missing)
    if missing > abs(round(flow.lag / flow.dt)):
        lost = f" They cost about {counted(waves_lost, 'wave')}." if waves_lost else ""
        yield (
            f"{missing} of {len(flow)} samples are missing or not finite, and were left out.{lost}"
        )
    if flow.fits_inner_edges:
        yield (
            "Over 80% of the record is within half the filter's reach of an end or a gap, so "
            "those samples were fitted too. A wider transition would shorten the reach."
        )


def offset_warning(
    sums: WholeRecord, force_rms: float, flow: Flow, fits_damping: bool = False
) -> Iterator[str]:
    offset, error = sums.force_offset(fits_damping)
    if not (force_rms > 0 and abs(offset) > max(_LARGEST_OFFSET * force_rms, 3 * error)):
        return
    advice = "To remove it, "
    if flow.is_from_theory:
        advice = "A wave gauge cannot see a current, and the drag of one looks the same. " + worded(
            "If there was one, set <current>. Otherwise "
        )
    elif not abs(offset) > _OVER_THE_MEAN_DRAG * abs(sums.mean("f") - offset):
        advice = (
            "It may not be the load cell's, since an error in the mean velocity, in the drag of a "
            "current or in the timing looks the same. If the force shows it in still water too, "
        )
    yield (
        f"The force has an offset of {offset:.4g}{force_unit(flow.member)}, "
        f"{abs(offset) / force_rms:.0%} of its rms and over the limit of {_LARGEST_OFFSET:.0%}. "
        + advice
        + worded("set [force_offset to 'fit'|<force_offset> fit].")
    )


def filter_warning(flow: Flow, fit: Fit) -> Iterator[str]:
    if flow.report and flow.report.variance_kept < _LEAST_VARIANCE_KEPT and np.isfinite(fit.cm):
        yield (
            f"The filter keeps {flow.report.variance_kept:.0%} of the variance, under "
            f"{_LEAST_VARIANCE_KEPT:.0%}: it may be too heavy, or the channel very noisy."
        )
