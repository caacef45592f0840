import numpy as np
import pytest
import reference as ref
from reference import KD, KM, MEMBER
from scipy.signal import lfilter

import morisonkern as mk
from morisonkern import Flag
from morisonkern.estimate import METHODS, best_weight_power, compare_methods, holdout
from morisonkern.hydro import inertia_drag_ratio

BY_WAVE = METHODS[:5]


def simulated(**options):
    record = mk.simulate(MEMBER, cd=1.1, cm=1.8, with_acceleration=True, **options)
    return record.velocity, record.acceleration, record.force


def between(x, level, *others):
    i = np.flatnonzero((x[:-1] < level) != (x[1:] < level))
    at = i + (level - x[i]) / (x[i + 1] - x[i])
    return [np.interp(at, np.arange(len(x)), v) for v in others]


def definition(method, u, a, f, power=0):
    x, y = ref.terms(u, a)
    if method == "least_squares":
        return ref.window_fits(u, a, f, len(u), power, [0])[0][0]
    if method == "bearman":
        return np.linalg.solve([[u @ x, u @ y], [a @ x, a @ y]], [u @ f, a @ f])
    if method == "klopman":
        return f @ x / (x @ x), f @ y / (y @ y)
    if method == "fourier":
        first = [np.fft.fft(v)[1] for v in (x, y, f)]
        return np.linalg.solve(
            [np.real(first[:2]), np.imag(first[:2])], [first[2].real, first[2].imag]
        )
    if method == "crest_trough":
        speed, load = between(a, 0, u, f)
        drag = ref.terms(speed, 0)[0]
        cd = load @ drag / (drag @ drag)
        inertia, load = between(u, u.mean(), y, f - cd * ref.terms(u.mean(), 0)[0])
        return cd, load @ inertia / (inertia @ inertia)
    if method == "mean_square":
        ff, uuuu, aa = (v.reshape(-1, 400).mean(axis=1) for v in (f**2, u**4, a**2))
        return np.sqrt(np.polyfit(uuuu / aa, ff / aa, 1)) / [KD, KM]
    second, fourth = np.mean(f**2), np.mean(f**4)
    drag = ((fourth - 3 * second**2) / (78 * u.std() ** 8)) ** 0.25
    return drag / KD, np.sqrt((second - 3 * drag**2 * u.std() ** 4) / a.var()) / KM


@pytest.mark.parametrize("method", [m for m in METHODS if m != "fourier"])
def test_whole_record_matches_the_definition(backend, method):
    u, a, f = simulated(noise=0.1, current=0.3)
    block = 400 if method == "mean_square" else None
    result = mk.fit(u, a, f, MEMBER, method=method, block=block, backend=backend)
    assert (result.cd, result.cm) == pytest.approx(tuple(definition(method, u, a, f)), rel=1e-10)
    residual = f - ref.force(u, a, result.cd, result.cm)
    assert result.residual_rms == pytest.approx(np.sqrt(np.mean(residual**2)), rel=1e-10)
    assert result.r_squared == pytest.approx(1 - np.mean(residual**2) / f.var())
    assert result.dean_ratio == pytest.approx(
        2 / (np.pi * 0.5) * np.sqrt(np.mean(u**4) / np.mean(a**2))
    )
    assert result.cf == pytest.approx(np.sqrt(np.mean(f**2)) / (KD * np.mean(u**2)))
    assert result.condition == pytest.approx(np.linalg.cond(np.column_stack(ref.terms(u, a))))


@pytest.mark.parametrize(("method", "power"), [*((m, 0) for m in BY_WAVE), ("least_squares", 1.3)])
def test_each_wave_matches_the_definition(backend, method, power):
    u, a, f = simulated(noise=0.1, current=0.3, duration=300)
    waves = np.vstack((mk.split_waves(u), [[3, 2900], [5000, 6000]]))
    result = mk.fit(
        u, a, f, MEMBER, method=method, weight_power=power, waves=waves, backend=backend
    )
    for k, (i, j) in enumerate(waves):
        cd, cm = definition(method, u[i:j], a[i:j], f[i:j], power)
        assert (result.cd[k], result.cm[k]) == pytest.approx((cd, cm), rel=1e-8)
        residual = (f - ref.force(u, a, cd, cm))[i:j]
        assert result.residual_rms[k] == pytest.approx(np.sqrt(np.mean(residual**2)), rel=1e-8)


