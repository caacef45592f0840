"""An archive's results in sentences."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import commonest_first, from_store
from ..._store.reading import Results, analysis_versions, last_changes, source_entries
from ...workflows._archive.jobs import grouped_failures
from .numbers import RESULT_HEADINGS, result_cells

_BOTH = ("cd", "cm")


def archive_answer(results: Results) -> Iterator[str]:
    """The median and quartiles of the sources' own whole-record coefficients, sensor by sensor."""
    found: dict[str, dict[str, list[float]]] = {}
    for entry in source_entries(results):
        if entry["error"] is None:
            own = found.setdefault(entry["sensor"], {name: [] for name in _BOTH})
            for name in _BOTH:
                if entry["fit"][f"{name}_identifiable"]:
                    own[name].append(entry["fit"][name])
    for sensor in sorted(found):
        for name, values in found[sensor].items():
            text = f"{name.title()} is not identifiable in any source"
            if values:
                low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
                spread = f" (quartiles {low:.3f} to {high:.3f}, from {len(values)} sources)"
                text = f"{name.title()} = {median:.3f}" + (spread if len(values) > 1 else "")
            yield f"{sensor}: {text}" if sensor else text


def archive_basis(results: Results) -> Iterator[str]:
    """What ``archive_answer`` gives, where there is more than one source to sum up."""
    if sum(entry["error"] is None for entry in source_entries(results)) > 1:
        yield "Each is the median of the sources' own fits."
    entries = (entry for entry in source_entries(results) if entry.get("caveat"))
    yield from commonest_first(((Path(x["source"]).name, [x["caveat"]]) for x in entries), "source")


def archive_failures(results: Results) -> list[str]:
    return [f"{source} failed: {reason}" for source, reason in grouped_failures(results.failed)]


def archive_warnings(results: Results) -> list[str]:
    """Those that differ only in their numbers are given once, with a count."""
    found = [] if results.complete else ["The store is unfinished; run the same job again."]
    found += last_changes(results)
    is_one_of_several = analysis_versions(results).total() > 1
    named = []
    for entry in source_entries(results):
        is_joined = results.settings["join"] and len(entry["files"]) > 1
        name = "The joined record" if is_joined else Path(entry["source"]).name
        if is_joined and is_one_of_several:
            name += f" that starts with {Path(entry['source']).name}"
        named.append((name, map(from_store, entry.get("warnings", ()))))
    return found + commonest_first(named, "source")


def source_table(sources: Any) -> tuple[list[str], list[list[str]]]:
    """The headings and rows for some of ``Results.sources``, without the folder that they share."""
    records = sources.to_dict("records")
    try:
        folder = os.path.commonpath(
            [Path(file).parent for row in records for file in row["source"].split(" + ")]
        )
    except ValueError:  # There are none, or they are on different drives.
        folder = ""
    rows = []
    for row in records:
        name = (
            row["source"].replace(os.path.join(folder, ""), "")
            if len(folder) > 1
            else row["source"]
        )
        if row["sensor"]:
            name += f" ({row['sensor']})"
        failed = isinstance(row["error"], str)
        rows.append(
            [name, *([f"Failed: {row['error']}"] if failed else result_cells(row).values())]
        )
    return ["source", *RESULT_HEADINGS], rows
