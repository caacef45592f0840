"""Reads the data: a block at once where it can, and line by line around whatever is unusual."""

import copy
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...._base.errors import ReadError, worded
from ...._base.threads import parallel_map, thread_count
from ..._channels.units import quantity_of, unit_of
from ..._clock.dates import DateReader, date_kind
from ..._options import ReadOptions
from ..table import Batch, Table
from .blocks import Opener, decoded, line_blocks, read_stretch, stretches
from .cells import MISSING, WHITESPACE, number, split_unit, without_comment_mark
from .compiled import plain_columns
from .head import Head
from .layout import Layout

_BY_LINE_UNDER = 1 << 15
_THREADED_OVER = 1 << 22
# pyarrow gives each thread this many bytes.
_ARROW_BLOCK = 1 << 20
_NULLS = ["", "NaN", "NAN", "nan", "NA", "N/A", "n/a", "null", "NULL", "#N/A"]


class TextTable(Table):
    def __init__(self, opener: Opener, options: ReadOptions, head: Head) -> None:
        self._opener, self._encoding = opener, options.encoding
        header, layout = head.header, head.layout
        super().__init__(header.columns, header.format, header.notes, head.skipped)
        self.layout, self._header, self.offset = layout, header, head.size
        #: The bytes that it is confined to, if it is one of ``shares``.
        self._stretch: tuple[int, int] | None = None
        #: Some line could not be read, and was taken for the start of a footer.
        self.has_footer = False
        self._header_lines = {line.strip() for line in head.lines} - {""}
        self._last_filled = max(
            (i for row in layout.rows[:2] for i, cell in enumerate(row) if cell), default=0
        )
        if head.ragged:
            self._last_filled = 0
            self.padded = len({column.clock for column in self.columns if column.clock.step}) > 1
        self._words = layout.dialect.missing - MISSING
        self._sentinels = [x for x in options.missing if not isinstance(x, str)]
        self._fortran = _has_fortran_exponents(layout)
        self.date_readers = {
            i: DateReader(kind, [row[i] for row in layout.rows], options.day_first)
            for i, kind in enumerate(layout.kinds)
            if kind not in ("number", "text")
        }

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        cells, sums, floor = self.cells_for(wanted), self._header.sums, self._header.no_value_below
        for values, _, _ in self.pieces(cells):
            found = dict(zip(cells, values, strict=True))
            if floor is not None:
                found = {i: np.where(x < floor, np.nan, x) for i, x in found.items()}
            found |= {i: self._as_stated(i, found) for i in wanted if i in found}
            yield [
                np.sum([found[j] for j in sums[i]], axis=0) if i in sums else found[i]
                for i in wanted
            ]

    def _as_stated(self, index: int, found: dict[int, Any]) -> Any:
        """A column's values, with its factor applied and its lost frames as gaps."""
        values = found[index]
        if point := self._header.points.get(index):
            values = np.where(np.any([found[i] for i in point], axis=0), values, np.nan)
        if factor := self._header.factors.get(index):
            values = np.where(np.isin(values, self._sentinels), np.nan, values) * factor
        return values

    def place(self, row: int, wanted: Sequence[int]) -> str:
        cells = self.cells_for(wanted)
        for values, offset, data in self.pieces(cells):
            if row < len(values[0]):
                lines = (i for i, line in enumerate(data.splitlines()) if self._row(line, cells)[0])
                return self._line(offset, next(itertools.islice(lines, row, None), 0))
            row -= len(values[0])
        return "the last line"

    def shares(self, size: int) -> list["TextTable"]:
        """Tables of about ``size`` bytes each, which can be read apart; or none, if it cannot."""
        shares = []
        for stretch in stretches(self._opener, self._encoding, self.offset, size):
            shares.append(share := copy.copy(self))
            share._stretch, share.notes = stretch, []
        return shares

    def cells_for(self, wanted: Sequence[int]) -> list[int]:
        parts = self._header.sums | self._header.points
        return sorted({cell for i in wanted for cell in parts.get(i, [i])})

    def _line(self, offset: int, further: int) -> str:
        """Names the line that is ``further`` lines past the byte ``offset``."""
        for block in line_blocks(self._opener, self._encoding):
            further += len(block[:offset].splitlines())
            if (offset := offset - len(block)) <= 0:
                break
        return f"line {further + 1}"

    def data_blocks(self) -> Iterator[tuple[int, bytes]]:
        """All that follows the header, in blocks of whole lines, each with its offset."""
        if self._stretch is not None:
            yield self._stretch[0], read_stretch(self._opener, *self._stretch)
            return
        position = 0
        for block in line_blocks(self._opener, self._encoding):
            skip = min(len(block), max(0, self.offset - position))
            yield position + skip, block[skip:]
            position += len(block)

    def row_blocks(self) -> Iterator[tuple[int, bytes]]:
        """Those parts of the data blocks that hold rows."""
        return self.data_blocks()

    def pieces(self, cells: list[int]) -> Iterator[tuple[Batch, int, bytes]]:
        """Values, and the offset and bytes they came from. A bad line may only open a footer."""
        bad: list[tuple[int, int, str, bool]] = []
        for block in self.row_blocks():
            stack = [block]
            while stack:
                offset, data = stack.pop()
                values = None if bad or not data else self._at_once(data, cells)
                middle = data.find(b"\n", len(data) // 2) + 1
                if values is None and len(data) > _BY_LINE_UNDER and 0 < middle < len(data):
                    stack += [(offset + middle, data[middle:]), (offset, data[:middle])]
                else:
                    yield values or self._by_line(data, cells, offset, bad), offset, data
        self.has_footer = bool(bad)
        for offset, line, problem, _ in [entry for entry in bad if entry[3]][:1]:
            note = (
                f"From {self._line(offset, line)} on, the file was taken for a footer: "
                + problem
                + "."
            )
            if note not in self.notes:
                self.notes.append(note)

    def _at_once(self, data: bytes, cells: list[int]) -> Batch | None:
        """None if some line needs a closer look."""
        layout = self.layout
        if any(
            mark in data and (data[:1] == mark or b"\n" + mark in data) for mark in (b"#", b"%")
        ):
            return None
        if self._fortran and not self.date_readers:
            data = data.translate(bytes.maketrans(b"Dd", b"ee"))
        may_be_plain = not (self._words or layout.dialect.vectors)
        return (may_be_plain and plain_columns(data, layout, cells)) or self._by_arrow(data, cells)

    def _by_arrow(self, data: bytes, cells: list[int]) -> Batch | None:
        import pyarrow as pa
        from pyarrow import csv

        layout = self.layout
        if layout.dialect.separator == WHITESPACE:
            data = _single_spaced(data, layout.dialect.vectors)
        parsing = _arrow_options(
            len(layout.kinds),
            tuple((i, i in self.date_readers) for i in cells),
            layout.dialect.separator,
            layout.decimal,
            self._words,
            use_threads=thread_count() > 1 and len(data) > _ARROW_BLOCK,
        )
        try:
            table = csv.read_csv(pa.py_buffer(data), *parsing)
            # An open quote would swallow the lines after it.
            if b'"' in data and table.num_rows != sum(map(bool, data.splitlines())):
                return None
            threads = None if len(data) > _THREADED_OVER else 1
            return parallel_map(
                lambda i: self.date_readers.get(i, _floats)(table[str(i)]), cells, threads
            )
        except (pa.ArrowInvalid, ReadError):
            return None

    def _by_line(
        self, data: bytes, cells: list[int], offset: int, bad: list[tuple[int, int, str, bool]]
    ) -> Batch:
        rows = []
        for index, line in enumerate(data.splitlines()):
            row, problem = self._row(line, cells)
            if problem and len(bad) < 1000:
                kinds = map(self.layout.dialect.kind, self.layout.dialect.split(decoded(line)))
                numeric = next((kind for kind in kinds if kind != "missing"), "text") != "text"
                same_width = not problem.startswith("it has")
                bad.append((offset, index, problem, numeric or same_width))
            elif row and not bad:
                rows.append(row)
            elif row and any(value is not None and value == value for value in row):
                raise ReadError(f"{self._line(*bad[0][:2])}: {bad[0][2]}")
        columns = list(zip(*rows, strict=True)) or [()] * len(cells)
        return [self._array(i, values) for i, values in zip(cells, columns, strict=True)]

    def _array(self, cell: int, values: Sequence[Any]) -> Any:
        if cell not in self.date_readers:
            return np.array(values, np.float64)
        import pyarrow as pa

        return self.date_readers[cell](pa.array(values, pa.string()))

    def _row(self, raw: bytes, cells: list[int]) -> tuple[list[Any], str]:
        """A line's values, or why it has none. A blank or a comment has neither."""
        line, width = decoded(raw), len(self.layout.kinds)
        if not line.strip(" \t\x1a\0" if self.layout.dialect.separator != "\t" else " \x1a\0"):
            is_missing_sample = width == 1 and not self.date_readers
            return [np.nan] if is_missing_sample else [], ""
        if without_comment_mark(line) is not None or line.strip() in self._header_lines:
            return [], ""
        texts = self.layout.dialect.split(line)
        commented = self.format.startswith("LabVIEW") and len(texts) == width + 1
        commented = commented or self._is_note(texts[width:])
        if any(texts) and (
            len(texts) <= self._last_filled or (any(texts[width:]) and not commented)
        ):
            cause = "; a quote is left open, or holds a line break" if line.count('"') % 2 else ""
            return [], f"it has {len(texts)} fields, where the data have {width}{cause}"
        texts += [""] * width
        values = [self._value(texts[i], i) for i in cells]
        for i, value in zip(cells, values, strict=True):
            if value is False:
                kind = self.layout.kinds[i]
                if kind == "number" and number(texts[i], ",") is not None:
                    return [], (
                        f"{texts[i]!r} seems to have a decimal comma; " + worded("set <decimal>")
                    )
                return [], (
                    f"{texts[i][:40]!r} in column {self.columns[i].name[:40] or i!r} is not a "
                    f"{kind}; if it marks a missing value, list it under missing"
                )
        return values, ""

    def _is_note(self, spare: list[str]) -> bool:
        """Words after a row's last number. After a column of words, they may be a shifted row's."""
        first = next(filter(None, spare), "")
        is_words = self.layout.dialect.kind(first) == "text" and not quantity_of(first)
        return is_words and not first[0].isdigit() and self.layout.kinds[-1] != "text"

    def _value(self, text: str, cell: int) -> Any:
        """A float, a date's text, None for no date, or False for none of these."""
        if text.lower() in self.layout.dialect.missing:
            return None if cell in self.date_readers else np.nan
        if cell in self.date_readers:
            return text if date_kind(text) else False
        if "," in text and not self.layout.decimal_known:
            return False
        value = number(text, self.layout.decimal)
        if value is None and (quantity := quantity_of(self.columns[cell].unit)):
            text, unit = split_unit(text)
            if unit_of(unit, quantity) == unit_of(self.columns[cell].unit, quantity):
                value = number(text, self.layout.decimal)
        return False if value is None else value


@functools.lru_cache(64)
def _arrow_options(
    width: int,
    cells: tuple[tuple[int, bool], ...],
    separator: str,
    decimal: str,
    missing: frozenset[str],
    use_threads: bool,
) -> tuple[Any, Any, Any]:
    """``cells`` holds the number of each wanted column, and whether it is of dates."""
    import pyarrow as pa
    from pyarrow import csv

    types = {str(i): pa.string() if is_date else pa.float64() for i, is_date in cells}
    return (
        csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=use_threads),
        csv.ParseOptions(delimiter=separator, ignore_empty_lines=width > 1),
        csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            decimal_point=decimal,
            null_values=[*_NULLS, *missing],
            strings_can_be_null=True,
        ),
    )


def _has_fortran_exponents(layout: Layout) -> bool:
    """As in 1.5D+03."""
    return "d" in "".join(map("".join, layout.rows)).lower() and any(
        kind == "number" and "d" in cell.lower() and number(cell, layout.decimal) is not None
        for row in layout.rows
        for cell, kind in zip(row, layout.kinds, strict=True)
    )


def _floats(column: Any) -> Any:
    """Through the buffers where there are no nulls, since pyarrow's own way imports pandas."""
    if column.null_count:
        return column.to_numpy()
    parts = (
        np.frombuffer(c.buffers()[1], np.float64, len(c), 8 * c.offset)
        for c in column.chunks
        if len(c)
    )
    return np.concatenate([np.empty(0), *parts])


def _single_spaced(data: bytes, vectors: bool) -> bytes:
    """One space between cells, and none at either end of a line."""
    blanks = b"\t()" if vectors else b"\t"
    codes = np.frombuffer(data.translate(bytes.maketrans(blanks, b" " * len(blanks))), np.uint8)
    codes = codes[(codes != 32) | np.append(codes[1:] > 32, False)]
    return codes[(codes != 32) | np.append(False, codes[:-1] > 32)[: len(codes)]].tobytes()