@pytest.mark.parametrize("power", [0, 2])
def test_segments_of_every_length_match_lstsq(backend, power):
    u, a, f = np.random.default_rng(0).standard_normal((3, 300))
    waves = [(300 - n, 300) for n in range(1, 301)]
    result = mk.fit(u, a, f, MEMBER, waves=waves, weight_power=power, backend=backend)
    assert result.flags[0] == Flag.SINGULAR
    for n in range(2, 301):
        solution, condition = ref.window_fits(u, a, f, n, power, [300 - n])
        ref.assert_solves(
            result, solution, condition, 100 * ref.EPS * condition**2, slice(n - 1, n)
        )


# The tolerances in docs/methods.md.
@pytest.mark.parametrize(
    ("method", "tolerance"),
    list(zip(METHODS, [0.005, 0.005, 0.005, 0.005, 0.01, 0.03, 0.3], strict=True)),
)
@pytest.mark.parametrize("seed", range(5))
def test_known_coefficients_are_recovered(method, tolerance, seed):
    result = mk.fit(
        *simulated(noise=0.05, duration=3 * 3600, height=4, seed=seed), MEMBER, method=method
    )
    assert (result.cd, result.cm) == pytest.approx((1.1, 1.8), rel=tolerance)
    assert abs(result.cd - 1.1) < 4 * result.cd_stderr + 0.02 * (method == "mean_square")


@pytest.mark.parametrize("origin", [0, 0.9])
def test_fourier_gives_sarpkayas_integrals(backend, origin):
    theta = np.arange(4000) * 2 * np.pi / 4000 + origin
    um, period, d, length = 1.5, 5.0, 0.5, 2.0
    u, a = -um * np.cos(theta), um * 2 * np.pi / period * np.sin(theta)
    f = ref.force(u, a) + 200 * np.sin(3 * theta + 1) + 90 * np.cos(theta)
    scaled = f / (1025 * um**2 * length * d) * 2 * np.pi / 4000
    cd = -0.75 * np.sum(scaled * np.cos(theta))
    cm = 2 * um * period / (np.pi**3 * d) * np.sum(scaled * np.sin(theta))
    result = mk.fit(u, a, f, MEMBER, method="fourier", backend=backend)
    assert (result.cd, result.cm) == pytest.approx((cd, cm), rel=1e-9)
    least_squares = -8 / (3 * np.pi) * np.sum(scaled * abs(np.cos(theta)) * np.cos(theta))
    assert mk.fit(u, a, f, MEMBER).cd == pytest.approx(least_squares, rel=1e-9)


def test_sarpkayas_ratios():
    assert inertia_drag_ratio(100, [1.55, 0.65], [1.6, 1.75]) == pytest.approx(
        [0.10, 0.27], abs=5e-3
    )


@pytest.mark.parametrize(
    ("method", "power", "noise"),
    [
        ("least_squares", 0, 0.1),
        ("least_squares", 1, 0.05),
        ("least_squares", 2, 0.15),
        ("bearman", 0, 0.1),
    ],
)
@pytest.mark.parametrize("memory", [0.8, 0.97])
def test_95_percent_intervals_cover_under_coloured_noise(method, power, noise, memory):
    hits = []
    for seed in range(600):
        u, a, f = simulated(duration=600, rate=10, seed=seed)
        colour = lfilter([1], [1, -memory], np.random.default_rng(seed).standard_normal(len(f)))
        f += noise * f.std() * np.sqrt(1 - memory**2) * colour
        r = mk.fit(u, a, f, MEMBER, method=method, weight_power=power)
        hits.append([abs(r.cd - 1.1) < 1.96 * r.cd_stderr, abs(r.cm - 1.8) < 1.96 * r.cm_stderr])
    assert np.mean(hits, axis=0) == pytest.approx([0.95, 0.95], abs=0.03)


