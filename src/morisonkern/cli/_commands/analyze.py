"""``morisonkern analyze``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._guard import check_outputs, exports
from .._options import Json, Limits, MemberOptions, ReadOptions, SettingsFiles, limits_of
from .._output import Verbose, show_json, show_written
from .._paths import expanded
from .._settings import FixedOptions, SweptOptions, TableOptions, Threads
from .._showing.drawings import DrawingOptions

if TYPE_CHECKING:
    from ...workflows._analysis import Analysis

Files = Annotated[
    list[Path],
    Argument(help="A record, an OpenFOAM case, or files that ran side by side.", metavar="FILE..."),
]


def analysed(
    files: list[Path], member: MemberOptions, reading: ReadOptions, **keywords: Any
) -> "Analysis":
    from ..._base.signal import in_memory
    from ...io._options import checked_options
    from ...io._side_by_side import read_side_by_side
    from ...workflows._analyze import analyze

    chosen = member.member(keywords["span"])
    record = read_side_by_side(files, checked_options(reading.keywords()), in_memory)
    return analyze(record, chosen, **keywords)


def analyze(
    files: Files,
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    kept: TableOptions,
    fixed: FixedOptions,
    drawings: DrawingOptions,
    settings: SettingsFiles,
    compare_methods: Annotated[
        bool, Option("--compare-methods", help="Score every method on held-out waves.")
    ] = False,
    uncertainty: Limits = None,
    out: Annotated[
        Path | None, Option(help="Save the tables in this result store.", metavar="FOLDER")
    ] = None,
    overwrite: Annotated[
        bool,
        Option("--overwrite", help="Replace this file's results, or a file that is in the way."),
    ] = False,
    csv: Annotated[
        bool, Option("--csv", help="Also export the store's tables as CSV files, inside it.")
    ] = False,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> None:
    """Find Cd and Cm in one record."""
    from ..._store.reading import Results
    from ...report._wording.methods import compared_methods
    from ...workflows._analysis import state_uncertainty
    from .._showing.results import show_analysis, show_methods

    if csv and out is None:
        raise ValueError("--csv needs --out")
    files, limits = expanded(files), limits_of(uncertainty)
    exported = exports(out, kept_tables(kept)) if csv and out else []
    outputs = [*drawings.outputs("analysis"), *exported]
    inputs = [*files, *fixed.inputs(), *drawings.inputs()]
    check_outputs(inputs, outputs, overwrite, settings, out)
    analysis = analysed(
        files,
        member,
        reading,
        **solve.keywords(),
        **kept.keywords(),
        **fixed.keywords(),
        threads=threads,
    )
    stated = state_uncertainty(analysis, limits)
    compared = compared_methods(analysis) if compare_methods else None
    if out is not None:
        analysis.save(out, overwrite=overwrite)
        if csv:
            export_tables(Results(out))
    drawings.write(analysis)
    if json:
        asked = {"methods": compared, "uncertainty": stated and stated.summary()}
        show_json(as_json(analysis) | {name: x for name, x in asked.items() if x})
    else:
        show_analysis(analysis, verbose)
        if compared:
            show_methods(compared)
        show_written(out, *drawings.paths())


def kept_tables(kept: TableOptions) -> tuple[str, ...]:
    from ...workflows._pipeline.settings import Settings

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
