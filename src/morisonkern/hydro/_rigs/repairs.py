"""Repairs a velocity's spikes and a Doppler meter's wraps, where the force does not share them."""

from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Bools, Floats, Ints
from ..._base.record import Record, with_channels
from ..._base.signal import Computed, Signal, SignalStorage, cached, spans
from ...kernels._passes.bends import sudden_bends
from ...kernels._passes.moments import moments, survey
from ...signals._gaps import bridged
from ...signals._glitches import jumps_near, spikes_at, steps_around
from ...signals._spikes import usual_step

# Each velocity, and the acceleration that a logger may have worked out from it.
_VELOCITIES = {
    "velocity": "acceleration",
    "cross_velocity": "cross_acceleration",
    "vertical_velocity": "",
    "body_velocity": "body_acceleration",
}
# Shares of the channel's range. A wrap is the whole range less one step of the flow, so a step over
# the first proves wraps, and any over the second is then one. The flow's usual step is under the
# third, and the two limits lie within the fourth of being opposite.
_PROVES_WRAPS, _IS_A_WRAP, _SMOOTH_FLOW, _LOPSIDED = 0.8, 0.6, 0.2, 0.25
_PAST_THE_LIMITS = 0.03
# A wrap can be seen across this many missing samples.
_LONGEST_GAP = 3


class Repairs(NamedTuple):
    """The samples that were ``spikes`` in any velocity, and those that were ``unwrapped``."""

    spikes: Ints = ranges.empty()
    unwrapped: Ints = ranges.empty()


@np.errstate(all="ignore")
def repaired(
    record: Record, force: Signal, uses_theory: bool, keep: SignalStorage
) -> tuple[Record, Repairs]:
    """With the flow from a wave gauge, a meter's channels are not used, and are left alone."""
    channels, mended, found = record.channels, dict[str, Signal](), Repairs()
    for name in filter(channels.__contains__, ["body_velocity"] if uses_theory else _VELOCITIES):
        velocity, own = _repaired(channels[name], force)
        if len(own.spikes) + len(own.unwrapped) == 0:
            continue
        mended[name] = cached(keep(velocity))
        found = Repairs(*map(ranges.union, found, own))
        if (acceleration := channels.get(_VELOCITIES[name])) is not None:
            jumps = ranges.union(own.spikes, ranges.singly(own.unwrapped.ravel()))
            near = ranges.widened(jumps, 1, len(record))
            near = near[jumps_near(acceleration, near[:, 0])]
            mended[_VELOCITIES[name]] = cached(keep(_bridged_over(acceleration, near)))
    return with_channels(record, mended) if mended else record, found


def _repaired(velocity: Signal, force: Signal) -> tuple[Signal, Repairs]:
    """Wraps go first, since the spikes of a wrapped channel cannot be told from their ends."""
    bends, sharpest = sudden_bends(velocity)
    spikes = _spikes(velocity, bends, force)
    wild = _past_the_limits(velocity, spikes)
    unwrapped, spells = _unwrapped(ranges.filled(velocity, wild, np.nan), force, sharpest)
    if len(spells):
        velocity = unwrapped
        spikes = ranges.union(wild, _spikes(velocity, sudden_bends(velocity)[0], force))
    return _bridged_over(velocity, spikes), Repairs(spikes, spells)


def _spikes(velocity: Signal, bends: Ints, force: Signal) -> Ints:
    spikes = spikes_at(velocity, bends)
    return spikes[~jumps_near(force, spikes[:, 0])] if len(spikes) else spikes


def _past_the_limits(velocity: Signal, spikes: Ints) -> Ints:
    """The spikes that lie well outside the range of the rest, and so would hide the meter's own."""
    if len(spikes) == 0:
        return spikes
    rest, own = survey(ranges.filled(velocity, spikes, np.nan)), moments(velocity, spikes)
    margin = _PAST_THE_LIMITS * (rest.high - rest.low)
    return spikes[(own.high > rest.high + margin) | (own.low < rest.low - margin)]


