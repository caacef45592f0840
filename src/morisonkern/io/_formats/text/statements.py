"""Units and scale factors that the lines above a table state, as in "Force Units: lbf"."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from ...._base.errors import worded
from ..._channels.column import Column
from ..._channels.names import QUANTITIES, is_usual, words_of
from ..._channels.units import quantity_of, split_suffix
from .cells import WHITESPACE, number, without_comment_mark
from .header import Header
from .layout import Layout

# Each is matched against a key's words. What is left of the key says what it is about.
_UNIT = re.compile(r"\bunits?( of| for)?\b")
_DIVISOR = re.compile(r"\bcounts per( unit)?\b")
_MULTIPLIER = re.compile(r"\b(scal(e|ing) factor|multiplier)( of| for)?\b")
# These may have been applied already, or may be meant to divide.
_UNCLEAR = re.compile(r"\b(calibration factor|sensitivity|gain)( of| for)?\b")
# Beside one of these, a force's scale factor is Froude's too, and no calibration.
_MODEL_SCALE = re.compile(r"(length|time|model|froude|geometric)[\W_]*scal", re.IGNORECASE)
_UNIT_LIST = re.compile(r'[\s"]*units?"?\s*[:=,;\t](.*)', re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r'[\s"]*(\w[\w ]{0,40}?) (?:in |[(\[])([^\s,;")\]]+)[)\]]?[\s,;"]*')
_MAY_STATE = re.compile(r"unit|counts|scal|multipl|calibration|sensitivity|gain", re.IGNORECASE)
_SYNONYMS = {"load": "force", "torque": "moment", "speed": "velocity"}
_SYNONYMS |= dict.fromkeys(("position", "displacement", "distance"), "body_displacement")
_COMPONENTS = {
    "force": r"f ?[xyz]",
    "moment": r"[mt] ?[xyz]",
    "velocity": r"[uv] ?[xyz]|[vw]",
    "length": r"[xyz]|(.* )?pos(ition)? [xyz]",
}
# Above so many lines, a file holds something other than a logger's settings.
_MOST_LINES = 400


def apply_statements(header: Header, lines: list[str], layout: Layout) -> None:
    """A unit that a column states itself stands, and shows that its numbers need no factor."""
    lines = [without_comment_mark(line) or line for line in lines[:_MOST_LINES]]
    statements = list(_statements(lines, layout))
    may_scale = not any(_MODEL_SCALE.search(key) for key, _ in statements)
    for key, value in statements:
        words = " ".join(words_of(key))
        if _DIVISOR.search(words) or _MULTIPLIER.search(words) or _UNCLEAR.search(words):
            factor = _leading_number(value, layout)
            _state_factor(header, words, factor, f"{key}: {value}", may_scale)
    for line in lines:
        if found := _UNIT_LIST.fullmatch(line):
            _state_units(header, re.findall(r'[^\s,;"()\[\]]+', found[1]))
        elif (found := _NAME_AND_UNIT.fullmatch(line)) and quantity_of(found[2]):
            _state_unit(header.columns, " ".join(words_of(found[1])), found[2])
    for key, value in statements:
        words = " ".join(words_of(key))
        if _UNIT.search(words) and not _DIVISOR.search(words):
            unit = re.sub(r"(?<=\S) \(.*", "", value).strip("[]() ")
            _state_unit(header.columns, _UNIT.sub("", words).strip(), unit)


def _statements(lines: list[str], layout: Layout) -> Iterator[tuple[str, str]]:
    """From the likes of ``key: value`` and ``key = value``, and from a key's next cell."""
    spaced = layout.dialect.separator == WHITESPACE
    for line in filter(_MAY_STATE.search, lines):
        cells = re.split(r"\t|\s{2,}", line) if spaced else layout.dialect.split(line)
        cells = [part for cell in cells for part in re.split(r"[,;] ?(?=[A-Za-z])", cell)]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            key, *value = (part.strip() for part in re.split("[:=]", cell, maxsplit=1))
            if stated := "".join(value) or following.strip():
                yield key[:80], stated[:80]


