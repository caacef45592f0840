"""Changes a result store, so that whatever stops the writer, the manifest stays true."""

import contextlib
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from .._base.files import delete, move
from .entries import Entry, Part, Piece, SourceFile
from .manifest import LOG_NAME, TABLES, VERSION, SourceLog, write_manifest
from .parts import LABELS, label_column, read_pieces, write_part
from .source_tables import Layout

#: A part's place among the others, then its checksum. Version 1 had a key, then a chunk's number.
PART_NAME = re.compile(r"(\d{8})-[0-9a-f]{16}\.parquet|[0-9a-f]{16}-\d{8}\.parquet")
DAMAGED = "_damaged"
#: Sources in a part. Replacing one of them means copying the rows and entries of the others.
MOST_SHARING = 256
_LATER_COLUMNS = ("heading", "point_of_action")


def place_of(part: Part) -> int | None:
    """Other tools read parts in the order of their names, which start with this number."""
    found = PART_NAME.fullmatch(part.file)
    return int(found[1]) if found and found[1] else None


class Store:
    """Parts are written under ``work``, and count only once ``commit`` has listed them.

    No part is ever changed. One that must lose some rows is copied without them, and is deleted
    once the copy and its manifest are on the disk. Tools that read the folders see both for that
    moment, so the store is marked unfinished first.
    """

    def __init__(
        self,
        folder: Path,
        work: Path,
        manifest: dict[str, Any],
        entries: dict[str, Entry],
        log: SourceLog,
    ) -> None:
        self.folder, self.work, self.manifest, self._log = folder, work, manifest, log
        self.entries: dict[str, Entry] = {}
        #: The keys of the sources that have rows in each part.
        self.owners: dict[Part, set[str]] = {}
        self._list(entries.values())
        self._next_place = 1 + max((place_of(part) or 0 for part in self.owners), default=0)
        self._package_version = metadata.version("morisonkern")

    @property
    def absent_columns(self) -> tuple[str, ...]:
        """Columns of later releases that this store's wave table was begun without."""
        known = self.manifest["columns"].get("waves")
        return tuple(name for name in _LATER_COLUMNS if known is not None and name not in known)

    def mismatch(self, layout: Layout, units: str | None) -> str | None:
        """Why a source's tables cannot stand beside those in the store."""
        known = self.manifest["columns"] = self.manifest["columns"] or layout
        if known != layout:
            differing = {n for table in layout for n in set(known[table]) ^ set(layout[table])}
            return f"its columns differ from the store's: {', '.join(sorted(differing))}"
        self.manifest["units"]["system"] = self.manifest["units"]["system"] or units
        return None

    def mark(self, **state: Any) -> None:
        """Replace the manifest. This is the one step at which a change comes to count."""
        self.manifest |= state | {
            "format_version": VERSION,
            "package_version": self._package_version,
            "source_log": self._log.described(),
        }
        write_manifest(self.folder, self.manifest, self.work)

    @contextlib.contextmanager
    def briefly_unfinished(self) -> Iterator[None]:
        """For a change that is no archive run. If it is stopped, any later change finishes it."""
        was_complete = self.manifest["complete"] or self.manifest.get("saving", False)
        self.mark(complete=False, saving=was_complete)
        yield
        self.mark(complete=self.manifest.pop("saving"))

    def commit(
        self,
        added: Sequence[Entry] = (),
        removed: Iterable[str] = (),
        *,
        staging: Path | None = None,
        repacked: Sequence[Sequence[Part]] = (),
    ) -> None:
        """Add and remove sources in one step. An added source replaces one of the same key.

        New parts are taken from ``staging``, or else ``work``. Each group of ``repacked`` parts is
        written again as one part, under the names that its sources now have.
        """
        changed = {entry.key: entry for entry in added}
        leaving = [key for key in dict.fromkeys([*removed, *changed]) if key in self.entries]
        if _rows_of(added) != _rows_of(self.entries[key] for key in leaving):
            self._outdate_exports()
        moved_in: dict[Part, Part] = {}
        arriving: dict[Part, set[str]] = {}
        for entry in added:
            for piece in entry.pieces:
                arriving.setdefault(piece.part, set()).add(entry.key)
        left = {piece.part for key in leaving for piece in self.entries[key].pieces}
        asked = {part for group in repacked for part in group}

        def staying(part: Part) -> set[str]:
            return self.owners[part].difference(leaving) | arriving.get(part, set())

        shrunk = [[p] for p in sorted(left - asked) if 0 < len(staying(p)) < len(self.owners[p])]
        copies: dict[Part, int | None] = {}
        for group in (*repacked, *shrunk):
            sharing = [(part, key) for part in group for key in staying(part)]
            for _, key in sharing:
                changed.setdefault(key, self.entries.get(key) or changed[key])
            if sharing:
                copies[self._copy(group, changed, sharing)] = place_of(group[0])

        for entry in changed.values():
            for part, _, _ in entry.pieces:
                if part not in self.owners and part not in moved_in:
                    origin = self.work if part in copies else staging or self.work
                    moved_in[part] = self._move_in(part, origin, copies.get(part))
        final = [_with_parts(entry, moved_in) for entry in changed.values()]
        gone = [key for key in leaving if key not in changed]
        # Flushing is slow, and is needed only before the sole other copy of some rows is deleted.
        if left or copies:
            self.sync(moved_in.values())
        self._log = self._log.appended(self.folder, gone, final)
        self.mark()
        if left or copies:
            _sync_folder(self.folder)
        unlisted = self._unlist([key for key in (*gone, *changed) if key in self.entries])
        self._list(final)
        for part in unlisted:
            if part not in self.owners:
                delete(part.path(self.folder))

    def sync(self, parts: Collection[Part]) -> None:
        """Wait until the parts, and their names, are on the disk."""
        for part in parts:
            # Windows flushes only a file that is open for writing.
            with part.path(self.folder).open("r+b" if os.name == "nt" else "rb") as file:
                os.fsync(file.fileno())
        for table in {part.table for part in parts}:
            _sync_folder(self.folder / table)

    def _outdate_exports(self) -> None:
        for table in TABLES:
            if (export := SourceFile.at(str(self.folder / f"{table}.csv"))).size:
                stale = self.manifest.setdefault("stale_exports", {})
                stale[table] = [export.size, export.modified_ns]

    def _copy(
        self, group: Sequence[Part], entries: dict[str, Entry], sharing: list[tuple[Part, str]]
    ) -> Part:
        """Write what the sources in ``sharing`` have in some parts as one, and point them to it."""
        places = {part: place for place, part in enumerate(group)}
        owned = [(p, key) for part, key in sharing for p in entries[key].pieces if p.part == part]
        owned.sort(key=lambda pair: (places[pair[0].part], pair[0].first_row, pair[1]))
        rows = read_pieces(self.folder, [piece for piece, _ in owned])
        counts = [piece.rows for piece, _ in owned]
        for label in set(LABELS).intersection(rows.column_names):
            column = label_column([getattr(entries[key], label) for _, key in owned], counts)
            rows = rows.set_column(rows.column_names.index(label), label, column)
        copy, first_row = write_part(self.work, group[0].table, rows), 0
        for piece, key in owned:
            new = Piece(copy, first_row, piece.rows)
            pieces = tuple(new if old == piece else old for old in entries[key].pieces)
            entries[key] = replace(entries[key], pieces=pieces)
            first_row += piece.rows
        return copy

    def _move_in(self, part: Part, origin: Path, place: int | None) -> Part:
        if place is None:
            place, self._next_place = self._next_place, self._next_place + 1
        named = part._replace(file=f"{place:08d}-{str(part.checksum)[:16]}.parquet")
        (self.folder / part.table).mkdir(exist_ok=True)
        move(part.path(origin), named.path(self.folder))
        return named

    def _list(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.entries[entry.key] = entry
            for piece in entry.pieces:
                self.owners.setdefault(piece.part, set()).add(entry.key)

    def _unlist(self, keys: Iterable[str]) -> set[Part]:
        """Gives the parts that are left with no source."""
        emptied = set()
        for key in keys:
            for part in {piece.part for piece in self.entries.pop(key).pieces}:
                self.owners[part].remove(key)
                if not self.owners[part]:
                    del self.owners[part]
                    emptied.add(part)
        return emptied

    def give_up(self, damaged: Collection[Part]) -> None:
        """Stop listing damaged parts, and set them aside until their sources are made again."""
        entries = []
        for key in sorted({key for part in damaged for key in self.owners[part]}):
            entry = self.entries[key]
            lost = {piece.part.table for piece in entry.pieces if piece.part in damaged}
            kept = tuple(piece for piece in entry.pieces if piece.part not in damaged)
            entries.append(replace(entry, pieces=kept, lost=tuple(sorted({*lost, *entry.lost}))))
        for part in damaged:
            if part.path(self.folder).exists():
                (self.folder / DAMAGED / part.table).mkdir(parents=True, exist_ok=True)
                move(part.path(self.folder), part.path(self.folder / DAMAGED))
        self.commit(entries)

    def start_log(self) -> None:
        """Write the sources to a new log, without the lines that later ones have replaced."""
        fresh = SourceLog(self._log.number + 1) if self._log.size else SourceLog(self._log.number)
        self._log = fresh.appended(self.folder, (), self.entries.values())
        self.mark()
        if fresh.number > 1:
            _sync_folder(self.folder)
        self.remove_orphans()

    def shorten_log(self) -> None:
        if self._log.lines > 2 * len(self.entries):
            self.start_log()

    def remove_orphans(self) -> None:
        """Parts and logs that a stopped run had not yet listed, or not yet deleted."""
        listed = {(part.table, part.file) for part in self.owners}
        for table in TABLES:
            for path in (self.folder / table).glob("*.parquet"):
                if (table, path.name) not in listed and PART_NAME.fullmatch(path.name):
                    delete(path)
        for path in self.folder.glob("sources-*.jsonl"):
            if path.name != self._log.name and LOG_NAME.fullmatch(path.name):
                delete(path)


def _rows_of(entries: Iterable[Entry]) -> set[tuple[str, tuple[Piece, ...]]]:
    return {(entry.name, entry.pieces) for entry in entries if entry.pieces}


def _sync_folder(folder: Path) -> None:
    """Windows and some network drives cannot do this."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _with_parts(entry: Entry, renamed: dict[Part, Part]) -> Entry:
    pieces = (Piece(renamed.get(part, part), first, rows) for part, first, rows in entry.pieces)
    return replace(entry, pieces=tuple(pieces))
