"""The flow under a measured surface, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base import checks
from .._base.checks import Floats
from .._base.member import SEAWATER, Fluid
from ..signals._filters import LowPass, check_reach
from ._rigs.from_elevation import WaveField, guard_filter
from ._rigs.rig import Rig


class Kinematics(NamedTuple):
    """Velocity and acceleration. Over a span, ``u`` is the one whose ``u|u|`` is the span's mean.

    ``reach`` is the number of samples at each end, and beside each gap, that are approximate.
    """

    u: Floats
    a: Floats
    reach: int


def kinematics(
    elevation: Any,
    dt: float,
    depth: float,
    *,
    z: float | None = None,
    span: Sequence[float] | None = None,
    wheeler: bool = False,
    gauge_offset: float = 0.0,
    current: float = 0.0,
    filter: LowPass | None = None,
    fluid: Fluid = SEAWATER,
) -> Kinematics:
    """The flow under a measured surface, by linear theory, at level ``z`` or over ``span``.

    The span is by default from the bed to still water, which is the elevation's mean. The pile
    stands ``gauge_offset`` down-wave of the gauge. ``filter`` keeps out high-frequency noise, and
    is by default set from the spectrum.
    """
    values, dt = checks.series("elevation", elevation), checks.positive("dt", dt)
    depth = checks.positive("depth", depth, infinite=True)
    levels: Any = span
    rig = Rig(filter, False, depth, z, levels, wheeler, gauge_offset, current)
    guard = (
        guard_filter(values, dt) if filter is None else checks.instance("filter", filter, LowPass)
    )
    check_reach(guard, dt, len(values))
    waves = WaveField(values, dt, rig.site(checks.instance("fluid", fluid, Fluid).gravity), guard)
    rows = waves.evaluate(0, len(values), None)
    return Kinematics(rows[1], rows[2], waves.reach)
