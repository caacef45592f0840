"""One Parquet file of one table."""

import contextlib
import io
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._base.errors import StoreError
from .._base.files import file_checksum, new_checksum
from .._base.threads import parallel_map
from .entries import Part, Piece

Columns = dict[str, NDArray[Any]]
#: The columns that say whose a row is.
LABELS = ("source", "sensor")
_ROW_GROUP, _ENCODED_AT_ONCE = 1 << 20, 1 << 14
_NULLS = "morisonkern.nulls"


def timestamps(epoch: np.datetime64, seconds: NDArray[Any]) -> NDArray[Any]:
    """To the microsecond, under which float64 seconds hold only rounding."""
    return epoch + (1000 * np.round(seconds * 1e6).astype(np.int64)).view("m8[ns]")


class PartWriter:
    """Writes Arrow tables as one part, under a name that the store changes when it takes it in."""

    def __init__(self, folder: Path, table: str) -> None:
        self._folder, self._table, self._name = folder, table, f"{uuid.uuid4().hex}.parquet"
        self._parquet: Any = None
        with self._explaining():
            self._file = (folder / table / self._name).open("wb")
        self._summing = _Summing(self._file)

    def append(self, rows: Any) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        # A column that may hold nulls is slower to encode, so only those that need to are such.
        gappy = [pa.types.is_floating(x.type) and x.name != "time" for x in rows.schema]
        schema = pa.schema(
            x.with_nullable(has_gaps or x.name == "timestamp")
            for x, has_gaps in zip(rows.schema, gappy, strict=True)
        )
        columns = [
            pa.chunked_array(map(_nan_as_null, x.chunks), x.type) if has_gaps else x
            for x, has_gaps in zip(rows.columns, gappy, strict=True)
        ]
        with self._explaining():
            # Noisy floats do not compress, and only time is worth an index.
            self._parquet = self._parquet or pq.ParquetWriter(
                self._summing,
                schema,
                compression="none",
                use_dictionary=list(LABELS),
                write_statistics=["time", "timestamp"],
                write_batch_size=_ENCODED_AT_ONCE,
            )
            self._parquet.write_table(pa.Table.from_arrays(columns, schema=schema), _ROW_GROUP)

    def finish(self) -> Part:
        with self._explaining():
            self._parquet.add_key_value_metadata({_NULLS: "true"})
            self._parquet.close()
            size = self._file.tell()
            self._file.close()
        return Part(self._table, self._name, size, self._summing.checksum.hexdigest())

    def close(self) -> None:
        """Lets go of the file, finished or not."""
        for opened in filter(None, (self._parquet, self._file)):
            with contextlib.suppress(OSError, ValueError):
                opened.close()

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(f"a part cannot be written in {self._folder}: {error}") from error


def _nan_as_null(column: Any) -> Any:
    """DuckDB and polars take NaN for a number, and for the largest of all."""
    if column.null_count or not len(column):  # It was read from a part that has nulls already.
        return column
    dtype = np.dtype(f"f{column.type.byte_width}")
    values = np.frombuffer(column.buffers()[1], dtype, len(column), column.offset * dtype.itemsize)
    is_number = values == values
    return column if is_number.all() else arrow_column(values, is_number)


def may_hold_nan(folder: Path, part: Part) -> bool:
    """Whether it was written before format version 3, or cannot be read."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with part.path(folder).open("rb") as file:
            return _NULLS.encode() not in (pq.read_metadata(file).metadata or {})
    except (pa.ArrowInvalid, OSError):
        return True


def write_part(folder: Path, table: str, rows: Any) -> Part:
    with contextlib.closing(PartWriter(folder, table)) as writer:
        writer.append(rows)
        return writer.finish()


class _Summing(io.RawIOBase):
    """Takes the checksum on the way to the file, so that the part need not be read back."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.checksum = file, new_checksum()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.checksum.update(data)
        return self._file.write(data)


def has_its_size(folder: Path, part: Part) -> bool:
    path = part.path(folder)
    return path.is_file() and path.stat().st_size == part.bytes


def is_intact(folder: Path, part: Part) -> bool:
    if not has_its_size(folder, part):
        return False
    return part.checksum is None or file_checksum(part.path(folder)) == part.checksum


def damage(folder: Path, part: Part) -> StoreError:
    return StoreError(
        f"{part.path(folder)} is missing or damaged; run the same job again to restore it, or "
        "open the store again if it has been written to since"
    )


def read_pieces(folder: Path, pieces: Sequence[Piece], columns: Sequence[str] | None = None) -> Any:
    """The rows of the pieces, in their order, as an Arrow table. Each part is checked first."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    has_rows = any(piece.rows for piece in pieces)

    def read(part: Part) -> Any:
        try:
            parquet = pq.ParquetFile(pa.BufferReader(_checked_bytes(folder, part)))
            return parquet.read_row_groups(
                range(parquet.num_row_groups if has_rows else 0), columns
            )
        except (pa.ArrowInvalid, OSError) as error:
            raise damage(folder, part) from error

    parts = list(dict.fromkeys(piece.part for piece in pieces))
    tables = dict(zip(parts, parallel_map(read, parts), strict=True))
    slices = [tables[part].slice(first, rows) for part, first, rows in in_runs(pieces)]
    # A record that was saved from float32 channels has float32 columns.
    return pa.concat_tables(slices, promote_options="permissive")


def _checked_bytes(folder: Path, part: Part) -> Any:
    """So the file is read once, and what is decoded is what was checked."""
    import pyarrow as pa

    if not has_its_size(folder, part):
        raise damage(folder, part)
    data = pa.allocate_buffer(part.bytes)
    with part.path(folder).open("rb") as file:
        is_whole = file.readinto(data) == part.bytes
    if not is_whole or part.checksum not in (None, new_checksum(data).hexdigest()):
        raise damage(folder, part)
    return data


def in_runs(pieces: Iterable[Piece]) -> list[Piece]:
    """Pieces that follow one another in a part, as one."""
    runs: list[Piece] = []
    for piece in pieces:
        part, first_row, rows = runs[-1] if runs else (None, 0, 0)
        if piece.part == part and piece.first_row == first_row + rows:
            runs[-1] = Piece(piece.part, first_row, rows + piece.rows)
        else:
            runs.append(piece)
    return runs


def arrow_column(values: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> Any:
    """``pyarrow.array`` would import pandas, which takes longer than a hundred short records."""
    import pyarrow as pa

    data = pa.py_buffer(np.ascontiguousarray(values).view(np.uint8))
    mask = None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [mask, data])


def label_column(names: Sequence[str], counts: Sequence[int]) -> Any:
    """Each name, as many times as its count. A file's name need not be Unicode."""
    import pyarrow as pa

    numbers: dict[bytes, int] = {}
    codes = [numbers.setdefault(x.encode(errors="backslashreplace"), len(numbers)) for x in names]
    ends = np.cumsum([0, *map(len, numbers)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(numbers))]
    return pa.DictionaryArray.from_arrays(
        arrow_column(np.repeat(np.array(codes, np.int32), counts)),
        pa.Array.from_buffers(pa.string(), len(numbers), buffers),
        safe=False,
    )
