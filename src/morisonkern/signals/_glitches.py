"""Judges the few samples of a long signal that may be spikes or jumps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base import ranges
from .._base.checks import Bools, Floats, Ints
from .._base.signal import Signal, padded
from ..kernels._passes.ranks import quantiles
from ..kernels._stretches import sampled
from ._spikes import SPIKE_WIDTH, ranked, upper_quartile, usual_step

# A spike departs by this many times the usual first, or second, difference. The first is the rule
# of ``despike``. The second needs a departure of that share of the standard deviation as well.
_OVER_THE_USUAL, _LARGE = {1: 6.0, 2: 8.0}, 0.5
_READ_AT_ONCE = 1 << 15
# A sample is judged against the steps within this many samples of it.
_NEIGHBOURS = 16
# A signal jumps if a step within this many samples is that many times the usual one.
_NEARBY, _JUMP = 3, 4


def spikes_at(signal: Signal, bends: Ints) -> Ints:
    """The spikes at or beside some samples, by the rule of ``despike``.

    With few samples in a wave, its own steps would hide them. So a large departure from the local
    slope counts too. Each must also stand out from its neighbours, or a calm would judge a storm.
    """
    if len(bends) == 0:
        return ranges.empty()
    at = ranges.members(ranges.widened(ranges.singly(bends), 1, len(signal)))[0]
    near = _windows(signal, at, SPIKE_WIDTH + 1)
    slopes = ranked(np.diff(near), 0.5)[:, None] * np.arange(-SPIKE_WIDTH, SPIKE_WIDTH + 1)
    near, usual = near[:, 1:-1], sampled(signal)
    spikes = []
    for order, level, least in ((1, near, 0.0), (2, near - slopes, _LARGE * _spread(usual))):
        departures = abs(level[:, SPIKE_WIDTH] - ranked(level, 0.5))
        scale = upper_quartile(abs(np.diff(usual, order)))
        is_large = departures > max(_OVER_THE_USUAL[order] * scale, least)
        local = ranked(abs(np.diff(_windows(signal, at[is_large], _NEIGHBOURS), order)), 0.75)
        spikes.append(at[is_large][departures[is_large] > _OVER_THE_USUAL[order] * local])
    return ranges.union(ranges.singly(np.concatenate(spikes)))


def _spread(values: Floats) -> float:
    """A standard deviation that no spike can move."""
    low, high = quantiles(values, 0.16, 0.84)
    return (high - low) / 2


def jumps_near(signal: Signal, at: Ints) -> Bools:
    """Whether the signal jumps at about each of those samples."""
    if len(at) == 0:
        return np.zeros(0, bool)
    steps = abs(steps_around(signal, at, _NEIGHBOURS))
    nearby = ranked(steps[:, _NEIGHBOURS - _NEARBY : _NEIGHBOURS + _NEARBY + 1], 1)
    # Where the signal holds one value for most of the time, its only steps are its jumps.
    is_still = np.count_nonzero(steps > 0, axis=1) <= _NEARBY
    is_large = nearby >= usual_step(signal)
    usual = np.fmax(ranked(steps, 0.75), usual_step(signal))
    return (nearby > _JUMP * usual) | (is_still & is_large)


def steps_around(signal: Signal, at: Ints, reach: int) -> Floats:
    """A row for each sample: the step to it, with ``reach`` more steps on each side."""
    return np.diff(_windows(signal, at, reach + 1)[:, :-1])


def _windows(signal: Signal, at: Ints, reach: int) -> Floats:
    """A row for each of some ordered samples, with its neighbours. Missing ones are NaN."""
    rows = [np.empty((0, 2 * reach + 1))]
    for own in np.split(at, np.flatnonzero(np.diff(at // _READ_AT_ONCE)) + 1) if len(at) else ():
        values = padded(signal, own[0] - reach, own[-1] + reach + 1)
        rows.append(sliding_window_view(values, 2 * reach + 1)[own - own[0]])
    windows = np.concatenate(rows, dtype=np.float64)
    return np.where(np.isfinite(windows), windows, np.nan)
