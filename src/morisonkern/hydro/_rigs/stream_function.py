"""Kinematics under a measured regular wave, by the stream function, up to the moving surface."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._base.checks import Floats
from ..._base.errors import blamed, worded
from ..._base.signal import Signal
from ...kernels._passes.combinations import less, mix, signed_root
from ...kernels._passes.moments import survey
from ...kernels._passes.row_fit import fit_rows
from ...kernels._stretches import data_stretches, sampled
from ...signals._convolve import FilterBank
from .._regular import QuietWave
from .from_elevation import Site

_PHASES, _LEVELS, _HARMONICS = 512, 16, 8
# The typical waves are those within this share of the median amplitude.
_TYPICAL = 0.1
# Waves are regular if the typical ones hold this share of the energy, and the middle half of their
# frequencies lie within the second share. Simulated JONSWAP seas give about 0.25 and 0.1.
_REGULAR_SHARE, _REGULAR_SPREAD = 0.4, 0.02
_FEWEST_PERIODS, _FEWEST_SAMPLES_A_PERIOD = 3, 6


class MeasuredWave(NamedTuple):
    """The typical wave: its ``height``, its ``period`` in s, and its first harmonic's amplitude."""

    height: float
    period: float
    amplitude: float


def _first_harmonic(elevation: Signal, period: float) -> FilterBank:
    """Its two parts. A Hann window of two periods is blind to the mean and the other harmonics."""
    lag = np.arange(-math.floor(period), math.floor(period) + 1) / period
    window, mean = np.cos(np.pi / 2 * lag) ** 2, survey(elevation).mean
    taps = 2 * window / window.sum() * np.exp(2j * np.pi * lag)
    return FilterBank(less(elevation, mean), np.array([taps.real, taps.imag]))


@np.errstate(all="ignore")
def measured_wave(elevation: Signal, dt: float, peak_period: float) -> MeasuredWave | None:
    """None unless the waves are regular. Ramps and still water are passed over."""
    period = peak_period / dt
    stretches = data_stretches(elevation, 1 << 15)
    # A short record's spectrum gives the period only roughly, so the phase's speed corrects it.
    for _ in range(3):
        if not _FEWEST_SAMPLES_A_PERIOD <= period <= len(elevation) / _FEWEST_PERIODS:
            return None
        bank, margin = _first_harmonic(elevation, period), round(period)
        inner = [(i + margin, j - margin) for i, j in stretches if j - i > 2 * margin + 1]
        if not inner:
            return None
        real, imaginary = np.hstack([bank.apply(*own) for own in inner])
        wave = np.nan_to_num(real + 1j * imaginary)
        sizes = np.sort(abs(wave))
        energy = np.cumsum(sizes**2)
        amplitude = float(sizes[min(energy.searchsorted(energy[-1] / 2), len(sizes) - 1)])
        is_typical = abs(abs(wave) / amplitude - 1) < _TYPICAL
        speeds = np.angle(wave[1:] / wave[:-1])[is_typical[1:] & is_typical[:-1]]
        if len(speeds) < period / 2:
            return None
        slow, usual, quick = np.quantile(speeds, [0.25, 0.5, 0.75])
        period = 2 * math.pi / usual
    share = (abs(wave[is_typical]) ** 2).sum() / energy[-1]
    if not (share > _REGULAR_SHARE and 0 <= (quick - slow) / usual < _REGULAR_SPREAD):
        return None
    orders = np.arange(min(_HARMONICS, int(0.45 * period)) + 1)

    def harmonics(phase: Floats) -> list[Floats]:
        return [*np.cos(np.outer(orders, phase)), *np.sin(np.outer(orders[1:], phase))]

    # The height of the mean wave, since noise would add to that of each.
    heights = sampled(elevation, inner)[is_typical]
    profile = fit_rows([*harmonics(np.angle(wave[is_typical])), heights]).coefficients
    height = float(np.ptp(mix(profile.tolist(), harmonics(np.linspace(0, 2 * np.pi, _PHASES)))))
    return MeasuredWave(height, period * dt, float(abs(wave[is_typical]).mean()))


class StreamField:
    """As ``WaveField``. The flow of the typical wave is tabulated by phase.

    It is set in phase with the gauge's first harmonic, and scaled by that one's amplitude, so it
    follows a ramp or a wavemaker that wanders.
    """

    def __init__(self, elevation: Signal, dt: float, period: float, site: Site) -> None:
        found = measured_wave(elevation, dt, period)
        if found is None:
            raise ValueError(
                blamed("theory")
                + " must not be 'stream' unless the gauge shows a few regular waves; in an "
                + worded("irregular sea, set [theory to 'wheeler'|<theory> wheeler]")
            )
        self._site, self._amplitude = site, found.amplitude
        self._bank = _first_harmonic(elevation, found.period / dt)
        # Twice the window's, since a fit leaves out only the nearer half of a reach.
        self.reach = 2 * self._bank.reach
        wave = QuietWave(
            found.height,
            found.period,
            site.depth,
            theory="stream",
            current=site.current,
            gravity=site.gravity,
        )
        self._travel = wave.wave_number * site.gauge_offset
        self._tabulate(wave, np.arange(_PHASES + 1) * found.period / _PHASES)

    def _tabulate(self, wave: QuietWave, time: Floats) -> None:
        site, self._surface = self._site, wave.elevation(time)
        top = self._surface if site.follows_surface else np.minimum(site.top, self._surface)
        levels, shares = np.full((1, len(time)), site.top), np.ones((1, len(time)))
        if site.top > site.bottom:
            nodes, weights = legendre.leggauss(_LEVELS)
            wetted = np.maximum(top - site.bottom, 0)
            levels = site.bottom + np.outer(nodes + 1, wetted) / 2
            shares = np.outer(weights, wetted) / 2 / (site.top - site.bottom)
            if site.pivot is not None:
                shares *= (levels - site.pivot) / site.arm
        else:
            top = levels[0]
        self._shares, self._u = shares, wave.velocity(time, levels) - site.current
        moment = 1e-4 * wave.period
        before, now, after = (wave.vertical_velocity(time + x, top) for x in (-moment, 0, moment))
        self._others = [
            (shares * wave.acceleration(time, levels)).sum(axis=0),
            wave.velocity(time, top) - site.current,
            now,
            (after - before) / (2 * moment),
        ]

    def evaluate(self, start: int, stop: int, body: Floats | None) -> Floats:
        real, imaginary = self._bank.apply(start, stop)
        scale = np.hypot(real, imaginary) / self._amplitude
        turns = np.nan_to_num(np.arctan2(imaginary, real) - self._travel) / (2 * np.pi)
        whole, part = np.divmod(turns % 1 * _PHASES, 1)
        index = whole.astype(np.int64) % _PHASES

        def at_phase(table: Floats) -> Floats:
            return table[index] + part * np.diff(table)[index]

        steady: Any = self._site.current - (0.0 if body is None else body)
        drag = np.zeros(stop - start)
        for share, table in zip(self._shares, self._u, strict=True):
            u = scale * at_phase(table) + steady
            drag += at_phase(share) * u * abs(u)
        surface, a, top_u, *upward = (scale * at_phase(x) for x in (self._surface, *self._others))
        rows = [surface, signed_root(drag), a, top_u + steady, *upward]
        return np.array(rows[: self._site.row_count])
