"""Wave kinematics, loads, dimensionless numbers and reference curves.

``z`` points up from still water.
"""

from ._currents import dalrymple_bias, knoll_error, knoll_ratio, spectrum_on_current
from ._dispersion import wave_number
from ._kinematics import Kinematics, kinematics
from ._loads import JohnsonPeak, PileLoad, johnson_peak, morison_force, pile_load
from ._parameters import PARAMETERS, inertia_drag_ratio, parameter
from ._reference_curves import (
    Diffraction,
    ReferenceCoefficients,
    api_coefficients,
    dnv_coefficients,
    dnv_steady_drag,
    maccamy_fuchs,
    stokes_wang,
)
from ._regular import RegularWave
from ._simulate import simulate

__all__ = [
    "PARAMETERS",
    "Diffraction",
    "JohnsonPeak",
    "Kinematics",
    "PileLoad",
    "ReferenceCoefficients",
    "RegularWave",
    "api_coefficients",
    "dalrymple_bias",
    "dnv_coefficients",
    "dnv_steady_drag",
    "inertia_drag_ratio",
    "johnson_peak",
    "kinematics",
    "knoll_error",
    "knoll_ratio",
    "maccamy_fuchs",
    "morison_force",
    "parameter",
    "pile_load",
    "simulate",
    "spectrum_on_current",
    "stokes_wang",
    "wave_number",
]
