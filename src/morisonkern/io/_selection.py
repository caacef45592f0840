"""Takes the chosen columns of one table, in the record's units."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import ReadError
from ._channels.calibration import stated_unit
from ._channels.column import Column
from ._channels.names import listed, time_columns
from ._channels.units import Unit
from ._clock.dates import one_date
from ._formats.table import Table
from ._options import ReadOptions

_DAY = 86400.0


def _refuse_day_numbers(stamps: Floats) -> None:
    """Excel and MATLAB count days. As seconds, theirs would mean a rate that no wave needs."""
    stamps = stamps[np.isfinite(stamps)]
    dated = len(stamps) > 1 and (20_000 < stamps[0] < 80_000 or 710_000 < stamps[0] < 770_000)
    if dated and 0 <= stamps[-1] - stamps[0] < 5e-5 * len(stamps):
        raise ReadError(
            f"times such as {stamps[0]:.12g} look like a spreadsheet's day numbers; "
            "set the units of time to d, or to s if they are seconds"
        )


class Selection:
    """The rows of a table, as seconds from ``epoch`` and an array for each channel."""

    def __init__(
        self,
        table: Table,
        taken: dict[str, int],
        factors: dict[str, float],
        options: ReadOptions,
        time: Any,
        notes: list[str],
    ) -> None:
        self.table, self.taken, self._factors, self._options = table, taken, factors, options
        self.time = time_columns(table.columns, time, set(taken.values()))
        self.wanted = [*taken.values(), *self.time]
        table.note_dates(self.wanted)
        self.epoch = table.columns[self.wanted[0]].epoch
        self._seconds, self._latest, self._days = 1.0, -np.inf, 0
        self._assumed_seconds = False
        if self.time and (column := table.columns[self.time[0]]).kind == "number":
            if since := re.fullmatch(r"(\w+) since (.+)", options.units.get("time", column.unit)):
                self.epoch = one_date(column.name, since[2])
                column, options = Column(column.name, "", since[1]), ReadOptions()
            unit = stated_unit(column, "time", options, notes)
            self._seconds = (unit or Unit(1.0)).size
            self._assumed_seconds = unit is None and "time" not in options.scale

    def stated_clock(self, rate: float | None) -> tuple[float, float]:
        """The first time and the step of a table with no time column."""
        clocks = {(c.start, c.step) for c in (self.table.columns[i] for i in self.taken.values())}
        if len(clocks) > 1:
            raise ReadError(
                "the channels are on different clocks; give the file twice, as for two files, "
                "and choose the channels by number"
            )
        start, step = clocks.pop()
        if rate is None and not (step and 0 < step < np.inf):
            raise ReadError(
                "no time column was recognised; set time to one, or give the rate. The columns "
                f"are {listed(self.table.columns)}"
            )
        first = float(start) + self._options.offset.get("time", 0)
        return first, 1 / rate if rate else float(step or 0)

    def batches(self) -> Iterator[tuple[Floats | None, list[Floats]]]:
        for batch in self.table.batches(self.wanted):
            if len(batch[0]):
                pairs = zip(self.taken, batch, strict=False)
                channels = [self._converted(name, x, self._factors[name]) for name, x in pairs]
                yield self._stamps(*batch[len(self.taken) :]) if self.time else None, channels

    @np.errstate(all="ignore")
    def _converted(self, name: str, values: Floats, factor: float) -> Floats:
        options = self._options
        for sentinel in options.missing if name != "time" else ():
            if not isinstance(sentinel, str):
                values = np.where(values == sentinel, np.nan, values)
        values = np.asarray(values, np.float64)
        if name in options.scale or name in options.offset:
            values = values * options.scale.get(name, 1) + options.offset.get(name, 0)
        return values if factor == 1 else values * factor

    @np.errstate(invalid="ignore")
    def _stamps(self, stamps: Any, dates: Any = None) -> Floats:
        if dates is not None:
            stamps = self._from_epoch(dates + np.round(1e9 * stamps).astype("m8[ns]"))
        elif stamps.dtype.kind == "M":
            stamps = self._from_epoch(stamps)
        elif self.table.columns[self.time[0]].kind == "time of day":
            latest = np.append(self._latest, stamps[np.isfinite(stamps)])
            days = self._days + np.cumsum(np.append(0, np.diff(latest) < -0.95 * _DAY))
            stamps = stamps + _DAY * days[np.cumsum(np.isfinite(stamps))]
            self._latest, self._days = latest[-1], int(days[-1])
        elif self._assumed_seconds:
            _refuse_day_numbers(stamps[:200])
        return self._converted("time", stamps, self._seconds)

    def _from_epoch(self, dates: Any) -> Floats:
        if self.epoch is None and not np.isnat(dates).all():
            self.epoch = dates[~np.isnat(dates)][0]
        if self.epoch is None:
            return np.full(len(dates), np.nan)
        return (dates - self.epoch) / np.timedelta64(1, "s")
