"""Cd and Cm for a load, from any kind of result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import FlagBits, Floats
from ..._base.flags import Flag
from ..._base.signal import dot
from ..._store.reading import Results
from .._analysis import Analysis
from .._campaign.result import Campaign
from .._coefficient_table.table import CoefficientTable, held_lookup, lookup_for_force, tests_in
from .._coefficient_table.tested import Tested, extent, tests_of, waves_of

#: A wave within this share of the tested KC counts as tested. A run's KC and that of the same wave
#: in a prediction differ by a few percent, from noise and from counting whole samples.
KC_MARGIN = 0.05
# Waves are pooled in at most this many groups of KC, with at least this many waves in each.
_MOST_GROUPS, _FEWEST_WAVES = 12, 8
# A group differs from the whole fit if it is this share, and this many standard errors, from it.
# Chance passes the second in about 1 record of 100.
_LEAST_CHANGE, _SURE = 0.02, 4.5


class Values(NamedTuple):
    """At each sample, with the nearest values held wherever the ``flags`` say ``OUTSIDE_TABLE``."""

    cd: Floats
    cm: Floats
    cd_stderr: Floats
    cm_stderr: Floats
    flags: FlagBits


@dataclass(frozen=True)
class Coefficients:
    """A ``table``, or else a ``curve`` with rows of KC, Cd, Cm and their two standard errors."""

    tests: list[Tested]
    table: CoefficientTable | None = None
    curve: Any = None

    @classmethod
    def of(cls, results: Any) -> "Coefficients":
        if isinstance(results, Coefficients):
            return results
        if isinstance(results, CoefficientTable):
            return cls(tests_in(results), results)
        if isinstance(results, tuple) and len(results) == 2:
            cd, cm = map(checks.non_negative, ("cd", "cm"), results)
            return cls([], curve=np.array([[0, cd, cm, math.nan, math.nan]]))
        if not isinstance(results, Analysis | Campaign | Results):
            raise TypeError(
                "table must be an Analysis, a Campaign, Results, a CoefficientTable or a pair "
                f"(cd, cm), not {type(results).__name__}"
            )
        return cls.of_tests(tests_of(results), waves_of(results))

    @classmethod
    def of_tests(
        cls, tests: list[Tested], waves: Mapping[str, Floats] | None = None
    ) -> "Coefficients":
        tests = [x for x in tests if math.isfinite(x.cd) or math.isfinite(x.cm)]
        if not tests:
            raise ValueError("the results hold no coefficient to predict with")
        points = np.array([[x.kc, x.cd, x.cm, x.cd_stderr, x.cm_stderr] for x in tests])
        points[:, 0] = np.nan_to_num(points[:, 0])
        curve = None if waves is None else _curve_of_waves(waves, points)
        return cls(tests, curve=_curve_of_runs(points) if curve is None else curve)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.table.parameters if self.table else ("kc",)

    @property
    def kc_range(self) -> tuple[float, float]:
        """NaN if it is not known. A table that an earlier release saved has only its bins."""
        if self.tests or not self.table or "kc" not in self.parameters:
            return extent([x.kc_range for x in self.tests])
        return extent(self.table.edges["kc"])

    def is_untested(self, kc: Floats) -> Any:
        low, high = self.kc_range
        return (kc < low * (1 - KC_MARGIN)) | (kc > high * (1 + KC_MARGIN))

    def damping(self, kc: Floats) -> Any:
        """Over the member's ``drag_factor``."""
        if not any(x.damping for x in self.tests):
            return 0.0
        runs = np.nan_to_num([[x.kc, x.damping, x.damping, 1, 1] for x in self.tests])
        return np.interp(kc, *_curve_of_runs(runs).T[:2])

    def at(self, parameters: Mapping[str, Floats]) -> Values:
        """They are NaN where a parameter is."""
        if self.table is not None:
            cd, cm, *errors = held_lookup(self.table, parameters)
            if self.table.statistic == "median" and self.tests:
                # The values in a cell of medians are not independent, so give no error.
                typical = np.median([[x.cd_stderr, x.cm_stderr] for x in self.tests], axis=0)
                errors = [np.full_like(cd, error) for error in typical]
            return Values(cd, cm, errors[0], errors[1], lookup_for_force(self.table, parameters)[2])
        kc, columns = parameters["kc"], []
        for own in self.curve.T[1:]:
            known = np.isfinite(own) | ~np.isfinite(own).any()
            columns.append(np.interp(kc, self.curve[known, 0], own[known]))
        flags = np.where(self.is_untested(kc), Flag.OUTSIDE_TABLE.value, 0).astype(np.uint16)
        return Values(columns[0], columns[1], columns[2], columns[3], flags)

    def __str__(self) -> str:
        if self.table is not None:
            return f"from a table by {' and '.join(self.parameters)}"
        if len(self.curve) > 1:
            return "by each wave's KC"
        return "constant" if self.tests else "as given"


