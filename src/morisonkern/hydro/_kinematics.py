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
    """The water's horizontal flow under a measured surface, as ``kinematics`` gives it.

    Attributes
    ----------
    u : array
        The velocity at each sample, in m/s. Over a span it is the velocity whose ``u|u|`` equals
        the mean of ``u|u|`` along the span, so that it gives the right total drag.
    a : array
        The acceleration at each sample, in m/s². Over a span it is the mean along the span.
    reach : int
        The number of samples at each end, and beside each gap, that are only approximate.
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
    """The water's velocity and acceleration under a measured surface, by linear wave theory.

    Levels are measured upwards from still water, which is the elevation's mean.

    Parameters
    ----------
    elevation : array
        One record of the surface's height at the wave gauge, in m.
    dt : float
        The time from one sample to the next, in s.
    depth : float
        The water's depth in m. It may be ``math.inf`` if ``z`` or ``span`` is given.
    z : float, optional
        The one level in m at which the flow is wanted, such as ``-0.4``.
    span : (float, float), optional
        The levels in m between which the flow is averaged, such as ``(-0.6, 0)``. With neither this
        nor ``z``, the span is from the bed to still water.
    wheeler : bool
        Stretch the flow up to the moving surface, by Wheeler's method. A level above still water
        needs this.
    gauge_offset : float
        How far the pile stands down-wave of the gauge, in m.
    current : float
        A steady current in m/s, positive along the waves. It is added to the flow, and it changes
        the wavelengths.
    filter : LowPass, optional
        The filter that keeps out high-frequency noise. By default it is set from the spectrum.
    fluid : Fluid
        The water. Only its gravity is used.

    Returns
    -------
    Kinematics
        The velocity ``u`` in m/s, the acceleration ``a`` in m/s², and the ``reach`` in samples.

    Examples
    --------
    >>> import numpy as np
    >>> from morisonkern import hydro
    >>> elevation = 3 * np.cos(2 * np.pi * 0.25 * np.arange(1440) / 9)
    >>> u, a, reach = hydro.kinematics(elevation, 0.25, depth=30, z=-4)
    >>> print(f"{u[reach:-reach].max():.1f} m/s")
    1.9 m/s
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
