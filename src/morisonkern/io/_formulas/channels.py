"""Finds the channels that the user gave as formulas, and computes those that are stated in time."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import ReadError, blamed
from ..._base.signal import Computed, Signal, combined
from .._channels.column import Column
from .._channels.names import candidates, chosen, is_declined, match
from .._options import ReadOptions
from .formula import Formula, formula_in, settle_units

_DERIVATIVES = {
    "velocity": ("acceleration",),
    "cross_velocity": ("cross_acceleration",),
    "body_displacement": ("body_velocity", "body_acceleration"),
    "body_velocity": ("body_acceleration",),
}


@dataclass(frozen=True)
class StatedChannel:
    """A formula of the time alone, or a derivative of one. ``given_as`` is the user's channel."""

    formula: Formula
    given_as: str
    derivative: int = 0

    @property
    def name(self) -> str:
        return ("{}", "d/dt of {}", "d2/dt2 of {}")[self.derivative].format(self.formula.text)

    def signal(
        self, start: float, dt: float, samples: range, factor: float, options: ReadOptions
    ) -> Signal:
        """At those samples of a clock. ``factor`` converts the unit of ``given_as``."""
        scale = options.scale.get(self.given_as, 1)
        offset = 0 if self.derivative else options.offset.get(self.given_as, 0)

        def times(first: int, last: int) -> Floats:
            return start + dt * np.arange(samples.start + first, samples.start + last)

        def values(time: Floats) -> Floats:
            return (self.formula(time, {}, self.derivative) * scale + offset) * factor

        return combined(values, Computed(len(samples), times))


class Matched(NamedTuple):
    """In ``taken``, a channel of ``formulas`` has its first column, whose clock it runs on."""

    taken: dict[str, int]
    formulas: dict[str, Formula]
    stated: dict[str, StatedChannel]
    notes: list[str]

    def described(self, columns: Sequence[Column]) -> dict[str, Column]:
        """Each channel's column, or one that stands for the result of its formula."""
        given = self.formulas | {x.given_as: x.formula for x in self.stated.values()}
        results = {name: Column(x.text, "", x.unit) for name, x in given.items()}
        return {name: columns[i] for name, i in self.taken.items()} | results


def match_with_formulas(columns: Sequence[Column], options: ReadOptions) -> Matched:
    choices, clocks = options.channels, _clocks(columns, options)
    formulas, stated, notes = {}, {}, []
    for channel, choice in choices.items():
        if (formula := formula_in(choice, channel, columns, clocks)) is None:
            continue
        if formula.columns:
            _refuse_other_clocks(channel, [columns[i] for i in formula.columns.values()])
            formulas[channel] = formula
            notes += settle_units(formula, channel, columns, options)
            continue
        stated[channel] = StatedChannel(formula, channel)
        for order, derived in enumerate(_DERIVATIVES.get(channel, ()), 1):
            if derived in choices:
                break
            stated[derived] = StatedChannel(formula, channel, order)
    taken, doubts = match(columns, choices | dict.fromkeys([*formulas, *stated], "none"))
    used = [i for formula in formulas.values() for i in formula.columns.values()]
    # The a in "force - 12*a" is the rig's, and the one in "a+b" is no acceleration at all.
    if "acceleration" not in choices and taken.get("acceleration") in used:
        del taken["acceleration"]
    taken |= {name: next(iter(x.columns.values())) for name, x in formulas.items()}
    return Matched(taken, formulas, stated, doubts + notes)


def _clocks(columns: Sequence[Column], options: ReadOptions) -> list[int]:
    found = []
    for choice in options.time if isinstance(options.time, list | tuple) else [options.time]:
        if isinstance(choice, str) and not is_declined(choice):
            with contextlib.suppress(ReadError):  # Several files may each have it.
                found.append(chosen(columns, "time", choice))
                continue
        found += candidates(columns, "time")
    return found


def _refuse_other_clocks(channel: str, used: list[Column]) -> None:
    first = used[0]
    for other in used[1:]:
        if (other.timed_by, other.clock, other.length) != (
            first.timed_by,
            first.clock,
            first.length,
        ):
            raise apart(channel, first, other)


def apart(channel: str, one: Column, other: Column) -> ReadError:
    return ReadError(
        blamed(channel) + f" joins {one.name!r} and {other.name!r}, which were not sampled "
        "together. The columns of a formula must share one file and one clock"
    )
