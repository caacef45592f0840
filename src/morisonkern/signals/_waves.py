"""Zero up-crossing waves."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats, Ints
from .._base.signal import Signal, combined, mean_and_spread, padded, quantiles, spans
from .._base.threads import parallel_map
from ..kernels._noise import white_noise
from ..kernels._stretches import sampled
from ._spectrum import peak_frequency, white_share

_LOW, _UNDER, _OVER, _HIGH, _GAP = range(5)
#: Noise almost never passes from this many of its standard deviations below to as many above.
NOISE_BAND = 4
# These are shares of the signal's standard deviation. With steps over the coarse one, short waves
# reach the Nyquist frequency, and would pass for noise.
_LEAST_HYSTERESIS, _MOST_HYSTERESIS, _COARSE_STEP, _ONLY_NOISE = 0.025, 0.9, 0.2, 0.6
_CALM_SAMPLES = 64


def split_waves(
    x: ArrayLike, *, level: float | None = None, hysteresis: float | None = None
) -> Ints:
    """Rows of start and stop, one for each whole wave between up-crossings of ``level``.

    The level is by default the mean. A crossing counts only if ``x`` goes from more than
    ``hysteresis`` below the level to more than that above it; by default that is set from the
    noise. A wave that holds a gap is left out.
    """
    values = checks.series("x", x)
    return find_waves(values, *crossing_rule(values, level, hysteresis))


def crossing_rule(
    signal: Signal, level: float | None = None, hysteresis: float | None = None
) -> tuple[float, float]:
    """The level and hysteresis, with those not given settled from the signal."""
    level = None if level is None else checks.real("level", level)
    hysteresis = None if hysteresis is None else checks.non_negative("hysteresis", hysteresis)
    if level is not None and hysteresis is not None:
        return level, hysteresis
    mean, spread = _without_wild_samples(signal)
    if hysteresis is None:
        hysteresis = _hysteresis(signal, mean, spread)
    return mean if level is None else level, hysteresis


@np.errstate(all="ignore")
def _hysteresis(signal: Signal, mean: float, spread: float) -> float:
    least, noise = _LEAST_HYSTERESIS * spread, white_noise(signal)
    if not NOISE_BAND * noise > least:
        return least
    some = sampled(signal)
    steps = np.diff(some)
    steps = np.minimum(abs(steps[np.isfinite(steps)]), 10 * spread)
    step = math.sqrt(max(float(np.mean(steps**2)) - 2 * noise * noise, 0))
    if step > _COARSE_STEP * spread:
        noise *= math.sqrt(white_share(signal))
    if (
        len(some) > _CALM_SAMPLES
        and noise > _ONLY_NOISE * spread
        and math.isnan(peak_frequency(signal, 1.0))
    ):
        return (NOISE_BAND + 1) * noise
    # To cross again, noise must carry the signal back against the wave's own step from sample to
    # sample. So the band can be narrower by that step, unless the water is still at times.
    band = NOISE_BAND * noise
    if not has_calm(some - mean, noise, _CALM_SAMPLES):
        band = max(band - step, noise)
    return float(np.clip(band, least, _MOST_HYSTERESIS * spread))


def has_calm(deviations: Floats, noise: float, samples: int) -> bool:
    """Whether some stretch of that many samples holds little but noise."""
    blocks = deviations[: len(deviations) // samples * samples].reshape(-1, samples)
    return bool((np.mean(blocks**2, axis=1) < 2 * noise * noise).any())


def _without_wild_samples(signal: Signal) -> tuple[float, float]:
    """Mean and spread, taken again without the logger's sentinels if they would decide them."""
    mean, spread = mean_and_spread(signal)
    some = sampled(signal)
    if math.isnan(mean) or not np.isfinite(some).any():
        return mean, spread
    low, high = quantiles(some[np.isfinite(some)], 0.01, 0.99)
    if low == high or spread < high - low:
        return mean, spread
    centre, limit = (low + high) / 2, 20 * (high - low)
    return mean_and_spread(combined(lambda x: np.where(abs(x - centre) < limit, x, np.nan), signal))


def find_waves(signal: Signal, level: float, hysteresis: float) -> Ints:
    def changes(span: tuple[int, int]) -> tuple[Ints, Ints, Ints]:
        values = padded(signal, span[0] - 1, span[1])
        zone = (values >= np.float64(level - hysteresis)).view(np.int8)
        zone += values >= np.float64(level)
        zone += values > np.float64(level + hysteresis)
        finite = np.isfinite(values)
        if not finite.all():
            zone[~finite] = _GAP
        at = np.flatnonzero(zone[1:] != zone[:-1])
        before, after = zone[at], zone[at + 1]
        rises = at[(before < _OVER) & (after >= _OVER)]
        marks = (after == _LOW) | (after >= _HIGH)
        return rises + span[0], at[marks] + span[0], after[marks]

    found = parallel_map(changes, spans(len(signal), 1 << 18))
    if not found:
        return np.empty((0, 2), np.int64)
    rises, marked, zones = (np.concatenate(parts) for parts in zip(*found, strict=True))
    confirmed = 1 + np.flatnonzero((zones[:-1] == _LOW) & (zones[1:] == _HIGH))
    crossings = rises[np.searchsorted(rises, marked[confirmed], "right") - 1]
    whole = np.diff(np.cumsum(zones == _GAP)[confirmed]) == 0
    return np.column_stack((crossings[:-1], crossings[1:]))[whole].astype(np.int64)


def wave_of(waves: Ints, positions: Floats | Ints) -> Ints:
    """The wave that holds each position, or -1."""
    index = np.searchsorted(waves[:, 0], positions, "right") - 1
    return np.where(positions < np.append(waves[:, 1], -1)[index], index, -1)


def phase_of(waves: Ints, positions: Floats | Ints) -> Floats:
    """The part of its wave that has passed at each position, from 0 to 1; NaN outside waves."""
    start, stop = np.vstack((waves, [np.nan, np.nan]))[wave_of(waves, positions)].T
    return (positions - start) / (stop - start)