def _leading_number(value: str, layout: Layout) -> float | None:
    first = value.split()[0]
    marks = (layout.decimal, ",", ".")
    return next((x for x in (number(t, m) for m in marks for t in (value, first)) if x), None)


def _channels_meant(subject: str) -> list[str]:
    subject = _SYNONYMS.get(subject, subject.replace(" ", "_"))
    of_kind = [channel for channel, quantity in QUANTITIES.items() if quantity == subject]
    return of_kind or [channel for channel in QUANTITIES if channel == subject]


def _columns_meant(columns: list[Column], subject: str) -> list[int]:
    """Those that have the subject's name, or a usual name for what it measures."""
    channels = _channels_meant(subject)

    def is_meant(column: Column) -> bool:
        name = " ".join(words_of(column.stem))
        return (bool(name) and name == subject) or any(
            is_usual(column, channel)
            or (channel != "elevation" and re.fullmatch(_COMPONENTS.get(quantity, "(?!)"), name))
            for channel, quantity in ((channel, QUANTITIES[channel]) for channel in channels)
        )

    return [i for i, column in enumerate(columns) if column.kind == "number" and is_meant(column)]


def _state_units(header: Header, units: list[str]) -> None:
    """A list has a unit for each column in turn, or else each unit's kind tells what it is for."""
    if len(units) == len(header.columns) and any(map(quantity_of, units)):
        for column, unit in zip(header.columns, units, strict=True):
            column.infer_unit(unit)
        return
    by_kind = defaultdict(set)
    for unit in filter(quantity_of, units):
        # kN is also a spelling of knots.
        by_kind["force" if unit == "kN" else quantity_of(unit) or ""].add(unit)
    for quantity, found in by_kind.items():
        if len(found) == 1:
            _state_unit(header.columns, quantity, found.pop())
        elif not all(column.unit for column in header.columns[1:]):
            header.notes.append(
                f"The header lists {' and '.join(sorted(found))}, but not which columns they are "
                + worded("for, so they were not used. Set <units>.")
            )


def _state_unit(columns: list[Column], subject: str, unit: str) -> None:
    if unit in (column.name for column in columns):  # This is the row of names.
        return
    for column in columns:
        column.header_units |= dict.fromkeys(_channels_meant(subject), unit)
    for column in (columns[i] for i in _columns_meant(columns, subject)):
        if not _has_unit(column):
            column.infer_unit(unit)


def _has_unit(column: Column) -> bool:
    suffixes = (split_suffix(column.stem, quantity)[1] for quantity in QUANTITIES.values())
    return bool(quantity_of(column.unit)) or any(suffixes)


def _state_factor(
    header: Header, key: str, value: float | None, statement: str, may_scale: bool
) -> None:
    if value is None or value == 1 or not math.isfinite(value):
        return
    subject = _UNCLEAR.sub("", _MULTIPLIER.sub("", _DIVISOR.sub("", key))).strip()
    meant = _columns_meant(header.columns, subject)
    unapplied = f"The header states {statement!r}, which was not applied. " + worded(
        "If the numbers still need it, set <scale>."
    )
    is_clear = _DIVISOR.search(key) or (may_scale and _MULTIPLIER.search(key))
    if not meant and is_clear:
        header.notes.append(unapplied)
    for i in meant:
        column = header.columns[i]
        if not is_clear or _has_unit(column):
            column.notes.append(unapplied)
            continue
        header.factors[i] = column.header_factor = 1 / value if _DIVISOR.search(key) else value
        column.unit = ""  # It may have been "counts".
        column.notes.append(
            f"Column {column.name!r} was multiplied by {header.factors[i]:g}, since the header "
            f"states {statement!r}."
        )
