"""Values gathered by wave phase, which runs from 0 to 1 between up-crossings."""

import numpy as np

from ..._base.checks import Floats

_BINS = 12
_HARMONICS = 5


def by_phase(phase: Floats, **columns: Floats) -> dict[str, Floats]:
    """Each column's count, median and quartiles in each bin."""
    table: dict[str, Floats] = {"phase": (np.arange(_BINS) + 0.5) / _BINS}
    bins = np.floor(phase * _BINS)
    for name, values in columns.items():
        groups = [values[(bins == i) & np.isfinite(values)] for i in range(_BINS)]
        quartiles = [np.quantile(g, [0.25, 0.5, 0.75]) if len(g) else [np.nan] * 3 for g in groups]
        table[f"{name}_low"], table[name], table[f"{name}_high"] = np.transpose(quartiles)
        table[f"{name}_count"] = np.array([len(group) for group in groups])
    return table


def harmonics(phase: Floats, values: Floats) -> Floats:
    """The amplitudes of the first few harmonics that are locked to the waves."""
    known = np.isfinite(phase) & np.isfinite(values)
    if not known.any():
        return np.full(_HARMONICS, np.nan)
    turn, values = np.exp(-2j * np.pi * phase[known]), values[known] - values[known].mean()
    return np.array([2 * abs(np.mean(values * turn**k)) for k in range(1, _HARMONICS + 1)])
