"""Reads a result store."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base import checks
from .._base.errors import StoreError, warn
from .._base.files import PathName, replacing
from .._base.serialise import inert
from .manifest import TABLES, is_intact, part_paths, read_manifest
from .parts import Columns

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd

_SUMMARY = ("cd", "cm", "cd_stderr", "cm_stderr", "r_squared", "dean_ratio")


class Results:
    """A result store. ``intervals``, ``windows`` and ``waves`` are Dask DataFrames.

    ``complete`` is False if the last run was stopped. ``failed`` maps each source that could not
    be analysed to the reason.
    """

    def __init__(self, path: PathName) -> None:
        self.path = Path(path).resolve()
        self.manifest = read_manifest(self.path)
        self.settings: dict[str, Any] = self.manifest["settings"]
        self.complete: bool = self.manifest["complete"]
        self.failed: dict[str, str] = {
            entry["source"] + (f" ({entry['sensor']})" if entry["sensor"] else ""): entry["error"]
            for entry in self.manifest["sources"]
            if entry["error"] is not None
        }

    @property
    def intervals(self) -> "dd.DataFrame":
        return self._frame("intervals")

    @property
    def windows(self) -> "dd.DataFrame":
        return self._frame("windows")

    @property
    def waves(self) -> "dd.DataFrame":
        return self._frame("waves")

    @property
    def sources(self) -> "pd.DataFrame":
        """A row for each source: its whole-record fit and warnings, or its error."""
        import pandas as pd

        names = ("source", "sensor", "samples", *_SUMMARY, "warnings", "error")
        rows = [{**entry.get("fit", {}), **entry} for entry in self.manifest["sources"]]
        return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(_SUMMARY, float))

    def to_csv(self, path: PathName, table: str = "waves") -> None:
        """Write one table as a CSV file, a part at a time."""
        import pyarrow as pa
        import pyarrow.parquet as pq
        from pyarrow import csv

        paths = self._parts(table)
        with replacing(path) as temporary, temporary.open("wb") as file:
            for number, part in enumerate(paths):
                rows = pq.ParquetFile(part).read()
                for name in {"source", "sensor"} & set(rows.column_names):
                    text = inert(rows[name][0].as_py()) if len(rows) else ""
                    column = pa.repeat(pa.scalar(text), len(rows))
                    rows = rows.set_column(rows.column_names.index(name), name, column)
                csv.write_csv(rows, file, csv.WriteOptions(include_header=number == 0))

    def __repr__(self) -> str:
        state = "" if self.complete else ", unfinished"
        if self.failed:
            state += f", {len(self.failed)} failed"
        return f"Results({str(self.path)!r}: {len(self.manifest['sources'])} sources{state})"

    def _parts(self, table: str) -> dict[Path, int]:
        """Each file of a table, in order, and its number of rows."""
        kept = self.settings["tables"]
        if checks.one_of("table", table, TABLES) not in kept:
            raise StoreError(f"the {table} table was not kept; the store has {', '.join(kept)}")
        rows: dict[Path, int] = {}
        for entry in self.manifest["sources"]:
            own = {"parts": {table: entry["parts"].get(table, ())}}
            if not is_intact(self.path, own):
                raise StoreError(
                    f"a part of the {table} of {entry['source']} is missing or damaged; "
                    "run the same job again to restore it"
                )
            rows |= {path: part["rows"] for path, part in part_paths(self.path, own).items()}
        return rows

    def _frame(self, table: str) -> "dd.DataFrame":
        import dask.dataframe as dd
        import pandas as pd

        parts = self._parts(table)
        if not parts:
            empty = pd.DataFrame(columns=["source", "timestamp", "time", "cd", "cm", "flags"])
            return dd.from_pandas(empty, npartitions=1)
        paths = [path for path, rows in parts.items() if rows] or [next(iter(parts))]
        firsts = list(itertools.accumulate((parts[path] for path in paths), initial=0))
        divisions = (*firsts[:-1], max(0, firsts[-1] - 1))
        meta = _read_part((paths[0], None))
        placed = list(zip(paths, firsts, strict=False))
        return dd.from_map(
            _read_part, placed, meta=meta, divisions=divisions, enforce_metadata=False
        )


def _read_part(part: tuple[Path, int | None], columns: Sequence[str] | None = None) -> Any:
    """``part`` is a file and its first row's number, or None for no rows."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(part[0]) as file:
        rows = file.schema_arrow.empty_table() if part[1] is None else file.read(columns)
    frame = rows.to_pandas()
    frame.index += part[1] or 0
    # Each part has a category of its own, which Dask could not put together.
    return frame.astype({name: "string" for name in ("source", "sensor") if name in frame})


def column_batches(results: Results, table: str, names: Sequence[str]) -> Iterator[Columns]:
    """Some columns of a table, a row group at a time."""
    import pyarrow.parquet as pq

    for path in results._parts(table):
        with pq.ParquetFile(path) as file:
            for group in range(file.num_row_groups):
                rows = file.read_row_group(group, list(names))
                yield {name: rows[name].to_numpy() for name in names}


def open_results(dir: PathName) -> Results:
    """Open what ``process_archive``, ``Analysis.save`` or ``--out`` wrote. Nothing is read yet."""
    results = Results(dir)
    if not results.complete:
        warn(f"{results.path} is unfinished; run the same job again to complete it.")
    return results
