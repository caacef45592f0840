"""Predictive accuracy on waves that a fit has not seen, after Naghipour (2001)."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Floats, Ints
from .._base.member import Member
from .._base.signal import Signal, combined, segment_batches
from ..hydro._loads import morison_force
from ..kernels._passes.moments import find_gaps
from ..kernels._segments import extremes
from ..signals._waves import split_waves
from ._methods import METHODS, checked_method
from ._per_wave import fit_waves
from ._result import Fit
from ._whole_record import WholeRecord

if TYPE_CHECKING:
    import pandas as pd

POWERS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
# Naghipour's rows: each one's name, method and weight power. The weighted one did best for him.
_WAVE_BY_WAVE = (
    ("wave_least_squares", "least_squares", 0.0),
    ("wave_weighted", "least_squares", 2.0),
    ("wave_bearman", "bearman", 0.0),
    ("wave_klopman", "klopman", 0.0),
)


@dataclass(frozen=True)
class Holdout:
    """Coefficients from the first part of a record, and their errors on the rest.

    ``mne`` and ``rmse`` are the mean and rms error, in percent, of the peak force of the ``waves``
    that are higher than the mean. A positive ``mne`` means that peaks are under-predicted.
    """

    method: str
    weight_power: float
    cd: float
    cm: float
    mne: float
    rmse: float
    waves: int


@dataclass(frozen=True)
class Validation:
    """A record's usable waves, in order, and their heights.

    ``allow_for_noise`` corrects a least-squares fit of some samples for the meter's noise.
    """

    flow: Sequence[Signal]
    member: Member
    usable: Ints
    waves: Ints
    heights: Floats
    allow_for_noise: Callable[[Fit, Ints], Fit] | None = None

    @classmethod
    def of(
        cls, flow: Sequence[Signal], member: Member, usable: Ints, waves: Ints, surface: Signal
    ) -> "Validation":
        unusable = ranges.complement(usable, len(surface))
        waves = waves[~ranges.touches(unusable, waves[:, 0], waves[:, 1])]
        low, high = extremes(surface, waves)
        return cls(flow, member, usable, waves, high - low)

    def split(self, train: float) -> int:
        """The number of waves to fit."""
        if not 0 < checks.real("train", train) < 1:
            raise ValueError(f"train must be a fraction between 0 and 1, not {train:g}")
        if len(self.waves) < 4:
            raise ValueError(
                f"validation needs at least 4 whole waves; there are {len(self.waves)}"
            )
        return int(np.clip(round(train * len(self.waves)), 2, len(self.waves) - 1))

    def before(self, wave: int) -> Ints:
        return ranges.union(np.minimum(self.usable, self.waves[wave, 0]))

    def score(self, method: str, power: float, fitted: int, last: int | None = None) -> Holdout:
        """Fit up to wave ``fitted``, and score from there up to wave ``last``."""
        before = self.before(fitted)
        result = WholeRecord(self.flow, self.member, before, power).fit(method, self.waves)
        if self.allow_for_noise is not None and (method, power) == ("least_squares", 0):
            result = self.allow_for_noise(result, before)
        return Holdout(
            method,
            power,
            result.cd,
            result.cm,
            *self._peak_errors(result.cd, result.cm, fitted, last),
        )

    def _peak_errors(
        self, cd: float, cm: float, fitted: int, last: int | None = None
    ) -> tuple[float, float, int]:
        """MNE, RMSE, and the number of higher waves that they rest on."""
        heights = self.heights[fitted:last]
        high = self.waves[fitted:last][heights >= heights.mean() * (1 - 1e-12)]
        if not np.isfinite(cd + cm):
            return np.nan, np.nan, len(high)
        model = combined(lambda u, a: morison_force(u, a, self.member, cd, cm), *self.flow[:2])
        measured, predicted = (
            abs(np.array(extremes(x, high))).max(0) for x in (self.flow[2], model)
        )
        with np.errstate(all="ignore"):
            error = 100 * (measured - predicted) / measured
            return float(error.mean()), float(np.sqrt(np.mean(error**2))), len(high)

    def wave_by_wave(self, name: str, method: str, power: float, fitted: int) -> dict[str, Any]:
        """Scores the means of the waves' own coefficients, and gives their standard deviations."""
        fits = [
            fit_waves(flow, self.member, local, method, power)
            for local, flow in segment_batches(self.waves[:fitted], *self.flow)
        ]
        each = np.hstack([[fit.cd, fit.cm] for fit in fits])
        each = each[:, np.isfinite(each).all(axis=0)]
        cd = cm = cd_std = cm_std = np.nan
        if each.shape[1] > 1:
            (cd, cm), (cd_std, cm_std) = (
                each.mean(axis=1).tolist(),
                each.std(axis=1, ddof=1).tolist(),
            )
        found = Holdout(name, power, cd, cm, *self._peak_errors(cd, cm, fitted))
        return {**asdict(found), "cd_std": cd_std, "cm_std": cm_std}

    def best_power(self, train: float, powers: Sequence[float]) -> Holdout:
        fitted = self.split(train)
        powers = [checks.real("powers", power) for power in powers]
        if not powers:
            raise ValueError("powers must not be empty")
        inner = max(1, 2 * fitted // 3)
        errors = [self.score("least_squares", power, inner, fitted).rmse for power in powers]
        best = powers[int(np.argmin(np.nan_to_num(errors, nan=np.inf)))]
        return self.score("least_squares", best, fitted)

    def compare(self, train: float) -> list[dict[str, Any]]:
        rows = [asdict(self.score(method, 0.0, self.split(train))) for method in METHODS]
        rows.insert(1, {**asdict(self.best_power(train, POWERS[1:])), "method": "weighted"})
        rows = [{**row, "cd_std": np.nan, "cm_std": np.nan} for row in rows]
        return rows + [self.wave_by_wave(*row, self.split(train)) for row in _WAVE_BY_WAVE]


def _validation(u: Any, a: Any, f: Any, member: Member, waves: Any, elevation: Any) -> Validation:
    *flow, surface = checks.equal_series(
        u=u, a=a, f=f, elevation=u if elevation is None else elevation
    )
    bounds = split_waves(surface) if waves is None else waves
    usable = ranges.complement(find_gaps(*flow, surface), len(surface))
    bounds = checks.wave_bounds(bounds, len(surface), ordered=True)
    return Validation.of(flow, checks.instance("member", member, Member), usable, bounds, surface)


def holdout(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    method: str = "least_squares",
    weight_power: float = 0.0,
    train: float = 0.5,
    waves: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
) -> Holdout:
    """Fit the first ``train`` of the waves, and predict the peak forces of the rest.

    Waves and their heights come from ``elevation`` if it is given, and else from ``u``.
    """
    validation = _validation(u, a, f, member, waves, elevation)
    return validation.score(*checked_method(method, weight_power), validation.split(train))


def best_weight_power(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    powers: Sequence[float] = POWERS,
    train: float = 0.5,
    waves: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
) -> Holdout:
    """Choose among ``powers`` within the training waves alone, then score as ``holdout`` does."""
    return _validation(u, a, f, member, waves, elevation).best_power(train, powers)


def compare_methods(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    train: float = 0.5,
    waves: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
) -> "pd.DataFrame":
    """``holdout`` for every method, and for weighted least squares at its best power.

    Rows named ``wave_...`` use the mean of each wave's own coefficients, and also give their
    standard deviations, ``cd_std`` and ``cm_std``.
    """
    import pandas as pd

    rows = _validation(u, a, f, member, waves, elevation).compare(train)
    return pd.DataFrame(rows).set_index("method")
