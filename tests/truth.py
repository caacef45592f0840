"""Simulated seas, meters and forces whose answers are known.

Nothing here imports morisonkern. The sea has Gaussian components, the force comes straight from
Morison's equation, and phase is that of the analytic signal, unlike in ``simulate``.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import newton
from scipy.signal import hilbert

RHO, G = 1025.0, 9.81


def morison(u, a, diameter, cd, cm):
    return cd * RHO * diameter / 2 * u * abs(u) + cm * RHO * np.pi * diameter**2 / 4 * a


def wave_numbers(omega, depth):
    guess = omega**2 / G / np.sqrt(np.tanh(omega**2 * depth / G))
    return newton(lambda k: G * k * np.tanh(k * depth) - omega**2, guess, tol=1e-12)


def up_crossings(x):
    return int(np.count_nonzero((x[:-1] < 0) & (x[1:] >= 0)))


@dataclass
class Sea:
    """``shape`` is "jonswap", "f-4" up to the Nyquist frequency, "regular" or "focused"."""

    seed: int
    rate: float = 10
    hs: float = 6
    tp: float = 10
    duration: float = 1200
    shape: str = "jonswap"
    depth: float = 40
    z: float = -5

    def __post_init__(self):
        self.random = np.random.default_rng([self.seed, 1988])
        self.dt, self.count = 1 / self.rate, round(self.duration * self.rate)
        self.time = self.dt * np.arange(self.count)
        self.size = fft.next_fast_len(int(1.3 * self.count), real=True)
        self.hertz = fft.rfftfreq(self.size, self.dt)
        ratio = self.hertz * self.tp
        self.band = (ratio > 0.4) & (ratio < (np.inf if self.shape == "f-4" else 6))
        self.omega, ratio = 2 * np.pi * self.hertz[self.band], ratio[self.band]
        self.k = wave_numbers(self.omega, self.depth)
        self.components = self._components(ratio)
        self.eta = self.series(1)
        self.u, self.a = self.flow()

    def _components(self, ratio):
        if self.shape == "regular":
            phase = np.exp(2j * np.pi * self.random.random())
            return self.hs / 2 * phase * (np.arange(len(ratio)) == np.argmin(abs(ratio - 1)))
        if self.shape == "f-4":
            density = ratio**-4 * np.exp(-(ratio**-4))
        else:
            width = np.where(ratio < 1, 0.07, 0.09)
            peak = 3.3 ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
            density = ratio**-5 * np.exp(-1.25 * ratio**-4) * peak
        if self.shape == "focused":
            broad = np.exp(-0.5 * ((ratio - 1.1) / 0.4) ** 2)
            focus = self.duration * self.random.uniform(0.4, 0.6)
            return self.hs / 2 * broad / broad.sum() * np.exp(-1j * self.omega * focus)
        draws = self.random.standard_normal((2, len(ratio)))
        return self.hs / 4 * np.sqrt(density / density.sum()) * (draws[0] + 1j * draws[1])

    def series(self, gain):
        spectrum = np.zeros(len(self.hertz), complex)
        spectrum[self.band] = self.components * gain
        return fft.irfft(spectrum * self.size / 2, self.size)[: self.count]

    def gains(self, z):
        """Horizontal and vertical velocity for a unit of elevation, at a level."""
        up, down = np.exp(self.k * z), np.exp(-self.k * (z + 2 * self.depth))
        scale = self.omega / (1 - np.exp(-2 * self.k * self.depth))
        return scale * (up + down), 1j * scale * (up - down)

    def flow(self, late=0.0):
        gain = self.gains(self.z)[0] * np.exp(-1j * self.omega * late)
        return self.series(gain), self.series(1j * self.omega * gain)

    def phase(self):
        """In radians, 0 at the velocity's crest."""
        return np.angle(hilbert(self.u))

    def white(self, share, of):
        return share * of.std() * self.random.standard_normal(self.count)

    def coloured(self, share, density):
        """Noise of a given spectrum, as a share of the velocity's deviation, and its derivative."""
        draws = self.random.standard_normal((2, len(self.hertz)))
        spectrum = np.sqrt(density(self.hertz)) * (draws[0] + 1j * draws[1])
        noise, slope = (
            fft.irfft(spectrum * gain, self.size)[: self.count]
            for gain in (1, 2j * np.pi * self.hertz)
        )
        scale = share * self.u.std() / noise.std()
        return scale * noise, scale * slope

    def meter_noise(self, kind, share):
        if kind == "white":
            return self.white(share, self.u)
        if kind == "turbulent":
            return self.coloured(share, lambda f: (1 + (f / 0.1) ** 2) ** (-5 / 6))[0]
        shaking = min(12 / self.tp, 0.35 * self.rate)
        return self.coloured(share, lambda f: np.exp(-0.5 * ((f / shaking - 1) / 0.02) ** 2))[0]

    def force(self, diameter, cd=1.0, cm=1.8, noise=0.02, late=0.0):
        exact = morison(*self.flow(late), diameter, cd, cm)
        return exact + self.white(noise, exact)


def spread_flow(sea, heading, spreading, current=(0, 0)):
    """Velocity and acceleration vectors at the sea's level. Angles are in degrees."""
    angles = np.radians(heading + spreading * sea.random.standard_normal(len(sea.omega)))
    horizontal, vertical = sea.gains(sea.z)
    gains = horizontal * np.cos(angles), horizontal * np.sin(angles), vertical
    velocity = np.array([sea.series(gain) for gain in gains]) + np.array([*current, 0])[:, None]
    return velocity, np.array([sea.series(1j * sea.omega * gain) for gain in gains])


def force_vector(velocity, acceleration, axis, diameter, cd, cm):
    """The force on a unit length, by the cross-flow principle, as e × (v × e)."""
    e = np.array(axis) / np.linalg.norm(axis)
    v, a = (np.cross(e, np.cross(x.T, e)).T for x in (velocity, acceleration))
    drag = cd * RHO * diameter / 2 * np.linalg.norm(v, axis=0) * v
    return drag + cm * RHO * np.pi * diameter**2 / 4 * a


def pile_loads(sea, diameter, cd, cm, pivot, strips=200):
    """The force on a pile from the bed to still water, and its moment about a level."""
    force = moment = 0
    for z in (np.arange(strips) + 0.5 - strips) / strips * sea.depth:
        gain = sea.gains(z)[0]
        part = morison(sea.series(gain), sea.series(1j * sea.omega * gain), diameter, cd, cm)
        force, moment = (
            force + part * sea.depth / strips,
            moment + part * (z - pivot) * sea.depth / strips,
        )
    return force, moment
