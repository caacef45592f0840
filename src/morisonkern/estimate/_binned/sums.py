"""All that a binned fit needs of its samples. Sums of different records merge exactly."""

from dataclasses import dataclass

import numpy as np

from ..._base.checks import Floats, Ints
from ...kernels._segments import BINNED, bin_sums

#: Waves are dealt into this many groups. Leaving out each in turn gives the standard errors.
GROUPS = 16
# Waves count as regular if, weighted by their energy, that energy varies by less than this share.
_REGULAR = 0.25


@dataclass(frozen=True, eq=False)
class BinSums:
    """``sums`` has a row of BINNED for each of the occupied ``cells``, and for each group.

    ``tilted`` holds each cell's xx, xy and yy, weighted by the distance in bins from its middle
    phase. ``energies`` are the first three power sums of the waves' energy. ``noise_share`` is the
    part of the residual that the meter's noise causes; of merged records, the largest.
    """

    cells: Ints
    sums: Floats
    tilted: Floats
    energies: Floats
    noise_share: float

    @classmethod
    def of(
        cls,
        terms: tuple[Floats, Floats, Floats],
        cells: Ints,
        waves: Ints,
        places: Floats | None,
        noise_share: float,
    ) -> "BinSums":
        """``terms`` are finite x, y and f. ``waves`` numbers each sample's wave, or is -1.

        ``places`` run from 0 to 1 across a bin of phase, if phase is binned.
        """
        counts = np.bincount(cells)
        occupied, row_of = np.flatnonzero(counts), np.cumsum(counts > 0) - 1
        bins = row_of[cells] * GROUPS + waves % GROUPS
        sums = bin_sums(*terms, bins, len(occupied) * GROUPS)
        tilted = np.zeros((len(occupied), 3))
        if places is not None:
            root = np.sqrt(places)
            weighted = bin_sums(
                root * terms[0], root * terms[1], root, row_of[cells], len(occupied)
            )
            tilted = (
                weighted[:, 1:4] - sums.reshape(-1, GROUPS, len(BINNED)).sum(axis=1)[:, 1:4] / 2
            )
        inside = waves >= 0
        energy = np.bincount(waves[inside], terms[1][inside] ** 2)
        with np.errstate(over="ignore"):
            energies = np.array([np.sum(energy**power) for power in (1, 2, 3)], np.float64)
        return cls(occupied, sums.reshape(-1, GROUPS, len(BINNED)), tilted, energies, noise_share)

    def merged(self, other: "BinSums") -> "BinSums":
        cells = np.union1d(self.cells, other.cells)
        sums = np.zeros((len(cells), GROUPS, len(BINNED)))
        tilted = np.zeros((len(cells), 3))
        for part in (self, other):
            rows = np.searchsorted(cells, part.cells)
            sums[rows] += part.sums
            tilted[rows] += part.tilted
        return BinSums(
            cells,
            sums,
            tilted,
            self.energies + other.energies,
            max(self.noise_share, other.noise_share),
        )

    @property
    def waves_are_regular(self) -> bool:
        first, second, third = self.energies
        with np.errstate(all="ignore"):
            return bool(first / second * third / second - 1 < _REGULAR**2)
