"""The first half of the pipeline: from a record to u, a, f and the waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Ints
from ..._base.member import Member
from ..._base.record import Record, with_channels
from ..._base.signal import Keeper, Signal, combined
from ...estimate._diagnosis.sentences import lag_text
from ...estimate._lag import estimate_lag
from ...estimate._whole_record import WholeRecord
from ...hydro._rigs.flow import Flow, Motion, with_force
from ...hydro._rigs.reduce import reduce
from ...kernels._segments import finite_peak
from ...signals._waves import crossing_rule, find_waves
from .settings import Settings

_EXCERPT = 1 << 18


@dataclass
class Basis:
    """All that is settled from the whole record before any table is made."""

    flow: Flow
    waves: Ints
    level: float
    hysteresis: float
    lag: float
    force_offset: float

    @property
    def wave_length(self) -> int:
        """A typical wave in samples, or a stand-in if there is none."""
        if len(self.waves):
            return max(2, int(np.median(self.waves[:, 1] - self.waves[:, 0])))
        return int(np.clip(len(self.flow.u) // 4, 2, 256))


def motion_of(
    record: Record, member: Member, settings: Settings, keep: Keeper, *, report: bool = True
) -> Motion:
    checks.instance("member", member, Member)
    if record.force is None:
        raise ValueError(
            f"the record has no force channel, only {', '.join(record.channels)}; "
            "name its column as force"
        )
    if len(record) == 0:
        raise ValueError("the record has no samples")
    notes = list(_check_units(record, member, settings.uses_theory(record)))
    motion = reduce(record, member, settings, keep, report=report)
    motion.warnings = notes + motion.warnings
    return motion


def _check_units(record: Record, member: Member, uses_theory: bool) -> Iterator[str]:
    density, gravity = member.fluid.density, member.fluid.gravity
    if record.units == "US" and density > 10:
        raise ValueError(
            f"the record is in feet and pounds, but the fluid's density is {density:g}. Give it in "
            "slug/ft³, as in Fluid(1.99, 1.28e-5, 32.174) or --fluid seawater-us, and the member "
            "in feet"
        )
    if record.units == "SI" and (30 < gravity < 34 or 1.9 < density < 2.05):
        raise ValueError(
            f"the record is in metres and newtons, but the fluid, with density {density:g} and "
            f"gravity {gravity:g}, is in feet and pounds"
        )
    if record.units == "US" and not 30 < gravity < 34:
        problem = f"record is in feet, but gravity is {gravity:g}, not 32.174"
        if uses_theory:
            raise ValueError(f"the {problem}")
        yield f"The {problem}: Cd and Cm hold, but the limits on the waves do not."


def settle(
    record: Record, motion: Motion, settings: Settings, keep: Keeper, earlier: Basis | None = None
) -> Basis:
    """The waves of an ``earlier`` basis are taken over if they came from the very same signal."""
    lag, notes = settings.lag, []
    if isinstance(lag, str):
        lag, note = _found_lag(with_force(motion, record, 0.0, keep))
        notes.append(note)
    flow = with_force(motion, record, lag, keep)
    flow.warnings = flow.warnings + notes

    offset = settings.force_offset
    if isinstance(offset, str):
        offset = _found_offset(flow, offset, settings.backend)
    if shift := offset:
        flow.f = keep(combined(lambda f: f - shift, flow.f))
        flow.peaks[2] = finite_peak(flow.f)
    if earlier is not None and earlier.flow.wave_signal is flow.wave_signal:
        return replace(earlier, flow=flow, lag=lag, force_offset=offset)
    level, hysteresis = crossing_rule(flow.wave_signal, settings.level, settings.hysteresis)
    waves = find_waves(flow.wave_signal, level, hysteresis)
    return Basis(flow, waves, level, hysteresis, lag, offset)


def liveliest(force: Signal) -> tuple[int, int]:
    """The stretch that the lag search and the diagnosis use: the fullest, then the most active."""
    if len(force) <= _EXCERPT:
        return 0, len(force)

    def merit(start: int) -> tuple[float, float]:
        values = force[start : start + _EXCERPT][::17]
        values = values[np.isfinite(values)]
        return len(values) // 1000, float(np.ptp(np.quantile(values, [0.1, 0.9]))) if len(
            values
        ) else 0

    start = max(np.linspace(0, len(force) - _EXCERPT, 16).astype(int).tolist(), key=merit)
    return start, start + _EXCERPT


def excerpt(record: Record) -> Record:
    """A copy, in memory, of the liveliest stretch."""
    start, stop = liveliest(record.force)
    copies = {name: np.array(x[start:stop]) for name, x in record.channels.items()}
    return with_channels(record, copies, start)


def _found_lag(flow: Flow) -> tuple[float, str]:
    start, stop = liveliest(flow.f)
    u, a, f = (x[start:stop] for x in flow.arrays)
    usable = ranges.to_mask(flow.usable() - start, stop - start)
    found = estimate_lag(u, a, np.where(usable, f, np.nan), flow.member, flow.dt)
    size = lag_text(found)
    if found.significant:
        return found.seconds, f"The force is {size}, and the kinematics were shifted to match."
    if found.identifiable:
        return 0.0, f"No shift was applied: the force is {size}, which is not significant."
    return 0.0, f"No shift was applied, since a lag is not identifiable: {found.reason}."


def _found_offset(flow: Flow, rule: str, backend: str | None) -> float:
    whole = WholeRecord(flow.arrays, flow.member, flow.usable(), 0.0, backend)
    with np.errstate(all="ignore"):
        mean = float((whole.totals["f"] / whole.totals["n"])[0])
    offset = whole.force_offset()[0] if rule == "fit" else mean
    if not math.isfinite(offset):
        raise ValueError("force_offset cannot be told from the drag in this record; give a number")
    flow.warnings.append(f"An offset of {offset:.6g} was taken off the force.")
    return offset
