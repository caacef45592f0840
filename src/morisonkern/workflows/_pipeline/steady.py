"""Cuts a run to its steady cycles, or else to the time for which the water moves."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import worded
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import Signal, SignalStorage, in_memory
from ...hydro._rigs.driven.decay import first_free_sample
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.reduce import reduce
from ...signals._filters import Harmonics
from .cropping import cropped_flow, cropped_record
from .envelope import STEPS, Envelope, Plateau, longest_plateau
from .settings import Settings

_FEWEST_CYCLES, _FEWEST_SAMPLES_A_CYCLE = 2, 4
# Steady cycles keep within the first of these shares of one amplitude that holds a good part of the
# run. Beats and reflections need the wider ones. The last only outlines the run.
_TOLERANCES, _OUTLINE, _GOOD_PART = (0.01, 0.02, 0.05, 0.1), 0.15, 1 / 3
# A tolerance is at least this many times the chance scatter between cycles.
_SCATTERS = 4
# A run is regular if its outline holds this share of the time for which the flow is half as large,
# and the phase keeps to one frequency within this many radians.
_REGULAR_SHARE, _MOST_WANDER = 0.6, 0.12
# No random sea holds so many cycles so closely for such a share of its length. Fewer will do at the
# top of a run's only rise and fall.
_CLOSE, _SURE_CYCLES, _SURE_SHARE, _PEAK_CYCLES = 0.02, 5, 0.15, 3
_NOTABLE_SWING = 0.03
# A second plateau has this many cycles. A reflection changes the amplitude by less than this share.
_SECOND_CYCLES, _LARGEST_REFLECTION = 4, 0.3
# Water is still where its amplitude, over this many cycles, is under this share of the run's.
_STILL_CYCLES, _STILL_SHARE = 3, 0.15

_STEADY_NOTE = "The steady cycles were used, "


class _Stretch(NamedTuple):
    """The samples from ``first`` up to ``last``, and what to tell the user of them."""

    first: int
    last: int
    notes: list[str]


@np.errstate(all="ignore")
def chosen_flow(
    record: Record, member: Member, settings: Settings, keep: SignalStorage = in_memory
) -> Flow:
    """What ``reduce`` gives, or with ``settings.steady`` the stretch of it that is to be used.

    A free decay is used from its release on.
    """
    tare = settings.tare_for(record)
    if settings.is_free_decay(record) and record.body_displacement is not None:
        first = first_free_sample(record.body_displacement)
        flow = reduce(cropped_record(record, first, len(record)), member, settings, keep, tare)
        note = f"The record was taken as a free decay, {_between(record, first, len(record))}."
        return replace(flow, warnings=(*flow.warnings, note))
    if not settings.steady:
        return reduce(record, member, settings, keep, tare)
    # One series of harmonics for the whole run would hide its ramps, and be wrong throughout.
    is_periodic = isinstance(settings.filter, Harmonics)
    rig = replace(settings, filter=None) if is_periodic else settings
    flow = reduce(record, member, rig, keep, tare)
    first, last, notes = _stretch(flow)
    if is_periodic:
        flow = reduce(cropped_record(record, first, last), member, settings, keep, tare)
    elif last - first < len(flow):
        flow = cropped_flow(flow, first, last)
    return replace(flow, warnings=(*flow.warnings, *notes))


def tells_of_steady_cycles(warning: str) -> bool:
    """Whether this is the note that says which ones were found."""
    return warning.startswith(_STEADY_NOTE)


def _stretch(flow: Flow) -> _Stretch:
    """It is judged from the velocity past the member, which every rig has."""
    record = flow.channels.record
    # A meter that is dry in every trough has no whole cycle, but the gauge beside it has.
    envelope = _envelope(
        flow.wave_signal if len(flow.dry) else flow.velocity, flow.period / flow.dt
    )
    if envelope is None:
        note = "The flow has too few cycles to tell steady ones, so the whole record was used."
        return _Stretch(0, len(record), [note])
    plateaus = _steady_plateaus(envelope)
    if not plateaus:
        first, last = _moving_water(envelope, len(record))
        used = "the whole record was used"
        if last - first < len(record):
            used = f"all but the still water at its ends was used, {_between(record, first, last)}"
        note = f"No steady cycles were found. The run was taken as irregular, and {used}."
        return _Stretch(first, last, [note])
    chosen, *others = plateaus
    is_in_waves = record.body_velocity is None and record.body_displacement is None
    if others and is_in_waves and _is_before_reflection(others[0], chosen):
        chosen, others = others[0], [chosen]
    chosen = _once_force_settles(chosen, envelope, Envelope.of(flow.f, envelope.period))
    first, last = _whole_cycles(envelope, chosen, len(record))
    note = f"{_STEADY_NOTE}{_between(record, first, last)}."
    return _Stretch(first, last, [note, *_doubts(record, envelope, chosen, others, is_in_waves)])


def _doubts(
    record: Record, envelope: Envelope, chosen: Plateau, others: list[Plateau], is_in_waves: bool
) -> Iterator[str]:
    for other in others:
        stretch = _between(record, *_samples(envelope, other, len(record)))
        share = f"{100 * other.level / chosen.level:.0f}% of the amplitude that was used"
        if is_in_waves and _is_before_reflection(chosen, other):
            yield (
                f"A reflection arrives late in the run, and was left out: the flow is also steady "
                f"{stretch}, at {share}."
            )
        else:
            yield (
                f"The flow is also steady {stretch}, at {share}. "
                + worded("To use that stretch, set <start> and <stop>.")
            )
    larger = envelope.amplitudes[envelope.amplitudes > (1 + _LARGEST_REFLECTION) * chosen.level]
    if not others and len(larger) > STEPS * _FEWEST_CYCLES:
        yield (
            "Outside the steady cycles, the amplitude reaches "
            f"{100 * larger.max() / chosen.level:.0f}% of theirs. Check that they are the ones "
            "you meant."
        )
    if (swing := envelope.swing(chosen)) > _NOTABLE_SWING:
        yield (
            f"The amplitude varies by ±{100 * swing:.0f}% over the cycles that were used, as it "
            "does with beats, reflections or a noisy meter."
        )


def _envelope(velocity: Signal, period: float) -> Envelope | None:
    """``period`` is the spectrum's, in samples, which is only roughly that of a short run."""
    if not _FEWEST_SAMPLES_A_CYCLE <= period <= len(velocity) / _FEWEST_CYCLES:
        return None
    envelope = Envelope.of(velocity, Envelope.of(velocity, period).true_period())
    return envelope if (envelope.amplitudes > 0).any() else None