@np.errstate(all="ignore")
def _pooled(values: Floats, weights: Floats) -> tuple[float, float]:
    """The weighted mean of the finite values, and its standard error from their scatter."""
    known = np.isfinite(values + weights)
    if not known.any():
        return math.nan, math.nan
    values, shares = values[known], weights[known] / weights[known].sum()
    mean, concentration = dot(shares, values), dot(shares, shares)
    return mean, np.sqrt(dot(shares**2, (values - mean) ** 2) / max(1 - concentration, 1e-12))


def _curve_of_runs(points: Floats) -> Floats:
    """Repeats at one KC become one point, whose error includes their scatter."""
    points = points[np.argsort(points[:, 0])]
    rows, first = [], 0
    while first < len(points):
        last = int(np.searchsorted(points[:, 0], points[first, 0] * (1 + KC_MARGIN), "right"))
        kc, cd, cm, cd_stderr, cm_stderr = points[first:last].T
        means, errors = [], []
        for values, stderr in ((cd, cd_stderr), (cm, cm_stderr)):
            mean, scatter = _pooled(values, np.ones(len(kc)))
            own = math.sqrt(_pooled(stderr**2, np.ones(len(kc)))[0] / len(kc))
            means.append(mean)
            errors.append(np.maximum(own, scatter))
        rows.append([kc.mean(), *means, *errors])
        first = last
    return np.array(rows)


def _curve_of_waves(waves: Mapping[str, Floats], fits: Floats) -> Floats | None:
    """None unless the coefficients change with the waves' KC."""
    known = np.flatnonzero(np.isfinite(sum(waves.values())))
    order = known[np.argsort(waves["kc"][known])]
    kc, re, cd, cm = (waves[name][order] for name in ("kc", "re", "cd", "cm"))
    count = min(_MOST_GROUPS, len(kc) // _FEWEST_WAVES)
    if count < 2 or kc[-1] < kc[0] * (1 + 4 * KC_MARGIN):
        return None
    # Each wave counts by the square of its drag or inertia term, as it does in a fit.
    terms = (cd, re**3 * kc), (cm, re**3 / kc)
    groups = np.array_split(np.arange(len(kc)), count)
    means, errors, varies = [], [], False
    for (values, weights), fitted in zip(terms, fits.T[1:3], strict=True):
        mean, error = np.array([_pooled(values[own], weights[own]) for own in groups]).T
        overall = _pooled(values, weights)[0]
        varies |= (abs(mean - overall) > np.fmax(_LEAST_CHANGE * overall, _SURE * error)).any()
        # Only the whole fit has the chosen method, and the allowance for the meter's noise.
        means.append(mean + (fitted[0] - overall if len(fitted) == 1 else 0))
        errors.append(error)
    centres = [np.average(kc[own], weights=re[own] ** 3) for own in groups]
    return np.column_stack([centres, *means, *errors]) if varies else None
