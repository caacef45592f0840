"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..._base.signal import BLOCK
from ..._base.threads import thread_count
from .._channels.column import named_column
from .._clock.dates import DateReader, date_kind
from .arrays import text_of
from .table import Batch, Table, plain_values


class ParquetTable(Table):
    def __init__(self, file: Any, day_first: bool | None) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        self._file = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        self._schema, self._day_first = self._file.schema_arrow, day_first
        columns = []
        for field in self._schema:
            notes = field.metadata or {}
            column = named_column(field.name, text_of(notes.get(b"units", notes.get(b"unit", ""))))
            if pa.types.is_duration(field.type):
                column.unit = "s"
            elif pa.types.is_timestamp(field.type):
                column.kind = "datetime"
            elif not any(
                test(field.type)
                for test in (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
            ):
                column.kind = "text"
            columns.append(column)
        super().__init__(columns, "Parquet")
        self.date_readers = self._date_readers()

    def _date_readers(self) -> dict[int, Any]:
        readers = {}
        for i, column in enumerate(self.columns):
            if "string" in str(self._schema[i].type):
                for batch in self._file.iter_batches(64, columns=[self._schema[i].name]):
                    sample = [str(cell).strip() for cell in batch[0].to_pylist()]
                    if kind := date_kind(sample[0]):
                        column.kind, readers[i] = kind, DateReader(kind, sample, self._day_first)
                    break
        return readers

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        names = [self._schema[i].name for i in wanted]
        threaded = thread_count() > 1
        for batch in self._file.iter_batches(
            BLOCK, columns=sorted(set(names)), use_threads=threaded
        ):
            yield [
                self.date_readers[i](batch[name])
                if i in self.date_readers
                else plain_values(batch[name].to_numpy(zero_copy_only=False))
                for i, name in zip(wanted, names, strict=True)
            ]
