"""Analyses the runs of a test campaign."""

import contextlib
import functools
import os
from collections.abc import Mapping
from typing import Any

from ..._base.errors import counted, warn
from ..._base.member import Member
from .._archive.jobs import Failure, Job
from .._archive.process import Progress
from .._archive.scheduler import scheduling
from .measure import Measured, measure_batch
from .plan import Plan, plan_campaign
from .result import Campaign

_MOST_IN_A_BATCH = 64


def campaign(
    sheet: Any,
    member: Member | None = None,
    *,
    steady: bool = True,
    record_sheet: str | None = None,
    uncertainty: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    **keywords: Any,
) -> Campaign:
    """One row of KC, Re, β, Cd, Cm and their errors for each run of a test campaign.

    Parameters
    ----------
    sheet : path or pandas.DataFrame
        A CSV file, an .xlsx workbook or a DataFrame with a row for each run, or a folder of
        records. Its ``file`` column is relative to the sheet, or for a DataFrame to the working
        folder. A column named like an option sets it for that run, and its header may give a unit,
        as in "Diameter (mm)". A blank cell takes the value given here. Other columns are labels.
    member : Member, optional
        That of every run whose row gives no other. It is not needed if the sheet has diameters.
    steady : bool
        Use only the steady cycles of each regular run, and drop the still water at the ends of an
        irregular one.
    record_sheet : str, optional
        The worksheet to read, where the records are workbooks: the ``sheet`` of ``read``.
    uncertainty : dict, optional
        The instruments' 95% limits, as ``Analysis.uncertainty`` takes them, such as
        ``{"force": 0.03}``. The table then has ``cd_uncertainty`` and ``cm_uncertainty``.
    progress : callable, optional
        It is called with the runs done and their total.
    threads : int, optional
        The cores to use; by default all.
    **keywords
        Those of ``read`` and ``analyze``, for all runs, such as ``depth=1.2`` in m. The member may
        also be given in parts: ``diameter``, ``length`` and ``roughness`` in m, ``area`` in m²,
        ``volume`` in m³, ``fluid``, ``density`` in kg/m³, ``viscosity`` in m²/s and ``gravity`` in
        m/s².

    Returns
    -------
    Campaign
        Its ``runs`` is the table. A run that cannot be analysed has the cause in its row, and the
        rest go on.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> with tempfile.TemporaryDirectory() as name:
    ...     for height in (1, 2):
    ...         run = mk.simulate(pile, cd=1.2, height=height, regular=True, duration=100)
    ...         run.to_csv(pathlib.Path(name, f"h{height}.csv"))
    ...     found = mk.workflows.campaign(name, pile)
    >>> found.runs.cd.round(1).tolist()
    [1.2, 1.2]
    """
    keywords |= {"steady": steady, "sheet": record_sheet, "uncertainty": uncertainty}
    plan = plan_campaign(sheet, member, keywords)
    for warning in plan.warnings:
        warn(warning)
    found = run_plan(plan, progress, threads)
    if found.failed:
        file, cause = found.failed[0]
        warn(f"{counted(len(found.failed), 'run')} failed; see .failed. {file}: {cause}")
    return found


def run_plan(plan: Plan, progress: Progress | None, threads: int | None) -> Campaign:
    jobs = [run.job for run in plan.runs if isinstance(run.job, Job)]
    done: list[Measured | Failure] = []
    with scheduling(None, threads) as scheduler:
        sizes = [_size(job) for job in jobs]
        measure = functools.partial(measure_batch, plan.limits)
        for batch in scheduler.in_batches(
            measure, jobs, sizes, _MOST_IN_A_BATCH, if_fatal=lambda _, failure: [failure]
        ):
            done += batch
            if progress is not None:
                progress(len(done), len(jobs))
    outcomes = iter(done)
    return Campaign(
        plan, [run.job if isinstance(run.job, Failure) else next(outcomes) for run in plan.runs]
    )


def _size(job: Job) -> int:
    with contextlib.suppress(OSError):
        return sum(map(os.path.getsize, job.paths))
    return 0
