"""One Parquet file of one table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import StoreError
from .._base.files import replacing

Columns = dict[str, NDArray[Any]]
_ROW_GROUP = 1 << 20


def timestamps(epoch: np.datetime64, seconds: NDArray[Any]) -> NDArray[Any]:
    """To the microsecond, under which float64 seconds hold only rounding."""
    return epoch + (1000 * np.round(seconds * 1e6).astype(np.int64)).view("m8[ns]")


def write_part(path: Path, columns: Columns, labels: Mapping[str, str]) -> dict[str, Any]:
    """``labels`` become columns of one value. Gives the part's entry for the manifest."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows = len(columns["time"])
    zeros = _arrow(np.zeros(rows, np.int32))
    arrays = {
        name: pa.DictionaryArray.from_arrays(zeros, [_valid(text)], safe=False)
        for name, text in labels.items()
    }
    arrays["timestamp"] = pa.nulls(rows, pa.timestamp("ns"))
    arrays |= {name: _arrow(values) for name, values in columns.items()}
    try:
        # Noisy floats do not compress, and only time is worth an index.
        with replacing(path) as temporary, temporary.open("wb") as file:
            pq.write_table(
                pa.table(arrays),
                file,
                row_group_size=_ROW_GROUP,
                compression="none",
                use_dictionary=list(labels),
                write_statistics=["time", "timestamp"],
            )
        return {"file": path.name, "rows": rows, "bytes": path.stat().st_size}
    except OSError as error:
        raise StoreError(f"{path} cannot be written: {error}") from error


def _arrow(values: NDArray[Any]) -> Any:
    import pyarrow as pa

    data = pa.py_buffer(np.ascontiguousarray(values).view(np.uint8))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, data])


def _valid(text: str) -> str:
    """A file's name need not be Unicode."""
    return text.encode(errors="backslashreplace").decode()
