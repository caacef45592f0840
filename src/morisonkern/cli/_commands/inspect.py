"""``morisonkern inspect`` and ``morisonkern info``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ..._base.errors import counted
from .._guard import Overwrite, check_outputs
from .._options import Json, ReadOptions, SettingsFiles
from .._output import (
    Verbose,
    first_few,
    show,
    show_json,
    show_list,
    show_messages,
    show_table,
    show_text,
)
from .._paths import only_match

_MOST_COLUMNS = 14


def inspect(
    file: Annotated[Path, Argument(help="A record, or an OpenFOAM case.", metavar="FILE")],
    reading: ReadOptions,
    settings: SettingsFiles,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
    json: Json = False,
) -> None:
    """Show a file's columns, units, rate, gaps and channels."""
    from ... import io

    file = only_match(file)
    check_outputs([file], [], overwrite, settings)
    found = io.inspect(file, **reading.keywords())
    if json:
        show_json(found)
        return
    show(f"{found['source']}: {found['format']}")
    if "rate" in found:
        origin = f" after {found['epoch']}" if found["epoch"] else ""
        gaps = f", with {counted(found['gap_count'], 'gap')}" if found["gap_count"] else ""
        show_text(
            f"{found['samples']} samples at {found['rate']:.8g} Hz, for {found['duration']:.8g} s "
            f"from {found['start']:.12g} s{origin}{gaps}"
        )
    _show_columns(found["columns"], verbose)
    spans = [f"from {start:.12g} to {stop:.12g} s" for start, stop in found.get("gaps", ())]
    for title, lines in (("Not read", found["skipped"]), ("Gaps", spans)):
        show_list(title, lines if verbose else first_few(lines))
    show_messages("Notes", found["notes"])
    show_messages("Problems", found["problems"])


def _show_columns(columns: list[dict[str, Any]], verbose: bool) -> None:
    """Where there are too many for a screen, those that are read, or might be, take the room."""
    by_use = sorted(columns, key=lambda c: (not c["channel"], not c["could_be"]))
    shown = columns if verbose or len(columns) <= _MOST_COLUMNS else by_use[: _MOST_COLUMNS - 1]
    rows = [
        (
            c["number"],
            c["name"],
            c["unit"],
            c["kind"],
            c["channel"] or " ".join(f"{x}?" for x in c["could_be"]),
            c["clock"],
        )
        for c in sorted(shown, key=lambda c: c["number"])
    ]
    show_table(("column", "name", "unit", "holds", "read as", "clock"), rows)
    if len(shown) < len(columns):
        show(f"--verbose has {len(columns) - len(shown)} more columns.")


def info(json: Json = False) -> None:
    """Show the back end, instruction set, threads and versions."""
    from ..._info import info

    found = info()
    if json:
        show_json(found)
        return
    versions = found.pop("versions")
    show(*(f"{name.replace('_', ' '):16} {value}" for name, value in (found | versions).items()))
