"""Which columns of a sheet set an option, and which are labels."""

import difflib
import re
from collections.abc import Collection, Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from ..._base.errors import ReadError
from ..._base.member import MemberChoices
from ..._base.record import CHANNELS
from ...io import _options as reading
from ...io._channels.units import is_blank
from .._pipeline.settings import KEYWORDS
from .sheet import Sheet, cell_text
from .units import unit_size

MEMBER_KEYWORDS = tuple(choice.name for choice in fields(MemberChoices))
#: These name a column of the record.
COLUMN_CHOICES = ("time", *CHANNELS)
_OPTIONS = {x.replace("_", ""): x for x in (*MEMBER_KEYWORDS, *reading.KEYWORDS, *KEYWORDS)}
_BRACKETED = re.compile(r"(.+?)\s*[(\[{](.*)[)\]}]")
_JOINT = re.compile(r"\s+in\s+|[\s_,/-]+", re.IGNORECASE)
# A label that has one of these words may have been meant for the option.
_OTHER_WORDS = {
    "diameter": "diameter d dia diam od radius ø ⌀ ∅ durchmesser диаметр 直径",
    "length": "length l",
    "mass": "mass weight",
    "stiffness": "stiffness spring",
    "tare": "tare",
    "depth": "depth",
    "density": "density rho ρ",
    "viscosity": "viscosity nu ν",
    "fluid": "fluid",
    "roughness": "roughness",
    "start": "start tstart begin",
    "stop": "stop tstop end",
    "current": "current",
    "lag": "lag delay",
    "ringing": "ringing resonance natural eigenfrequency",
    "rate": "fs sampling samplerate",
}
# These signs also stand for a mean or an angle, so only a unit of length makes one a diameter.
_DIAMETER_SIGN = re.compile(r"[ø⌀∅φϕ][\s_,/(\[{]*(?:in\s+)?(.*?)[)\]}]?", re.IGNORECASE)
_NEARLY = 0.8
_MEASUREMENT = re.compile(r"[-+]?\d*[.,:]\d[\d.,:]*|-\d+|\d{4}-\d\d-\d\d.*")


class OptionColumn(NamedTuple):
    place: int
    header: str
    option: str
    unit: str


class Columns(NamedTuple):
    """``labels`` gives the place of each label's column, by its name in the results."""

    options: list[OptionColumn]
    labels: dict[str, int]
    warnings: list[str]


def sort_columns(sheet: Sheet, units: list[str], taken: Collection[str]) -> Columns:
    """``units`` are those under the headers. ``taken`` are the names of the results' columns."""
    options: dict[str, OptionColumn] = {}
    labels: dict[str, int] = {}
    warnings = []
    names_diameter = any(_option_and_unit(header)[0] == "diameter" for header in sheet.headers)
    for place, header in enumerate(sheet.headers):
        cells = [row[place] for row in sheet.rows if row[place] is not None]
        if place == sheet.file_column or not (header or cells):
            continue
        option, unit = _option_and_unit(header)
        unit = unit or units[place]
        sign = None if names_diameter or "diameter" in options else _DIAMETER_SIGN.fullmatch(header)
        if sign and unit_size("diameter", sign[1] or unit):
            option, unit = "diameter", sign[1] or unit
            warnings.append(f"The column {header!r} was taken as the diameter.")
        if option in COLUMN_CHOICES and (unit or any(map(_is_measurement, cells))):
            warnings.append(
                f"The column {header!r} was kept as a label. It holds values, and the option "
                f"{option} takes the name of a column in the record."
            )
        elif option in options:
            raise ReadError(
                f"the sheet's columns {options[option].header!r} and {header!r} both set {option}; "
                "rename one"
            )
        elif option is not None:
            options[option] = OptionColumn(place, header, option, unit)
            continue
        name = header or f"column {place + 1}"
        while name in taken or name in labels or name in _OPTIONS.values():
            name += "_label"
        labels[name] = place
    warnings += _near_misses([sheet.headers[place] for place in labels.values()], options)
    return Columns(list(options.values()), labels, warnings)


def take_units_row(sheet: Sheet) -> list[str]:
    """Removes a row of units under the headers, if there is one. Gives each column's unit."""
    blank = [""] * len(sheet.headers)
    if not sheet.rows:
        return blank
    units = [cell_text(cell).strip("()[]{} ") for cell in sheet.rows[0][: len(blank)]]
    options = map(_option_to_measure, sheet.headers)
    has_unit = any(x and unit_size(x, unit) for x, unit in zip(options, units, strict=True))
    has_number = any(re.match(r"[-+.]?\d(?!/)", unit) for unit in units)
    is_bracketed = any(cell_text(cell)[:1] in ("(", "[") for cell in sheet.rows[0])
    if not is_blank(units[sheet.file_column]) or has_number or not (has_unit or is_bracketed):
        return blank
    del sheet.rows[0]
    return ["" if is_blank(unit) else unit for unit in units]


def join_header_rows(sheet: Sheet) -> None:
    """Where the lower row of a merged header is the fuller, it may still hold an option's unit."""
    for place, (upper, lower) in enumerate(zip(sheet.upper_headers, sheet.headers, strict=False)):
        option, unit = _option_to_measure(upper), lower.strip("()[]{} ")
        if option and unit_size(option, unit):
            sheet.headers[place] = f"{upper} [{unit}]"


def _option_to_measure(header: str) -> str | None:
    """The option for which a unit under this header would be."""
    sign = _DIAMETER_SIGN.fullmatch(header)
    return "diameter" if sign and not sign[1] else _option_and_unit(header)[0]


def _key(text: str) -> str:
    return re.sub(r"[\s_.:#-]", "", text.casefold())


def _option_and_unit(header: str) -> tuple[str | None, str]:
    """Whatever is in brackets counts as a unit. Without them, only a known unit does."""
    if bracketed := _BRACKETED.fullmatch(header):
        return _OPTIONS.get(_key(bracketed[1])), "" if is_blank(bracketed[2]) else bracketed[2]
    if option := _OPTIONS.get(_key(header)):
        return option, ""
    for joint in _JOINT.finditer(header):
        option, unit = _OPTIONS.get(_key(header[: joint.start()])), header[joint.end() :]
        if option and unit_size(option, unit):
            return option, unit
    return None, ""


def _is_measurement(cell: Any) -> bool:
    """A nominal velocity, say, or a time of day."""
    return _MEASUREMENT.fullmatch(cell_text(cell)) is not None


def _near_misses(labels: list[str], options: Collection[str]) -> Iterator[str]:
    for header in labels:
        bracketed = _BRACKETED.fullmatch(header)
        name = bracketed[1] if bracketed else header
        if _key(name) in _OPTIONS:
            continue
        words = re.split(r"[\s_.,-]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        near = [
            _OPTIONS[key]
            for spelling in (_key(name), _key(" ".join(words[:-1])))
            for key in difflib.get_close_matches(spelling, _OPTIONS, 1, _NEARLY)
            if spelling == _key(name) or unit_size(_OPTIONS[key], words[-1])
        ]
        if "wave" not in words and "wavelength" not in words:
            near += [x for x, others in _OTHER_WORDS.items() if set(words) & set(others.split())]
        if option := next((x for x in near if x not in options), None):
            yield (
                f"The column {header!r} was kept as a label. If it should set {option}, give it "
                "that name."
            )
