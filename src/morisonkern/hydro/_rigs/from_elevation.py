"""Kinematics under a measured surface, by linear theory, as finite-support filters."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._base.checks import Floats
from ..._base.signal import Signal, combined, signed_root, spans
from ...kernels._passes.moments import survey
from ...signals import _fftw
from ...signals._convolve import FilterBank
from ...signals._filters import LowPass, transition_width, widest_low_pass
from ...signals._spectrum import choose_low_pass, peak_frequency
from .._dispersion import decay, solve_dispersion
from .sensors import finite_taps

_LEVELS = 20
_REACH_PERIODS = 4
# Past this many times the peak frequency a gauge shows mostly bound harmonics and noise, to which
# linear theory would give large, false velocities near the surface.
_GUARD = 4.0
_STEP = 1 << 16


@dataclass(frozen=True)
class Site:
    """Where kinematics are wanted: ``bottom`` to ``top``, which are equal for one level.

    With a ``pivot``, each strip of the span is weighted by its height above that, over the ``arm``.
    """

    depth: float
    bottom: float
    top: float
    follows_surface: bool
    wheeler: bool
    gauge_offset: float
    current: float
    gravity: float
    pivot: float | None = None
    needs_vertical_acceleration: bool = False

    @property
    def is_at_gauge(self) -> bool:
        return self.gauge_offset == 0

    @property
    def row_count(self) -> int:
        """How many rows a field's ``evaluate`` gives."""
        return 6 if self.needs_vertical_acceleration else 5

    @property
    def arm(self) -> float:
        """The span's mean distance from the pivot. It is negative for a pivot above the middle."""
        low, high = self.bottom - (self.pivot or 0), self.top - (self.pivot or 0)
        return math.copysign((high * abs(high) - low * abs(low)) / (2 * (high - low)), low + high)


def guard_filter(elevation: Signal, dt: float) -> LowPass:
    cutoff = np.fmin(choose_low_pass(elevation, dt).cutoff, _GUARD * peak_frequency(elevation, dt))
    return widest_low_pass(float(f"{cutoff:.3g}"), dt, len(elevation))


