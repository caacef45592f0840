"""``morisonkern inspect`` and ``morisonkern info``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .._base.files import refuse_url
from ._options import Json, ReadOptions
from ._output import show, show_json, show_list, show_table


def inspect(
    file: Annotated[Path, Argument(help="A record.")], reading: ReadOptions, json: Json = False
) -> None:
    """Show a file's columns, units, rate, gaps and channels."""
    from .. import io

    if not file.exists():
        refuse_url(file)
    found = io.inspect(file, **reading.keywords())
    if json:
        show_json(found)
        return
    show(f"{found['source']}: {found['format']}")
    if "rate" in found:
        origin = f" after {found['epoch']}" if found["epoch"] else ""
        show(
            f"{found['samples']} samples at {found['rate']:.8g} Hz, for {found['duration']:.8g} s "
            f"from {found['start']:.12g} s{origin}; {found['gap_count']} gaps"
        )
    rows = [
        (
            c["number"],
            c["name"],
            c["unit"],
            c["kind"],
            c["channel"] or " ".join(f"{x}?" for x in c["could_be"]),
            c["clock"] or "",
        )
        for c in found["columns"]
    ]
    show_table(("column", "name", "unit", "holds", "read as", "clock"), rows)
    show_list("Not read", found["skipped"])
    show_list(
        "Gaps", (f"from {start:.12g} to {stop:.12g} s" for start, stop in found.get("gaps", ()))
    )
    show_list("Notes", found["notes"])
    show_list("Problems", found["problems"])


def info(json: Json = False) -> None:
    """Show the back end, instruction set, threads and versions."""
    from .._info import info

    found = info()
    if json:
        show_json(found)
        return
    versions = found.pop("versions")
    show(*(f"{name.replace('_', ' '):16} {value}" for name, value in (found | versions).items()))
