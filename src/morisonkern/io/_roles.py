"""Works out which column is which channel, in what unit, and on what clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._base.errors import ReadError, worded
from ._channels.calibration import Conversion, conversion
from ._channels.names import listed
from ._channels.timing import Timing, timings
from ._formats.table import Table
from ._formulas.channels import StatedChannel, apart, match_with_formulas
from ._formulas.formula import Formula
from ._options import ReadOptions, for_each
from ._source import naming, source_name


@dataclass
class Roles:
    """``taken`` numbers the columns through the tables in turn. ``timings`` has a list for each.

    ``formulas`` has a dict for each, in which the columns are numbered within that table.
    """

    taken: dict[str, int]
    units: Conversion
    notes: list[str]
    stated: dict[str, StatedChannel]
    formulas: list[dict[str, Formula]] = field(default_factory=list)
    timings: list[list[Timing]] = field(default_factory=list)


def column_roles(sources: Sequence[Any], tables: Sequence[Table], options: ReadOptions) -> Roles:
    times = for_each(options.time, len(tables), "time")
    rates = for_each(options.rate, len(tables), "rate")
    columns = [column for table in tables for column in table.columns]
    with naming(" and ".join(map(source_name, sources))):
        matched = match_with_formulas(columns, options)
        taken, formulas, stated, notes = matched
        if not taken:
            raise ReadError(
                worded("no channel was recognised; name them, as in [force='Fx'|<force> Fx]. ")
                + "The columns are "
                + " ".join([listed(columns) + ".", *(note for t in tables for note in t.notes)])
            )
        units = conversion(matched.described(columns), options, notes)
    roles, first = Roles(taken, units, notes, stated), 0
    for source, table, time, rate in zip(sources, tables, times, rates, strict=True):
        own = {name: i - first for name, i in taken.items() if 0 <= i - first < len(table.columns)}
        roles.formulas.append({x: formulas[x].counted_from(first) for x in own if x in formulas})
        with naming(source):
            for name, formula in roles.formulas[-1].items():
                for i in formula.columns.values():
                    if not 0 <= i < len(table.columns):
                        raise apart(name, columns[taken[name]], columns[first + i])
            if not own:
                raise ReadError(f"no channel was taken from it; it has {listed(table.columns)}")
            roles.timings.append(
                timings(table.columns, table.rises, own, time, rate is not None, notes)
            )
        first += len(table.columns)
    return roles
