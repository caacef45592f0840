"""LabVIEW's .lvm text: segments of rows, each under a header that gives every channel's clock."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...._base.errors import ReadError
from ..._channels.column import Column, StatedClock
from ..._channels.units import Unit, unit_of
from ..._clock.dates import seconds_between
from ..._options import ReadOptions
from ..table import Batch
from .blocks import Opener, decoded
from .head import Head
from .labview_header import segment_columns
from .table import TextTable

_SEGMENT_EDGE = re.compile(rb"(Channels|X_Value)[\t,][^\r\n]*\r?\n?")
_SAME_TIME = 1e-5


@dataclass
class _Segment:
    """``start`` and ``stop`` are the bytes that its rows lie between."""

    columns: list[Column]
    start: int
    stop: float = np.inf


class LabviewTable(TextTable):
    """In a file of several segments, each channel that lacks an X column is given one."""

    def __init__(self, opener: Opener, options: ReadOptions, head: Head) -> None:
        super().__init__(opener, options, head)
        self._segments = self._find_segments()
        #: For each time column that is worked out here, the channel whose headers it follows.
        self._timing: dict[int, int] = {}
        self._count_offsets_once()
        if len(self._segments) > 1:
            self._add_time_columns()

    def _count_offsets_once(self) -> None:
        """LabVIEW may state one channel's delay twice: in its Time and in its X0."""
        dated = [column for column in self.columns if column.clock.epoch is not None]
        for column in dated[1:]:
            first, own = dated[0].clock, column.clock
            if abs(_delay(first, own) - (own.start - first.start)) < _SAME_TIME:
                column.clock = replace(own, epoch=first.epoch)

    def _find_segments(self) -> list[_Segment]:
        segments = [_Segment([replace(column) for column in self.columns], self.offset)]
        header: bytes | None = None
        for offset, data in self.data_blocks():
            taken = 0
            for edge in _SEGMENT_EDGE.finditer(data) if b"Ch" in data or header is not None else ():
                if data[max(edge.start() - 1, 0) : edge.start()] not in b"\r\n":
                    continue
                if edge[1] == b"Channels" and header is None:
                    segments[-1].stop, header, taken = offset + edge.start(), b"", edge.start()
                elif edge[1] == b"X_Value" and header is not None:
                    end = edge.end()
                    lines = [decoded(line) for line in (header + data[taken:end]).splitlines()]
                    segments.append(_Segment(self._checked(lines, len(segments)), offset + end))
                    header = None
            if header is not None:
                header += data[taken:]
        return segments

    def _checked(self, lines: list[str], count: int) -> list[Column]:
        columns = segment_columns(lines, self.layout)
        for first, later in zip(self.columns, columns, strict=True):
            if (first.name, first.unit) != (later.name, later.unit):
                raise ReadError(
                    f"segment {count + 1} has {later.name!r} in {later.unit!r} where the first has "
                    f"{first.name!r} in {first.unit!r}; save the segments as files of their own"
                )
        return columns

    def _add_time_columns(self) -> None:
        shared: dict[Any, int] = {}
        for i, column in enumerate(list(self.columns)):
            if column.timed_by:
                self._timing.setdefault(column.timed_by[0], i)
            elif column.name != "X_Value" and column.clock.step:
                clocks = tuple(segment.columns[i].clock for segment in self._segments)
                if clocks not in shared:
                    shared[clocks] = len(self.columns)
                    self._timing[len(self.columns)] = i
                    name = f"X_Value of {column.name}"
                    self.columns.append(Column(name, "X_Value", "s", clock=column.clock))
                column.timed_by = (shared[clocks],)

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        if len(self._segments) == 1:
            yield from super().batches(wanted)
            return
        width = len(self._segments[0].columns)
        cells = self.cells_for(wanted)
        starts = [segment.start for segment in self._segments]
        times = {i: _Times(self._segments, self._timing[i]) for i in wanted if i in self._timing}
        for values, offset, _ in self.pieces(cells):
            found = dict(zip(cells, values, strict=True))
            segment = int(np.searchsorted(starts, offset, "right")) - 1
            for i, time in times.items():
                if i < width:
                    size = (unit_of(self.columns[i].unit, "time") or Unit(1.0)).size
                    found[i] = time.shifted(segment, found[i] * size) / size
                else:
                    found[i] = time.counted(segment, found[self._timing[i]])
            yield [found[i] for i in wanted]

    def cells_for(self, wanted: Sequence[int]) -> list[int]:
        width = len(self._segments[0].columns)
        return sorted({i if i < width else self._timing[i] for i in wanted})

    def row_blocks(self) -> Iterator[tuple[int, bytes]]:
        """The rows of each segment, without the blank lines that set the segments apart."""
        at = 0
        for offset, data in self.data_blocks():
            while at < len(self._segments) and self._segments[at].start < offset + len(data):
                segment = self._segments[at]
                start, stop = max(segment.start - offset, 0), min(segment.stop - offset, len(data))
                rows = data[start : int(stop)]
                if segment.stop > offset + len(data):
                    yield offset + start, rows
                    break
                yield offset + start, _without_blank_end(rows)
                at += 1


def _without_blank_end(rows: bytes) -> bytes:
    filled = len(rows.rstrip(b"\t, \r\n"))
    return rows[:filled] + b"".join(rows[filled:].splitlines(keepends=True)[:1]) if filled else b""


def _delay(first: StatedClock, later: StatedClock) -> float:
    if first.epoch is None or later.epoch is None:
        return 0.0
    return seconds_between(first.epoch, later.epoch)


class _Times:
    """One channel's times through the segments, in seconds from the first segment's date."""

    def __init__(self, segments: list[_Segment], channel: int) -> None:
        self._clocks = [segment.columns[channel].clock for segment in segments]
        self._segment, self._done, self._shift, self._last = 0, 0, 0.0, -np.inf

    def counted(self, segment: int, values: Any) -> Any:
        """Times from the header. The blank cells under a short channel get none."""
        done = self._done if segment == self._segment else 0
        clock = self._clocks[segment]
        times = clock.start + (clock.step or np.nan) * np.arange(done, done + len(values))
        times = self.shifted(segment, np.where(np.isnan(values), np.nan, times))
        self._done = done + len(values) if segment == self._segment else self._done
        return times

    def shifted(self, segment: int, times: Any) -> Any:
        """X runs on through the segments, or begins again at each segment's own Time."""
        known = times[np.isfinite(times)]
        if segment != self._segment and len(known):
            before, clock = self._clocks[self._segment], self._clocks[segment]
            runs_on = known[0] + self._shift > self._last
            if not runs_on and _delay(before, clock) > 0:
                self._shift += _delay(before, clock)
            elif not runs_on and clock == before and clock.step:  # No header tells them apart.
                self._shift = self._last + clock.step - known[0]
            self._segment = segment
        if len(known):
            self._last = known[-1] + self._shift
        return times + self._shift
