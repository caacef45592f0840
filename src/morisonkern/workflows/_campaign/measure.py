"""Takes one run through the pipeline, to a row of results and a small trace of its force."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import joined
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import doubles, in_memory
from ...hydro._rigs.channels import load_of
from .._analysis import DYNAMICS, Analysis, settled_record, state_uncertainty
from .._archive.jobs import Failure, Job, attempt
from .._pipeline.steady import tells_of_steady_cycles

_LIFT = ("cl_rms", "cl_max", "frequency_ratio", "strouhal")
#: Each column, with what it holds for a run that failed.
RESULT_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("diameter", "kc", "re", "beta", "period", "amplitude"), math.nan),
    **dict.fromkeys(("velocity_amplitude", "height"), math.nan),
    "cycles": 0,
    **dict.fromkeys(("cd", "cm", "ca", "cd_stderr", "cm_stderr"), math.nan),
    **dict.fromkeys(("cd_scatter", "cm_scatter", "r_squared"), math.nan),
    **dict.fromkeys(("cd_per_degree", "cm_per_degree"), math.nan),
    **dict.fromkeys(("cd_identifiable", "cm_identifiable"), False),
    **dict.fromkeys(_LIFT, math.nan),
    **dict.fromkeys(DYNAMICS, math.nan),
    "rig": "",
    "regular": False,
    "start": math.nan,
    "stop": math.nan,
    "warnings": "",
    "caveat": "",
    "error": "",
}
#: The combined 95% half-widths, which are there only if the instruments' limits were given.
UNCERTAINTY_COLUMNS = ("cd_uncertainty", "cm_uncertainty")
_TRACE_CYCLES, _TRACE_POINTS = 4, 400


class Trace(NamedTuple):
    """A few cycles from the middle of the stretch that was used, and the outline of the whole run.

    ``run_force`` is as it was logged, and ``force`` is without the inertia of a moving rig.
    """

    time: Floats
    force: Floats
    fitted: Floats
    run_time: Floats
    run_force: Floats


class Measured(NamedTuple):
    row: dict[str, Any]
    member: Member
    units: str | None
    trace: Trace


def result_columns(limits: dict[str, float]) -> dict[str, Any]:
    columns = list(RESULT_COLUMNS.items())
    place = list(RESULT_COLUMNS).index("cm_stderr") + 1
    columns[place:place] = [(name, math.nan) for name in UNCERTAINTY_COLUMNS if limits]
    return dict(columns)


def measure_batch(limits: dict[str, float], jobs: Sequence[Job]) -> list[Measured | Failure]:
    return [attempt(job, functools.partial(_measure, job, limits)) for job in jobs]


def _measure(job: Job, limits: dict[str, float]) -> Measured:
    record = job.load(in_memory)
    analysis = Analysis(record, job.member, job.settings)
    # The row has columns for the steady stretch, so that needs no warning.
    warnings = [x for x in analysis.warnings if not tells_of_steady_cycles(x)]
    if math.isnan(analysis.cd) and math.isnan(analysis.cm):
        raise ValueError(joined(" ", ["no coefficient could be fitted.", *warnings]))
    is_regular = len(warnings) < len(analysis.warnings)
    used, row = settled_record(analysis), _results(analysis) | _scatters(analysis, is_regular)
    if found := state_uncertainty(analysis, limits):
        row |= zip(UNCERTAINTY_COLUMNS, (found.cd, found.cm), strict=True)
        warnings += found.warnings
    start, stop = used.start, used.start + used.dt * (len(used) - 1)
    row |= {"regular": is_regular, "start": start, "stop": stop, "warnings": joined("\n", warnings)}
    if is_regular and row["period"] > 0:
        # They need not begin at an up-crossing, as the waves do.
        row["cycles"] = round(used.dt * len(used) / row["period"])
    return Measured(row, analysis.member, analysis.units, _trace(record, analysis, start, stop))


def _results(analysis: Analysis) -> dict[str, Any]:
    waves, fit, conditions = analysis.arrays("waves"), analysis.fit, analysis.conditions
    row = conditions._asdict()
    for name in ("cd", "cm", "cd_stderr", "cm_stderr", "cd_per_degree", "cm_per_degree", *DYNAMICS):
        row[name] = getattr(analysis, name)
    for name in ("height", *_LIFT):
        row[name] = _mean(waves[name])
    for name in ("cd", "cm"):
        row[f"{name}_identifiable"] = bool(getattr(fit, f"{name}_identifiable"))
    oscillating = conditions.velocity_amplitude - abs(np.nan_to_num(_mean(waves["current"])))
    return row | {
        "diameter": analysis.member.diameter,
        "amplitude": oscillating * conditions.period / (2 * math.pi),
        "cycles": len(analysis.wave_bounds),
        "r_squared": fit.r_squared,
        "caveat": analysis.caveat,
    }


def _scatters(analysis: Analysis, is_regular: bool) -> dict[str, float]:
    """The standard deviations between cycles. A small wave says little, and may give any value.

    So in an irregular run each counts by the square of its drag or its inertia, as in the fit.
    """
    flow, bounds, found = settled_record(analysis).flow, analysis.wave_bounds, {}
    for name, signal, power in (("cd", flow.u, 4), ("cm", flow.a, 2)):
        values, weights = analysis.arrays("waves")[name], np.ones(len(bounds))
        if not is_regular:
            weights = np.array([np.nansum(doubles(signal[i:j]) ** power) for i, j in bounds])
        known = np.isfinite(values + weights) & (weights > 0)
        variance = np.cov(values[known], aweights=weights[known]) if known.sum() > 1 else math.nan
        found[f"{name}_scatter"] = math.sqrt(variance)
    return found


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan


def _trace(record: Record, analysis: Analysis, start: float, stop: float) -> Trace:
    half = _TRACE_CYCLES * analysis.conditions.period / 2
    middle = (start + stop) / 2
    forces = analysis.forces(middle - half, middle + half) if half > 0 else analysis.forces()
    step = math.ceil(len(forces["time"]) / _TRACE_POINTS) or 1
    time, force, fitted = (forces[name][::step].copy() for name in ("time", "force", "fitted"))
    return Trace(time, force, fitted, *_outline(record))


def _outline(record: Record) -> tuple[Floats, Floats]:
    """The samples with the least and the greatest force in each of a few hundred slices."""
    force = load_of(record)[:]
    width = math.ceil(2 * len(force) / _TRACE_POINTS)
    starts = np.arange(0, len(force), width)
    slices = np.pad(force, (0, -len(force) % width), "edge").reshape(-1, width)
    least = np.where(np.isnan(slices), np.inf, slices).argmin(axis=1)
    greatest = np.where(np.isnan(slices), -np.inf, slices).argmax(axis=1)
    kept = np.union1d(starts + least, starts + greatest)
    return record.start + record.dt * kept, force[kept]
