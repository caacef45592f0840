"""The three arrays that the kernels take, with what is known of how they were made."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import Keeper, Signal, combined, in_memory
from ...kernels._segments import find_gaps, survey
from ...signals._differentiate import FilterReport
from ...signals._filters import Filter
from ...signals._shift import SHIFT_REACH, delayed


@dataclass(kw_only=True)
class Flow:
    """The water's velocity ``u`` and acceleration ``a`` past the member, and its force ``f``.

    ``velocity`` is a real one, for KC and Re; over a span, ``u`` is not. ``reach`` is how far the
    filters look, and ``holes`` are the gaps in what they filtered. ``f`` is the ``measured_force``
    and the ``rig_force``, which takes off the rig's own inertia, less the ``force_offset``. The
    kinematics have been delayed by ``lag`` seconds.

    ``record`` holds the channels, with the dropouts at ``bridged`` interpolated. ``period`` is the
    dominant wave's, in seconds, or NaN.
    """

    u: Signal
    a: Signal
    f: Signal
    measured_force: Signal
    velocity: Signal
    elevation: Signal | None
    vertical_velocity: Signal | None
    lift: Signal | None
    record: Record
    member: Member
    dt: float
    period: float
    bridged: Ints
    acceleration_source: str
    velocity_filtered: bool
    over_span: bool = False
    rig_force: Signal | None = None
    reach: int = 0
    holes: Ints = field(default_factory=ranges.empty)
    filter: Filter | None = None
    report: FilterReport | None = None
    lag: float = 0.0
    force_offset: float = 0.0
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.u)

    @property
    def arrays(self) -> tuple[Signal, Signal, Signal]:
        return self.u, self.a, self.f

    @property
    def wave_signal(self) -> Signal:
        return self.velocity if self.elevation is None else self.elevation

    @cached_property
    def _surveys(self) -> list[tuple[Ints, float]]:
        return [survey(signal) for signal in self.arrays]

    @cached_property
    def gaps(self) -> Ints:
        """Where u, a or f is not finite."""
        return ranges.union(*(gaps for gaps, _ in self._surveys))

    @cached_property
    def peaks(self) -> Floats:
        """The largest |u|, |a| and |f|, which screen the intervals that lie in no wave."""
        return np.array([peak for _, peak in self._surveys])

    @cached_property
    def edges(self) -> Ints:
        """Where a filter lacked samples."""
        return ranges.around(self.holes, self.reach, len(self))

    @cached_property
    def spoilt(self) -> Ints:
        """The nearer half of the edges. A filter's outer half weighs too little to move a fit."""
        return ranges.around(self.holes, (self.reach + 1) // 2, len(self))

    @cached_property
    def usable(self) -> Ints:
        """The samples to fit: not the spoilt ones, unless that leaves under a fifth of them."""
        finite = ranges.complement(self.gaps, len(self))
        inner = ranges.complement(ranges.union(self.gaps, self.spoilt), len(self))
        return inner if 5 * ranges.size(inner) >= ranges.size(finite) else finite

    @property
    def is_from_theory(self) -> bool:
        return self.acceleration_source == "linear wave theory"

    def less_offset(self, offset: float, keep: Keeper = in_memory) -> "Flow":
        if offset == 0:
            return self
        return replace(self, f=keep(combined(lambda f: f - offset, self.f)), force_offset=offset)

    def delayed(self, lag: float, keep: Keeper = in_memory) -> "Flow":
        """The flow for a force ``lag`` seconds late. The measured force is never interpolated."""
        shift, length = lag / self.dt, len(self)
        if shift == 0:
            return self
        if abs(shift) >= length:
            raise ValueError(f"lag is {lag:g} s, but the record lasts only {length * self.dt:g} s")

        def late(signal: Signal) -> Signal:
            return keep(delayed(signal, shift))

        if self.over_span:
            # This u has a cusp at each reversal; u|u| is smooth enough to interpolate.
            drag = delayed(combined(lambda u: u * abs(u), self.u), shift)
            u = keep(combined(lambda x: np.sign(x) * np.sqrt(abs(x)), drag))
        else:
            u = late(self.u)
        elevation, vertical_velocity, rig_force = (
            None if x is None else late(x)
            for x in (self.elevation, self.vertical_velocity, self.rig_force)
        )
        f = self.f
        if rig_force is not None:
            offset = self.force_offset
            f = keep(combined(lambda f, rig: f + rig - offset, self.measured_force, rig_force))
        whole = round(shift)
        holes = ranges.union(self.holes, find_gaps(self.a, self.u))
        outside = np.array([[-length, 0], [length, 2 * length]])
        return replace(
            self,
            u=u,
            a=late(self.a),
            f=f,
            velocity=u if self.velocity is self.u else late(self.velocity),
            elevation=elevation,
            vertical_velocity=vertical_velocity,
            rig_force=rig_force,
            reach=self.reach + (SHIFT_REACH if abs(shift - whole) > 1e-9 else 0),
            holes=ranges.union(np.clip(np.concatenate((holes, outside)) + whole, 0, length)),
            bridged=ranges.union(self.bridged, np.clip(self.bridged + whole, 0, length)),
            lag=self.lag + lag,
        )
