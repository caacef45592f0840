"""Reads a result store."""

import contextlib
import functools
import itertools
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base import checks
from .._base.errors import StoreError, counted, from_store, warn
from .._base.files import CSV_SUFFIXES, PathName, refuse_url, replacing, warn_of_suffix
from .._base.notebook import from_report
from .._base.serialise import inert
from .._base.signal import BLOCK
from .doubts import misleading_files, mixed_versions, version_counts
from .entries import Entry, Part, Piece, in_order, readable
from .inputs import store_inputs
from .manifest import TABLES, read_contents
from .opening import writing
from .parts import LABELS, Columns, damage, has_its_size, in_runs, read_pieces
from .upkeep import replace_nan, tidy
from .writing import Store

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd

_SUMMARY = ("cd", "cm", "cd_stderr", "cm_stderr", "r_squared", "dean_ratio")
#: The numbers among a source's conditions.
CONDITIONS = ("period", "velocity_amplitude", "kc", "re", "beta", "ca")
# Parts are read together until they come to this: a usual size for a partition of Dask's, and a
# smaller one for a pass through a table.
_PARTITION_BYTES, _PASS_BYTES = 1 << 27, 1 << 25


class Results:
    """A result store: the tables and fits of many records, in a folder on disk.

    ``process_archive`` and ``open_results`` give one. Its tables are Dask DataFrames, which may be
    larger than memory. Call ``.compute()`` on one to get a pandas DataFrame.

    Attributes
    ----------
    path : pathlib.Path
        The store's folder.
    settings : dict
        The member and the options that the results were made with.
    complete : bool
        False if the last run was stopped. Run the same job again to finish it.
    failed : dict
        The reason for each source that could not be analysed, by its name.
    analysed : int or None
        The number of sources that the run analysed. None if the store was only opened.
    reused : int or None
        The number of the run's sources whose stored results still held, and were not made again.
    """

    def __init__(self, path: PathName) -> None:
        if not os.path.exists(path):
            refuse_url(path)
        self.path = Path(path).resolve()
        self.analysed: int | None = None
        self.reused: int | None = None
        self._read()

    def _read(self) -> None:
        vars(self).pop("manifest", None)
        self._head, entries, _ = read_contents(self.path)
        self._entries = in_order(entries.values())
        self.settings: dict[str, Any] = self._head["settings"]
        self.complete: bool = self._head["complete"]
        self.failed: dict[str, str] = {
            entry.name: entry.error for entry in self._entries if entry.error is not None
        }

    @functools.cached_property
    def manifest(self) -> dict[str, Any]:
        """All that the store records, with an entry for each source under "sources"."""
        return self._head | {"sources": [entry.in_full() for entry in self._entries]}

    @property
    def intervals(self) -> "dd.DataFrame":
        """A Dask DataFrame with a row for each two-point solve of every source."""
        return self._frame("intervals")

    @property
    def windows(self) -> "dd.DataFrame":
        """A Dask DataFrame with a row for each sliding fit of every source."""
        return self._frame("windows")

    @property
    def waves(self) -> "dd.DataFrame":
        """A Dask DataFrame with a row for each whole wave of every source."""
        return self._frame("waves")

    @property
    def sources(self) -> "pd.DataFrame":
        """A row for each source: its whole-record fit, conditions and warnings, or its error."""
        import pandas as pd

        numbers = (*_SUMMARY, *CONDITIONS)
        names = (
            "source",
            "sensor",
            "samples",
            *_SUMMARY,
            "warnings",
            "error",
            *CONDITIONS,
            "caveat",
            "analysis_version",
        )
        merged = (
            entry.get("conditions", {}) | entry.get("fit", {}) | entry
            for entry in source_entries(self)
        )
        rows = [{name: row[name] for name in names if name in row} for row in merged]
        return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(numbers, float))

    def to_csv(self, path: PathName, table: str = "waves") -> None:
        """Write one table as a CSV file, a few parts at a time, so that it need not fit in memory.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced. If it is an input, such as a record,
            the original is kept, and a warning says where.
        table : str
            "intervals", "windows" or "waves". The store must have kept it.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> record = mk.simulate(pile, cd=1.2, duration=200, rate=5)
        >>> mk.analyze(record, pile, tables=["waves"]).save("store")
        >>> mk.open_results("store").to_csv("waves.csv")
        """
        import pyarrow as pa
        from pyarrow import csv

        partitions = self._partitions(table)
        warn_of_suffix(path, "a CSV file", CSV_SUFFIXES)
        inputs = store_inputs(self.path, self.settings, self._entries)
        with replacing(path, inputs=inputs) as temporary, temporary.open("wb") as file:
            for number, pieces in enumerate(partitions):
                rows = read_pieces(self.path, pieces)
                for name in set(LABELS).intersection(rows.column_names):
                    labels = [
                        pa.array(map(inert, x.dictionary.to_pylist()), pa.string()).take(x.indices)
                        for x in rows[name].chunks
                    ]
                    column = pa.chunked_array(labels, pa.string())
                    rows = rows.set_column(rows.column_names.index(name), name, column)
                # An empty cell would stop a reader of numbers alone, such as numpy.loadtxt.
                cells = [
                    x.fill_null(math.nan) if x.type == pa.float64() else x for x in rows.columns
                ]
                rows = pa.table(cells, rows.column_names)
                csv.write_csv(rows, file, csv.WriteOptions(include_header=number == 0))

    def remove(self, *sources: PathName) -> None:
        """Delete sources and their rows from the store. Their own files are not touched.

        A later run analyses such a file again, if it is still among that run's sources.

        Parameters
        ----------
        *sources : str or path
            Each is a name in ``sources``, or a path to the same file. All its sensors go.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> mk.analyze(mk.simulate(pile, duration=200, rate=5), pile).save("spare")
        >>> results = mk.open_results("spare")
        >>> results.remove("simulated")
        >>> len(results.sources)
        0
        """
        with self._writing(sources) as (store, keys):
            store.commit(removed=keys)
            store.manifest["changes"] = []
            tidy(store)

    def upgrade(self) -> None:
        """Bring an earlier release's store to today's format, which has nulls in place of NaN.

        Nothing is analysed again, so the records are not needed.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> mk.analyze(mk.simulate(pile, duration=200, rate=5), pile).save("older")
        >>> mk.open_results("older").upgrade()
        """
        with self._writing(()) as (store, _):
            replace_nan(store)
            tidy(store)

    @contextlib.contextmanager
    def _writing(self, sources: Sequence[PathName]) -> Iterator[tuple[Store, list[str]]]:
        """Gives the store, and the keys of those sources."""
        with writing(self.path, self.settings) as store:
            keys = [key for source in sources for key in _keys_of(store, os.fspath(source))]
            with store.briefly_unfinished():
                yield store, keys
        self._read()

    def __repr__(self) -> str:
        state = "" if self.complete else ", unfinished"
        if self.failed:
            state += f", {len(self.failed)} failed"
        return f"Results({str(self.path)!r}: {len(self._entries)} sources{state})"

    def _repr_html_(self) -> str:
        return from_report("_notebook", "summary_html")(self)

    def _partitions(self, table: str, full: int = _PASS_BYTES) -> list[list[Piece]]:
        """The rows of a table in the order of their sources, in lots that memory can hold."""
        kept = self.settings["tables"]
        if checks.one_of("table", table, TABLES) not in kept:
            raise StoreError(f"the {table} table was not kept; the store has {', '.join(kept)}")
        if lost := [entry.name for entry in self._entries if table in entry.lost]:
            warn(
                f"The {table} lack rows of {counted(len(lost), 'source')}, such as {lost[0]}, "
                "that were in a damaged part. Run their job again to restore them."
            )
        pieces = in_runs(
            p for entry in self._entries for p in entry.pieces if p.part.table == table
        )
        for part in dict.fromkeys(piece.part for piece in pieces):
            if not has_its_size(self.path, part):
                raise damage(self.path, part)
        partitions: list[list[Piece]] = []
        parts: set[Part] = set()
        size = 0
        for piece in [piece for piece in pieces if piece.rows] or pieces[:1]:
            if piece.part not in parts:
                if not partitions or size > full:
                    partitions.append([])
                    parts, size = set(), 0
                parts.add(piece.part)
                size += piece.part.bytes
            partitions[-1].append(piece)
        return partitions

    def _frame(self, table: str) -> "dd.DataFrame":
        import dask.dataframe as dd
        import pandas as pd

        partitions = self._partitions(table, _PARTITION_BYTES)
        if not partitions:
            empty = pd.DataFrame(columns=["source", "timestamp", "time", "cd", "cm", "flags"])
            return dd.from_pandas(empty, npartitions=1)
        counts = (sum(piece.rows for piece in pieces) for pieces in partitions)
        firsts = list(itertools.accumulate(counts, initial=0))
        divisions = (*firsts[:-1], max(0, firsts[-1] - 1))
        meta = _read_partition(_Partition(self.path, [partitions[0][0]._replace(rows=0)], 0))
        placed = [_Partition(self.path, *pair) for pair in zip(partitions, firsts, strict=False)]
        return dd.from_map(
            _read_partition, placed, meta=meta, divisions=divisions, enforce_metadata=False
        )


