"""Splits a line into cells, and reads a cell as a number."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass

from ..._channels.units import quantity_of
from ..._clock.dates import date_kind

WHITESPACE = " "
MISSING = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "null", "none", "nat", "<na>", "-", "--", "?"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "nan(ind)", "-nan(ind)"}
    | {sign + word for sign in ("", "-") for word in ("1.#ind", "1.#qnan", "1.#inf")}
)
_COMMENT = re.compile(r"\s*(#+|%+|//|!|```|;(?=\s*[A-Za-z]))")
_PLAIN = r"[-+]?(?:\d+{0}?\d*|{0}\d+)(?:[eEdD][-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{1}' ]\d{{3}})+(?:{0}\d*)?"
_FORMS = {
    decimal: tuple(re.compile(form.format(point, group), re.ASCII) for form in (_PLAIN, _GROUPED))
    for decimal, point, group in ((".", r"\.", ","), (",", ",", "."))
}
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_][^\s\d,;]*\d?)")
_LONGEST_NUMBER = 400


def number(cell: str, decimal: str) -> float | None:
    """The value of a stripped cell, or None if it is not a number."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        # Superscripts would pass for digits once normalised.
        if any(unicodedata.category(character) == "No" for character in cell):
            return None
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    plain, grouped = _FORMS[decimal]
    if plain.fullmatch(cell):
        return float(cell.replace(",", ".").replace("D", "e").replace("d", "e"))
    if grouped.fullmatch(cell):
        return float(re.sub(rf"[^-+\d{decimal}]", "", cell).replace(",", "."))
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return -math.inf if cell[0] == "-" else math.inf
    # Accountants' negatives: (1.5) and 1.5-
    inner = cell[1:-1] if cell[:1] + cell[-1:] == "()" else cell[:-1] if cell[-1:] == "-" else ""
    if inner[:1].isdigit() and inner[-1:] != "-" and (size := number(inner, decimal)) is not None:
        return -size
    return None


def split_unit(cell: str) -> tuple[str, str]:
    """The two parts of the likes of ``0.04 s``."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < _LONGEST_NUMBER else None
    return (found[1], found[2]) if found else (cell, "")


def without_comment_mark(line: str) -> str | None:
    """The text of a comment line; None if the line is not one."""
    found = _COMMENT.match(line)
    if not found or re.split(r"[,;|\s]", line.strip(), maxsplit=1)[0].lower() in MISSING:
        return None
    return line[found.end() :]


@dataclass(frozen=True)
class Dialect:
    """``vectors`` says that brackets only group numbers, as OpenFOAM's do."""

    separator: str
    vectors: bool = False
    missing: frozenset[str] = MISSING

    def split(self, line: str) -> list[str]:
        if self.vectors:
            line = line.replace("(", " ").replace(")", " ")
        if '"' in line:
            spaced = " ".join(line.split()) if self.separator == WHITESPACE else line
            try:
                cells = next(csv.reader([spaced], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        elif self.separator == WHITESPACE:
            cells = re.findall(r"[^ \t]+", line)
        else:
            cells = line.split(self.separator)
        return [cell.strip() for cell in cells]

    def kinds(self, row: list[str]) -> tuple[str, ...]:
        return tuple(map(self.kind, row))

    def kind(self, cell: str) -> str:
        """A column's kind, or "missing"."""
        if cell.lower() in self.missing:
            return "missing"
        if number(cell, ".") is not None or number(cell, ",") is not None:
            return "number"
        if dated := date_kind(cell):
            return dated
        value, unit = split_unit(cell)
        return "number" if unit and quantity_of(unit) and self.kind(value) == "number" else "text"
