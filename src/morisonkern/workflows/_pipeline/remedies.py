"""Finds the options that would correct a fit, and tries them, so that a warning can quote them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...estimate._diagnosis.fault_sentences import advice, fault_warning, undecided
from ...estimate._misfit.contest import Verdict
from ...estimate._result import Fit
from ...hydro._dispersion import solve_dispersion
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.rig import THEORIES
from ...hydro._rigs.stream_function import measured_wave
from ...kernels._passes.moments import survey
from .cropping import stretch_alone
from .excerpt import liveliest
from .settings import Settings
from .whole_fit import WholeFit

# A fault, and a wave theory, are worth a warning if they move a coefficient by these shares.
_FAULT_MATTERS, _THEORY_MATTERS = 0.01, 0.03
# No theory matters under this steepness, which is the amplitude times k over tanh(kd).
_LEAST_STEEPNESS = 0.01
# The force speaks against a theory that leaves this many times the rms residual of the linear one.
_FITS_WORSE = 1.2
_THEORY_SAMPLES = 1 << 16
# A fit with this R² leaves no room for noise or for a fault.
_PERFECT_FIT = 0.9999
_COULD_NOT_LOOK = (
    "The record has too few unbroken, well-sampled waves to look for noise at the meter or for "
    "faults of the rig. A longer one would settle it."
)

#: Fits a flow, as it was measured, under other settings.
Refit = Callable[[Flow, Settings], WholeFit]


class Remedy(NamedTuple):
    """The ``warnings`` that name the options, and the fit that those give."""

    warnings: list[str]
    whole: WholeFit

    def lasting_symptoms(self) -> list[str]:
        """Those of the corrected fit, since a fault can both cause a symptom and hide one."""
        basis = " These figures are for the corrected fit." if self.warnings else ""
        return [symptom + basis for symptom in self.whole.symptoms()]


def caveat_for(best: WholeFit, settings: Settings) -> str:
    """What the ``best`` fit cannot rule out, of the faults whose sizes the user did not give."""
    if best.corrected.flow.channels.is_free_decay:  # It has no load cell, and only one clock.
        return ""
    if not best.could_look:
        return _COULD_NOT_LOOK if best.fit.r_squared < _PERFECT_FIT else ""
    given = {
        "lag": settings.lag,
        "meter_offset": settings.meter_offset or settings.gauge_offset,
        "ringing": settings.ringing,
    }
    measured = [name for name, value in given.items() if value and value != "auto"]
    misfit, verdict = best.corrected.misfit, best.corrected.misfit.verdict
    changes = {name: x.changes for name, x in verdict.undecided.items() if name not in measured}
    if settings.force_offset != "drift":
        changes["drift"] = misfit.drift_changes(fits_offset=settings.force_offset == "fit")
    return undecided(verdict, changes, best.fit, best.corrected.flow)


def remedy_for(whole: WholeFit, as_measured: Flow, settings: Settings, refit: Refit) -> Remedy:
    """A wrong theory and a fault can pass for each other, so faults are sought under both."""
    if as_measured.channels.is_free_decay:
        return Remedy([], whole)
    remedy = _for_faults(whole, as_measured, settings, refit)
    verdict = remedy.whole.corrected.misfit.verdict
    is_explained = verdict.first is not None and not verdict.undecided
    if as_measured.theory != "linear" or is_explained or not _is_steep(as_measured, settings):
        return remedy
    try:
        return _for_theory(whole.fit, remedy, as_measured, settings, refit) or remedy
    except ValueError:  # The theory has no such wave, as it has none that is breaking.
        return remedy


def _for_faults(whole: WholeFit, as_measured: Flow, settings: Settings, refit: Refit) -> Remedy:
    misfit = whole.corrected.misfit
    verdict = misfit.verdict
    names = [name for name in verdict.named if getattr(settings, name) != "auto"]
    options = dict(_option_for(name, verdict, settings, as_measured) for name in names)
    if misfit.drift and settings.force_offset != "drift":
        names, options["force_offset"] = [*names, "drift"], "drift"
    if not names:
        return Remedy([], whole)
    try:
        better = refit(as_measured, replace(settings, **options))
    except ValueError:  # The option does not suit this rig or this record.
        return Remedy([], whole)
    # A drift may leave the whole record's fit as it is, but it spoils that of each wave.
    if "drift" not in names and not _differ(better.fit, whole.fit, _FAULT_MATTERS):
        return Remedy([], whole)
    return Remedy([fault_warning(names, misfit, as_measured, options, better.fit)], better)


def _option_for(name: str, verdict: Verdict, settings: Settings, flow: Flow) -> tuple[str, Any]:
    """Where the user gave a value, what the record shows comes on top of that."""
    more = {"lag": verdict.faults.lag, "meter_offset": verdict.faults.distance}.get(name)
    if name == "meter_offset" and flow.is_from_theory:
        name = "gauge_offset"
    elif more is None or not getattr(settings, name):
        return name, "auto"
    return name, float(f"{getattr(settings, name) + more:.4g}")


def _differ(new: Fit, old: Fit, share: float) -> bool:
    """Whether a coefficient moves by that share, and by more than the smaller of its errors."""
    errors = np.fmin([new.cd_stderr, new.cm_stderr], [old.cd_stderr, old.cm_stderr])
    pairs = zip((new.cd, new.cm), (old.cd, old.cm), errors, strict=True)
    return any(abs(x - was) > max(share * abs(x), error) for x, was, error in pairs)


def _for_theory(
    fit: Fit, by_linear: Remedy, as_measured: Flow, settings: Settings, refit: Refit
) -> Remedy | None:
    """A long record is judged on one stretch, and its ``fit`` is changed in the same proportion."""
    flow, unchanged = stretch_alone(as_measured, *liveliest(as_measured.f, _THEORY_SAMPLES)), fit
    if flow is not as_measured:
        unchanged = (own := refit(flow, settings)).fit
        by_linear = _for_faults(own, flow, settings, refit)
    is_regular = measured_wave(flow.channels.record.channels["elevation"], flow.dt, flow.period)
    name = "stream" if is_regular else "wheeler"
    changed = refit(flow, other := replace(settings, theory=name))
    by_other = _for_faults(changed, flow, other, refit)
    old, new = by_linear.whole.fit, by_other.whole.fit
    moves = abs(np.divide([old.cd, old.cm], [new.cd, new.cm]) - 1)
    matters = (moves[[old.cd_identifiable, old.cm_identifiable]] > _THEORY_MATTERS).any()
    if not matters or not new.residual_rms < _FITS_WORSE * old.residual_rms:
        return None
    cd, cm = np.divide([fit.cd, fit.cm], [unchanged.cd, unchanged.cm])
    by_name = f"By {THEORIES[name]}, "
    warning = (
        f"The waves are steep enough for the theory to matter by over {_THEORY_MATTERS:.0%}. "
        f"{by_name}Cd would be {cd * changed.fit.cd:#.4g} and Cm {cm * changed.fit.cm:#.4g}. "
        + advice({"theory": name})
        + " A design must use the theory that its coefficients were "
        "fitted with."
    )
    faults = (by_name + text[0].lower() + text[1:] for text in by_other.warnings)
    return Remedy([warning, *faults], by_other.whole)


def _is_steep(flow: Flow, settings: Settings) -> bool:
    depth, gravity = settings.depth or math.inf, flow.member.fluid.gravity
    k = solve_dispersion(np.array([2 * math.pi / flow.period]), depth, 0.0, gravity)[0]
    amplitude = math.sqrt(2) * survey(flow.wave_signal).spread
    return bool(amplitude * k / np.tanh(k * depth) > _LEAST_STEEPNESS)
