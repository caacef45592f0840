"""``morisonkern campaign``."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._base.errors import counted, warning_kind
from ._guard import RUNS, Overwrite, check_outputs
from ._options import Json, MemberOptions, ReadOptions
from ._output import printable, progress_bar, show, show_json, show_list, show_table
from ._settings import RunOptions, Threads

if TYPE_CHECKING:
    from ..workflows import Campaign

# Each printed column's heading, and the format of its numbers.
_PRINTED = {
    "kc": ("KC", ".3g"),
    "re": ("Re", ".0f"),
    "beta": ("β", ".0f"),
    "period": ("period", ".3f"),
    "amplitude": ("amplitude", ".3g"),
    "cycles": ("cycles", "d"),
    "cd": ("Cd", ".3f"),
    "cd_stderr": ("±", ".4f"),
    "cm": ("Cm", ".3f"),
    "cm_stderr": ("±", ".4f"),
    "ca": ("Ca", ".3f"),
    "r_squared": ("R²", ".3f"),
    "cd_scatter": ("Cd scatter", ".3f"),
    "cm_scatter": ("Cm scatter", ".3f"),
    "cd_per_degree": ("Cd/degree", ".3f"),
    "cm_per_degree": ("Cm/degree", ".3f"),
    "cl_rms": ("CL rms", ".3f"),
    "cl_max": ("CL max", ".3f"),
    "start": ("from (s)", ".2f"),
    "stop": ("to (s)", ".2f"),
}
_FILES_NAMED, _LONGEST_LABEL, _GAP = 3, 24, 2


def campaign(
    runs: Annotated[
        Path,
        Argument(help="A CSV or .xlsx sheet of runs, or a folder of records.", metavar="SHEET"),
    ],
    member: MemberOptions,
    reading: ReadOptions,
    analysis: RunOptions,
    steady: Annotated[
        bool, Option("--steady/--no-steady", help="Use only each run's steady cycles.")
    ] = True,
    out: Annotated[
        Path | None, Option(help="Write the rows to this .csv or .xlsx file.", metavar="FILE")
    ] = None,
    overwrite: Overwrite = False,
    threads: Threads = None,
    json: Json = False,
) -> int:
    """Find KC, Cd and Cm for each run of a test campaign.

    The sheet has a file column. A column named like an option sets it for that run, and the other
    columns are kept as labels.
    """
    from ..workflows._campaign.plan import plan_campaign
    from ..workflows._campaign.process import run_plan
    from ..workflows._campaign.spreadsheet import check_writable

    keywords = vars(member) | reading.keywords() | analysis.keywords() | {"steady": steady}
    plan = plan_campaign(runs, None, keywords)
    inputs = [runs, *(path for run in plan.runs for path in run.paths)]
    check_outputs(inputs, [(out, RUNS)], overwrite)
    if out is not None:
        check_writable(out)
    with progress_bar() as progress:
        found = run_plan(plan, progress, threads)
    if out is not None:
        found.save(out)
    if json:
        show_json(found.summary())
    else:
        _show_campaign(found)
        show_list("Written", [str(path) for path in (out,) if path])
    for file, cause in found.failed:
        print(printable(f"morisonkern: failed: {file}: {cause}"), file=sys.stderr)
    return 3 if found.failed else 0


def _show_campaign(found: "Campaign") -> None:
    total = len(found.runs)
    show(f"{total - len(found.failed)} of {counted(total, 'run')} analysed.")
    warnings = found.run_warnings()
    _show_columns(_columns(found))
    show_list("Warnings about the sheet", found.warnings)
    show_list(
        "Warnings",
        [f"[{i}] {_some(files)}: {warning}" for i, (warning, files) in enumerate(warnings, 1)],
    )


def _some(files: list[str]) -> str:
    more = f" and {len(files) - _FILES_NAMED} more" if len(files) > _FILES_NAMED else ""
    return ", ".join(files[:_FILES_NAMED]) + more


def _columns(found: "Campaign") -> list[list[str]]:
    """Each is its heading and then its cells. Those that are empty throughout are left out."""
    runs = found.runs
    columns = [["file", *runs.file]]
    columns += [[name, *map(_short, runs[name])] for name in found.labels]
    for name, (heading, form) in _PRINTED.items():
        cells = zip(runs[name], runs.error, strict=True)
        columns.append(
            [heading, *("" if error or x != x else format(x, form) for x, error in cells)]
        )
    numbers = {warning_kind(x): i for i, (x, _) in enumerate(found.run_warnings(), 1)}
    marks = [
        "failed" if error else "".join(f"[{numbers[warning_kind(x)]}]" for x in own.splitlines())
        for own, error in zip(runs.warnings, runs.error, strict=True)
    ]
    columns.append(["warnings", *marks])
    return [columns[0], *(column for column in columns[1:] if any(column[1:]))]


def _short(label: str) -> str:
    label = " ".join(label.split())
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _show_columns(columns: list[list[str]]) -> None:
    """A table that is wider than the terminal is shown in parts, each with the file's name."""
    limit = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    files, *others = columns
    parts: list[list[Any]] = [[files]]
    for column in others:
        width = sum(max(map(len, x)) + _GAP for x in (*parts[-1], column)) - _GAP
        if width > limit and len(parts[-1]) > 1 and column[0] != "±":
            parts.append([files])
        parts[-1].append(column)
    for part in parts:
        headings, *rows = zip(*part, strict=True)
        show_table(headings, rows)
