"""Simulated forces that do not obey Morison's equation, and the faults of a rig.

Nothing here imports morisonkern. The physics is built half-wave by half-wave, and a load cell is
integrated in time, so neither shares a convention with the product.
"""

import functools

import numpy as np
from scipy.signal import lfilter, lsim, resample
from truth import RHO, Sea, morison


def half_waves(u):
    """The start and stop of each run of one sign."""
    edges = np.flatnonzero(np.diff(u > 0)) + 1
    return list(zip([0, *edges], [*edges, len(u)], strict=True))


def dnv_coefficients(kc, steady_cd=0.65):
    """Cd and Cm of a smooth cylinder, as independent readings of DNV-RP-C205 give them."""
    at_pi = 1.5 - 0.024 * (12 / steady_cd - 10)
    knots = [0.75, 2, 12, 20 * steady_cd + 6, 40 * steady_cd + 6, 80]
    wake = np.interp(kc, knots, [at_pi - 1, at_pi - 1, at_pi, 1.26, 1.1, 1])
    return steady_cd * wake, 1 + np.clip(1 - 0.044 * (kc - 3), 0.6 - (steady_cd - 0.65), 1)


def by_kc(sea, diameter):
    """Each half-wave has the coefficients of its own KC, blended from one to the next."""
    halves = half_waves(sea.u)
    kc = [abs(sea.u[i:j]).max() * 2 * (j - i) * sea.dt / diameter for i, j in halves]
    centres = [(i + j) / 2 for i, j in halves]
    cd, cm = dnv_coefficients(np.interp(np.arange(sea.count), centres, kc))
    return morison(sea.u, sea.a, diameter, cd, cm)


def shedding(sea, diameter):
    """The drag swings by a tenth, at twice the frequency of the vortices."""
    turns = np.cumsum(0.2 * abs(sea.u) / diameter) * sea.dt
    return morison(sea.u, sea.a, diameter, 1 + 0.1 * np.sin(4 * np.pi * turns), 1.8)


def returning_wake(sea, diameter):
    """The wake of each half-wave is swept back over the member, and fades."""
    fading = np.exp(-sea.dt / (0.2 * sea.tp))
    wake = -0.3 * lfilter([1 - fading], [1, -fading], sea.u)
    return morison(sea.u + wake * (wake * sea.u > 0), sea.a, diameter, 1.0, 1.8)


def residue(sea, diameter):
    """Sarpkaya's third and fifth harmonics, in the phase of each half-wave."""
    extra = np.zeros(sea.count)
    for i, j in half_waves(sea.u):
        angle, peak = np.pi * (np.arange(j - i) + 0.5) / (j - i), abs(sea.u[i:j]).max()
        shape = 0.12 * np.sin(3 * angle + 0.9) + 0.04 * np.sin(5 * angle + 2)
        extra[i:j] = np.sign(sea.u[i]) * RHO * diameter / 2 * peak**2 * shape
    return morison(sea.u, sea.a, diameter, 1.0, 1.8) + extra


def exact(sea, diameter):
    return morison(sea.u, sea.a, diameter, 1.0, 1.8)


OTHER_FORCES = {"KC": by_kc, "shedding": shedding, "wake": returning_wake, "residue": residue}
FORCES = {"Morison": exact, **OTHER_FORCES}


def resampled(values, factor):
    """Band-limited, with the ends mirrored."""
    return resample(np.concatenate((values, values[::-1])), 2 * factor * len(values))[
        : factor * len(values)
    ]


def rung(force, dt, hertz, damping):
    """What a load cell on a spring reads."""
    omega, fine = 2 * np.pi * hertz, max(1, int(np.ceil(40 * hertz * dt)))
    spring = [omega**2], [1, 2 * damping * omega, omega**2]
    force = resampled(force, fine)
    return lsim(spring, force - force[0], dt / fine * np.arange(len(force)))[1][::fine] + force[0]


def up_wave(sea, distance, late=0.0):
    """The velocity at a meter that the waves reach first, or whose clock is early."""
    return sea.series(sea.gains(sea.z)[0] * np.exp(1j * (sea.k * distance + sea.omega * late)))


def with_wind_sea(sea, hs, tp):
    """Adds short waves to the flow, as a meter just under the surface feels them."""
    wind = Sea(sea.seed + 1000, sea.rate, hs=hs, tp=tp, duration=sea.duration, z=-0.5)
    sea.u, sea.a = sea.u + wind.u, sea.a + wind.a
    return sea


def drifting_zero(sea, size):
    """A slope and a slow swing, with a standard deviation of ``size``."""
    part = sea.time / sea.duration
    curve = part + 0.3 * np.sin(2 * np.pi * (1.3 * part + sea.random.random()))
    return size * curve / curve.std()


def spiked(sea, velocity, count):
    """Spikes of one or two samples, and of 2 to 10 standard deviations."""
    velocity = velocity.copy()
    for at in sea.random.choice(np.arange(20, sea.count - 20, 10), count, replace=False):
        size = sea.random.choice([-1, 1]) * sea.random.uniform(2, 10) * sea.u.std()
        velocity[at : at + sea.random.integers(1, 3)] += size
    return velocity


def wrapped(velocity, limit):
    return (velocity + limit) % (2 * limit) - limit


def frequent_gaps(sea, missing=4):
    """A mask of that many samples in every 60 to 70."""
    mask = np.zeros(sea.count, bool)
    for at in np.cumsum(sea.random.integers(60, 71, sea.count // 60)):
        mask[at : at + missing] = True
    return mask


@functools.cache
def _stream_function(level):
    """The surface, and the drag and inertia for coefficients of 1, through one period of 9 s.

    The wave is raschii's, and the strips of a pile are summed here, up to the moving surface.
    """
    import raschii
    from scipy.optimize import brentq

    def wave_of(length):
        return raschii.FentonWave(10, 25, length, N=16, g=9.80665)

    length = brentq(lambda x: x / wave_of(x).c - 9, 110, 135, xtol=1e-7)
    wave, x = wave_of(length), -length * np.arange(90) / 90
    surface = wave.surface_elevation(x, 0.0, False)
    strips = 1 if level else 150
    heights = np.outer((np.arange(strips) + 0.5) / strips, 25 + surface)
    heights, lengths = (
        (0 * heights + 25 + level, 1) if level else (heights, (25 + surface) / strips)
    )
    before, u, after = (
        wave.velocity(np.tile(x, strips), heights.ravel(), time, True)[:, 0].reshape(strips, -1)
        for time in (-1e-3, 0.0, 1e-3)
    )
    terms = [morison(u, (after - before) / 2e-3, 1.0, *x).sum(axis=0) * lengths for x in np.eye(2)]
    return surface, np.array(terms)


def steep_wave(level, wake, seed):
    """The time step, a gauge's record and the force on a pile of 1 m, and its true Cd and Cm."""
    random, (surface, terms) = np.random.default_rng(seed), _stream_function(level)
    force = [1.0, 1.8] @ terms
    force = force + wake * force.std() * np.sin(6 * np.pi * np.arange(90) / 90 + seed)
    at = (np.arange(2750) + 17 * seed) % 90
    noisy = (x[at] + 0.01 * x.std() * random.standard_normal(len(at)) for x in (surface, force))
    return 0.1, *noisy, np.linalg.lstsq(terms.T, force)[0]
