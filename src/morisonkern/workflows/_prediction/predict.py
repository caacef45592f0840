"""The load of a flow on a member, with its peaks."""

import math
from typing import Any

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Floats
from ..._base.errors import warn, worded
from ..._base.flags import Flag
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import signed_square
from ..._base.threads import limited
from ...estimate._confidence import NORMAL_95
from ...hydro._parameters import is_instantaneous
from ...hydro._rigs.flow import Flow
from ...kernels._passes.moments import moments
from .._coefficient_table.score import kinematic_parameters
from .._pipeline.settled import SettledRecord
from . import doubts
from .coefficients import Coefficients, Values
from .result import Prediction
from .site import moment_flow, settled_flow

# A larger force at a record's ends is worth a warning if it is larger by this factor.
_LARGER = 1.02
# Where a peak may be taken, the ends of a record move it by less than this factor.
_SAME = 1.002


def predict_force(
    table: Any, record: Record, member: Member, *, outside: str | None = None, **keywords: Any
) -> Prediction:
    """The load that a record's flow puts on a member, with coefficients from tests.

    It warns of waves outside the tested KC, and of a Reynolds number far from the tested one. It
    uses the wave theory of the tests, and for a member of their diameter also their depth, level
    and length, unless others are given.

    Parameters
    ----------
    table : Analysis, Campaign, Results, CoefficientTable or (float, float)
        Where the coefficients come from, or Cd and Cm themselves. Those of results follow each
        wave's KC, if they change with it. A table's parameters must come from the flow alone.
    record : Record
        The water's velocity, the surface elevation or the member's own motion. Any force in it is
        only compared with the prediction.
    member : Member
        What the force acts on, and the fluid.
    outside : str, optional
        "hold" keeps the nearest coefficients outside the tested range, and "nan" makes the arrays
        NaN there. The default is "nan" for a CoefficientTable, and otherwise "hold". The peaks
        always hold.
    **keywords : Any
        Those of ``analyze`` that say how the flow and its waves are found, in the same units.
        Examples are ``filter`` in Hz, and ``depth`` and ``z`` in m.

    Returns
    -------
    Prediction
        The ``force`` in N at each sample, and the ``peak_force`` and ``peak_moment`` with their
        intervals.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
    >>> design_wave = mk.simulate(pile, regular=True, height=4, duration=90)
    >>> predicted = mk.workflows.predict_force(analysis, design_wave, pile)
    >>> print(f"{predicted.peak_force / 1000:.1f} kN")
    0.5 kN
    """
    coefficients = Coefficients.of(table)
    if outside is None:
        outside = "nan" if coefficients.table else "hold"
    holds = checks.one_of("outside", outside, ("hold", "nan")) == "hold"
    checks.instance("record", record, Record)
    checks.instance("member", member, Member)
    with limited(backend=keywords.get("backend")):
        found = predicted(coefficients, record, member, holds, keywords)
    for warning in found.warnings:
        warn(warning)
    return found


class _Load:
    """A force, or with an ``arm`` a moment, and its peak among the samples that can be trusted."""

    @np.errstate(all="ignore")
    def __init__(self, flow: Flow, values: Values, damping: Any, arm: float = 1.0) -> None:
        u, a, member = np.asarray(flow.u[:], float), np.asarray(flow.a[:], float), flow.member
        x, y = arm * member.drag_factor * signed_square(u), arm * member.inertia_factor * a
        # A coefficient that was solved for alone carries the whole force.
        self.drag, self.inertia = np.nan_to_num(values.cd) * x, np.nan_to_num(values.cm) * y
        self.series = self.drag + self.inertia + arm * damping * u
        if flow.rig_forces:
            # Cm counts the displaced water too, which a moving member does not have to carry.
            self.series -= flow.rig_forces[0][:]
        self.sizes = np.nan_to_num(abs(self.series))
        trusted = self.sizes * ranges.to_mask(flow.usable, len(flow))
        clear = trusted * ~ranges.to_mask(flow.edges, len(flow))
        # Of peaks that are nearly equal, as in a regular wave, one clear of the ends is the truest.
        self.at = at = int(np.argmax(clear if _SAME * clear.max() > trusted.max() else trusted))
        self.peak = math.nan if len(_inner_gaps(flow)) else float(abs(self.series[at]))
        half = NORMAL_95 * math.hypot(x[at] * values.cd_stderr[at], y[at] * values.cm_stderr[at])
        self.interval = self.peak - half, self.peak + half


def _inner_gaps(flow: Flow) -> Any:
    return flow.missing[(flow.missing[:, 0] > 0) & (flow.missing[:, 1] < len(flow))]


def _filled(values: Floats, is_known: Any, stand_in: float | None = None) -> Floats:
    """Samples that lie in no whole wave take the ``stand_in``, or else after their neighbours."""
    if is_known.all() or not is_known.any():
        return values
    if stand_in is None:
        return np.interp(np.arange(len(values)), np.flatnonzero(is_known), values[is_known])
    return np.where(is_known, values, stand_in)


def _sample_values(coefficients: Coefficients, settled: SettledRecord) -> tuple[Values, Floats]:
    """The coefficients and the KC at each sample."""
    is_median = coefficients.table is not None and coefficients.table.statistic == "median"
    names = list(dict.fromkeys(["kc", *coefficients.parameters]))
    parameters = kinematic_parameters(settled, names, is_median)
    kc = _filled(parameters["kc"], np.isfinite(parameters["kc"]))
    is_known = np.isfinite([parameters[name] for name in coefficients.parameters]).all(axis=0)
    if not is_known.any():
        if coefficients.table or len(coefficients.curve) > 1:
            raise ValueError("the record has no whole wave, so no coefficients can be looked up")
        kc = parameters["kc"] = np.full(len(kc), np.nan_to_num(settled.conditions.kc))
    *columns, flags = coefficients.at({name: parameters[name] for name in coefficients.parameters})
    is_by_wave = not any(map(is_instantaneous, coefficients.parameters))
    cd, cm, cd_stderr, cm_stderr = (
        _filled(x, is_known, None if is_by_wave else np.nan_to_num(x[is_known]).mean())
        for x in columns
    )
    return Values(cd, cm, cd_stderr, cm_stderr, flags), kc


