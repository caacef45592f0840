"""``morisonkern sweep``."""

import json as jsonlib
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._base.options import parse_list
from ._archive import ArchiveOptions, Sources, show_failures
from ._guard import REPORT, SWEEP, Overwrite, check_outputs
from ._options import Json, MemberOptions, ReadOptions, Report
from ._output import show, show_json, show_list, show_table
from ._settings import FixedOptions, SweptOptions, Threads, option_value

_MOST_ROWS = 40


def _swept(name: str, text: str) -> Any:
    from ..workflows._sweep.grid import MOST_VALUES

    values: list[Any] = []
    for item in parse_list(name, text):
        found = re.fullmatch(r"(\d+)\.\.(\d+)", item) if name in ("ntime", "window") else None
        if found and (count := int(found[2]) - int(found[1]) + 1) > MOST_VALUES:
            raise ValueError(
                f"--{name} {item} asks for {count} values, and a range may have {MOST_VALUES}. "
                "List a few across it, as in 1..8,16,32,64"
            )
        values += range(int(found[1]), int(found[2]) + 1) if found else [option_value(name, item)]
    return values[0] if len(values) == 1 else values


def sweep(
    sources: Sources,
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    fixed: FixedOptions,
    many: ArchiveOptions,
    out: Annotated[Path | None, Option(help="Save the cells as a .nc or .csv file.")] = None,
    report: Report = None,
    overwrite: Overwrite = False,
    scratch: Annotated[
        Path | None, Option(help="The folder that holds long files meanwhile.", metavar="FOLDER")
    ] = None,
    threads: Threads = None,
    json: Json = False,
) -> int:
    """Try a grid of settings, and recommend one.

    --filter, --ntime, --procedure, --screen, --window, --weight-power and --lag take lists, as in
    --ntime 1..8,16,32 --filter 0.4,0.8.
    """
    from ..report import write_report
    from ..workflows._archive.jobs import find_files
    from ..workflows._sweep import run
    from ..workflows._sweep.dataset import check_sweep_name, save_sweep, sweep_rows, swept_columns

    if out is not None:
        check_sweep_name(out)
    check_outputs(find_files(sources), [(out, SWEEP), (report, REPORT)], overwrite)
    grid = {name: _swept(name, text) for name, text in vars(solve).items()}
    with many.keywords(member, fixed.keywords()["span"]) as more:
        dataset = run.sweep(
            sources,
            **grid,
            **reading.keywords(),
            **fixed.keywords(),
            scratch=scratch,
            threads=threads,
            **more,
        )
    if out is not None:
        save_sweep(dataset, out)
    if report is not None:
        write_report(dataset, report)
    cells, notes = sweep_rows(dataset), dataset.attrs["warnings"].splitlines()
    failed = jsonlib.loads(dataset.attrs["failed"])
    if json:
        found = {"recommended": jsonlib.loads(dataset.attrs["recommended"]), "failed": failed}
        found |= {"rule": dataset.attrs["rule"], "warnings": notes}
        show_json(found | {"cells": cells.to_dict("records")})
    else:
        show(f"Recommended: {dataset.attrs['recommendation']}")
        show_list("Rule", [dataset.attrs["rule"]])
        show_list("Warnings", notes)
        if len(cells) > _MOST_ROWS:
            show("", f"The {_MOST_ROWS} cells of least force error; --out saves all {len(cells)}.")
            cells = cells.nsmallest(_MOST_ROWS, "force_error").sort_index()
        cells = cells[swept_columns(dataset, cells)]
        show_table(list(cells.columns), cells.itertuples(index=False))
    return show_failures(failed)
