"""Finds the files that a store knows among those of a run, by their state or their content."""

import ntpath
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from ...._base.threads import parallel_map
from ...._store.entries import SourceFile
from ...._store.source_files import opening_checksums, source_checksum, unpacked_size

# Only the newest files can still have been growing, and each is one more checksum of every new one.
_MOST_GROWING = 64


class Whereabouts:
    """``now`` holds the files of the run, by path. One is read only to settle a doubt."""

    def __init__(self, now: Mapping[str, SourceFile]) -> None:
        self.now = now
        self._checksums: dict[str, str | None] = {}
        #: The path of the longer file that a known one has become under another name.
        self.grown: dict[SourceFile, str] = {}

    def locate(self, known: Iterable[SourceFile], *, merge: bool) -> dict[SourceFile, SourceFile]:
        """For each known file that is among those of the run, what it is now.

        With ``merge``, a file that has gone is also found in a copy that the store knows already.
        """
        found, sought = {}, []
        for old in dict.fromkeys(known):
            if old.is_unchanged(self.now.get(old.path)):
                found[old] = old
            else:
                sought.append(old)
        # Format version 1 kept no checksums.
        self._read(old.path for old in found if old.checksum is None)
        found |= {old: self.summed(old.path) for old in found if old.checksum is None}
        if sought:
            self._match_content(sought, found)
            self._match_state([old for old in sought if old not in found], found)
        if sought and merge:
            copies = {_content(new): new for new in found.values()}
            copies |= {_state(new): new for new in found.values()}
            for old in sought:
                copy = copies.get(_content(old) if old.checksum else _state(old))
                if copy is not None and old not in found and not os.path.lexists(old.path):
                    found[old] = copy
        if sought:
            self._match_opening([old for old in sought if old not in found], found)
        return found

    def summed(self, path: str) -> SourceFile:
        """A file of the run, with its checksum if that has been taken."""
        checksum = self._checksums.get(path)
        return self.now[path] if checksum is None else self.now[path]._replace(checksum=checksum)

    def _read(self, paths: Iterable[str]) -> None:
        unread = [path for path in dict.fromkeys(paths) if path not in self._checksums]
        self._checksums |= zip(unread, parallel_map(checksum_if_readable, unread), strict=True)

    def _unclaimed(self, found: Mapping[SourceFile, SourceFile]) -> list[SourceFile]:
        claimed = {new.path for new in found.values()}
        return [new for new in self.now.values() if new.path not in claimed]

    def _match_content(self, sought: list[SourceFile], found: dict[SourceFile, SourceFile]) -> None:
        unclaimed = self._unclaimed(found)
        sizes = {new.size for new in unclaimed}
        sought = [old for old in sought if old.size in sizes]
        # A file that was copied, and not moved, can still give its checksum.
        originals = {
            old
            for old in sought
            if old.checksum is None and old.is_unchanged(SourceFile.at(old.path))
        }
        self._read(old.path for old in originals)
        checksums = {old: old.checksum for old in sought}
        checksums |= {old: self._checksums[old.path] for old in originals}
        wanted = [old for old in sought if checksums[old] is not None]
        sizes = {old.size for old in wanted}
        candidates = [new.path for new in unclaimed if new.size in sizes]
        self._read(candidates)
        # Among identical files, the same path is preferred, and then the same name.
        for likeness in (str, _name, lambda _: ""):
            claimed = {new.path for new in found.values()}
            alike = defaultdict(list)
            for path in reversed(candidates):
                if path not in claimed:
                    alike[self._checksums[path], likeness(path)].append(path)
            for old in wanted:
                if old not in found and (paths := alike[checksums[old], likeness(old.path)]):
                    found[old] = self.summed(paths.pop())

    def _match_opening(
        self, unfound: list[SourceFile], found: dict[SourceFile, SourceFile]
    ) -> None:
        """A file that was gzipped, or grew and was renamed, still begins with the same bytes."""
        wanted = {old.checksum: old for old in unfound if old.checksum and old.size}
        if not wanted:
            return
        changed = [old for old in wanted.values() if not old.is_unchanged(SourceFile.at(old.path))]
        growing = sorted(changed, key=lambda old: old.modified_ns)[-_MOST_GROWING:]
        sizes = defaultdict(set)
        for old in wanted.values():
            sizes[old.size % 2**32].add(old.size)

        def openings(new: SourceFile) -> dict[str, bool]:
            own = {old.size for old in growing if old.path != new.path}
            unpacked = unpacked_size(new.path)
            if unpacked is None:
                own = {size for size in own if size < new.size}
            else:
                own |= sizes.get(unpacked, set())
            return opening_checksums(new.path, own) if own else {}

        unclaimed = self._unclaimed(found)
        for new, checksums in zip(unclaimed, parallel_map(openings, unclaimed), strict=True):
            for checksum, is_longer in checksums.items():
                if checksum in wanted and is_longer:
                    self.grown[wanted.pop(checksum)] = new.path
                elif checksum in wanted:
                    self._read([new.path])
                    found[wanted.pop(checksum)] = self.summed(new.path)

    def _match_state(self, sought: list[SourceFile], found: dict[SourceFile, SourceFile]) -> None:
        """A file with no checksum that has gone is known by the size and time that a move keeps."""
        gone = [old for old in sought if old.checksum is None and not os.path.lexists(old.path)]
        for likeness in (_state, _size_and_time):
            gone = [old for old in gone if old not in found]
            unclaimed = self._unclaimed(found) if gone else []
            olds, news = Counter(map(likeness, gone)), Counter(map(likeness, unclaimed))
            paths = {likeness(new): new.path for new in unclaimed}
            for old in gone:
                if olds[likeness(old)] == news[likeness(old)] == 1:
                    self._read([paths[likeness(old)]])
                    found[old] = self.summed(paths[likeness(old)])


def checksum_if_readable(path: str) -> str | None:
    """Why a file cannot be read is for its analysis to say."""
    try:
        return source_checksum(path)
    except OSError:
        return None


def _name(path: str) -> str:
    """After either kind of slash, since the store may have been written on another system."""
    return ntpath.basename(path)


def _content(file: SourceFile) -> tuple[object, ...]:
    return file.size, file.checksum


def _size_and_time(file: SourceFile) -> tuple[object, ...]:
    return file.size, file.modified_ns


def _state(file: SourceFile) -> tuple[object, ...]:
    return file.size, file.modified_ns, _name(file.path)
