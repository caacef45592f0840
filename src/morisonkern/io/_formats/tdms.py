"""LabVIEW's TDMS files."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from .._channels.column import named_column
from .arrays import Gatherer
from .packages import needed
from .table import Table


def open_tdms(path: Path, stack: contextlib.ExitStack) -> Table:
    file = stack.enter_context(needed("nptdms", "npTDMS", "TDMS files").TdmsFile.open(path))
    gatherer = Gatherer("TDMS")
    for channel in (channel for group in file.groups() for channel in group.channels()):
        stated = channel.properties
        column = named_column(channel.name, str(stated.get("unit_string", "")))
        column.name = f"{channel.group_name}/{channel.name}"
        column.step, column.start = stated.get("wf_increment"), stated.get("wf_start_offset", 0.0)
        begun = stated.get("wf_start_time")
        if isinstance(begun, np.datetime64) and begun > np.datetime64("1905"):  # 1904 means unset.
            column.epoch = begun.astype("datetime64[ns]")

        def part(start: int, stop: int, channel: Any = channel) -> Any:
            return channel.read_data(start, stop - start)

        gatherer.add_column(column, channel.dtype.kind, len(channel), part)
    return gatherer.table()
