"""The level of white noise in a record."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Samples
from .._base.member import Member
from .._base.signal import Signal, dot, remembered
from ._passes.combinations import convolve, mixed
from ._passes.ranks import partly_sorted, quantiles
from ._passes.row_fit import fit_rows
from ._stretches import data_stretches, sampled

_FOURTH_DIFFERENCE = np.array([1.0, -4, 6, -4, 1])
_NOISE_GAIN = _FOURTH_DIFFERENCE @ _FOURTH_DIFFERENCE
# The rms of a unit normal variable once its largest 5% are left out.
_KEPT_SHARE, _TRIMMED_NORMAL_RMS = 0.95, 0.8711


@remembered
def white_noise(signal: Signal) -> float:
    """The standard deviation of the noise, ignoring spikes and gaps; NaN if too short to tell."""
    return roughness([signal[start:stop] for start, stop in data_stretches(signal)])


def roughness(stretches: list[Samples]) -> float:
    """The standard deviation of the white noise in those stretches.

    It comes from the smaller fourth differences, which drop a well-sampled wave and keep noise.
    """
    differences = [convolve(values, _FOURTH_DIFFERENCE) for values in stretches]
    sizes = partly_sorted(abs(np.concatenate(differences)), _KEPT_SHARE)
    if (kept := math.ceil(_KEPT_SHARE * len(sizes))) == 0:
        return math.nan
    if (largest := float(sizes[kept - 1])) == 0:
        return 0.0
    shares = sizes[:kept] / largest
    return largest * math.sqrt(dot(shares, shares) / kept / _NOISE_GAIN) / _TRIMMED_NORMAL_RMS


@np.errstate(all="ignore")
def force_noise(flow: Sequence[Signal], member: Member) -> float:
    """White noise in the residual of a constant fit: the force's own, and the kinematics'."""
    stretches = data_stretches(flow[2])
    u, a, f = (sampled(signal, stretches) for signal in flow)
    rows = np.array([member.drag_factor * u * abs(u), member.inertia_factor * a, f])
    # A sentinel would decide the fit, so the largest forces and terms are left out of it.
    size = abs(rows).sum(axis=0)
    if math.isnan(largest := quantiles(size, 0.99)[0]):
        return math.nan
    cd, cm = fit_rows(rows[:, size <= largest] / (largest or 1)).coefficients
    drag, inertia = cd * member.drag_factor, cm * member.inertia_factor
    return white_noise(mixed((-drag, -inertia, 1.0), flow, squared=1))
