"""Zero up-crossing waves."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats, Ints, Samples
from .._base.signal import Signal, cached, combined, dot
from ..kernels._noise import white_noise
from ..kernels._passes.cycles import find_waves
from ..kernels._passes.moments import blocks_of, moments, survey
from ..kernels._passes.ranks import usual_range
from ..kernels._stretches import sample_of
from ._spectrum import peak_frequency, white_share

#: Noise almost never passes from this many of its standard deviations below to as many above.
NOISE_BAND = 4
# These are shares of the signal's standard deviation. With steps over the coarse one, short waves
# reach the Nyquist frequency, and would pass for noise.
_LEAST_HYSTERESIS, _MOST_HYSTERESIS, _COARSE_STEP, _ONLY_NOISE = 0.025, 0.9, 0.2, 0.6
_CALM_SAMPLES = 64
# A step over this many standard deviations is wild, as is a sample this many usual ranges out.
_WILD_STEP, _WILD_RANGES = 10, 20


def split_waves(
    x: ArrayLike, *, level: float | None = None, hysteresis: float | None = None
) -> Ints:
    """Divide a signal into waves, each from one up-crossing of a level to the next.

    The partial waves at the ends are left out, and so is a wave that holds a gap.

    Parameters
    ----------
    x : array
        One record of the surface elevation in m, or of the velocity in m/s.
    level : float, optional
        The level that is crossed, in the unit of ``x``. By default it is the mean.
    hysteresis : float, optional
        A crossing counts only if ``x`` goes from more than this below the level to more than this
        above it, so that noise makes no false waves. It is in the unit of ``x``, and by default is
        set from the noise.

    Returns
    -------
    array of int
        A row for each wave, with its first sample and the one after its last. The wave is
        ``x[start:stop]``. Other functions take these rows as ``waves``.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> elevation = np.sin(2 * np.pi * (np.arange(120) - 9.5) / 40)
    >>> mk.split_waves(elevation).tolist()
    [[10, 50], [50, 90]]
    """
    values = cached(checks.series("x", x))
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


def _hysteresis(signal: Signal, mean: float, spread: float) -> float:
    least, noise = _LEAST_HYSTERESIS * spread, white_noise(signal)
    if not NOISE_BAND * noise > least:
        return least
    some = sample_of(signal)
    step = math.sqrt(max(_mean_square_step(some[:], _WILD_STEP * spread) - 2 * noise * noise, 0))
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
    if not has_calm(some, mean, noise, _CALM_SAMPLES):
        band = max(band - step, noise)
    return min(max(band, least), _MOST_HYSTERESIS * spread)


@np.errstate(all="ignore")
def _mean_square_step(values: Samples, largest: float) -> float:
    steps = np.subtract(values[1:], values[:-1], dtype=np.float64)
    steps = np.minimum(abs(steps[np.isfinite(steps)]), largest)
    return float(dot(steps, steps) / len(steps))


@np.errstate(all="ignore")
def has_calm(signal: Signal, level: float, noise: float, samples: int) -> bool:
    """Whether some stretch of that many samples holds little but noise about the level."""
    blocks = moments(signal, blocks_of(samples, len(signal)))
    is_calm = blocks.variance + (blocks.mean - level) ** 2 < 2 * noise * noise
    return bool((is_calm & (blocks.count == samples)).any())


def _without_wild_samples(signal: Signal) -> tuple[float, float]:
    """Mean and spread, taken again without the logger's sentinels if they would decide them."""
    whole, (low, high) = survey(signal), usual_range(sample_of(signal))
    if low < high and not whole.spread < high - low:
        centre, limit = (low + high) / 2, _WILD_RANGES * (high - low)
        whole = survey(combined(lambda x: np.where(abs(x - centre) < limit, x, np.nan), signal))
    return whole.mean, whole.spread


def wave_of(waves: Ints, positions: Floats | Ints) -> Ints:
    """The wave that holds each position, or -1."""
    index = np.searchsorted(waves[:, 0], positions, "right") - 1
    return np.where(positions < np.append(waves[:, 1], -1)[index], index, -1)


def phase_of(waves: Ints, positions: Floats | Ints) -> Floats:
    """The part of its wave that has passed at each position, from 0 to 1; NaN outside waves."""
    start, stop = np.vstack((waves, [np.nan, np.nan]))[wave_of(waves, positions)].T
    return (positions - start) / (stop - start)
