"""Kinematics under a measured surface, by linear theory, as finite-support filters."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._base.checks import Floats
from ..._base.lazy import lazy
from ..._base.signal import Signal, room_for
from ..._base.threads import parallel_map
from ...kernels._passes.combinations import less, mix, signed_root
from ...kernels._passes.moments import survey
from ...signals import _fftw
from ...signals._convolve import FilterBank
from ...signals._filters import LowPass, transition_width, widest_low_pass
from ...signals._spectrum import choose_low_pass, peak_frequency
from .._dispersion import decay, solve_dispersion
from .sensors import check_crossing, finite_taps

_LEVELS = 20
_REACH_PERIODS = 4
#: Past this many times the peak frequency a gauge shows mostly bound harmonics and noise, to which
#: linear theory would give large, false velocities near the surface.
GUARD = 4.0
# A span needs the first number of levels, and the second more for each unit of its mapped length.
# In JONSWAP seas from 5 to 200 m deep, Cd and Cm are then within 2e-4 of those from 20 levels.
_FEWEST_LEVELS, _MORE_LEVELS = 4, 1.5
# The flow's response to the surface dies away within this many times sqrt(depth / gravity). In
# JONSWAP seas up to 3,000 m deep, what wraps round is then under 1e-7 of the flow.
_RESPONSE_LASTS = 20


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
    cutoff = np.fmin(choose_low_pass(elevation, dt).cutoff, GUARD * peak_frequency(elevation, dt))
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
        # Stretching carries a whole pile's levels up and down with the surface, so in the stretched
        # water they stand still. Those of a sleeve or a span move, and need the flow at any level.
        self._levels_move = site.wheeler and not site.follows_surface
        self._nodes, self._weights = _gauss_rule(self._level_count())
        self._bank = FilterBank(less(elevation, self.still_water), self._taps())

    def _level_count(self) -> int:
        site = self._site
        if site.top == site.bottom:
            return 1
        extent = self._mapped(site.bottom) - self._mapped(site.top)
        return (
            _LEVELS
            if self._levels_move
            else min(math.ceil(_FEWEST_LEVELS + _MORE_LEVELS * extent), _LEVELS)
        )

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
        check_crossing("gauge_offset", self._site.gauge_offset, slowness, length * self._dt)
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

    def _transform_size(self) -> int:
        """Enough for the response to die away before it wraps round onto the taps.

        That takes longer in deeper water, and longest where an opposing current blocks some waves.
        """
        site, reach = self._site, self.reach
        lasts = _RESPONSE_LASTS * math.sqrt(site.depth / site.gravity) / self._dt
        return _fftw.power_of_two(
            16 * reach if site.current < 0 else min(4 * reach + lasts, 16 * reach)
        )

    def _taps(self) -> Floats:
        """Filters for the surface at the pile, and then for u, a, w and perhaps w's derivative.

        Where the levels move, each of those has Chebyshev coefficients over depth. Elsewhere u has
        each level and the top. The inertia is linear, so its levels are summed into one filter.
        """
        site, size = self._site, self._transform_size()
        frequency = np.fft.rfftfreq(size, self._dt)
        frequency[0] = 1e-6 * frequency[1]
        guard = abs(_fftw.rfft(self._guard.taps(self._dt), size))
        # What the guard stops needs no wave numbers.
        passed = frequency <= self._guard.cutoff + 1.5 * transition_width(self._guard, self._dt)
        frequency, guard = frequency[passed], guard[passed]
        k = self._wave_numbers(frequency)
        is_blocked = np.isnan(k)
        guard[is_blocked], k[is_blocked] = 0, 1
        gain = guard * np.exp(-1j * site.gauge_offset * k)
        if self._levels_move:
            grid = chebyshev.chebpts1(_LEVELS)
            profiles = decay(k, self._level((grid + 1) / 2 * self._deepest())[:, None], site.depth)
            along, up = (chebyshev.chebfit(grid, x, _LEVELS - 1) for x in profiles)
            inertia = along
        else:
            levels = np.append(self._fixed_levels[0], site.top) if self._is_span else [site.top]
            along, up = decay(k, np.array(levels)[:, None], site.depth)
            inertia, up = self._fixed_levels[1] @ along[:-1] if self._is_span else along, up[-1:]
        speed, slope = gain * (2 * np.pi * frequency - k * site.current), 2j * np.pi * frequency
        rows = [gain, speed * along, slope * speed * inertia, 1j * speed * up]
        if site.needs_vertical_acceleration:
            rows.append(slope * rows[-1])
        return finite_taps(np.vstack(rows), size, self.reach)

    @property
    def _is_span(self) -> bool:
        return self._site.top > self._site.bottom

    @lazy
    def _fixed_levels(self) -> tuple[Floats, Floats]:
        """The levels, and rows of weights that give the mean over the span in still water.

        A moment on a stretched pile needs a second row, since its levers grow with the surface.
        """
        site = self._site
        mapped, lengths = np.array(self._quadrature(site.bottom, site.top)).T
        levels, shares = self._level(mapped), lengths / (site.top - site.bottom)
        if site.pivot is None:
            return levels, shares[None]
        levers = [levels - site.pivot, 1 + levels / site.depth][: 1 + site.wheeler]
        return levels, shares * np.array(levers) / site.arm

    def _deepest(self) -> float:
        """The mapped level under which no stretched node can lie."""
        return float(
            self._mapped(-min(self._site.depth, 1e4 * self._scale - 2 * self._site.bottom))
        )

    def evaluate(self, start: int, stop: int, body: Floats | None) -> Floats:
        """Rows: the surface, the equivalent u relative to the body, a, and u and w at the top.

        The vertical acceleration follows, if the site needs it.
        """
        out = room_for((self._site.row_count, stop - start))
        combine = self._at_moving_levels if self._levels_move else self._at_fixed_levels

        @np.errstate(all="ignore")
        def fill(part: tuple[int, int]) -> None:
            i, j = max(part[0], start), min(part[1], stop)
            moving = 0.0 if body is None else body[i - start : j - start]
            for row, values in zip(out, combine(self._bank.apply(i, j), moving), strict=True):
                row[i - start : j - start] = values

        # Each part is one of the bank's own batches, so that none is transformed twice.
        size = self._bank.batch
        parallel_map(fill, [(i, i + size) for i in range(start // size * size, stop, size)])
        return out

    def _at_fixed_levels(self, rows: Floats, body: Any) -> list[Any]:
        site, surface = self._site, rows[0]
        if not self._is_span:
            u = rows[1] + (site.current - body)
            return [surface, u, rows[2], u, *rows[3:]]
        weights = self._fixed_levels[1]
        u = rows[1 : len(self._nodes) + 2]
        if site.current or np.any(body):
            u += site.current - body
        drag = [mix(shares, u[:-1], squared=len(shares)) for shares in weights.tolist()]
        inertia = rows[-1 - len(weights) : -1]
        means = [x[0] if len(x) == 1 else x[0] + surface * x[1] for x in (drag, inertia)]
        if site.wheeler:
            means = [x * (1 + surface / site.depth) for x in means]
        return [surface, signed_root(means[0]), means[1], u[-1], rows[-1]]

    def _at_moving_levels(self, rows: Floats, body: Any) -> list[Any]:
        site, surface = self._site, rows[0]
        series = rows[1:].reshape(-1, _LEVELS, len(surface))
        stretch = 1 + surface / site.depth
        bottom, top = (site.bottom - surface) / stretch, (site.top - surface) / stretch

        def at(mapped: Floats, count: int) -> Floats:
            """The first few of u, a, w and its derivative, with the flow relative to the body."""
            basis = chebyshev.chebvander(2 * mapped / self._deepest() - 1, _LEVELS - 1).T
            found = np.einsum("ijk,jk->ik", series[:count], basis)
            found[0] += site.current - body
            return found

        u, a, w, *upward = at(self._mapped(top), len(series))
        if not self._is_span:
            wet = np.where(top > 0, np.nan, 1.0)
            return [surface, u * wet, a * wet, u, w, *(x * wet for x in upward)]
        drag = inertia = np.zeros(len(surface))
        for mapped, length in self._quadrature(bottom, top):
            share, (own_u, own_a) = length * stretch / (site.top - site.bottom), at(mapped, 2)
            if site.pivot is not None:
                share = share * (self._level(mapped) * stretch + surface - site.pivot) / site.arm
            drag, inertia = drag + share * own_u * abs(own_u), inertia + share * own_a
        return [surface, signed_root(drag), inertia, u, w]


@functools.cache
def _gauss_rule(count: int) -> tuple[Floats, Floats]:
    return legendre.leggauss(count)
