"""Knows a record by its samples, whatever file they are in.

A mark is the checksum of a short window of all the channels. Each window gets a score from its own
samples, and those that outscore all before them, or all after them, are marked. Where the end of
one record is the start of another, the best window of that stretch is therefore marked in both.
"""

import base64
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.files import new_checksum
from .._base.record import Record
from .._base.signal import spans
from .entries import Entry

_WINDOW, _BLOCK = 32, 1 << 18
# The best window of each such share of a block is marked too, to find an excerpt from the middle.
_SHARES = 8
# A window that changes less often than this, as in a gap or still water, could be any record's.
_FEWEST_CHANGES = 8
_OFFSETS = np.arange(_WINDOW)
# Any large odd number would mix the bits. This one is 2⁶⁴ over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SCORE_MIXER = np.uint32(0x9E3779B9)
_WEIGHTS = np.cumprod(np.full(_WINDOW, _MIXER))


@np.errstate(all="ignore")
def marks_of(record: Record, length: int | None = None) -> str:
    """Of its first ``length`` samples, as text. Empty if they repeat exactly, as made waves may."""
    channels = record.channels
    signals = [channels[name] for name in sorted(channels, key=lambda x: (x != "force", x))]
    length = len(record) if length is None else length
    found, whole = [], new_checksum()
    for start, stop in spans(max(length - _WINDOW + 1, 0), _BLOCK):
        blocks = [signal[start : stop + _WINDOW - 1] for signal in signals]
        leading = _bits(blocks[0])
        whole.update(leading.data)
        windows = _best_windows(leading)[:, None] + _OFFSETS
        samples = leading[windows]
        is_lively = (samples[:, 1:] != samples[:, :-1]).sum(axis=1) >= _FEWEST_CHANGES
        marks = samples @ _WEIGHTS
        for block in blocks[1:]:
            marks = marks * _MIXER + _bits(block[windows]) @ _WEIGHTS
        found += marks[is_lively].tolist()
    if not found or len(set(found)) < len(found):
        return ""
    return base64.b64encode(np.array(found, "<u8").tobytes() + whole.digest()[:8]).decode()


def _bits(values: NDArray[Any]) -> NDArray[np.uint32]:
    """In single precision, since a change of format may change a double's last digit."""
    return (np.asarray(values, np.float32) + np.float32(0)).view(np.uint32)


def _best_windows(bits: NDArray[np.uint32]) -> NDArray[np.intp]:
    count = len(bits) - _WINDOW + 1
    scores = bits[:count] * _SCORE_MIXER
    for offset in (_WINDOW // 2, _WINDOW - 1):
        scores ^= bits[offset : offset + count]
        scores *= _SCORE_MIXER
    best = {0, count - 1}
    for ordered, is_reversed in ((scores, False), (scores[::-1].copy(), True)):
        place = count
        while place := int(ordered[:place].argmax()):
            best.add(count - 1 - place if is_reversed else place)
    if size := count // _SHARES:
        places = scores[: size * _SHARES].reshape(_SHARES, size).argmax(axis=1).tolist()
        best.update(share * size + place for share, place in enumerate(places))
    return np.array(sorted(best))


def begin_alike(one: Entry, other: Entry) -> bool:
    return base64.b64decode(one.marks)[:8] == base64.b64decode(other.marks)[:8]


def sharing_samples(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Groups of sources of one sensor that have a mark in common."""
    each = [base64.b64decode(entry.marks)[:-8] for entry in entries]
    marks = np.frombuffer(b"".join(each), "<u8")
    ordered = np.sort(marks)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return
    is_shared = np.isin(marks, shared)
    owners = np.repeat(np.arange(len(each)), [len(own) // 8 for own in each])
    groups = defaultdict(list)
    for mark, owner in zip(marks[is_shared].tolist(), owners[is_shared].tolist(), strict=True):
        groups[mark, entries[owner].sensor].append(owner)
    for group in dict.fromkeys(map(tuple, groups.values())):
        if len(group) > 1:
            yield [entries[owner] for owner in group]
