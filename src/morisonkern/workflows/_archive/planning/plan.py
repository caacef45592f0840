"""Compares the files of a run with what a store holds, and decides what is to be done."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...._base.errors import StoreError
from ...._store.entries import ANALYSIS_VERSION, Entry, Part, SourceFile, entry_key, in_order
from ...._store.writing import Store
from ....io._end_to_end import HEADER_BYTES, has_no_rows
from ....io._formats.detect import SUFFIXES
from ..jobs import Job
from .whereabouts import Whereabouts, checksum_if_readable


class Pending(NamedTuple):
    """A job to do. If it succeeds, it ``replaces`` the entries of those keys."""

    job: Job
    files: tuple[SourceFile, ...]
    replaces: tuple[str, ...]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def checksums(self) -> list[str | None]:
        return [file.checksum or checksum_if_readable(file.path) for file in self.files]

    def entry(self, checksums: Sequence[str | None]) -> Entry:
        files = (file._replace(checksum=x) for file, x in zip(self.files, checksums, strict=True))
        source, sensor = self.job.paths[0], self.job.sensor
        return Entry(entry_key(source, sensor, checksums), source, sensor, tuple(files))

    def failed(self, reason: str) -> Entry:
        source, sensor = self.job.paths[0], self.job.sensor
        return Entry(entry_key(source, sensor, ()), source, sensor, self.files, reason)


@dataclass
class Plan:
    """``updated`` pairs an entry with what it becomes, where its results still hold."""

    pending: list[Pending] = field(default_factory=list)
    updated: list[tuple[Entry, Entry]] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    #: Old and new paths.
    moved: dict[str, str] = field(default_factory=dict)
    gone: set[str] = field(default_factory=set)
    #: Files that were joined to some of the run's, and are not in it.
    left_out: set[str] = field(default_factory=set)
    #: Files that have no rows yet, and so were not joined.
    empty: set[str] = field(default_factory=set)
    #: Pairs of sources that hold the same stretch, in words.
    overlaps: set[str] = field(default_factory=set)


def make_plan(
    store: Store, jobs: Sequence[Job], damaged: set[Part], reanalyse: bool = False
) -> Plan:
    paths = dict.fromkeys(path for job in jobs for path in job.paths)
    files = Whereabouts({path: SourceFile.at(path) for path in paths})
    planner = _Planner(files, damaged, ANALYSIS_VERSION if reanalyse else 0)
    by_sensor = defaultdict(list)
    for entry in in_order(store.entries.values()):
        if entry.error is None:
            by_sensor[entry.sensor].append(entry)
        elif any(path in paths or not os.path.lexists(path) for path in _names(entry)):
            # It is tried again or found to be done, or its file is no more.
            planner.plan.dropped.append(entry.key)
    if jobs[0].join:
        for job in jobs:
            planner.joined(job, by_sensor[job.sensor])
    else:
        planner.separate(jobs, by_sensor)
    return planner.plan


def differ(one: Entry, other: Entry) -> bool:
    """Whether two entries have other whole-record results, beyond rounding."""
    old, new = json.loads(one.results), json.loads(other.results)
    if any(old[name] != new[name] for name in ("samples", "dt", "start", "epoch", "waves")):
        return True
    pairs = [(old["fit"][name], new["fit"][name]) for name in ("cd", "cm", "residual_rms")]
    return not all(
        math.isclose(a, b, abs_tol=1e-9)
        if isinstance(a, float) and isinstance(b, float)
        else a == b
        for a, b in pairs
    )


def _names(entry: Entry) -> list[str]:
    return [file.path for file in entry.files] or [entry.source]


def _stem(path: str) -> str:
    """The same for day.csv, day.csv.gz and day.parquet."""
    stem, suffix = os.path.splitext(path.removesuffix(".gz"))
    return stem if suffix.lower() in SUFFIXES else stem + suffix


class _Planner:
    def __init__(self, files: Whereabouts, damaged: set[Part], oldest_version: int) -> None:
        self.oldest_version = oldest_version
        self.files, self.damaged, self.plan = files, damaged, Plan()

    def separate(self, jobs: Sequence[Job], by_sensor: dict[str, list[Entry]]) -> None:
        """Each file is a source."""
        done: dict[tuple[str, str], Entry] = {}
        outdated = defaultdict(list)
        for sensor, entries in by_sensor.items():
            single = (entry.files[0] for entry in entries if len(entry.files) == 1)
            found = self.files.locate(single, merge=True)
            # Of two entries for one file, the one that has not moved is kept.
            for entry in sorted(entries, key=lambda entry: entry.source not in self.files.now):
                new = found.get(entry.files[0]) if len(entry.files) == 1 else None
                twin = None if new is None else done.get((new.path, sensor))
                # With no checksum, a size and a time are too little to drop results for.
                if twin is not None and entry.files[0].checksum is None and differ(entry, twin):
                    new = None
                if new is None and len(entry.files) == 1 and entry.files[0] in self.files.grown:
                    path = self.plan.moved[entry.source] = self.files.grown[entry.files[0]]
                    outdated[path, sensor].append(entry.key)
                    continue
                if new is None:
                    for path in _names(entry):
                        if path in self.files.now:
                            outdated[path, sensor].append(entry.key)
                    self._note_gone(entry.files)
                    continue
                self._note_moves(entry, [new])
                if self._holds(entry) and twin is None:
                    done[new.path, sensor] = entry
                    self._update(entry, (new,))
                else:
                    outdated[new.path, sensor].append(entry.key)
        for job in jobs:
            replaces = outdated.get((job.paths[0], job.sensor), [])
            if (job.paths[0], job.sensor) in done:
                self.plan.dropped += replaces
            else:
                files = (self.files.summed(job.paths[0]),)
                self.plan.pending.append(Pending(job, files, tuple(replaces)))

    def joined(self, job: Job, entries: list[Entry]) -> None:
        """A record that has lost files cannot be made again, so it is kept as it is.

        The files that no such record holds are joined into one.
        """
        found = self.files.locate((file for entry in entries for file in entry.files), merge=False)
        taken = {new.path for new in found.values()}
        grown = self.files.grown
        unknown = [path for path in job.paths if path not in taken]
        known = {file.path for entry in entries for file in entry.files}
        new_stems = {_stem(path) for path in unknown if path not in known}
        rewritten: set[str] = set()
        whole = []
        passed_over: set[str] = set()
        for entry in entries:
            unfound = [file for file in entry.files if file not in found]
            in_place = [x for x in unfound if x.path in self.files.now and x.path not in taken]
            changed = [x for x in unfound if x in grown or x in in_place]
            rewritten.update(x.path for x in changed if x not in grown)
            self.plan.moved |= {x.path: grown[x] for x in changed if x in grown}
            files = tuple(found.get(file, file) for file in entry.files)
            self._note_moves(entry, files)
            if len(changed) == len(unfound):
                whole.append((entry, files, not changed))
                continue
            absent = sorted(set(unfound).difference(changed))
            if entry.marks and all(_stem(file.path) in new_stems for file in absent):
                # They may be in another format now. If the samples agree, this entry gives way.
                self._note_gone(absent)
                continue
            if changed:
                raise StoreError(
                    f"{changed[0].path} has changed, but the record that it was joined into cannot "
                    f"be made again without {absent[0].path}; give that file too, or another folder"
                )
            self._note_gone(absent)
            if len(absent) < len(files):
                self.plan.left_out.update(file.path for file in absent)
            passed_over.update(found[file].path for file in entry.files if file in found)
            if files != entry.files:
                self.plan.updated.append((entry, replace(entry, files=files)))
        # A file that has lost its rows is no new day's, and must not pass unnoticed.
        small = (x for x in unknown if self.files.now[x].size < HEADER_BYTES and x not in rewritten)
        empty = {path for path in small if has_no_rows(path, job.options)}
        if len(empty) < len(job.paths):
            self.plan.empty |= empty
            passed_over |= empty
        paths = tuple(path for path in job.paths if path not in passed_over)
        if len(whole) == 1:
            entry, files, is_unchanged = whole[0]
            if is_unchanged and self._holds(entry) and paths == tuple(x.path for x in files):
                self._update(entry, files)
                return
        if paths:
            summed = {new.path: new for new in found.values()}
            files = tuple(summed.get(path) or self.files.summed(path) for path in paths)
            replaces = tuple(entry.key for entry, _, _ in whole)
            self.plan.pending.append(Pending(replace(job, paths=paths), files, replaces))

    def _holds(self, entry: Entry) -> bool:
        """Whether the entry has all the results that its files give."""
        is_intact = not any(piece.part in self.damaged for piece in entry.pieces)
        is_current = entry.analysis_version >= self.oldest_version
        return is_intact and is_current and not entry.lost and not entry.saved

    def _update(self, entry: Entry, files: tuple[SourceFile, ...]) -> None:
        if files != entry.files:
            source = files[0].path
            key = entry_key(source, entry.sensor, [file.checksum for file in files])
            self.plan.updated.append((entry, replace(entry, key=key, source=source, files=files)))

    def _note_moves(self, entry: Entry, files: Sequence[SourceFile]) -> None:
        for old, new in zip(entry.files, files, strict=True):
            if old.path != new.path:
                self.plan.moved[old.path] = new.path

    def _note_gone(self, files: Sequence[SourceFile]) -> None:
        for file in files:
            if file.path not in self.files.now and not os.path.lexists(file.path):
                self.plan.gone.add(file.path)
