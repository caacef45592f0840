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

from ..._base.errors import StoreError, warn
from ..._base.files import PathName
from ..._base.member import Member
from ..._base.record import Record
from ..._base.serialise import plain
from ..._base.signal import BLOCK, in_memory
from ..._base.spool import Spool
from ..._base.threads import limited
from .._archive.jobs import Job, find_files, make_jobs
from .._archive.process import Progress, failure_reason
from .._archive.scheduler import scheduling
from .._pipeline.settings import DEFAULT_SCREEN, KEYWORDS, Settings, keywords_with, sorted_keywords
from .cell_statistics import CellStatistics
from .dataset import to_dataset
from .grid import AXES, Cell, Grid, tally_record
from .recommend import RULE, recommend

if TYPE_CHECKING:
    import xarray as xr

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
    grid = Grid.of(
        {
            "filter": filter,
            "lag": lag,
            "screen": screen,
            "procedure": procedure,
            "ntime": ntime,
            "weight_power": weight_power,
            "window": window,
        }
    )
    if unused := [name for name in keywords_with("tables") if name in keywords]:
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

    dataset = to_dataset(grid, tallies)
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
) -> tuple[dict[Cell, CellStatistics], list[str], dict[str, str]]:
    total: dict[Cell, CellStatistics] = {}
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
            cell: CellStatistics.merged([part[cell] for part in found])
            for cell in next(iter(found), ())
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
) -> tuple[dict[Cell, CellStatistics], list[str]] | str:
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
