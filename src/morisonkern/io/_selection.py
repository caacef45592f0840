"""Takes the columns of one table that share a clock, in the record's units."""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import ReadError, worded
from .._base.signal import spans
from ._channels.names import listed
from ._channels.timing import Timing
from ._clock.rows import Hints
from ._clock.stamps import StampReader
from ._formats.table import Batch, Table
from ._formulas.formula import Formula
from ._options import ReadOptions

# A time that has no usual name is looked for among this many columns.
_MOST_TRIED_AS_TIME = 4


class Selection:
    """The rows of a table, as seconds from ``epoch`` and an array for each channel."""

    def __init__(
        self,
        source: Any,
        table: Table,
        timing: Timing,
        rate: float | None,
        factors: dict[str, float],
        options: ReadOptions,
        notes: list[str],
        formulas: dict[str, Formula],
    ) -> None:
        self.source, self.table, self.timing, self.rate = source, table, timing, rate
        self.options, self._factors, self._notes = options, factors, notes
        self.taken, self.time = timing.taken, timing.time
        self.wanted = [*self.taken.values(), *self.time]
        self._formulas = {name: x for name, x in formulas.items() if name in self.taken}
        operands = {i for formula in self._formulas.values() for i in formula.columns.values()}
        #: The wanted columns, and then the others that formulas need.
        self.needed = [*self.wanted, *sorted(operands - set(self.wanted))]
        table.note_dates(self.wanted)
        self._stamps = None
        if self.time:
            column, stated = table.columns[self.time[0]], timing.stated
            is_overruled = stated.epoch_is_label and column.kind != "number"
            self._stamps = StampReader(
                column, None if is_overruled else stated.epoch, options, notes
            )

    @property
    def epoch(self) -> np.datetime64 | None:
        """It is known once the first batch has been read."""
        return self._stamps.epoch if self._stamps else self.timing.stated.epoch

    @property
    def epoch_is_label(self) -> bool:
        return self.timing.stated.epoch_is_label and not (
            self._stamps and self._stamps.has_own_epoch
        )

    @property
    def hints(self) -> Hints:
        if not self.time:
            return Hints(self.rate, self.options.restarts)
        reader = self.table.date_readers.get(self.time[0])
        wall_clock = self.table.columns[self.time[0]].kind != "number"
        return Hints(
            self.rate, self.options.restarts, wall_clock, bool(reader and reader.lacks_seconds)
        )

    def place(self, row: int) -> str:
        return self.table.place(row, self.needed)

    def narrowed(self, channels: list[str]) -> "Selection":
        """The same, for only some of its channels."""
        timing = replace(self.timing, taken={name: self.taken[name] for name in channels})
        return Selection(
            self.source,
            self.table,
            timing,
            self.rate,
            self._factors,
            self.options,
            self._notes,
            self._formulas,
        )

    def within(self, share: Table) -> "Selection":
        """The same, for some of its table's rows. They count from the same epoch."""
        part = copy.copy(self)
        part.table = share
        return part

    @property
    def has_standalone_times(self) -> bool:
        """Whether a row's time can be told without the rows before it, once the epoch is known."""
        if self._counts_time:
            return False
        kinds = [self.table.columns[index].kind for index in self.time]
        return kinds in ([], ["number"], ["datetime"], ["time of day", "date"])

    @property
    def _counts_time(self) -> bool:
        """Whether a formula needs the time, and only the number of the row can give it."""
        return not self.time and any(formula.times for formula in self._formulas.values())

    def stated_clock(self) -> tuple[float, float]:
        """The first time and the step of channels with no time column."""
        stated = self.timing.stated
        first = stated.start + self.options.offset.get("time", 0)
        if self.rate is not None:
            return first, 1 / self.rate
        if stated.problem:
            raise ReadError(
                f"{stated.problem}; " + worded("if you know the rate, give it[| with <rate>]")
            )
        if stated.step and 0 < stated.step < math.inf:
            return first, stated.step
        columns = self.table.columns
        if rising := self._rising_columns():
            advice = (
                worded("set <time> to one, such as ")
                + f"{listed(columns, list(rising))}, which rises steadily"
            )
        else:
            advice = (
                worded("give [the rate|<rate>], or set <time> to a column that holds times and ")
                + "not a count"
            )
        raise ReadError(
            f"no time column was recognised for the {' and '.join(self.taken)}; "
            + advice
            + f". The columns are {listed(columns)}"
        )

    def assumed_start(self) -> list[str]:
        """A note, if a rate passes over what may be the time. Beside other files, that matters."""
        if self.time or self.timing.stated.step or "time" in self.options.offset:
            return []
        return [
            f"The {' and '.join(self.taken)} was taken to start at 0 s, though column "
            f"{listed(self.table.columns, [index])} may be a time that starts at {first:g}. "
            + worded("If so, set <time> to it.")
            for index, first in self._rising_columns().items()
            if first != 0
        ]

    @np.errstate(all="ignore")
    def _rising_columns(self) -> dict[int, float]:
        """Unread columns that rise, but not as a count does, each with its first value."""
        columns, found = self.table.columns, {}
        length = columns[self.wanted[0]].length
        spare = [i for i, c in enumerate(columns) if c.kind == "number" and c.length == length]
        for index in [i for i in spare if i not in self.wanted][:_MOST_TRIED_AS_TIME]:
            values = self.table.head([index], 1)[0] if self.table.rises(index) else np.empty(0)
            if (abs(values - np.round(values)) > 0).any():
                found[index] = float(values[0])
        return found

    def batches(self) -> Iterator[tuple[Floats | None, list[Floats]]]:
        batches, done = self.table.batches(self.needed), 0
        for batch in _without_padding(batches) if self.table.padded and not self.time else batches:
            if rows := len(batch[0]):
                times = batch[len(self.taken) : len(self.wanted)]
                stamps = self._stamps(*times) if self._stamps else None
                yield stamps, self._channels(batch, stamps, done)
                done += rows

    def _channels(self, batch: Batch, times: Floats | None, first_row: int) -> list[Floats]:
        if self._counts_time:
            start, dt = self.stated_clock()
            times = start + dt * np.arange(first_row, first_row + len(batch[0]))
        channels = []
        for name, values in zip(self.taken, batch, strict=False):
            if formula := self._formulas.get(name):
                columns = {
                    i: self._with_gaps(batch[self.needed.index(i)])
                    for i in formula.columns.values()
                }
                channels.append(self._calibrated(name, formula(times, columns)))
            else:
                channels.append(self.converted(name, values))
        return channels

    def converted(self, name: str, values: Floats) -> Floats:
        return self._calibrated(name, self._with_gaps(values))

    @np.errstate(all="ignore")
    def _with_gaps(self, values: Floats) -> Floats:
        for sentinel in self.options.missing:
            if not isinstance(sentinel, str):
                values = np.where(values == sentinel, np.nan, values)
        return np.asarray(values, np.float64)

    @np.errstate(all="ignore")
    def _calibrated(self, name: str, values: Floats) -> Floats:
        options, factor = self.options, self._factors[name]
        if name in options.scale or name in options.offset:
            values = values * options.scale.get(name, 1) + options.offset.get(name, 0)
        return values if factor == 1 else values * factor


def _without_padding(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Blank rows are held back until a filled one follows."""
    blanks = 0
    for batch in batches:
        filled = np.flatnonzero(~np.isnan(batch).all(axis=0))
        end = int(filled[-1]) + 1 if len(filled) else 0
        if end:
            yield from (
                [np.full(stop - start, np.nan)] * len(batch) for start, stop in spans(blanks)
            )
            yield [values[:end] for values in batch]
            blanks = 0
        blanks += len(batch[0]) - end
