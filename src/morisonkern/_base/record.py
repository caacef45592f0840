"""Channels sampled together on a uniform clock."""

import contextlib
import copy
import operator
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats, Samples
from .files import CSV_SUFFIXES, replacing, warn_of_suffix
from .notebook import from_report
from .signal import Signal, cached, room_for, spans
from .threads import parallel_map

if TYPE_CHECKING:
    import pandas as pd

#: Each channel, and the physical quantity that it holds.
CHANNELS = {
    "elevation": "length",
    "velocity": "velocity",
    "acceleration": "acceleration",
    "force": "force",
    "lift": "force",
    "vertical_velocity": "velocity",
    "body_displacement": "length",
    "body_velocity": "velocity",
    "body_acceleration": "acceleration",
    "cross_velocity": "velocity",
    "cross_acceleration": "acceleration",
    "cross_force": "force",
    "moment": "moment",
}
UNITS = {
    "SI": {
        "length": "m",
        "velocity": "m/s",
        "acceleration": "m/s^2",
        "force": "N",
        "moment": "N*m",
    },
    "US": {
        "length": "ft",
        "velocity": "ft/s",
        "acceleration": "ft/s^2",
        "force": "lbf",
        "moment": "lbf*ft",
    },
}
_EACH_CHANNEL = operator.attrgetter(*CHANNELS)
# Seconds beyond which a time needs all its digits to keep the step.
_FAR_START = 1e6


class Origin(NamedTuple):
    """The files behind a record, and the options that it was read with, for a result store."""

    files: list[dict[str, Any]]
    reading: dict[str, Any]


