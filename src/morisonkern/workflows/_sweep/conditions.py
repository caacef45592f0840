"""The conditions of the sources of a sweep."""

from operator import itemgetter
from typing import Any

from ..._base.serialise import plain
from .._pipeline.settled import SettledRecord

SourceConditions = dict[str, Any]
_NUMBERS = ("period", "velocity_amplitude", "kc", "re", "beta")


def source_conditions(settled: SettledRecord) -> SourceConditions:
    """Without Ca, which differs from cell to cell."""
    flow = {name: getattr(settled.conditions, name) for name in (*_NUMBERS, "rig")}
    return plain(flow | {"member": settled.member, "units": settled.units})


def spanning(sources: list[SourceConditions]) -> list[SourceConditions]:
    """A few that cover the range of all: one of each rig and member, and each number's extremes."""
    kept = list({(x["rig"], str(x["member"]), x["units"]): x for x in sources[::-1]}.values())
    for name in _NUMBERS:
        if known := [x for x in sources if isinstance(x[name], float)]:
            kept += [min(known, key=itemgetter(name)), max(known, key=itemgetter(name))]
    return list({str(x): x for x in sources if x in kept}.values())
