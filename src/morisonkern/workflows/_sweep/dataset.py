"""A sweep's cells as an xarray Dataset, as rows, and as a file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.files import PathName, replacing
from ..._base.serialise import encodable
from ...kernels._screening import screen_text
from ...signals._filters import filter_text
from .cell_statistics import STATISTICS, CellStatistics
from .grid import OWN_AXES, SHARED_AXES, Cell, Grid

if TYPE_CHECKING:
    import xarray as xr


def _coordinate(name: str, values: list[Any]) -> list[Any]:
    if name in ("filter", "screen"):
        return [filter_text(value) if name == "filter" else screen_text(value) for value in values]
    if any(value is None or isinstance(value, str) for value in values):
        return ["auto" if value is None else str(value) for value in values]
    return values


def to_dataset(grid: Grid, tallies: dict[Cell, CellStatistics]) -> "xr.Dataset":
    import xarray as xr

    variables = {}
    coordinates: dict[str, list[Any]] = {}
    for table in grid.tables:
        axes = (*SHARED_AXES, *OWN_AXES[table])
        coordinates |= {name: _coordinate(name, grid.values[name]) for name in axes}
        values = np.empty((*(len(grid.values[name]) for name in axes), len(STATISTICS)))
        for index, _ in grid.positions(axes):
            values[index] = tallies[table, *index].statistics()
        for i, (name, meaning) in enumerate(STATISTICS.items()):
            prefix = "window_" if table == "windows" else ""
            variables[prefix + name] = (axes, values[..., i], {"long_name": meaning})
    dataset = xr.Dataset(variables, coordinates)
    dataset["lag"].attrs["long_name"] = "lag [s]"
    return dataset.squeeze([name for name in coordinates if name not in grid.swept])


def save_sweep(dataset: "xr.Dataset", path: PathName) -> None:
    """Write a sweep's results to a file.

    Parameters
    ----------
    dataset : xarray.Dataset
        What ``sweep`` returned.
    path : str or path
        The file to write. A name ending in .nc gives NetCDF, and one ending in .csv gives a row for
        each combination of settings. A file that exists is replaced. If it was an input of the
        sweep, the original is kept, and a warning says where.

    Examples
    --------
    >>> import pandas as pd
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> swept = mk.sweep(mk.simulate(pile, duration=100), pile, ntime=[2, 4])
    >>> mk.workflows.save_sweep(swept, "sweep.csv")
    >>> pd.read_csv("sweep.csv")["ntime"].tolist()
    [2, 4]
    """
    suffix = check_sweep_name(path)
    with replacing(path, inputs=sweep_inputs(dataset)) as temporary:
        if suffix == ".nc":
            texts = {name: encodable(x) for name, x in dataset.attrs.items() if isinstance(x, str)}
            dataset.assign_attrs(texts).to_netcdf(temporary, engine="scipy")
        else:
            sweep_rows(dataset).to_csv(temporary, index=False)


def sweep_inputs(dataset: "xr.Dataset") -> Iterator[str]:
    """Its records and tares, and the file that it was loaded from."""
    yield from dataset.encoding.get("inputs", ())
    if "source" in dataset.encoding:
        yield dataset.encoding["source"]
    # A sweep that was saved and loaded has only the names in its attributes.
    for source in json.loads(dataset.attrs.get("sources", "[]")):
        yield from {source, *source.split(" + ")}
    settings = json.loads(dataset.attrs.get("settings", "{}"))
    for own in (settings, *(settings.get("sensors") or {}).values()):
        tare = own.get("tare") or []
        yield from [tare] if isinstance(tare, str) else tare


def check_sweep_name(path: PathName) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".nc", ".csv"):
        raise ValueError(f"a sweep is saved as .nc or .csv, not as {Path(path).name!r}")
    return suffix


def swept_columns(dataset: "xr.Dataset", rows: Any) -> list[str]:
    """The columns of ``sweep_rows`` that are worth showing."""
    shown = [name for name in rows if name in dataset.dims or name in STATISTICS]
    return ["table", *shown] if "window_cd_median" in dataset else shown


def sweep_rows(dataset: "xr.Dataset") -> Any:
    """A DataFrame with the two-point cells, and then the sliding ones."""
    import pandas as pd

    frames = []
    for table, prefix in (("intervals", ""), ("windows", "window_")):
        if prefix + "cd_median" in dataset:
            axes = [*SHARED_AXES, *OWN_AXES[table]]
            part = dataset[[prefix + name for name in STATISTICS]]
            part = part.expand_dims([name for name in axes if name not in part.dims])
            frame = part.to_dataframe(axes).reset_index()[[*axes, *part.data_vars]]
            frame.insert(0, "table", table)
            frame = frame.astype(dict.fromkeys(axes, object))
            frames.append(frame.rename(columns=lambda name: name.removeprefix("window_")))
    rows = pd.concat(frames, ignore_index=True)
    return rows[[*(name for name in rows if name not in STATISTICS), *STATISTICS]]
