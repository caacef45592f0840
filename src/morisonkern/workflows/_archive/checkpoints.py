"""Scratch files that outlast a killed run, so that a long source need not begin again.

Nothing here is flushed to disk. Instead, all that a later run takes over has a checksum.
"""

import contextlib
import functools
import json
import os
import shutil
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import StoreError
from ..._base.files import file_checksum, new_checksum, replacing
from ..._base.record import Record, with_channels
from ..._base.signal import BLOCK, Signal, spans
from ..._base.spool import Spool, Spooled
from ..._base.threads import chosen_backend, parallel_map, run_on
from .cluster import share_among_workers

T = TypeVar("T")
Span = tuple[int, int]
_BLOCKS_A_TASK = 4
_LOOSE = "loose"


def write_receipt(path: Path, content: Any) -> None:
    text = json.dumps(content).encode()
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(new_checksum(text).hexdigest().encode() + b"\n" + text)
    except OSError as error:
        raise StoreError(f"a scratch file cannot be written: {error}") from None


def read_receipt(path: Path) -> Any:
    """None if it is absent or damaged."""
    try:
        checksum, _, text = path.read_bytes().partition(b"\n")
    except FileNotFoundError:
        return None
    return json.loads(text) if new_checksum(text).hexdigest().encode() == checksum else None


class SharedReading(NamedTuple):
    """The ``works`` fill ``folder``. From their results, ``signals`` gives the channels and stamps.

    It gives nothing if the file must after all be read from its start.
    """

    folder: Path
    works: Sequence[Callable[[], Any]]
    signals: Callable[[list[Any]], list[Signal]]


class LastingSpool(Spool):
    """Skips the blocks that an earlier run kept. On a cluster, it shares the rest out as tasks.

    The pipeline keeps the same signals in the same order each time. So checkpoints are keyed by
    call order, and checked against their first block.
    """

    def __init__(self, folder: Path, stop: threading.Event | None, on_cluster: bool) -> None:
        super().__init__(folder / _LOOSE, stop)
        self.lasting, self._on_cluster, self._turn = folder, on_cluster, 0

    def together(
        self, length: int, count: int, compute: Callable[[int, int], Floats]
    ) -> list[Signal]:
        if length <= BLOCK:
            return super().together(length, count, compute)
        first, *later = spans(length)
        rows = np.ascontiguousarray(compute(*first), np.float64)
        blocks = Blocks(
            self.next_folder(f"{length}-{new_checksum(rows.data).hexdigest()}"), length, count
        )
        blocks.write(first, rows)
        del rows
        size = _BLOCKS_A_TASK if self._on_cluster else 1
        shares = [later[i:j] for i, j in spans(len(later), size)]
        self.share_out([functools.partial(_keep_blocks, blocks, compute, own) for own in shares])
        return list(blocks.signals)

    def next_folder(self, name: str) -> Path:
        self._turn += 1
        return self.lasting / f"{self._turn}-{name}"

    def share_out(self, works: Sequence[Callable[[], T]], side_by_side: bool = False) -> list[T]:
        """With no cluster they take turns, each with all the threads, unless ``side_by_side``."""
        if self._on_cluster:
            carried = [functools.partial(run_on, chosen_backend(), work) for work in works]
            return share_among_workers(carried, [str(self.lasting.parent)])

        def unless_stopped(work: Callable[[], T]) -> T:
            self.check_running()
            return work()

        return parallel_map(unless_stopped, works, None if side_by_side else 1)

    def clear_loose_files(self) -> None:
        """Those that were filled in order, which no later run can take up."""
        shutil.rmtree(self.lasting / _LOOSE, ignore_errors=True)


def _keep_blocks(blocks: "Blocks", compute: Callable[[int, int], Floats], own: list[Span]) -> None:
    for span in own:
        if not blocks.has(*span):
            blocks.write(span, compute(*span))


class Blocks:
    """Signals whose blocks may be written in any order, and by any process."""

    def __init__(self, folder: Path, length: int, count: int) -> None:
        self._folder = folder
        self.signals = [Spooled(folder / f"{row}.f8", length) for row in range(count)]

    def has(self, start: int, stop: int) -> bool:
        """Whether those samples were written, and are still as they were."""
        while start < stop:
            if (receipt := read_receipt(self._folder / str(start))) is None:
                return False
            end, stated = receipt
            try:
                found = [new_checksum(x[start:end].data).hexdigest() for x in self.signals]
            except StoreError:
                return False
            if found != stated:
                return False
            start = end
        return True

    def write(self, span: Span, rows: Any) -> None:
        checksums = []
        for signal, row in zip(self.signals, rows, strict=True):
            values = np.ascontiguousarray(row, np.float64)
            signal.write(span[0], values)
            checksums.append(new_checksum(values.data).hexdigest())
        write_receipt(self._folder / str(span[0]), [span[1], checksums])


def remember_record(folder: Path, record: Record) -> None:
    """A record with channels in memory is short, and quick to read again."""
    channels = {}
    for name, signal in vars(record).items():
        if isinstance(signal, Spooled):
            channels[name] = [os.path.relpath(signal.path, folder), file_checksum(signal.path)]
    if channels.keys() == record.channels.keys():
        clock_and_units = {
            "dt": record.dt,
            "start": record.start,
            "epoch": None if record.epoch is None else str(record.epoch),
            "units": record.units,
            "force_per_length": record.force_per_length,
        }
        about = {"source": record.source, "notes": record.notes, "columns": record.columns}
        write_receipt(folder / "record", [len(record), channels, clock_and_units, about])


def recall_record(folder: Path) -> Record | None:
    if (receipt := read_receipt(folder / "record")) is None:
        return None
    length, channels, clock_and_units, about = receipt
    with contextlib.suppress(FileNotFoundError):
        if all(file_checksum(folder / file) == checksum for file, checksum in channels.values()):
            signals = {name: Spooled(folder / file, length) for name, (file, _) in channels.items()}
            record = with_channels(Record(force=[], **clock_and_units), {"force": None, **signals})
            vars(record).update(about)
            return record
    return None
