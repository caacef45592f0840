"""The faults that a rig may have."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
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

    def shift_gain(self, frequency: Floats, wave_numbers: Callable[[Floats], Floats]) -> Any:
        """What the lag and the distance do to the flow at each frequency."""
        phase = 2 * np.pi * self.lag * frequency
        if self.distance:
            phase += self.distance * wave_numbers(frequency)
        return np.exp(-1j * phase) if self.lag or self.distance else 1.0


def fields_of(names: Iterable[str]) -> list[str]:
    return [field for name in names for field in FIELDS[name]]
