"""A grid of settings."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..._base.errors import blamed
from .._pipeline.settings import Settings

SHARED_AXES = ("filter", "lag")
#: The further axes of the two-point statistics, and of the sliding ones.
OWN_AXES = {"intervals": ("screen", "procedure", "ntime"), "windows": ("weight_power", "window")}
AXES = (*SHARED_AXES, *OWN_AXES["intervals"], *OWN_AXES["windows"])
#: Each value is a pass over every record, so a longer list is a slip of the finger.
MOST_VALUES = 10_000

#: A table's name, then a position along each of its axes.
Cell = tuple[Any, ...]


@dataclass(frozen=True)
class Grid:
    """``swept`` names the axes that were given as lists."""

    values: dict[str, list[Any]]
    swept: tuple[str, ...]
    tables: tuple[str, ...]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Grid":
        swept = tuple(
            n for n in AXES if hasattr(given[n], "__iter__") and not isinstance(given[n], str)
        )
        values = {}
        for name in AXES:
            items = given[name] if name in swept else [given[name]]
            if len(listed := list(itertools.islice(items, MOST_VALUES + 1))) > MOST_VALUES:
                raise ValueError(
                    blamed(name) + f" lists over {MOST_VALUES} values; try a few across the range"
                )
            values[name] = [getattr(Settings(**{name: value}), name) for value in listed]
            if not listed or len(set(values[name])) < len(listed):
                raise ValueError(blamed(name) + " must list one or more values, and each only once")
        sliding = values["window"] != [None] or values["weight_power"] != [0]
        return cls(values, swept, ("intervals", "windows") if sliding else ("intervals",))

    def positions(self, axes: tuple[str, ...]) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
        for index in itertools.product(*(range(len(self.values[name])) for name in axes)):
            yield index, {name: self.values[name][i] for name, i in zip(axes, index, strict=True)}

    @property
    def cells(self) -> int:
        counts = {name: len(values) for name, values in self.values.items()}
        own = sum(math.prod(counts[name] for name in OWN_AXES[table]) for table in self.tables)
        return own * math.prod(counts[name] for name in SHARED_AXES)
