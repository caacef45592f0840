"""Why some two-point drag coefficients are negative, as far as a record can tell."""

import math
from typing import Any

import numpy as np

from ..._base import ranges
from ..._base.checks import Bools, Floats, Ints
from ..._base.member import Member
from ...hydro._loads import morison_force
from ...hydro._rigs.flow import Flow
from ...kernels import two_point
from ...kernels._noise import force_noise, white_noise
from ...signals._fftw import analytic
from ...signals._filters import LowPass, highest_frequency, widest_low_pass
from ...signals._spectrum import choose_low_pass
from ...signals._waves import phase_of, wave_of
from .._lag import Lag, search_lag
from .._noise.findings import MeterNoise
from .._per_wave import fit_waves
from .._whole_record import WholeRecord
from .findings import NEGLIGIBLE_MISFIT, Diagnosis
from .phase import by_phase, harmonics
from .sentences import describe

# A cause is named when it removes this share of the misfit that noise cannot account for.
_CONVINCING = 0.7
_NOISE_BAND = 3.0
# A residual over this share of the force's variance says that the force hardly follows the flow.
_UNRELATED = 0.9
# A misfit beyond the noise of under this share of the force's standard deviation is put down to it.
_WITHIN_NOISE = 0.003


@np.errstate(all="ignore")
def diagnose(
    base: Flow,
    lighter: Flow | None,
    waves: Ints,
    phase: Floats,
    solve: dict[str, Any],
    force_noise: float | None,
    meter_noise: MeterNoise | None,
    meter_share: float,
) -> Diagnosis:
    """``lighter`` is the flow through ``lighter_filter``, and ``phase`` is that of each sample.

    ``solve`` holds two_point's ``ntime``, ``procedure`` and ``backend``. ``meter_noise`` has been
    filtered from the flow, and what is left of any such noise causes ``meter_share`` of its misfit.
    """
    member = base.member
    u, a, f = (np.asarray(x[:], np.float64) for x in base.arrays)
    fitted = [u, a, np.where(_mask(base), f, np.nan)]
    lag = search_lag(fitted, member, base.dt, base.period, noise=meter_noise)
    flows = {"base": base}
    if math.isfinite(lag.seconds):
        flows["lag"] = base.delayed(lag.seconds)
    if lighter is not None:
        flows["filter"] = lighter
    shared = np.all([_mask(flow) for flow in flows.values()], axis=0)
    shared = shared if shared.sum() > 2 else _mask(base)
    residuals = {name: _residual(flow, shared) for name, flow in flows.items()}

    left = {name: _variance(residual[shared]) for name, residual in residuals.items()}
    left["varying"] = _left_by_varying(u, a, f, member, shared, waves)
    variance, scale = left.pop("base"), np.sqrt(_variance(f[shared]))
    sigma = _noise(base, shared) if force_noise is None else force_noise
    from_meter = np.sqrt(meter_share * variance)
    if meter_share:
        sigma = float(np.sqrt(np.minimum(sigma**2 + from_meter**2, variance)))
    excess = variance - sigma**2
    explained = {"lag": 0.0, "filter": 0.0, "varying": 0.0}
    if excess > max(0.5 * sigma**2, (_WITHIN_NOISE * scale) ** 2):
        explained |= {
            k: float(np.clip(np.nan_to_num((variance - v) / excess), 0, 1)) for k, v in left.items()
        }
        # Where the flow explains next to nothing, any freedom helps, and none of it is the cause.
        cause = _cause(explained, lag, may_vary=variance < _UNRELATED * scale**2)
    else:
        cause = "noise"
    if cause in ("noise", "unknown") and meter_share > 0.5:
        cause = "velocity_noise"

    if not lag.significant:
        flows.pop("lag", None)
    share, split = _split_negatives(flows, shared, sigma, solve)
    misfit = float(np.sqrt(variance) / scale)
    if misfit < NEGLIGIBLE_MISFIT or (cause == "noise" and not share > 0):
        cause = "none"
    phase = np.where(shared, phase, np.nan)
    terms = np.hstack(base.terms(0, len(f)))
    forces = terms.shape[1] // len(f)
    numbers = np.tile(wave_of(waves, np.arange(len(f))), forces)
    table, bins = by_phase(terms, np.tile(phase, forces), numbers, meter_share, solve["backend"])
    result = Diagnosis(
        cause=cause if np.isfinite(variance / scale) else "unknown",
        negative_share=share,
        split=split,
        explained=explained,
        noise=float(sigma / scale),
        misfit=misfit,
        lag=lag,
        phase=table,
        residual_harmonics=harmonics(phase, residuals["base"]) / scale,
        samples=len(f),
        sentences=[],
        velocity_noise=float(from_meter / scale),
        varies={"cd": bins.cd.varies, "cm": bins.cm.varies},
        shares_cm=bins.shares_cm,
    )
    if base.acceleration_source == "none":
        result.sentences.append("The flow is steady, so there are no instantaneous coefficients.")
    else:
        result.sentences.extend(describe(result, solve["ntime"]))
    return result


