"""What every format is brought to: named columns, read a batch of rows at a time."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import ReadError
from ..._base.signal import BLOCK, spans
from .._channels.column import Column
from .._clock.dates import DateReader

_MOST_COLUMNS = 16_384
_STEADY_SHARE = 0.9

#: One array for each wanted column: floats, or datetime64[ns] for dates.
Batch = list[NDArray[Any]]


def check_width(columns: int) -> None:
    if columns > _MOST_COLUMNS:
        raise ReadError(f"it has over the limit of {_MOST_COLUMNS} columns")


@dataclass
class Table:
    columns: list[Column]
    format: str
    notes: list[str] = field(default_factory=list)
    #: What the file holds besides the columns, each with the reason.
    skipped: list[str] = field(default_factory=list)
    #: Blank cells fill up the columns of the slower channels.
    padded: bool = False
    #: A date whose order of day and month had to be guessed.
    date_guess: str = ""
    #: The reader of each column whose dates or times are written as text.
    date_readers: dict[int, DateReader] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_width(len(self.columns))

    def note_dates(self, wanted: Sequence[int]) -> None:
        """Say what had to be assumed to read the dates among the wanted columns."""
        for reader in (self.date_readers[i] for i in wanted if i in self.date_readers):
            self.date_guess = reader.guess or self.date_guess
            self.notes += [note for note in reader.notes if note not in self.notes]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        raise NotImplementedError

    def head(self, wanted: Sequence[int], rows: int) -> Batch:
        """The first batches, up to the one that holds so many rows."""
        batches: list[Batch] = [[np.empty(0)] * len(wanted)]
        count = 0
        for batch in self.batches(wanted):
            batches.append(batch)
            if (count := count + len(batch[0])) >= rows:
                break
        return [np.concatenate(parts) for parts in zip(*batches, strict=True)]

    def rises(self, index: int) -> bool:
        """Whether a column's first values grow, as times do, with few steps back."""
        if self.columns[index].kind != "number":
            return True
        with contextlib.suppress(ReadError), np.errstate(all="ignore"):
            values = self.head([index], 1)[0]
            values = values[np.isfinite(values)]
            steady = len(values) > 1 and np.mean(np.diff(values) >= 0) > _STEADY_SHARE
            return bool(steady and values[-1] > values[0])
        return False

    def place(self, row: int, wanted: Sequence[int]) -> str:
        """Where the user will find a row, given its number in ``batches(wanted)``."""
        return f"row {row} (counted from 0)"


@dataclass
class ArrayTable(Table):
    """Columns that can be sliced. ``readers`` holds each one's slicer."""

    readers: list[Callable[[int, int], Any]] = field(default_factory=list)

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        lengths = {self.columns[i].name: self.columns[i].length or 0 for i in wanted}
        if len(set(lengths.values())) > 1:
            shown = ", ".join(f"{name!r} {length}" for name, length in lengths.items())
            raise ReadError(f"the columns differ in length: {shown}")
        for start, stop in spans(max(lengths.values()), BLOCK):
            yield [plain_values(self.readers[i](start, stop)) for i in wanted]


def plain_values(values: Any) -> NDArray[Any]:
    """Dates as datetime64[ns], durations as seconds, numbers as floats; masked ones are NaN."""
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return array.astype("datetime64[ns]")
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