@pytest.mark.parametrize("method", BY_WAVE[:2] + BY_WAVE[3:4])
def test_wave_stderr_matches_the_scatter(method):
    u, a, f = simulated(noise=0.05, duration=9000)
    result = mk.fit(u, a, f, MEMBER, method=method, waves=mk.split_waves(u))
    assert np.std((result.cd - 1.1) / result.cd_stderr) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_steady_flow_and_pure_inertia_give_one_coefficient(backend, method):
    wave, flat = np.sin(np.arange(900) / 9), np.zeros(900)
    for waves in (None, [(0, 400)]) if method in BY_WAVE else (None,):
        options = {"method": method, "waves": waves, "backend": backend}
        steady = mk.fit(flat + 2, 1e-16 * wave, ref.force(flat + 2, flat), MEMBER, **options)
        assert steady.cd == pytest.approx(1.1)
        assert np.isnan(steady.cm) and steady.flags & Flag.DRAG_ONLY
        assert steady.cd_identifiable and not steady.cm_identifiable
        inertial = mk.fit(flat, wave, ref.force(flat, wave), MEMBER, **options)
        assert inertial.cm == pytest.approx(1.8)
        assert inertial.cm_identifiable and not inertial.cd_identifiable


@pytest.mark.parametrize("method", METHODS)
def test_gaps_and_empty_records(backend, method):
    u, a, f = simulated()
    f[500] = np.nan
    options = {"method": method, "backend": backend}
    spoilt = mk.fit(u, a, f, MEMBER, **options)
    assert np.isnan([spoilt.cd, spoilt.cm]).all() and spoilt.flags == Flag.NONFINITE
    assert mk.fit(u, a, f, MEMBER, skip_gaps=True, **options).samples == len(u) - 1
    assert np.isnan(mk.fit([], [], [], MEMBER, **options).cd)
    assert mk.fit(0 * u, 0 * u, 0 * u, MEMBER, **options).flags == Flag.SINGULAR
    if method in BY_WAVE:
        by_wave = mk.fit(u, a, f, MEMBER, waves=[(0, 500), (500, 900)], **options)
        assert by_wave.flags.tolist() == [0, Flag.NONFINITE]
        assert mk.fit(u, a, f, MEMBER, waves=[], **options).cd.shape == (0,)


def test_statistical_methods_say_when_regular_waves_defeat_them():
    flow = simulated(regular=True)
    assert mk.fit(*flow, MEMBER, method="moments").flags == Flag.NO_REAL_ROOT
    assert mk.fit(*flow, MEMBER, method="mean_square").flags == Flag.SINGULAR
    with pytest.raises(ValueError, match="waves"):
        mk.fit(*flow, MEMBER, method="moments", waves=[(0, 9)])
    with pytest.raises(ValueError, match="weight_power"):
        mk.fit(*flow, MEMBER, method="bearman", weight_power=1)


def test_holdout_matches_the_definition():
    u, a, f = simulated(noise=0.1)
    waves = mk.split_waves(u)
    later = waves[round(len(waves) / 2) :]
    first = slice(later[0, 0])
    predicted = ref.force(u, a, *definition("least_squares", u[first], a[first], f[first], 1))
    heights = np.array([np.ptp(u[i:j]) for i, j in later])
    high = later[heights > heights.mean()]
    errors = np.array([1 - abs(predicted[i:j]).max() / abs(f[i:j]).max() for i, j in high])
    result = holdout(u, a, f, MEMBER, weight_power=1)
    assert (result.mne, result.rmse) == pytest.approx(
        (100 * errors.mean(), 100 * np.sqrt(np.mean(errors**2)))
    )
    table = compare_methods(u, a, f, MEMBER)
    by_wave = {"wave_least_squares", "wave_weighted", "wave_bearman", "wave_klopman"}
    assert set(table.index) == {*METHODS, "weighted", *by_wave}
    assert table.loc["bearman", "rmse"] == holdout(u, a, f, MEMBER, method="bearman").rmse


def test_weight_power_is_chosen_without_the_held_out_waves():
    u, a, f = simulated()
    f += 100 * u**3
    chosen = best_weight_power(u, a, f, MEMBER)
    f[int(0.6 * len(f)) :] *= 0.5
    blind = best_weight_power(u, a, f, MEMBER)
    assert (blind.weight_power, blind.cd) == (chosen.weight_power, chosen.cd)
    assert blind.rmse > 5 * chosen.rmse
