"""What NumPy, MATLAB and LabVIEW save."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Gatherer, named_arrays
from .packages import needed
from .table import Table, named_column


class Npy:
    """Maps the file afresh for each slice, so that the pages already read are given back."""

    def __init__(self, path: Path) -> None:
        self._path = path
        mapped = self._mapped()
        self.shape, self.dtype = mapped.shape, mapped.dtype

    def _mapped(self) -> Any:
        return np.load(self._path, mmap_mode="r", allow_pickle=False)

    def __getitem__(self, index: Any) -> Any:
        return np.array(self._mapped()[index])


def open_matlab(path: Path) -> Table:
    from scipy.io import loadmat

    def flattened(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in group.items():
            if isinstance(value, Mapping):
                yield from flattened(value, f"{prefix}{name}/")
            elif isinstance(value, np.ndarray | float | int) and not name.startswith("__"):
                yield prefix + name, np.asarray(value)

    return named_arrays(dict(flattened(loadmat(path, simplify_cells=True), "")), "MATLAB")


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
