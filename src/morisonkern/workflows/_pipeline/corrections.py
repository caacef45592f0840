"""Corrects a flow for the force's lag, the meter's noise and the force's offset, in that order."""

import math
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.signal import Keeper, combined
from ...estimate._diagnosis.sentences import lag_text
from ...estimate._lag import Lag, search_lag
from ...estimate._noise.findings import MeterNoise
from ...estimate._noise.search import find_meter_noise
from ...estimate._noise.trial import Extras
from ...estimate._whole_record import WholeRecord
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.geometry import turned
from ...signals._filters import highest_frequency
from .cropping import smoothed
from .excerpt import liveliest
from .settings import Settings


class Corrected(NamedTuple):
    """``notes`` tell of each correction that was found from the record."""

    flow: Flow
    noise: MeterNoise | None
    notes: list[str]


def corrected(as_measured: Flow, settings: Settings, keep: Keeper) -> Corrected:
    """The meter's noise is found whatever the filter, but removed only if none was chosen."""
    lag, offset, notes = settings.lag, settings.force_offset, []
    if isinstance(lag, str):
        lag, note = _found_lag(as_measured, settings, keep)
        notes.append(note)
    flow = as_measured.delayed(lag, keep)
    noise = _meter_noise(flow)
    if noise is not None and settings.filter is None:
        flow = smoothed(as_measured, settings, noise.filter, keep).delayed(lag, keep)
    if isinstance(offset, str):
        flow = flow.less_offsets(_found_offsets(flow, offset, settings.backend), keep)
        force, cross_force = sensor_offsets(flow)
        also = "" if flow.cross is None else f", and one of {cross_force:.6g} off the cross force"
        notes.append(f"An offset of {force:.6g} was taken off the force{also}.")
    elif offset:
        along, across, _ = turned((offset, 0, 0), flow.channels.force_turn).tolist()
        flow = flow.less_offsets((along, across), keep)
    return Corrected(flow, noise, notes)


def sensor_offsets(flow: Flow) -> tuple[float, float]:
    """The offsets that were taken off the force and the cross force, as those were measured."""
    force, cross_force, _ = turned((*flow.force_offsets, 0), -flow.channels.force_turn).tolist()
    return force, cross_force


def _meter_noise(flow: Flow) -> MeterNoise | None:
    if flow.is_from_theory:
        return None
    highest = math.inf if flow.filter is None else highest_frequency(flow.filter)
    arrays, across = flow.arrays, None
    if flow.directions is not None:
        arrays, across = (flow.directions.p, flow.a, flow.f), flow.directions.q
    extras = Extras(flow.rig_forces[0] if flow.rig_forces else None, across)
    return find_meter_noise(arrays, flow.member, flow.dt, flow.period, flow.usable, highest, extras)


def lag_in(flow: Flow, removed_noise: MeterNoise | None) -> Lag:
    """From the liveliest stretch of a long record."""
    start, stop = liveliest(flow.f)
    u, a, f = (x[start:stop] for x in flow.arrays)
    f = np.where(ranges.to_mask(flow.usable - start, stop - start), f, np.nan)
    return search_lag([u, a, f], flow.member, flow.dt, flow.period, noise=removed_noise)


def _found_lag(flow: Flow, settings: Settings, keep: Keeper) -> tuple[float, str]:
    """Noise can pass for a lag, and a lag for noise, so each is sought with the other undone."""
    found = lag_in(flow, None)
    noise = (
        _meter_noise(flow.delayed(found.seconds, keep)) if math.isfinite(found.seconds) else None
    )
    if noise is not None:
        found = lag_in(smoothed(flow, settings, noise.filter, keep), noise)
    size = lag_text(found)
    if found.significant:
        return found.seconds, f"The force is {size}, and the kinematics were shifted to match."
    if found.identifiable:
        return 0.0, f"No shift was applied: the force is {size}, which is not significant."
    return 0.0, f"No shift was applied, since a lag is not identifiable: {found.reason}."


@np.errstate(all="ignore")
def _found_offsets(flow: Flow, rule: str, backend: str | None) -> tuple[float, float]:
    """The first force settles Cd and Cm, and a cross force's offset is what they leave of it."""
    whole = WholeRecord(flow.arrays, flow.member, flow.usable, 0.0, backend)
    offset = whole.force_offset()[0] if rule == "fit" else whole.mean("f")
    if not math.isfinite(offset):
        raise ValueError("force_offset cannot be told from the drag in this record; give a number")
    if flow.cross is None:
        return offset, 0.0
    cross = WholeRecord(flow.cross, flow.member, flow.usable, 0.0, backend)
    if rule == "mean":
        return offset, cross.mean("f")
    centred = flow.u, flow.a, combined(lambda f: f - offset, flow.f)
    fit = WholeRecord(centred, flow.member, flow.usable, 0.0, backend).fit()
    return offset, cross.mean("f") - fit.cd * cross.mean("x") - fit.cm * cross.mean("y")
