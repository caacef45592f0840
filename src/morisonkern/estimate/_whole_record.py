"""One fit for a whole record, with standard errors from leaving out one stretch at a time."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.flags import Flag
from .._base.lazy import lazy
from .._base.member import Member
from .._base.signal import Signal, cached, segment_batches
from ..kernels._passes.cycles import find_waves
from ..kernels._segments import Sums
from ..signals._waves import crossing_rule
from . import _methods as methods
from ._components import FOR_TWO_FORCES, fit_segments
from ._confidence import JACKKNIFE_CAUTION, student_over_normal, with_bias
from ._regression import beside, fit_of, fit_with_damping, least_squares, solve_pair
from ._result import (
    STATISTICS,
    Fit,
    condition_number,
    fit_statistics,
    one_term_only,
    residual_squares,
)

# A long record is summed in pieces of this many samples, so that no chunk size can change a sum.
_PIECE = 1 << 13
# Fewer groups would make the error itself too uncertain. With the most, Student's t is within 5% of
# the normal value.
_FEWEST_GROUPS, _MOST_GROUPS = 8, 32
# A fit that rests on fewer groups than this is cut again, up to so many times.
_FEWEST_EFFECTIVE_GROUPS, _MOST_REFINEMENTS = 3.5, 4
# Parts of one wave share their model error, so they count for only this many degrees of freedom.
_CONCENTRATED_FREEDOM = 3
# An offset is told from the terms only if they vary by this much more than rounding would give.
_LEAST_DETERMINANT = 1e-9


class Estimate(NamedTuple):
    """The coefficients, their standard ``errors``, and the bits of ``Flag`` from their solve."""

    cd: float
    cm: float
    errors: tuple[float, float]
    flags: int


class LinearTerm(NamedTuple):
    """A fit with the term ``damping * u`` as well. Its mean squared residual is ``squares``.

    That term takes ``removed_squares`` off it. ``distinct_share`` is the share of u's sum of
    squares that the other two terms do not follow.
    """

    damping: float
    cd: float
    cm: float
    damping_stderr: float
    cd_stderr: float
    squares: float
    removed_squares: float
    distinct_share: float


class WholeRecord:
    """The sums of a record's ``usable`` ranges, in pieces that are gathered into equal groups.

    The ``period`` of its waves, in samples, is found from the flow if it is not given. If the flow
    repeats, groups meet only where its ``cycles`` start, so that each has the same model error.

    A fit "with a zero" adds one constant to the force, or one for each ``zero_lasts`` samples.
    """

    def __init__(
        self,
        flow: Sequence[Signal],
        member: Member,
        usable: Ints,
        power: float = 0.0,
        period: float | None = None,
        cycles: Ints | None = None,
        zero_lasts: int = 0,
    ) -> None:
        self._flow, self._member, self._usable, self._power = flow, member, usable, power
        self._zero_lasts, groups = zero_lasts, self._group_count(period)
        self._cuts, pieces = _cut_into_pieces(usable, groups, zero_lasts or _PIECE)
        if cycles is not None:
            starts = np.append(cycles[:, 0], cycles[-1, 1])
            nearest = np.searchsorted((starts[1:] + starts[:-1]) / 2, self._cuts)
            self._cuts = np.unique(starts[nearest])
            pieces = ranges.cut(pieces, self._cuts)
        self._sum_pieces(pieces)
        resampled = self._resampled_sums
        self._totals = dict(zip(resampled.rows, resampled.table[:, 0], strict=True))
        effective = _effective_groups(resampled, ("xx", "yy"))
        self._is_concentrated = effective < _FEWEST_EFFECTIVE_GROUPS
        if self._is_concentrated:
            self._regroup_by_influence()

    def _sum_pieces(self, pieces: Ints) -> None:
        self._pieces, self._sums = pieces, self._sum(pieces)
        self._resampled_sums = self._resampled(pieces, self._sums)

    @np.errstate(all="ignore")
    def _influence(self) -> Floats:
        """Each piece's share in deciding the coefficients."""
        xx, yy = self._sums["xx"], self._sums["yy"]
        shares = np.nan_to_num(xx / xx.sum()) + np.nan_to_num(yy / yy.sum())
        return shares / shares.sum()

    def _regroup_by_influence(self) -> None:
        """Where a wave or two carry the fit, leaving out their stretch would leave only noise.

        The groups are then cut to have equal influence, which divides those waves among them.
        """
        for _ in range(_MOST_REFINEMENTS):
            heavy = self._pieces[self._influence() > 1 / (8 * _FEWEST_GROUPS)]
            if len(heavy) == 0:
                break
            cuts = np.linspace(heavy[:, 0], heavy[:, 1], 17).astype(np.int64)
            self._sum_pieces(ranges.cut(self._pieces, cuts.ravel()))
        shares = np.arange(1, _FEWEST_GROUPS) / _FEWEST_GROUPS
        self._cuts = self._pieces[np.searchsorted(np.cumsum(self._influence()), shares), 0]
        self._resampled_sums = self._resampled(self._pieces, self._sums)

    def _group_count(self, period: float | None) -> int:
        """As many groups as can each hold two waves, so that they are nearly independent."""
        if len(self._usable) == 0:
            return _FEWEST_GROUPS
        if period is None:
            head = cached(self._flow[0][self._usable[0, 0] : self._usable[0, 0] + (1 << 15)])
            waves = find_waves(head, *crossing_rule(head))
            period = ranges.size(waves) / len(waves) if len(waves) else len(head)
        return int(min(max(ranges.size(self._usable) / (2 * period), _FEWEST_GROUPS), _MOST_GROUPS))

    def _sum(self, segments: Ints, harmonic: bool = False) -> Sums:
        parts = [
            fit_segments(flow, self._member, local, weight_power=self._power, harmonic=harmonic)[1]
            for local, flow in segment_batches(segments, *self._flow)
        ]
        return Sums.joined(parts)

    def _cycles(self, method: str, waves: Ints | None) -> Ints:
        if waves is None:
            waves = find_waves(self._flow[0], *crossing_rule(self._flow[0]))
        unusable = ranges.complement(self._usable, len(self._flow[0]))
        waves = waves[~ranges.touches(unusable, waves[:, 0], waves[:, 1])]
        # A record of one cycle holds no whole wave, and is that cycle.
        return self._usable if method == "fourier" and len(waves) == 0 else waves

    def _resampled_terms(self, method: str, waves: Ints | None) -> Sums:
        if method in methods.BY_WAVES:
            cycles = self._cycles(method, waves)
            sums = self._sum(cycles, method == "fourier")
            return self._resampled(cycles, methods.equations(method, sums))
        if method != "crest_trough":
            return methods.equations(method, self._resampled_sums)
        # Each piece borrows the next one's first sample, so that no crossing falls between them.
        pieces = self._pieces.copy()
        pieces[:-1, 1] += pieces[:-1, 1] == pieces[1:, 0]
        mean = self._totals["u"] / self._totals["n"]
        parts = []
        for batch in np.array_split(pieces, len(pieces) // 64 + 1):
            for local, flow in segment_batches(batch, *self._flow):
                parts.append(
                    methods.crest_trough(flow, self._member, local, np.full(len(local), mean))
                )
        return self._resampled(pieces, Sums.joined(parts))

    def _resampled(self, segments: Ints, terms: Sums) -> Sums:
        """The totals of all groups, and then of all but each group that holds something."""
        return Sums(terms.rows, _left_out_totals(terms.table, segments, self._cuts))

    @np.errstate(all="ignore")
    def estimate(self, method: str = "least_squares", waves: Ints | None = None) -> Estimate:
        """``waves`` are the cycles of the Fourier method and the blocks of the mean-square one."""
        terms = self._resampled_terms(method, waves)
        count, xx, yy, ff = [float(self._totals[name]) for name in ("n", "xx", "yy", "ff")]
        cd, cm, flags = methods.solve(method, terms, self._member, count)
        if not 1e-18 * yy < xx < 1e18 * yy:
            cd, cm = np.full((2, len(self._resampled_sums["n"])), np.nan)
            flags = np.full(len(cd), Flag.SINGULAR, np.uint16)
            one_term_only(cd, cm, flags, self._resampled_sums)
        if not math.isfinite(xx + yy + ff):
            cd[:], cm[:], flags[:] = np.nan, np.nan, Flag.NONFINITE
        errors = self._standard_error(cd, terms, "z11"), self._standard_error(cm, terms, "z22")
        return Estimate(cd.item(0), cm.item(0), errors, flags.item(0))

    @np.errstate(all="ignore")
    def fit(self, method: str = "least_squares", waves: Ints | None = None) -> Fit:
        """The ``estimate``, with all that says how far to trust it."""
        totals, member = self._totals, self._member
        if len(self._flow) > 3 and method not in FOR_TWO_FORCES:
            return WholeRecord(self._flow[:3], member, self._usable).fit(method, waves)
        cd, cm, errors, flags = self.estimate(method, waves)
        count, squares = totals["n"], residual_squares(cd, cm, self._sums).sum()
        if self._power:
            cd_bias, cm_bias = self._weight_bias(squares / count)
            errors = with_bias(errors[0], cd_bias).item(), with_bias(errors[1], cm_bias).item()
        is_finite = flags != Flag.NONFINITE
        condition = condition_number(*self._normal()).item() if is_finite else math.nan
        statistics, all_flags = fit_statistics(
            (cd, cm), errors, np.uint16(flags), squares, totals, member.drag_factor
        )
        return Fit(
            cd=cd,
            cm=cm,
            condition=condition,
            flags=Flag(int(all_flags)),
            samples=int(count),
            **dict(zip(STATISTICS, statistics.tolist(), strict=True)),
        )

    def _normal(self) -> list[Any]:
        return [self._totals[("w" if self._power else "") + name] for name in ("xx", "xy", "yy")]

    def _weight_bias(self, variance: float) -> tuple[Floats, Floats]:
        """Noise that raises |f| also raises its own weight. This is the pull, by Stein's lemma."""
        xx, xy, yy = self._normal()
        pull_x, pull_y = (2 * self._power * variance * self._totals[n] for n in ("wxg", "wyg"))
        cd_bias, cm_bias = solve_pair((xx, xy, xy, yy), (pull_x, pull_y))
        is_one_term = np.isnan(cd_bias)
        return np.where(is_one_term, pull_x / xx, cd_bias), np.where(
            is_one_term, pull_y / yy, cm_bias
        )

    @np.errstate(all="ignore")
    def mean(self, name: str) -> float:
        return float(self._totals[name] / self._totals["n"])

    @np.errstate(all="ignore")
    def explained_share(self, needs_offset: bool = False) -> float:
        """How much of the force both terms can explain: with an offset, or else with or without."""
        share = self._fit_with_zero[2][0] / self._centred["ff"][0]
        if not needs_offset:
            share = np.fmax(share, fit_of(self._totals)[2] / self._totals["ff"])
        return float(share)

    @np.errstate(all="ignore")
    def force_offset(self, with_damping: bool = False) -> tuple[float, float]:
        """The constant that, with the other terms, fits the force best; and its standard error."""
        sums, (xx, xy, yy) = self._resampled_sums, (self._centred[x] for x in ("xx", "xy", "yy"))
        if not (xx * yy - xy * xy > _LEAST_DETERMINANT * sums["xx"] * sums["yy"]).all():
            return np.nan, np.nan
        cd, cm, damping = self._fit_with_zero[0], self._fit_with_zero[1], 0.0
        if with_damping:
            cd, cm, damping, _ = fit_with_damping(self._centred)
        offsets = (sums["f"] - cd * sums["x"] - cm * sums["y"] - damping * sums["u"]) / sums["n"]
        return float(offsets[0]), self._standard_error(offsets, sums)

    @np.errstate(all="ignore")
    def with_zero(self) -> Estimate:
        (cd, cm, _), sums = self._fit_with_zero, self._centred
        errors = self._standard_error(cd, sums, "xx"), self._standard_error(cm, sums, "yy")
        return Estimate(cd.item(0), cm.item(0), errors, 0)

    def residual_totals(self, cd: float, cm: float) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each ``zero_lasts`` samples, the sum of the residual, and how many are usable."""
        sums, blocks = self._sums, self._pieces[:, 0] // self._zero_lasts
        residual = sums["f"] - cd * sums["x"] - cm * sums["y"]
        return np.bincount(blocks, residual), np.bincount(blocks, sums["n"])

    @np.errstate(all="ignore")
    def linear_term(self, with_zero: bool) -> LinearTerm:
        sums = self._centred if with_zero else self._resampled_sums
        uu, ux, uy, count = (sums[name] for name in ("uu", "ux", "uy", "n"))
        cd, cm, damping, left = fit_with_damping(sums)
        distinct = uu - least_squares(sums["xx"], sums["xy"], sums["yy"], ux, uy)[2]
        return LinearTerm(
            damping=damping.item(0),
            cd=cd.item(0),
            cm=cm.item(0),
            damping_stderr=self._standard_error(damping, sums, "uu"),
            cd_stderr=self._standard_error(cd, sums, "xx"),
            squares=(left / count).item(0),
            removed_squares=(damping**2 * distinct / count).item(0),
            distinct_share=(distinct / uu).item(0),
        )

    @lazy
    def _centred(self) -> Sums:
        if not self._zero_lasts:
            return beside("", self._resampled_sums)
        firsts = np.unique(self._pieces[:, 0] // self._zero_lasts, return_index=True)[1]
        blocks = Sums(self._sums.rows, np.add.reduceat(self._sums.table, firsts, axis=1))
        return self._resampled(self._pieces[firsts], beside("", blocks))

    @lazy
    def _fit_with_zero(self) -> tuple[Floats, Floats, Floats]:
        return fit_of(self._centred)

    def _standard_error(self, values: Floats, terms: Sums, influence: str = "") -> float:
        """From the estimate and its leave-one-out replicas, widened so that 1.96 of it covers 95%.

        ``influence`` names one of the ``terms``. Where the larger waves carry the fit, it shows
        that there are fewer effective groups than there seem.
        """
        freedom = len(values) - 2
        if freedom < 2:
            return math.nan
        effective = float(freedom)
        if self._is_concentrated:
            effective = min(effective, _CONCENTRATED_FREEDOM)
        elif influence in terms and terms.table.shape[1] == len(values):
            groups = _effective_groups(terms, (influence,))
            effective = min(effective, max(JACKKNIFE_CAUTION * groups, 2))
        deviations = values[1:] - values[1:].sum() / (freedom + 1)
        variance = freedom / (freedom + 1) * (deviations @ deviations)
        return math.sqrt(variance) * student_over_normal(effective)


def _cut_into_pieces(usable: Ints, groups: int, longest: int) -> tuple[Ints, Ints]:
    """Where the groups meet; and the samples, cut there and at each multiple of ``longest``."""
    cuts = ranges.shared_equally(usable, groups)
    multiples = np.arange(longest, usable.max(initial=0), longest)
    return cuts, ranges.cut(usable, np.concatenate((cuts, multiples)))


@np.errstate(all="ignore")
def _effective_groups(resampled: Sums, names: tuple[str, ...]) -> float:
    """How many equal groups would share those sums as evenly as the real ones do."""
    shares = np.zeros(resampled.table.shape[1] - 1)
    for name in names:
        if (row := resampled[name])[0] > 0:
            shares += 1 - row[1:] / row[0]
    return float(shares.sum() ** 2 / (shares @ shares))


@np.errstate(all="ignore")
def _left_out_totals(terms: Floats, segments: Ints, cuts: Ints) -> Floats:
    """Each row's total, and then that without each group of the segments, which ``cuts`` divide."""
    if len(segments) == 0:
        return np.zeros((len(terms), 1))
    firsts = sorted({0, *segments[:, 0].searchsorted(cuts).tolist()} - {len(segments)})
    # The other groups are added, since taking one from the total could cancel.
    return np.add.reduceat(terms, firsts, axis=1) @ (1 - np.eye(len(firsts), len(firsts) + 1, 1))
