"""Writes a campaign's rows as CSV or .xlsx, in which text stays text, and knows such a file."""

import csv
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..._base.files import CSV_SUFFIXES, Input, PathName, replacing, warn_of_suffix
from ..._base.serialise import encodable, inert

_WORKBOOK_SUFFIX = ".xlsx"
RESULTS_SUFFIXES = (*CSV_SUFFIXES, _WORKBOOK_SUFFIX)
_MAKER = "morisonkern campaign"
_OWN_HEADERS = {"kc", "cd_scatter", "cm_scatter", "warnings", "error"}
_HEADER_BYTES = 1 << 16
# XML cannot hold these, and Excel cuts a cell at this many characters.
_NOT_XML, _LONGEST_CELL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"), 32767
_NARROWEST, _WIDEST = 10, 40


def check_writable(path: PathName) -> None:
    """Says before any work is done that a workbook cannot be written."""
    if _is_workbook(path):
        try:
            import openpyxl  # noqa: F401
        except ImportError:
            raise ValueError(
                "writing .xlsx needs a package: pip install openpyxl; or give a .csv name"
            ) from None


def write_rows(
    path: PathName, headers: Sequence[str], rows: Iterable[Sequence[Any]], inputs: Iterable[Input]
) -> None:
    check_writable(path)
    warn_of_suffix(path, "a CSV file", RESULTS_SUFFIXES)
    cells = [list(headers), *([_blank_if_unknown(x) for x in row] for row in rows)]
    with replacing(path, inputs=inputs) as temporary:
        (_write_workbook if _is_workbook(path) else _write_csv)(temporary, cells)


def is_results_file(path: Path) -> bool:
    """Whether ``write_rows`` made it. A workbook that someone has saved since is theirs."""
    try:
        if _is_workbook(path):
            with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
                about = properties.read(_HEADER_BYTES)
            return f">{_MAKER}<".encode() in about and b"lastModifiedBy" not in about
        with path.open("rb") as file:
            line = file.readline(_HEADER_BYTES).decode("utf-8-sig", "replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    names = line.rstrip().split(",")
    return names[0] == "file" and set(names) >= _OWN_HEADERS and names[-1] == "error"


def _is_workbook(path: PathName) -> bool:
    return Path(path).suffix.lower() == _WORKBOOK_SUFFIX


def _blank_if_unknown(value: Any) -> Any:
    is_blank = value == "" if isinstance(value, str) else value is None or value != value
    return None if is_blank else value


def _csv_text(text: str) -> str:
    """In much of the world, a spreadsheet program also starts a cell after each semicolon."""
    return ";".join(map(inert, " ".join(text.splitlines()).split(";")))


def _write_csv(path: Path, cells: list[list[Any]]) -> None:
    # Excel takes a file for UTF-8 only if it starts with the byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        csv.writer(file).writerows(
            [_csv_text(x) if isinstance(x, str) else x for x in row] for row in cells
        )


def _write_workbook(path: Path, cells: list[list[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = _MAKER
    page = book.create_sheet("runs")
    page.freeze_panes = "B2"
    for place, column in enumerate(zip(*cells, strict=True), 1):
        longest = max(len(x) for x in column if isinstance(x, str)) + 1
        width = min(max(longest, _NARROWEST), _WIDEST)
        page.column_dimensions[get_column_letter(place)].width = width

    def as_cell(value: Any) -> Any:
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        text = _NOT_XML.sub(lambda found: repr(found[0])[1:-1], value)
        cell = WriteOnlyCell(page, encodable(text)[:_LONGEST_CELL])
        # Left to itself, openpyxl makes a formula of text that starts with an equals sign.
        cell.data_type, cell.number_format = "s", "@"
        return cell

    with path.open("wb") as file:
        for row in cells:
            page.append([as_cell(value) for value in row])
        book.save(file)
