"""``morisonkern table``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..._base.options import parse_list, parse_number, parse_pairs, parse_whole
from ..._base.serialise import inert
from ..._store.manifest import TABLES
from ...hydro._parameters import PARAMETERS
from ...workflows._coefficient_table.gather import STATISTICS
from .._guard import TABLE, Overwrite, check_outputs
from .._options import Json, MemberOptions, ReadOptions, SettingsFiles, choice
from .._output import (
    Verbose,
    progress_bar,
    show_definitions,
    show_json,
    show_text,
    show_warnings,
    show_written,
)
from .._settings import FixedOptions, SweptOptions, Threads
from .analyze import analysed
from .archive import show_failures


def _bins(texts: list[str] | None) -> Any:
    if texts and len(texts) == 1 and "=" not in texts[0]:
        return parse_whole("bins", texts[0])
    return {
        name: [parse_number("bins", x) for x in text.split(":")]
        if ":" in text
        else parse_whole("bins", text)
        for name, text in (parse_pairs("bins", texts) or {}).items()
    }


def table(
    sources: Annotated[
        list[Path],
        Argument(
            help="Records, folders of them, patterns, run sheets, result stores or .json tables.",
            metavar="SOURCE...",
        ),
    ],
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    fixed: FixedOptions,
    settings: SettingsFiles,
    by: Annotated[
        str, choice("The parameters to bin on, as in kc,phase.", PARAMETERS, "NAMES")
    ] = "phase",
    bins: Annotated[
        list[str] | None,
        Option(help="A count, or counts and edges as in phase=12,kc=5:10:20.", metavar="BINS"),
    ] = None,
    table: Annotated[str, choice("Bin the intervals, windows or waves.", TABLES)] = "intervals",
    min_count: Annotated[
        int, Option(help="The values that a cell needs to be used.", metavar="COUNT")
    ] = 10,
    statistic: Annotated[
        str | None,
        choice(
            "What a cell holds: least_squares or median.  [default: least_squares for intervals]",
            STATISTICS,
        ),
    ] = None,
    lookup: Annotated[
        list[str] | None,
        Option(help="Give Cd and Cm at a point, as in kc=12,phase=0.25.", metavar="POINT"),
    ] = None,
    out: Annotated[
        Path | None, Option(help="Save the table as .json, or its cells as .csv.", metavar="FILE")
    ] = None,
    overwrite: Overwrite = False,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> int:
    """Bin coefficients on dimensionless parameters, and look them up.

    Several sources are pooled, on bins that span them all or on those of a saved table. A table of
    one record is also scored against constant coefficients on held-out waves.
    """
    from ..._base.files import replacing
    from ...report._wording.conditions import condition_rows
    from ...workflows import score_table
    from .._showing.tables import show_cells, show_lookup, table_verdict
    from .table_sources import TableSources

    keywords = solve.keywords() | fixed.keywords()

    def analysis_of(path: Path) -> Any:
        return analysed([path], member, reading, **keywords, threads=threads)

    pool = TableSources(sources, analysis_of, vars(member) | reading.keywords() | keywords)
    inputs = [*pool.paths, *pool.sheet_files, *fixed.inputs()]
    check_outputs(inputs, [(out, TABLE)], overwrite, settings)
    names = parse_list("by", by)
    options: dict[str, Any] = {
        "bins": _bins(bins),
        "table": table,
        "min_count": min_count,
        "statistic": statistic,
    }
    with progress_bar() as progress:
        merged = pool.build(names, **options, progress=progress)
    notes, score = pool.warnings(), None
    if (analysis := pool.only_analysis()) is not None:
        try:
            score = score_table(analysis, names, **options)
        except ValueError as error:
            notes.append("The table was not scored: " + str(error) + ".")
    point = {
        name: parse_number("lookup", x) for name, x in (parse_pairs("lookup", lookup) or {}).items()
    }
    found, cells = merged.lookup(**point) if point else None, merged.to_frame()
    if out is not None and out.suffix.lower() == ".csv":
        with replacing(out) as temporary:
            cells.rename(columns=inert).to_csv(temporary, index=False)
    elif out is not None:
        merged.save(out)

    if json:
        answer: dict[str, Any] = {
            "score": score and vars(score),
            "lookup": found and found._asdict(),
        }
        answer |= {
            "statistic": merged.statistic,
            "varies": merged.varies,
            "shares_cm": merged.shares_cm,
            "left_out": pool.left_out,
            "failed": pool.failed,
        }
        show_json(answer | {"warnings": notes, "cells": cells.to_dict("records")})
        return show_failures(pool.failed)
    show_text(" ".join([str(score or ""), *table_verdict(merged)]).strip())
    # A fault of the rig would make the coefficients seem to vary.
    show_text(analysis.caveat if analysis else "")
    # A saved table does not keep its conditions, and those of the other sources would mislead.
    if not pool.saved:
        show_definitions(condition_rows(pool.cases))
    show_warnings(notes, verbose)
    if found is None:
        show_cells(merged, verbose)
    else:
        show_lookup(found)
    show_written(out)
    return show_failures(pool.failed)