def _keys_of(store: Store, source: str) -> list[str]:
    def is_named(entry: Entry) -> bool:
        return readable(entry.source) in names

    names = {readable(source), readable(os.path.realpath(os.path.expanduser(source)))}
    if keys := [entry.key for entry in store.entries.values() if is_named(entry)]:
        return keys
    raise StoreError(f"{store.folder} has no source {source!r}, so nothing was removed")


class _Partition:
    """A plain class, so that Dask does not look through the pieces."""

    def __init__(self, folder: Path, pieces: list[Piece], first_row: int) -> None:
        self.folder, self.pieces, self.first_row = folder, pieces, first_row

    def __dask_tokenize__(self) -> str:
        return repr((self.folder, self.pieces, self.first_row))


def _read_partition(partition: _Partition, columns: Sequence[str] | None = None) -> Any:
    import pandas as pd
    import pyarrow as pa

    # With no column at all, the rows could not be counted.
    names = None if columns is None else list(columns) or ["time"]
    rows = read_pieces(partition.folder, partition.pieces, names)
    # Each part has categories of its own, which Dask could not put together.
    for name in set(LABELS).intersection(rows.column_names):
        rows = rows.set_column(rows.column_names.index(name), name, rows[name].cast(pa.string()))
    frame = rows.to_pandas(types_mapper={pa.string(): pd.StringDtype()}.get)
    frame.index = pd.RangeIndex(partition.first_row, partition.first_row + len(frame))
    return frame if columns is None else frame[list(columns)]


