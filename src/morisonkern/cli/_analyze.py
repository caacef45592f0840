"""``morisonkern analyze``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ._guard import REPORT, check_outputs, exports
from ._options import Json, MemberOptions, ReadOptions, Report
from ._output import show, show_json, show_list, show_table
from ._settings import FixedOptions, SweptOptions, TableOptions, Threads

if TYPE_CHECKING:
    from ..workflows._analysis import Analysis

Files = Annotated[list[Path], Argument(help="A record, or files that ran side by side.")]


def analysed(
    files: list[Path], member: MemberOptions, reading: ReadOptions, **keywords: Any
) -> "Analysis":
    from .._base.signal import in_memory
    from ..io._options import checked_options
    from ..io._side_by_side import read_side_by_side
    from ..workflows._analyze import analyze

    chosen = member.member(keywords["span"])
    return analyze(
        read_side_by_side(files, checked_options(reading.keywords()), in_memory), chosen, **keywords
    )


def analyze(
    files: Files,
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    kept: TableOptions,
    fixed: FixedOptions,
    compare_methods: Annotated[
        bool, Option("--compare-methods", help="Score every method on held-out waves.")
    ] = False,
    out: Annotated[Path | None, Option(help="Save the tables in this result store.")] = None,
    overwrite: Annotated[
        bool,
        Option("--overwrite", help="Replace this file's results, or a file that is in the way."),
    ] = False,
    csv: Annotated[
        bool, Option("--csv", help="Also export the store's tables as CSV files, inside it.")
    ] = False,
    report: Report = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Find Cd and Cm in one record."""
    from .._store.reading import Results
    from ..report import write_report
    from ..report._words import compared_methods

    if csv and out is None:
        raise ValueError("--csv needs --out")
    exported = exports(out, kept_tables(kept)) if csv and out else []
    check_outputs(files, [(report, REPORT), *exported], overwrite, out)
    analysis = analysed(
        files,
        member,
        reading,
        **solve.keywords(),
        **kept.keywords(),
        **fixed.keywords(),
        threads=threads,
    )
    compared = compared_methods(analysis) if compare_methods else None
    if out is not None:
        analysis.save(out, overwrite=overwrite)
        if csv:
            export_tables(Results(out))
    if report is not None:
        write_report(analysis, report)
    if json:
        show_json(as_json(analysis) | ({"methods": compared} if compared else {}))
    else:
        show_analysis(analysis, compared)
        show_list("Written", [str(path) for path in (out, report) if path])


def kept_tables(kept: TableOptions) -> tuple[str, ...]:
    from ..workflows._pipeline.settings import Settings

    return Settings(tables=kept.keywords()["tables"]).tables


def export_tables(results: Any) -> None:
    for table in results.settings["tables"]:
        results.to_csv(results.path / f"{table}.csv", table)


def as_json(analysis: "Analysis") -> dict[str, Any]:
    diagnosis = dict(vars(analysis.diagnosis))
    diagnosis["lag"] = {
        k: v for k, v in vars(diagnosis["lag"]).items() if k not in ("trials", "misfit")
    }
    return analysis.summary() | {"diagnosis": diagnosis}


def show_analysis(analysis: "Analysis", compared: list[dict[str, Any]] | None = None) -> None:
    from ..report._words import COMPARISON, coefficient_text, facts, timing_text

    show(coefficient_text(analysis, "cd"), coefficient_text(analysis, "cm"), *timing_text(analysis))
    show_list("Warnings", analysis.warnings)
    columns = ", ".join(f"{name} {column!r}" for name, column in analysis.excerpt.columns.items())
    lines = list(facts(analysis))
    if columns:
        lines.append(f"Columns: {columns}.")
    show_list("Fit", lines)
    show_list("Diagnosis", analysis.diagnosis.sentences)
    if compared:
        show_table([*COMPARISON.values()], ([row[key] for key in COMPARISON] for row in compared))
