"""A seeded trial of the default settings on faulty rigs, and on forces that are not Morison's.

``python tests/trial.py`` prints its figures for docs/accuracy.md. The tests run fewer seeds of it.
"""

import itertools
import re
import warnings
from pathlib import Path

import numpy as np
import real_forces as real
from truth import Sea, morison

import morisonkern as mk

TP = 9
# The rates and diameters take turns. They give a Dean's ratio of about 2, 1 and 0.5.
RIGS = [(10, 0.5), (4, 1.0), (20, 2.0), (4, 0.5), (10, 1.0)]
ACCUSATIONS = {
    "lag": r"The force is [\d.]+ ± [\d.]+ s|the force is [\d.]+ ± [\d.]+ s",
    "meter_offset": "he member lies",
    "ringing": "he load cell rings",
    "drift": "zero drifts",
    "spikes": "Spikes of",
    "wraps": "meter wrapped",
    "offset": "has an offset",
    "meter_zero": "The meter seems to read",
    "theory": "steep enough",
}
# Each fault's kind and size: seconds, metres, multiples of the peak frequency, or a share.
FAULTS = {
    "a lag of 0.05 s": ("lag", 0.05),
    "a lag of −0.3 s": ("lag", -0.3),
    "a meter 1 m down-wave": ("meter_offset", -1.0),
    "a meter 3 m up-wave": ("meter_offset", 3.0),
    "ringing at 3 times the peak": ("ringing", 3),
    "ringing at 5 times the peak": ("ringing", 5),
    "ringing at 8 times the peak": ("ringing", 8),
    "a drifting zero": ("drift", 1.0),
}


class Case:
    """A sea of Hs 5 m and Tp 9 s, and one kind of force, with 2% noise."""

    def __init__(self, seed, kind="Morison", shape="jonswap", rate=None):
        own_rate, self.diameter = RIGS[seed % len(RIGS)]
        self.sea = Sea(seed, rate or own_rate, hs=5, tp=TP, shape=shape)
        self.exact = real.FORCES[kind](self.sea, self.diameter)
        self.noise = self.sea.white(0.02, self.exact)
        terms = [morison(self.sea.u, self.sea.a, self.diameter, *x) for x in np.eye(2)]
        #: The Cd and Cm that a perfect rig would give.
        self.truth = np.linalg.lstsq(np.transpose(terms), self.exact)[0]

    def analysed(self, velocity=None, force=None, **options):
        velocity = self.sea.u if velocity is None else velocity
        force = (self.exact if force is None else force) + self.noise
        record = mk.Record(self.sea.dt, velocity=velocity, force=force)
        return mk.analyze(record, mk.Member(self.diameter), **options)

    def with_fault(self, kind, size):
        """The channels, the option that finds the fault, and the option for one who knows it."""
        sea = self.sea
        if kind == "lag":
            return {"velocity": real.up_wave(sea, 0, size)}, {"lag": "auto"}, {"lag": size}
        if kind == "meter_offset":
            return {"velocity": real.up_wave(sea, size)}, {kind: "auto"}, {kind: size}
        if kind == "ringing":
            force = real.rung(self.exact, sea.dt, size / TP, 0.02)
            return {"force": force}, {kind: "auto"}, {kind: size / TP}
        force = self.exact + real.drifting_zero(sea, size * self.exact.std())
        return {"force": force}, *[{"force_offset": "drift"}] * 2

    def errors(self, found):
        return np.array([found.cd, found.cm]) / self.truth - 1

    def error(self, found):
        return abs(self.errors(found)).max()


def accused(found):
    said = " ".join(found.warnings)
    return {name for name, words in ACCUSATIONS.items() if re.search(words, said)}


def quoted(found):
    """The Cd and Cm that a warning says a correction would give."""
    numbers = re.search(r"Cd would be (\S+) and Cm (\S+)\. Set", " ".join(found.warnings))
    return numbers and [float(x) for x in numbers.groups()]


def sound_rig(kind, seeds, turbulence=0.0):
    """Shares of the records: accused, given meter noise, and told what they cannot rule out."""
    rows = []
    for seed in range(seeds):
        case = Case(seed, kind)
        found = case.analysed(case.sea.u + case.sea.meter_noise("turbulent", turbulence))
        has_noise = found.settled["velocity_noise"] is not None
        rows.append([bool(accused(found)), has_noise, bool(found.caveat)])
    return dict(zip(("accused", "noise", "caveat"), np.mean(rows, axis=0), strict=True))


