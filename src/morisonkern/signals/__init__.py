"""Filters, differentiation, waves, vortices and spikes."""

from ._differentiate import FilterReport, differentiate, filter_report, smooth
from ._filters import Cutoff, Harmonics, LowPass
from ._spikes import align_on_pulse, despike
from ._vortices import shedding_times
from ._waves import split_waves

__all__ = [
    "Cutoff",
    "FilterReport",
    "Harmonics",
    "LowPass",
    "align_on_pulse",
    "despike",
    "differentiate",
    "filter_report",
    "shedding_times",
    "smooth",
    "split_waves",
]
