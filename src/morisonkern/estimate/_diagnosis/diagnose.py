"""Why some two-point drag coefficients are negative, as far as a record can tell."""

import math
from typing import Any

import numpy as np

from ..._base import ranges
from ..._base.checks import Bools, Floats, Ints
from ...hydro._loads import morison_force
from ...hydro._rigs.flow import Flow
from ...kernels import two_point
from ...kernels._noise import force_noise, white_noise
from ...signals._filters import LowPass, highest_frequency, widest_low_pass
from ...signals._spectrum import choose_low_pass
from ...signals._waves import wave_of
from .._lag import lag_of
from .._misfit.faults import FIELDS
from .._misfit.misfit import Misfit
from .._noise.findings import MeterNoise
from .._result import Fit
from .._whole_record import WholeRecord
from .findings import NEGLIGIBLE_MISFIT, Diagnosis
from .phase import by_phase, harmonics, residual_by_phase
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
    unexplained: Misfit,
    waves: Ints,
    phase: Floats,
    solve: dict[str, Any],
    force_noise: float | None,
    meter_noise: MeterNoise | None,
    meter_share: float,
    fit: Fit,
) -> Diagnosis:
    """``lighter`` is the flow through ``lighter_filter``, and ``phase`` is that of each sample.

    ``unexplained`` is the misfit that the corrections left, and ``fit`` is the whole record's.
    ``solve`` holds two_point's ``ntime`` and ``procedure``. ``meter_noise`` has been filtered from
    the flow, and what is left of any such noise causes ``meter_share`` of its misfit.
    """
    u, a, f = (np.asarray(x[:], np.float64) for x in base.arrays)
    fitted = [u, a, np.where(_mask(base), f, np.nan)]
    lag, verdict = lag_of(unexplained, fitted, meter_noise), unexplained.verdict
    flows = {"base": base}
    if lag.significant:
        flows["lag"] = base.delayed(lag.seconds)
    if lighter is not None:
        flows["filter"] = lighter
    shared = np.all([_mask(flow) for flow in flows.values()], axis=0)
    shared = shared if shared.sum() > 2 else _mask(base)
    residual = _residual(base, shared)

    variance, scale = _variance(residual[shared]), np.sqrt(_variance(f[shared]))
    sigma = np.float64(_noise(base, shared) if force_noise is None else force_noise)
    from_meter = np.sqrt(meter_share * variance)
    if meter_share:
        sigma = np.sqrt(np.minimum(sigma**2 + from_meter**2, variance))
    excess = variance - sigma**2
    phase = np.where(shared, phase, np.nan)
    terms = np.hstack(base.terms(0, len(f)))
    forces = terms.shape[1] // len(f)
    numbers = np.tile(wave_of(waves, np.arange(len(f))), forces)
    table, bins = by_phase(terms, np.tile(phase, forces), numbers, meter_share)

    def share_removed(left: Floats) -> float:
        is_known = shared & np.isfinite(left)
        removed = _variance(residual[is_known]) - _variance(left[is_known])
        return float(np.clip(np.nan_to_num(np.divide(removed, excess)), 0, 1))

    explained = dict.fromkeys(("lag", "meter_offset", "ringing", "filter", "varying"), 0.0)
    faults = [*verdict.named, *(["drift"] if unexplained.drift and not base.force_drifts else [])]
    faults += ["meter_zero"] if unexplained.meter_zero else []
    cause = "noise"
    if faults or excess > max(0.5 * sigma**2, (_WITHIN_NOISE * scale) ** 2):
        explained |= {name: suspect.gain for name, suspect in verdict.suspects.items()}
        left_by_phase = residual_by_phase(table, terms[:, : len(f)], phase)
        explained["varying"] = max(verdict.physics_gain, share_removed(left_by_phase))
        if lighter is not None:
            explained["filter"] = share_removed(_residual(lighter, shared))
        # Where the flow explains next to nothing, any freedom helps, and none of it is the cause.
        cause = _cause(explained, faults, may_vary=variance < _UNRELATED * scale**2)
    if cause in ("noise", "unknown") and meter_share > 0.5:
        cause = "velocity_noise"

    share, split = _split_negatives(flows, shared, sigma, solve)
    misfit = float(np.sqrt(variance) / scale)
    if misfit < NEGLIGIBLE_MISFIT or (cause == "noise" and not share > 0):
        cause = "none"
    is_sound = not faults and not explained["ringing"] > _CONVINCING
    result = Diagnosis(
        cause=cause if np.isfinite(variance / scale) else "unknown",
        negative_share=share,
        split=split,
        explained=explained,
        noise=float(sigma / scale),
        misfit=misfit,
        lag=lag,
        phase=table,
        residual_harmonics=harmonics(phase, residual) / scale,
        samples=len(f),
        sentences=[],
        velocity_noise=float(from_meter / scale),
        varies={"cd": bins.cd.varies and is_sound, "cm": bins.cm.varies and is_sound},
        shares_cm=bins.shares_cm,
    )
    if base.acceleration_source == "none":
        result.sentences.append("The flow is steady, so there are no instantaneous coefficients.")
    else:
        result.sentences.extend(describe(result, solve["ntime"], is_sound, fit))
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


def _cause(explained: dict[str, float], faults: list[str], may_vary: bool) -> str:
    """``faults`` are those that the record shows."""
    best_fault = max(explained[name] for name in FIELDS)
    if explained["filter"] > max(_CONVINCING, best_fault if faults else 0):
        return "filter"
    if faults:
        return faults[0]
    # Varying coefficients can mimic a fault, so they are named only where every fault fails.
    if may_vary and explained["varying"] > max(_CONVINCING, best_fault + 0.05):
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