def faulty_rig(fault, kinds, seeds):
    """How often a fault is named, and the worst error: as it is, found, and given.

    A fault matters where it moves a coefficient by over 3%. One that is not named is covered if the
    line with the result allows for as much as it does.
    """
    kind, size = FAULTS[fault]
    rows = []
    for case in (Case(seed, force) for force in kinds for seed in range(seeds)):
        channels, finding, knowing = case.with_fault(kind, size)
        found = case.analysed(**channels)
        said, row = accused(found), {"as_is": case.error(found), "found": 0.0}
        row |= {"named": said == {kind}, "misnamed": bool(said - {kind})}
        if kind in said:
            mended = case.analysed(**channels, **finding)
            row["found"] = case.error(mended)
            if said == {kind}:
                np.testing.assert_allclose(quoted(found), [mended.cd, mended.cm], rtol=6e-4)
        allowed = [float(x) / 100 for x in re.findall(r"by (\d+)%", found.caveat)] or [0, 0]
        moved = abs(case.truth / [found.cd, found.cm] - 1)
        row["covered"] = bool(said) or (moved < np.maximum(allowed, 0.02) + 0.01).all()
        rows.append(row | {"given": case.error(case.analysed(**channels, **knowing))})
    matter = [row for row in rows if row["as_is"] > 0.03]
    return {
        "records": len(rows),
        "matter": len(matter),
        **{name: sum(row[name] for row in matter) for name in ("named", "covered")},
        "misnamed": sum(row["misnamed"] for row in rows),
        **{name: max(row[name] for row in rows) for name in ("as_is", "found", "given")},
    }


def ringing_and_shift(kind, forces, seeds):
    """Counts of records in which both are named, or a wrong fault is; and the worst quoted error.

    The ringing is at 3 and at 5 times the peak in turn, and the shift is 0.2 s or 2 m.
    """
    named, misnamed, errors = 0, 0, [0.0]
    for case in (Case(seed, force) for force in forces for seed in range(seeds)):
        shifted = case.with_fault(kind, 0.2 if kind == "lag" else 2.0)[0]
        found = case.analysed(**shifted, **case.with_fault("ringing", 3 + case.sea.seed % 2 * 2)[0])
        misnamed += bool(accused(found) - {kind, "ringing"})
        if accused(found) == {kind, "ringing"}:
            named += 1
            errors.append(abs(quoted(found) / case.truth - 1).max())
    return {"named": named, "misnamed": misnamed, "quoted": max(errors)}


