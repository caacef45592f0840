"""Decodes a sheet that is not Unicode, and says if its code page is in doubt."""

import contextlib
import re

from ..._base.errors import worded
from ...io._formats.text.blocks import decoded

_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+[\\@\[\]^_`{}~]?")
_TWO_UNLIKE = re.compile(r"([^\0-\x7f])(?!\1)[^\0-\x7f]")
# Three in a row, or the first byte of a Japanese letter where it makes no sense as a Western one.
_NEVER_WESTERN = re.compile(r"[^\0-\x7f]{3}|[\ufffd\u201aƒ\u02c6\u02dc]|[†‡‰•™].")


def sheet_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text and its warnings. ``encoding`` is the records', which the sheet may not share.

    A few labels are too little to tell one code page from another, so none is guessed.
    """
    with contextlib.suppress(UnicodeError):
        return data.decode(), []
    with contextlib.suppress(UnicodeError):
        if encoding and b"file".decode(encoding) == "file":
            return data.decode(encoding), []
    text = decoded(data)
    garbled = next(filter(_is_garbled, _WORD.findall(text)), None)
    if garbled is None:
        return text, []
    return text, [
        f"The sheet is not UTF-8, and in the Western code page it has text such as {garbled!r}. "
        + worded("If that is garbled, save the sheet as UTF-8 or .xlsx, or set <encoding> to its ")
        + "code page, such as cp1251, gbk or cp932."
    ]


def _is_garbled(word: str) -> bool:
    """A Western word has a few accents among plain letters. Other scripts give little else."""
    if word[0] in "“„" and word[-1] in "”“":
        word = word[1:-1]
    is_mostly_plain = 2 * sum(map(str.isascii, word)) >= len(word)
    return bool(_NEVER_WESTERN.search(word) or (_TWO_UNLIKE.search(word) and not is_mostly_plain))
