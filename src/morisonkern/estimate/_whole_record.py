"""One fit for a whole record, with standard errors from leaving out one stretch at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.flags import Flag
from .._base.member import Member
from .._base.signal import Signal, segment_batches
from ..kernels._passes.crossings import find_waves
from ..kernels._passes.twins import twinned
from ..kernels._segments import Sums
from ..signals._waves import crossing_rule
from . import _methods as methods
from ._components import FOR_TWO_FORCES, fit_segments
from ._confidence import JACKKNIFE_CAUTION, student_over_normal, with_bias
from ._regression import replica_variance, solve_regular
from ._result import Fit, assemble, condition_number, one_term_only, residual_squares

_PIECE = 1 << 13
_FEWEST_GROUPS, _MOST_GROUPS = 8, 32
_FEWEST_EFFECTIVE_GROUPS, _MOST_REFINEMENTS = 3.5, 4
# Parts of one wave share their model error, so they count for only this many degrees of freedom.
_CONCENTRATED_FREEDOM = 3


class WholeRecord:
    """The sums of a record's ``usable`` ranges, in pieces that are gathered into equal groups.

    The ``period`` of its waves, in samples, is found from the flow if it is not given.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        flow: Sequence[Signal],
        member: Member,
        usable: Ints,
        power: float = 0.0,
        backend: str | None = None,
        period: float | None = None,
    ) -> None:
        self._flow, self._member, self._usable = flow, member, usable
        self._power, self._backend = power, backend
        self._groups = self._group_count(period)
        self._cuts = ranges.shared_equally(usable, self._groups)
        at = np.concatenate((self._cuts, np.arange(_PIECE, len(flow[0]), _PIECE)))
        self._sum_pieces(ranges.cut(usable, at))
        self.totals = {name: values[:1] for name, values in self._resampled_sums.items()}
        self._is_concentrated = self._effective_groups() < _FEWEST_EFFECTIVE_GROUPS
        if self._is_concentrated:
            self._regroup_by_influence()

    def _sum_pieces(self, pieces: Ints) -> None:
        self._pieces, self._sums = pieces, self._sum(pieces)
        self._resampled_sums = self._resampled(pieces, self._sums)

    def _influence(self) -> Floats:
        """Each piece's share in deciding the coefficients."""
        return _influences(self._sums["xx"], self._sums["yy"])

    def _effective_groups(self) -> float:
        shares = np.bincount(self._group_of(self._pieces), self._influence())
        return float(np.divide(1, shares @ shares))

    def _group_of(self, segments: Ints) -> Ints:
        return self._cuts.searchsorted(segments[:, 0], "right")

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
            head = self._flow[0][self._usable[0, 0] : self._usable[0, 0] + (1 << 15)]
            waves = find_waves(head, *crossing_rule(head))
            period = ranges.size(waves) / len(waves) if len(waves) else len(head)
        return int(min(max(ranges.size(self._usable) / (2 * period), _FEWEST_GROUPS), _MOST_GROUPS))

    def _sum(self, segments: Ints, harmonic: bool = False) -> Sums:
        options: dict[str, Any] = {"harmonic": harmonic, "backend": self._backend}
        parts = []
        for local, flow in segment_batches(segments, *self._flow):
            own, sums = fit_segments(flow, self._member, local, weight_power=self._power, **options)
            parts.append({**sums, "cd": own.cd, "cm": own.cm})
        return _joined(parts)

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
        mean = self.totals["u"] / self.totals["n"]
        parts = []
        for batch in np.array_split(pieces, len(pieces) // 64 + 1):
            for local, flow in segment_batches(batch, *self._flow):
                parts.append(
                    methods.crest_trough(flow, self._member, local, mean.repeat(len(local)))
                )
        return self._resampled(pieces, _joined(parts))

    def _resampled(self, segments: Ints, terms: Sums) -> Sums:
        """The totals of all groups, and then of all but each group that holds something."""
        totals = _left_out_totals(np.array(list(terms.values())), self._group_of(segments))
        return dict(zip(terms, totals, strict=True))

    @np.errstate(all="ignore")
    def fit(self, method: str = "least_squares", waves: Ints | None = None) -> Fit:
        """``waves`` are the cycles of the Fourier method and the blocks of the mean-square one."""
        totals, member = self.totals, self._member
        if len(self._flow) > 3 and method not in FOR_TWO_FORCES:
            return WholeRecord(self._flow[:3], member, self._usable, 0.0, self._backend).fit(
                method, waves
            )
        terms = self._resampled_terms(method, waves)
        cd, cm, flags = methods.solve(method, terms, member, totals["n"])
        plain = self._resampled_sums
        if not 1e-18 < totals["xx"][0] / totals["yy"][0] < 1e18:
            cd, cm = np.full((2, len(plain["n"])), np.nan)
            flags = np.full(len(cd), Flag.SINGULAR, np.uint16)
            one_term_only(cd, cm, flags, plain)
        if not math.isfinite(totals["xx"][0] + totals["yy"][0] + totals["ff"][0]):
            cd[:], cm[:], flags[:] = np.nan, np.nan, Flag.NONFINITE
        squares = residual_squares(cd[0], cm[0], self._sums["cd"], self._sums["cm"], self._sums)
        squares = squares.sum(keepdims=True)
        biases = self._weight_bias(squares / totals["n"]) if self._power else (None, None)
        errors = (
            self._standard_error(cd, biases[0], terms.get("z11")),
            self._standard_error(cm, biases[1], terms.get("z22")),
        )
        result = assemble(
            (cd[:1], cm[:1]), errors, self._condition(flags[0]), flags[:1], squares, totals, member
        )
        values = {name: value.item() for name, value in vars(result).items()}
        return Fit(**{**values, "flags": Flag(values["flags"])})

    def _normal(self) -> list[Floats]:
        return [self.totals[("w" if self._power else "") + name] for name in ("xx", "xy", "yy")]

    def _condition(self, flags: int) -> Floats:
        is_finite = int(flags) != Flag.NONFINITE
        return condition_number(*self._normal()) if is_finite else np.full(1, np.nan)

    def _weight_bias(self, variance: Floats) -> tuple[Floats, Floats]:
        """Noise that raises |f| also raises its own weight. This is the pull, by Stein's lemma."""
        xx, xy, yy = self._normal()
        pull_x, pull_y = (2 * self._power * variance * self.totals[n] for n in ("wxg", "wyg"))
        det = xx * yy - xy * xy
        biases = (yy * pull_x - xy * pull_y) / det, (xx * pull_y - xy * pull_x) / det
        return np.where(det > 0, biases[0], pull_x / xx), np.where(det > 0, biases[1], pull_y / yy)

    @np.errstate(all="ignore")
    def mean(self, name: str) -> float:
        return float(self.totals[name][0] / self.totals["n"][0])

    @np.errstate(all="ignore")
    def explained_share(self) -> float:
        """How much of the force both terms can explain, with or without an offset."""
        xx, xy, yy, xf, yf, ff = (self.totals[n][0] for n in ("xx", "xy", "yy", "xf", "yf", "ff"))
        x, y, f, count = (self.totals[name][0] for name in "xyfn")

        def share(weight: float) -> float:
            """A weight of 1/count takes the means out."""
            a, b, c = xx - weight * x * x, xy - weight * x * y, yy - weight * y * y
            p, q = xf - weight * x * f, yf - weight * y * f
            return (c * p * p - 2 * b * p * q + a * q * q) / (a * c - b * b) / (ff - weight * f * f)

        return float(np.fmax(share(0), share(1 / count)))

    @np.errstate(all="ignore")
    def force_offset(self) -> tuple[float, float]:
        """The constant that, with both terms, fits the force best; and its standard error."""
        sums = self._resampled_sums
        names = ("xx", "xy", "x", "xf"), ("xy", "yy", "y", "yf"), ("x", "y", "n", "f")
        equations = np.array([[sums[name] for name in row] for row in names]).transpose(2, 0, 1)
        solutions = solve_regular(equations, np.sqrt(equations.diagonal(axis1=1, axis2=2)))
        if solutions is None:
            return np.nan, np.nan
        offsets = solutions[:, 2]
        return float(offsets[0]), float(self._standard_error(offsets, None, None)[0])

    def _standard_error(
        self, values: Floats, bias: Floats | None, influence: Floats | None
    ) -> Floats:
        """From the estimate and its leave-one-out replicas, widened so that 1.96 of it covers 95%.

        ``influence`` is resampled like ``values``. Where the larger waves carry the fit, it shows
        that there are fewer effective groups than there seem.
        """
        freedom = len(values) - 2
        if freedom < 2:
            return np.full(1, np.nan)
        effective = float(freedom)
        if self._is_concentrated:
            effective = min(effective, _CONCENTRATED_FREEDOM)
        elif influence is not None and len(influence) == len(values):
            shares = 1 - influence[1:] / influence[0]
            effective = min(effective, max(JACKKNIFE_CAUTION / (shares @ shares), 2))
        variance = freedom * replica_variance(values[:, None])
        error = np.sqrt(variance) * student_over_normal(effective)
        return error if bias is None else with_bias(error, bias)


@twinned
def _influences(xx: Floats, yy: Floats) -> Floats:
    shares = np.nan_to_num(xx / xx.sum()) + np.nan_to_num(yy / yy.sum())
    return shares / shares.sum()


@twinned
def _left_out_totals(terms: Floats, groups: Ints) -> Floats:
    """Each row's total, and then that without each of the ``groups``, which are in order."""
    present, groups = np.unique(groups, return_inverse=True)
    own = np.array([np.bincount(groups, values, len(present)) for values in terms])
    is_kept = ~np.eye(len(present) + 1, len(present), -1, dtype=bool)
    return np.where(is_kept, own[:, None, :], 0.0).sum(axis=2)


def _joined(parts: list[Sums]) -> Sums:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
