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
from ..kernels._passes.moments import find_gaps, moments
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
    """Coefficients from the first part of a record, and how well they predict the rest.

    The errors are those of each wave's peak force, in the held-out waves that are higher than
    their mean. This is Naghipour's (2001) test.

    Attributes
    ----------
    method : str
        The estimator that was used.
    weight_power : float
        The power of the force by which least squares weighted the residuals, or 0 for none.
    cd : float
        The drag coefficient of the first part.
    cm : float
        The inertia coefficient of the first part.
    mne : float
        The mean error, in percent of the measured peak. It is positive if peaks are
        under-predicted.
    rmse : float
        The root mean square error, in percent of the measured peak.
    waves : int
        The number of waves that the two errors rest on.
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
        found = moments(surface, waves, skip_gaps=False)
        return cls(flow, member, usable, waves, found.high - found.low)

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
            moments(x, high, skip_gaps=False).peak for x in (self.flow[2], model)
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

    @np.errstate(all="ignore")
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
    """Fit the first waves of a record, and see how well that predicts the peak forces of the rest.

    Parameters
    ----------
    u : array
        The water's velocity at each sample, in m/s.
    a : array
        The water's acceleration at each sample, in m/s².
    f : array
        The force on the member's whole length at each sample, in N.
    member : Member
        What the force acts on, and the fluid.
    method : str
        The estimator, from ``METHODS``, as in ``fit``.
    weight_power : float
        For least squares only: weight each residual by the size of the force to this power.
    train : float
        The fraction of the waves to fit, counted from the first. There must be at least 4 waves.
    waves : array of int, optional
        Each wave's start and stop in samples, in order, as ``split_waves`` gives them. By default
        they are found from ``elevation`` if it is given, and else from ``u``.
    elevation : array, optional
        The surface's height at each sample, in m. Without it, a wave's height is judged from ``u``.

    Returns
    -------
    Holdout
        The coefficients, and the errors of the predicted peaks in percent.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True)
    >>> found = mk.estimate.holdout(sea.velocity, sea.acceleration, sea.force, pile)
    >>> print(f"Cd {found.cd:.2f}, rms error {found.rmse:.1f}%")
    Cd 1.20, rms error 0.0%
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
    """Find the weight power with which least squares predicts the peak forces best.

    The power is chosen within the training waves alone: each is fitted to the first two thirds of
    them, and tried on the last third. The best is then scored as ``holdout`` does.

    Parameters
    ----------
    u : array
        The water's velocity at each sample, in m/s.
    a : array
        The water's acceleration at each sample, in m/s².
    f : array
        The force on the member's whole length at each sample, in N.
    member : Member
        What the force acts on, and the fluid.
    powers : list of float
        The values of ``weight_power`` to try, which are by default from 0 to 4.
    train : float
        The fraction of the waves to fit, counted from the first. There must be at least 4 waves.
    waves : array of int, optional
        Each wave's start and stop in samples, in order, as ``split_waves`` gives them. By default
        they are found from ``elevation`` if it is given, and else from ``u``.
    elevation : array, optional
        The surface's height at each sample, in m. Without it, a wave's height is judged from ``u``.

    Returns
    -------
    Holdout
        The chosen ``weight_power``, its coefficients, and its errors in percent.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True, noise=0.01)
    >>> flow = sea.velocity, sea.acceleration, sea.force
    >>> best = mk.estimate.best_weight_power(*flow, pile, powers=[0, 1, 2])
    >>> print(f"Cd {best.cd:.1f}, Cm {best.cm:.1f}")
    Cd 1.2, Cm 1.8
    """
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
    """Run ``holdout`` with every method, to see which predicts the peak forces best.

    Parameters
    ----------
    u : array
        The water's velocity at each sample, in m/s.
    a : array
        The water's acceleration at each sample, in m/s².
    f : array
        The force on the member's whole length at each sample, in N.
    member : Member
        What the force acts on, and the fluid.
    train : float
        The fraction of the waves to fit, counted from the first. There must be at least 4 waves.
    waves : array of int, optional
        Each wave's start and stop in samples, in order, as ``split_waves`` gives them. By default
        they are found from ``elevation`` if it is given, and else from ``u``.
    elevation : array, optional
        The surface's height at each sample, in m. Without it, a wave's height is judged from ``u``.

    Returns
    -------
    pandas.DataFrame
        A row for each method, with the attributes of ``Holdout`` as columns. The row "weighted" is
        weighted least squares at its best power. Rows named ``wave_...`` use the mean of each
        wave's own coefficients, and also give their standard deviations, ``cd_std`` and ``cm_std``.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True)
    >>> rows = mk.estimate.compare_methods(sea.velocity, sea.acceleration, sea.force, pile)
    >>> rows.loc[["least_squares", "fourier"], "cd"].round(2).tolist()
    [1.2, 1.2]
    """
    import pandas as pd

    rows = _validation(u, a, f, member, waves, elevation).compare(train)
    return pd.DataFrame(rows).set_index("method")
