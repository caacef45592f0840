"""Tells the user what a run found to have moved, gone, or been damaged."""

import json
from collections import defaultdict
from collections.abc import Collection

from ...._base.errors import worded
from ...._store.entries import ANALYSIS_VERSION, Entry, Part, in_order, natural_order
from ...._store.writing import Store
from .plan import Plan


def changes_found(store: Store, plan: Plan, damaged: set[Part], edited: list[str]) -> list[str]:
    """``damaged`` is as the run found the store, and ``edited`` the saved sources it replaced."""
    notes = []
    if plan.moved:
        old, new = next(iter(plan.moved.items()))
        notes.append(f"Moved, and counted once: {old} to {new}{_more(plan.moved)}.")
    if plan.gone:
        notes.append(f"Gone, with the results kept: {_some(plan.gone)}.")
    if plan.left_out:
        notes.append(
            f"The record that was joined from {_some(plan.left_out)} is kept as it was. Files that "
            "it does not hold are joined as another source."
        )
    if plan.empty:
        notes.append(f"Not joined, for want of any rows: {_some(plan.empty)}.")
    if plan.overlaps:
        notes.append(
            f"Sources that hold the same stretch are each counted: {_some(plan.overlaps)}. Remove "
            "one from the store, or cut the stretch from one file."
        )
    if edited:
        notes.append(
            "Results saved from a record that differed from its file were replaced by those of the "
            f"file: {_some(edited)}."
        )
    if replaced := [str(p.path(store.folder)) for p in damaged if p not in store.owners]:
        notes.append(f"Missing or damaged, and replaced: {_some(replaced)}.")
    if lost := [entry.name for entry in store.entries.values() if entry.lost]:
        notes.append(f"Rows that were in a damaged part could not be made again: {_some(lost)}.")
    outdated = defaultdict(list)
    for entry in store.entries.values():
        if fault := _old_fault(entry):
            outdated[fault].append(entry.name)
    notes += [
        f"Kept as an earlier release analysed them, {fault}: {_some(names)}. To analyse them "
        + worded("again, set <reanalyse>.")
        for fault, names in outdated.items()
    ]
    return notes + _copies(store)


def _old_fault(entry: Entry) -> str | None:
    if entry.error is not None or entry.analysis_version >= ANALYSIS_VERSION:
        return None
    settled, faults = json.loads(entry.results).get("settled", {}), []
    if entry.analysis_version == 1:
        faults.append("with no allowance for noise in the velocity")
    # A displacement is not stored as such, but it always leaves these two marks.
    is_marked = settled.get("velocity_filtered") and settled.get("acceleration") == "differentiated"
    if is_marked and entry.analysis_version < 3:
        faults.append("with an error in any acceleration that came from a displacement")
    # Unrepaired spikes and wraps passed for noise, so only such records can hold any that matter.
    if settled.get("velocity_noise"):
        faults.append("with no repair of any spikes or wraps in the velocity")
    return ", and ".join(faults)


def unmended(store: Store, damaged: set[Part]) -> list[str]:
    """For damaged parts that hold none of the run's sources."""
    paths = [str(part.path(store.folder)) for part in damaged if part in store.owners]
    if not paths:
        return []
    return [f"Missing or damaged: {_some(paths)}. Run the job that made it, or restore a copy."]


def _copies(store: Store) -> list[str]:
    first: dict[tuple[object, ...], Entry] = {}
    copies = {}
    for entry in store.entries.values():
        checksums = [file.checksum for file in entry.files]
        if entry.error is None and checksums and None not in checksums:
            original = first.setdefault((entry.sensor, *checksums), entry)
            if original is not entry:
                one, other = in_order([original, entry])
                copies[entry.source] = f"{other.source} is a copy of {one.source}"
    if not copies:
        return []
    return [f"Identical files are each counted: {_some(copies.values())}."]


def _some(names: Collection[str]) -> str:
    return min(names, key=natural_order) + _more(names)


def _more(names: Collection[str]) -> str:
    return f", and {len(names) - 1} more" if len(names) > 1 else ""
