"""Takes a file's arrays one by one, and makes columns of them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._base.errors import ReadError
from ..._channels.column import Column, enclosing_groups, named_column
from ..._channels.names import is_usual
from ..._channels.units import quantity_of, unit_of
from ..._clock.dates import DateReader, date_kind, kind_of_dates
from ..._clock.reference import SINCE
from ..table import ArrayTable, check_width
from .attributes import WithUnit, find, text_of, texts_of, units_in
from .groups import Groups
from .lazy import Lazy, series_of

# An array of such a name is the signal that its group is named for.
_VALUES = re.compile(r"data|values?|signal|samples", re.IGNORECASE)
_QUALITY = re.compile(r"[_ ](qc|qc_flags?|flags?|quality|quality_control|quality_flags?)$", re.I)
_COLUMN_NAMES = ("columns", "columnnames", "names", "labels", "channels", "channelnames")
_MOST_NAMES = 1024


@dataclass
class _Array:
    column: Column
    array: Any
    attributes: Mapping[Any, Any]
    dimensions: Sequence[str]

    @property
    def own_name(self) -> str:
        return (self.column.alias or self.column.name).removeprefix(f"{self.column.group}/")


class Gatherer:
    """A matrix becomes the columns ``name:0``, ``name:1`` and so on."""

    def __init__(self, format: str, day_first: bool | None) -> None:
        self._table = ArrayTable([], format)
        self._day_first = day_first
        self._groups = Groups(day_first)
        self._arrays: list[_Array] = []

    def describe(self, group: str, attributes: Mapping[Any, Any]) -> None:
        """Note the attributes of a group, or of the file, which is ""."""
        self._groups.attributes[group].update(attributes)

    def skip(self, name: str, reason: str, *, warn: bool = False) -> None:
        self._table.skipped.append(f"{name}: {reason}")
        if warn:
            self._table.notes.append(f"{name!r} was not read: {reason}.")

    def add(
        self,
        name: str,
        array: Any,
        attributes: Mapping[Any, Any] | None = None,
        dimensions: Sequence[str] = (),
    ) -> None:
        """``name`` is a path. ``array`` has a shape and a dtype, and is read only by slices.

        Dimensions are named as the array's group sees them, or by a path from "/".
        """
        attributes, size = attributes or {}, math.prod(array.shape)
        column = _column_at(name)
        own_name = name.removeprefix(f"{column.group}/")
        if array.dtype.names:
            self._add_fields(name, array, attributes)
        elif size == 0:
            self.skip(name, "it is empty")
        elif size == 1:
            value = np.asarray(array[(0,) * len(array.shape)])
            self.describe(column.group, {own_name: WithUnit(value, text_of(units_in(attributes)))})
            self.describe(name, attributes)
            self.skip(name, f"a single value, {text_of(value)[:60]}")
        else:
            if array.dtype.kind in "OSUT" and size <= _MOST_NAMES:  # It may list names or units.
                self.describe(column.group, {own_name: array[(slice(None),) * len(array.shape)]})
            self.add_series(column, array, attributes, dimensions)

    def add_series(
        self,
        column: Column,
        array: Any,
        attributes: Mapping[Any, Any],
        dimensions: Sequence[str] = (),
    ) -> None:
        """For an array that is a series whatever its size, under a name that is no path."""
        self._arrays.append(_Array(column, array, attributes, dimensions))

    def _add_fields(self, name: str, array: Any, attributes: Mapping[Any, Any]) -> None:
        self.describe(name, attributes)
        units = _one_each(units_in(attributes), len(array.dtype.names))
        for i, part in enumerate(array.dtype.names):
            field = Lazy(array, lambda x, part=part: x[part])
            self.add(f"{name}/{part}".lstrip("/"), field, {"units": units[i]} if units else {})

    def table(self) -> ArrayTable:
        if not self._arrays:
            skipped = "; ".join(self._table.skipped[:8])
            raise ReadError(
                "it holds no series of numbers" + (f", only {skipped}" if skipped else "")
            )
        by_name = {entry.column.name: entry for entry in self._arrays}
        counts = Counter(x.column.group for x in self._arrays if not is_usual(x.column, "time"))
        for entry in self._arrays:
            group = entry.column.group
            self._describe(entry, by_name, is_alone=bool(group) and counts[group] == 1)
        _mark_times(self._arrays, by_name)
        _note_quality_flags(self._arrays, by_name)
        for entry in self._arrays:
            self._add_columns(entry, by_name)
        self._groups.lend_steps(self._table.columns)
        return self._table

    def _describe(self, entry: _Array, by_name: dict[str, _Array], is_alone: bool) -> None:
        """Give the column its stem, unit and clock."""
        column, groups = entry.column, self._groups
        entry.attributes = {**groups.addressed_to(column.group, entry.own_name), **entry.attributes}
        entry.dimensions = [_path_of(name, column.group, by_name) for name in entry.dimensions]
        if column.group and _VALUES.fullmatch(column.stem):
            labelled = named_column(groups.label(column.group))
            column.recognise_as(labelled.stem)
            column.unit, is_alone = column.unit or labelled.unit, True
        stated = text_of(units_in(entry.attributes)).strip()
        column.unit = stated or column.unit or groups.inherited_unit(column, is_alone)
        column.calendar = text_of(entry.attributes.get("calendar", ""))
        column.clock = groups.clock_of(column.group, entry.attributes)

    def _add_columns(self, entry: _Array, by_name: dict[str, _Array]) -> None:
        shape, axis = tuple(entry.array.shape), _time_axis(entry, by_name)
        others = shape[:axis] + shape[axis + 1 :]
        count = math.prod(others)
        check_width(len(self._table.columns) + count)
        names, units = [], []
        if count > 1:
            described = {**self._groups.attributes[entry.column.group], **entry.attributes}
            names = _one_each(find(described, *_COLUMN_NAMES), count)
            units = _one_each(units_in(described), count)
        for i, index in enumerate(np.ndindex(others)):
            column = Column(**vars(entry.column))
            column.length = shape[axis]
            column.dimension = entry.dimensions[axis] if entry.dimensions else ""
            if count > 1 and column.name:
                column.matrix = "" if names or len(shape) > 2 else column.name
                column.name += "".join(f":{at}" for at in index)
            if names:
                named = named_column(names[i])
                column.alias, column.name, column.stem = column.name, named.name, named.stem
                column.unit = named.unit or column.unit
            if units:
                column.unit = units[i]
            self._add_column(column, entry.array.dtype.kind, series_of(entry.array, axis, index))

    def _add_column(self, column: Column, dtype_kind: str, part: Callable[[int, int], Any]) -> None:
        if dtype_kind in "OSUT":
            part = self._as_dates(column, part)
        elif dtype_kind == "m":
            column.unit, column.stem = "s", column.stem or "time"
        elif dtype_kind not in "fiu":
            column.kind = "datetime" if dtype_kind == "M" else "text"
        self._table.columns.append(column)
        self._table.readers.append(part)

    def _as_dates(
        self, column: Column, part: Callable[[int, int], Any]
    ) -> Callable[[int, int], Any]:
        sample = [
            text.strip() for text in texts_of(np.asarray(part(0, min(column.length or 0, 64))))
        ]
        kinds = [kind for kind in map(date_kind, sample) if kind]
        if not sample or not date_kind(sample[0]):
            column.kind = "text"
            return part
        import pyarrow as pa

        column.kind = kind_of_dates(set(kinds)) or kinds[0]
        reader = DateReader(column.kind, sample, self._day_first)
        self._table.date_readers[len(self._table.columns)] = reader

        def dates(start: int, stop: int) -> Any:
            cells = np.asarray(part(start, stop), object)
            if isinstance(cells[0], str | bytes):
                return reader(pa.array(cells, from_pandas=True).cast(pa.string()))
            texts = [None if x is None or x != x else str(x) for x in cells]
            return reader(pa.array(texts, pa.string()))

        return dates


def _column_at(path: str) -> Column:
    column = named_column(path)
    # A slash sets off a group, unless a unit follows it.
    last = column.stem.rsplit("/", 1)[-1]
    depth = column.stem.count("/")
    if quantity_of(last) and depth:
        depth -= 1
    column.group = "/".join(path.split("/")[:depth])
    own = named_column("/".join(path.split("/")[depth:]))
    column.stem, column.unit = re.sub(r"(:\d+)+$", "", own.stem), own.unit
    return column


def _one_each(value: Any, count: int) -> list[str]:
    """A list of names or units, if it has ``count`` of them."""
    texts = texts_of(value) if np.asarray(value, object).size else []
    if len(texts) == 1 and not isinstance(value, Mapping):
        texts = re.split(r"[,;]", texts[0])
    return [text.strip() for text in texts] if len(texts) == count > 1 else []


def _path_of(dimension: str, group: str, by_name: dict[str, _Array]) -> str:
    """A group sees the dimensions of those around it."""
    if dimension.startswith("/"):
        return dimension[1:]
    paths = [f"{around}/{dimension}".lstrip("/") for around in enclosing_groups(group)]
    return next((path for path in paths if path in by_name), paths[0])


def _mark_times(arrays: list[_Array], by_name: dict[str, _Array]) -> None:
    """Mark the variables that CF's attributes, or their place as a coordinate, show to be times."""
    coordinates = {
        _path_of(name, entry.column.group, by_name)
        for entry in arrays
        for name in text_of(entry.attributes.get("coordinates", "")).split()
    }
    for entry in (x for x in arrays if len(x.dimensions) == 1):
        column, attributes = entry.column, entry.attributes
        is_coordinate = column.name in coordinates or column.name == entry.dimensions[0]
        seems_a_time = "time" in column.stem.lower() or unit_of(column.unit, "time") is not None
        column.is_time = (
            bool(SINCE.fullmatch(column.unit))
            or text_of(attributes.get("axis", "")) == "T"
            or text_of(attributes.get("standard_name", "")) == "time"
            or entry.array.dtype.kind == "M"
            or (is_coordinate and (seems_a_time or entry.array.dtype.kind == "m"))
        )


