"""Tries every resonance of a load cell at once, on the cross-spectra of a fit.

Each trial is a weighted sum of those spectra. On a logarithmic scale of frequency all resonances
of one damping have the same shape, so the sums for all of them are one convolution.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ...hydro._rigs.sensors import load_cell_gain
from ...signals import _fftw
from .._regression import least_squares

#: A load cell is sought between these multiples of the peak frequency. A lower one would pass for
#: the waves' own bound harmonics, and a higher one changes no coefficient by 1%.
SLOWEST_RINGING, QUICKEST_RINGING = 2.0, 20.0
_DAMPINGS = (0.01, 0.04)
# Cross-spectra are summed in bands this wide, in natural logarithms, from 0.3 of the peak.
_BAND_WIDTH, _LOWEST_BAND = 0.01, 0.3
_EDGES = np.exp(np.arange(math.log(_LOWEST_BAND), math.log(QUICKEST_RINGING), _BAND_WIDTH))
_CENTRES = np.sqrt(_EDGES[:-1] * _EDGES[1:])
_SIZE = _fftw.power_of_two(2 * len(_CENTRES))


def best_resonance(
    spectra: NDArray[Any], ratios: Floats, slowest: float
) -> tuple[float, float, float]:
    """Its frequency, its damping, and the sum of squares that it explains beyond a sound cell.

    ``spectra`` are those of the drag term, the inertia term and the force. Their frequencies,
    the ``ratios``, are multiples of the peak's, as are ``slowest`` and the result.
    """
    (x, y, f), bands = spectra, _EDGES.searchsorted(ratios)
    xf, yf = x * f.conj(), y * f.conj()
    products = [(p * q.conj()).real for p, q in ((x, x), (x, y), (y, y))]
    products += [xf.real, yf.real, xf.imag, yf.imag]
    sums = np.array([np.bincount(bands, row, len(_EDGES) + 1)[1:-1] for row in products])
    own, real, imaginary = np.split(_fftw.rfft(sums, _SIZE), [3, 5])
    first = _CENTRES.searchsorted(max(slowest, SLOWEST_RINGING), "right")
    trials = []
    for power, real_gain, imaginary_gain in _shapes():
        weighted = np.concatenate((own * power, real * real_gain - imaginary * imaginary_gain))
        trials.append(_fftw.irfft(weighted, _SIZE)[:, first : len(_CENTRES)])
    explained = least_squares(*np.stack(trials, axis=1))[2] - least_squares(*sums[:5].sum(1))[2]
    kind, place = np.unravel_index(np.fmax(explained, -np.inf).argmax(), explained.shape)
    return _CENTRES.item(first + place), _DAMPINGS[kind], explained.item(kind, place)


@functools.cache
def _shapes() -> list[NDArray[Any]]:
    """For each damping, the transforms of a resonance's squared gain and of the gain's parts."""
    bands_above = np.fft.fftfreq(_SIZE, 1 / _SIZE)
    gains = (load_cell_gain(np.exp(-_BAND_WIDTH * bands_above), x) for x in _DAMPINGS)
    return [np.fft.rfft([abs(gain) ** 2, gain.real, gain.imag]) for gain in gains]
