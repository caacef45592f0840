"""Excel workbooks."""

import contextlib
import datetime
import io
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from .._options import ReadOptions
from .packages import needed
from .table import Table
from .text.table import TextTable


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
            f"set sheet to the one that holds the record: {', '.join(tables or sheets)}"
        )
    return next(iter(tables.values()))


def _sheet(sheet: Any, options: ReadOptions) -> Table:
    """A sheet has the same titles, units rows and footers as text, so it is read as text."""

    def cell(value: Any) -> str:
        if isinstance(value, datetime.timedelta):
            value = value.total_seconds()
        if isinstance(value, float):
            return f"{value:.17e}".replace(".", options.decimal or ".")
        return "" if value is None else " ".join(str(value).replace('"', "'").split())

    sheet.reset_dimensions()
    rows = [list(map(cell, row)) for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    text = "".join("\t".join(row + [""] * (width - len(row))) + "\n" for row in rows).encode()
    spelling = ReadOptions(**{**vars(options), "separator": "\t", "encoding": None})
    table = TextTable(lambda: io.BytesIO(text), spelling)
    table.format = "Excel"
    return table