def _bridged_over(signal: Signal, samples: Ints) -> Signal:
    return bridged(ranges.filled(signal, samples, np.nan), samples) if len(samples) else signal


def _unwrapped(velocity: Signal, force: Signal, sharpest_bend: float) -> tuple[Signal, Ints]:
    """A Doppler meter reads a velocity past one of its limits as if it had come in at the other."""
    whole, nothing = survey(velocity), (velocity, ranges.empty())
    span = whole.high - whole.low
    if not sharpest_bend > _IS_A_WRAP * span or abs(whole.high + whole.low) > _LOPSIDED * span:
        return nothing
    at, sizes = _jumps(velocity, _IS_A_WRAP * span)
    proofs = at[abs(sizes) > _PROVES_WRAPS * span]
    is_smooth = usual_step(velocity) < _SMOOTH_FLOW * span
    if not is_smooth or not 2 * jumps_near(force, proofs).sum() < len(proofs):
        return nothing
    # The readings fall short of the limits, and a jump is short by the flow's own step.
    before, jump, after = steps_around(velocity, at, 1).T
    lengths = abs(jump - (before + after) / 2)[np.maximum(abs(before), abs(after)) < span / 2]
    lengths = lengths[np.isfinite(lengths)]
    span = max(span, float(np.median(lengths))) if len(lengths) else span

    breaks = whole.gaps[whole.gaps[:, 1] - whole.gaps[:, 0] > _LONGEST_GAP]
    pieces = ranges.cut(ranges.complement(breaks, len(velocity)), at)
    turns: Floats = np.zeros(len(pieces))
    turns[pieces[:, 0].searchsorted(at)] = -np.sign(sizes)
    low, high = moments(velocity, pieces)[:2]
    turns = _anchored(turns.cumsum(), pieces, (low < -span / 8) & (high > span / 8))
    spells, shifts = pieces[turns != 0], span * turns

    def compute(start: int, stop: int) -> Floats:
        piece = pieces[:, 0].searchsorted(np.arange(start, stop), "right") - 1
        return velocity[start:stop] + shifts[piece]

    # A spell of a sample or two is as well mended as a spike, and may be one.
    if not (spells[:, 1] - spells[:, 0] > 2).any():
        return nothing
    return Computed(len(velocity), compute), ranges.union(spells)


def _jumps(velocity: Signal, least: float) -> tuple[Ints, Floats]:
    """The first sample after each step of over ``least``, and that step."""
    found = []
    for start, stop in spans(len(velocity)):
        first = max(0, start - _LONGEST_GAP - 1)
        values = np.asarray(velocity[first:stop], np.float64)
        known = np.flatnonzero(np.isfinite(values))
        steps, at = np.diff(values[known]), first + known[1:]
        is_jump = (abs(steps) > least) & (np.diff(known) <= _LONGEST_GAP + 1) & (at >= start)
        found.append((at[is_jump], steps[is_jump]))
    at, steps = map(np.concatenate, zip(*found, strict=True))
    return at, steps


def _anchored(turns: Floats, pieces: Ints, reverses: Bools) -> Floats:
    """Counts the turns afresh from each piece in which the flow reverses, as that is not wrapped.

    So one jump that is missed cannot shift the rest of the record. Between two gaps with no such
    piece, the longest is taken to be right.
    """
    anchored = np.empty(len(turns))
    after_gaps = 1 + np.flatnonzero(pieces[1:, 0] > pieces[:-1, 1])
    for own in np.split(np.arange(len(pieces)), after_gaps):
        anchors = own[reverses[own]]
        if len(anchors) == 0:
            anchors = own[[np.argmax(pieces[own, 1] - pieces[own, 0])]]
        latest = np.maximum(anchors.searchsorted(own, "right") - 1, 0)
        anchored[own] = turns[own] - turns[anchors[latest]]
    return anchored