def _steady_plateaus(envelope: Envelope) -> list[Plateau]:
    """The longest plateau, and the next if there is one. An irregular run has none."""
    amplitudes = envelope.amplitudes
    outline = longest_plateau(amplitudes, _OUTLINE)
    if outline.cycles < _FEWEST_CYCLES:
        return []
    least = min(_SCATTERS * envelope.scatter(outline), _TOLERANCES[-1])
    for tolerance in (max(x, least) for x in _TOLERANCES):
        plateau = longest_plateau(amplitudes, tolerance)
        if plateau.cycles >= _FEWEST_CYCLES and plateau.on_level >= _GOOD_PART * outline.on_level:
            break
    else:
        return []
    if not _is_regular(envelope, outline, plateau, tolerance):
        return []
    rest = amplitudes.copy()
    rest[plateau.windows] = 0
    second = longest_plateau(rest, tolerance)
    is_flat = second.cycles >= _SECOND_CYCLES and _drift(rest, second) < tolerance / 2
    is_distinct = abs(second.level / plateau.level - 1) > 2 * tolerance
    is_large = second.level > _STILL_SHARE * plateau.level
    return [plateau, second] if is_flat and is_distinct and is_large else [plateau]


def _is_regular(envelope: Envelope, outline: Plateau, plateau: Plateau, tolerance: float) -> bool:
    """A random sea has groups of like waves too. They are short, and others are as large."""
    active = np.count_nonzero(envelope.amplitudes > outline.level / 2)
    is_close = tolerance <= _CLOSE
    if is_close and plateau.cycles >= _SURE_CYCLES and plateau.on_level >= _SURE_SHARE * active:
        return True
    as_large = np.count_nonzero(envelope.amplitudes >= (1 - _OUTLINE) * outline.level)
    is_only_peak = is_close and plateau.cycles >= _PEAK_CYCLES and as_large <= outline.on_level
    is_most_of_run = outline.on_level >= _REGULAR_SHARE * active
    return bool(is_only_peak or is_most_of_run) and envelope.phase_wander(plateau) <= _MOST_WANDER


