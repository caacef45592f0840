"""The attributes of a file's groups, and what a series inherits from them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._channels.column import Column, StatedClock, enclosing_groups
from ..._channels.names import QUANTITIES, is_usual
from ..._channels.units import quantity_of, split_suffix
from .attributes import clock_in, find, text_of, time_unit_in, units_in

#: A list that is no longer than this holds settings, such as positions, and not samples.
MOST_IN_A_SETTING = 16


class Groups:
    """A single value, such as a variable ``fs``, counts as an attribute of its group."""

    def __init__(self, day_first: bool | None) -> None:
        self.attributes: dict[str, dict[Any, Any]] = defaultdict(dict)
        self._day_first = day_first
        self._clocks: dict[str, StatedClock] = {}

    def addressed_to(self, group: str, name: str) -> dict[str, Any]:
        """What the group says of one member, in the likes of ``force_unit`` and ``fs_force``."""
        found: dict[str, Any] = {}
        for key, value in self.attributes[group].items() if name else ():
            if str(key).startswith(f"{name}_"):
                found[key.removeprefix(f"{name}_")] = value
            elif str(key).endswith(f"_{name}"):
                found[key.removesuffix(f"_{name}")] = value
        units = units_in(self.attributes[group])
        if not isinstance(units, Mapping):
            units = self.attributes.get(f"{group}/units".lstrip("/"), {})
        return found | ({"units": units[name]} if name in units else {})

    def label(self, group: str) -> str:
        """The name of the one signal that a group or struct holds."""
        stated = text_of(find(self.attributes[group], "name", "label", "signalname"))
        return stated or re.sub(r"(:\d+)+$", "", group.rsplit("/", 1)[-1])

    def inherited_unit(self, column: Column, is_alone: bool) -> str:
        """A group's unit holds for its only series, or for those of the unit's kind."""
        if is_usual(column, "time"):
            named = split_suffix(column.stem, "time")[1]
            return "" if named else self._time_unit(column.group)
        unit = text_of(units_in(self.attributes[column.group]))
        if not unit or is_alone:
            return unit
        # kN is also a spelling of knots.
        quantity = "force" if "N" in unit else quantity_of(unit)
        channels = [name for name, own in QUANTITIES.items() if own == quantity]
        named = split_suffix(column.stem, quantity)[1] if quantity and channels else ""
        return unit if not named and any(is_usual(column, name) for name in channels) else ""

    def _time_unit(self, group: str) -> str:
        units = (time_unit_in(self.attributes[path]) for path in enclosing_groups(group))
        return next(filter(None, units), "")

    def _clock(self, group: str) -> StatedClock:
        if group not in self._clocks:
            clock = clock_in(self.attributes[group], self._time_unit(group), self._day_first)
            self._clocks[group] = replace(clock, group=group)
        return self._clocks[group]

    def clock_of(self, group: str, attributes: Mapping[Any, Any]) -> StatedClock:
        """The step, the start and the date each come from the nearest place that states them."""
        own = clock_in(attributes, self._time_unit(group), self._day_first)
        clocks = [own, *map(self._clock, enclosing_groups(group))]
        stepped = next((x for x in clocks if x.step or x.problem), own)
        dated = next((x for x in clocks if x.epoch is not None), own)
        return replace(
            stepped,
            start=next((x.start for x in clocks if x.start or (x is stepped and x.step)), 0.0),
            epoch=dated.epoch,
            epoch_is_label=dated.epoch_is_label,
        )

    def lend_steps(self, columns: list[Column]) -> None:
        """A series with no step takes one from a group of settings nearby, or from its fellows."""
        series = (x for x in columns if x.length is None or x.length > MOST_IN_A_SETTING)
        holding = {path for column in series for path in enclosing_groups(column.group)}
        settings = [self._clock(path) for path in list(self.attributes) if path not in holding]
        stated = [column for column in columns if column.clock.step]
        offers: list[tuple[str, int | None, StatedClock]]
        offers = [(clock.group or "", None, clock) for clock in settings if clock.step]
        offers += dict.fromkeys((c.group, c.length, c.clock) for c in stated)
        for column in columns if offers else ():
            if not (column.clock.step or column.clock.problem):
                self._lend(column, offers)

    def _lend(self, column: Column, offers: list[tuple[str, Any, StatedClock]]) -> None:
        for group in enclosing_groups(column.group):
            near = [
                (length, clock)
                for path, length, clock in offers
                if group in enclosing_groups(path) and length in (None, column.length)
            ]
            if len({clock.step for _, clock in near}) == 1:
                length, clock = near[0]
                has_start = column.clock.start or column.clock.epoch is not None
                base = column.clock if has_start else clock
                column.clock = replace(base, step=clock.step, group=group)
                if length is not None and group != column.group:
                    column.clock_note = (
                        f"Column {column.name!r} states no rate, so it was given that of another "
                        "series of its length."
                    )
            if near:
                return
