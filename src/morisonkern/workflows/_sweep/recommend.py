"""Picks one setting from a sweep, and says if the grid may have been too small."""

import json
import re
from collections.abc import Iterator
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
# The settings that have an order, and the value under which each cannot go.
_LEAST = {"filter": 0, "lag": -np.inf, "ntime": 1, "weight_power": 0, "window": 2}
# An error that differs by less than this share from the next cell's has levelled off.
_FLAT = 0.02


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


def edge_warnings(dataset: "xr.Dataset") -> list[str]:
    """Where the recommended cell, or the least error beside it, is at an end of what was tried."""
    chosen = json.loads(dataset.attrs["recommended"])
    edges = [edge for name in _LEAST for edge in _edges(dataset, chosen, name)]
    if not edges:
        return []
    return [f"The best cell is on the edge of the grid: {'; '.join(edges)}. Try values beyond."]


def _edges(dataset: "xr.Dataset", chosen: dict[str, Any], name: str) -> Iterator[str]:
    if name not in dataset.dims or name not in chosen:
        return
    errors = dataset["window_force_error" if name in OWN_AXES["windows"] else "force_error"]
    errors = errors.sel({other: chosen[str(other)] for other in errors.dims if other != name})
    error_of = dict(zip(errors[name].values.tolist(), errors.values.tolist(), strict=True))
    least = min(error_of, key=lambda label: np.nan_to_num(error_of[label], nan=np.inf))
    for label in dict.fromkeys([chosen[name], least]):
        if edge := _edge_at(label, list(error_of), _LEAST[name]):
            end, neighbour = edge
            is_flat = abs(error_of[neighbour] - error_of[label]) <= _FLAT * error_of[label]
            if label == chosen[name]:
                aside = ", though it hardly matters" if is_flat else ""
                yield f"{name} {label} is the {end} tried{aside}"
                return
            if not is_flat:
                yield f"{name} {label} has the least error, and is the {end} tried"


def _edge_at(label: Any, labels: list[Any], least: float) -> tuple[str, Any] | None:
    """Whether it is the "lowest" or "highest" of its kind, such as low-passes, and the next one."""
    if (own := _kind_and_number(label)) is None:
        return None
    peers = {x[1]: other for other in labels if (x := _kind_and_number(other)) and x[0] == own[0]}
    numbers = sorted(peers)
    if len(numbers) > 1 and own[1] == numbers[-1]:
        return "highest", peers[numbers[-2]]
    if len(numbers) > 1 and least < own[1] == numbers[0]:
        return "lowest", peers[numbers[1]]
    return None


def _kind_and_number(label: Any) -> tuple[str, float] | None:
    found = re.match(r"([a-z]+:)?(-?[\d.]+(?:e[-+]?\d+)?)", str(label))
    return (found[1], float(found[2])) if found else None
