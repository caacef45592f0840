"""The level of white noise in a record."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Samples
from .._base.member import Member
from .._base.signal import Signal, combined, remembered
from ._passes.twins import twinned
from ._stretches import data_stretches, sampled

_FOURTH_DIFFERENCE_GAIN = math.sqrt(70)
# The rms of a unit normal variable once its largest 5% are left out.
_KEPT_SHARE, _TRIMMED_NORMAL_RMS = 0.95, 0.8711


@twinned
def _trimmed_roughness(stretches: list[Samples], kept_share: float) -> float:
    """The rms of the smaller fourth differences: they drop a well-sampled wave and keep noise."""
    differences = np.concatenate([np.diff(np.asarray(values, float), 4) for values in stretches])
    sizes = np.sort(np.abs(differences[np.isfinite(differences)]))
    sizes = sizes[: math.ceil(kept_share * len(sizes))]
    if len(sizes) == 0:
        return math.nan
    if sizes[-1] == 0:
        return 0.0
    return float(sizes[-1] * math.sqrt(np.mean((sizes / sizes[-1]) ** 2)))


@remembered
def white_noise(signal: Signal) -> float:
    """The standard deviation of the noise, ignoring spikes and gaps; NaN if too short to tell."""
    return roughness([signal[start:stop] for start, stop in data_stretches(signal)])


def roughness(stretches: list[Samples]) -> float:
    """The standard deviation of the white noise in those stretches."""
    rms = _trimmed_roughness(stretches, _KEPT_SHARE)
    return rms / _TRIMMED_NORMAL_RMS / _FOURTH_DIFFERENCE_GAIN


def force_noise(flow: Sequence[Signal], member: Member) -> float:
    """White noise in the residual of a constant fit: the force's own, and the kinematics'."""
    stretches = data_stretches(flow[2])
    u, a, f = (sampled(signal, stretches) for signal in flow)
    with np.errstate(all="ignore"):
        design = np.column_stack((member.drag_factor * u * abs(u), member.inertia_factor * a))
        usable = np.isfinite(design).all(axis=1) & np.isfinite(f)
    if not usable.any():
        return math.nan
    # A sentinel would decide the fit, so the largest forces and terms are left out of it.
    size = np.where(usable, np.abs(design).sum(axis=1) + np.abs(f), np.inf)
    usable &= size <= np.quantile(size[usable], 0.99)
    cd, cm = np.linalg.lstsq(design[usable], f[usable])[0]
    drag, inertia = cd * member.drag_factor, cm * member.inertia_factor
    return white_noise(combined(lambda u, a, f: f - drag * u * abs(u) - inertia * a, *flow))
