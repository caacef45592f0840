"""Simulated records whose coefficients are known."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import Floats
from .._base.member import Member
from .._base.record import Record
from ..kernels._passes.combinations import signed_root
from ..signals._waves import split_waves
from ._dispersion import decay, solve_dispersion
from ._loads import morison_force

Coefficient = float | Callable[[Floats], Floats]


def simulate(
    member: Member,
    *,
    cd: Coefficient = 1.0,
    cm: Coefficient = 2.0,
    duration: float = 1200.0,
    rate: float = 20.0,
    height: float = 6.0,
    period: float = 9.0,
    regular: bool = False,
    depth: float = 30.0,
    z: float = -4.0,
    current: float = 0.0,
    noise: float = 0.0,
    velocity_noise: float = 0.0,
    lag: float = 0.0,
    with_acceleration: bool = False,
    seed: int = 0,
    heading: float = 0.0,
    spreading: float = 0.0,
    cross_current: float = 0.0,
    turbulence: float = 0.0,
) -> Record:
    """A simulated record with known coefficients, for trying a method or planning a test.

    The flow at one level follows linear wave theory, and the force follows Morison's equation. An
    irregular sea has a JONSWAP spectrum.

    Parameters
    ----------
    member : Member
        What the force acts on, and the fluid.
    cd, cm : float or callable
        The drag and inertia coefficients. Either may be a function of an array of phases in
        radians. The phase runs evenly from 0 to 2π between up-crossings of the surface.
    duration : float
        The length of the record, in s.
    rate : float
        The sampling rate, in Hz. It must give at least 4 samples a period.
    height : float
        The significant wave height, or a regular wave's height from trough to crest, in m.
    period : float
        The period at the spectrum's peak, or a regular wave's period, in s.
    regular : bool
        Make a regular wave, and not an irregular sea.
    depth : float
        The water's depth in m, or ``math.inf``.
    z : float
        The level of the member in m, from ``-depth`` at the bed to 0 at still water.
    current : float
        A steady current along x, in m/s. It is simply added, and does not change the waves.
    noise : float
        White noise in the force, as a fraction of the force's standard deviation.
    velocity_noise : float
        White noise in the velocity, as a fraction of the velocity's standard deviation.
    lag : float
        The time in s by which the force is late.
    with_acceleration : bool
        Give the record the exact acceleration too.
    seed : int
        The seed of the random sea and noise. The same seed gives the same record.
    heading : float
        Where the waves go, in degrees anticlockwise from x.
    spreading : float
        The standard deviation of an irregular sea's directions, in degrees.
    cross_current : float
        A steady current along y, in m/s.
    turbulence : float
        Turbulence at the meter that the member does not feel, as a fraction of the velocity's
        standard deviation.

    Returns
    -------
    Record
        The elevation in m, the velocity and vertical velocity in m/s, and the force in N. With a
        ``heading``, ``spreading`` or ``cross_current``, it has the cross channels too.

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.simulate(mk.Member(0.5), cd=1.2, cm=1.8, duration=60, noise=0.05)
    Record(1200 samples at 20 Hz: elevation, velocity, force, vertical_velocity)
    """
    gravity = checks.instance("member", member, Member).fluid.gravity
    dt, period = 1 / checks.positive("rate", rate), checks.positive("period", period)
    count = max(2, round(checks.positive("duration", duration) / dt))
    height, depth = (
        checks.positive("height", height),
        checks.positive("depth", depth, infinite=True),
    )
    if not -depth <= checks.real("z", z) <= 0:
        raise ValueError(f"z must be between {-depth:g} and 0, not {z:g}")
    if period < 4 * dt:
        raise ValueError(f"rate must give at least 4 samples a period, not {period / dt:g}")
    current, lag = checks.real("current", current), checks.real("lag", lag)
    random = np.random.default_rng(checks.whole("seed", seed, 0))
    omega, synthesise = (
        _one_wave(height, period, count, dt)
        if regular
        else _jonswap(height, period, count, dt, random)
    )
    along, up = omega * decay(solve_dispersion(omega, depth, 0, gravity), z, depth)

    heading, cross_current = (
        checks.real("heading", heading),
        checks.real("cross_current", cross_current),
    )
    directions = np.radians(heading)
    if checks.non_negative("spreading", spreading):
        if regular:
            raise ValueError("spreading applies to an irregular sea, not to a regular wave")
        directions = np.radians(heading + spreading * random.standard_normal(len(omega)))
    # The prefix of each horizontal channel, its share of each component's flow, and its current.
    axes = [("", np.cos(directions), current)]
    if heading or spreading or cross_current:
        axes.append(("cross_", np.sin(directions), cross_current))

    def flow(delay: Any) -> tuple[list[Floats], list[Floats]]:
        velocities = [synthesise(along * share * delay) + steady for _, share, steady in axes]
        return velocities, [synthesise(1j * omega * along * share * delay) for _, share, _ in axes]

    late = np.exp(-1j * omega * lag)
    velocities, accelerations = flow(1)
    if callable(cd) or callable(cm):
        phase = _phase(synthesise(late), period / dt)
        cd, cm = (c(phase) if callable(c) else c for c in (cd, cm))  # type: ignore[assignment]
    forces = _forces(*(flow(late) if lag else (velocities, accelerations)), member, cd, cm)
    sizes = [np.sqrt(np.sum(np.var(parts, axis=1))) for parts in (forces, velocities)]
    for name, level, parts, size in (
        ("noise", noise, forces, sizes[0]),
        ("velocity_noise", velocity_noise, velocities, sizes[1]),
    ):
        for channel in parts if checks.non_negative(name, level) else ():
            channel += level * size * random.standard_normal(count)
    for channel in velocities if checks.non_negative("turbulence", turbulence) else ():
        channel += turbulence * sizes[1] * _turbulence(count, dt / period, random)
    channels: dict[str, Any] = {}
    for (prefix, _, _), u, a, f in zip(axes, velocities, accelerations, forces, strict=True):
        channels |= {f"{prefix}velocity": u, f"{prefix}force": f}
        channels[f"{prefix}acceleration"] = a if with_acceleration else None
    record = Record(
        dt,
        elevation=synthesise(np.ones_like(omega)),
        vertical_velocity=synthesise(1j * up),
        units="SI" if abs(gravity - 9.8) < 0.1 and member.fluid.density > 500 else None,
        **channels,
    )
    record.source = "simulated"
    return record


def _forces(
    velocities: list[Floats], accelerations: list[Floats], member: Member, cd: Any, cm: Any
) -> list[Floats]:
    if len(velocities) > 1:
        speed = np.hypot(*velocities)
        velocities = [signed_root(speed * u) for u in velocities]
    return [
        morison_force(u, a, member, cd, cm) for u, a in zip(velocities, accelerations, strict=True)
    ]


def _turbulence(count: int, step: float, random: np.random.Generator) -> Floats:
    """Von Kármán's spectrum, of unit variance and one wave's scale. ``step`` is in waves."""
    shape = (1 + np.fft.rfftfreq(count, step) ** 2) ** (-5 / 12)
    values = np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * shape, count)
    return (values - values.mean()) / values.std()


def _phase(surface: Floats, period: float) -> Floats:
    """Before the first whole wave and after the last, it runs on at the ``period`` in samples."""
    after = np.unique(split_waves(surface))
    below, above = surface[after - 1] - surface.mean(), surface[after] - surface.mean()
    crossings = after - np.clip(above / (above - below), 0, 1) if len(after) else np.zeros(1)
    samples = np.arange(len(surface))
    turns = np.interp(samples, crossings, np.arange(len(crossings)))
    return 2 * np.pi * ((turns + (samples - np.clip(samples, *crossings[[0, -1]])) / period) % 1)


#: Turns a complex gain at each frequency into a time series.
Synthesis = Callable[[Any], Floats]


def _one_wave(height: float, period: float, count: int, dt: float) -> tuple[Floats, Synthesis]:
    omega = np.array([2 * np.pi / period])
    carrier = height / 2 * np.exp(1j * omega * dt * np.arange(count))
    return omega, lambda gain: (gain * carrier).real.copy()


def _jonswap(
    height: float, period: float, count: int, dt: float, random: np.random.Generator
) -> tuple[Floats, Synthesis]:
    # Longer than the record, so that its ends do not meet as a real record's would not.
    size = 1 << int(max(1.1 * count, 64 * period / dt)).bit_length()
    ratio = np.fft.rfftfreq(size, dt) * period
    band = np.flatnonzero((ratio > 0.5) & (ratio < min(4, 0.4 * period / dt)))
    ratio = ratio[band]
    peak = np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
    density = ratio**-5 * np.exp(-1.25 * ratio**-4) * 3.3**peak
    amplitude = height / 4 * np.sqrt(2 * density / density.sum())
    components = amplitude * np.exp(2j * np.pi * random.random(len(band))) * size / 2

    def synthesise(gain: Any) -> Floats:
        spectrum = np.zeros(size // 2 + 1, complex)
        spectrum[band] = components * gain
        return np.fft.irfft(spectrum, size)[:count].copy()

    return 2 * np.pi * ratio / period, synthesise
