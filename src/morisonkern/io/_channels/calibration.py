"""The factors that bring columns from their stated units to the record's."""

import math
from dataclasses import dataclass, replace

from ..._base.errors import ReadError, blamed, mention, worded
from ..._base.record import CHANNELS
from .._options import ReadOptions
from .column import Column
from .names import QUANTITIES
from .units import ANY_PER_LENGTH, FOOT, POUND, Unit, is_blank, quantity_of, split_suffix, unit_of

_US_SIZES = {"force": POUND, "moment": POUND * FOOT}


def stated_unit(
    column: Column, channel: str, options: ReadOptions, notes: list[str]
) -> Unit | None:
    """None if the column does not say, in which case its numbers are taken as they are."""
    quantity = QUANTITIES[channel]
    if channel in options.units:
        if unit := unit_of(options.units[channel], quantity):
            return unit
        raise ReadError(
            mention("units") + f": {options.units[channel]!r} is not a known unit of {quantity}"
        )
    if unit := unit_of(column.unit, quantity) or unit_of(
        split_suffix(column.stem, quantity)[1], quantity
    ):
        return unit
    if is_blank(column.unit) and (in_header := column.header_units.get(channel)):
        column = replace(column, unit=in_header, header_units={})
        return stated_unit(column, channel, options, notes)
    if is_blank(column.unit) or channel in options.scale:
        return None
    if other := quantity_of(column.unit):
        raise ReadError(
            f"column {column.name!r} is in {column.unit!r}, a unit of {other}, so it cannot be the "
            f"{channel}. Choose another, or correct it under units"
        )
    notes.append(
        f"The unit {column.unit!r} of column {column.name!r} is not known, so its numbers were "
        "taken as they are. " + worded("Set <units> or <scale> to convert them.")
    )
    return None


@dataclass
class Conversion:
    """``system`` is "SI", "US" or, where no channel states a unit, None."""

    system: str | None
    factors: dict[str, float]
    per_length: bool
    #: The user's scales, with any header's factor taken out of those that stand in for it.
    scales: dict[str, float]


def _scale_stands_in(name: str, column: Column, unit: Unit | None, options: ReadOptions) -> bool:
    """Whether the user's scale is nearer to what the header's remarks ask for than it is to 1."""
    implied = column.header_factor * (
        unit.size if _is_inferred(name, column, options) and unit else 1
    )
    scale = math.log(abs(options.scale.get(name, 1)))
    return abs(scale - math.log(abs(implied))) < abs(scale)


def _is_inferred(name: str, column: Column, options: ReadOptions) -> bool:
    is_from_remark = is_blank(column.unit) and name in column.header_units
    return name not in options.units and (column.is_unit_inferred or is_from_remark)


def conversion(columns: dict[str, Column], options: ReadOptions, notes: list[str]) -> Conversion:
    for option in ("units", "scale", "offset"):
        if absent := set(getattr(options, option)) - {"time", *columns}:
            raise ReadError(blamed(option) + f" names {min(absent)}, but no such channel was read")
    units = {name: stated_unit(column, name, options, notes) for name, column in columns.items()}
    scales = dict(options.scale)
    for name, column in columns.items():
        if _scale_stands_in(name, column, units[name], options):
            scales[name] /= column.header_factor
            units[name] = None if _is_inferred(name, column, options) else units[name]
            column.notes[:] = [
                f"The header states a unit or a factor for column {column.name!r}. It was not "
                + worded("applied, since the <scale> that was given does that job.")
            ]
    known = {name: unit for name, unit in units.items() if unit and unit is not ANY_PER_LENGTH}
    us = bool(known) and all(unit.us for unit in known.values())
    if not us and any(unit.us for unit in known.values()):
        notes.append("The units are mixed, so all were converted to SI: give the member in metres.")
    factors = dict.fromkeys(columns, 1.0)
    for name, unit in known.items():
        base = POUND / FOOT if unit.per_length else _US_SIZES.get(CHANNELS[name], FOOT)
        factors[name] = unit.size / base if us else unit.size
    loads = {unit.per_length for name, unit in units.items() if unit and CHANNELS[name] == "force"}
    if len(loads) > 1:
        raise ReadError("one of the forces is per unit length, and the other is not")
    return Conversion("US" if us else "SI" if known else None, factors, any(loads), scales)
