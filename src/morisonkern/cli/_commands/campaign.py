"""``morisonkern campaign``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._guard import RUNS, Overwrite, check_outputs
from .._options import Json, Limits, MemberOptions, ReadOptions, SettingsFiles, limits_of
from .._output import Verbose, progress_bar, show_failure, show_json, show_written
from .._paths import only_match
from .._settings import RunOptions, Threads
from .._showing.drawings import DrawingOptions


def campaign(
    runs: Annotated[
        Path,
        Argument(help="A CSV or .xlsx sheet of runs, or a folder of records.", metavar="SHEET"),
    ],
    member: MemberOptions,
    reading: ReadOptions,
    analysis: RunOptions,
    drawings: DrawingOptions,
    settings: SettingsFiles,
    steady: Annotated[
        bool, Option("--steady/--no-steady", help="Use only each run's steady cycles.")
    ] = True,
    uncertainty: Limits = None,
    out: Annotated[
        Path | None, Option(help="Write the rows to this .csv or .xlsx file.", metavar="FILE")
    ] = None,
    by: Annotated[
        str | None,
        Option(
            help="Draw a series for each value of these columns.  [default: beta]", metavar="NAMES"
        ),
    ] = None,
    overwrite: Overwrite = False,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> int:
    """Find KC, Cd and Cm for each run of a test campaign.

    The sheet has a file column. A column named like an option sets it for that run, and the other
    columns are kept as labels.
    """
    from ...report._plots.run_series import series_columns
    from ...workflows._campaign.plan import plan_campaign
    from ...workflows._campaign.process import run_plan
    from ...workflows._campaign.result import outline_of
    from ...workflows._campaign.spreadsheet import check_writable
    from .._showing.runs import show_campaign

    runs = only_match(runs)
    keywords = vars(member) | reading.keywords() | analysis.keywords() | {"steady": steady}
    plan = plan_campaign(runs, None, keywords | {"uncertainty": limits_of(uncertainty)})
    inputs = [*plan.inputs, *drawings.inputs()]
    check_outputs(inputs, [(out, RUNS), *drawings.outputs("campaign")], overwrite, settings)
    if by is not None:
        if not drawings.paths():
            raise ValueError("--by needs --report or --figure, to have a plot to draw")
        series_columns(outline_of(plan), by)  # Refuses a wrong name now.
    if out is not None:
        check_writable(out)
    with progress_bar() as progress:
        found = run_plan(plan, progress, threads)
    if out is not None:
        found.save(out)
    drawings.write(found, by=by)
    if json:
        show_json(found.summary())
    else:
        show_campaign(found, verbose)
        show_written(out, *drawings.paths())
    for file, cause in found.failed:
        show_failure(file, cause)
    return 3 if found.failed else 0