def found_shift(force, seeds):
    """How often the 95% intervals hold Cd and Cm, and Cd's usual half-width, as a share of it.

    A lag of 0.2 s and a meter 2 m up-wave take turns, and half of each have 8% turbulence.
    """
    held, widths = [], []
    for seed in range(seeds):
        case = Case(seed, force)
        channels, finding, _ = case.with_fault(*[("lag", 0.2), ("meter_offset", 2.0)][seed % 2])
        turbulence = case.sea.meter_noise("turbulent", 0.08 * (seed // 2 % 2))
        found = case.analysed(channels["velocity"] + turbulence, **finding, depth=case.sea.depth)
        if any(found.settled[name] for name in finding):
            half = 1.96 * np.array([found.cd_stderr, found.cm_stderr]) / case.truth
            held.append(abs(case.errors(found)) < half)
            widths.append(half[0])
    return {"found": len(held), "held": np.mean(held, axis=0), "width": np.median(widths)}


def wrong_zero(sensor, drifts, kinds, seeds):
    """The "meter" is out by 30% of the velocity's deviation, or the "cell" by that of the force's.

    Counts the records that blame each. Also gives the worst Cd, as it is and as it is quoted.
    """
    rows = []
    for case in (Case(seed, force) for force in kinds for seed in range(seeds)):
        sea = case.sea
        zero = real.drifting_zero(sea, 0.3) if drifts else 0.3
        zero = (-1) ** sea.seed * (zero - drifts * np.mean(zero))
        if sensor == "meter":
            found = case.analysed(sea.u + zero * sea.u.std())
        else:
            found = case.analysed(force=case.exact + zero * case.exact.std())
        said, cd = accused(found), re.search(r"be about ([\d.]+\d)", " ".join(found.warnings))
        quoted_error = abs(float(cd[1]) / case.truth[0] - 1) if cd else 0
        blames = said == {"meter_zero"}, bool(said & {"offset", "drift"})
        rows.append([*blames, abs(case.errors(found)[0]), quoted_error])
    (meter, cell), (as_is, corrected) = np.sum(rows, axis=0)[:2], np.max(rows, axis=0)[2:]
    return {"meter": int(meter), "cell": int(cell), "as_is": as_is, "quoted": corrected}


def spikes(case, seed):
    return case.analysed(real.spiked(case.sea, case.sea.u, 4 + 5 * (seed % 5))), {"spikes"}


def wraps(case, seed):
    velocity = case.sea.u + case.sea.white(0.01, case.sea.u)
    limit = (0.5 + 0.1 * (seed % 4)) * abs(velocity).max()
    return case.analysed(real.wrapped(velocity, limit)), {"wraps"}


def gaps(case, seed):
    missing = np.where(real.frequent_gaps(case.sea), np.nan, 0)
    velocity = case.sea.u + case.sea.white(0.2, case.sea.u) + missing
    return case.analysed(velocity, case.exact + missing * (seed % 2)), set()


BAD_SAMPLES = {
    "4 to 24 spikes in the velocity": (spikes, None),
    "a meter that wraps at 50 to 80% of the top speed": (wraps, None),
    "20% meter noise at 4 Hz, and 4 samples missing in 60 to 70": (gaps, 4),
}


def bad_samples(name, kinds, seeds):
    """The larger mean error and the worst one, and how often just the right thing was said."""
    spoil, rate = BAD_SAMPLES[name]
    errors, told = [], []
    for kind in kinds:
        for seed in range(seeds):
            case = Case(seed, kind, rate=rate)
            found, expected = spoil(case, seed)
            errors.append(case.errors(found))
            told.append(accused(found) == expected)
    mean = abs(np.mean(errors, axis=0)).max()
    return {"mean": mean, "worst": np.abs(errors).max(), "told": np.mean(told)}


def steady_tow(seeds, shedding=0.0):
    """The worst error of Cd, and the most warnings. The member or the water moves, in turn."""
    errors, counts = [], []
    for seed in range(seeds):
        random, time = np.random.default_rng(seed), np.arange(3000) / 50
        speed = 1.5 * (1 + (0.001, 0.003, 0.009)[seed % 3] * random.standard_normal(len(time)))
        swing = shedding * np.sin(2 * np.pi * 2 * 0.2 * 1.5 / 0.1 * time + seed)
        force = morison(1.5, 0, 0.1, 1.1, 0) * (
            1 + swing + 0.02 * random.standard_normal(len(time))
        )
        channel = {"velocity": speed} if seed % 2 else {"body_velocity": -speed}
        found = mk.analyze(mk.Record(0.02, force=force, **channel), mk.Member(0.1))
        errors.append(abs(found.cd / 1.1 - 1))
        counts.append(len(found.warnings))
    return {"worst": max(errors), "warnings": max(counts)}


def regular_ringing(kind, seeds):
    """Shares of the records: said to vary with phase, accused, and pointed to a tap test."""
    rows = []
    for seed in range(seeds):
        case = Case(seed, kind, "regular")
        channels, _, knowing = case.with_fault("ringing", 5)
        found = case.analysed(**channels)
        varies, error = (
            any(found.diagnosis.varies.values()),
            case.error(case.analysed(**channels, **knowing)),
        )
        rows.append([varies, bool(accused(found)), "tap test" in found.caveat, error])
    shares = dict(zip(("varies", "accused", "told"), np.mean(rows, axis=0), strict=False))
    return shares | {"given": max(row[-1] for row in rows)}


def steep_wave(level, wake, seed=0):
    """H 10 m and T 9 s in 25 m of water, with a gauge alone. ``level`` is None for a whole pile."""
    dt, elevation, force, truth = real.steep_wave(level, wake, seed)
    record, options = mk.Record(dt, elevation=elevation, force=force), {"depth": 25, "z": level}
    linear, stream = (
        mk.analyze(record, mk.Member(1.0), theory=x, **options) for x in ("linear", "stream")
    )
    np.testing.assert_allclose(quoted(linear), [stream.cd, stream.cm], rtol=6e-4)
    return {
        "linear": linear.cd / truth[0] - 1,
        "said": accused(linear),
        "stream": abs(np.array([stream.cd, stream.cm]) / truth - 1).max(),
        "still_said": accused(stream),
    }


def navier_stokes(path, count):
    """Shares of many stretches of one history: accused, and given meter noise."""
    member = mk.Member(0.01, 0.002, fluid=mk.Fluid(998.2, 1e-6, 9.81))
    end, random = np.loadtxt(path, delimiter=",", skiprows=1)[-1, 0], np.random.default_rng(0)
    rows = []
    with warnings.catch_warnings(action="ignore", category=mk.MorisonWarning):
        for i in range(count):
            # Half are nearly whole, since only those have enough waves to be accused.
            start, cut = (0.12 if i % 2 else 0.35) * end * random.random(2)
            found = mk.analyze(mk.read(path, start=1 + start, stop=end - cut), member)
            rows.append([bool(accused(found)), found.settled["velocity_noise"] is not None])
    return dict(zip(("accused", "noise"), np.mean(rows, axis=0), strict=True))


def tables(seeds):
    """The header and rows of each. The four other forces share the same number of records."""
    groups = {"Morison": (["Morison"], seeds), "others": (real.OTHER_FORCES, seeds // 4)}
    rows = []
    for kind in real.FORCES:
        clean, noisy = (sound_rig(kind, seeds, share) for share in (0, 0.1))
        shares = clean["accused"], clean["noise"], clean["caveat"], noisy["accused"], noisy["noise"]
        rows.append([kind, *(f"{x:.0%}" for x in shares)])
    noisy = ["accused, with turbulence", "turbulence found"]
    yield ["force", "accused", "given meter noise", "given a caveat", *noisy], rows

    paths = sorted((Path(__file__).parents[2] / "shared/data/navier-stokes").glob("*.csv"))
    found = {path.stem: navier_stokes(path, 2 * seeds) for path in paths}
    rows = [[name, f"{x['accused']:.0%}", f"{x['noise']:.0%}"] for name, x in found.items()]
    yield ["Navier-Stokes history", "accused", "given meter noise"], rows

    for title, group in groups.items():
        rows = []
        for fault in FAULTS:
            x = faulty_rig(fault, *group)
            counts = (str(x[name]) for name in ("matter", "named", "covered", "misnamed"))
            errors = f"{x['as_is']:.0%}", f"{x['found']:.1%}", f"{x['given']:.1%}"
            rows.append([fault, *counts, *errors])
        counts = ["matters", "named", "named or covered", "misnamed"]
        yield [f"fault ({title})", *counts, "as it is", "found", "given"], rows

    rows = []
    for kind, title in itertools.product(("lag", "meter_offset"), groups):
        x = ringing_and_shift(kind, *groups[title])
        rows.append([kind, title, str(x["named"]), str(x["misnamed"]), f"{x['quoted']:.1%}"])
    yield ["beside ringing", "force", "both named", "misnamed", "quoted"], rows

    rows = []
    for kind in real.FORCES:
        x = found_shift(kind, 2 * seeds)
        rows.append([kind, str(x["found"]), *(f"{y:.0%}" for y in x["held"]), f"{x['width']:.1%}"])
    yield ["force", "shift found", "Cd held", "Cm held", "half-width of Cd"], rows

    rows = []
    for sensor, drifts, title in itertools.product(("meter", "cell"), (False, True), groups):
        x = wrong_zero(sensor, drifts, *groups[title])
        errors = f"{x['as_is']:.0%}", f"{x['quoted']:.1%}"
        rows.append([sensor, str(drifts), title, str(x["meter"]), str(x["cell"]), *errors])
    yield ["wrong zero", "drifts", "force", "meter named", "cell named", "as it is", "quoted"], rows

    rows = []
    for name, kind in itertools.product(BAD_SAMPLES, real.FORCES):
        x = bad_samples(name, [kind], seeds if kind == "Morison" else seeds // 2)
        rows.append([name, kind, f"{x['mean']:.2%}", f"{x['worst']:.2%}", f"{x['told']:.0%}"])
    yield ["record", "force", "mean error", "worst error", "rightly told"], rows

    tows = {"none": steady_tow(seeds), "10%": steady_tow(seeds, 0.1)}
    rows = [[name, f"{x['worst']:.2%}", str(x["warnings"])] for name, x in tows.items()]
    yield ["shedding in the tow's drag", "worst Cd", "most warnings"], rows

    rows = []
    for kind in real.FORCES:
        x = regular_ringing(kind, seeds // 4)
        shares = (f"{x[name]:.0%}" for name in ("varies", "accused", "told"))
        rows.append([kind, *shares, f"{x['given']:.1%}"])
    yield ["force", "said to vary with phase", "accused", "sent to a tap test", "given"], rows

    rows = []
    for (name, level), wake in itertools.product((("sleeve", -6), ("whole pile", None)), (0, 0.1)):
        x = steep_wave(level, wake)
        said = ", ".join(x["said"])
        rows.append([name, f"{wake:.0%}", f"{x['linear']:+.0%}", said, f"{x['stream']:.1%}"])
    yield ["member", "wake", "linear Cd", "blamed on", "stream function"], rows
