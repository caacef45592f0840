"""Corrects a flow for the force's lag, the meter's noise and the force's offset, in that order."""

import math
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Samples
from ..._base.signal import Keeper
from ...estimate._diagnosis.sentences import lag_text
from ...estimate._lag import estimate_lag
from ...estimate._noise.findings import MeterNoise
from ...estimate._noise.search import find_meter_noise
from ...estimate._whole_record import WholeRecord
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.reduce import smoothed
from ...signals._filters import highest_frequency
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
        lag, note = _found_lag(as_measured)
        notes.append(note)
    flow = as_measured.delayed(lag, keep)
    noise = _meter_noise(flow)
    if noise is not None and settings.filter is None:
        flow = smoothed(as_measured, settings, noise.filter, keep).delayed(lag, keep)
    if isinstance(offset, str):
        offset = _found_offset(flow, offset, settings.backend)
        notes.append(f"An offset of {offset:.6g} was taken off the force.")
    return Corrected(flow.less_offset(offset, keep), noise, notes)


def lag_excerpt(flow: Flow) -> list[Samples]:
    """The u, a and f of the liveliest stretch, with no force where it should not be fitted."""
    start, stop = liveliest(flow.f)
    u, a, f = (x[start:stop] for x in flow.arrays)
    return [u, a, np.where(ranges.to_mask(flow.usable - start, stop - start), f, np.nan)]


def _meter_noise(flow: Flow) -> MeterNoise | None:
    if flow.is_from_theory:
        return None
    highest = math.inf if flow.filter is None else highest_frequency(flow.filter)
    return find_meter_noise(
        flow.arrays, flow.member, flow.dt, flow.period, flow.usable, highest, flow.rig_force
    )


def _found_lag(flow: Flow) -> tuple[float, str]:
    u, a, f = lag_excerpt(flow)
    found = estimate_lag(u, a, f, flow.member, flow.dt)
    size = lag_text(found)
    if found.significant:
        return found.seconds, f"The force is {size}, and the kinematics were shifted to match."
    if found.identifiable:
        return 0.0, f"No shift was applied: the force is {size}, which is not significant."
    return 0.0, f"No shift was applied, since a lag is not identifiable: {found.reason}."


def _found_offset(flow: Flow, rule: str, backend: str | None) -> float:
    whole = WholeRecord(flow.arrays, flow.member, flow.usable, 0.0, backend)
    with np.errstate(all="ignore"):
        mean = float((whole.totals["f"] / whole.totals["n"])[0])
    offset = whole.force_offset()[0] if rule == "fit" else mean
    if not math.isfinite(offset):
        raise ValueError("force_offset cannot be told from the drag in this record; give a number")
    return offset
