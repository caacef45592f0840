"""Tries a grid of settings on a record or an archive."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..._base.errors import warn
from ..._base.files import PathName
from ..._base.member import Member
from ..._base.record import Record, files_of
from ..._base.serialise import plain
from ..._base.threads import limited
from .._archive.jobs import find_files, grouped_failures, make_jobs
from .._archive.process import Progress
from .._archive.scheduler import scheduling
from .._pipeline.settings import DEFAULT_SCREEN, KEYWORDS, Settings, keywords_with, sorted_keywords
from .dataset import to_dataset
from .grid import AXES, Grid
from .pooling import tally_jobs
from .recommend import RULE, recommend
from .tally import Steps, tally_record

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
    """Try every combination of some settings, to see how much the coefficients depend on them.

    Each argument from ``ntime`` to ``lag`` is one value, as in ``analyze``, or a list to try.

    Parameters
    ----------
    record : Record, path or list of paths
        A record, or the sources of an archive, whose results are pooled.
    member : Member
        What the force acts on, and the fluid.
    ntime : int or list
        Samples between the two points of each solve.
    filter : float, str, LowPass, Harmonics, Cutoff or list, optional
        How the velocity is differentiated. A number is a low-pass cutoff in Hz.
    procedure : str or list
        What a two-point solve uses: "endpoint", "average" or "integral".
    screen : Screen, float, str or list, optional
        The limits under which a two-point solve is blanked, as fractions of each wave's peaks.
    window : int or list, optional
        Samples in each sliding fit.
    weight_power : float or list
        The power of the force's size by which a sliding fit weights each residual.
    lag : float, "auto" or list
        The time in s by which the force is late.
    client : dask.distributed.Client, optional
        For files: a cluster whose workers share them.
    join : bool
        For files: make one record of consecutive files.
    sensors : dict, optional
        For files: each sensor's own keywords by its name, as in ``process_archive``.
    progress : callable, optional
        For files: it is called with the sources done and their total.
    scratch : str or path, optional
        The folder that holds long files meanwhile; by default the system's temporary one.
    threads : int, optional
        The cores to use; by default all.
    **keywords : Any
        Others of ``analyze`` that prepare the flow, such as ``depth`` in m, and for files those of
        ``read``.

    Returns
    -------
    xarray.Dataset
        Statistics such as ``cd_median``, ``cd_spread`` and ``negative_share``, with a dimension for
        each list. Those of the sliding fits are named ``window_...``, and are made if ``window`` or
        ``weight_power`` is given. ``attrs["recommendation"]`` names a setting, by the rule in
        ``attrs["rule"]``.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> swept = mk.sweep(mk.simulate(pile, cd=1.2, duration=100), pile, ntime=[2, 8])
    >>> swept["cd_median"].values.round(1).tolist()
    [1.2, 1.2]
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
        with limited(threads, settings.backend):
            found = tally_record(record, member, settings, grid, Steps(), math.inf)
        sources, inputs = [record.source], [*files_of(record), *files_of(settings.tare)]
    else:
        sources = find_files(record)
        jobs = make_jobs(sources, member, keywords, sensors, join)
        inputs = [path for job in jobs for path in (*job.paths, *files_of(job.settings.tare))]
        with scheduling(client, threads) as scheduler:
            found, failed = tally_jobs(jobs, grid, scheduler, scratch, progress)

    dataset, warnings = to_dataset(grid, found.tallies), found.warnings
    warnings += [f"{source} was left out: " + reason for source, reason in grouped_failures(failed)]
    chosen = recommend(dataset)
    varied = [name for name in chosen if name in grid.swept] or list(chosen)
    dataset.attrs = {
        "recommendation": ", ".join(f"{name} {chosen[name]}" for name in varied) or "none",
        "recommended": json.dumps(plain(chosen)),
        "rule": RULE,
        "warnings": "\n".join(warnings),
        "failed": json.dumps(failed),
        "sources": json.dumps(sources),
        "conditions": json.dumps(found.conditions),
        "settings": json.dumps(plain({"member": member, **keywords, "sensors": sensors})),
        "format_version": 1,
    }
    # The attribute is plain text, which files can hold. These keep their fields for the command.
    dataset.encoding["warnings"] = warnings
    dataset.encoding["inputs"] = inputs
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    return dataset
