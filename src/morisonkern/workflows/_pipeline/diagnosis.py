"""Diagnoses the liveliest stretch of a record, under what was settled for the whole of it."""

from dataclasses import replace

from ..._base.signal import in_memory
from ...estimate._diagnosis.diagnose import diagnose, lighter_filter
from ...estimate._diagnosis.findings import Diagnosis
from .cropping import reduced_again, stretch_alone
from .excerpt import liveliest
from .settled import SettledRecord
from .waves import split


def diagnose_excerpt(settled: SettledRecord) -> Diagnosis:
    corrected, noise = settled.whole.corrected, settled.whole.removed_noise
    settings, stretch = corrected.settings, liveliest(settled.flow.f)
    base, lighter = stretch_alone(settled.flow, *stretch), None
    is_filtered = base.acceleration_source not in ("measured", "none")
    if is_filtered and (low_pass := lighter_filter(base)) is not None:
        as_measured = stretch_alone(settled.as_measured, *stretch)
        afresh = reduced_again(as_measured, replace(settings, filter=low_pass), None, in_memory)
        names = "force_offsets", "force_drifts", "linear_damping"
        taken_off = {name: getattr(base, name) for name in names}
        lighter = replace(afresh.delayed(base.lag), **taken_off).with_forces(in_memory)
    waves = split(base, settings, corrected.noise_left, in_memory)
    found = diagnose(
        base,
        lighter,
        corrected.misfit.without(corrected.found),
        waves.bounds,
        waves.phase(0, len(base)),
        settings.solve,
        settings.noise,
        noise,
        settled.whole.noise_effect.residual_share,
        settled.fit,
    )
    if len(base) < len(settled):
        start, stop = (settled.start + settled.dt * i for i in (stretch[0], stretch[1] - 1))
        found.sentences.append(f"This rests on the stretch from {start:.10g} to {stop:.10g} s.")
    return found
