"""Corrects a flow for the force's lag and offset, as given or as found from the record."""

import math

import numpy as np

from ..._base import ranges
from ..._base.signal import Keeper
from ...estimate._diagnosis.sentences import lag_text
from ...estimate._lag import estimate_lag
from ...estimate._whole_record import WholeRecord
from ...hydro._rigs.flow import Flow
from .excerpt import liveliest
from .settings import Settings


def corrected(flow: Flow, settings: Settings, keep: Keeper) -> tuple[Flow, list[str]]:
    """The flow, and a note on each correction that was found from the record."""
    lag, offset, notes = settings.lag, settings.force_offset, []
    if isinstance(lag, str):
        lag, note = _found_lag(flow)
        notes.append(note)
    flow = flow.delayed(lag, keep)
    if isinstance(offset, str):
        offset = _found_offset(flow, offset, settings.backend)
        notes.append(f"An offset of {offset:.6g} was taken off the force.")
    return flow.less_offset(offset, keep), notes


def _found_lag(flow: Flow) -> tuple[float, str]:
    start, stop = liveliest(flow.f)
    u, a, f = (x[start:stop] for x in flow.arrays)
    usable = ranges.to_mask(flow.usable - start, stop - start)
    found = estimate_lag(u, a, np.where(usable, f, np.nan), flow.member, flow.dt)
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
