"""Works out, from the first lines, where the data start and how they are written."""

import functools
import itertools
import re
from collections import Counter
from dataclasses import dataclass

from ...._base.errors import ReadError, worded
from ..._clock.dates import kind_of_dates
from ..table import check_width
from .cells import (
    MISSING,
    WHITESPACE,
    Dialect,
    number,
    split_unit,
    without_comment_mark,
)

SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_VECTOR = re.compile(r"\([-+.\deE]+ +[-+.\deE]+ +[-+.\deE]+\)")
_LIKE_DATA = re.compile(r'[\s,;|"(]*[-+−.,]?\d')
_SAMPLE_LINES, _SAMPLE_CELLS = 24, 4000


@dataclass(frozen=True)
class Layout:
    """``rows`` are some data rows, from the first on; ``kinds`` has one entry for each cell."""

    dialect: Dialect
    decimal: str
    decimal_known: bool
    first_line: int
    kinds: list[str]
    rows: list[list[str]]

    @functools.cached_property
    def filled(self) -> int:
        """The number of cells, without those that a separator at the end of a line makes."""
        if self.rows and self.rows[0][-1]:
            return len(self.kinds)
        return max((i + 1 for row in self.rows for i, cell in enumerate(row) if cell), default=0)


def find_layout(
    lines: list[str],
    first: int,
    separator: str | None,
    decimal: str | None,
    missing: frozenset[str],
    ragged: bool,
) -> Layout | None:
    """None if the lines from ``first`` on hold no data."""
    # Most lines start with a digit, and need no closer look.
    body = [i for i in range(first, len(lines)) if lines[i][:1].isdigit() or _has_content(lines[i])]
    if not body:
        return None
    check_width(1 + max(max(map(lines[i].count, "\t;,|")) for i in (body[0], body[-1])))
    # Titles come before the data and footers after, so the sample is of lines that start with one.
    likely = [i for i in body if lines[i][0].isdecimal() or _LIKE_DATA.match(lines[i])] or body
    count = max(3, min(_SAMPLE_LINES, 8 * _SAMPLE_CELLS // len(lines[likely[-1]])))
    likely = likely[len(likely) // 2 :] if len(likely) > 2 * count else likely
    sample = [lines[i] for i in likely[:: len(likely) // count + 1]]
    dialect = _dialect(sample, separator, MISSING | missing)
    kinds, rows = _kinds_and_rows(sample, dialect, lines[body[0]] if ragged else None)
    if not kinds:
        return None
    # A column that is otherwise empty may hold a note beside the first numbers.
    or_notes = [kind if any(row[i] for row in rows) else "text" for i, kind in enumerate(kinds)]
    start = (
        body[0] if ragged else _first_data_line(lines, body, dialect, or_notes if rows else kinds)
    )
    if start is None:
        return None
    top, bottom = (_if_fitting(dialect.split(lines[i]), dialect, kinds) for i in (start, body[-1]))
    rows = top + rows + bottom
    decimal = decimal or _decimal_mark(rows, kinds)
    return Layout(dialect, decimal or ".", decimal is not None, start, kinds, rows)


def _kinds_and_rows(
    sample: list[str], dialect: Dialect, fullest: str | None
) -> tuple[list[str], list[list[str]]]:
    """Each column's kind, and the rows that fit. ``fullest`` has the columns that end early."""
    rows = [row for row in map(dialect.split, sample) if _is_mostly_data(row, dialect)]
    if not rows:
        return [], []
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    if fullest is not None:
        rows.insert(0, dialect.split(fullest))
        width = max(map(len, rows))
        rows = [row + [""] * (width - len(row)) for row in rows]
    check_width(width)
    rows = [row for row in rows if len(row) == width]
    found = [dialect.kinds(row) for row in rows]
    kinds = list(map(_column_kind, zip(*found, strict=True)))
    fitting = {own for own in set(found) if _fits(own, kinds)}
    return kinds, [row for row, own in zip(rows, found, strict=True) if own in fitting]


def _if_fitting(row: list[str], dialect: Dialect, kinds: list[str]) -> list[list[str]]:
    return [row] if len(row) == len(kinds) and _fits(dialect.kinds(row), kinds) else []


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t,;|"\x1a')) and without_comment_mark(line) is None


def _dialect(sample: list[str], separator: str | None, missing: frozenset[str]) -> Dialect:
    if separator is None and any(_VECTOR.search(line) for line in sample):
        return Dialect(WHITESPACE, True, missing)

    def score(dialect: Dialect) -> float:
        rows = [row[:_SAMPLE_CELLS] for row in map(dialect.split, sample) if len(row) > 1]
        return sum(sum(dialect.kind(c) != "text" for c in row) / len(row) for row in rows)

    text = "".join(line.strip(" ") for line in sample)
    # Whitespace may be tabs. It also serves a single column, whose cells may quote another mark.
    may_be_spaced = "\t" in text or '"' in text
    marks = [x for x in SEPARATORS if x in text or (x == WHITESPACE and may_be_spaced)]
    chosen = [separator] if separator else marks or [WHITESPACE]
    options = [Dialect(mark, False, missing) for mark in chosen]
    if len(options) == 1:
        return options[0]
    # Of those that split the lines as well, the earlier is the likelier.
    scores = [score(dialect) for dialect in options]
    best = max(scores)
    return (
        next(d for d, s in zip(options, scores, strict=True) if s >= 0.97 * best)
        if best
        else options[-1]
    )


def _is_mostly_data(row: list[str], dialect: Dialect) -> bool:
    return any(dialect.kind(cell) not in ("text", "missing") for cell in row[:_SAMPLE_CELLS])


def _column_kind(found: tuple[str, ...]) -> str:
    kinds = Counter(kind for kind in reversed(found) if kind != "missing")
    if mixed := kind_of_dates(set(kinds)):
        return mixed
    return max(kinds, key=lambda kind: (kinds[kind], kind != "text")) if kinds else "number"


def _fits(found: tuple[str, ...], kinds: list[str]) -> bool:
    """``found`` are the kinds of a row's own cells."""
    pairs = set(zip(found, kinds, strict=False))
    is_text_in_place = all(own != "text" or kind == "text" for own, kind in pairs)
    return is_text_in_place and any(own == kind != "text" for own, kind in pairs)


def _first_data_line(
    lines: list[str], body: list[int], dialect: Dialect, kinds: list[str]
) -> int | None:
    """The first row that fits, unless it is a stray one, such as a count, above the header."""
    for at, line in enumerate(body):
        row = dialect.split(lines[line])
        if len(row) >= len(kinds) and _fits(dialect.kinds(row[: len(kinds)]), kinds):
            data = (
                _is_mostly_data(dialect.split(lines[i]), dialect) for i in body[at + 1 : at + 8]
            )
            # Two rows of data follow, or else no data do once they have stopped.
            if all(itertools.islice(data, 2)) or not any(data):
                return line
    return None


def _decimal_mark(rows: list[list[str]], kinds: list[str]) -> str | None:
    """None if no cell tells."""
    votes: Counter[str] = Counter()
    ambiguous, has_comma = "", "," in "".join(map("".join, rows))
    for row in rows:
        if votes and not has_comma:
            break
        for cell, kind in zip(row, kinds, strict=True):
            if kind == "number" and ("," in cell or "." in cell):
                cell = cell if cell[-1:].isdigit() else split_unit(cell)[0]
                readable = [mark for mark in ".," if number(cell, mark) is not None]
                if len(readable) == 1:
                    votes[readable[0]] += 1
                ambiguous = cell if len(readable) == 2 and "," in cell else ambiguous
    if ambiguous and not votes:
        raise ReadError(
            f"the comma in {ambiguous!r} could mark decimals or thousands; "
            + worded("set <decimal> to ',' or '.'")
        )
    return ("," if votes[","] > votes["."] else ".") if votes else None
