"""Dicts and lists of arrays, as Python and MATLAB nest them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .attributes import find, text_of
from .gatherer import Gatherer
from .groups import MOST_IN_A_SETTING


class Unreadable(NamedTuple):
    reason: str


def cell_of(items: list[Any]) -> Any:
    """A cell array, or its only item."""
    return items[0] if len(items) == 1 else np.fromiter(items, object, len(items))


def add_nested(gatherer: Gatherer, path: str, value: Any) -> None:
    if isinstance(value, Unreadable):
        gatherer.skip(path, value.reason)
    elif isinstance(value, Mapping):
        for name, member in value.items():
            add_nested(gatherer, f"{path}/{name}" if path else str(name), member)
    elif _holds_containers(value):
        _add_list(gatherer, path, list(value))
    elif hasattr(value, "magnitude"):  # A quantity of pint's.
        gatherer.add(path, np.asarray(value.magnitude), {"units": format(value.units, "~")})
    else:
        is_lazy = hasattr(value, "attrs") and hasattr(value, "file")
        array = value if is_lazy else np.asanyarray(value)
        gatherer.add(path, array, dict(getattr(value, "attrs", {})))


def _holds_containers(value: Any) -> bool:
    """Whether it is a struct array or a cell array. A list of equal lists is a matrix."""
    is_cell = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    if not (is_cell or isinstance(value, list | tuple)) or len(value) == 0:
        return False
    if not is_cell and isinstance(value[0], int | float):
        return False
    if is_cell:
        return not all(map(_is_single, value[:64]))
    return (
        any(isinstance(x, Mapping | Unreadable) for x in value)
        or len(set(map(np.shape, value))) > 1
    )


def _is_single(value: Any) -> bool:
    is_container = isinstance(value, Mapping | Unreadable | list)
    return not is_container and getattr(value, "size", 1) == 1


def _add_list(gatherer: Gatherer, path: str, items: list[Any]) -> None:
    structs = all(isinstance(x, Mapping) and x.keys() == items[0].keys() for x in items)
    is_long = structs and len(items) > MOST_IN_A_SETTING
    if is_long and all(_is_single(field) for item in items for field in item.values()):
        # Each element is one sample.
        columns = {name: np.ravel([item[name] for item in items]) for name in items[0]}
        add_nested(gatherer, path, columns)
        return
    labels = [text_of(find(item, "name", "label")) if structs else "" for item in items]
    labelled = all(labels) and len(set(labels)) == len(labels) and "/" not in "".join(labels)
    for i, item in enumerate(items):
        add_nested(gatherer, f"{path}/{labels[i]}" if labelled else f"{path}:{i}", item)
