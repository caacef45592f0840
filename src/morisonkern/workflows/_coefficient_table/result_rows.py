"""Coefficients with their parameters, from wherever the results are kept."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ..._base import checks
from ..._base.errors import blamed, worded
from ..._base.signal import spans
from ..._store.manifest import TABLES
from ..._store.parts import Columns
from ..._store.reading import Results, column_batches, open_results
from ...hydro._parameters import PARAMETERS, is_instantaneous, resolve
from .._analysis import Analysis, settled_record
from .._campaign.process import campaign
from .._campaign.result import Campaign
from .._campaign.sheet import read_sheet
from .._pipeline.parameter_columns import ParameterColumns
from .._pipeline.tables import wave_rows

_COMMON = ("cd", "cm", "flags")
_FILE_HEADING, _HEAD_BYTES = re.compile(rb"file", re.IGNORECASE), 4096


def parameter_names(by: str | Iterable[str]) -> list[str]:
    names = [by] if isinstance(by, str) else list(by)
    if not names or len(set(names)) < len(names) or not all(isinstance(n, str) for n in names):
        raise ValueError(blamed("by") + f" must name one or more parameters, each once, not {by!r}")
    return names


def opened(results: object) -> object:
    """A path is that of a store, or of a campaign's sheet."""
    if not isinstance(results, str | os.PathLike):
        return results
    return campaign(results) if is_sheet(Path(results)) else open_results(results)


def is_sheet(path: Path) -> bool:
    """Whether it lists runs, as a table with a column of files does."""
    if not path.is_file() or path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
        return False
    if path.suffix.lower() != ".xlsx":
        # A long record is not read just to find that it is no sheet.
        with path.open("rb") as file:
            if not _FILE_HEADING.search(file.read(_HEAD_BYTES).replace(b"\0", b"")):
                return False
    try:
        sheet = read_sheet(path)
        named = (row[sheet.file_column] for row in sheet.rows)
        return any(isinstance(name, str) and Path(name).suffix[1:2].isalpha() for name in named)
    except ValueError:
        return False


def row_batches(results: object, table: str, names: list[str]) -> Callable[[], Iterable[Columns]]:
    """A function that goes through the rows afresh at each call."""
    checks.one_of("table", table, TABLES)
    wanted = list(dict.fromkeys((*_COMMON, *names)))
    if isinstance(results, Analysis):
        return lambda: _of_analysis(results, table, wanted)
    if isinstance(results, Campaign):
        rows = _of_campaign(results, names)
        return lambda: [rows]
    store = opened(results)
    if isinstance(store, Results):
        if absent := [n for n in wanted if n not in store.manifest["columns"].get(table, wanted)]:
            raise ValueError(
                f"the store's {table} have no column {absent[0]}; "
                + worded("make it again with that among its <parameters>")
            )
        return lambda: column_batches(store, table, wanted)
    if not hasattr(results, "columns"):
        raise TypeError(
            f"results must be an Analysis, a Campaign, a store or a DataFrame, not {results!r}"
        )
    if absent := [name for name in wanted if name not in results.columns]:
        raise ValueError(f"the DataFrame has no column {absent[0]}")
    return lambda: [{name: np.asarray(results[name]) for name in wanted}]  # type: ignore[index]


def _of_campaign(runs: Campaign, names: list[str]) -> Columns:
    """Each run's coefficients, once for each of its cycles."""
    if absent := [name for name in names if name not in runs.runs.select_dtypes("number")]:
        raise ValueError(
            f"a campaign's runs have no {absent[0]}; bin on kc, re or beta, or give the sheet to "
            "the table command, which reads the records again"
        )
    cycles = np.maximum(runs.runs["cycles"].to_numpy(int), 1)
    rows = {name: runs.runs[name].to_numpy(float).repeat(cycles) for name in ("cd", "cm", *names)}
    return rows | {"flags": np.zeros(cycles.sum(), np.uint16)}


def _of_analysis(analysis: Analysis, table: str, wanted: list[str]) -> Iterator[Columns]:
    """Parameters that the analysis was not asked for are worked out here."""
    settled, columns = settled_record(analysis), analysis.arrays(table)
    missing = [checks.one_of("by", name, PARAMETERS) for name in wanted if name not in columns]
    absent = resolve(missing, settled.available)
    quantities = ParameterColumns(settled, wave_rows(settled, slice(None)))
    if table == "waves":
        if instant := [name for name in absent if is_instantaneous(name)]:
            raise ValueError(f"{instant[0]} changes within a wave; bin the intervals or windows")
        yield {name: columns[name] for name in wanted if name in columns} | quantities.per_wave(
            absent
        )
        return
    span = settled.window if table == "windows" else settled.settings.ntime + 1
    for start, stop in spans(len(columns["cd"])):
        rows = {name: columns[name][start:stop] for name in wanted if name in columns}
        centres = settled.settings.stride * np.arange(start, stop) + (span - 1) / 2
        yield rows | quantities.at(absent, centres, rows["cd"], rows["cm"])
