"""The analysis of one record."""

from collections.abc import Iterable, Sequence
from typing import Any

from .._base import checks
from .._base.files import PathName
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
    steady: bool = False,
    filter: Filter | float | str | None = None,
    ntime: int = 4,
    window: int | str | None = None,
    procedure: str = "endpoint",
    screen: Screen | float | str | None = DEFAULT_SCREEN,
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
    theory: str = "linear",
    ringing: float | Sequence[float] | str | None = None,
    meter_offset: float | str = 0.0,
    repair: bool = True,
    tare: Record | PathName | None = None,
    stiffness: float = 0.0,
    linear_damping: float | str = 0.0,
    parameters: str | Iterable[str] = (),
    tables: Iterable[str] = TABLES,
    threads: int | None = None,
    backend: str | None = None,
) -> Analysis:
    """Cd and Cm of a record: for all of it, each wave, each window and each interval.

    Units are given here in SI. A record in feet and pounds takes those throughout. Levels are
    measured upwards from still water, so they are negative under it.

    Most records need no keyword. The keywords are described by rig, in this order:

    - A flow meter: ``meter_offset``, ``repair``, ``sensor_level``.
    - A wave gauge: ``depth``, ``z``, ``span``, ``theory``, ``wheeler``, ``gauge_offset``,
      ``current``, ``heading``, ``pivot``.
    - A driven body or a free decay: ``mass``, ``tare``, ``stiffness``, ``linear_damping``.
    - An inclined member: ``axis``, ``force_direction``.
    - Every rig, to correct the record: ``steady``, ``lag``, ``force_offset``, ``ringing``,
      ``bridge``, ``filter``, ``filter_velocity``.
    - Every rig, for the fit and the waves: ``method``, ``weight_power``, ``level``, ``hysteresis``.
    - Every rig, for the tables: ``tables``, ``ntime``, ``procedure``, ``screen``, ``window``,
      ``stride``, ``stderr``, ``noise``, ``parameters``.
    - Every rig, for speed: ``threads``, ``backend``.

    Parameters
    ----------
    record : Record
        The force, with the water's velocity, the surface elevation or the member's own motion.
    member : Member
        What the force acts on, and the fluid, as in ``Member(0.1, 0.5, fluid="freshwater")``.
    meter_offset : float or "auto"
        How far the member lies down-wave of the flow meter, in m. The velocity is carried that far
        by linear theory, in deep water unless ``depth`` is given. "auto" looks for the distance.
    repair : bool
        Repair a Doppler meter's wraps, and spikes in the velocity that the force does not share.
    sensor_level : float, optional
        The level in m of a sleeve or meter that the waves leave dry. Samples at which the surface
        is under it, or under ``z``, are flagged and left out.
    depth : float, optional
        The water's depth in m, or ``math.inf``. It is needed to get the flow from the elevation,
        which is done where there is no velocity, or where ``z`` or ``span`` is given.
    z : float, optional
        The level in m of a short sleeve that measures the force, such as ``-0.4``.
    span : (float, float), optional
        The levels in m between which the force acts, such as ``(-0.6, 0)``. With neither this nor
        ``z``, the force acts from the bed to still water.
    theory : str
        How the flow is worked out from the elevation: "linear", up to still water; or up to the
        moving surface, by "wheeler" stretching or, for regular waves, the "stream" function.
    wheeler : bool
        The same as ``theory="wheeler"``.
    gauge_offset : float
        How far the member lies down-wave of the wave gauge, in m.
    current : float
        A steady current in m/s, positive along the waves, where no velocity is measured.
    heading : float, optional
        Where the waves go, in degrees anticlockwise from x, for flow from the elevation.
    pivot : float, optional
        The level in m that a measured moment is about; by default the bed.
    mass : float
        The mass in kg of a moving member and of its rig behind the load cell. Its inertia is taken
        off the force.
    tare : Record, str or path, optional
        A run of a driven rig in air. Its inertia, friction, stiffness and zero are fitted, and
        taken off the force. A file is read with the options that ``record`` was read with.
    stiffness : float
        The stiffness in N/m of a spring behind the load cell, or of the buoyancy of a part that
        pierces the surface. With this, ``mass`` and no force channel, the record is a free decay.
    linear_damping : float or "fit"
        A force in proportion to the velocity past the member, in N·s/m, to take off. "fit" finds it
        along with Cd and Cm.
    axis : (float, float, float), optional
        The member's direction, such as ``(0, 1, 0)``; by default vertical. x lies along the
        velocity channel, y along the cross velocity, and z points up.
    force_direction : (float, float, float), optional
        The direction in which the force is measured; by default x.
    steady : bool
        Use only the steady cycles of a regular run. An irregular run loses only the still water at
        its ends. A notice says which stretch was used.
    lag : float or "auto"
        The time in s by which the force is late, such as ``0.02``. "auto" looks for a lag, and
        applies one that real physics cannot explain.
    force_offset : float, "fit", "mean" or "drift"
        A zero error in N to take off the force. "fit" finds it along with Cd and Cm, and "mean"
        takes the mean force. "drift" finds one that changes slowly.
    ringing : float, (float, float) or "auto", optional
        The load cell's natural frequency in Hz, from a tap test in water, or that with its damping
        ratio, such as ``(4.5, 0.03)``. Its ringing is taken out of the force. "auto" looks for it.
    bridge : float, optional
        The longest dropout in s that is interpolated, and flagged. By default it is 1/25 of a
        wave, and ``0`` bridges none.
    filter : float, str, LowPass, Harmonics or Cutoff, optional
        How the velocity is differentiated where no acceleration is measured: a low-pass cutoff in
        Hz such as ``0.5``, or text such as "lowpass:0.5:0.25", "harmonics:3" or "cutoff:0.44".
        None or "auto" picks a low-pass, and also filters a meter's noise out of both terms.
    filter_velocity : bool
        Put the velocity in the drag term through ``filter`` too.
    method : str
        The estimator for the whole record and each wave, from ``estimate.METHODS``, such as
        "least_squares" or "fourier".
    weight_power : float
        Weight each residual by the size of the force to this power. ``2`` favours the peaks.
    level : float, optional
        The level whose up-crossings divide the waves: in m if there is an elevation, and else in
        m/s. By default it is the mean, and follows a tide.
    hysteresis : float, optional
        How far past ``level`` a crossing must go to count, in the same unit. By default it is set
        from the noise.
    tables : list of str
        Which of "intervals", "windows" and "waves" to make.
    ntime : int
        Samples between the two points of each solve in the ``intervals`` table.
    procedure : str
        What a two-point solve uses: the "endpoint" samples, or means over its two halves, of the
        velocity ("average") or of the drag term itself ("integral").
    screen : Screen, float or str, optional
        The limits under which a two-point solve is blanked, as fractions of each wave's peaks. One
        number such as ``0.2`` sets all four. None or "none" blanks nothing.
    window : int, optional
        Samples in each sliding fit of the ``windows`` table. None or "auto" is one wave.
    stride : int
        Samples from one interval or window to the next.
    stderr : bool
        Add standard errors to the intervals and windows.
    noise : float, optional
        The standard deviation of the force's noise in N, for those errors. Giving it sets
        ``stderr``. By default it is estimated.
    parameters : str or list of str
        Dimensionless columns to add to the tables, from ``hydro.PARAMETERS``, such as
        ``["kc", "phase"]``, or "all".
    threads : int, optional
        The threads to use; by default all cores. It does not change the results.
    backend : str, optional
        "cpp" or "numba"; by default the first that is installed.

    Returns
    -------
    Analysis
        ``cd``, ``cm``, their standard errors, the ``warnings`` and the tables.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5, fluid="freshwater")
    >>> record = mk.simulate(pile, cd=1.2, cm=1.8, duration=300, seed=1)
    >>> found = mk.analyze(record, pile, filter="auto")
    >>> round(found.cd, 1), round(found.cm, 1)
    (1.2, 1.8)
    """
    checks.instance("record", record, Record)
    chosen: dict[str, Any] = {
        "steady": steady,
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
        "theory": theory,
        "ringing": ringing,
        "meter_offset": meter_offset,
        "repair": repair,
        "tare": tare,
        "stiffness": stiffness,
        "linear_damping": linear_damping,
        "parameters": parameters,
        "tables": tables,
        "backend": backend,
    }
    settings = Settings(**chosen)
    with limited(threads, settings.backend):
        return Analysis(record, member, settings)