class Record:
    """Measurements that were sampled together at a constant rate, with one array for each channel.

    ``read`` makes a record from a file. Make one yourself from arrays that you already hold. Give
    at least one channel. All must be one-dimensional and of one length, with NaN where a sample is
    missing. Each argument becomes an attribute, and a channel that is absent is None.

    The velocity and the force lie along x. The cross channels lie along y, which is horizontal and
    90° anticlockwise from x.

    Parameters
    ----------
    dt : float
        The time from one sample to the next, in s.
    velocity : array, optional
        The water's velocity along x, in m/s.
    force : array, optional
        The force on the member along x, in N.
    elevation : array, optional
        The height of the water's surface, in m. Its mean is taken as still water.
    acceleration : array, optional
        The water's acceleration along x, in m/s². Without it, the velocity is differentiated.
    lift : array, optional
        The transverse force that vortex shedding causes, in N.
    vertical_velocity : array, optional
        The water's upward velocity, in m/s.
    body_velocity : array, optional
        The velocity of a moving member along x, in m/s.
    body_displacement : array, optional
        The position of a moving member along x, in m.
    body_acceleration : array, optional
        The acceleration of a moving member along x, in m/s².
    cross_velocity : array, optional
        The water's velocity along y, in m/s.
    cross_acceleration : array, optional
        The water's acceleration along y, in m/s².
    cross_force : array, optional
        The force on the member along y, in N.
    moment : array, optional
        The overturning moment on a pile, in N·m.
    start : float
        The time of the first sample, in s. It is counted from ``epoch`` if there is one.
    epoch : str, datetime or numpy.datetime64, optional
        The date and time at which the record's time is zero, such as "2024-03-01T12:00".
    units : str, optional
        "SI", or "US" for feet and pounds, if that is known. It converts nothing, and lets
        ``analyze`` check that the fluid is in the same units.
    force_per_length : bool
        Whether the force, the cross force and the lift are per unit length, in N/m.

    Attributes
    ----------
    source : str
        The name of what the record was read from, or "simulated". It is otherwise empty.
    notes : list of str
        What was changed as the record was read or aligned.
    columns : dict
        For each channel, the name of the column that it was read from.

    Examples
    --------
    >>> import morisonkern as mk
    >>> record = mk.Record(0.5, velocity=[0.0, 0.4, 0.1], force=[90.0, 25.0, -70.0], start=10)
    >>> record
    Record(3 samples at 2 Hz: velocity, force)
    >>> record.time.tolist()
    [10.0, 10.5, 11.0]
    """

    def __init__(
        self,
        dt: float,
        *,
        velocity: ArrayLike | None = None,
        force: ArrayLike | None = None,
        elevation: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        lift: ArrayLike | None = None,
        vertical_velocity: ArrayLike | None = None,
        body_velocity: ArrayLike | None = None,
        body_displacement: ArrayLike | None = None,
        body_acceleration: ArrayLike | None = None,
        cross_velocity: ArrayLike | None = None,
        cross_acceleration: ArrayLike | None = None,
        cross_force: ArrayLike | None = None,
        moment: ArrayLike | None = None,
        start: float = 0.0,
        epoch: Any = None,
        units: str | None = None,
        force_per_length: bool = False,
    ) -> None:
        self.velocity = _channel("velocity", velocity)
        self.force = _channel("force", force)
        self.elevation = _channel("elevation", elevation)
        self.acceleration = _channel("acceleration", acceleration)
        self.lift = _channel("lift", lift)
        self.vertical_velocity = _channel("vertical_velocity", vertical_velocity)
        self.body_velocity = _channel("body_velocity", body_velocity)
        self.body_displacement = _channel("body_displacement", body_displacement)
        self.body_acceleration = _channel("body_acceleration", body_acceleration)
        self.cross_velocity = _channel("cross_velocity", cross_velocity)
        self.cross_acceleration = _channel("cross_acceleration", cross_acceleration)
        self.cross_force = _channel("cross_force", cross_force)
        self.moment = _channel("moment", moment)
        if not self.channels:
            raise ValueError(f"a Record needs at least one of {', '.join(CHANNELS)}")
        checks.equal_series(**self.channels)
        self.dt = checks.positive("dt", dt)
        self.start = checks.real("start", start)
        self.epoch: np.datetime64 | None = None if epoch is None else _date(epoch)
        self.units = None if units is None else checks.one_of("units", units, UNITS)
        self.force_per_length = bool(force_per_length)
        self.source = ""
        self.notes: list[str] = []
        self.columns: dict[str, str] = {}
        self._origin = Origin([], {})

    @property
    def channels(self) -> dict[str, Samples]:
        """The arrays of the channels that are present, by name."""
        return {
            name: x for name, x in zip(CHANNELS, _EACH_CHANNEL(self), strict=True) if x is not None
        }

    @property
    def time(self) -> Floats:
        """The time of each sample, in s."""
        return self.start + self.dt * np.arange(len(self))

    def __len__(self) -> int:
        for channel in _EACH_CHANNEL(self):
            if channel is not None:
                return len(channel)
        return 0

    def __repr__(self) -> str:
        return f"Record({len(self)} samples at {1 / self.dt:g} Hz: {', '.join(self.channels)})"

    def _repr_html_(self) -> str:
        return from_report("_previews", "record_html")(self)

    def to_frame(self) -> "pd.DataFrame":
        """A copy of the record as a DataFrame, with a row for each sample.

        ``read`` takes the frame back. It finds the units, the date, and whether the force is per
        unit length in ``frame.attrs["units"]``. If you convert a column, change its unit there.
        pandas leaves ``attrs`` out of a CSV file, so write one with the record's own ``to_csv``.

        Returns
        -------
        pandas.DataFrame
            The ``time`` in s, then a ``timestamp`` if the record has a date, and then each channel
            under its name and in the record's units.

        Examples
        --------
        >>> import morisonkern as mk
        >>> frame = mk.Record(0.5, force=[90.0, 25.0, -70.0], units="SI").to_frame()
        >>> frame["time"].tolist()
        [0.0, 0.5, 1.0]
        >>> frame.attrs["units"]
        {'time': 's', 'force': 'N'}
        """
        import pandas as pd

        columns: dict[str, Any] = {"time": self.time}
        if self.epoch is not None:
            # Added apart, so that a far start does not round the steps.
            first = self.epoch + _nanoseconds(self.start)
            columns["timestamp"] = first + _nanoseconds(self.dt * np.arange(len(self)))
        frame = pd.DataFrame(columns | self.channels, copy=True)
        frame.attrs["units"] = {name: unit for name, unit in _column_units(self).items() if unit}
        return frame

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the record as a CSV file that ``read`` takes with no options.

        The first column is the time in s. The header states the date and the units, where the
        record has them.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced. A name ending in .gz is compressed.
            If the record was read from that file, the original is kept, and a warning says where.

        Examples
        --------
        >>> import morisonkern as mk
        >>> mk.Record(0.5, force=[90.0, 25.0, -70.0], units="SI").to_csv("run.csv")
        >>> mk.read("run.csv").columns
        {'force': 'force [N]'}
        """
        names = [f"{name} [{unit}]" if unit else name for name, unit in _column_units(self).items()]
        rows = np.column_stack((self.time, *self.channels.values()))
        time_format = "%.15g" if abs(self.start) < _FAR_START else "%.17g"
        formats = [time_format] + ["%.17g"] * len(self.channels)
        with contextlib.ExitStack() as stack:
            if isinstance(path, str | PathLike):
                warn_of_suffix(path, "a CSV file", CSV_SUFFIXES)
                # NumPy compresses a file whose name ends in the likes of .gz.
                whole = replacing(path, suffix=Path(path).suffix, inputs=files_of(self))
                path = stack.enter_context(whole)
            np.savetxt(
                path, rows, formats, ",", header=",".join(names), comments="", encoding="utf-8"
            )


def channel_unit(record: Record, name: str) -> str:
    """As ``read`` understands it. It is empty if nothing is known."""
    unit = UNITS[record.units][CHANNELS[name]] if record.units else ""
    if CHANNELS[name] == "force" and record.force_per_length:
        return f"{unit}/{UNITS[record.units]['length']}" if record.units else "per length"
    return unit


def _column_units(record: Record) -> dict[str, str]:
    time = "s" if record.epoch is None else f"seconds since {record.epoch}"
    return {"time": time} | {name: channel_unit(record, name) for name in record.channels}


def _nanoseconds(seconds: float | Floats) -> Any:
    return np.round(np.multiply(seconds, 1e9)).astype("timedelta64[ns]")


def with_channels(
    record: Record, channels: Mapping[str, Signal | None], skipped: int = 0
) -> Record:
    """A copy with other channels, which may be lazy, that starts ``skipped`` samples later."""
    changed = copy.copy(record)
    changed.notes, changed.start = list(record.notes), record.start + skipped * record.dt
    changed.columns = dict(record.columns)
    vars(changed).update(channels)
    return changed


def own_copy(record: Record) -> Record:
    """A copy that shares no array with the record."""
    copies = {name: _copied(x) for name, x in record.channels.items()}
    return with_channels(record, copies)


def _copied(channel: Signal) -> Samples:
    copied = room_for((len(channel),), channel[:1].dtype)

    def fill(span: tuple[int, int]) -> None:
        copied[span[0] : span[1]] = channel[span[0] : span[1]]

    parallel_map(fill, spans(len(channel)))
    return copied


def with_cached_channels(record: Record) -> Record:
    """A copy for a job during which the arrays do not change."""
    return with_channels(record, {name: cached(x) for name, x in record.channels.items()})


def origin_of(record: Record) -> Origin:
    return record._origin


def files_of(source: Record | tuple[str, ...] | None) -> list[str]:
    """Those that a record was read from. A tare may be a record, its files or nothing."""
    if isinstance(source, Record):
        return [file["path"] for file in origin_of(source).files]
    return list(source or ())


def set_origin(record: Record, origin: Origin) -> None:
    record._origin = origin


def _channel(name: str, values: ArrayLike | None) -> Samples | None:
    return None if values is None else checks.series(name, values)


def _date(epoch: Any) -> np.datetime64:
    try:
        return np.datetime64(epoch, "ns")
    except (TypeError, ValueError):
        raise ValueError(f"epoch must be a date and time, not {epoch!r}") from None
