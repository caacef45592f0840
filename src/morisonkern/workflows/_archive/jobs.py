"""Turns paths, folders and patterns into the jobs of an archive."""

import glob
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import Keeper
from ..._store.manifest import is_store
from ..._store.writing import natural_order
from ...io import _options as reading
from ...io._end_to_end import read_end_to_end
from ...io._formats.detect import SUFFIXES, is_zarr
from ...io._side_by_side import read_side_by_side
from .._pipeline.settings import KEYWORDS, Settings, sorted_keywords


@dataclass(frozen=True)
class Job:
    """One sensor of one file, or of consecutive files."""

    paths: tuple[str, ...]
    sensor: str
    member: Member
    options: reading.ReadOptions
    settings: Settings
    join: bool

    def load(self, keep: Keeper) -> Record:
        read = read_end_to_end if self.join else read_side_by_side
        return read(self.paths, self.options, keep)


def find_files(sources: Any, skip: Path | None = None) -> list[str]:
    """Absolute paths, in natural order. Nothing under ``skip``, nor in a result store, is found."""
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not hasattr(listed, "__iter__"):
        raise TypeError(f"sources must be paths, folders or patterns, not {sources!r}")
    found: set[str] = set()
    for source in listed:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"sources must be paths, folders or patterns, not {source!r}")
        name = os.path.expanduser(source)
        is_pattern = not os.path.lexists(name) and glob.escape(name) != name
        matches = glob.glob(name, recursive=True) if is_pattern else [name]
        files = [_real(file) for match in matches for file in _under(Path(match), ())]
        kept = [str(file) for file in files if skip is None or not file.is_relative_to(skip)]
        if not kept:
            where = f", outside the result store {skip}" if files else ""
            raise ValueError(f"no record was found in {name}{where}")
        found.update(kept)
    if not any(map(os.path.lexists, found)):
        raise FileNotFoundError(
            f"no such file or folder: {min(found)}" if found else "sources is empty"
        )
    return sorted(found, key=natural_order)


def _real(path: Path) -> Path:
    """Unlike ``resolve``, it does not raise at a link that leads back to itself."""
    return Path(os.path.realpath(path))


def _under(path: Path, entered: tuple[Path, ...]) -> Iterator[Path]:
    """``entered`` holds the folders on the way here, to which a link must not lead back."""
    if not path.is_dir() or is_zarr(path):
        yield path
    elif not is_store(path):
        entered = (*entered, _real(path))
        for child in path.iterdir():
            hidden = child.name.startswith((".", "~$")) or child.stem.upper() in (
                "README",
                "LICENSE",
            )
            looping = child.is_symlink() and any(x.is_relative_to(_real(child)) for x in entered)
            if not hidden and not looping and (child.is_dir() or child.suffix.lower() in SUFFIXES):
                yield from _under(child, entered)


def make_jobs(
    paths: list[str],
    member: Member,
    keywords: Mapping[str, Any],
    sensors: Mapping[str, Mapping[str, Any]] | None,
    join: bool,
) -> list[Job]:
    """A sensor's own keywords, and its ``member``, override the shared ones."""
    if sensors is not None and (not isinstance(sensors, Mapping) or not sensors):
        raise TypeError("sensors must map names to keywords, as in {'top': {'force': 'f1'}}")
    kinds = []
    for name, own in (sensors or {"": {}}).items():
        if sensors and not (isinstance(name, str) and name and isinstance(own, Mapping)):
            raise TypeError(f"sensors must map names to keywords; {name!r} maps to {own!r}")
        merged = {"member": member, **keywords, **own}
        chosen = checks.instance("member", merged.pop("member"), Member)
        read, analysis = sorted_keywords(merged, reading.KEYWORDS, KEYWORDS)
        if "tables" in own:
            raise ValueError("tables must be the same for all sensors")
        kinds.append((name, chosen, reading.checked_options(read), Settings(**analysis)))
    groups = [tuple(paths)] if join else [(path,) for path in paths]
    return [Job(group, *kind, bool(join)) for group in groups for kind in kinds]
