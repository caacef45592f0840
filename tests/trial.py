"""A seeded trial of the default settings on noisy, simulated records whose answers are known.

``python tests/trial.py`` prints the figures of docs/accuracy.md. The tests run fewer seeds of it.
"""

import itertools
import sys
from typing import NamedTuple

import fault_trial
import numpy as np
from scipy.signal import butter, sosfiltfilt
from truth import Sea, morison, up_crossings

import morisonkern as mk

CD, CM = 1.0, 1.8


class Site(NamedTuple):
    rate: float
    hs: float
    tp: float
    diameter: float


SITES = [
    Site(2, 6, 10, 0.5),
    Site(4, 8, 14, 2.0),
    Site(10, 6, 10, 0.5),
    Site(25, 3, 7, 0.15),
    Site(200, 0.25, 1.8, 0.04),
]
NOISES = [
    ("white", 0),
    ("white", 0.05),
    ("white", 0.2),
    ("turbulent", 0.05),
    ("turbulent", 0.1),
    ("probe", 0.2),
]
PAST_THE_LIMITS = [("white", 0.4), ("turbulent", 0.2)]


def sea_at(site, seed, **options):
    """120 peak periods, with the depth and the meter's level in proportion to the wavelength."""
    scale = {"duration": 120 * site.tp, "z": -0.05 * site.tp**2, "depth": 0.4 * site.tp**2}
    return Sea(1000 * seed + SITES.index(site), site.rate, site.hs, site.tp, **scale, **options)


def analysed(sea, site, velocity, force, **options):
    record = mk.Record(sea.dt, velocity=velocity, force=force)
    return mk.analyze(record, mk.Member(site.diameter), **options)


def noisy(site, seed, kind, share, **options):
    sea = sea_at(site, seed)
    velocity = sea.u + sea.meter_noise(kind, share)
    return sea, analysed(sea, site, velocity, sea.force(site.diameter), **options)


def meter_noise(site, kind, share, seeds):
    """Means over the seeds: relative errors, and shares of the records."""
    rows = []
    for seed in range(seeds):
        sea, found = noisy(site, seed, kind, share, tables="waves")
        waves = found.waves
        true_kc = (
            np.array([abs(sea.u[i:j]).max() for i, j in found.wave_bounds])
            * waves.period
            / site.diameter
        )
        small = true_kc < np.quantile(true_kc, 1 / 3)
        lag = found.diagnosis.lag
        rows.append(
            {
                "cd": found.cd / CD - 1,
                "cm": found.cm / CM - 1,
                "cd_covered": abs(found.cd - CD) < 1.96 * found.cd_stderr,
                "cm_covered": abs(found.cm - CM) < 1.96 * found.cm_stderr,
                "small_kc": np.median(waves.kc[small] / true_kc[small]) - 1,
                "false_lag": lag.significant,
                "false_dependence": any(found.diagnosis.varies.values()),
                "warned": bool(found.warnings),
            }
        )
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def constant_tables(site, seeds, regular=False):
    """The worst reported bin by phase or KC, the share reported, and the share of false claims."""
    worst, reported, claims = 0.0, [], []
    for seed in range(seeds):
        sea = sea_at(site, seed, shape="regular" if regular else "jonswap")
        found = analysed(sea, site, sea.u, sea.force(site.diameter, 1.1, noise=0.03))
        for by in ("phase",) if regular else ("phase", "kc"):
            table = mk.CoefficientTable.build(found, by)
            errors = abs(table.to_frame()[["cd", "cm"]].to_numpy() / [1.1, CM] - 1)
            worst = max(worst, np.nanmax(errors))
            reported.append(np.isfinite(errors).mean())
            claims.append(any(table.varies.values()))
    return {"worst": worst, "reported": np.mean(reported), "claims": np.mean(claims)}


