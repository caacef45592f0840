"""Each bin's coefficients, their errors, and whether they truly differ from bin to bin."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from .._confidence import JACKKNIFE_CAUTION, student_over_normal
from .._regression import solve_pair
from .sums import BinSums

# A coefficient is reported if its error is under this share of the record's. Where the bins truly
# differ, an error of up to this many times that of the better bins will do, but never over half.
_PRECISE, _NEAR_THE_BEST, _USELESS = 0.012, 2.0, 0.5
# Where they do not differ, the less precise bins take the overall value, if the better ones are
# known to within this share.
_ROUGH = 0.1
# Filters and rounding leave about this share of the force unexplained, alike in every wave.
_SYSTEMATIC = 1e-3
# A dependence needs a bin that is off by over this share, and by more than chance would put any
# bin in this share of records.
_LEAST_DEPARTURE, _FALSE_ALARMS = 0.02, 0.01
# Too few groups cannot be resampled. Each wave then counts for this many independent samples.
_FEWEST_GROUPS, _SAMPLES_A_WAVE = 4, 4
_SINGULAR, _SLOPE_PRECISION, _NOISY = 1e-9, 0.05, 0.2


@dataclass(frozen=True, eq=False)
class Binned:
    """One coefficient, for each occupied cell. ``values`` is ``raw`` where that is precise enough.

    ``overall`` is that of all the bins together, and ``varies`` says that they differ from it.
    """

    values: Floats
    raw: Floats
    stderr: Floats
    overall: float
    varies: bool


class BinnedFit(NamedTuple):
    """``shares_cm`` says that all bins were given one Cm."""

    cd: Binned
    cm: Binned
    counts: Floats
    shares_cm: bool


class _Sums(NamedTuple):
    n: Floats
    xx: Floats
    xy: Floats
    yy: Floats
    xf: Floats
    yf: Floats
    ff: Floats

    def solved(self) -> tuple[Floats, Floats]:
        """Cd and Cm. Where one term is absent, the other is fitted alone."""
        matrix = self.xx, self.xy, self.xy, self.yy
        cd, cm = solve_pair(matrix, (self.xf, self.yf), _SINGULAR / 2)
        cd = np.where(self.yy == 0, self.xf / self.xx, cd)
        cm = np.where(self.xx == 0, self.yf / self.yy, cm)
        return cd, cm

    def residual(self, cd: Floats, cm: Floats) -> Floats:
        cd, cm = np.nan_to_num(cd), np.nan_to_num(cm)
        fitted = cd * cd * self.xx + 2 * cd * cm * self.xy + cm * cm * self.yy
        return np.maximum(self.ff - 2 * (cd * self.xf + cm * self.yf) + fitted, 0)

    def pooled(self) -> "_Sums":
        return _Sums(*(values.sum(axis=0) for values in self))

    def whole(self) -> "_Sums":
        """Of resampled sums, those with no group left out."""
        return _Sums(*(values[..., 0] for values in self))


@np.errstate(all="ignore")
def fit_bins(
    binned: BinSums, within_wave: bool, min_count: int, neighbours: Ints | None
) -> BinnedFit:
    """``within_wave`` says that the bins divide each wave, as those of phase do.

    In regular waves each such bin holds nearly one ratio of y to x, and cannot give both
    coefficients. Cd then varies, and Cm is shared. ``neighbours`` has two rows: the cells before
    and after each in phase.
    """
    totals = binned.sums.sum(axis=1, keepdims=True)
    # Along the last axis: all groups, and then all but each.
    replicas = _Sums(*np.moveaxis(np.concatenate((totals, totals - binned.sums), axis=1), 2, 0))
    fit = _fit(binned, replicas, within_wave, min_count)
    if neighbours is None or not (fit.cd.varies or fit.cm.varies):
        return fit
    # A coefficient that changes across a bin would leak into the other one, so its slope, as the
    # neighbouring bins show it, is taken out of the force.
    cd_slope, cm_slope = (_slopes(x, binned.cells, neighbours) for x in (fit.cd, fit.cm))
    xx, xy, yy = binned.tilted.T
    in_x, in_y = cd_slope * xx + cm_slope * xy, cd_slope * xy + cm_slope * yy
    in_f = 2 * np.nan_to_num(fit.cd.raw * in_x + fit.cm.raw * in_y)
    share = replicas.n / replicas.n[:, :1]
    levelled = replicas._replace(
        xf=replicas.xf - share * in_x[:, None],
        yf=replicas.yf - share * in_y[:, None],
        ff=replicas.ff - share * in_f[:, None],
    )
    return _fit(binned, levelled, within_wave, min_count)


def _slopes(binned: Binned, cells: Ints, neighbours: Ints) -> Floats:
    """The change over one bin, from both neighbours or from the one that is well enough known."""
    values = np.where(binned.stderr < _SLOPE_PRECISION * abs(binned.overall), binned.raw, np.nan)
    rows = np.minimum(np.searchsorted(cells, neighbours), len(cells) - 1)
    before, after = np.where(cells[rows] == neighbours, values[rows], np.nan)
    steps = np.array([values - before, after - values])
    return binned.varies * np.nansum(steps, axis=0) / np.maximum(np.isfinite(steps).sum(axis=0), 1)


def _fit(binned: BinSums, replicas: _Sums, within_wave: bool, min_count: int) -> BinnedFit:
    sums = replicas.whole()
    overall = [float(value) for value in sums.pooled().solved()]
    shares_cm = within_wave and binned.waves_are_regular
    # Regular waves differ in KC, and the like, only by the noise in the measured velocity.
    sorted_by_noise = not within_wave and binned.waves_are_regular and binned.noise_share > _NOISY
    cd: Floats
    cm: Floats
    if shares_cm:
        cm = np.broadcast_to(_shared_cm(replicas, binned.noise_share), replicas.n.shape)
        cd = (replicas.xf - cm * replicas.xy) / replicas.xx
        information = sums.xx, np.full_like(sums.yy, sums.yy.sum())
    else:
        cd, cm = replicas.solved()
        information = (
            sums.xx - np.nan_to_num(sums.xy**2 / sums.yy),
            sums.yy - np.nan_to_num(sums.xy**2 / sums.xx),
        )
    squares = sums.residual(cd[:, 0], cm[:, 0])
    biases = _noise_biases(sums, binned.noise_share * squares, overall, shares_cm)
    force_variance = sums.ff.sum() / sums.n.sum()
    occupied = binned.sums[..., 0] > 0
    found = []
    for i, (values, influence) in enumerate(((cd, binned.sums[..., 1]), (cm, binned.sums[..., 3]))):
        spread, freedom = _spread(values, occupied, influence, squares / information[i], sums.n)
        systematic = _SYSTEMATIC * np.sqrt(force_variance * sums.n / information[i])
        raw = np.where(sums.n >= min_count, values[:, 0], np.nan)
        can_vary = not (sorted_by_noise or (shares_cm and i == 1))
        found.append(_judged(raw, overall[i], spread, freedom, biases[i] + systematic, can_vary))
    return BinnedFit(found[0], found[1], sums.n, shares_cm)


def _shared_cm(replicas: _Sums, noise_share: float) -> Floats:
    """The Cm that fits best beside a Cd for each bin, if it clearly differs from the constant
    fit's.

    It rests on how y varies within the bins, which a little noise can swamp.
    """
    slope = np.nan_to_num(replicas.xy / replicas.xx)
    information = (replicas.yy - slope * replicas.xy).sum(axis=0)
    best = (replicas.yf - slope * replicas.xf).sum(axis=0) / information
    constant, sums = replicas.pooled().solved()[1], replicas.whole()
    squares = sums.residual((sums.xf - best[0] * sums.xy) / sums.xx, best[0]).sum()
    spread = np.sqrt((len(best) - 2) * np.var((best - constant)[1:]))
    bias = noise_share * squares / abs(best[0] * information[0])
    is_determined = information[0] > _SINGULAR * sums.yy.sum()
    return (
        best if is_determined and abs(best[0] - constant[0]) > 3 * spread + 2 * bias else constant
    )


def _noise_biases(
    sums: _Sums, squares: Floats, overall: list[float], shares_cm: bool
) -> tuple[Floats, Floats]:
    """How far noise in x and y, which leaves those squared residuals, pulls each bin's fit."""
    cd, cm = np.nan_to_num(overall)
    # Noise of relative variance v in u gives x a relative variance of 4v/3, spread as |x| is, and
    # gives y about 2v, spread evenly.
    sizes = np.sqrt(sums.n * sums.xx)
    in_drag = 4 / 3 * cd**2 * sums.xx.sum() * sizes / sizes.sum()
    in_inertia = 2 * cm**2 * sums.yy.sum() * sums.n / sums.n.sum()
    pull_x, pull_y = (
        np.nan_to_num(squares * part / (in_drag + in_inertia) / value)
        for part, value in ((in_drag, cd), (in_inertia, cm))
    )
    if shares_cm:
        cm_bias = np.full_like(pull_y, pull_y.sum() / sums.yy.sum())
        return np.nan_to_num(abs(pull_x - cm_bias * sums.xy) / sums.xx), abs(cm_bias)
    biases = sums._replace(xf=pull_x, yf=pull_y).solved()
    return abs(biases[0]), abs(biases[1])


