"""Turns paths, folders and patterns into the jobs of an archive."""

import functools
import glob
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.errors import StoreError, blamed, grouped
from ..._base.files import HeldFile, refuse_url
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import SignalStorage
from ..._base.threads import limited
from ..._store.entries import natural_order
from ..._store.manifest import is_store
from ...io import _options as reading
from ...io._end_to_end import read_end_to_end
from ...io._formats.detect import SUFFIXES, is_record_folder
from ...io._opening import read_group
from ...io._side_by_side import GroupReader, read_side_by_side
from .._pipeline.settings import KEYWORDS, Settings, sorted_keywords

# Windows keeps the last two at the top of a drive, such as a logger's card.
_NOT_RECORDS = ("README", "LICENSE", "$RECYCLE", "SYSTEM VOLUME INFORMATION")


@dataclass(frozen=True, slots=True)
class Job:
    """One sensor of one file, or of consecutive files."""

    paths: tuple[str, ...]
    sensor: str
    member: Member
    options: reading.ReadOptions
    settings: Settings
    join: bool

    @property
    def name(self) -> str:
        return f"{self.paths[0]} ({self.sensor})" if self.sensor else self.paths[0]

    def load(
        self, keep: SignalStorage, read: GroupReader = read_group, held: HeldFile | None = None
    ) -> Record:
        """``held`` is its one file, if that has been read already."""
        if self.join:
            return read_end_to_end(self.paths, self.options, keep)
        sources = self.paths if held is None else [held]
        return read_side_by_side(sources, self.options, keep, stamp=False, read=read)


@dataclass(frozen=True)
class Failure:
    """Why a source cannot be analysed."""

    reason: str


def attempt(job: Job, work: Callable[..., Any], *inputs: Any) -> Any:
    """The result of a step of a job, or the Failure of this step or of one before it."""
    for earlier in inputs:
        if isinstance(earlier, Failure):
            return earlier
    try:
        with limited(backend=job.settings.backend):
            return work(*inputs)
    except (StoreError, MemoryError):
        raise
    except Exception as error:
        return Failure(failure_reason(error, job))


def failure_reason(error: Exception, job: Job) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror + (f": {error.filename}" if job.join else "")
    reason = str(error) if job.join else str(error).removeprefix(f"{job.paths[0]}: ")
    return reason if isinstance(error, ValueError) else f"{type(error).__name__}: " + reason


def grouped_failures(failed: Mapping[str, str]) -> list[tuple[str, str]]:
    """Sources and reason. Reasons that differ only in their numbers are given once."""
    return [
        (f"{first} and {len(others)} more" if others else first, reason)
        for reason, (first, *others) in grouped((name, [x]) for name, x in failed.items())
    ]


def find_files(sources: Any, skip: Path | None = None) -> list[str]:
    """Absolute paths, in natural order. Nothing under ``skip``, nor in a result store, is found."""
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not hasattr(listed, "__iter__"):
        raise TypeError(f"sources must be paths, folders or patterns, not {sources!r}")
    found: set[str] = set()
    real_folder = functools.cache(os.path.realpath)
    skipped = () if skip is None else os.path.normcase(os.path.join(skip, ""))
    for source in listed:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"sources must be paths, folders or patterns, not {source!r}")
        name = os.path.expanduser(source)
        if not os.path.lexists(name):
            refuse_url(name)
        is_pattern = not os.path.lexists(name) and glob.escape(name) != name
        matches = glob.glob(name, recursive=True) if is_pattern else [name]
        files = [file for match in matches for file in _named(match, real_folder)]
        kept = [file for file in files if not os.path.normcase(file).startswith(skipped)]
        if not kept:
            where = f", outside the result store {skip}" if files else ""
            raise ValueError(f"no record was found in {name}{where}")
        found.update(kept)
    if not any(map(os.path.lexists, found)):
        raise FileNotFoundError(
            f"no such file or folder: {min(found)}" if found else "sources is empty"
        )
    return sorted(sorted(found), key=natural_order)


def _named(path: str, real_folder: Callable[[str], str]) -> Iterator[str]:
    """The real paths of the records that a path names."""
    # Only the system can tell the real spelling of a name on Windows.
    if os.name == "posix" and os.path.isfile(path) and not os.path.islink(path):
        folder, name = os.path.split(path)
        yield os.path.join(real_folder(folder), name)
    else:
        yield from _under(Path(os.path.realpath(path)), ())


def _under(path: Path, entered: tuple[Path, ...]) -> Iterator[str]:
    """``path`` is real. ``entered`` holds the folders on the way, which a link must not lead to."""
    if not path.is_dir() or is_record_folder(path):
        yield str(path)
    elif not is_store(path):
        entered = (*entered, path)
        with os.scandir(path) as listing:
            children = list(listing)
        for child in children:
            stem, suffix = os.path.splitext(child.name)
            if child.name.startswith((".", "~$")) or stem.upper() in _NOT_RECORDS:
                continue
            is_record = suffix.lower() in SUFFIXES
            if child.is_file(follow_symlinks=False):
                if is_record:
                    yield child.path
                continue
            real = Path(os.path.realpath(child.path))
            is_looping = any(folder.is_relative_to(real) for folder in entered)
            if not is_looping and (is_record or real.is_dir()):
                yield from _under(real, entered)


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
            raise ValueError(blamed("tables") + " must be the same for all sensors")
        kinds.append((name, chosen, reading.checked_options(read), Settings(**analysis)))
    groups = [tuple(paths)] if join else [(path,) for path in paths]
    return [Job(group, *kind, bool(join)) for group in groups for kind in kinds]


def described_sensors(sensors: Mapping[str, Mapping[str, Any]] | None, jobs: list[Job]) -> Any:
    """As they were given, but for a tare, which a store must know by its content."""
    own_settings = {job.sensor: job.settings for job in jobs}
    return sensors and {
        name: {**own, "tare": own_settings[name].described().get("tare")} if "tare" in own else own
        for name, own in sensors.items()
    }
