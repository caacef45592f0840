"""How the amplitude of a flow changes through a run, and where it holds steady."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import Bools, Floats
from ..._base.signal import Signal, spans
from ...kernels._passes.moments import survey
from ...kernels._passes.ranks import median, quantiles

#: Windows last one cycle, and this many start in each cycle.
STEPS = 4
# A window with less than this share of its samples has no amplitude.
_LEAST_FILLED = 0.98
# A spike or a dropout spoils the windows of one cycle. It does not end a plateau.
_LONGEST_BREAK = STEPS + 2
# The levels that are tried are these quantiles of the amplitudes that are over a share of the top.
_TRIED_QUANTILES, _LOWEST_TRIED = np.linspace(0.04, 0.96, 16).tolist(), 0.3
# The median size of the second difference of white noise, over its standard deviation.
_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)
# With fewer cycles than this, the bends of the ramps would pass for scatter.
_FEWEST_FOR_SCATTER = 8


class Plateau(NamedTuple):
    """The windows from ``first`` up to ``last``, of which ``on_level`` are near ``level``."""

    first: int = 0
    last: int = 0
    level: float = math.nan
    on_level: int = 0

    @property
    def windows(self) -> slice:
        return slice(self.first, self.last)

    @property
    def cycles(self) -> float:
        return 1 + (self.on_level - 1) / STEPS if self.on_level else 0.0


@dataclass(frozen=True)
class Envelope:
    """A signal's complex amplitude at one ``period``, in samples, in each window.

    A window of one cycle is blind to a current and to the harmonics, and averages the noise.
    """

    values: NDArray[np.complex128]
    period: float

    @classmethod
    def of(cls, signal: Signal, period: float) -> "Envelope":
        edges = np.arange(int(len(signal) * STEPS / period) + 1) * (period / STEPS)
        mean = survey(signal).mean
        # Rows of running totals at the edges: of the demodulated signal, and of its finite samples.
        totals, carried = np.zeros((2, len(edges)), complex), np.zeros((2, 1), complex)
        for start, stop in spans(len(signal)):
            values, places = signal[start:stop] - mean, np.arange(start, stop + 1)
            is_finite = np.isfinite(values)
            turned = np.where(is_finite, values, 0) * np.exp(-2j * np.pi / period * places[:-1])
            running = np.cumsum(np.hstack((carried, [turned, is_finite])), axis=1)
            later = slice(np.searchsorted(edges, start), np.searchsorted(edges, stop + 1))
            totals[:, later] = [np.interp(edges[later], places, row) for row in running]
            carried = running[:, -1:]
        sums, filled = (totals[:, STEPS:] - totals[:, :-STEPS]) / period
        return cls(np.where(filled.real >= _LEAST_FILLED, 2 * sums, np.nan), period)

    @property
    def amplitudes(self) -> Floats:
        return np.abs(self.values)

    def samples(self, first: int, last: int) -> tuple[int, int]:
        """The start and stop of the samples under the windows from ``first`` up to ``last``."""
        step = self.period / STEPS
        return round(first * step), round((last - 1 + STEPS) * step)

    def true_period(self, windows: slice = slice(None)) -> float:
        """The period at which the phase of the larger cycles would stand still."""
        own = self.values[windows]
        turns = own[STEPS // 2 :] * own[: -STEPS // 2].conj()
        turn_a_cycle = 2 * np.angle(np.nansum(turns * abs(turns)))
        return self.period / (1 + turn_a_cycle / (2 * np.pi))

    def scatter(self, plateau: Plateau) -> float:
        """How much the amplitude varies by chance from cycle to cycle, as a share of the level."""
        own = self.amplitudes[plateau.windows]
        if plateau.cycles < _FEWEST_FOR_SCATTER:
            return 0.0
        bends = abs(own[2 * STEPS :] - 2 * own[STEPS:-STEPS] + own[: -2 * STEPS])
        typical = median(bends)
        return float(np.nan_to_num(typical / _SECOND_DIFFERENCE / plateau.level))

    def swing(self, plateau: Plateau) -> float:
        """Half the range of the amplitude, spikes apart, as a share of the level."""
        own = self.amplitudes[plateau.windows]
        low, high = quantiles(own, 0.1, 0.9)
        return (high - low) / 2 / plateau.level

    def phase_wander(self, plateau: Plateau) -> float:
        """The rms departure in radians from one constant frequency."""
        own = self.values[plateau.windows]
        known = np.flatnonzero(np.isfinite(own))
        phase = np.unwrap(np.angle(own[known]))
        return float(np.std(phase - np.polyval(np.polyfit(known, phase, 1), known)))


def longest_plateau(amplitudes: Floats, tolerance: float) -> Plateau:
    """The longest stretch that keeps within a share, ``tolerance``, of one level."""
    known = amplitudes[amplitudes > 0]
    if len(known) == 0:
        return Plateau()
    large = known[known >= _LOWEST_TRIED * quantiles(known, 0.98)[0]]
    # Of levels that lie well within the tolerance of one another, one is enough.
    levels = {round(2 * math.log(x) / tolerance): x for x in quantiles(large, *_TRIED_QUANTILES)}
    tried = (_plateau_at(amplitudes, level, tolerance) for level in levels.values())
    best = max(tried, key=lambda plateau: plateau.on_level)
    if not best.on_level:
        return best
    # The longest lies low, where it takes in the most of the ramps. Its median is the true level.
    own = amplitudes[best.windows]
    level = float(np.sort(own[own > 0])[np.count_nonzero(own > 0) // 2])
    return _plateau_at(amplitudes, level, tolerance)


def _plateau_at(amplitudes: Floats, level: float, tolerance: float) -> Plateau:
    is_near: Bools = abs(amplitudes - level) <= tolerance * level
    # A gap in the record says nothing against a plateau that goes on beyond it.
    known = np.flatnonzero(np.isfinite(amplitudes))
    pieces = ranges.runs(is_near[known])
    if len(pieces) == 0:
        return Plateau()
    opens = np.flatnonzero(np.append(True, pieces[1:, 0] - pieces[:-1, 1] > _LONGEST_BREAK))
    on_level = np.add.reduceat(pieces[:, 1] - pieces[:, 0], opens)
    best = int(on_level.argmax())
    closes = np.append(opens[1:], len(pieces))[best] - 1
    first, last = known[pieces[opens[best], 0]], known[pieces[closes, 1] - 1] + 1
    return Plateau(int(first), int(last), level, int(on_level[best]))
