"""Drag and inertia coefficients of Morison's equation from wave force records."""

from ._errors import MorisonWarning
from ._flags import Flag
from ._info import info
from ._member import FRESHWATER, SEAWATER, Fluid, Member
from .kernels import Screen, Stream, sliding_fit, two_point
