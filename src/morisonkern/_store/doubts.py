"""What a reader of a result store should know before trusting its numbers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._base.errors import counted, worded
from .entries import Entry, SourceFile
from .manifest import TABLES


def mixed_versions(counts: Mapping[int, int]) -> list[str]:
    """``counts`` holds the number of sources of each version of the analysis."""
    if len(counts) < 2:
        return []
    each = ", ".join(f"{counted(counts[x], 'source')} of version {x}" for x in sorted(counts))
    return [
        f"Results of different analysis versions are pooled, and may disagree: {each}. To analyse "
        + worded("the outdated ones again, run their archive with the option <reanalyse>.")
    ]


def version_counts(entries: Sequence[Entry]) -> Counter[int]:
    return Counter(entry.analysis_version for entry in entries if entry.error is None)


def misleading_files(
    folder: Path, manifest: dict[str, Any], entries: Sequence[Entry]
) -> Iterator[str]:
    """Those that would give another tool other rows than the store's."""
    listed = {(piece.part.table, piece.part.file) for entry in entries for piece in entry.pieces}
    strays = [
        path
        for table in TABLES
        for path in (folder / table).glob("*.parquet*")
        if (table, path.name) not in listed
    ]
    # An unfinished store has parts of its own that are not yet listed.
    if strays and manifest["complete"]:
        others = f", and {len(strays) - 1} more" if len(strays) > 1 else ""
        yield (
            f"Not part of the store, but other tools would count its rows: {min(strays)}{others}. "
            "Move it out of the store."
        )
    for table in TABLES:
        export = SourceFile.at(str(folder / f"{table}.csv"))
        if manifest.get("stale_exports", {}).get(table) == [export.size, export.modified_ns]:
            yield f"{export.path} was exported before the results changed; export it again."
