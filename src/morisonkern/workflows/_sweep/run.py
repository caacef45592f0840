"""Tries a grid of settings on a record or an archive."""

import contextlib
import functools
import json
import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import StoreError, warn
from ..._base.files import PathName, replacing
from ..._base.member import Member
from ..._base.record import Record
from ..._base.serialise import plain
from ..._base.signal import BLOCK, in_memory
from ..._base.spool import Spool
from ..._base.threads import limited
from .._archive.jobs import Job, find_files, make_jobs
from .._archive.process import Progress, failure_reason
from .._archive.scheduler import scheduling
from .._labels import label
from .._pipeline.settings import DEFAULT_SCREEN, KEYWORDS, Settings, sorted_keywords
from .cell_statistics import STATISTICS, Tally
from .grid import AXES, OWN_AXES, SHARED_AXES, Cell, Grid, tally_record
from .recommend import RULE, recommend

if TYPE_CHECKING:
    import xarray as xr

_NO_PART = ("method", "stderr", "noise", "parameters", "tables")
_MOST_WARNINGS = 50


def sweep(
    record: Any,
    member: Member,
    *,
    ntime: Any = 4,
    filter: Any = None,
    procedure: Any = "endpoint",
    screen: Any = DEFAULT_SCREEN,
    window: Any = None,
    weight_power: Any = 0.0,
    lag: Any = 0.0,
    client: Any = None,
    join: bool = False,
    sensors: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
    scratch: PathName | None = None,
    threads: int | None = None,
    **keywords: Any,
) -> "xr.Dataset":
    """Statistics of the coefficients for every combination of the settings given as lists.

    ``record`` is a Record, or the sources of an archive, whose results are pooled. Other keywords
    are those of ``process_archive``; long files are held in the folder ``scratch`` meanwhile.
    Variables named ``window_...`` are made if ``window`` or ``weight_power`` is given. The
    Dataset's ``attrs["recommendation"]`` names a setting, by the rule in ``attrs["rule"]``.
    """
    grid = Grid.of(locals())
    if unused := [name for name in _NO_PART if name in keywords]:
        raise TypeError(f"{unused[0]} has no part in a sweep")
    if any(name in own for own in (sensors or {}).values() for name in AXES):
        raise ValueError(f"sensors cannot set what a sweep varies: {', '.join(AXES)}")
    failed: dict[str, str] = {}
    if isinstance(record, Record):
        if join or sensors or client:
            raise ValueError("join, sensors and client apply to files, not to a Record")
        settings = Settings(**sorted_keywords(keywords, KEYWORDS)[0])
        keepers = functools.partial(contextlib.nullcontext, in_memory)
        with limited(threads):
            tallies, warnings = tally_record(record, member, settings, grid, keepers, exact=True)
        sources = [record.source]
    else:
        sources = find_files(record)
        jobs = make_jobs(sources, member, keywords, sensors, join)
        with scheduling(client, threads) as scheduler:
            tallies, warnings, failed = _tally_jobs(jobs, grid, scheduler, scratch, progress)

    dataset = _dataset(grid, tallies)
    warnings += [f"{source} was left out: {reason}" for source, reason in failed.items()]
    chosen = recommend(dataset)
    varied = [name for name in chosen if name in grid.swept] or list(chosen)
    dataset.attrs = {
        "recommendation": ", ".join(f"{name} {chosen[name]}" for name in varied) or "none",
        "recommended": json.dumps(plain(chosen)),
        "rule": RULE,
        "warnings": "\n".join(warnings),
        "failed": json.dumps(failed),
        "sources": json.dumps(sources),
        "settings": json.dumps(plain({"member": member, **keywords, "sensors": sensors})),
        "format_version": 1,
    }
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    return dataset


def _tally_jobs(
    jobs: list[Job], grid: Grid, scheduler: Any, scratch: PathName | None, progress: Progress | None
) -> tuple[dict[Cell, Tally], list[str], dict[str, str]]:
    total: dict[Cell, Tally] = {}
    warnings, failed = [], {}
    # A fixed number at a time, so that the merges do not depend on the machine's speed.
    for start in range(0, len(jobs), size := max(32, 4 * scheduler.workers)):
        batch = jobs[start : start + size]
        arguments = [(None, job, grid, len(jobs) == 1, scratch, scheduler.stop) for job in batch]
        found = [total] if total else []
        for job, outcome in zip(
            batch, scheduler.compute(scheduler.tasks(_tally_job, arguments)), strict=True
        ):
            name = job.paths[0] + (f" ({job.sensor})" if job.sensor else "")
            if isinstance(outcome, str):
                failed[name] = outcome
            else:
                found.append(outcome[0])
                warnings += outcome[1]
        total = {
            cell: Tally.merged([part[cell] for part in found]) for cell in next(iter(found), ())
        }
        if progress is not None:
            progress(start + len(batch), len(jobs))
    if not total:
        raise ValueError(": ".join(next(iter(failed.items()))))
    return total, list(dict.fromkeys(warnings))[:_MOST_WARNINGS], failed