def _variance(values: Floats) -> float:
    return float(values.var()) if len(values) else math.nan


def _mask(flow: Flow) -> Bools:
    return ranges.to_mask(flow.usable, len(flow.u))


def lighter_filter(flow: Flow) -> LowPass | None:
    """One that passes more than the flow's own, if it has one."""
    if flow.filter is None:
        return None
    natural = choose_low_pass(flow.wave_signal, flow.dt).cutoff
    cutoff = max(2 * highest_frequency(flow.filter), natural)
    return widest_low_pass(cutoff, flow.dt, len(flow.u))


def _residual(flow: Flow, usable: Bools) -> Floats:
    best = WholeRecord(flow.arrays, flow.member, ranges.runs(usable)).fit()
    cd, cm = np.nan_to_num([best.cd, best.cm])
    return flow.f[:] - morison_force(flow.u[:], flow.a[:], flow.member, cd, cm)


def _noise(flow: Flow, usable: Bools) -> float:
    """White noise in the residual, and the velocity's noise as the derivative passes it."""
    sigma = force_noise(flow.arrays, flow.member)
    chosen = flow.filter
    if flow.acceleration_source == "differentiated" and isinstance(chosen, LowPass):
        cm = WholeRecord(flow.arrays, flow.member, ranges.runs(usable)).fit().cm
        gain = np.linalg.norm(chosen.taps(flow.dt, 1)) * flow.member.inertia_factor
        sigma = math.hypot(sigma, np.nan_to_num(cm * gain * white_noise(flow.u)))
    return sigma


def _left_by_varying(
    u: Floats, a: Floats, f: Floats, member: Member, usable: Bools, waves: Ints
) -> float:
    """The residual variance once coefficients may vary with phase, or else from wave to wave."""
    waves = waves[~ranges.touches(ranges.runs(~usable), waves[:, 0], waves[:, 1])]
    if len(waves) < 2:
        return math.nan
    each = fit_waves((u, a, f), member, waves)
    by_wave = np.nansum(each.residual_rms**2 * each.samples) / (each.samples - 2).sum()
    phase = phase_of(waves, np.arange(len(u)))
    rows = np.flatnonzero(np.isfinite(phase))
    rows = rows[:: len(rows) // 30_000 + 1]
    terms = member.drag_factor * (u * abs(u))[rows], member.inertia_factor * a[rows]
    left = [by_wave]
    # In an irregular sea, the phase between crossings and the instantaneous one differ.
    for angle in (2 * np.pi * phase, np.angle(analytic(np.where(np.isfinite(u), u, np.nan)))):
        turns = np.outer(range(1, 5), angle[rows])
        shapes = [1, *np.cos(turns), *np.sin(turns)]
        design = np.column_stack([term * shape for term in terms for shape in shapes])
        residual = f[rows] - design @ np.linalg.lstsq(design, f[rows])[0]
        left.append(residual.var() * len(rows) / max(len(rows) - design.shape[1], 1))
    return float(min(left))


def _cause(explained: dict[str, float], lag: Lag, may_vary: bool) -> str:
    if lag.significant and explained["lag"] > max(_CONVINCING, explained["filter"]):
        return "lag"
    if explained["filter"] > _CONVINCING:
        return "filter"
    # Varying coefficients can mimic a shift, so they are named only where a shift clearly fails.
    beats_a_shift = explained["lag"] < explained["varying"] - 0.05
    if may_vary and explained["varying"] > _CONVINCING and beats_a_shift:
        return "varying"
    return "unknown"


def _split_negatives(
    flows: dict[str, Flow], usable: Bools, sigma: float, solve: dict[str, Any]
) -> tuple[float, dict[str, float]]:
    """The share of unscreened Cd that are negative, and the first test that clears each."""
    results = {
        name: two_point(x.u[:], x.a[:], x.f[:], x.member, noise=np.nan_to_num(sigma), **solve)
        for name, x in flows.items()
    }
    cd = results["base"].cd
    counted = np.isfinite(cd) & usable[: len(cd)] & usable[len(usable) - len(cd) :]
    remaining = counted & (cd < 0)
    total = int(remaining.sum())
    split = {"noise": 0.0, "lag": 0.0, "filter": 0.0}
    for name, result in results.items():
        cleared = remaining & (result.cd > -_NOISE_BAND * np.asarray(result.cd_stderr))
        split["noise" if name == "base" else name] = int(cleared.sum()) / max(total, 1)
        remaining &= ~cleared
    split["unexplained"] = int(remaining.sum()) / max(total, 1)
    return total / int(counted.sum()) if counted.any() else math.nan, split