class WaveField:
    """Velocity and acceleration at the pile, at a level or averaged over a span."""

    def __init__(self, elevation: Signal, dt: float, site: Site, guard: LowPass) -> None:
        self._site, self._dt, self._guard = site, dt, guard
        self.still_water = survey(elevation).mean
        self._peak = float(np.fmin(peak_frequency(elevation, dt), guard.cutoff))
        # Levels are spaced evenly in log(1 - z/scale): closely where short waves still reach.
        top_omega = 2 * math.pi * (guard.cutoff + transition_width(guard, dt))
        self._scale = 2 * site.gravity / top_omega**2
        self.reach = self._choose_reach(len(elevation))
        self._nodes, self._weights = np.zeros(1), np.full(1, 2.0)
        if site.top > site.bottom:
            self._nodes, self._weights = legendre.leggauss(_LEVELS)
        centred = combined(lambda eta: eta - self.still_water, elevation)
        self._bank = FilterBank(centred, self._taps())

    def _wave_numbers(self, frequency: Any) -> Floats:
        site = self._site
        return solve_dispersion(2 * np.pi * frequency, site.depth, site.current, site.gravity)

    def _choose_reach(self, length: int) -> int:
        """A few peak periods, and the time that the slower waves take from gauge to pile."""
        k = self._wave_numbers(self._peak * np.array([1.0, 1.01]))
        if np.isnan(k).any():
            raise ValueError(
                f"current {self._site.current:g} blocks waves at the peak, {self._peak:.3g} Hz"
            )
        slowness = (k[1] - k[0]) / (2 * np.pi * 0.01 * self._peak)
        travel = 2 * abs(self._site.gauge_offset) * slowness * self._guard.cutoff / self._peak
        settle = min(_REACH_PERIODS / self._peak / self._dt, length / 4)
        return max(self._guard.reach(self._dt), math.ceil(settle + travel / self._dt))

    def _mapped(self, z: Any) -> Any:
        return np.log1p(-np.minimum(z, 0) / self._scale)

    def _level(self, mapped: Any) -> Any:
        return -self._scale * np.expm1(mapped)

    def _quadrature(self, bottom: Any, top: Any) -> list[tuple[Any, Any]]:
        """Each node's mapped level, and the length of pile that it stands for."""
        low, high = self._mapped(bottom), self._mapped(top)
        mapped = [high + (low - high) * (node + 1) / 2 for node in self._nodes]
        return [
            (m, weight * (low - high) / 2 * self._scale * np.exp(m))
            for m, weight in zip(mapped, self._weights, strict=True)
        ]

    def _taps(self) -> Floats:
        """Filters for the surface at the pile, then for u, a and w at each level.

        With stretching the levels move, so the filters give Chebyshev coefficients over depth.
        """
        site, size = self._site, _fftw.power_of_two(16 * self.reach)
        frequency = np.fft.rfftfreq(size, self._dt)
        frequency[0] = 1e-6 * frequency[1]
        k = self._wave_numbers(frequency)
        guard = abs(_fftw.rfft(self._guard.taps(self._dt), size))
        gain = np.where(np.isnan(k), 0, guard * np.exp(-1j * np.nan_to_num(k) * site.gauge_offset))
        k = np.nan_to_num(k, nan=1.0)
        if site.wheeler:
            grid = chebyshev.chebpts1(_LEVELS)
            levels = self._level((grid + 1) / 2 * self._deepest())
        else:
            nodes = self._quadrature(site.bottom, site.top)
            levels = np.array([*(self._level(m) for m, _ in nodes), site.top])
        along, up = decay(k, levels[:, None], site.depth)
        if site.wheeler:
            along, up = (chebyshev.chebfit(grid, x, _LEVELS - 1) for x in (along, up))
        speed = gain * (2 * np.pi * frequency - k * site.current)
        vertical = 1j * speed * (up if site.wheeler else up[-1:])
        gains = np.vstack((gain, speed * along, 2j * np.pi * frequency * speed * along, vertical))
        if site.needs_vertical_acceleration:
            gains = np.vstack((gains, 2j * np.pi * frequency * vertical))
        return np.array([finite_taps(row, self.reach) for row in gains])

    def _deepest(self) -> float:
        """The mapped level under which no stretched node can lie."""
        return float(
            self._mapped(-min(self._site.depth, 1e4 * self._scale - 2 * self._site.bottom))
        )

    def evaluate(self, start: int, stop: int, body: Floats | None) -> Floats:
        """Rows: the surface, the equivalent u relative to the body, a, and u and w at the top.

        The vertical acceleration follows, if the site needs it.
        """
        out = np.empty((self._site.row_count, stop - start))
        for i, j in spans(stop - start, _STEP):
            with np.errstate(all="ignore"):
                moving = 0.0 if body is None else body[i:j]
                out[:, i:j] = self._combine(self._bank.apply(start + i, start + j), moving)
        return out

    def _combine(self, rows: Floats, body: Any) -> list[Any]:
        site, surface = self._site, rows[0]
        count = _LEVELS if site.wheeler else len(self._nodes) + 1
        us, accelerations = rows[1 : 1 + count], rows[1 + count : 1 + 2 * count]
        ws, *vertical_accelerations = np.split(rows[1 + 2 * count :], site.row_count - 4)
        bottom, top, stretch = site.bottom, site.top, 1.0
        if site.wheeler:
            stretch = 1 + surface / site.depth
            bottom = (site.bottom - surface) / stretch
            top = 0 * surface if site.follows_surface else (site.top - surface) / stretch

            def at(coefficients: Floats, mapped: Any, index: int) -> Any:
                return chebyshev.chebval(2 * mapped / self._deepest() - 1, coefficients, False)
        else:

            def at(coefficients: Floats, mapped: Any, index: int) -> Any:
                return coefficients[index]

        top_u = at(us, self._mapped(top), -1) + site.current - body
        top_w = at(ws, self._mapped(top), -1)
        if site.top == site.bottom:
            wet = np.where(top > 0, np.nan, 1.0)
            return [
                surface,
                top_u * wet,
                at(accelerations, self._mapped(top), -1) * wet,
                top_u,
                top_w,
                *(at(x, self._mapped(top), -1) * wet for x in vertical_accelerations),
            ]
        drag = inertia = 0.0
        for index, (mapped, length) in enumerate(self._quadrature(bottom, top)):
            u = at(us, mapped, index) + site.current - body
            share = length * stretch / (site.top - site.bottom)
            if site.pivot is not None:
                level = self._level(mapped) * stretch + (surface if site.wheeler else 0)
                share = share * (level - site.pivot) / site.arm
            drag, inertia = (
                drag + share * u * abs(u),
                inertia + share * at(accelerations, mapped, index),
            )
        return [surface, signed_root(np.asarray(drag)), inertia, top_u, top_w]
