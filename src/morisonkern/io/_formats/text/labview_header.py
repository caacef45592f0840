"""The headers of LabVIEW's .lvm text, which give each channel's unit and clock."""

import re
from dataclasses import replace

import numpy as np

from ...._base.errors import ReadError
from ..._channels.column import Column, StatedClock
from ..._channels.units import is_blank, unit_of
from ..arrays.attributes import LABVIEW_EPOCH
from .cells import number
from .header import Header, Known, columns_of
from .layout import Layout

FORMAT = "LabVIEW measurement"
# An X0 beyond this counts seconds from LabVIEW's epoch.
_ABSOLUTE_X = 2e9
_TICK = np.timedelta64(10, "us")


def labview(lines: list[str], file_name: str) -> Known | None:
    top = lines[0].strip('" ')
    if not top.startswith("LabVIEW Measurement"):
        return None
    names = next((i for i, line in enumerate(lines) if line.startswith("X_Value")), len(lines))
    marks = [line[18:19] for line in lines[:names] if line.startswith("Decimal_Separator")]

    def header(layout: Layout) -> Header:
        columns = segment_columns(lines[: names + 1], layout)
        return Header(columns, names + 1, FORMAT)

    # The layout is that of the first segment's rows.
    later = (i for i in range(names + 1, len(lines)) if lines[i].startswith("Channels"))
    separator = "," if top[19:20] == "," else "\t"
    decimal = marks[0] if marks and marks[0] in (".", ",") else None
    return Known(names + 1, header, separator, decimal, ragged=True, last_line=next(later, None))


def segment_columns(lines: list[str], layout: Layout) -> list[Column]:
    """The columns, as one segment's header describes them."""
    stated = {row[0]: row for row in map(layout.dialect.split, lines) if row}
    columns = columns_of(
        stated.get("X_Value", []), ["", *stated.get("Y_Unit_Label", [])[1:]], layout
    )
    times = [i for i, column in enumerate(columns) if column.name == "X_Value"]
    filled = [i for i in times if any(row[i] for row in layout.rows)]
    channels = [i for i in range(len(columns)) if i not in times]
    for i in channels:
        own = {key: "".join(row[i : i + 1]) for key, row in stated.items()}
        columns[i].clock = _clock(own, layout.decimal)
        columns[i].timed_by = tuple(x for x in filled if x < i)[-1:]
    for x in times:
        timed = [columns[i] for i in channels if columns[i].timed_by == (x,)]
        if not timed:
            columns[x].kind = "text"
            continue
        # An X column is that of the channel after it.
        columns[x].clock = timed[0].clock
        columns[x].unit = "".join(stated.get("X_Unit_Label", [])[x + 1 : x + 2]) or columns[x].unit
        for column in timed[1:]:
            _share_x(column, timed[0].clock)
    return columns


def _share_x(column: Column, owner: StatedClock) -> None:
    """A channel of the same step takes the X values, whose digits are finer, and its own start."""
    clock = column.clock
    if clock.step is None:
        column.clock = owner
    elif clock.step != owner.step or (clock.start != owner.start and clock.epoch is None):
        column.timed_by = ()
    elif clock.epoch is not None:
        delay = np.timedelta64(round(1e9 * (clock.start - owner.start)), "ns")
        is_stated_twice = owner.epoch is not None and abs(clock.epoch - owner.epoch - delay) < _TICK
        epoch = clock.epoch if is_stated_twice else clock.epoch + delay
        column.clock = replace(owner, epoch=epoch)


def _clock(stated: dict[str, str], decimal: str) -> StatedClock:
    step, start = (number(stated.get(key, ""), decimal) for key in ("Delta_X", "X0"))
    label, size = stated.get("X_Unit_Label", ""), 1.0
    if not is_blank(label):
        if (unit := unit_of(label, "time")) is None:
            return StatedClock(problem=f"its X axis is in {label!r}, which is not a unit of time")
        size = unit.size
    date, epoch = f"{stated.get('Date')} {stated.get('Time')}", None
    if re.fullmatch(r"(19|20)\d\d/\d\d/\d\d \d\d:\d\d:\d\d([.,]\d+)?", date):
        try:
            epoch = np.datetime64(date.replace("/", "-").replace(",", ".")[:29], "ns")
        except ValueError:
            raise ReadError(f"its header's {date} is not a valid date") from None
    if start and start > _ABSOLUTE_X:
        epoch = LABVIEW_EPOCH
    return StatedClock(step * size if step else None, (start or 0.0) * size, epoch)
