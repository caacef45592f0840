"""Picks one setting from a sweep."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .grid import OWN_AXES, SHARED_AXES

if TYPE_CHECKING:
    import xarray as xr

RULE = (
    "Among the cells that keep both coefficients at least half as often as the best one does, take "
    "those whose force error is within 10% of the lowest. Of them, take the shortest ntime, which "
    "resolves time best, and then the lowest error. The window is chosen likewise, for that filter "
    "and lag."
)


def recommend(dataset: "xr.Dataset") -> dict[str, Any]:
    """Empty if no cell has an error to go by."""
    chosen = _best(dataset, "", (*SHARED_AXES, *OWN_AXES["intervals"]))
    if chosen and "window_force_error" in dataset:
        shared = {name: chosen[name] for name in SHARED_AXES if name in dataset.dims}
        chosen |= _best(dataset.sel(shared), "window_", OWN_AXES["windows"])
    return chosen


def _best(dataset: "xr.Dataset", prefix: str, axes: tuple[str, ...]) -> dict[str, Any]:
    """The last of ``axes`` is the length to keep short."""
    cells = dataset[[prefix + "force_error", prefix + "screened_share"]]
    cells = cells.expand_dims([name for name in axes if name not in cells.dims]).transpose(*axes)
    error, screened = (np.asarray(values) for values in cells.data_vars.values())
    kept = np.nan_to_num(1 - screened)
    error = np.where((kept >= 0.5 * kept.max()) & np.isfinite(error), error, np.inf)
    if np.isinf(error.min()):
        return {}
    lengths = [float(x) if x != "auto" else np.inf for x in cells[axes[-1]].values.tolist()]
    near = map(tuple, np.argwhere(error <= 1.1 * error.min()))
    index = min(near, key=lambda at: (lengths[at[-1]], error[at]))
    return {name: cells[name].values.tolist()[i] for name, i in zip(axes, index, strict=True)}
