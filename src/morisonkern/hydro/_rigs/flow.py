"""The three arrays that the kernels take: a Motion, put on the clock of the force."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import Keeper, Signal, combined, in_memory
from ...kernels._segments import survey
from ...signals._differentiate import FilterReport
from ...signals._shift import SHIFT_REACH, delayed


@dataclass
class Motion:
    """The water's motion past the member, filtered and differentiated.

    ``velocity`` is a real one, for KC and Re; over a span, ``u`` is not. ``reach`` is how far the
    filters look, and ``holes`` are the gaps in what they filtered. ``rig_force`` is added to the
    measured force to take off the rig's own inertia.
    """

    u: Signal
    a: Signal
    velocity: Signal
    elevation: Signal | None
    vertical_velocity: Signal | None
    member: Member
    dt: float
    acceleration_source: str
    velocity_filtered: bool
    over_span: bool = False
    rig_force: Signal | None = None
    reach: int = 0
    holes: Ints = field(default_factory=ranges.empty)
    report: FilterReport | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Flow(Motion):
    """``gaps`` are where u, a or f is not finite, and ``edges`` where a filter lacked samples.

    ``peaks`` are the largest |u|, |a| and |f|, which screen the intervals that lie in no wave.
    """

    f: Signal
    lift: Signal | None
    gaps: Ints
    peaks: Floats
    edges: Ints
    shifted_out: int

    @property
    def arrays(self) -> tuple[Signal, Signal, Signal]:
        return self.u, self.a, self.f

    @property
    def wave_signal(self) -> Signal:
        return self.velocity if self.elevation is None else self.elevation

    @property
    def spoilt(self) -> Ints:
        """The nearer half of the edges. A filter's outer half weighs too little to move a fit."""
        return ranges.around(self.holes, (self.reach + 1) // 2, len(self.u))

    def usable(self) -> Ints:
        """The samples to fit: not the spoilt ones, unless that leaves under a fifth of them."""
        finite = ranges.complement(self.gaps, len(self.u))
        inner = ranges.complement(ranges.union(self.gaps, self.spoilt), len(self.u))
        return inner if 5 * ranges.size(inner) >= ranges.size(finite) else finite


def with_force(motion: Motion, record: Record, lag: float = 0.0, keep: Keeper = in_memory) -> Flow:
    """``lag`` is how many seconds late the force is. The force itself is never interpolated."""
    shift, length = lag / motion.dt, len(record)
    if abs(shift) >= length:
        raise ValueError(f"lag is {lag:g} s, but the record lasts only {length * motion.dt:g} s")
    if shift:
        motion = _delayed(motion, shift, keep)
    f, lift = record.force, record.lift
    if record.force_per_length:
        span = motion.member.length
        f, lift = (x if x is None else keep(combined(lambda v: v * span, x)) for x in (f, lift))
    if motion.rig_force is not None:
        f = keep(combined(np.add, f, motion.rig_force))
    gaps, peaks = zip(*(survey(x) for x in (motion.u, motion.a, f)), strict=True)
    return Flow(
        **{**vars(motion), "rig_force": None},
        f=f,
        lift=lift,
        gaps=ranges.union(*gaps),
        peaks=np.array(peaks),
        edges=ranges.around(motion.holes, motion.reach, length),
        shifted_out=abs(round(shift)),
    )


def _delayed(motion: Motion, shift: float, keep: Keeper) -> Motion:
    def late(signal: Signal) -> Signal:
        return keep(delayed(signal, shift))

    if motion.over_span:
        # This u has a cusp at each reversal; u|u| is smooth enough to interpolate.
        drag = delayed(combined(lambda u: u * abs(u), motion.u), shift)
        u = keep(combined(lambda x: np.sign(x) * np.sqrt(abs(x)), drag))
    else:
        u = late(motion.u)
    elevation, w, rig_force = (
        None if x is None else late(x)
        for x in (motion.elevation, motion.vertical_velocity, motion.rig_force)
    )
    whole, length = round(shift), len(u)
    holes = ranges.union(motion.holes, ranges.gaps(motion.a), ranges.gaps(motion.u))
    outside = np.array([[-length, 0], [length, 2 * length]])
    return replace(
        motion,
        u=u,
        a=late(motion.a),
        velocity=u if motion.velocity is motion.u else late(motion.velocity),
        elevation=elevation,
        vertical_velocity=w,
        rig_force=rig_force,
        reach=motion.reach + (SHIFT_REACH if abs(shift - whole) > 1e-9 else 0),
        holes=ranges.union(np.clip(np.concatenate((holes, outside)) + whole, 0, length)),
    )
