"""Names and units, from the lines above the data."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...._base.errors import ReadError
from ..._channels.column import Column, named_column
from ..._channels.names import is_usual
from ..._channels.units import is_blank, quantity_of, unit_of
from .cells import WHITESPACE, number, split_unit, without_comment_mark
from .layout import Layout

_MOST_HEADER_LINES = 12


@dataclass
class Header:
    """``sums`` holds the parts of each extra column that is the sum of others."""

    columns: list[Column]
    first_line: int
    format: str = "delimited text"
    notes: list[str] = field(default_factory=list)
    sums: dict[int, list[int]] = field(default_factory=dict)


def find_header(lines: list[str], layout: Layout) -> Header:
    dialect, top = layout.dialect, lines[0].strip('" ')
    if top.startswith("TOA5") and layout.first_line >= 4:
        columns = _columns(dialect.split(lines[1]), dialect.split(lines[2]), layout)
        return Header(columns, 4, "Campbell TOA5")
    if top.startswith("LabVIEW Measurement"):
        return _labview(lines, layout)
    if dialect.vectors and (header := _old_openfoam(lines, layout)):
        return header

    above = [i for i in range(layout.first_line) if lines[i].strip(' \t,;|"')][-_MOST_HEADER_LINES:]
    # Rows of NaN are samples too, and without a time column nothing else would count them.
    first = min([layout.first_line, *(i for i in above if _is_all_missing(lines[i], layout))])
    above = [i for i in above if i < first]
    rows = {i: row for i in above if (row := _header_cells(lines[i], layout))}
    if not rows:
        notes = [
            f"Line {i + 1} was not taken for a header: it does not have the data's "
            f"{len(layout.kinds)} fields."
            for i in above[-1:]
            if len(dialect.split(lines[i])) > 1 and without_comment_mark(lines[i]) is None
        ]
        return Header(_columns([], [], layout), first, notes=notes)

    def merit(line: int) -> tuple[int, int, int]:
        words = {c for c in rows[line] if dialect.kind(c) == "text" and not quantity_of(c)}
        return sum(is_usual(named_column(cell)) for cell in set(rows[line][:200])), len(words), line

    names = max(rows, key=merit)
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
    columns = _columns(rows[names], rows[units[0]] if units else [], layout)
    return Header(columns, min([first, *damaged]))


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
    filled = max((i + 1 for row in layout.rows for i, cell in enumerate(row) if cell), default=0)
    for cells in options:
        spare = [cell for cell in cells[width:] if cell and cell.lower() != "comment"]
        if len(cells) >= filled and not spare:
            return cells[:width]
    return None


def _columns(names: list[str], units: list[str], layout: Layout) -> list[Column]:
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


def _labview(lines: list[str], layout: Layout) -> Header:
    rows = [layout.dialect.split(line) for line in lines[: layout.first_line]]
    stated = {row[0]: row for row in rows if row}
    names = stated.get("X_Value", [])
    columns = _columns(names, ["", *stated.get("Y_Unit_Label", [])[1:]], layout)
    for i, column in enumerate(columns):
        step, start, date, clock = (
            "".join(stated.get(key, [])[i : i + 1]) for key in ("Delta_X", "X0", "Date", "Time")
        )
        column.step = number(step, layout.decimal) or None
        column.start = number(start, layout.decimal) or 0.0
        if re.fullmatch(r"(19|20)\d\d/\d\d/\d\d \d\d:\d\d:\d\d([.,]\d+)?", f"{date} {clock}"):
            iso = f"{date.replace('/', '-')}T{clock.replace(',', '.')[:18]}"
            try:
                column.epoch = np.datetime64(iso, "ns")
            except ValueError:
                raise ReadError(f"its header's {date} {clock} is not a valid date") from None
        # Each channel may repeat the time column, or all may leave it empty.
        if column.name == "X_Value" and (i > 0 or not any(row[0] for row in layout.rows)):
            column.kind = "text"
    return Header(columns, layout.first_line, "LabVIEW measurement")


def _old_openfoam(lines: list[str], layout: Layout) -> Header | None:
    """Headers such as ``forces(pressure viscous)`` name whole vectors, and give no total."""
    comments = [line for line in lines[: layout.first_line] if line.lstrip("# ").startswith("Time")]
    groups = re.findall(r"(\w+)\(([\w ,]+)\)", comments[-1] if comments else "")
    vectors = [(group, part) for group, parts in groups for part in re.findall(r"\w+", parts)]
    if not vectors or 1 + 3 * len(vectors) != len(layout.kinds):
        return None
    names = ["Time", *(f"{group}_{part}_{axis}" for group, part in vectors for axis in "xyz")]
    header = Header(_columns(names, [], layout), layout.first_line, "OpenFOAM forces")
    for offset, axis in enumerate("xyz", 1):
        parts = [3 * i + offset for i, (group, _) in enumerate(vectors) if group == vectors[0][0]]
        header.sums[len(header.columns)] = parts
        header.columns.append(named_column(f"total_{axis}"))
    return header
