"""Warns of the components of a vector that were not read, where they are large enough to matter."""

import contextlib
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import ReadError, mention, worded
from .._base.signal import Signal
from ..kernels._stretches import sampled
from ._channels.components import other_components, second_velocities
from ._channels.units import split_suffix, unit_of
from ._selection import Selection

_MUCH_LARGER = 10.0
# A second velocity of this share of the first raises the drag by about half a percent.
_MATTERS = 0.1
# Of a longer record, only the first batch of the other components is read.
_MOST_ROWS = 1 << 18
_MOST_SORTED = 1 << 15


def larger_components(selection: Selection, signals: Sequence[Signal]) -> list[str]:
    columns, chosen, notes = selection.table.columns, selection.options.channels, []
    for (name, index), signal in zip(selection.taken.items(), signals, strict=True):
        if name not in ("force", "velocity") or chosen.get(name) is not None:
            continue
        named = [i for channel, i in selection.taken.items() if chosen.get(channel) is not None]
        others = [i for i in other_components(columns, index, name) if i not in named]
        if not others:
            continue
        with contextlib.suppress(ReadError):  # A fault in a column that is not used is no fault.
            first = selection.table.head(others, 1)
            spreads = [_spread(selection.converted(name, x)) for x in first]
            # Where x leads from the start, the rest of the others need not be read.
            if max(spreads) < _spread(np.asarray(signal[: len(first[0])], np.float64)):
                continue
            if len(first[0]) < len(signal) <= _MOST_ROWS:
                whole = selection.table.head(others, len(signal))
                spreads = [_spread(selection.converted(name, x)) for x in whole]
            if max(spreads) > _MUCH_LARGER * (own := _spread(sampled(signal))):
                other = columns[others[int(np.argmax(spreads))]].name
                notes.append(
                    f"The {name} was taken from {columns[index].name!r}, which varies by "
                    f"{own:.2g}, while {other!r} varies by {max(spreads):.2g}. If the flow runs "
                    + worded("that way, choose it: [set |]")
                    + mention(name, other)
                )
    return notes


def unread_cross_velocity(selection: Selection, signals: Sequence[Signal]) -> list[str]:
    """Such a column is never taken unasked, since it may be vertical."""
    taken, columns = selection.taken, selection.table.columns
    is_settled = (
        "cross_velocity" in taken or selection.options.channels.get("cross_velocity") is not None
    )
    if "velocity" not in taken or is_settled:
        return []
    velocity = signals[list(taken).index("velocity")]
    for index in second_velocities(columns, taken["velocity"]):
        if index in taken.values():
            continue
        with contextlib.suppress(ReadError):
            (values,) = selection.table.head([index], min(len(velocity), _MOST_SORTED))
            column = columns[index]
            unit = unit_of(column.unit or split_suffix(column.stem, "velocity")[1], "velocity")
            own = columns[taken["velocity"]]
            own_unit = unit_of(own.unit or split_suffix(own.stem, "velocity")[1], "velocity")
            size = _size(selection.converted("velocity", values))
            if unit and own_unit:
                size *= unit.size / own_unit.size
            if size > _MATTERS * (first := _size(np.asarray(velocity[: len(values)]))) > 0:
                return [
                    f"Column {column.name!r} is {size / first:.0%} of the velocity's size, and was "
                    "not read. If it is the other horizontal component, Cd is too high without "
                    "it: set "
                    + mention("cross_velocity", column.name)
                    + worded(". If it is vertical, set <vertical_velocity>.")
                ]
    return []


def _size(values: Floats) -> float:
    """A large speed, a current included, that spikes do not reach."""
    sizes = abs(values[:: len(values) // _MOST_SORTED + 1])
    sizes = sizes[np.isfinite(sizes)]
    return float(np.quantile(sizes, 0.9)) if len(sizes) else 0.0


def _spread(values: Floats) -> float:
    """Half the range of the middle four fifths, which a start-up spike does not reach."""
    values = values[:: len(values) // _MOST_SORTED + 1]
    finite = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(finite, [0.1, 0.9]) / 2)) if len(finite) else 0.0