def _time_axis(entry: _Array, by_name: dict[str, _Array]) -> int:
    """The dimension that has a time along it, or is named for one; or else the longest."""
    if len(entry.dimensions) > 1:
        timed = {x.dimensions[0] for x in by_name.values() if x.column.is_time}
        for axis, path in enumerate(entry.dimensions):
            if path.rsplit("/", 1)[-1].lower() in ("time", "t") and entry.array.shape[axis] > 1:
                return axis
        if axes := [axis for axis, path in enumerate(entry.dimensions) if path in timed]:
            return max(axes, key=lambda axis: entry.array.shape[axis])
    return int(np.argmax(entry.array.shape))


def _note_quality_flags(arrays: list[_Array], by_name: dict[str, _Array]) -> None:
    flags: dict[str, list[str]] = {}
    for name in filter(_QUALITY.search, by_name):
        flags.setdefault(_QUALITY.sub("", name), []).append(name)
    for entry in arrays:
        column, found = entry.column, flags.get(entry.column.name, [])
        for name in text_of(entry.attributes.get("ancillary_variables", "")).split():
            other = by_name.get(path := _path_of(name, column.group, by_name))
            if other and (_QUALITY.search(name) or any("flag" in str(x) for x in other.attributes)):
                found.append(path)
        if found:
            column.notes.append(
                f"Column {column.name!r} has quality flags, in "
                f"{' and '.join(map(repr, dict.fromkeys(found)))}, which were not applied."
            )
