"""The faults that a rig may have."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...hydro._rigs.sensors import USUAL_DAMPING

#: The option that corrects each fault, and the fields of ``Faults`` that describe it.
FIELDS = {"lag": ("lag",), "meter_offset": ("distance",), "ringing": ("frequency", "damping")}


class Faults(NamedTuple):
    """The force is ``lag`` seconds late, the member lies a ``distance`` down-wave of the meter,
    and the load cell rings at ``frequency`` in Hz. By default the rig is sound.
    """

    lag: float = 0.0
    distance: float = 0.0
    frequency: float = math.inf
    damping: float = USUAL_DAMPING

    def only(self, names: Iterable[str]) -> "Faults":
        return Faults(**{field: getattr(self, field) for field in fields_of(names)})


def fields_of(names: Iterable[str]) -> list[str]:
    return [field for name in names for field in FIELDS[name]]
