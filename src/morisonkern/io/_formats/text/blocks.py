"""A text file as blocks of whole lines, in an encoding whose separators are ASCII."""

import codecs
import gzip
import itertools
import os
from collections.abc import Callable, Iterator
from typing import IO

from ...._base.errors import ReadError

LONGEST_LINE = 1 << 20
_FIRST_BLOCK, _BLOCK = 1 << 18, 1 << 24
_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Opener = Callable[[], IO[bytes]]


def line_blocks(opener: Opener, encoding: str | None) -> Iterator[bytes]:
    """The first block is small, since the layout is worked out from it."""
    with opener() as raw:
        zipped = raw.read(len(_GZIP)) == _GZIP
        raw.seek(0)
        stream = gzip.GzipFile(fileobj=raw) if zipped else raw
        data, rest = stream.read(_FIRST_BLOCK), b""
        wide = encoding or _wide_encoding(data)
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        first = True
        while data:
            if decoder:
                data = decoder.decode(data).encode()
            elif not data.endswith(b"\n"):
                data += stream.readline(LONGEST_LINE + 1)
            data = rest + (data.removeprefix(codecs.BOM_UTF8) if first else data)
            end = _last_line_end(data)
            block, rest = data[:end], data[end:]
            if block:
                yield block
            data, first = stream.read(_BLOCK if zipped or decoder else _up_to_line_end(raw)), False
        if rest:
            yield rest


def stretches(opener: Opener, encoding: str | None, start: int, size: int) -> list[tuple[int, int]]:
    """Cuts the bytes from ``start`` on into whole lines, about ``size`` at a time.

    There are none if the text must be unpacked or decoded from its beginning.
    """
    with opener() as file:
        head = file.read(_FIRST_BLOCK)
        if encoding or head.startswith(_GZIP) or _wide_encoding(head):
            return []
        skipped = _past_mark(file)
        end, cuts = file.seek(0, os.SEEK_END) - skipped, [start]
        while cuts[-1] + size + LONGEST_LINE < end:
            file.seek(skipped + cuts[-1] + size)
            if not file.readline(LONGEST_LINE).endswith(b"\n"):
                return []
            cuts.append(file.tell() - skipped)
    return list(itertools.pairwise([*cuts, end]))


def read_stretch(opener: Opener, start: int, stop: int) -> bytes:
    with opener() as file:
        file.seek(_past_mark(file) + start)
        data = file.read(stop - start)
    _last_line_end(data)  # It refuses a line that is too long.
    return data


def _past_mark(file: IO[bytes]) -> int:
    """Offsets do not count a byte order mark."""
    file.seek(0)
    return len(codecs.BOM_UTF8) if file.read(len(codecs.BOM_UTF8)) == codecs.BOM_UTF8 else 0


def _up_to_line_end(file: IO[bytes]) -> int:
    """A block's size, and on to the end of the line, so that the block need not be copied."""
    start = file.tell()
    file.seek(start + _BLOCK)
    size = _BLOCK + len(file.readline(LONGEST_LINE + 1))
    file.seek(start)
    return size


def _wide_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    head = head[:512]
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.8 * len(high) > 0.9 * head.count(0) - 0.2 * len(high):
            return name
    return None


def _last_line_end(data: bytes) -> int:
    """Where the whole lines end, once none is found to be too long."""
    start = 0
    while True:
        stop = start + LONGEST_LINE + 1
        end = data.rfind(b"\n", start, stop) + 1 or data.rfind(b"\r", start, stop) + 1
        if stop > len(data):
            return end or start
        if not end:
            raise ReadError(f"a line is longer than the limit of {LONGEST_LINE} bytes")
        start = end


def decoded(line: bytes) -> str:
    """UTF-8, or else the Western code page, which leaves ASCII names and all numbers right."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
