"""Diagnoses an excerpt of a record, under what was settled for the whole of it."""

from dataclasses import replace

from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import in_memory
from ...estimate._diagnosis.diagnose import diagnose, lighter_filter
from ...estimate._diagnosis.findings import Diagnosis
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.geometry import turned
from ...signals._filters import LowPass
from .corrections import sensor_offsets
from .cropping import smoothed
from .settled import SettledRecord
from .steady import chosen_flow
from .waves import split


def diagnose_excerpt(excerpt: Record, member: Member, settled: SettledRecord) -> Diagnosis:
    settings, whole, noise = settled.settings, settled.flow, settled.whole.removed_noise

    def corrected(flow: Flow) -> Flow:
        offsets = turned((*sensor_offsets(whole), 0), flow.channels.force_turn).tolist()
        return flow.delayed(whole.lag).less_offsets((offsets[0], offsets[1]))

    rig = replace(settings, filter=whole.filter) if isinstance(whole.filter, LowPass) else settings
    base = chosen_flow(excerpt, member, rig)
    if noise is not None:
        base = smoothed(base, rig, noise.filter, in_memory)
    base, lighter = corrected(base), None
    if (low_pass := lighter_filter(base)) is not None and base.acceleration_source != "measured":
        lighter = corrected(chosen_flow(excerpt, member, replace(rig, filter=low_pass)))
    waves = split(base, settings, noise.left if noise else 0.0, in_memory)
    return diagnose(
        base,
        lighter,
        waves.bounds,
        waves.phase(0, len(base)),
        settings.solve,
        settings.noise,
        noise,
        settled.whole.noise_effect.residual_share,
    )