def _drift(amplitudes: Floats, plateau: Plateau) -> float:
    """The change from its first half to its second, which tells a slow ramp from a plateau."""
    early, late = map(np.nanmedian, np.array_split(amplitudes[plateau.windows], 2))
    return float(abs(late - early) / plateau.level)


def _is_before_reflection(other: Plateau, longest: Plateau) -> bool:
    """In a flume, the first plateau is the one that no reflected wave has reached."""
    return (
        other.first < longest.first and abs(longest.level / other.level - 1) < _LARGEST_REFLECTION
    )


@np.errstate(all="ignore")
def _once_force_settles(plateau: Plateau, flow: Envelope, force: Envelope) -> Plateau:
    """After a sudden start, the wake takes some cycles to form. At most half of them are lost."""
    response = force.values[plateau.windows] / flow.values[plateau.windows]
    spare = min(len(response) // 2, len(response) - 1 - STEPS * (_FEWEST_CYCLES - 1))
    later = response[spare:][np.isfinite(response[spare:])]
    if spare <= 0 or not later.any():
        return plateau
    settled = complex(np.median(later.real), np.median(later.imag))
    limit = max(_CLOSE * abs(settled), _SCATTERS * float(np.median(abs(later - settled))))
    is_off = abs(response - settled) > limit
    lost = next((i for i in range(spare) if not is_off[i : i + STEPS].any()), spare)
    return plateau._replace(first=plateau.first + lost)


def _samples(envelope: Envelope, plateau: Plateau, length: int) -> tuple[int, int]:
    first, last = envelope.samples(plateau.first, plateau.last)
    return first, length if plateau.last == len(envelope.values) else last


def _whole_cycles(envelope: Envelope, plateau: Plateau, length: int) -> tuple[int, int]:
    """Over those, an offset or a harmonic in the force cannot pass for drag or inertia."""
    first, last = _samples(envelope, plateau, length)
    period = envelope.true_period(plateau.windows)
    # A sample of slack, so that rounding does not cost a cycle.
    count = min(round((last - first + 1) // period * period), last - first)
    first += (last - first - count) // 2
    return first, first + count


def _moving_water(envelope: Envelope, length: int) -> tuple[int, int]:
    """A lull at an end that is shorter than the averaging is no still water, and is kept."""
    power = envelope.amplitudes**2
    known = np.flatnonzero(np.isfinite(power))
    power = np.interp(np.arange(len(power)), known, power[known])
    # Weighted by itself, the mean power does not depend on how long the still water lasts.
    typical = np.average(power, weights=power)
    width = min(_STILL_CYCLES * STEPS, len(power))
    averaged = np.convolve(power, np.full(width, 1 / width), "valid")
    moving = np.flatnonzero(averaged > _STILL_SHARE**2 * typical / 2)
    first = moving[0] + width - STEPS if moving[0] else 0
    last = moving[-1] + STEPS if moving[-1] < len(averaged) - 1 else len(power)
    return _samples(envelope, Plateau(int(min(first, last - 1)), int(last)), length)


def _between(record: Record, first: int, last: int) -> str:
    decimals = max(0, math.ceil(-math.log10(record.dt) - 1e-6))
    start, stop = (round(record.start + record.dt * x, decimals) for x in (first, last - 1))
    return f"from {start:.15g} to {stop:.15g} s"