def _spread(
    values: Floats, occupied: Bools, influence: Floats, ratio: Floats, count: Floats
) -> tuple[Floats, Floats]:
    """Each cell's standard error and its degrees of freedom.

    ``ratio`` is the squared residual over the information, from which white noise's error follows.
    """
    groups = occupied.sum(axis=1)
    departures = np.where(occupied, values[:, 1:] - values[:, :1], 0)
    resampled = (departures**2).sum(axis=1) * (groups - 1) / groups
    independent = np.where(
        groups < _FEWEST_GROUPS, np.minimum(count, _SAMPLES_A_WAVE * groups), count
    )
    white = ratio / np.where(independent > 2, independent - 2, np.nan)
    variance = np.where(groups < _FEWEST_GROUPS, white, np.maximum(resampled, white))
    effective = JACKKNIFE_CAUTION * influence.sum(axis=1) ** 2 / (influence**2).sum(axis=1)
    return np.sqrt(variance), np.maximum(np.fmin(effective, groups - 1), 3)


def _judged(
    raw: Floats, overall: float, spread: Floats, freedom: Floats, bias: Floats, can_vary: bool
) -> Binned:
    stderr = np.hypot(spread * student_over_normal(freedom), bias)
    known = np.isfinite(raw + stderr)
    if not known.any():
        return Binned(np.full_like(raw, np.nan), raw, stderr, overall, False)
    z = NormalDist().inv_cdf(1 - _FALSE_ALARMS / (2 * int(known.sum())))
    # Wallace's approximation to the point of Student's distribution that matches the normal's z.
    t = np.sqrt(freedom * np.expm1(z * z * (freedom - 1.5) / (freedom - 1) ** 2))
    beyond = abs(raw - overall) > np.maximum(t * spread + 2 * bias, _LEAST_DEPARTURE * abs(overall))
    varies = can_vary and bool(beyond[known].any())
    limit = _PRECISE * abs(overall)
    if varies:
        near_the_best = _NEAR_THE_BEST * float(np.quantile(stderr[known], 0.25))
        limit = max(limit, min(near_the_best, _USELESS * abs(overall)))
    values = np.where(known & (stderr <= limit), raw, np.nan)
    if not varies and np.quantile(stderr[known], 0.25) < _ROUGH * abs(overall):
        values[known & np.isnan(values) & (stderr < _USELESS * abs(overall))] = overall
    return Binned(values, raw, stderr, overall, varies)
