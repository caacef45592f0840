"""The Numba back end: the functions of the C++ module, with the same arguments.

It lacks ``sift_intervals``, which only joins three of the others into one pass.
"""

from .bends import block_bends
from .brackets import force_errors, gather_brackets
from .row_fit import fit_rows
from .segments import bin_sums, count_flags, segment_fit
from .sliding import sliding_fit
from .stream import Stream
from .sums import moving_sum
from .two_point import two_point
from .wave_flags import count_wave_flags

__all__ = [
    "Stream",
    "bin_sums",
    "block_bends",
    "count_flags",
    "count_wave_flags",
    "fit_rows",
    "force_errors",
    "gather_brackets",
    "instruction_set",
    "moving_sum",
    "segment_fit",
    "sliding_fit",
    "two_point",
]


def instruction_set() -> str:
    """Numba compiles for the processor that it runs on."""
    return "native"
