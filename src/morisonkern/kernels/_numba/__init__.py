"""The Numba back end: the functions of the C++ module, with the same arguments.

It lacks ``sift_intervals``, which only joins three of the others into one pass.
"""

from .brackets import force_errors, gather_brackets
from .combinations import convolve, mix
from .cycles import cap_centres, place_rows, turning_points, up_crossings
from .row_fit import fit_rows
from .segments import bin_sums, segment_fit
from .sliding import sliding_fit
from .statistics import block_bends, partly_sort, segment_moments
from .stream import Stream
from .sums import moving_sum
from .two_point import two_point
from .wave_flags import count_wave_flags

__all__ = [
    "Stream",
    "bin_sums",
    "block_bends",
    "cap_centres",
    "convolve",
    "count_wave_flags",
    "fit_rows",
    "force_errors",
    "gather_brackets",
    "instruction_set",
    "mix",
    "moving_sum",
    "partly_sort",
    "place_rows",
    "segment_fit",
    "segment_moments",
    "sliding_fit",
    "turning_points",
    "two_point",
    "up_crossings",
]


def instruction_set() -> str:
    """Numba compiles for the processor that it runs on."""
    return "native"