def _tally_job(
    _: None,
    job: Job,
    grid: Grid,
    alone: bool,
    scratch: PathName | None,
    stop: threading.Event | None,
) -> tuple[dict[Cell, Tally], list[str]] | str:
    with tempfile.TemporaryDirectory(prefix="morisonkern-", dir=scratch) as folder:

        @contextlib.contextmanager
        def keepers() -> Iterator[Spool]:
            spool = Spool(Path(folder), stop)
            yield spool
            shutil.rmtree(spool.folder, ignore_errors=True)

        try:
            record = job.load(Spool(Path(folder), stop))
            exact = alone and len(record) <= 4 * BLOCK
            return tally_record(record, job.member, job.settings, grid, keepers, exact)
        except (StoreError, MemoryError):
            raise
        except Exception as error:
            return failure_reason(error, job)


def _coordinate(name: str, values: list[Any]) -> list[Any]:
    if name in ("filter", "screen"):
        return [label(value, "auto" if name == "filter" else "none") for value in values]
    if any(value is None or isinstance(value, str) for value in values):
        return ["auto" if value is None else str(value) for value in values]
    return values


def _dataset(grid: Grid, tallies: dict[Cell, Tally]) -> "xr.Dataset":
    import xarray as xr

    variables = {}
    coordinates: dict[str, list[Any]] = {}
    for table in grid.tables:
        axes = (*SHARED_AXES, *OWN_AXES[table])
        coordinates |= {name: _coordinate(name, grid.values[name]) for name in axes}
        values = np.empty((*(len(grid.values[name]) for name in axes), len(STATISTICS)))
        for index, _ in grid.positions(axes):
            values[index] = tallies[table, *index].statistics()
        for i, (name, meaning) in enumerate(STATISTICS.items()):
            prefix = "window_" * (table == "windows")
            variables[prefix + name] = (axes, values[..., i], {"long_name": meaning})
    dataset = xr.Dataset(variables, coordinates)
    dataset["lag"].attrs["long_name"] = "lag [s]"
    return dataset.squeeze([name for name in coordinates if name not in grid.swept])


def save_sweep(dataset: "xr.Dataset", path: PathName) -> None:
    """Write a sweep as NetCDF if the name ends in .nc, or as CSV with a row for each cell."""
    suffix = check_sweep_name(path)
    with replacing(path) as temporary:
        if suffix == ".nc":
            dataset.to_netcdf(temporary, engine="scipy")
        else:
            sweep_rows(dataset).to_csv(temporary, index=False)


def check_sweep_name(path: PathName) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".nc", ".csv"):
        raise ValueError(f"a sweep is saved as .nc or .csv, not as {Path(path).name!r}")
    return suffix


def swept_columns(dataset: "xr.Dataset", rows: Any) -> list[str]:
    """The columns of ``sweep_rows`` that are worth showing."""
    both = "window_cd_median" in dataset
    return ["table"] * both + [name for name in rows if name in dataset.dims or name in STATISTICS]


def sweep_rows(dataset: "xr.Dataset") -> Any:
    """A DataFrame with the two-point cells, and then the sliding ones."""
    import pandas as pd

    frames = []
    for table, prefix in (("intervals", ""), ("windows", "window_")):
        if prefix + "cd_median" in dataset:
            axes = [*SHARED_AXES, *OWN_AXES[table]]
            part = dataset[[prefix + name for name in STATISTICS]]
            part = part.expand_dims([name for name in axes if name not in part.dims])
            frame = part.to_dataframe(axes).reset_index()[[*axes, *part.data_vars]]
            frame.insert(0, "table", table)
            frame = frame.astype(dict.fromkeys(axes, object))
            frames.append(frame.rename(columns=lambda name: name.removeprefix("window_")))
    rows = pd.concat(frames, ignore_index=True)
    return rows[[*(name for name in rows if name not in STATISTICS), *STATISTICS]]
