"""The level of white noise in a record."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .._base.member import Member
from .._base.signal import Signal, combined
from ._stretches import data_stretches, sampled

_FOURTH_DIFFERENCE_GAIN = math.sqrt(70)
# The rms of a unit normal variable once its largest 5% are left out.
_TRIMMED_NORMAL_RMS = 0.8711


def _differences(signal: Signal) -> Floats:
    """Fourth differences of some stretches: they remove a well-sampled wave and keep the noise."""
    with np.errstate(all="ignore"):
        stretches = data_stretches(signal)
        return np.concatenate([np.diff(np.asarray(signal[i:j], float), 4) for i, j in stretches])


def _level(differences: Floats) -> float:
    sizes = np.sort(np.abs(differences[np.isfinite(differences)]))
    sizes = sizes[: math.ceil(0.95 * len(sizes))]
    if len(sizes) == 0:
        return math.nan
    if sizes[-1] == 0:
        return 0.0
    rms = sizes[-1] * math.sqrt(np.mean((sizes / sizes[-1]) ** 2))
    return float(rms / _TRIMMED_NORMAL_RMS / _FOURTH_DIFFERENCE_GAIN)


def white_noise(signal: Signal) -> float:
    """The standard deviation of the noise, ignoring spikes and gaps; NaN if too short to tell."""
    return _level(_differences(signal))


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
