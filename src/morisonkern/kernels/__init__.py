"""Two-point solves and sliding fits, on the C++ or the Numba back end."""

from ._result import Coefficients
from ._screening import Screen
from ._sliding import sliding_fit
from ._stream import Stream, StreamResult
from ._two_point import two_point

__all__ = ["Coefficients", "Screen", "Stream", "StreamResult", "sliding_fit", "two_point"]
