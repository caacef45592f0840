"""Excel workbooks."""

import contextlib
import datetime
import io
import itertools
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError, worded
from .._options import ReadOptions
from .packages import needed
from .table import Table
from .text.opening import open_text

# A few cells that lie this many empty rows or columns away from the rest are strays.
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 32, 10
_MOST_CELLS = 200_000_000

#: The text of each filled cell, by its row and then its column, both from 0.
Cells = dict[int, dict[int, str]]


def open_workbook(path: Path, options: ReadOptions, stack: contextlib.ExitStack) -> Table:
    openpyxl = needed("openpyxl", "openpyxl", "Excel files")
    book = openpyxl.load_workbook(
        stack.enter_context(path.open("rb")), read_only=True, data_only=True
    )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet is not None and options.sheet not in sheets:
        raise ReadError(f"no sheet is named {options.sheet!r}; the sheets are {', '.join(sheets)}")
    tables = {}
    for title in sheets if options.sheet is None else [options.sheet]:
        with contextlib.suppress(ReadError) if len(sheets) > 1 else contextlib.nullcontext():
            tables[title] = _sheet(sheets[title], options)
    if len(tables) != 1:
        raise ReadError(
            worded("set <sheet> to the one that holds the record: ")
            + f"{', '.join(tables or sheets)}"
        )
    ((title, table),) = tables.items()
    table.skipped += [
        f"sheet {other!r}: only {title!r} is read" for other in sheets if other != title
    ]
    return table


def _sheet(sheet: Any, options: ReadOptions) -> Table:
    """A sheet has the same titles, units rows and footers as text, so it is read as text."""
    rows = _filled_cells(sheet, options.decimal or ".")
    strays = _take_strays(rows)
    height, width = max(rows, default=-1) + 1, max(map(max, rows.values()), default=-1) + 1
    if height * width > _MOST_CELLS:
        raise ReadError(
            f"the cells of sheet {sheet.title!r} are scattered as far as "
            f"{_address(height - 1, width - 1)}; delete those that are not the record's"
        )
    lines = ("\t".join(rows.get(i, {}).get(j, "") for j in range(width)) for i in range(height))
    text = "".join(line + "\n" for line in lines).encode()
    table = open_text(lambda: io.BytesIO(text), replace(options, separator="\t", encoding=None))
    table.format = "Excel"
    table.skipped += [f"cell {address}: it lies far from the table" for address in strays]
    if strays:
        table.notes.append(f"What lies far from the table, in {', '.join(strays)}, was not read.")
    return table


def _filled_cells(sheet: Any, decimal: str) -> Cells:
    sheet.reset_dimensions()
    rows = {}
    for i, row in enumerate(sheet.iter_rows(values_only=True)):
        if row and (cells := {j: _text(x, decimal) for j, x in enumerate(row) if x is not None}):
            rows[i] = cells
    return rows


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, float):
        return f"{value:.17e}".replace(".", decimal)
    return " ".join(str(value).replace('"', "'").split())


def _take_strays(rows: Cells) -> list[str]:
    """Removes them, and gives their addresses."""
    last_row = _last_of_table({i: len(cells) for i, cells in rows.items()}, _FAR_ROWS)
    last_column = _last_of_table(Counter(j for cells in rows.values() for j in cells), _FAR_COLUMNS)
    strays = [(i, j) for i, cells in rows.items() for j in cells if i > last_row or j > last_column]
    for i, j in strays:
        del rows[i][j]
        if not rows[i]:
            del rows[i]
    return [_address(i, j) for i, j in strays]


def _last_of_table(counts: dict[int, int], far: int) -> int:
    """The last row or column that is no stray, given how many cells each one holds."""
    places, beyond = sorted(counts, reverse=True), 0
    last = places[0] if places else 0
    for place, before in itertools.pairwise(places):
        beyond += counts[place]
        if beyond > _MOST_STRAYS:
            break
        if place - before > far:
            last = before
    return last


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"
