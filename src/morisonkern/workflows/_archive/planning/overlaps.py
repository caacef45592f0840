"""Finds sources that hold the same samples, once all of a run's have been analysed."""

import contextlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace

from ...._base.errors import StoreError
from ...._base.spool import Spool
from ...._store.entries import Entry, in_order
from ...._store.marks import begin_alike, marks_of, sharing_samples
from ...._store.writing import Store
from ..jobs import Job, attempt
from .plan import Plan


def settle_overlaps(store: Store, jobs: Sequence[Job], plan: Plan) -> None:
    """A source that has gone gives way to one that holds all its samples. Others are only noted."""
    groups = [in_order(group) for group in sharing_samples(list(store.entries.values()))]
    by_sensor = {job.sensor: job for job in jobs}
    heirs = _heirs_of_unmarked(store, plan.gone)
    sharing = {entry.key: entry for group in groups for entry in group}
    gone = {key for key, entry in sharing.items() if entry.sensor in by_sensor and _absent(entry)}
    for group in groups:
        for old in (x for x in group if x.key in gone and x.key not in heirs):
            job, present = by_sensor[old.sensor], filter(_is_sound, group)
            if new := next((x for x in present if _holds_all(store, job, x, old)), None):
                heirs[old.key] = old, new
    if heirs:
        # Beside a damaged part both stay, and are noted as an overlap.
        with contextlib.suppress(StoreError):
            store.sync({piece.part for _, new in heirs.values() for piece in new.pieces})
            store.commit(removed=heirs)
            for old, new in heirs.values():
                plan.moved[_absent(old)[0]] = new.source
                plan.gone.difference_update(_absent(old))
    for group in groups:
        first, *others = [x for x in group if x.key in store.entries]
        for other in others:
            if [x.checksum for x in other.files] != [x.checksum for x in first.files]:
                plan.overlaps.add(f"{first.source} and {other.source}")


def _heirs_of_unmarked(store: Store, gone: set[str]) -> dict[str, tuple[Entry, Entry]]:
    """Earlier releases kept no marks, but a record's clock and its three peaks tell it too."""
    analysed = [entry for entry in store.entries.values() if entry.error is None]
    unmarked = [x for x in analysed if not x.marks and any(f.path in gone for f in x.files)]
    if not unmarked:
        return {}
    marked = {_clock_and_peaks(entry): entry for entry in analysed if entry.marks}
    pairs = ((old, marked.get(_clock_and_peaks(old))) for old in unmarked) if marked else ()
    return {old.key: (old, new) for old, new in pairs if new and _is_sound(new)}


def _clock_and_peaks(entry: Entry) -> tuple[object, ...]:
    results = json.loads(entry.results)
    numbers = (results["dt"], results["start"], *results["settled"]["peaks"].values())
    rounded = (f"{x:.10g}" if isinstance(x, float) else x for x in numbers)
    return entry.sensor, results["samples"], results["epoch"], *rounded


def _is_sound(entry: Entry) -> bool:
    """Whether it has all the rows of files that are still there."""
    return bool(entry.files) and not (entry.saved or entry.lost or _absent(entry))


def _absent(entry: Entry) -> list[str]:
    return [file.path for file in entry.files if not os.path.lexists(file.path)]


def _holds_all(store: Store, job: Job, new: Entry, old: Entry) -> bool:
    """Whether the new record is the old one, on the same clock, or has grown from it."""
    before, now = json.loads(old.results), json.loads(new.results)
    if not begin_alike(old, new) or any(before[x] != now[x] for x in ("start", "epoch")):
        return False
    if now["samples"] <= before["samples"]:
        return old.marks == new.marks
    job = replace(job, paths=tuple(file.path for file in new.files))
    opening = attempt(job, lambda: marks_of(job.load(Spool(store.work)), before["samples"]))
    return bool(opening == old.marks)
