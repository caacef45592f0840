"""Reads a run sheet as rows of cells, without yet asking what its columns mean."""

import csv
import datetime
import io
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from ..._base.files import refuse_url
from ...io._formats.detect import is_zarr
from ...io._formats.packages import needed
from ...io._formats.text.blocks import line_blocks
from .._archive.jobs import find_files
from .code_page import sheet_text
from .spreadsheet import is_results_file

_FILE_HEADER = re.compile(
    r"#?\s*((data|record)?[\s_-]*file[\s_-]*(name|path)?|path)", re.IGNORECASE
)
_SEPARATORS = "\t;,| "
_HEADER_WITHIN = 50


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value the sheet does not hold."""

    reason: str


@dataclass(frozen=True)
class Formatted:
    """A workbook's whole number, and the text with leading zeros that is shown for it."""

    value: int
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass
class Sheet:
    """A cell is None if it is blank, or else text, a number or any object that a DataFrame held.

    Files are relative to ``folder``. ``separator`` is that of a text file. ``upper_headers`` are
    those above ``headers``, if the header has two rows.
    """

    name: str
    folder: Path
    headers: list[str]
    rows: list[list[Any]]
    separator: str = ""
    warnings: list[str] = field(default_factory=list)
    upper_headers: list[str] = field(default_factory=list)

    @property
    def file_column(self) -> int:
        """One that is called just "file" comes before the other spellings."""
        found = [i for i, header in enumerate(self.headers) if _is_file_header(header)]
        return min(found, key=lambda i: len(self.headers[i]))


def read_sheet(sheet: Any, encoding: str | None = None) -> Sheet:
    """``encoding`` is used for a text file that is not Unicode."""
    if hasattr(sheet, "itertuples"):
        return _from_frame(sheet)
    if not isinstance(sheet, str | os.PathLike):
        raise TypeError(
            f"sheet must be a file, a folder or a DataFrame, not {type(sheet).__name__}"
        )
    path = Path(os.path.expanduser(sheet))
    if not path.exists():
        refuse_url(sheet)
        raise FileNotFoundError(f"no such file or folder: {path}")
    if path.is_dir():
        return _from_folder(path)
    return _from_workbook(path) if zipfile.is_zipfile(path) else _from_text(path, encoding)


def cell_text(cell: Any) -> str:
    """As the sheet shows it."""
    if cell is None or isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _is_file_header(cell: Any) -> bool:
    return isinstance(cell, str) and _FILE_HEADER.fullmatch(cell.strip()) is not None


def _tidied(cell: Any) -> Any:
    return cell.strip() or None if isinstance(cell, str) else cell


def _table(name: str, folder: Path, rows: Sequence[Sequence[Any]]) -> Sheet | None:
    """The header is the widest of the first rows that name a file column. Titles may lie above."""
    filled = [row for row in ([*map(_tidied, row)] for row in rows) if _count(row)]
    found = [i for i, row in enumerate(filled[:_HEADER_WITHIN]) if any(map(_is_file_header, row))]
    if not found:
        return None
    top = max(found, key=lambda i: (not _is_comment(filled[i]), _count(filled[i])))
    headers = _headings(filled[top])
    sheet = Sheet(name, folder, headers, [])
    if top - 1 in found:
        sheet.upper_headers = _headings(filled[top - 1])
    body = [row + [None] * (len(headers) - len(row)) for row in filled[top + 1 :]]
    body = _without_comments(body, sheet.file_column)
    sheet.rows = _without_repeats(body, filled[top], sheet.file_column)
    return sheet


def _headings(row: Sequence[Any]) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in row]


def _count(row: Sequence[Any]) -> int:
    return sum(cell is not None for cell in row)


def _is_comment(row: Sequence[Any]) -> bool:
    """A label such as "#1" has no space after its mark."""
    return isinstance(row[0], str) and row[0].split()[:1] == ["#"]


def _without_comments(rows: list[list[Any]], file_column: int) -> list[list[Any]]:
    """If every run starts with the likes of "# 1", those are labels."""
    runs = [row for row in rows if row[file_column] is not None]
    if file_column > 0 and all(map(_is_comment, runs)):
        return [row for row in rows if row[file_column] is not None or not _is_comment(row)]
    return [row for row in rows if not _is_comment(row)]


def _without_repeats(rows: list[list[Any]], header: list[Any], file_column: int) -> list[list[Any]]:
    """A header's cell that is merged downwards is repeated in the rows above the first run."""
    for row in rows:
        if cell_text(row[file_column]) not in ("", "-", header[file_column]):
            break
        for place, heading in enumerate(header):
            if isinstance(row[place], str) and row[place] == heading:
                row[place] = None
    return [row for row in rows if _count(row)]


