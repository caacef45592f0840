"""Spares the files of an archive the working out of a head that the file before them had too.

A head is taken over only where working it out would give the same: the options and every byte above
the data are the same, and so is the spelling of all the rows that would be looked at.
"""

import contextlib
import re
from dataclasses import replace

from ...._base.errors import ReadError
from ..._options import ReadOptions
from .blocks import Opener, decoded, line_blocks
from .cells import MISSING, WHITESPACE
from .head import FEW_LINES, Head, read_head
from .layout import are_words, decimal_mark
from .plain import plain_spelling, row_pattern
from .solvers import waves2foam

# The columns of other formats may depend on the file's name.
_FORMATS = ("delimited text", "Campbell TOA5", "OpenFOAM forces")
_MOST_REMEMBERED = 8
_WAVES2FOAM_LINES = 4


class _Familiar:
    def __init__(self, head: Head, above: bytes) -> None:
        self.head, self._above = head, above
        layout = head.layout
        row = row_pattern(layout.dialect.separator, layout.kinds, re.escape(layout.decimal))
        between = FEW_LINES - layout.first_line - 2
        ended = r"\r?\n"
        self._rows = re.compile(
            f"({row}){ended}(?:{row}{ended}){{{between}}}+({row}){ended}.".encode()
        )

    def is_head_of(self, block: bytes, options: ReadOptions) -> bool:
        rows = block.startswith(self._above) and self._rows.match(block, len(self._above))
        if not rows:
            return False
        layout = self.head.layout
        if layout.dialect.separator.isspace():
            # This is the one layout that is known by its numbers.
            top = block[: rows.end()].split(b"\n", _WAVES2FOAM_LINES)[:-1]
            if waves2foam(list(map(decoded, top)), ""):
                return False
        first_and_last = [layout.dialect.split(row.decode()) for row in rows.groups()]
        with contextlib.suppress(ReadError):
            return (options.decimal or decimal_mark(first_and_last, layout.kinds)) == layout.decimal
        return False


_remembered: list[tuple[object, _Familiar]] = []


def familiar_head(opener: Opener, options: ReadOptions, file_name: str) -> Head:
    """What ``read_head`` gives, except that the sample rows may be those of another file."""
    block = next(line_blocks(opener, options.encoding), b"")
    asked = options.separator, options.decimal, options.missing
    for earlier, familiar in _remembered[:]:
        if earlier == asked and familiar.is_head_of(block, options):
            return _with_own_notes(familiar.head)
    head = read_head(opener, options, file_name)
    if _is_plain(head, block):
        familiar = _Familiar(_with_own_notes(head), block[: head.size])
        if familiar.is_head_of(block, options):
            _remembered[:] = [(asked, familiar), *_remembered[: _MOST_REMEMBERED - 1]]
    return head


def _is_plain(head: Head, block: bytes) -> bool:
    layout, first_row = head.layout, block[head.size : block.find(b"\n", head.size)]
    return (
        head.header.format in _FORMATS
        and head.header.first_line == layout.first_line < FEW_LINES // 4
        and are_words(layout.dialect.missing - MISSING)
        and not layout.dialect.vectors
        and (layout.dialect.separator, layout.decimal) not in ((",", ","), (WHITESPACE, ","))
        and plain_spelling([decoded(first_row).rstrip("\r")])
        == (layout.dialect.separator, layout.kinds)
    )


def _with_own_notes(head: Head) -> Head:
    """Reading a file may add to them."""
    return replace(head, header=replace(head.header, notes=list(head.header.notes)))
