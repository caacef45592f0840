"""LabVIEW's TDMS files."""

import contextlib
from pathlib import Path
from typing import Any

from .._channels.column import named_column
from .arrays.gatherer import Gatherer
from .packages import needed
from .table import Table


class _Channel:
    def __init__(self, channel: Any) -> None:
        self._channel = channel
        self.shape, self.dtype = (len(channel),), channel.dtype

    def __getitem__(self, index: tuple[slice]) -> Any:
        return self._channel.read_data(index[0].start, index[0].stop - index[0].start)


def open_tdms(path: Path, day_first: bool | None, stack: contextlib.ExitStack) -> Table:
    file = stack.enter_context(needed("nptdms", "npTDMS", "TDMS files").TdmsFile.open(path))
    gatherer = Gatherer("TDMS", day_first)
    gatherer.describe("", file.properties)
    for group in file.groups():
        gatherer.describe(group.name, group.properties)
        for channel in group.channels():
            column = named_column(channel.name)
            column.name, column.group = f"{group.name}/{channel.name}", group.name
            gatherer.add_series(column, _Channel(channel), channel.properties)
    return gatherer.table()
