"""The member's axis and the directions of its forces, and the flow normal to that axis.

With ``vn`` the velocity normal to the axis, the drag along a direction ``d`` goes with
``|vn|·(vn·d)``, and the inertia with ``an·d``.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._base.errors import blamed, worded
from ..._base.record import Record
from ..._base.signal import Signal, SignalStorage
from ...kernels._passes.combinations import mixed, weighted_sum

Vector = tuple[float, float, float]
#: The x, y and z parts of a velocity or an acceleration. One that is None counts as zero.
Components = Sequence[Signal | None]

UP, ALONG_X = (0.0, 0.0, 1.0), (1.0, 0.0, 0.0)
# A part of a unit vector under this is rounding, or a direction typed to a few digits.
_NONE = 1e-6


def checked_direction(name: str, value: Any) -> Vector:
    if isinstance(value, str) or np.shape(value) != (3,):
        raise ValueError(blamed(name) + f" must be three numbers, x, y and z, not {value!r}")
    x, y, z = (checks.real(name, part) for part in value)
    if x == y == z == 0:
        raise ValueError(blamed(name) + " must not be zero")
    return x, y, z


def _unit(vector: Any) -> Floats:
    vector = np.asarray(vector, np.float64) / np.abs(vector).max()
    vector /= np.linalg.norm(vector)
    return np.where(abs(vector) < _NONE, 0.0, vector)


def turned(vector: Any, angle: float) -> Floats:
    """A vector's parts in axes that are turned anticlockwise by ``angle``, in radians."""
    x, y, z = vector
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([cos * x + sin * y, cos * y - sin * x, z])


class Projection(NamedTuple):
    """``pairs`` holds the u and a for each force. ``speed`` is that normal to the member.

    The first force's ``u|u|`` is ``hypot(p, q)·p``, where ``normal`` is ``(p, q)``. Unlike u, these
    two are smooth, so they can be filtered.
    """

    pairs: list[tuple[Signal, Signal]]
    speed: Signal
    normal: tuple[Signal, Signal]


@dataclass(frozen=True)
class Geometry:
    """Unit vectors: the ``axis``, and the ``directions`` of the force and of any cross force."""

    axis: Floats
    directions: list[Floats]

    @classmethod
    @functools.lru_cache(16)
    def of(
        cls, axis: Vector | None, force_direction: Vector | None, has_cross_force: bool
    ) -> "Geometry":
        directions = [_unit(force_direction or ALONG_X)]
        if has_cross_force:
            x, y, _ = directions[0]
            if x == y == 0:
                raise ValueError(
                    worded("a vertical <force_direction> has no horizontal <cross_force>; read ")
                    + worded("that as <lift>")
                )
            directions.append(_unit((-y, x, 0)))
        geometry = cls(_unit(axis or UP), directions)
        for name, direction in zip(
            ("force_direction", "the cross_force"), directions, strict=False
        ):
            if np.linalg.norm(geometry.normal_part(direction)) < _NONE:
                raise ValueError(
                    f"{name} lies along the member's axis, where Morison's equation gives no force"
                )
        return geometry

    @functools.cached_property
    def is_vertical(self) -> bool:
        return not self.axis[:2].any()

    @property
    def is_plain(self) -> bool:
        """Whether it is a vertical member with one force, along x."""
        return self.is_vertical and len(self.directions) == 1 and self.directions[0][0] == 1

    def normal_part(self, vector: Floats) -> Floats:
        return vector - (vector @ self.axis) * self.axis

    @functools.cached_property
    def feels_cross_flow(self) -> bool:
        return any(abs(self.normal_part(d)[1]) > _NONE for d in self.directions)

    def check_measured(self, record: Record) -> None:
        """An absent cross velocity is taken as zero, unless a force would depend on it directly."""
        if not self.is_vertical and record.vertical_velocity is None:
            raise ValueError(
                worded("a member that is not vertical needs a <vertical_velocity> channel, or ")
                + worded("flow from the elevation at its level <z>")
            )
        if self.feels_cross_flow and record.cross_velocity is None:
            advice = (
                worded("; if the flow is along x, read that force [as lift|with <lift>]")
                if len(self.directions) > 1
                else ""
            )
            what = (
                worded("the <cross_force>")
                if len(self.directions) > 1
                else worded("this <axis> and <force_direction>")
            )
            raise ValueError(worded("a <cross_velocity> channel is needed for ") + what + advice)

    def in_turned_axes(self, angle: float) -> "Geometry":
        """A vertical member's two horizontal forces are turned too, to lie along the new axes."""
        if self.turns_forces:
            return Geometry(self.axis, list(np.eye(3)[:2]))
        return Geometry(turned(self.axis, angle), [turned(d, angle) for d in self.directions])

    @property
    def turns_forces(self) -> bool:
        return self.is_vertical and len(self.directions) == 2 and self.directions[0][2] == 0

    def project(
        self, velocity: Components, acceleration: Components, length: int, keep: SignalStorage
    ) -> Projection:
        first = self.normal_part(self.directions[0])
        size = float(np.linalg.norm(first))
        basis = first / size, np.cross(self.axis, first / size)
        p, q = (keep.when_read(weighted_sum(vector, velocity, length)) for vector in basis)
        speed = mixed((0, 0), (p, q), plus=1, times_speed=True)
        pairs = []
        for direction in self.directions:
            along = [float(vector @ direction) for vector in basis]
            u = mixed(along, (p, q), times_speed=True, rooted=True)
            a = weighted_sum(self.normal_part(direction), acceleration, length)
            pairs.append((keep.when_read(u), keep.when_read(a)))
        if size != 1:
            p, q = (weighted_sum([math.sqrt(size)], [x], length) for x in (p, q))
        return Projection(pairs, speed, (p, q))
