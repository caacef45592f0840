"""Warns where the x component, taken by default, is not the one that moves."""

import contextlib
import shlex
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import ReadError
from .._base.signal import Signal, sampled
from ._channels.components import other_components
from ._selection import Selection

_MUCH_LARGER = 10.0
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
                    f"that way, choose it: --{name} {shlex.quote(other)}"
                )
    return notes


def _spread(values: Floats) -> float:
    """Half the range of the middle four fifths, which a start-up spike does not reach."""
    values = values[:: len(values) // _MOST_SORTED + 1]
    finite = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(finite, [0.1, 0.9]) / 2)) if len(finite) else 0.0
