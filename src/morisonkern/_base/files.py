"""Local files: their names, their checksums, and writing one whole or not at all."""

import contextlib
import io
import itertools
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO, NamedTuple, TypeVar

from .errors import warn

PathName = str | os.PathLike[str]
T = TypeVar("T")

# A scheme has two letters or more, unlike a drive. pathlib turns its two slashes into one.
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.:-]+:[/\\]")
_FORMAT_SUFFIXES = {
    ".csv", ".tsv", ".txt", ".dat", ".json", ".html", ".htm", ".pdf", ".png", ".jpg", ".svg", ".md",
    ".doc", ".docx", ".xls", ".xlsx", ".nc", ".h5", ".hdf5", ".mat", ".npy", ".npz", ".parquet",
    ".zarr", ".zip", ".db", ".sqlite", ".pkl",
}  # fmt: skip
#: Other text formats are near enough to CSV.
CSV_SUFFIXES = (".csv", ".txt", ".dat")
_HASHED_AT_ONCE = 1 << 18
# A name may have 255 bytes, and that of a kept original needs room for its ending.
_LONGEST_KEPT_NAME = 230

_ON_WINDOWS = os.name == "nt"
# Seconds between tries at a file that is in use, which come to about three.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_MARK_BARRED_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)", re.IGNORECASE)


class HeldFile(os.PathLike[str]):
    """A path that comes with the file's bytes, so that what is parsed is what was checksummed."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb", buffering=0) as file:
            self._data = file.readall()
        self.checksum: str = new_checksum(self._data).hexdigest()

    def __fspath__(self) -> str:
        return self._path

    def open(self) -> BinaryIO:
        return io.BytesIO(self._data)


class AnyFileNamed(NamedTuple):
    """An input whose folder is not known."""

    name: str


Input = PathName | AnyFileNamed


def is_input(path: PathName, inputs: Iterable[Input]) -> bool:
    """Whether an existing file is one of ``inputs`` by any name, or an OpenFOAM case's output."""
    own = _identity(path)
    if own is None:
        return False
    for other in inputs:
        if isinstance(other, AnyFileNamed):
            if other.name == Path(path).name:
                return True
        else:
            files = Path(other).glob("postProcessing/*/*/*") if os.path.isdir(other) else [other]
            if own in map(_identity, files):
                return True
    return False


def _identity(path: PathName) -> tuple[int, int] | str | None:
    """The same for every name of a file. Some network drives give files no number."""
    try:
        state = os.stat(path)
    except (OSError, ValueError):
        return None
    return (state.st_dev, state.st_ino) if state.st_ino else os.path.realpath(path)


def refuse_url(path: PathName) -> None:
    if _URL.match(name := os.fspath(path)):
        raise ValueError(
            f"{name} is a URL, and morisonkern uses only local files; copy or mount the data, and "
            "give a local path"
        )


def refuse_unwritable_name(path: PathName) -> None:
    """Windows would write to a device, or to a hidden stream of another file, or fail obscurely."""
    if not _ON_WINDOWS or os.path.exists(path):
        return
    whole = PureWindowsPath(path)
    for name in whole.parts[1:] if whole.anchor else whole.parts:
        if mark := _MARK_BARRED_ON_WINDOWS.search(name):
            raise ValueError(f"cannot write {path}: Windows allows no {mark[0]!r} in a name")
    if device := _DEVICE_ON_WINDOWS.match(whole.name):
        raise ValueError(f"cannot write {path}: Windows keeps the name {device[1]} for a device")


def when_free(action: Callable[[], T], path: PathName) -> T:
    """Windows cannot move, replace or delete a file while any program has it open.

    A virus scanner or a reader soon lets go, so ``action`` is tried again for a few seconds.
    """
    if not _ON_WINDOWS:
        return action()
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(pause)
    try:
        return action()
    except PermissionError as error:
        raise PermissionError(
            f"{path} is open in another program, or is protected; close it there, and try again"
        ) from error


def move(source: Path, target: Path) -> None:
    """In one step, and over any file that is there."""
    when_free(lambda: source.replace(target), target)


def delete(path: Path) -> None:
    when_free(lambda: path.unlink(missing_ok=True), path)


def warn_of_suffix(path: PathName, written: str, fitting: Collection[str] = ()) -> None:
    """Warn if a name promises another format than what is ``written``."""
    suffix = Path(path).suffix.lower()
    if suffix in _FORMAT_SUFFIXES and suffix not in fitting:
        warn(f"{os.fspath(path)} will be {written}, although its name ends in {suffix}.")


@contextlib.contextmanager
def replacing(
    path: PathName, scratch: Path | None = None, suffix: str = "", inputs: Iterable[Input] = ()
) -> Iterator[Path]:
    """Gives a temporary name, beside ``path`` or in ``scratch``, that then takes its place.

    If ``path`` is one of the ``inputs`` of what is written, the original is kept, with a warning.
    """
    refuse_url(path)
    refuse_unwritable_name(path)
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        yield target  # A pipe or a device must be written to, and not replaced.
        return
    if target.is_symlink():
        target = Path(os.path.realpath(target))
    temporary = (scratch or target.parent) / f".{uuid.uuid4().hex}.tmp{suffix}"
    try:
        yield temporary
        # Windows has only a read-only mode, and a file that has it cannot be deleted.
        if not _ON_WINDOWS:
            with contextlib.suppress(OSError):
                shutil.copymode(target, temporary)
        kept = _keep_original(target) if is_input(path, inputs) else None
        move(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):  # It must not hide what went wrong.
            delete(temporary)
        raise
    if kept is not None:
        warn(f"{os.fspath(path)} was an input, and has been replaced. The original is now {kept}.")


def _keep_original(path: Path) -> Path:
    """Under a new, hidden name, which neither a folder nor a pattern such as * takes in."""
    name = path.name
    while len(os.fsencode(name)) > _LONGEST_KEPT_NAME:
        name = name[1:]
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_name(f".{name}.original{ending}") for ending in endings)
    kept = next(itertools.filterfalse(os.path.lexists, names))
    try:
        os.link(path, kept)
    except OSError:  # Some drives have no hard links.
        move(path, kept)
    return kept


def new_checksum(data: Any = b"") -> Any:
    """XXH3-128, which keeps up with any disk. It finds accidents, and not forgeries."""
    import xxhash

    return xxhash.xxh3_128(data)


def file_checksum(path: PathName) -> str:
    """Of a file's bytes, or of the names and bytes of the files in a Zarr folder."""
    checksum = new_checksum()
    if os.path.isdir(path):
        for inner in sorted(x.relative_to(path).as_posix() for x in Path(path).rglob("*")):
            if Path(path, inner).is_file():
                checksum.update(os.fsencode(inner + file_checksum(Path(path, inner))))
    else:
        with open(path, "rb", buffering=0) as file:
            while block := file.read(_HASHED_AT_ONCE):
                checksum.update(block)
    return checksum.hexdigest()
