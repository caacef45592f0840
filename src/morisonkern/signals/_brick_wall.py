"""The 1988 program's filter: the whole record's transform, cut at one frequency."""

import numpy as np

from .._base.checks import Floats
from .._base.errors import worded
from .._base.signal import Signal, is_in_memory
from . import _fftw

_LONGEST_ON_DISK = 1 << 22


def brick_wall(signal: Signal, dt: float, frequency: float, derivative: int) -> Floats:
    if not is_in_memory(signal) and len(signal) > _LONGEST_ON_DISK:
        raise ValueError(
            worded("[Cutoff|a cutoff] transforms the whole record at once, and this one has ")
            + f"over {_LONGEST_ON_DISK} samples; "
            + worded("use [a LowPass|<filter> lowpass:HZ]")
        )
    values = np.asarray(signal[:], np.float64)
    finite = np.isfinite(values)
    if not finite.any():
        return np.full(len(values), np.nan)
    if not finite.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(finite), values[finite])
    bins = np.fft.rfftfreq(len(values), dt)
    gain = np.where(bins <= frequency * (1 + 1e-12), (2j * np.pi * bins) ** derivative, 0)
    result = _fftw.irfft(_fftw.rfft(values, len(values)) * gain, len(values))
    result[~finite] = np.nan
    return result


def ends_mismatch(signal: Signal, dt: float, frequency: float) -> str | None:
    """A warning if the record, joined end to start, has a step or a kink there."""
    values = np.asarray(signal[:], np.float64)
    span = max(1, min(int(0.1 / (frequency * dt)), len(values) // 8))
    for lag in {1, span} if len(values) >= 8 else ():
        with np.errstate(invalid="ignore"):
            bends = abs(np.roll(values, lag) - 2 * values + np.roll(values, -lag))
        inside = bends[lag:-lag]
        if max(bends[0], bends[-1]) > 2 * inside[np.isfinite(inside)].max(initial=0) + 1e-300:
            return (
                worded("[Cutoff|A cutoff] takes the record as periodic, but its ends do not ")
                + "meet, so the acceleration rings throughout. Use "
                + worded("[a LowPass or Harmonics|<filter> lowpass:HZ or <filter> harmonics].")
            )
    return None
