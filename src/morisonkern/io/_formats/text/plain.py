"""Rows of the commonest spellings, which one pattern can vouch for without a look at each cell.

It is only a short cut. Whatever is said here of some lines is what weighing every separator and
every cell would find, and any other lines are left to that.
"""

import functools
import re

from .cells import WHITESPACE

_NUMBER = r"[-+]?[0-9]{{1,30}}+(?:{point}[0-9]{{1,30}}+)?+(?:[eE][-+]?[0-9]{{1,3}}+)?+"
_ISO_STAMP = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,9})?Z?"
# Each separator, likeliest first, and the decimal marks that leave no doubt beside it.
_POINTS = {"\t": "[.,]", ";": "[.,]", ",": r"\.", WHITESPACE: r"\."}
# The pattern for more columns takes longer to compile than it saves.
_MOST_COLUMNS = 64


def plain_spelling(lines: list[str]) -> tuple[str, list[str]] | None:
    """The separator and each column's kind, if the lines hold only plain numbers and ISO stamps."""
    first = lines[0]
    separator = next((mark for mark in _POINTS if mark in first), None)
    if separator is None:
        return None
    cells = first.split() if separator == WHITESPACE else first.split(separator)
    kinds = ["datetime" if ":" in cell else "number" for cell in cells]
    if not 1 < len(kinds) <= _MOST_COLUMNS or (separator == WHITESPACE and ":" in first):
        return None
    is_plain = all(map(_row(separator, tuple(kinds)).fullmatch, lines))
    return (separator, kinds) if is_plain else None


@functools.lru_cache(64)
def _row(separator: str, kinds: tuple[str, ...]) -> re.Pattern[str]:
    spellings = {
        "number": _NUMBER.format(point=_POINTS[separator]),
        "datetime": f'(?:{_ISO_STAMP}|"{_ISO_STAMP}")',
    }
    between = " ++" if separator == WHITESPACE else f"{separator} *+"
    return re.compile(" *+" + between.join(spellings[kind] for kind in kinds))
