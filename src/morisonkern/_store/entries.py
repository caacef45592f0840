"""What a result store knows of each source, and where its rows are."""

import hashlib
import json
import os
import re
import stat
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .source_files import files_read_in

#: It rises when a release gets other coefficients from the same record and settings. Version 2
#: allows for noise in the velocity, version 3 corrects the acceleration from a displacement, and
#: version 4 repairs spikes and wraps in the velocity, and leaves out a foreign acceleration.
ANALYSIS_VERSION = 4
_DIGITS = re.compile(r"([0-9]+)")


class SourceFile(NamedTuple):
    """The size and the time tell, without reading the file, that its checksum still holds."""

    path: str
    size: int
    modified_ns: int
    checksum: str | None = None

    @classmethod
    def at(cls, path: str) -> "SourceFile":
        """A file or a record's folder as it is now. One that is absent has no size and no time."""
        try:
            states = [os.stat(path)]
            if stat.S_ISDIR(states[0].st_mode):
                states = [file.stat() for file in files_read_in(Path(path))]
        except OSError:
            states = []
        changed = max((state.st_mtime_ns for state in states), default=0)
        return cls(path, sum(state.st_size for state in states), changed)

    def is_unchanged(self, now: "SourceFile | None") -> bool:
        return now is not None and (self.size, self.modified_ns) == (now.size, now.modified_ns)


class Part(NamedTuple):
    """One Parquet file of one table. Those of format version 1 have no checksum."""

    table: str
    file: str
    bytes: int
    checksum: str | None

    def path(self, folder: Path) -> Path:
        """Only the file's own name is used, so that none can lie outside the store."""
        return folder / self.table / os.path.basename(self.file)


class Piece(NamedTuple):
    """The rows that one source has in a part."""

    part: Part
    first_row: int
    rows: int


@dataclass(frozen=True, slots=True)
class Entry:
    """One sensor of one source.

    ``results`` is the whole-record results as JSON, which takes a fifth of the memory of the same
    as dictionaries. ``saved`` says that they came from a record in memory, which may have been
    edited. ``lost`` names the tables whose rows were in a damaged part. ``marks`` tell its
    samples from any others.
    """

    key: str
    source: str
    sensor: str
    files: tuple[SourceFile, ...]
    error: str | None = None
    pieces: tuple[Piece, ...] = ()
    results: bytes = field(default=b"{}", repr=False)
    saved: bool = False
    lost: tuple[str, ...] = ()
    analysis_version: int = ANALYSIS_VERSION
    marks: str = field(default="", repr=False)

    @property
    def name(self) -> str:
        return f"{self.source} ({self.sensor})" if self.sensor else self.source

    def outline(self) -> dict[str, Any]:
        """All but the results, as the manifest gives it."""
        parts: dict[str, list[dict[str, Any]]] = {}
        for part, first_row, rows in self.pieces:
            parts.setdefault(part.table, []).append(
                {
                    "file": part.file,
                    "rows": rows,
                    "bytes": part.bytes,
                    "first_row": first_row,
                    "checksum": part.checksum,
                }
            )
        return {
            "key": self.key,
            "source": self.source,
            "sensor": self.sensor,
            "files": [file._asdict() for file in self.files],
            "error": self.error,
            "parts": parts,
            "saved": self.saved,
            "lost": list(self.lost),
            "analysis_version": self.analysis_version,
            "marks": self.marks,
        }

    def in_full(self) -> dict[str, Any]:
        return self.outline() | json.loads(self.results)

    @classmethod
    def of(cls, outline: dict[str, Any], results: bytes, known: dict[Part, Part]) -> "Entry":
        """``known`` lets the sources of a part share one object for it."""
        pieces = []
        for table, listed in outline["parts"].items():
            for item in listed:
                part = Part(table, item["file"], item["bytes"], item.get("checksum"))
                part = known.setdefault(part, part)
                pieces.append(Piece(part, item.get("first_row", 0), item["rows"]))
        return cls(
            outline["key"],
            outline["source"],
            outline["sensor"],
            tuple(SourceFile(**file) for file in outline["files"]),
            outline["error"],
            tuple(pieces),
            results,
            outline.get("saved", False),
            tuple(outline.get("lost", ())),
            outline.get("analysis_version") or _unstated_version(results),
            outline.get("marks", ""),
        )


def _unstated_version(results: bytes) -> int:
    """Of the releases that stated none, only the later said what noise it found."""
    return 2 if "velocity_noise" in json.loads(results).get("settled", {}) else 1


def entry_key(source: str, sensor: str, content: Sequence[str | None]) -> str:
    """``content`` is the checksums of the files. A failure has none."""
    return hashlib.sha256(json.dumps([source, sensor, content]).encode()).hexdigest()[:16]


def readable(text: str) -> str:
    """A file's name need not be Unicode. Its other bytes are spelt out, as in the tables."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def as_json(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False).encode()


def natural_order(name: str) -> list[Any]:
    """Puts run9 before run10."""
    words: list[Any] = _DIGITS.split(name)
    words[1::2] = map(int, words[1::2])
    return words


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda e: (natural_order(e.source), e.source, e.sensor, e.key))
