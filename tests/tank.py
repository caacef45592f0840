"""Simulated tank runs with ramps. It shares no code with the package.

Cd and Cm follow the amplitude of the moment, so a fit that takes in the ramps is wrong.
"""

import numpy as np
from scipy.optimize import brentq

DIAMETER, LENGTH, DENSITY, MASS, DEPTH, LEVEL, GRAVITY = 0.05, 0.4, 1000.0, 1.5, 1.0, -0.3, 9.80665
CD, CM = 1.3, 1.6
RAMPS = {
    "linear": lambda x: np.clip(x, 0, 1),
    "cosine": lambda x: np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2,
    "tanh": lambda x: (1 + np.tanh(6 * (x - 0.5))) / 2,
    "exponential": lambda x: 1 - np.exp(-5 * np.maximum(x, 0)),
    # The front of a wave train overshoots.
    "ringing": lambda x: 1 - np.exp(-5 * np.maximum(x, 0)) * np.cos(7 * np.maximum(x, 0)),
}
#: The options of ``analyze`` for each rig, by the channel that gives its flow.
RIGS = {
    "body_displacement": {"mass": MASS},
    "body_velocity": {"mass": MASS},
    "velocity": {},
    "elevation": {"depth": DEPTH, "z": LEVEL},
}


def tank_run(
    rig,
    ramp="cosine",
    *,
    kc=12.0,
    period=1.7,
    rate=50.0,
    still=3.3,
    rise=4.0,
    steady=10.0,
    modulation=lambda cycles: 1.0,
    noise=0.0,
    force_offset=0.0,
    gauge_offset=0.0,
    seed=0,
):
    """The keywords of a Record, and the times between which the run is steady.

    Lengths of time are in cycles. ``noise`` and ``force_offset`` are shares of each channel's rms.
    """
    total, omega = 2 * (still + rise) + steady, 2 * np.pi / period
    time = np.arange(round(total * period * rate)) / rate
    random = np.random.default_rng(seed)
    phase = random.uniform(0, 2 * np.pi)

    def envelope(t):
        up, down = (t / period - still) / rise, (total - still - t / period) / rise
        return RAMPS[ramp](up) * RAMPS[ramp](down) * modulation(t / period - still - rise)

    def excursion(t):
        return kc * DIAMETER / (2 * np.pi) * envelope(t) * np.sin(omega * t + phase)

    step = period / 2000
    before, x, after = (excursion(time + shift) for shift in (-step, 0, step))
    u, a = (after - before) / (2 * step), (after - 2 * x + before) / step**2
    a = np.clip(a, -3 * omega * abs(u).max(), 3 * omega * abs(u).max())  # At a ramp's corners.
    short = 1 - np.minimum(envelope(time), 1) if modulation(1.0) == modulation(9.0) == 1 else 0
    cd, cm = CD + 1.0 * short, CM + 0.4 * short
    displaced = DENSITY * np.pi * DIAMETER**2 / 4 * LENGTH
    force = cd * 0.5 * DENSITY * DIAMETER * LENGTH * u * abs(u) + cm * displaced * a
    flow = x if rig == "body_displacement" else u
    if rig.startswith("body"):
        force = -force + (displaced - MASS) * a
    if rig == "elevation":
        k = brentq(lambda k: GRAVITY * k * np.tanh(k * DEPTH) - omega**2, 1e-3, 100)
        group_speed = omega / k * (0.5 + k * DEPTH / np.sinh(2 * k * DEPTH))
        height = kc * DIAMETER / period * np.sinh(k * DEPTH) / omega / np.cosh(k * (DEPTH + LEVEL))
        wave = np.cos(omega * time + phase + k * gauge_offset)
        flow = height * envelope(time + gauge_offset / group_speed) * wave
    force = force + force.std() * (force_offset + noise * random.normal(size=len(time)))
    flow = flow + flow.std() * noise * random.normal(size=len(time))
    between = (still + rise) * period, (still + rise + steady) * period
    return {"dt": 1 / rate, rig: flow, "force": force}, between


def random_sea(waves, seed, *, still=0, peakedness=3.3, period=1.7, rate=25.0, noise=0.02):
    """The keywords of a Record of a JONSWAP sea, with ``still`` cycles of calm at each end."""
    random = np.random.default_rng(seed)
    count = round(waves * period * rate)
    ratio = np.fft.rfftfreq(8 * count, 1 / rate)[1:] * period
    bump = np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
    power = ratio**-5.0 * np.exp(-1.25 / ratio**4) * peakedness**bump * (ratio < 3)
    lines = np.sqrt(power) * (random.normal(size=(len(ratio), 2)) @ [1, 1j])
    u, a = (
        np.fft.irfft(np.append(0, lines * factor))[:count]
        for factor in (1, 2j * np.pi * ratio / period)
    )
    u, a = (np.pad(0.2 * x / u.std(), round(still * period * rate)) for x in (u, a))
    force = 0.5 * CD * u * abs(u) + CM * np.pi * DIAMETER / 4 * a
    force *= DENSITY * DIAMETER * LENGTH
    u = u + 0.2 * noise * random.normal(size=len(u))
    return {"dt": 1 / rate, "velocity": u, "force": force}
