"""Joins the files that one function wrote, through a solver's restarts."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...._base.errors import ReadError, counted
from ..._source import naming
from ..table import Batch, Table


class _Run(NamedTuple):
    path: Path
    table: Table
    first_time: float


class Restarted(Table):
    """Each run replaces what those before it wrote from its first time on. Column 0 is the time."""

    def __init__(self, paths: Sequence[Path], open_file: Callable[[Path], Table]) -> None:
        self._runs: list[_Run] = []
        for path in filter(_has_rows, paths):
            with naming(path):
                table = open_file(path)
                names = [column.name for column in table.columns]
                if self._runs and names != [column.name for column in self._runs[0].table.columns]:
                    raise ReadError(f"its columns are not those of {self._runs[0].path}")
                self._runs += [_Run(path, table, float(x)) for x in table.head([0], 1)[0][:1]]
        first = self._runs[0].table if self._runs else Table([], "")
        super().__init__(first.columns, first.format)

    def _kept(self, wanted: Sequence[int]) -> Iterator[tuple[_Run, Batch, int]]:
        """Each batch without the rows that were replaced, and the number of those."""
        for number, run in enumerate(self._runs, 1):
            end = min((later.first_time for later in self._runs[number:]), default=math.inf)
            with naming(run.path):
                for times, *batch in run.table.batches([0, *wanted]):
                    is_replaced = times >= end
                    yield run, [x[~is_replaced] for x in batch], int(np.sum(is_replaced))

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        replaced = 0
        for _, batch, count in self._kept(wanted):
            replaced += count
            yield batch
        self.notes = [f"{_short(x.path)}: " + note for x in self._runs for note in x.table.notes]
        if replaced:
            self.notes.append(f"The restarted run replaced {counted(replaced, 'earlier row')}.")

    def place(self, row: int, wanted: Sequence[int]) -> str:
        before: dict[Path, int] = {}
        for run, batch, _ in self._kept(wanted):
            done = before.get(run.path, 0)
            if row < len(batch[0]):
                return f"{run.table.place(done + row, wanted)} of {_short(run.path)}"
            row -= len(batch[0])
            before[run.path] = done + len(batch[0])
        return "the last line"


def _short(path: Path) -> str:
    return "/".join(path.parts[-3:])


def _has_rows(path: Path) -> bool:
    """A run that failed at once leaves only a header."""
    with path.open("rb") as file:
        return any(line.strip() and not line.startswith(b"#") for line in file)
