"""Reads a record from a file or from another library's table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._base.errors import warn
from .._base.record import Record
from .._base.signal import in_memory
from ._options import checked_options
from ._side_by_side import read_side_by_side

ColumnChoice = str | int | None


def read(
    path: Any,
    *,
    time: ColumnChoice | Sequence[ColumnChoice] = None,
    rate: float | Sequence[float | None] | None = None,
    velocity: ColumnChoice = None,
    force: ColumnChoice = None,
    elevation: ColumnChoice = None,
    lift: ColumnChoice = None,
    acceleration: ColumnChoice = None,
    vertical_velocity: ColumnChoice = None,
    body_velocity: ColumnChoice = None,
    body_displacement: ColumnChoice = None,
    body_acceleration: ColumnChoice = None,
    cross_velocity: ColumnChoice = None,
    cross_acceleration: ColumnChoice = None,
    cross_force: ColumnChoice = None,
    moment: ColumnChoice = None,
    start: Any = None,
    stop: Any = None,
    units: Mapping[str, str] | None = None,
    scale: Mapping[str, float] | None = None,
    offset: Mapping[str, float] | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    despike: bool | str | Iterable[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    restarts: bool = False,
) -> Record:
    """Read a file, a pandas or xarray object, or a list of those that ran side by side.

    A channel, or ``time``, is a column's name or its number from 0. Left out, it is found by its
    usual names; "none" leaves it unread. ``rate`` in Hz stands in for a time column. With a list
    of files, ``time`` and ``rate`` may be lists too. Channels that have clocks of their own are
    put on that of the force. With ``restarts``, a run that sets the time back replaces what the
    run before it wrote from that time on.

    ``start`` and ``stop`` trim, in the record's seconds or as dates, and both are kept. ``units``,
    ``scale`` and ``offset`` map channels to values: a sample is multiplied by its scale, has its
    offset added, and is then converted from its unit. ``missing`` lists the logger's sentinels.
    ``despike`` is True, or the channels to despike. The rest say how a text file or a workbook is
    written, where the file leaves that open.

    Whatever reading changed is issued as a warning, and kept in the record's ``notes``.
    """
    options = checked_options(
        {
            "time": time,
            "rate": rate,
            "velocity": velocity,
            "force": force,
            "elevation": elevation,
            "lift": lift,
            "acceleration": acceleration,
            "vertical_velocity": vertical_velocity,
            "body_velocity": body_velocity,
            "body_displacement": body_displacement,
            "body_acceleration": body_acceleration,
            "cross_velocity": cross_velocity,
            "cross_acceleration": cross_acceleration,
            "cross_force": cross_force,
            "moment": moment,
            "start": start,
            "stop": stop,
            "units": units,
            "scale": scale,
            "offset": offset,
            "missing": missing,
            "despike": despike,
            "separator": separator,
            "decimal": decimal,
            "encoding": encoding,
            "day_first": day_first,
            "sheet": sheet,
            "restarts": restarts,
        }
    )
    sources = list(path) if isinstance(path, list | tuple) else [path]
    if not sources:
        raise ValueError("path must not be an empty list")
    record = read_side_by_side(sources, options, in_memory)
    for note in record.notes:
        warn(note)
    return record
