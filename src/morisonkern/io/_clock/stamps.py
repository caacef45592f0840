"""Turns a time column, of numbers or of dates, into seconds from an epoch."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import ReadError, worded
from .._channels.calibration import stated_unit
from .._channels.column import Column
from .._options import ReadOptions
from .reference import SINCE, epoch_of
from .repairs import DAY

UNIX_EPOCH = np.datetime64("1970-01-01", "ns")
#: The years 1990 to 2100, in seconds since 1970.
UNIX_SECONDS = (6.3e8, 4.1e9)
_UNIX_UNITS = {"milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}


class StampReader:
    """Takes the column's batches in order. ``epoch`` is settled by the first time among them."""

    def __init__(
        self, column: Column, epoch: np.datetime64 | None, options: ReadOptions, notes: list[str]
    ) -> None:
        self.epoch, self.has_own_epoch = epoch, column.kind != "number"
        self._column, self._options, self._notes = column, options, notes
        self._unit, self._origin, self._reference = 1.0, 0.0, ""
        self._latest, self._days = -np.inf, 0
        self._begun = self._assumed_seconds = False
        if column.kind == "number":
            if since := SINCE.fullmatch(options.units.get("time", column.unit)):
                self._reference, self.has_own_epoch = since[2], True
                column, options = replace(column, stem="", unit=since[1]), ReadOptions()
            unit = stated_unit(column, "time", options, notes)
            self._unit = unit.size if unit else 1.0
            self._assumed_seconds = unit is None and "time" not in options.scale

    @np.errstate(all="ignore")
    def __call__(self, stamps: Any, dates: Any = None) -> Floats:
        """``dates`` go with stamps that are times of day."""
        if dates is not None:
            stamps = self._from_epoch(dates + np.round(1e9 * stamps).astype("m8[ns]"))
        elif stamps.dtype.kind == "M":
            stamps = self._from_epoch(stamps)
        elif self._column.kind == "time of day":
            stamps = self._past_midnight(stamps)
        stamps = np.asarray(stamps, np.float64)
        scale, offset = self._options.scale.get("time", 1), self._options.offset.get("time", 0)
        if (scale, offset) != (1, 0):
            stamps = stamps * scale + offset
        if not self._begun and self._column.kind == "number":
            self._begin(stamps)
        if self._origin:
            stamps = stamps - self._origin
        return stamps if self._unit == 1 else stamps * self._unit

    def _begin(self, stamps: Floats) -> None:
        """Settle what the numbers count from, and in what unit."""
        head = stamps if np.isnan(stamps[0]) else stamps[:200]
        head = head[np.isfinite(head)][:200]
        if len(head) == 0:
            return
        self._begun = True
        if self._reference:
            column, first = self._column, float(head[0]) * self._unit
            self.epoch, seconds = epoch_of(
                column.name, self._reference, column.calendar, first, self._options.day_first
            )
            self._origin = seconds / self._unit
            if self.epoch is None:
                self._notes.append(
                    f"The dates of {column.name!r} are not among our calendar's from 1678 to "
                    "2261, so the record has times but no dates."
                )
            return
        if self.epoch is not None and UNIX_SECONDS[0] < head[0] * self._unit < UNIX_SECONDS[1]:
            # The stamps hold the date already, unless they count from LabVIEW's year 1904.
            self.epoch = UNIX_EPOCH if self.epoch > UNIX_EPOCH else self.epoch
        elif self._assumed_seconds:
            _refuse_day_numbers(head)
            self._recognise_unix_time(float(head[0]))

    def _recognise_unix_time(self, first: float) -> None:
        """As seconds, such numbers would lie many thousands of years ahead."""
        for unit, per_second in _UNIX_UNITS.items():
            if UNIX_SECONDS[0] < first / per_second < UNIX_SECONDS[1]:
                whole = int(first // per_second)
                self.epoch, self.has_own_epoch = UNIX_EPOCH + np.timedelta64(whole, "s"), True
                self._unit, self._origin = 1 / per_second, float(whole * per_second)
                self._notes.append(
                    f"The times in {self._column.name!r} were taken as {unit} since 1970. "
                    + worded("Set [the units of time|<units> time=UNIT] if they are not.")
                )

    def _past_midnight(self, stamps: Floats) -> Floats:
        latest = np.append(self._latest, stamps[np.isfinite(stamps)])
        days = self._days + np.cumsum(np.append(0, np.diff(latest) < -0.95 * DAY))
        self._latest, self._days = latest[-1], int(days[-1])
        return stamps + DAY * days[np.cumsum(np.isfinite(stamps))]

    def _from_epoch(self, dates: Any) -> Floats:
        if self.epoch is None and not np.isnat(dates).all():
            self.epoch = dates[~np.isnat(dates)][0]
        if self.epoch is None:
            return np.full(len(dates), np.nan)
        return (dates - self.epoch) / np.timedelta64(1, "s")


def _refuse_day_numbers(stamps: Floats) -> None:
    """Excel and MATLAB count days. As seconds, theirs would mean a rate that no wave needs."""
    if len(stamps) < 2:
        return
    dated = 20_000 < stamps[0] < 80_000 or 710_000 < stamps[0] < 770_000
    is_day_number = dated and 0 <= stamps[-1] - stamps[0] < 5e-5 * len(stamps)
    is_part_of_a_day = 0.01 < stamps[0] < 1 and 0 < np.median(np.diff(stamps)) < 0.6 / DAY
    if is_day_number or is_part_of_a_day:
        raise ReadError(
            f"times such as {stamps[0]:.12g} look like a spreadsheet's day numbers; set "
            + worded("[the units of time to d|<units> time=d], or [to s|time=s]")
            + " if they are seconds"
        )
