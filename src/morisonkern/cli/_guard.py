"""One check of all that a command will write, made before its work starts."""

import csv
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Option

from .._base.files import CSV_SUFFIXES, is_input, refuse_url, warn_of_suffix
from .._store.manifest import is_store
from .._store.opening import check_folder, is_reserved, warn_of_name
from ..workflows._campaign.spreadsheet import RESULTS_SUFFIXES, is_results_file
from ._options import SettingsFiles

Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace a file that is not this command's earlier output.")
]
SETTINGS_START = "# Settings written by morisonkern "
_ENDS_BYTES = 1 << 16


class Kind(NamedTuple):
    """``is_ours`` knows a file that any release wrote, from its first and its last bytes.

    ``is_ours_at`` does so from its path, for a format that must be opened to tell.
    """

    name: str
    written_as: str
    suffixes: tuple[str, ...]
    is_ours: Callable[[bytes, bytes], bool] = lambda head, tail: False
    is_ours_at: Callable[[Path], bool] = lambda path: False


def _header(head: bytes) -> list[str]:
    return next(csv.reader(head.decode(errors="replace").replace("\0", "").splitlines()[:1]), [])


def _is_report(head: bytes, tail: bytes) -> bool:
    return head.startswith(b"<!doctype html>") and b"<small>Made by morisonkern " in tail


def _is_sweep(head: bytes, tail: bytes) -> bool:
    if head.startswith(b"CDF"):
        return all(name in head for name in (b"recommendation", b"recommended", b"rule"))
    names = _header(head)
    return names[:1] == ["table"] and {"cd_median", "force_error"} <= set(names)


def _is_table(head: bytes, tail: bytes) -> bool:
    if head.startswith(b'{"format": "morisonkern-coefficient-table"'):
        return True
    names = _header(head)
    return len(names) > 3 and names[1:3] == [f"{names[0]}_from", f"{names[0]}_to"] and "cd" in names


def _is_export(head: bytes, tail: bytes) -> bool:
    names = _header(head)
    return names[:1] == ["source"] and {"timestamp", "cd", "cm", "flags"} <= set(names)


def _is_settings(head: bytes, tail: bytes) -> bool:
    return head.startswith(SETTINGS_START.encode())


_SETTINGS = Kind("a settings file", "a TOML file", (".toml", ".txt"), _is_settings)
REPORT = Kind("a report", "an HTML page", (".html", ".htm"), _is_report)
SWEEP = Kind("a sweep", "NetCDF or CSV", (".nc", ".csv"), _is_sweep)
TABLE = Kind("a coefficient table", "JSON", (".json", ".csv"), _is_table)
RECORD = Kind("a record", "a CSV file", CSV_SUFFIXES)
RUNS = Kind("a table of runs", "a CSV file", RESULTS_SUFFIXES, is_ours_at=is_results_file)
EXPORT = Kind("an exported table", "a CSV file", CSV_SUFFIXES, _is_export)


def exports(store: Path, tables: Iterable[str]) -> list[tuple[Path, Kind]]:
    return [(store / f"{table}.csv", EXPORT) for table in tables]


def check_outputs(
    inputs: Iterable[Any],
    outputs: Iterable[tuple[Path | None, Kind]],
    overwrite: bool,
    settings: SettingsFiles,
    store: Path | None = None,
) -> None:
    """Each output can be made, and destroys nothing. ``store`` is the one that the command writes.

    Not even ``overwrite`` lets an input, or a file that a store needs, be replaced.
    """
    folder = None if store is None else check_folder(store)
    inputs = list(inputs)
    if settings.settings is not None:
        inputs.append(settings.settings)
    outputs = [*outputs, (settings.save_settings, _SETTINGS)]
    for name in inputs:
        if not os.path.lexists(name):
            refuse_url(name)
    wanted = [(path, kind) for path, kind in outputs if path is not None]
    for path, _ in wanted:
        refuse_url(path)
    taken = {folder}
    for path, kind in wanted:
        real = Path(os.path.realpath(path))
        if real in taken:
            raise ValueError(f"{path} is named for two outputs; give each a name of its own")
        taken.add(real)
        if not (path.parent.is_dir() or real.parent == folder) or path.is_dir():
            raise ValueError(f"{path} cannot be written: it must be a file in a folder that exists")
        if is_input(path, inputs):
            raise ValueError(f"{path} is an input; give another name for the output")
        for inner in (real, *real.parents):
            if is_reserved(inner.name) and (inner.parent == folder or is_store(inner.parent)):
                raise ValueError(f"{path} belongs to the result store; give another name")
        if path.is_file() and not overwrite and not _may_be_replaced(path, kind):
            raise ValueError(
                f"{path} exists, and is not {kind.name} that morisonkern wrote; give another "
                "name, or --overwrite"
            )
    if store is not None:
        warn_of_name(store)
    for path, kind in wanted:
        warn_of_suffix(path, kind.written_as, kind.suffixes)


def _may_be_replaced(path: Path, kind: Kind) -> bool:
    with path.open("rb") as file:
        head = file.read(_ENDS_BYTES)
        file.seek(max(0, path.stat().st_size - _ENDS_BYTES))
        return not head or kind.is_ours(head, file.read()) or kind.is_ours_at(path)