def predicted(
    coefficients: Coefficients,
    record: Record,
    member: Member,
    holds: bool,
    keywords: dict[str, Any],
    is_made: bool = False,
) -> Prediction:
    """It gathers its warnings, and issues none.

    A record that ``is_made`` from a wave or a spectrum has nothing at its ends to warn of.
    """
    settled, warnings = settled_flow(record, member, coefficients.tests, keywords)
    flow, member, rig = settled.flow, settled.member, settled.settings
    values, kc = _sample_values(coefficients, settled)
    damping = np.broadcast_to(coefficients.damping(kc) * member.drag_factor, len(flow))
    force, flags = _Load(flow, values, damping), values.flags.copy()
    is_outside = flags & Flag.OUTSIDE_TABLE.value != 0
    flags[~np.isfinite(force.series)] |= Flag.NONFINITE.value
    flags[ranges.to_mask(flow.edges, len(flags))] |= Flag.EDGE.value

    def shown(series: Floats) -> Floats:
        return series if holds else np.where(is_outside, np.nan, series)

    found, at = Prediction(shown(force.series), shown(values.cd), shown(values.cm), flags), force.at
    found.time, found.member = settled.start + settled.dt * np.arange(len(flow)), member
    found.peak_force, found.peak_force_interval = force.peak, force.interval
    found.peak_time = float(found.time[at])
    if record.force is not None:
        scale = member.length if record.force_per_length else 1.0
        found.measured = scale * np.asarray(record.force[:], float)
        found.mne, found.rmse = _peak_errors(settled, found.measured, force.series)
    if (levered := moment_flow(settled)) is not None:
        moment = _Load(levered[0], values, damping, levered[1])
        found.moment, found.pivot = shown(moment.series), levered[2]
        found.peak_moment, found.peak_moment_interval = moment.peak, moment.interval
        if force.peak > 0:
            found.point_of_action = found.pivot + float(moment.series[at] / force.series[at])
        if record.force is None and record.moment is not None:
            found.mne, found.rmse = _peak_errors(settled, record.moment[:], moment.series)

    waves, properties, re = settled.waves, settled.wave_properties, settled.conditions.re
    warnings += flow.warnings
    if len(waves):
        wave = min(int(np.searchsorted(waves[:, 1], at, "right")), len(waves) - 1)
        re = float(properties["re"][wave])
        outside, sizes = (
            moments(x, waves, skip_gaps=False).peak for x in (1.0 * is_outside, force.sizes)
        )
        warnings += doubts.outside_warning(coefficients, properties["kc"], outside, sizes, holds)
        warnings += doubts.wave_warnings(settled, wave)
    warnings += doubts.reynolds_warning(coefficients.tests, re)
    if force.peak > 0:
        drag, inertia = (abs(term[at]) / force.peak for term in (force.drag, force.inertia))
        has_both = np.isfinite(values.cd).any() and np.isfinite(values.cm).any()
        warnings += doubts.weak_term_warnings(coefficients.tests, drag, inertia, bool(has_both))
    warnings += doubts.shape_warning(coefficients.tests, member)
    warnings += doubts.damping_warning(coefficients.tests, member, damping[at])
    if coefficients.table and not coefficients.tests:
        warnings.append(
            "The table does not record its tests, so their Reynolds number, wave theory, length "
            "and any linear damping are unknown. Build it again from its records to keep them."
        )
    found.warnings = [*warnings, *([] if is_made else _peak_warnings(flow, force, found.time))]
    found.conditions = {
        "coefficients": str(coefficients),
        "cd": float(values.cd[at]),
        "cm": float(values.cm[at]),
        "linear_damping": float(damping[at]),
        "kc": float(kc[at]),
        "re": re,
        "tested_kc": coefficients.kc_range,
        "theory": flow.theory,
        **{name: getattr(rig, name) for name in ("depth", "z", "span", "current")},
    }
    return found


def _peak_warnings(flow: Flow, force: _Load, time: Floats) -> list[str]:
    if len(gaps := _inner_gaps(flow)):
        return [
            f"The flow has a gap at {time[gaps[0, 0]]:.6g} s that could hide the largest wave, so "
            "there is no peak. Read a stretch without gaps, with " + worded("<start> and <stop>.")
        ]
    if force.sizes.max() > _LARGER * force.peak:
        return [
            f"The force seems to reach {force.sizes.max():.4g} at {time[force.sizes.argmax()]:.6g} "
            "s, which is too near an end of the record to trust. The peak leaves that out."
        ]
    return []


@np.errstate(all="ignore")
def _peak_errors(settled: SettledRecord, measured: Floats, model: Floats) -> tuple[float, float]:
    """Naghipour's mean and rms errors in percent, in the waves that are higher than the mean."""
    usable = settled.validation()
    if len(usable.waves) == 0:
        return math.nan, math.nan
    high = usable.waves[usable.heights >= usable.heights.mean() * (1 - 1e-12)]
    truth, guess = (moments(x, high, skip_gaps=False).peak for x in (measured, model))
    errors = 100 * (truth - guess) / truth
    errors = errors[np.isfinite(errors)]
    return float(errors.sum() / len(errors)), float(np.sqrt((errors**2).sum() / len(errors)))