def source_entries(results: Results) -> Iterator[dict[str, Any]]:
    """Those of ``results.manifest["sources"]``, one at a time, with names fit to be shown."""
    for entry in results._entries:
        error = entry.error and readable(entry.error)
        yield entry.in_full() | {"source": readable(entry.source), "error": error}


def analysis_versions(results: Results) -> Counter[int]:
    return version_counts(results._entries)


def file_doubts(results: Results) -> list[str]:
    return list(misleading_files(results.path, results._head, results._entries))


def last_changes(results: Results) -> list[str]:
    """What the last run found to have moved, gone or been damaged, and what is in doubt now."""
    changes = [from_store(change) for change in results._head.get("changes", ())]
    return changes + mixed_versions(analysis_versions(results)) + file_doubts(results)


def column_batches(results: Results, table: str, names: Sequence[str]) -> Iterator[Columns]:
    """Some columns of a table, in batches that do not depend on how the parts were cut."""
    import pyarrow as pa

    def as_arrays(rows: Any) -> Columns:
        return {name: rows[name].to_numpy() for name in names}

    held = None
    for pieces in results._partitions(table):
        rows = read_pieces(results.path, pieces, list(dict.fromkeys(names)))
        if held is not None:
            rows = pa.concat_tables([held, rows], promote_options="permissive")
        held = rows
        while len(held) > BLOCK:
            yield as_arrays(held.slice(0, BLOCK))
            held = held.slice(BLOCK)
    if held is not None:
        yield as_arrays(held)


def open_results(dir: PathName) -> Results:
    """Open a result store. No table is read until it is used.

    Parameters
    ----------
    dir : str or path
        The folder that ``process_archive``, ``Analysis.save`` or the command's ``--out`` wrote.

    Returns
    -------
    Results
        The store. A warning says so if it is unfinished, if its sources were analysed by different
        versions, or if it holds a stray Parquet file or an outdated export.

    Raises
    ------
    StoreError
        If the folder holds no store that can be read.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> record = mk.simulate(pile, cd=1.2, duration=200, rate=5)
    >>> mk.analyze(record, pile, tables=["waves"]).save("store")
    >>> mk.open_results("store").sources["cd"].round(1).tolist()
    [1.2]
    """
    results = Results(dir)
    if not results.complete:
        warn(f"{results.path} is unfinished; run the same job again to complete it.")
    for doubt in mixed_versions(analysis_versions(results)) + file_doubts(results):
        warn(doubt)
    return results
