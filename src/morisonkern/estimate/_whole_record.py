"""One fit for a whole record, with standard errors from leaving out one stretch at a time."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.flags import Flag
from .._base.member import Member
from .._base.signal import Signal, segment_batches
from ..kernels._segments import Sums
from ..signals._waves import crossing_rule, find_waves
from . import _methods as methods
from ._components import FOR_TWO_FORCES, fit_segments
from ._confidence import JACKKNIFE_CAUTION, student_over_normal, with_bias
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
        lengths = usable[:, 1] - usable[:, 0]
        ends = np.cumsum(lengths)
        ranks = ranges.size(usable) * np.arange(1, self._groups) // self._groups
        run = np.searchsorted(ends, ranks, "right")
        self._cuts = usable[run, 1] - (ends[run] - ranks) if len(usable) else ranks
        self._pieces = ranges.cut(usable, np.append(self._cuts, np.arange(0, len(flow[0]), _PIECE)))
        self._sums = self._sum(self._pieces)
        self.totals = {name: values.sum(keepdims=True) for name, values in self._sums.items()}
        self._is_concentrated = self._effective_groups() < _FEWEST_EFFECTIVE_GROUPS
        if self._is_concentrated:
            self._regroup_by_influence()

    @np.errstate(all="ignore")
    def _influence(self) -> Floats:
        """Each piece's share in deciding the coefficients."""
        shares = [np.nan_to_num(self._sums[name] / self.totals[name]) for name in ("xx", "yy")]
        return (shares[0] + shares[1]) / (shares[0] + shares[1]).sum()

    @np.errstate(all="ignore")
    def _effective_groups(self) -> float:
        group = np.searchsorted(self._cuts, self._pieces[:, 0], "right")
        return float(1 / np.sum(np.bincount(group, self._influence()) ** 2))

    def _regroup_by_influence(self) -> None:
        """Where a wave or two carry the fit, leaving out their stretch would leave only noise.

        The groups are then cut to have equal influence, which divides those waves among them.
        """
        for _ in range(_MOST_REFINEMENTS):
            heavy = self._pieces[self._influence() > 1 / (8 * _FEWEST_GROUPS)]
            if len(heavy) == 0:
                break
            cuts = np.linspace(heavy[:, 0], heavy[:, 1], 17).astype(np.int64)
            self._pieces = ranges.cut(self._pieces, cuts.ravel())
            self._sums = self._sum(self._pieces)
        shares = np.arange(1, _FEWEST_GROUPS) / _FEWEST_GROUPS
        self._cuts = self._pieces[np.searchsorted(np.cumsum(self._influence()), shares), 0]

    def _group_count(self, period: float | None) -> int:
        """As many groups as can each hold two waves, so that they are nearly independent."""
        if len(self._usable) == 0:
            return _FEWEST_GROUPS
        if period is None:
            head = self._flow[0][self._usable[0, 0] : self._usable[0, 0] + (1 << 15)]
            waves = find_waves(head, *crossing_rule(head))
            period = ranges.size(waves) / len(waves) if len(waves) else len(head)
        return int(np.clip(ranges.size(self._usable) / (2 * period), _FEWEST_GROUPS, _MOST_GROUPS))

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

    def _terms(self, method: str, waves: Ints | None) -> tuple[Ints, Sums]:
        if method in ("fourier", "mean_square"):
            cycles = self._cycles(method, waves)
            return cycles, methods.equations(method, self._sum(cycles, method == "fourier"))
        if method != "crest_trough":
            return self._pieces, methods.equations(method, self._sums)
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
        return pieces, _joined(parts)

    def _resampled(self, segments: Ints, terms: Sums) -> Sums:
        """The totals of all groups, and then of all but each group that holds something."""
        group = np.searchsorted(self._cuts, segments[:, 0], "right")
        sums = np.array([np.bincount(group, values, self._groups) for values in terms.values()])
        sums = sums[:, np.bincount(group, minlength=self._groups) > 0]
        chosen = 1 - np.eye(sums.shape[1] + 1, sums.shape[1], -1)
        return dict(zip(terms, np.einsum("tg,rg->tr", sums, chosen), strict=True))

    @cached_property
    def _resampled_sums(self) -> Sums:
        return self._resampled(self._pieces, self._sums)

    @np.errstate(all="ignore")
    def fit(self, method: str = "least_squares", waves: Ints | None = None) -> Fit:
        """``waves`` are the cycles of the Fourier method and the blocks of the mean-square one."""
        totals, member = self.totals, self._member
        if len(self._flow) > 3 and method not in FOR_TWO_FORCES:
            return WholeRecord(self._flow[:3], member, self._usable, 0.0, self._backend).fit(
                method, waves
            )
        segments, terms = self._terms(method, waves)
        terms = self._resampled(segments, terms)
        cd, cm, flags = methods.solve(method, terms, member, totals["n"])
        plain = self._resampled_sums
        if not 1e-18 < totals["xx"][0] / totals["yy"][0] < 1e18:
            cd, cm = np.full((2, len(plain["n"])), np.nan)
            flags = np.full(len(cd), Flag.SINGULAR, np.uint16)
            one_term_only(cd, cm, flags, plain)
        if not np.isfinite(totals["xx"] + totals["yy"] + totals["ff"]).all():
            cd[:], cm[:], flags[:] = np.nan, np.nan, Flag.NONFINITE
        squares = residual_squares(cd[0], cm[0], self._sums["cd"], self._sums["cm"], self._sums)
        squares = squares.sum(keepdims=True)
        biases = self._weight_bias(squares / totals["n"])
        errors = (
            self._standard_error(cd, biases[0], terms.get("z11")),
            self._standard_error(cm, biases[1], terms.get("z22")),
        )
        result = assemble(
            (cd[:1], cm[:1]), errors, self._condition(flags[0]), flags[:1], squares, totals, member
        )
        values = {field.name: getattr(result, field.name).item() for field in fields(Fit)}
        return Fit(**{**values, "flags": Flag(values["flags"])})

    def _normal(self) -> list[Floats]:
        return [self.totals[("w" if self._power else "") + name] for name in ("xx", "xy", "yy")]

    def _condition(self, flags: int) -> Floats:
        return np.where(flags == Flag.NONFINITE, np.nan, condition_number(*self._normal()))

    def _weight_bias(self, variance: Floats) -> tuple[Floats, Floats]:
        """Noise that raises |f| also raises its own weight. This is the pull, by Stein's lemma."""
        if not self._power:
            return np.zeros(1), np.zeros(1)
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
        shares = []
        for weight in (0, 1 / count):
            gram = np.array([[xx, xy], [xy, yy]]) - weight * np.outer([x, y], [x, y])
            loads = np.array([xf, yf]) - weight * f * np.array([x, y])
            adjugate = np.array([[gram[1, 1], -gram[0, 1]], [-gram[0, 1], gram[0, 0]]])
            det = gram[0, 0] * gram[1, 1] - gram[0, 1] ** 2
            shares.append(loads @ adjugate @ loads / det / (ff - weight * f * f))
        return float(np.fmax(*shares))

    @np.errstate(all="ignore")
    def force_offset(self) -> tuple[float, float]:
        """The constant that, with both terms, fits the force best; and its standard error."""
        sums = self._resampled_sums
        names = ("xx", "xy", "x"), ("xy", "yy", "y"), ("x", "y", "n")
        gram = np.array([[sums[name] for name in row] for row in names]).transpose(2, 0, 1)
        scale = np.sqrt(np.diagonal(gram, axis1=1, axis2=2))
        gram = gram / scale[:, :, None] / scale[:, None, :]
        if not np.isfinite(gram).all() or (np.linalg.det(gram) < 1e-9).any():
            return np.nan, np.nan
        loads = np.column_stack((sums["xf"], sums["yf"], sums["f"])) / scale
        offsets = np.linalg.solve(gram, loads[..., None])[:, 2, 0] / scale[:, 2]
        return float(offsets[0]), float(self._standard_error(offsets, np.zeros(1), None)[0])

    def _standard_error(self, values: Floats, bias: Floats, influence: Floats | None) -> Floats:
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
            effective = float(np.fmin(freedom, max(JACKKNIFE_CAUTION / np.sum(shares**2), 2)))
        return with_bias(np.sqrt(freedom * values[1:].var()) * student_over_normal(effective), bias)


def _joined(parts: list[Sums]) -> Sums:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
