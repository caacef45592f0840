"""Ties a formula's names to columns, and works out the units."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import ReadError, blamed
from ..._base.record import CHANNELS, UNITS
from .._channels.calibration import stated_unit
from .._channels.column import Column
from .._channels.names import chosen, listed
from .._channels.units import Unit, split_suffix, unit_of
from .._options import ReadOptions
from .arithmetic import Term, Value, evaluate, leaves, parse

# Force comes before velocity, since kN is also a spelling of knots.
_QUANTITIES = ("force", "length", "moment", "velocity", "acceleration")


@dataclass
class Formula:
    """``columns`` holds the number of each name's column, and ``times`` the names of the time."""

    text: str
    term: Term
    columns: dict[str, int] = field(default_factory=dict)
    times: list[str] = field(default_factory=list)
    #: What brings each column to metres and newtons, or to feet and pounds.
    factors: dict[str, float] = field(default_factory=dict)
    #: The unit of the result, if its columns state any.
    unit: str = ""

    def counted_from(self, first: int) -> "Formula":
        return replace(self, columns={name: i - first for name, i in self.columns.items()})

    def __call__(self, time: Any, columns: Mapping[int, Floats], derivative: int = 0) -> Floats:
        """What is not finite is missing."""
        variables = {"pi": Value(np.float64(np.pi))} | dict.fromkeys(self.times, Value(time, 1.0))
        for name, index in self.columns.items():
            variables[name] = Value(columns[index] * self.factors.get(name, 1.0))
        result = evaluate(self.term, variables)
        values = result[derivative]
        return np.where(np.isfinite(result.itself) & np.isfinite(values), values, np.nan)


def formula_in(
    choice: Any, channel: str, columns: Sequence[Column], clocks: Collection[int]
) -> Formula | None:
    """None if the user chose a single column. ``clocks`` are the columns that hold the time."""
    if not isinstance(choice, str) or not re.search(r"[-+*/^(]", choice):
        return None
    wanted = choice.strip().casefold()
    if any(wanted == name.casefold() for c in columns for name in (c.name, c.alias, c.stem)):
        return None
    # A name may be spelt loosely, as "load-cell" for load_cell. But "u*2" never means u2.
    if not re.search(r"[+*/^(]| - ", choice) and _has_column(columns, channel, choice):
        return None
    try:
        return _tied(Formula(choice, parse(choice)), channel, columns, clocks)
    except ValueError as error:
        if "*" not in choice and _has_column(columns, channel, choice):
            return None
        raise ReadError(
            f"{channel}: no column is {choice[:80]!r}; the columns are {listed(columns)}. "
            "Nor is it a formula: " + error.args[0]
        ) from None


def _has_column(columns: Sequence[Column], channel: str, name: str) -> bool:
    try:
        chosen(columns, channel, name)
    except ReadError as error:
        return "no column is" not in str(error)
    return True


def _tied(
    formula: Formula, channel: str, columns: Sequence[Column], clocks: Collection[int]
) -> Formula:
    for name in dict.fromkeys(x for x in leaves(formula.term) if isinstance(x, str)):
        if name in ("t", "pi") and not any(name in (c.name, c.stem) for c in columns):
            formula.times += [name] if name == "t" else []
        elif any(name in (columns[i].name, columns[i].stem) for i in clocks):
            formula.times.append(name)
        elif _has_column(columns, channel, name):
            formula.columns[name] = chosen(columns, channel, name)
        else:
            raise ValueError(f"{name!r} is not a column, t or pi")
    if not formula.columns and not formula.times:
        raise ValueError("it holds no column, and not the time t")
    return formula


def settle_units(
    formula: Formula, channel: str, columns: Sequence[Column], options: ReadOptions
) -> list[str]:
    """Sets the factors and the unit, and gives notes. A unit from the user overrides the header."""
    if channel in options.units:
        return []
    quantity, notes = CHANNELS[channel], list[str]()
    used = {name: columns[index] for name, index in formula.columns.items()}
    # A column that is simply added must be of the channel's kind. A factor may turn any into it.
    added = [x for x in used if x in leaves(formula.term, ("+", "-", "negative"))]
    known: dict[str, tuple[str, Unit]] = {}
    for name, column in used.items():
        if name not in added and len(used) > 1:  # A header's unit of force is not a factor's.
            column = replace(column, header_units={})
        found = None if name in added else _any_unit(column, quantity)
        if found is None and (name in added or not unit_of(column.unit, "time")):
            unit = stated_unit(column, channel, options, notes)
            found = (quantity, unit) if unit else None
        if found:
            known[name] = found
    if not known:
        return notes
    per_length = {unit.per_length for kind, unit in known.values() if kind == quantity}
    if len(per_length) > 1 and len(added) == len(used):
        raise ReadError(blamed(channel) + " adds a force per unit length to one that is not")
    system = UNITS["US" if all(unit.us for _, unit in known.values()) else "SI"]

    def spelt(kind: str, is_per_length: bool) -> str:
        return system[kind] + (f"/{system['length']}" if is_per_length else "")

    for name, (kind, unit) in known.items():
        base = unit_of(spelt(kind, unit.per_length), kind)
        assert base is not None
        formula.factors[name] = unit.size / base.size
    formula.unit = spelt(quantity, per_length == {True})
    converted = [repr(used[name].name) for name, x in formula.factors.items() if x != 1]
    if converted and (len(known) < len(used) or any(map(np.isreal, leaves(formula.term)))):
        notes.append(
            f"In the {channel.replace('_', ' ')}, {' and '.join(converted)} went into "
            f"{system['length']} and {system['force']} before the arithmetic. Numbers, and columns "
            "with no unit, were taken as they are."
        )
    return notes


def _any_unit(column: Column, likeliest: str) -> tuple[str, Unit] | None:
    for quantity in (likeliest, *_QUANTITIES):
        suffix = split_suffix(column.stem, quantity)[1]
        # One letter at the end of a name is too easily chance.
        suffix = suffix if quantity == likeliest or len(suffix) > 1 else ""
        if unit := unit_of(column.unit or suffix, quantity):
            return quantity, unit
    return None