def varying_drag(site, seeds, shift=0.0):
    """Cd = 1 + 0.3 cos(2φ + shift) in a regular wave, with φ from the crest."""
    worst_cd = worst_cm = 0.0
    claims = []
    for seed in range(seeds):
        sea = sea_at(site, seed, shape="regular")
        force = sea.force(site.diameter, 1 + 0.3 * np.cos(2 * sea.phase() + shift))
        table = mk.CoefficientTable.build(analysed(sea, site, sea.u, force), "phase")
        cells = table.to_frame()
        true_cd = 1 + 0.3 * np.cos(2 * (2 * np.pi * cells.phase - np.pi / 2) + shift)
        worst_cd = max(worst_cd, abs(cells.cd - true_cd).max())
        worst_cm = max(worst_cm, abs(cells.cm / CM - 1).max())
        claims.append(
            table.varies == {"cd": True, "cm": False} and table.shares_cm and cells.cd.count() >= 8
        )
    return {"cd": worst_cd, "cm": worst_cm, "found": np.mean(claims)}


def short_waves(seed):
    sea = Sea(seed, rate=2.5, tp=(10, 6)[seed % 2], hs=3, shape="f-4")
    record = mk.Record(sea.dt, elevation=sea.eta, velocity=sea.u, force=sea.force(0.5))
    return record, up_crossings(sea.eta)


def tide(seed):
    sea = Sea(seed, rate=4, hs=1.5, tp=8, duration=6 * 3600)
    u = sea.u + 0.6 * np.sin(2 * np.pi * sea.time / 44_700 + seed)
    force = morison(u, sea.a, 0.5, CD, CM)
    return mk.Record(sea.dt, velocity=u, force=force + sea.white(0.02, force)), up_crossings(sea.u)


def dropouts(seed):
    sea = Sea(seed, rate=25)
    channels = np.array([sea.u + sea.white(0.01, sea.u), sea.force(0.5)])
    channels[sea.random.random(channels.shape) < 0.01] = np.nan
    return mk.Record(sea.dt, velocity=channels[0], force=channels[1]), up_crossings(sea.u)


def bursts(seed):
    seas = [Sea(2 * seed + i, rate=10, duration=600) for i in range(2)]
    day = np.full(864_000, np.nan)
    velocity = np.concatenate((seas[0].u, day, seas[1].u))
    force = np.concatenate((seas[0].force(0.5), day, seas[1].force(0.5)))
    return mk.Record(0.1, velocity=velocity, force=force), sum(up_crossings(x.u) for x in seas)


def noise_in_still_water(seed):
    sea = Sea(seed, rate=50, tp=5, hs=2, duration=600, shape="regular")
    envelope = np.clip((250 - abs(sea.time - 300)) / 10 - 10, 0, 1)
    u = sea.u * envelope
    force = morison(u, np.gradient(u, sea.dt), 0.5, CD, CM)
    velocity = u + sea.white(0.1, sea.u)
    record = mk.Record(sea.dt, velocity=velocity, force=force + sea.white(0.02, force))
    return record, up_crossings(u[envelope > 0])


WAVE_CASES = {
    "an f⁻⁴ spectrum up to the Nyquist frequency, 2.5 Hz": short_waves,
    "a tide of ±0.6 m/s and no elevation, 4 Hz": tide,
    "1% of samples missing at random, 25 Hz": dropouts,
    "two 10-minute bursts a day apart, 10 Hz": bursts,
    "10% white noise, with still water before and after, 50 Hz": noise_in_still_water,
}


def waves_found(case, seeds):
    """The least and most waves, over the true up-crossings, and the worst coefficient."""
    shares, errors = [], []
    for seed in range(seeds):
        record, crossings = case(seed)
        found = mk.analyze(record, mk.Member(0.5), tables="waves")
        shares.append(len(found.waves) / crossings)
        errors.append(max(abs(found.cd / CD - 1), abs(found.cm / CM - 1)))
    return {"least": min(shares), "most": max(shares), "error": max(errors)}


