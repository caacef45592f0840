"""Parquet files and Arrow tables, a batch of rows at a time."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.signal import BLOCK
from ..._base.threads import thread_count
from .._channels.column import Column, named_column
from .._clock.dates import DateReader, date_kind
from .arrays.attributes import text_of, units_in
from .arrays.groups import Groups
from .table import Batch, Table, plain_values

#: Gives record batches of at most so many rows, which hold at least the named columns.
BatchReader = Callable[[int, list[str]], Iterator[Any]]


def open_parquet(file: Any, day_first: bool | None) -> Table:
    import pyarrow.parquet as pq

    parquet = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)

    def read(rows: int, names: list[str]) -> Iterator[Any]:
        return parquet.iter_batches(rows, columns=names, use_threads=thread_count() > 1)

    return _ArrowTable(parquet.schema_arrow, read, "Parquet", day_first)


def from_arrow(table: Any, day_first: bool | None) -> Table:
    def read(rows: int, names: list[str]) -> Iterator[Any]:
        return (table.slice(start, rows) for start in range(0, table.num_rows, rows))

    return _ArrowTable(table.schema, read, "Arrow", day_first)


class _ArrowTable(Table):
    def __init__(self, schema: Any, read: BatchReader, format: str, day_first: bool | None) -> None:
        self._names, self._read = schema.names, read
        stated = _metadata(schema)
        pandas = schema.pandas_metadata or {}
        groups = Groups(day_first)
        groups.attributes[""] = stated | json.loads(stated.get("PANDAS_ATTRS", "{}"))
        groups.attributes[""] |= pandas.get("attributes") or {}
        super().__init__([_column(field, groups) for field in schema], format)
        for i, column in enumerate(self.columns):
            if "string" in str(schema[i].type) and column.kind == "text":
                self._try_as_dates(i, day_first)
        # pandas keeps an index of even steps in the metadata alone.
        self._range = next((x for x in pandas.get("index_columns", []) if isinstance(x, dict)), {})
        if self._range.get("name") is not None:
            self.columns.append(named_column(str(self._range["name"])))
        groups.lend_steps(self.columns)

    def _try_as_dates(self, index: int, day_first: bool | None) -> None:
        name = self._names[index]
        batch = next(self._read(64, [name]), None)
        sample = [str(cell).strip() for cell in batch[name].to_pylist() if cell] if batch else []
        if sample and (kind := date_kind(sample[0])):
            self.columns[index].kind = kind
            self.date_readers[index] = DateReader(kind, sample, day_first)

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        stored = {self._names[i] for i in wanted if i < len(self._names)} or {self._names[0]}
        done = 0
        for batch in self._read(BLOCK, sorted(stored)):
            yield [self._values(batch, i, done) for i in wanted]
            done += batch.num_rows

    def _values(self, batch: Any, index: int, done: int) -> Any:
        import pyarrow as pa

        if index == len(self._names):
            rows = np.arange(done, done + batch.num_rows, dtype=np.float64)
            return self._range["start"] + self._range["step"] * rows
        values = batch[self._names[index]]
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if index in self.date_readers:
            return self.date_readers[index](values.cast(pa.string()))
        if pa.types.is_time(values.type):
            nanoseconds = values.cast(pa.time64("ns")).cast(pa.int64())
            return nanoseconds.to_numpy(zero_copy_only=False) / 1e9
        return plain_values(values.to_numpy(zero_copy_only=False))


def _metadata(holder: Any) -> dict[str, Any]:
    return {text_of(key): text_of(value) for key, value in (holder.metadata or {}).items()}


def _column(field: Any, groups: Groups) -> Column:
    from pyarrow import types

    held = field.type.value_type if types.is_dictionary(field.type) else field.type
    attributes = groups.addressed_to("", field.name) | _metadata(field)
    column = named_column(field.name, text_of(units_in(attributes)))
    is_unnamed_index = field.name == "__index_level_0__"
    if is_unnamed_index and (types.is_floating(held) or types.is_duration(held)):
        column.recognise_as("time")
    column.unit = column.unit or groups.inherited_unit(column, is_alone=False)
    column.clock = groups.clock_of("", attributes)
    if types.is_duration(held):
        column.unit = "s"
    elif types.is_timestamp(held):
        column.kind = "datetime"
    elif types.is_time(held):
        column.kind = "time of day"
    elif types.is_date(held):
        column.kind = "date"
    elif not (types.is_floating(held) or types.is_integer(held) or types.is_decimal(held)):
        column.kind = "text"
    return column
