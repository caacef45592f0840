"""Reads a cell of an option's column as the value of that keyword."""

import numbers
import re
from dataclasses import dataclass
from typing import Any, get_origin

from ..._base.options import parse_list, parse_pairs
from ...io._formats.text.cells import number, split_unit
from .._pipeline.settings import OPTIONS
from .columns import COLUMN_CHOICES, OptionColumn
from .sheet import Formatted, Sheet, Unreadable, cell_text
from .units import unit_size

_BLANKS = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "nan", "default"}
_SWITCHES = dict.fromkeys(("true", "yes", "y", "on", "1", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0"), False
)
_AS_WRITTEN = (*COLUMN_CHOICES, "separator", "decimal", "encoding", "sheet", "tare")
_WORDS = ("fluid", "procedure", "method", "theory", "backend", "parameters", "tables")
_NUMBERS_OR_WORDS = (
    "filter",
    "screen",
    "window",
    "lag",
    "force_offset",
    "meter_offset",
    "linear_damping",
)
_WHOLE = ("ntime", "window", "stride", "align_pulse")


def is_blank(cell: Any, option: str) -> bool:
    return cell is None or (
        isinstance(cell, str) and cell.lower() in _BLANKS and option != "missing"
    )


def decimal_mark(sheet: Sheet) -> str | None:
    """That of the cells which can be read in only one way, as ``CellReader`` takes it."""
    texts = {split_unit(x)[0] for row in sheet.rows for x in row if isinstance(x, str)}
    readings = [(number(text, "."), number(text, ",")) for text in texts]
    has_point = any(point is not None and comma is None for point, comma in readings)
    has_comma = any(comma is not None and point is None for point, comma in readings)
    if has_point == has_comma:
        # Semicolons hint at decimal commas.
        return "" if sheet.separator == ";" and not has_point else None
    return "." if has_point else ","


@dataclass(frozen=True)
class CellReader:
    """``decimal`` is the sheet's mark. If no cell tells, it is "" for a likely comma, or None."""

    column: OptionColumn
    decimal: str | None
    in_feet: bool

    def value(self, cell: Any) -> Any:
        """The option's own check comes later."""
        option = self.column.option
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        if self.column.unit:
            self._size(self.column.unit)
        if option in _AS_WRITTEN:
            return cell_text(cell)
        if isinstance(cell, Formatted):
            cell = cell.value
        if isinstance(cell, list | tuple) and self.column.unit:
            measured = 1 if option == "ringing" else len(cell)
            return [*map(self._quantity, cell[:measured]), *cell[measured:]]
        if not isinstance(cell, str | numbers.Real):
            return cell
        text = cell_text(cell)
        kind = OPTIONS[option].kind if option in OPTIONS else None
        if kind is bool or option in ("day_first", "restarts"):
            return _switch(text)
        if get_origin(kind) is tuple:
            return [self._quantity(x) for x in self._parts(text)]
        if option in _WORDS:
            return text.lower()
        if option == "ringing":
            return self._ringing(cell, text)
        if option == "units":
            return parse_pairs(option, [text.replace(";", ",")])
        if option in ("scale", "offset"):
            return self._by_channel(text)
        if option == "despike":
            return _SWITCHES.get(text.lower(), text.lower() == "all" or _names(text.lower()))
        if option == "missing":
            return [self._number(x) if _is_number(x) else x for x in self._parts(text)]
        return self._scalar(cell)

    def _scalar(self, cell: Any) -> Any:
        option = self.column.option
        if isinstance(cell, str) and not _is_number(cell) and not _is_number(split_unit(cell)[0]):
            if option in ("start", "stop"):
                return cell  # A date.
            if option in _NUMBERS_OR_WORDS:
                if self.column.unit and self._size(self.column.unit) != 1 and ":" in cell:
                    raise ValueError(f"{cell!r} cannot be given in {self.column.unit}")
                return cell.lower().replace(",", ".")
        value = self._quantity(cell)
        return int(value) if option in _WHOLE and value.is_integer() else value

    def _ringing(self, cell: Any, text: str) -> Any:
        """A word, a frequency, or a frequency and a damping ratio, which has no unit."""
        if text.isalpha():
            return text
        parts = [cell] if _is_number(split_unit(text)[0]) else self._parts(text)
        frequency, *damping = parts
        frequency = self._quantity(frequency)
        return (frequency, *map(self._number, damping)) if damping else frequency

    def _parts(self, text: str) -> list[str]:
        """Several numbers in one cell, as in ``-0.6 0`` or ``-0.6:0``."""
        text = text.strip("()[] ")
        parts = re.split(r"\s*[:;]\s*|,?\s+(?:to\s+)?", text)
        return text.split(",") if len(parts) == 1 and self.decimal != "," else parts

    def _by_channel(self, text: str) -> dict[str, float]:
        items = re.split(r"\s*[;,]\s*(?=[^\W\d])", text)
        if not all("=" in item for item in items):
            raise ValueError(f"{text!r} must name a channel, as in force=-1")
        pairs = (item.split("=", 1) for item in items)
        return {_names(name.lower())[0]: self._number(x.strip()) for name, x in pairs if name}

    def _quantity(self, cell: Any) -> float:
        """A unit in the cell comes before that of the column."""
        may_have_unit = isinstance(cell, str) and not _is_number(cell)
        value, unit = split_unit(cell) if may_have_unit else (cell, "")
        unit = unit or self.column.unit
        found = self._number(value)
        # Rounded, so that 70 mm is the same number as 0.07 m.
        return float(f"{found * self._size(unit):.15g}") if unit else found

    def _size(self, unit: str) -> float:
        size = unit_size(self.column.option, unit, self.in_feet)
        if size is None:
            raise ValueError(f"{unit!r} is not a known unit of {self.column.option}")
        return size

    def _number(self, cell: Any) -> float:
        if not isinstance(cell, str):
            if isinstance(cell, bool):
                raise ValueError(f"{cell} is not a number")
            return float(cell)
        point, comma = number(cell, "."), number(cell, ",")
        if point is None or comma is None or point == comma:
            found = comma if point is None else point
            if found is None:
                raise ValueError(f"{cell!r} is not a number")
            return found
        # The likes of 1,025. The sheet's decimal mark settles it only where it is that very mark.
        if "." in cell and self.decimal != ",":
            return point
        if "," in cell and self.decimal in (",", ""):
            return comma
        raise ValueError(f"{cell!r} may mean {point:g} or {comma:g}; write no mark for thousands")


def _is_number(text: str) -> bool:
    return number(text, ".") is not None or number(text, ",") is not None


def _switch(text: str) -> bool:
    if text.lower() not in _SWITCHES:
        raise ValueError(f"{text!r} is neither yes nor no")
    return _SWITCHES[text.lower()]


def _names(text: str) -> list[str]:
    return [re.sub(r"[\s-]", "_", name) for name in parse_list("", text.replace(";", ","))]
