"""Reads the user's own points and curves, such as a published data set, to draw against KC."""

import csv
import io
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import ReadError
from ..._base.files import refuse_url
from ...io._formats.text.blocks import decoded, line_blocks

_NUMBERS = ("kc", "cd", "cm", "ca")
_OTHER_SPELLINGS = {"series": "label", "source": "label"}
_IS_LINE = {"": False, "point": False, "points": False, "line": True, "curve": True}
_BLANKS = ("", "-", "–", "nan", "na", "n/a")
_SEPARATORS = ",;\t"


class DataSet(NamedTuple):
    """One series of a file. A value that the file does not give is NaN."""

    label: str
    is_line: bool
    kc: Floats
    cd: Floats
    cm: Floats


def read_data_sets(path: Path) -> list[DataSet]:
    """docs/reports.md gives the format."""
    groups: dict[tuple[str, bool], list[tuple[float, float, float]]] = {}
    for place, cells in _rows(path):
        kc, cd, cm, ca = (_number(cells.get(name, ""), f"{place}: {name}") for name in _NUMBERS)
        cm = 1 + ca if math.isnan(cm) else cm
        if math.isnan(cd) and math.isnan(cm):
            continue
        if not kc >= 0:
            raise ReadError(f"{place}: kc must be a number from 0 up, not {cells.get('kc', '')!r}")
        if (is_line := _IS_LINE.get(cells.get("style", "").lower())) is None:
            raise ReadError(f"{place}: style must be points or line, not {cells['style']!r}")
        groups.setdefault((cells.get("label") or path.stem, is_line), []).append((kc, cd, cm))
    if not groups:
        raise ReadError(f"{path} has no value of cd, cm or ca to draw")
    return [DataSet(*key, *np.array(rows).T) for key, rows in groups.items()]


def _rows(path: Path) -> list[tuple[str, dict[str, str]]]:
    """Each row's place in words, and its cells by column. A title may lie above the header."""
    if not path.is_file():
        refuse_url(path)
        raise FileNotFoundError(f"no such file of reference data: {path}")
    text = decoded(b"".join(line_blocks(lambda: path.open("rb"), None)))
    lines = io.StringIO(text, newline="").readlines()
    try:
        top, separator, names = _header(path, lines)
        reader = csv.reader(lines[top + 1 :], delimiter=separator, skipinitialspace=True)
        numbered = [(top + 1 + reader.line_num, [x.strip() for x in row]) for row in reader]
    except csv.Error as error:
        raise ReadError(f"{path} cannot be read as a CSV file: {error}") from None
    rows = []
    for line, row in numbered:
        if not row or (row[0].startswith("#") and names[0] in _NUMBERS):
            continue
        if any(row[len(names) :]):
            raise ReadError(f"{path}, line {line}: there are more cells than the header has")
        cells = dict(zip(names, row, strict=False))
        if separator != ",":
            cells |= {x: cells[x].replace(",", ".") for x in _NUMBERS if x in cells}
        rows.append((f"{path}, line {line}", cells))
    return rows


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Its index among the lines, its separator and its columns' names."""
    for index, line in enumerate(lines):
        for separator in _SEPARATORS:
            names = [_column_name(x) for x in next(csv.reader([line], delimiter=separator), [])]
            if "kc" in names and {"cd", "cm", "ca"} & set(names):
                if twice := [x for x in (*_NUMBERS, "label", "style") if names.count(x) > 1]:
                    raise ReadError(f"{path} has more than one column for {twice[0]}")
                return index, separator, names
    raise ReadError(f"{path} needs a header with a column called kc, and one called cd, cm or ca")


def _column_name(heading: str) -> str:
    """A heading such as "C_D [-]" names cd."""
    name = re.sub(r"[\[(].*|[\W_]", "", heading.lower())
    return _OTHER_SPELLINGS.get(name, name)


def _number(cell: str, place: str) -> float:
    if cell.lower() in _BLANKS:
        return math.nan
    try:
        if math.isfinite(value := float(cell.replace("\N{MINUS SIGN}", "-"))):
            return value
    except ValueError:
        pass
    raise ReadError(f"{place} must be a finite number, not {cell!r}")
