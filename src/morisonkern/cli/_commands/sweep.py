"""``morisonkern sweep``."""

import json as jsonlib
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..._base.options import parse_list
from .._guard import SWEEP, Overwrite, check_outputs
from .._options import Json, MemberOptions, ReadOptions, SettingsFiles
from .._output import Verbose, show_json, show_written
from .._settings import FixedOptions, SweptOptions, Threads, option_value
from .._showing.drawings import FigureOptions
from .archive import ArchiveOptions, Sources, show_failures


def _swept(name: str, text: str) -> Any:
    from ...workflows._sweep.grid import MOST_VALUES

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
    drawings: FigureOptions,
    settings: SettingsFiles,
    out: Annotated[
        Path | None, Option(help="Save the cells as a .nc or .csv file.", metavar="FILE")
    ] = None,
    overwrite: Overwrite = False,
    scratch: Annotated[
        Path | None, Option(help="The folder that holds long files meanwhile.", metavar="FOLDER")
    ] = None,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> int:
    """Try a grid of settings, and recommend one.

    --filter, --ntime, --procedure, --screen, --window, --weight-power and --lag take lists, as in
    --ntime 1..8,16,32 --filter 0.4,0.8.
    """
    from ...workflows._archive.jobs import find_files
    from ...workflows._sweep import run
    from ...workflows._sweep.dataset import check_sweep_name, save_sweep, sweep_rows
    from ...workflows._sweep.recommend import edge_warnings
    from .._showing.results import show_sweep

    if out is not None:
        check_sweep_name(out)
    inputs = [*find_files(sources), *fixed.inputs(), *many.inputs()]
    check_outputs(inputs, [(out, SWEEP), *drawings.outputs("sweep")], overwrite, settings)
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
    drawings.write(dataset)
    failed = jsonlib.loads(dataset.attrs["failed"])
    if json:
        found = {"recommended": jsonlib.loads(dataset.attrs["recommended"]), "failed": failed}
        found |= {"rule": dataset.attrs["rule"], "warnings": dataset.attrs["warnings"].splitlines()}
        found["edge_warnings"] = edge_warnings(dataset)
        found["conditions"] = jsonlib.loads(dataset.attrs["conditions"])
        show_json(found | {"cells": sweep_rows(dataset).to_dict("records")})
    else:
        show_sweep(dataset, verbose)
        show_written(out, *drawings.paths())
    return show_failures(failed)
