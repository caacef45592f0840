"""Units and scale factors that the lines above a table state, as in "Force Units: lbf"."""

import math
import re
from collections.abc import Iterator

from ...._base.errors import worded
from ..._channels.column import Column
from ..._channels.names import QUANTITIES, is_usual, words_of
from ..._channels.units import quantity_of, split_suffix
from .cells import number, without_comment_mark
from .header import Header
from .layout import Layout

# Each is matched against a key's words. What is left of the key says what it is about.
_UNIT = re.compile(r"\bunits?( of| for)?\b")
_DIVISOR = re.compile(r"\bcounts per( unit)?\b")
_MULTIPLIER = re.compile(r"\b(scal(e|ing) factor|multiplier)( of| for)?\b")
# These may have been applied already, or may be meant to divide.
_UNCLEAR = re.compile(r"\b(calibration factor|sensitivity|gain)( of| for)?\b")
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
    """A unit that a column states itself stands."""
    for key, value in _statements(lines[:_MOST_LINES], layout):
        words = " ".join(words_of(key))
        if _DIVISOR.search(words) or _MULTIPLIER.search(words) or _UNCLEAR.search(words):
            _state_factor(header, words, _leading_number(value, layout), f"{key}: {value}")
        elif _UNIT.search(words):
            _state_unit(header.columns, _UNIT.sub("", words).strip(), value.strip("[]() "))


def _statements(lines: list[str], layout: Layout) -> Iterator[tuple[str, str]]:
    """From the likes of ``key: value`` and ``key = value``, and from a key's next cell."""
    for line in filter(_MAY_STATE.search, lines):
        line = without_comment_mark(line) or line
        separator = layout.dialect.separator
        cells = re.split(r"\t|\s{2,}", line) if separator == " " else layout.dialect.split(line)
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


def _state_unit(columns: list[Column], subject: str, unit: str) -> None:
    if not subject:  # The unit itself tells what it is for. kN is also a spelling of knots.
        quantity = quantity_of(unit) or ""
        subject = "force" if quantity == "velocity" and "N" in unit else quantity
    if unit in (column.name for column in columns):  # This is the row of names.
        return
    for column in columns:
        column.header_units |= dict.fromkeys(_channels_meant(subject), unit)
    for column in (columns[i] for i in _columns_meant(columns, subject)):
        if not any(split_suffix(column.stem, quantity)[1] for quantity in QUANTITIES.values()):
            column.unit = column.unit or unit


def _state_factor(header: Header, key: str, value: float | None, statement: str) -> None:
    if value is None or value == 1 or not math.isfinite(value):
        return
    subject = _UNCLEAR.sub("", _MULTIPLIER.sub("", _DIVISOR.sub("", key))).strip()
    meant = _columns_meant(header.columns, subject)
    unapplied = f"The header states {statement!r}, which was not applied. " + worded(
        "If the numbers still need it, set <scale>."
    )
    if not meant and not _UNCLEAR.search(key):
        header.notes.append(unapplied)
    for i in meant:
        column = header.columns[i]
        if _UNCLEAR.search(key):
            column.notes.append(unapplied)
            continue
        header.factors[i] = 1 / value if _DIVISOR.search(key) else value
        column.notes.append(
            f"Column {column.name!r} was multiplied by {header.factors[i]:g}, since the header "
            f"states {statement!r}. " + worded("Any <scale> applies on top of that.")
        )
