"""Wave kinematics, loads and dimensionless numbers. ``z`` points up from still water."""

from ._currents import dalrymple_bias, knoll_error, knoll_ratio, spectrum_on_current
from ._dispersion import wave_number
from ._kinematics import Kinematics, kinematics
from ._loads import JohnsonPeak, PileLoad, johnson_peak, morison_force, pile_load
from ._parameters import PARAMETERS, inertia_drag_ratio, parameter
from ._regular import RegularWave
from ._simulate import simulate

__all__ = [
    "PARAMETERS",
    "JohnsonPeak",
    "Kinematics",
    "PileLoad",
    "RegularWave",
    "dalrymple_bias",
    "inertia_drag_ratio",
    "johnson_peak",
    "kinematics",
    "knoll_error",
    "knoll_ratio",
    "morison_force",
    "parameter",
    "pile_load",
    "simulate",
    "spectrum_on_current",
    "wave_number",
]