def _no_file_column(name: str) -> ReadError:
    return ReadError(
        f"{name} has no column called file. A run sheet names the record of each run in one; "
        "for a single record, use analyze"
    )


def _from_frame(frame: Any) -> Sheet:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    rows = [list(frame.columns), *cells.itertuples(index=False, name=None)]
    if not any(map(_is_file_header, frame.columns)) or not (sheet := _table("", Path(), rows)):
        raise _no_file_column("the DataFrame")
    return sheet


def _from_folder(folder: Path) -> Sheet:
    if is_zarr(folder):
        raise _no_file_column(str(folder))
    real = Path(os.path.realpath(folder))
    files = [path for path in map(Path, find_files(folder)) if not is_results_file(path)]
    names = [path.relative_to(real) if path.is_relative_to(real) else path for path in files]
    return Sheet(str(folder), folder, ["file"], [[name.as_posix()] for name in names])


def _from_text(path: Path, encoding: str | None) -> Sheet:
    data = b"".join(line_blocks(lambda: path.open("rb"), None))
    if b"\0" in data[:512]:
        raise ReadError(f"{path} is neither text nor an .xlsx workbook; save the sheet as one")
    text, warnings = sheet_text(data, encoding)

    def split(lines: str, separator: str) -> list[list[str]]:
        stream = io.StringIO(lines, newline="")
        try:
            return list(csv.reader(stream, delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(f"{path} cannot be read as a sheet: {error}") from None

    top = "".join(text.splitlines(keepends=True)[:_HEADER_WITHIN])
    tried = {x: _table(str(path), path.parent, split(top, x)) for x in _SEPARATORS}
    ranks = {x: (not _is_comment(y.headers), len(y.headers)) for x, y in tried.items() if y}
    # Headers have spaces in them, so spaces set off the columns only if nothing else does.
    separator = max(ranks, key=lambda x: (x != " ", ranks[x]), default=",")
    rows = split(text, separator)
    if (sheet := _table(str(path), path.parent, rows)) is None:
        raise _no_file_column(str(path))
    sheet.separator, sheet.warnings = separator, warnings
    for number, row in enumerate(rows, 1):
        if any(separator in line for cell in row for line in cell.splitlines()[1:]):
            sheet.warnings.append(
                f"A cell in row {number} goes on over several lines. If its quotation mark is a "
                "stray one, it hides the runs on those lines."
            )
    return sheet


def _from_workbook(path: Path) -> Sheet:
    openpyxl = needed("openpyxl", "openpyxl", "Excel files")
    try:
        with path.open("rb") as file:
            values, formulas = (openpyxl.load_workbook(file, data_only=x) for x in (True, False))
    except (KeyError, OSError, SyntaxError, ValueError, zipfile.BadZipFile) as error:
        raise ReadError(f"{path} cannot be read as an .xlsx workbook: {error}") from None
    found = {
        page.title: sheet
        for page in values.worksheets
        if (sheet := _table(str(path), path.parent, list(_rows(page, formulas[page.title]))))
    }
    if not found:
        raise _no_file_column(str(path))
    (title, sheet), *others = found.items()
    if others:
        unread = ", ".join(repr(name) for name, _ in others)
        sheet.warnings.append(f"Only the worksheet {title!r} was read, and not {unread}.")
    return sheet


def _rows(page: Any, formulas: Any) -> Iterator[list[Any]]:
    """Merged cells give their value to each row that they cover."""
    rows: dict[int, dict[int, Any]] = defaultdict(dict)
    # iter_rows would make every empty cell up to the last one that has so much as a colour.
    for (row, column), cell in page._cells.items():
        if (value := _workbook_value(cell, formulas.cell(row, column))) is not None:
            rows[row][column] = value
    for merged in page.merged_cells.ranges:
        if (value := rows.get(merged.min_row, {}).get(merged.min_col)) is not None:
            for row in range(merged.min_row, merged.max_row + 1):
                rows[row][merged.min_col] = value
    width = max(map(max, rows.values()), default=0)
    for row in sorted(rows):
        yield [rows[row].get(column) for column in range(1, width + 1)]


def _workbook_value(cell: Any, as_written: Any) -> Any:
    if cell.value is None and as_written.data_type == "f" and cell.data_type == "n":
        return Unreadable("its formula has no saved value; open the workbook and save it again")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return Formatted(cell.value, str(cell.value).zfill(len(cell.number_format)))
    return cell.value
