"""The three arrays that the kernels take, with what is known of how they were made."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.errors import blamed
from ..._base.flags import Flag
from ..._base.lazy import lazy
from ..._base.member import Member
from ..._base.signal import Signal, SignalStorage, in_memory
from ...kernels._passes.combinations import drag_shape, less, velocity_with, weighted_sum
from ...kernels._passes.moments import find_gaps, survey
from ...signals._differentiate import Filtered, FilterReport
from ...signals._filters import Filter
from ...signals._shift import SHIFT_REACH, delayed
from .channels import Channels
from .from_elevation import Site


class CrossFlow(NamedTuple):
    """The second row of Morison's equation at each sample, where a cross force is measured."""

    u: Signal
    a: Signal
    f: Signal


class Directions(NamedTuple):
    """What a flow in more than one direction has besides. ``Projection`` explains the last three.

    ``heading`` is the waves', in radians, and ``across`` the horizontal velocity across it.
    ``is_sense_known`` says that it is known which way along that line they go.
    """

    heading: float
    is_sense_known: bool
    across: Signal | None
    speed: Signal
    p: Signal
    q: Signal


@dataclass(kw_only=True)
class Flow:
    """The water's velocity ``u`` and acceleration ``a`` past the member, and its force ``f``.

    ``velocity`` is a real one, along the waves. Over a span, or in more than one direction, ``u``
    is only an equivalent: the one whose ``u|u|`` gives the drag.

    Each force is one of the ``measured_forces``, plus one of the ``rig_forces`` that take off the
    rig's own inertia, less one of the ``force_offsets`` and one of any ``force_drifts``. It is also
    less u times the ``linear_damping``. The kinematics have been delayed by ``lag`` seconds.

    The ``channels`` have been interpolated or repaired at ``bridged``. At the ``stand_ins`` that
    served only the filters, and f is NaN. ``period`` is the dominant wave's, in seconds, or NaN.
    ``theory`` is the one that gave the flow from the elevation, if any did, at the ``site``.

    ``filtered`` is the first channel to go through the filter. ``reach`` is how far the filters
    look, and ``filter_gaps`` are the gaps in what they filtered. The sensor is out of the water for
    ``dry_share`` of the time, which leaves u, a and f NaN in ``dry``.
    """

    u: Signal
    a: Signal
    f: Signal
    measured_forces: tuple[Signal, ...]
    velocity: Signal
    elevation: Signal | None
    vertical_velocity: Signal | None
    lift: Signal | None
    channels: Channels
    member: Member
    dt: float
    period: float
    bridged: Ints
    stand_ins: Ints
    acceleration_source: str
    velocity_filtered: bool
    theory: str | None = None
    site: Site | None = None
    is_u_equivalent: bool = False
    directions: Directions | None = None
    cross: CrossFlow | None = None
    dry: Ints = field(default_factory=ranges.empty)
    dry_share: float = 0.0
    rig_forces: tuple[Signal, ...] = ()
    reach: int = 0
    filter_gaps: Ints = field(default_factory=ranges.empty)
    filtered: Filtered | None = None
    lag: float = 0.0
    force_offsets: tuple[float, float] = (0.0, 0.0)
    force_drifts: tuple[Signal, ...] = ()
    linear_damping: float = 0.0
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.u)

    @property
    def arrays(self) -> tuple[Signal, Signal, Signal]:
        return self.u, self.a, self.f

    @property
    def filter(self) -> Filter | None:
        return None if self.filtered is None else self.filtered.filter

    @lazy
    def report(self) -> FilterReport | None:
        return None if self.filtered is None else self.filtered.report()

    @property
    def wave_signal(self) -> Signal:
        return self.velocity if self.elevation is None else self.elevation

    @property
    def components(self) -> tuple[Signal, ...]:
        """The u, a and f of each force that is measured, one after another."""
        return (*self.arrays, *(self.cross or ()))

    @property
    def wet_components(self) -> tuple[Signal, ...]:
        """Those, with zeros where the sensor is dry. Such rows play no part in a fit."""
        if len(self.dry) == 0:
            return self.components
        return tuple(ranges.filled(signal, self.dry, 0.0) for signal in self.components)

    @property
    def smooth_velocities(self) -> tuple[Signal, ...]:
        """Those that give u, and that unlike it can be filtered."""
        return (self.u,) if self.directions is None else (self.directions.p, self.directions.q)

    @lazy
    def gaps(self) -> Ints:
        """Where u, a or f is not finite."""
        return find_gaps(*self.components)

    @property
    def kinematic_gaps(self) -> Ints:
        return find_gaps(*self.smooth_velocities, self.a)

    @property
    def missing(self) -> Ints:
        """The gaps that are not dry spells."""
        return ranges.difference(self.gaps, self.dry, len(self))

    @lazy
    def peaks(self) -> Floats:
        """The largest |u|, |a| and |f|, which screen the intervals that lie in no wave."""
        return np.array([survey(signal).peak for signal in self.arrays])

    def _near_filter_gaps(self, reach: int) -> Ints:
        return ranges.around(self.filter_gaps, reach, len(self))

    @lazy
    def edges(self) -> Ints:
        """Where a filter lacked samples."""
        return self._near_filter_gaps(self.reach)

    @lazy
    def flagged(self) -> list[tuple[int, Ints]]:
        """Each flag that some samples carry, with those samples."""
        kinds = (Flag.EDGE, self.edges), (Flag.BRIDGED, self.bridged), (Flag.DRY, self.dry)
        return [(int(flag), samples) for flag, samples in kinds if len(samples)]

    @lazy
    def flagged_rows(self) -> Ints:
        """The same, as rows of start, stop and flag."""
        rows = [[*row, flag] for flag, samples in self.flagged for row in samples.tolist()]
        return np.array(rows, np.int64).reshape(-1, 3)

    @lazy
    def inner_edges(self) -> Ints:
        """The nearer half of the edges. A filter's outer half weighs too little to move a fit."""
        return self._near_filter_gaps((self.reach + 1) // 2)

    @lazy
    def usable(self) -> Ints:
        """The samples to fit: outside the gaps and the inner edges, unless under a fifth are."""
        clear = ranges.complement(ranges.union(self.gaps, self.inner_edges), len(self))
        is_enough = 5 * ranges.size(clear) >= len(self) - ranges.size(self.gaps)
        return clear if is_enough else ranges.complement(self.gaps, len(self))

    @property
    def fits_inner_edges(self) -> bool:
        return bool(ranges.touches(self.inner_edges, *self.usable.T).any())

    @property
    def is_from_theory(self) -> bool:
        return self.theory is not None

    def less_offsets(self, offsets: tuple[float, float], keep: SignalStorage = in_memory) -> "Flow":
        """The ``offsets`` are those of ``f`` and of the cross force."""
        return replace(self, force_offsets=offsets).with_forces(keep) if any(offsets) else self

    def less_damping(self, linear_damping: float, keep: SignalStorage) -> "Flow":
        return replace(self, linear_damping=linear_damping).with_forces(keep)

    def with_forces(self, keep: SignalStorage) -> "Flow":
        """The flow with each force worked out afresh from its parts."""
        forces, blank = [], ranges.union(self.dry, self.stand_ins)
        for i, force in enumerate(self.measured_forces):
            if self.rig_forces:
                force = weighted_sum((1, 1), (force, self.rig_forces[i]), len(self))
            if self.force_offsets[i]:
                force = less(force, self.force_offsets[i])
            if self.force_drifts:
                force = weighted_sum((1, -1), (force, self.force_drifts[i]), len(self))
            if self.linear_damping:
                force = weighted_sum((1, -self.linear_damping), (force, self.u), len(self))
            forces.append(keep.when_read(ranges.filled(force, blank, np.nan)))
        if self.cross is None and forces[0] is self.f:
            return self
        cross = self.cross and self.cross._replace(f=forces[1])
        return replace(self, f=forces[0], cross=cross)

    def delayed(self, lag: float, keep: SignalStorage = in_memory) -> "Flow":
        """The flow for a force ``lag`` seconds late. The measured force is never interpolated."""
        shift, length = lag / self.dt, len(self)
        if shift == 0:
            return self
        if abs(shift) >= length:
            raise ValueError(
                blamed("lag") + f" is {lag:g} s, but the record lasts only {length * self.dt:g} s"
            )
        whole = round(shift)

        def late(signal: Signal) -> Signal:
            return keep.when_read(delayed(signal, shift))

        def late_if_present(signal: Signal | None) -> Signal | None:
            return None if signal is None else late(signal)

        def late_u(u: Signal) -> Signal:
            if not self.is_u_equivalent:
                return late(u)
            # This u has a cusp at each reversal; u|u| is smooth enough to interpolate.
            return keep.when_read(velocity_with(delayed(drag_shape(u), shift)))

        def with_moved(samples: Ints) -> Ints:
            return ranges.union(samples, np.clip(samples + whole, 0, length))

        u, cross, directions = late_u(self.u), self.cross, self.directions
        if cross is not None:
            cross = cross._replace(u=late_u(cross.u), a=late(cross.a))
        if directions is not None:
            directions = directions._replace(
                across=late_if_present(directions.across),
                speed=late(directions.speed),
                p=late(directions.p),
                q=late(directions.q),
            )
        gaps = ranges.difference(self.kinematic_gaps, self.dry, length)
        outside = np.array([[-length, 0], [length, 2 * length]])
        filter_gaps = np.concatenate((ranges.union(self.filter_gaps, gaps), outside)) + whole
        return replace(
            self,
            u=u,
            a=late(self.a),
            cross=cross,
            directions=directions,
            velocity=u if self.velocity is self.u else late(self.velocity),
            elevation=late_if_present(self.elevation),
            vertical_velocity=late_if_present(self.vertical_velocity),
            rig_forces=tuple(map(late, self.rig_forces)),
            reach=self.reach + (SHIFT_REACH if abs(shift - whole) > 1e-9 else 0),
            filter_gaps=ranges.union(np.clip(filter_gaps, 0, length)),
            bridged=with_moved(self.bridged),
            stand_ins=with_moved(self.stand_ins),
            dry=with_moved(self.dry),
            lag=self.lag + lag,
        ).with_forces(keep)

    @np.errstate(all="ignore")
    def terms(self, start: int, stop: int) -> list[tuple[Floats, Floats, Floats]]:
        """The x, y and f of each force that is measured."""
        rows = [np.asarray(x[start:stop], np.float64) for x in self.components]
        drag, inertia = self.member.drag_factor, self.member.inertia_factor
        return [
            (drag * u * abs(u), inertia * a, f)
            for u, a, f in zip(rows[0::3], rows[1::3], rows[2::3], strict=True)
        ]
