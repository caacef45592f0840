"""Names and units, from the lines above the data."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...._base.errors import ReadError, worded
from ..._channels.column import Column, named_column
from ..._channels.names import is_usual
from ..._channels.units import is_blank, quantity_of, unit_of
from .cells import WHITESPACE, number, split_unit, without_comment_mark
from .layout import Layout

_MOST_HEADER_LINES, _MOST_SETTINGS = 12, 200


@dataclass
class Header:
    """``sums`` holds the parts of each extra column that is the sum of others."""

    columns: list[Column]
    first_line: int
    format: str = "delimited text"
    notes: list[str] = field(default_factory=list)
    sums: dict[int, list[int]] = field(default_factory=dict)
    #: The writer marks a missing value with a number below this.
    no_value_below: float | None = None
    #: What the header says that a column's numbers are to be multiplied by.
    factors: dict[int, float] = field(default_factory=dict)
    #: For each coordinate of a tracked point, all three. They are all zero where it was lost.
    points: dict[int, list[int]] = field(default_factory=dict)


class Known(NamedTuple):
    """A layout that is known by its first lines, and so need not be guessed.

    It holds the first line that can be data, what the columns are, and how the data are spelt.
    """

    first_line: int
    header: Callable[[Layout], Header]
    separator: str | None = None
    decimal: str | None = None
    #: Short rows are no damage, since some columns end before others.
    ragged: bool = False
    #: Where the first stretch of data ends, if another header follows it.
    last_line: int | None = None


def find_header(lines: list[str], layout: Layout) -> Header:
    """For a file of no known layout."""
    dialect = layout.dialect
    written = [i for i in range(layout.first_line) if lines[i].strip(' \t,;|"')]
    above = written[-_MOST_HEADER_LINES:]
    # Rows of NaN are samples too, and without a time column nothing else would count them.
    first = min([layout.first_line, *(i for i in above if _is_all_missing(lines[i], layout))])
    above = [i for i in above if i < first]
    rows = {i: row for i in above if (row := _header_cells(lines[i], layout))}
    if len(written) > _MOST_HEADER_LINES and not any(map(_usual_names, rows.values())):
        rows = _far_above(lines, written, layout) or rows
    if not rows:
        notes = [
            f"Line {i + 1} was not taken for a header: it does not have the data's "
            f"{len(layout.kinds)} fields."
            for i in above[-1:]
            if len(dialect.split(lines[i])) > 1 and without_comment_mark(lines[i]) is None
        ]
        return Header(columns_of([], [], layout), first, notes=notes)

    def merit(line: int) -> tuple[int, int, int]:
        words = {c for c in rows[line] if dialect.kind(c) == "text" and not quantity_of(c)}
        return _usual_names(rows[line]), len(words), line

    names = max(rows, key=merit) if len(rows) > 1 else min(rows)
    if _has_axes(rows.get(names + 1, [])):
        names += 1
    units = [i for i in rows if i > names and any(map(quantity_of, rows[i]))]
    units += [i for i in rows if i == names - 1 and all(map(quantity_of, filter(None, rows[i])))]
    if without_comment_mark(lines[min(names + 1, len(lines) - 1)]) is None:
        units += [i for i in rows if i == names + 1 and "number" not in map(dialect.kind, rows[i])]
    # A row under the header that has numbers in it is damaged data, and must not pass unseen.
    damaged = [
        i
        for i in above
        if i > names
        and i not in units[:1]
        and without_comment_mark(lines[i]) is None
        and "number" in map(dialect.kind, dialect.split(lines[i]))
    ]
    columns, notes = columns_of(rows[names], rows[units[0]] if units else [], layout), []
    if not units and names + 1 in above and _holds_units(lines[names + 1], layout):
        stated = _placed_units(lines[names], lines[names + 1], layout)
        for column, placed in zip(columns, columns_of(rows[names], stated, layout), strict=True):
            column.infer_unit(placed.unit)
        if not stated:
            notes.append(
                f"The units in line {names + 2} were not used, since they do not line up with "
                + worded("the names. Set <units>.")
            )
    stacked = itertools.takewhile(rows.__contains__, range(names - 1, -1, -1))
    _join_stacked(columns, [rows[i] for i in stacked if i not in units[:1]])
    return Header(columns, min([first, *damaged]), notes=notes)


def _holds_units(line: str, layout: Layout) -> bool:
    cells = [x for x in layout.dialect.split(without_comment_mark(line) or line) if not is_blank(x)]
    known = [cell for cell in cells if quantity_of(cell)]
    bracketed = [cell for cell in cells if cell[0] in "([" and cell not in known]
    return bool(known) and 2 * (len(known) + len(bracketed)) > len(cells)


def _placed_units(names: str, units: str, layout: Layout) -> list[str]:
    """A short row of units. Between spaces, each belongs to the one name that it stands under."""
    if layout.dialect.separator != WHITESPACE:
        cells = layout.dialect.split(without_comment_mark(units) or units)
        return cells if len(cells) <= len(layout.kinds) else []

    def words(line: str, pattern: str = r"\S+") -> list[re.Match[str]]:
        text = (without_comment_mark(line) or line).rjust(len(line))
        return list(re.finditer(pattern, text.expandtabs()))

    headings = words(names)
    if len(headings) != len(layout.kinds):  # A name may have single spaces in it.
        headings = words(names, r"\S+( \S+)*")
    placed = [""] * len(headings)
    for unit in words(units):
        over = [
            i for i, x in enumerate(headings) if x.start() < unit.end() and unit.start() < x.end()
        ]
        if len(over) != 1 or placed[over[0]]:
            return []
        placed[over[0]] = unit[0]
    return placed if len(placed) == len(layout.kinds) else []


def _has_axes(names: list[str]) -> bool:
    return {"x", "y"} <= {named_column(name).stem.lower() for name in names[:200]}


def _join_stacked(columns: list[Column], rows: list[list[str]]) -> None:
    """Completes names that repeat, or are only axes, from the rows above, the nearest first."""
    # A row that fills only its first cell is a title.
    rows = [row for row in rows if any(row[1:]) and "ID" not in row[:2]]
    for at, row in enumerate(rows):
        names = [column.name for column in columns]
        counts = Counter(filter(None, names))
        # A heading that spans several columns is written over the first of them.
        headings = list(row)
        for i in range(1, len(row)):
            headings[i] = row[i] or headings[i - 1]
        pairs = list(zip(headings, names, strict=False))
        tells_apart = len({pair for pair in pairs if pair[1]}) > len(counts)
        if not (tells_apart or (at == 0 and _has_axes(names))):
            continue
        over_axes = {heading for heading, name in pairs if name.lower()[:2].strip() == "x"}
        needed = over_axes | {heading for heading, name in pairs if counts[name] > 1}
        for column, heading, cell in zip(columns, headings, row, strict=False):
            if (heading and heading in needed) if column.name else cell:
                joined = named_column(f"{heading} {column.name}")
                # Beside an X, a W is a quaternion's. Other usual names keep their meaning.
                if heading in over_axes or not is_usual(column):
                    column.stem = joined.stem
                column.alias, column.name = column.alias or column.name, joined.name
                column.unit = column.unit or joined.unit


def _usual_names(cells: list[str]) -> int:
    return sum(is_usual(named_column(cell)) for cell in set(cells[:200]))


def _far_above(lines: list[str], written: list[int], layout: Layout) -> dict[int, list[str]]:
    """Names and units that many rows of settings keep from the data."""
    rows = {i: row for i in written[-_MOST_SETTINGS:] if (row := _header_cells(lines[i], layout))}
    for i, row in reversed(rows.items()):
        has_units = sum(bool(quantity_of(cell)) for cell in rows.get(i + 1, [])) > 1
        if _usual_names(row) > 1 or has_units:
            return {i: row, i + 1: rows[i + 1]} if has_units else {i: row}
    return {}


def _is_all_missing(line: str, layout: Layout) -> bool:
    cells = layout.dialect.split(line)
    spelt = any(len(cell) > 2 for cell in cells) and len(cells) == len(layout.kinds)
    return spelt and all(layout.dialect.kind(cell) == "missing" for cell in cells)


def _header_cells(line: str, layout: Layout) -> list[str] | None:
    """The line's cells, if they can be matched with the data's."""
    line = without_comment_mark(line) or line
    options = [layout.dialect.split(line)]
    if layout.dialect.separator == WHITESPACE:
        options.append(re.findall(r"\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)))?", line))
        options += [re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s*,\s*")]
    width = len(layout.kinds)
    for cells in options:
        spare = [cell for cell in cells[width:] if cell and cell.lower() != "comment"]
        if len(cells) >= layout.filled and not spare:
            return cells[:width]
    return None


def columns_of(names: list[str], units: list[str], layout: Layout) -> list[Column]:
    columns = []
    for i, kind in enumerate(layout.kinds):
        column = named_column(names[i] if i < len(names) else "", kind=kind)
        cell = layout.rows[0][i] if layout.rows and kind == "number" else ""
        beside = split_unit(cell)[1] if number(cell, layout.decimal) is None else ""
        for unit in (units[i].strip("()[] ") if i < len(units) else "", beside):
            if is_blank(unit) or kind != "number":
                continue
            quantity = quantity_of(column.unit)
            if (
                quantity
                and quantity_of(unit)
                and unit_of(unit, quantity) != unit_of(column.unit, quantity)
            ):
                raise ReadError(f"column {column.name!r} is also said to be in {unit!r}")
            column.unit = column.unit if quantity else unit
        columns.append(column)
    return columns
