"""One record from a source, or from several that ran side by side."""

import contextlib
import os
from collections.abc import Callable, Sequence
from typing import Any

from .._base.files import refuse_url
from .._base.record import Record
from .._base.signal import SignalStorage
from ._clock.align import ChannelGroup, aligned
from ._opening import open_sources, read_group
from ._options import ReadOptions
from ._selection import Selection
from ._source import file_stamp, naming, source_name
from ._to_record import despike, to_record

GroupReader = Callable[[Selection, SignalStorage], ChannelGroup]


def read_side_by_side(
    sources: Sequence[Any],
    options: ReadOptions,
    keep: SignalStorage,
    *,
    stamp: bool = True,
    read: GroupReader = read_group,
) -> Record:
    """A record whose channels come from one source, or from several side by side.

    ``stamp`` notes the state of the files, for a store that does not know it already.
    """
    files = []
    for source in sources:
        if stamp and isinstance(source, str | os.PathLike):
            if os.path.exists(source):
                files.append(file_stamp(source))
            else:
                refuse_url(source)
    groups = []
    with contextlib.ExitStack() as stack:
        opened = open_sources(sources, options, stack)
        for selection in opened.selections:
            with naming(selection.source):
                groups.append(read(selection, keep))
                if len(sources) > 1:
                    opened.notes += selection.assumed_start()
                    groups[-1].file = _short_name(selection.source, sources)
    name = " + ".join(map(source_name, sources))
    with naming(name):
        for group in groups:
            despike(group, options, keep)
        return to_record(aligned(groups, keep), opened, options, keep, name, files)


def _short_name(source: Any, sources: Sequence[Any]) -> str:
    """Without its folder, unless another of the sources has that name too."""
    whole = source_name(source)
    names = [os.path.basename(source_name(other)) for other in sources]
    return name if names.count(name := os.path.basename(whole)) == 1 else whole
