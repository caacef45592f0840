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
    align_pulse: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    restarts: bool = False,
) -> Record:
    """Read a record from a file, from a table in memory, or from several that ran side by side.

    Most files need no options. The format is found from the file, the channels from their names,
    and the units from the header. Values are converted to metres and newtons, unless all the stated
    units are feet and pounds. Channels with clocks of their own are put on that of the force.

    A channel may also be a formula of columns and the time ``t`` in s, such as ``"Fpx+Fvx"`` or
    ``"0.6*sin(pi*t)"``. A velocity or displacement of ``t`` alone comes with its exact derivatives.

    Whatever reading changed is issued as a warning, and kept in the record's ``notes``.

    Parameters
    ----------
    path : str, path, table or list
        A file, an OpenFOAM case folder, an object such as a pandas DataFrame or an xarray Dataset,
        or a list of those.
    time : str, int or list, optional
        The column of times or dates. Like each channel below, it is given by its name, or by its
        number from 0. Left out, it is found by its usual names, and "none" leaves it unread. With a
        list of files, it may be a list with an entry for each.
    rate : float or list, optional
        The sampling rate in Hz, which stands in for a time column. It too may be a list.
    velocity : str or int, optional
        The column of the water's velocity along x.
    force : str or int, optional
        The column of the force along x.
    elevation : str or int, optional
        The column of the surface's height.
    lift : str or int, optional
        The column of the transverse force that vortex shedding causes.
    acceleration : str or int, optional
        The column of the water's acceleration along x.
    vertical_velocity : str or int, optional
        The column of the water's upward velocity.
    body_velocity, body_displacement, body_acceleration : str or int, optional
        The columns of a moving member's own motion along x.
    cross_velocity, cross_acceleration, cross_force : str or int, optional
        The columns of the flow and the force along y, which is 90° anticlockwise from x.
    moment : str or int, optional
        The column of the overturning moment.
    start, stop : float or date, optional
        The first and last times to keep, in s on the record's clock or as dates. Both are kept.
    units : dict, optional
        The unit of a channel in the file, such as ``{"force": "kN"}``. It overrides the header.
    scale : dict, optional
        A calibration factor for a channel, such as ``{"force": -1}``. A sample is multiplied by its
        scale, has its offset added, and is then converted from its unit.
    offset : dict, optional
        A value to add to a channel, in the channel's unit before it is converted.
    missing : float, str or list, optional
        What the logger writes for a missing sample, such as ``-9999``.
    despike : bool, str or list of str, optional
        The channels whose spikes of up to three samples are interpolated over, or True for all.
    align_pulse : int, optional
        Align the channels on a synchronising pulse that all of them recorded, and remove it, as
        ``signals.align_on_pulse`` does. Give the most samples that the pulse lasts, such as 10.
    separator : str, optional
        What divides a text file's columns: one character, "tab" or "space". This and the next four
        are needed only where the file leaves the matter open.
    decimal : str, optional
        A text file's decimal mark, "." or ",".
    encoding : str, optional
        A text file's encoding, such as "utf-8" or "cp1251".
    day_first : bool, optional
        Whether a date such as 03/04/2024 has the day before the month.
    sheet : str, optional
        The worksheet to read from a workbook.
    restarts : bool
        Let a run that sets the time back replace what the run before it wrote from that time on.
        Otherwise a time that runs backwards is an error.

    Returns
    -------
    Record
        The channels on one uniform clock, with NaN for missing samples.

    Raises
    ------
    ReadError
        If the file is damaged, or is ambiguous. The message says which option settles the matter.

    Examples
    --------
    >>> import pandas as pd
    >>> import morisonkern as mk
    >>> table = pd.DataFrame({"t [s]": [0, 0.1], "u [cm/s]": [20, 30], "Fx [kN]": [0.5, 0.25]})
    >>> table.to_csv("run.csv", index=False)
    >>> record = mk.read("run.csv")
    >>> record
    Record(2 samples at 10 Hz: velocity, force)
    >>> record.force.tolist()
    [500.0, 250.0]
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
            "align_pulse": align_pulse,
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
