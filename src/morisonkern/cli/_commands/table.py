"""``morisonkern table``."""

import functools
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..._base.options import parse_list, parse_number, parse_pairs, parse_whole
from ..._base.serialise import inert
from .._guard import TABLE, Overwrite, check_outputs
from .._options import Json, MemberOptions, ReadOptions
from .._output import Verbose, show_definitions, show_json, show_text, show_warnings, show_written
from .._settings import FixedOptions, SweptOptions, Threads
from .analyze import analysed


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
    sources: Annotated[list[Path], Argument(help="Records, result stores or saved .json tables.")],
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    fixed: FixedOptions,
    by: Annotated[str, Option(help="The parameters to bin on, as in kc,phase.")] = "phase",
    bins: Annotated[
        list[str] | None, Option(help="A count, or counts and edges as in phase=12,kc=5:10:20.")
    ] = None,
    table: Annotated[str, Option(help="Bin the intervals, windows or waves.")] = "intervals",
    min_count: Annotated[int, Option(help="The values that a cell needs to be used.")] = 10,
    statistic: Annotated[
        str | None, Option(help="least_squares, or median.  [default: least_squares for intervals]")
    ] = None,
    lookup: Annotated[list[str] | None, Option(help="A point, as in kc=12,phase=0.25.")] = None,
    out: Annotated[
        Path | None, Option(help="Save the table as .json, or its cells as .csv.")
    ] = None,
    overwrite: Overwrite = False,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> None:
    """Bin coefficients on dimensionless parameters, and look them up.

    Several sources are merged, on the bins of the first. A table of one record is also scored
    against constant coefficients on held-out waves.
    """
    from ..._base.files import replacing
    from ..._store.manifest import is_store
    from ..._store.reading import Results
    from ...report._cases import cases_of
    from ...report._wording.conditions import condition_rows
    from ...workflows import CoefficientTable, score_table
    from .._showing.tables import show_cells, show_lookup, table_verdict

    check_outputs(sources, [(out, TABLE)], overwrite)
    names: Any = parse_list("by", by)
    options: dict[str, Any] = {
        "bins": _bins(bins),
        "table": table,
        "min_count": min_count,
        "statistic": statistic,
    }
    parts, notes, cases, score = [], [], [], None
    for source in sources:
        if source.suffix.lower() == ".json":
            parts.append(CoefficientTable.load(source))
        elif is_store(source):
            parts.append(CoefficientTable.build(source, names, **options))
            cases += cases_of(Results(source))
        else:
            analysis = analysed(
                [source], member, reading, **solve.keywords(), **fixed.keywords(), threads=threads
            )
            parts.append(CoefficientTable.build(analysis, names, **options))
            notes += analysis.warnings
            cases += cases_of(analysis)
            try:
                score = score_table(analysis, names, **options) if len(sources) == 1 else None
            except ValueError as error:
                notes.append(f"The table was not scored: {error}.")
        names, options["bins"] = parts[0].parameters, parts[0].edges
    merged = functools.reduce(CoefficientTable.merge, parts)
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
        }
        show_json(answer | {"warnings": notes, "cells": cells.to_dict("records")})
        return
    show_text(" ".join([str(score or ""), *table_verdict(merged)]).strip())
    # A saved table does not keep its conditions, and those of the other sources would mislead.
    if not any(source.suffix.lower() == ".json" for source in sources):
        show_definitions(condition_rows(cases))
    show_warnings(notes, verbose)
    if found is None:
        show_cells(merged, verbose)
    else:
        show_lookup(found)
    show_written(out)
