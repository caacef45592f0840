"""The analysis of one record."""

from collections.abc import Iterable, Sequence
from typing import Any

from .._base import checks
from .._base.member import Member
from .._base.record import Record
from .._base.threads import limited
from .._store.manifest import TABLES
from ..kernels._screening import Screen
from ..signals._filters import Filter
from ._analysis import Analysis
from ._pipeline.settings import DEFAULT_SCREEN, Settings


def analyze(
    record: Record,
    member: Member,
    *,
    filter: Filter | None = None,
    ntime: int = 4,
    window: int | None = None,
    procedure: str = "endpoint",
    screen: Screen | None = DEFAULT_SCREEN,
    stride: int = 1,
    method: str = "least_squares",
    weight_power: float = 0.0,
    lag: float | str = 0.0,
    force_offset: float | str = 0.0,
    stderr: bool = False,
    noise: float | None = None,
    filter_velocity: bool = False,
    level: float | None = None,
    hysteresis: float | None = None,
    depth: float | None = None,
    z: float | None = None,
    span: Sequence[float] | None = None,
    wheeler: bool = False,
    gauge_offset: float = 0.0,
    current: float = 0.0,
    mass: float = 0.0,
    bridge: float | None = None,
    axis: Sequence[float] | None = None,
    force_direction: Sequence[float] | None = None,
    heading: float | None = None,
    pivot: float | None = None,
    sensor_level: float | None = None,
    parameters: str | Iterable[str] = (),
    tables: Iterable[str] = TABLES,
    threads: int | None = None,
    backend: str | None = None,
) -> Analysis:
    """Cd and Cm of a record: for all of it, each wave, each window and each interval.

    A measured acceleration is used if there is one; else ``filter`` differentiates the velocity.
    With no ``filter``, the force is used to tell flow from the meter's noise, and any such noise is
    filtered out of both terms. With one, the velocity in the drag term is filtered only if
    ``filter_velocity`` is set. Dropouts of up to ``bridge`` seconds are interpolated, and flagged;
    by default that is 1/25 of a wave, and 0 bridges none.

    ``ntime``,
    ``procedure``, ``screen`` and ``stride`` are ``two_point``'s, and ``window``, by default one
    wave, is ``sliding_fit``'s. ``method`` and ``weight_power`` are ``fit``'s, and ``level`` and
    ``hysteresis`` are ``split_waves``'s.

    ``lag`` is the seconds by which the force is late, or "auto" to apply a significant one.
    ``force_offset`` is a number to take off the force, or "fit" or "mean". ``stderr`` adds standard
    errors to the intervals and windows, for force noise ``noise`` if that is given.

    With no velocity, or with ``z`` or ``span``, the flow comes from the elevation. ``depth``,
    ``z``, ``span``, ``wheeler``, ``gauge_offset`` and ``current`` are ``hydro.kinematics``'s.
    ``mass`` is that of a moving member and its rig behind the load cell.

    ``axis`` is the member's direction, by default vertical, and ``force_direction`` that in which
    the force is measured, by default x. Both are (x, y, z), with x along the velocity channel, y
    along the cross velocity and z up. ``heading`` is where the waves go, in degrees anticlockwise
    from x, for flow from the elevation. A moment is about the level ``pivot``, by default the bed.
    Samples at which the surface is under ``sensor_level``, or under ``z``, are flagged and left
    out.

    ``parameters`` names dimensionless columns from ``hydro.PARAMETERS`` to add, or is "all".
    ``tables`` says which tables to make.
    """
    checks.instance("record", record, Record)
    chosen: dict[str, Any] = {
        "filter": filter,
        "ntime": ntime,
        "window": window,
        "procedure": procedure,
        "screen": screen,
        "stride": stride,
        "method": method,
        "weight_power": weight_power,
        "lag": lag,
        "force_offset": force_offset,
        "stderr": stderr,
        "noise": noise,
        "filter_velocity": filter_velocity,
        "level": level,
        "hysteresis": hysteresis,
        "depth": depth,
        "z": z,
        "span": span,
        "wheeler": wheeler,
        "gauge_offset": gauge_offset,
        "current": current,
        "mass": mass,
        "bridge": bridge,
        "axis": axis,
        "force_direction": force_direction,
        "heading": heading,
        "pivot": pivot,
        "sensor_level": sensor_level,
        "parameters": parameters,
        "tables": tables,
        "backend": backend,
    }
    with limited(threads):
        return Analysis(record, member, Settings(**chosen))
