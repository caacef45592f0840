"""Works out from a file's first lines how the rest is to be read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...._base.errors import ReadError
from ..._options import ReadOptions
from .blocks import Opener, decoded, line_blocks
from .header import Header, Known, find_header
from .labview_header import labview
from .layout import Layout, find_layout
from .loggers import LOGGERS
from .solvers import SOLVERS, with_monitors
from .statements import apply_statements

#: The lines that a layout is worked out from, unless they leave it in doubt.
_FEW_LINES = 240
_USUAL_LINE, _LONGEST_HEAD = 80, 1 << 22


@dataclass
class Head:
    """``lines`` are those above the data, and ``size`` is their length in bytes."""

    layout: Layout
    header: Header
    lines: list[str]
    size: int
    ragged: bool

    @property
    def skipped(self) -> list[str]:
        if len(self.lines) < 2:
            return []
        return [f"lines 1 to {len(self.lines)}: the header, which holds no samples"]


def read_head(opener: Opener, options: ReadOptions, file_name: str) -> Head:
    words = frozenset(str(x).strip().lower() for x in options.missing if isinstance(x, str))
    head, layout = b"", None
    for block in line_blocks(opener, options.encoding):
        head += block[:_LONGEST_HEAD]
        if head[:512].count(0) > 4:
            raise ReadError("it is binary, and not in a format that morisonkern reads")
        for raw in _tries(head, is_cut=len(block) > _LONGEST_HEAD):
            lines = _decoded_lines(raw) or [""]
            known = _recognised(lines, file_name)
            separator = options.separator or known.separator
            decimal = options.decimal or known.decimal
            layout = find_layout(
                lines[: known.last_line], known.first_line, separator, decimal, words, known.ragged
            )
            sure = layout and layout.decimal_known and layout.first_line < len(raw) // 4
            if layout and sure and len(layout.rows) > 12:
                break
        if layout or len(head) >= _LONGEST_HEAD:
            break
    if layout is None:
        raise ReadError("it has no rows of numbers" if head.strip() else "it is empty")
    header = known.header(layout)
    size = sum(map(len, raw[: header.first_line]))
    return Head(layout, header, lines[: header.first_line], size, known.ragged)


def _decoded_lines(raw: list[bytes]) -> list[str]:
    text = b"".join(raw)
    if text.isascii():
        return text.decode().replace("\r\n", "\n").replace("\r", "\n").split("\n")[: len(raw)]
    return [decoded(line).rstrip("\r\n") for line in raw]


def _tries(head: bytes, is_cut: bool) -> Iterator[list[bytes]]:
    """A few lines come first, which saves a quarter of the benchmark's archive of waves alone."""
    few = head[: _FEW_LINES * _USUAL_LINE].splitlines(keepends=True)
    if len(few) > _FEW_LINES:
        yield few[:_FEW_LINES]
    lines = head.splitlines(keepends=True)[: -1 if is_cut else None]
    if len(few) <= _FEW_LINES < len(lines):
        yield lines[:_FEW_LINES]
    yield lines


def _recognised(lines: list[str], file_name: str) -> Known:
    for recognise in (labview, *LOGGERS, *SOLVERS):
        if known := recognise(lines, file_name):
            return known

    def guessed(layout: Layout) -> Header:
        header = with_monitors(find_header(lines, layout))
        apply_statements(header, lines[: header.first_line], layout)
        return header

    top = lines[0].strip('" ')
    if re.fullmatch(r"sep=.", top, re.IGNORECASE):
        return Known(1, guessed, top[-1])
    return Known(0, guessed)
