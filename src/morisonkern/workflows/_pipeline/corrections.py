"""Corrects a flow for the rig's faults, the meter's noise, linear damping and a zero error."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from ..._base import ranges
from ..._base.signal import NoStorage, SignalStorage
from ...estimate._diagnosis.fault_sentences import correction_note
from ...estimate._misfit.excerpt import Setup, excerpt_of
from ...estimate._misfit.faults import FIELDS, Faults
from ...estimate._misfit.linear_damping import less_linear_damping
from ...estimate._misfit.misfit import Misfit
from ...estimate._misfit.suspect import Suspect
from ...estimate._noise.findings import MeterNoise
from ...estimate._zero_errors import less_zero_error, without_noise_in_steady_flow, zero_rule
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.from_elevation import GUARD
from ...hydro._rigs.reduce import travel_of
from ...hydro._rigs.sensors import USUAL_DAMPING
from ...kernels._passes.moments import survey
from ...signals._filters import highest_frequency
from .cropping import reduced_again
from .settings import Settings

# A resonance within this share of the frequency that the user gave is that one.
_SAME_RESONANCE = 0.15
# The zero that a tare left is mentioned if it is over this share of the force's deviation.
_NOTABLE_ZERO = 0.01


@dataclass(frozen=True)
class Corrected:
    """The ``flow`` to fit, and the ``settings`` with numbers in place of what was to be found.

    The ``misfit`` is that of the flow before the ``found`` faults and the noise were taken out.
    ``notes`` tell of each correction that was found from the record.
    """

    flow: Flow
    settings: Settings
    misfit: Misfit
    found: Faults
    notes: list[str]

    @property
    def found_shifts(self) -> list[Suspect]:
        """Any lag or distance that was found from the record, and undone."""
        sizes = {"lag": self.found.lag, "meter_offset": self.found.distance}
        return [self.misfit.verdict.suspects[name] for name, size in sizes.items() if size]

    @property
    def noise(self) -> MeterNoise | None:
        return self.misfit.noise

    @property
    def removed_noise(self) -> MeterNoise | None:
        """The noise, if the flow has been through its filter."""
        return self.noise if self.settings.filter is None else None

    @property
    def noise_left(self) -> float:
        """The standard deviation of what that filter left of it in the velocity."""
        return self.removed_noise.left if self.removed_noise else 0.0


def corrected(as_measured: Flow, settings: Settings, keep: SignalStorage) -> Corrected:
    """The meter's noise is found whatever the filter, but removed only if none was chosen."""
    asked = [name for name in FIELDS if getattr(settings, name) == "auto"]
    lag, notes = 0.0 if isinstance(settings.lag, str) else settings.lag, []
    if isinstance(natural := settings.ringing, float):
        damping = _damping(as_measured.delayed(lag, keep), settings, natural)
        settings = replace(settings, ringing=(natural, damping))
        as_measured = reduced_again(as_measured, settings, None, keep)
        notes.append(
            f"Ringing at {natural:g} Hz was removed, with a damping ratio of {damping:.2g}."
        )
    flow = without_noise_in_steady_flow(as_measured.delayed(lag, keep), keep)
    # Damping would hide a fault, and noise or a fault would bias it, so it is fitted at each step.
    zero = "drift" if settings.force_offset == "drift" else "fit"
    flow = less_linear_damping(flow, settings.linear_damping, zero, keep)
    misfit, found = misfit_of(flow, settings, asked), Faults()
    if asked:
        found = misfit.verdict.faults.only(asked)
        notes += [correction_note(name, misfit.verdict, flow) for name in asked]
        ringing = (found.frequency, found.damping) if math.isfinite(found.frequency) else None
        sizes = {"lag": found.lag, "meter_offset": found.distance, "ringing": ringing}
        settings = replace(settings, **{name: sizes[name] for name in asked})  # type: ignore[arg-type]
    smoothing = misfit.noise.filter if misfit.noise and settings.filter is None else None
    if smoothing or found._replace(lag=0.0) != Faults():
        flow = reduced_again(as_measured, settings, smoothing, keep).delayed(lag + found.lag, keep)
    else:
        flow = flow.delayed(found.lag, keep)
    flow, note = less_zero_and_damping(flow, settings, keep)
    return Corrected(flow, settings, misfit, found, [*notes, note] if note else notes)


def less_zero_and_damping(flow: Flow, settings: Settings, keep: SignalStorage) -> tuple[Flow, str]:
    """The note tells of a zero that was asked for, or of a notable one that a tare left."""
    rule, damping = zero_rule(flow, settings.force_offset), settings.linear_damping
    if isinstance(rule, str):
        flow, note = less_zero_error(less_linear_damping(flow, damping, rule, keep), rule, keep)
    else:
        flow, note = less_zero_error(flow, rule, keep)
        flow = less_linear_damping(flow, damping, rule, keep)
    offset, has_tare = abs(flow.force_offsets[0]), flow.channels.tare is not None
    is_notable = has_tare and offset > _NOTABLE_ZERO * survey(flow.f).spread
    return flow, note if settings.force_offset or is_notable else ""


def misfit_of(flow: Flow, settings: Settings, asked: Collection[str] = ()) -> Misfit:
    """A wave gauge's own filter is low enough, so flow from one is not searched for noise.

    Nor is a free decay, which has no force of its own to judge the flow by.
    """
    if settings.force_offset and not isinstance(settings.force_offset, str):
        # An offset that the user has measured must not be laid to the meter.
        flow = less_zero_error(flow, settings.force_offset, NoStorage())[0]
    (along, *across), source = flow.smooth_velocities, flow.acceleration_source
    travel = travel_of(flow.channels, flow.member, settings)._replace(period=flow.period)
    if flow.is_u_equivalent and flow.directions is None:
        # A span's equivalent u has a cusp at each reversal, whose harmonics are no free waves.
        travel = travel._replace(bound=GUARD / flow.period)
    setup = Setup(
        flow.member,
        flow.dt,
        len(flow),
        travel,
        has_rig_force=bool(flow.rig_forces),
        has_across=bool(across),
        is_differentiated=source == "differentiated",
        is_velocity_alone_filtered=source == "measured" and settings.filter_velocity,
        has_meter=flow.channels.record.velocity is not None and not flow.is_from_theory,
    )
    signals = [along, flow.a, *flow.rig_forces[:1], *across, flow.f]
    usable, bridged = flow.usable, flow.stand_ins
    if len(bridged):
        # Only those that lie between samples to fit.
        before, after = bridged[:, 0], bridged[:, 1]
        is_inside = ranges.touches(usable, before - 1, before)
        bridged = bridged[is_inside & ranges.touches(usable, after, after + 1)]
        bridged = bridged[~ranges.touches(flow.kinematic_gaps, bridged[:, 0], bridged[:, 1])]
    highest = math.inf if flow.filter is None else highest_frequency(flow.filter)
    excerpt = excerpt_of(signals, setup, usable, bridged)
    has_distance = excerpt is not None and not flow.rig_forces and not travel.is_blocked
    candidates = [name for name in FIELDS if has_distance or name != "meter_offset"]
    is_searched = not (flow.is_from_theory or flow.channels.is_free_decay)
    return Misfit(excerpt, highest if is_searched else None, candidates, asked)


def _damping(flow: Flow, settings: Settings, natural: float) -> float:
    """That of the record's own resonance, if it shows one at about that frequency."""
    found = misfit_of(flow, settings, ["ringing"]).verdict.faults
    return found.damping if abs(found.frequency / natural - 1) < _SAME_RESONANCE else USUAL_DAMPING
