"""Values gathered by wave phase, which runs from 0 to 1 between up-crossings."""

import numpy as np

from ..._base.checks import Floats, Ints
from .._binned.solve import BinnedFit, fit_bins
from .._binned.sums import BinSums

_BINS = 24
_HARMONICS = 5
_FEWEST_SAMPLES = 10


def by_phase(
    terms: Floats,
    phase: Floats,
    waves: Ints,
    noise_share: float,
) -> tuple[dict[str, Floats], BinnedFit]:
    """Columns of the fit in each bin, from rows of x, y and f. Samples whose phase is NaN are left
    out.
    """
    known = np.isfinite(phase)
    bins = np.minimum(phase[known] * _BINS, _BINS - 1).astype(np.int64)
    x, y, f = (values[known] for values in terms)
    sums = BinSums.of((x, y, f), bins, waves[known], phase[known] * _BINS - bins, noise_share)
    fit = fit_bins(sums, True, _FEWEST_SAMPLES, (sums.cells + np.array([[-1], [1]])) % _BINS)
    table: dict[str, Floats] = {"phase": (np.arange(_BINS) + 0.5) / _BINS}
    for name, binned in (("cd", fit.cd), ("cm", fit.cm)):
        columns = np.full((4, _BINS), np.nan)
        columns[:, sums.cells] = binned.values, binned.raw, binned.stderr, fit.counts
        table[name], table[f"{name}_raw"], table[f"{name}_stderr"], counts = columns
        table[f"{name}_low"] = table[name] - 1.96 * table[f"{name}_stderr"]
        table[f"{name}_high"] = table[name] + 1.96 * table[f"{name}_stderr"]
        table[f"{name}_count"] = np.where(np.isnan(table[name]), 0, counts).astype(np.int64)
    return table, fit


def residual_by_phase(table: dict[str, Floats], terms: Floats, phase: Floats) -> Floats:
    """What the bins' own coefficients leave of the force. It is NaN where they have none."""
    x, y, f = terms
    cd, cm = (
        np.interp(phase, table["phase"], table[name], period=1) for name in ("cd_raw", "cm_raw")
    )
    return f - cd * x - cm * y


def harmonics(phase: Floats, values: Floats) -> Floats:
    """The amplitudes of the first few harmonics that are locked to the waves."""
    known = np.isfinite(phase) & np.isfinite(values)
    if not known.any():
        return np.full(_HARMONICS, np.nan)
    turn, values = np.exp(-2j * np.pi * phase[known]), values[known] - values[known].mean()
    return np.array([2 * abs(np.mean(values * turn**k)) for k in range(1, _HARMONICS + 1)])