def focused_group(seed):
    """One large wave in a long, still tank, with a ringing member and a noisy meter."""
    sea = Sea(seed, rate=100, hs=0.36, tp=1.6, duration=120, shape="focused", depth=1.5, z=-0.1)
    force = sea.force(0.2, noise=0.1)
    ringing = sosfiltfilt(butter(2, [2, 3], "band", fs=100, output="sos"), force * abs(sea.u))
    wake = np.roll(sea.u**3, 10 + seed % 20)
    force = force + 0.1 * force.std() * (ringing / ringing.std() + wake / wake.std())
    return mk.Record(sea.dt, velocity=sea.u + sea.white(0.1, sea.u), force=force), mk.Member(0.2)


def focused_groups(seeds):
    """The largest ratio of error bars among nearby cutoffs, and shares of the records."""
    ratios, lags, told, low_kc = [], [], [], []
    for seed in range(seeds):
        record, member = focused_group(seed)
        filters = [None, *(mk.LowPass(cutoff) for cutoff in (1.6, 1.8, 2.0, 2.3, 2.6))]
        found = [mk.analyze(record, member, filter=x, tables="waves") for x in filters]
        errors = [x.cd_stderr for x in found[1:]]
        ratios.append(max(errors) / min(errors))
        lags.append(any(x.diagnosis.lag.significant for x in found))
        told.append(all("of the force's variance" in " ".join(x.warnings) for x in found))
        low_kc.append(any("KC is" in " ".join(x.warnings) for x in found))
    return {
        "ratio": max(ratios),
        "lag": np.mean(lags),
        "told": np.mean(told),
        "low_kc": np.mean(low_kc),
    }


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(*("| " + " | ".join(line) + " |" for line in lines), sep="\n", end="\n\n", flush=True)


def noise_rows(seeds):
    for kind, share in NOISES + PAST_THE_LIMITS:
        found = [meter_noise(site, kind, share, seeds) for site in SITES]
        worst = {name: max((x[name] for x in found), key=abs) for name in ("cd", "cm", "small_kc")}
        mean = {name: np.mean([x[name] for x in found]) for name in found[0]}
        least = min(min(x["cd_covered"], x["cm_covered"]) for x in found)
        yield [
            f"{kind}, {share:.0%}" if share else "none",
            *(f"{worst[name]:+.2%}" for name in ("cd", "cm")),
            f"{mean['cd_covered']:.0%}, {mean['cm_covered']:.0%} ({least:.0%})",
            f"{worst['small_kc']:+.1%}",
            *(f"{mean[name]:.0%}" for name in ("false_lag", "false_dependence", "warned")),
        ]


def main(seeds):
    header = [
        "meter noise",
        "Cd",
        "Cm",
        "covered",
        "small KC",
        "false lag",
        "false dependence",
        "warned",
    ]
    table(header, noise_rows(seeds))
    rows = []
    for site, regular in itertools.product(SITES, (False, True)):
        found = constant_tables(site, seeds // 2, regular)
        name = f"{site.rate:g} Hz, {'regular' if regular else 'irregular'}"
        rows.append(
            [name, f"{found['worst']:.1%}", f"{found['reported']:.0%}", f"{found['claims']:.0%}"]
        )
    table(["constant coefficients", "worst bin", "bins reported", "false dependence"], rows)
    rows = []
    for site in SITES:
        found = varying_drag(site, seeds // 4)
        rows.append(
            [
                f"{site.rate:g} Hz",
                f"{found['cd']:.3f}",
                f"{found['cm']:.1%}",
                f"{found['found']:.0%}",
            ]
        )
    table(["Cd = 1 + 0.3 cos 2φ", "worst Cd", "worst Cm", "dependence found"], rows)
    rows = []
    for name, case in WAVE_CASES.items():
        found = waves_found(case, seeds // 4)
        rows.append([name, f"{found['least']:.0%} to {found['most']:.0%}", f"{found['error']:.2%}"])
    table(["record", "waves found", "worst Cd or Cm"], rows)
    found = focused_groups(seeds // 4)
    header = [
        "widest over narrowest error bar",
        "false lag",
        "told of the few waves",
        "told that KC is low",
    ]
    table(
        header, [[f"{found['ratio']:.2f}", *(f"{found[x]:.0%}" for x in ("lag", "told", "low_kc"))]]
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    main(count)
    for header, rows in fault_trial.tables(count):
        table(header, rows)
