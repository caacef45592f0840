"""The files behind a source: which of a folder's count, and the checksums of their content."""

import gzip
import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from .._base.files import file_checksum, new_checksum

_CASE_OUTPUT = "postProcessing"
_READ_AT_ONCE = 1 << 18
_GZIP = b"\x1f\x8b"


def files_read_in(folder: Path) -> list[Path]:
    """All of a Zarr folder. Of an OpenFOAM case, only those that its record is made from."""
    output = folder if folder.name == _CASE_OUTPUT else folder / _CASE_OUTPUT
    if not output.is_dir():
        return [path for path in folder.rglob("*") if path.is_file()]
    written, case = list(output.glob("*/[0-9]*/*")), output.parent

    def named(names: str) -> list[Path]:
        return [x for x in written if re.fullmatch(rf"({names})(_\d[\d.e+-]*)?(\.dat)?", x.name)]

    # Coefficients are turned into forces with the density in the case's settings.
    loads = named("forces?") or [*named("coefficient|forceCoeffs"), *case.glob("system/*")]
    found = [*loads, *named("U|surfaceElevation"), case / "constant" / "g"]
    return [path for path in found if path.is_file()]


def source_checksum(path: str) -> str:
    """Of a file's bytes, or of the names and bytes of the files that count in a folder."""
    if not os.path.isdir(path):
        return file_checksum(path)
    names = (Path(os.path.relpath(file, path)).as_posix() for file in files_read_in(Path(path)))
    checksum = new_checksum()
    for name in sorted(names):
        checksum.update(os.fsencode(name + file_checksum(Path(path, name))))
    return str(checksum.hexdigest())


def unpacked_size(path: str) -> int | None:
    """What a gzip file states, which is the size modulo 2³². None for any other file."""
    try:
        with open(path, "rb", buffering=0) as file:
            if file.read(2) != _GZIP:
                return None
            file.seek(-4, os.SEEK_END)
            return int.from_bytes(file.read(4), "little")
    except OSError:
        return None


def opening_checksums(path: str, sizes: Iterable[int]) -> dict[str, bool]:
    """The checksum of the first so many bytes, unpacked, for each size; and whether more follow."""
    found: dict[str, bool] = {}
    checksum, done = new_checksum(), 0
    try:
        with open(path, "rb") if unpacked_size(path) is None else gzip.open(path) as file:
            for size in sorted(sizes):
                while block := file.read(min(size - done, _READ_AT_ONCE)):
                    checksum.update(block)
                    done += len(block)
                if done < size:
                    break
                found[checksum.hexdigest()] = bool(file.peek(1))
    except (OSError, EOFError, zlib.error):
        return {}  # Why it cannot be read is for its analysis to say.
    return found
