import mpmath
import numpy as np
import pytest
import raschii

import morisonkern as mk
from morisonkern import hydro

G = 9.80665
US = mk.Fluid(64 / 32.2, 1.3e-5, 32.2)


@pytest.mark.parametrize("current", [0, 0.02, -0.005, 3, 30])
def test_wave_numbers_hold_to_1e_12_against_mpmath(current):
    k = np.logspace(-3, 3, 61) / 20
    with mpmath.workdps(40):
        omega = [
            mpmath.sqrt(G * mpmath.mpf(x) * mpmath.tanh(20 * mpmath.mpf(x))) + x * current
            for x in k
        ]
        frequency = [float(w / (2 * mpmath.pi)) for w in omega]
    np.testing.assert_allclose(hydro.wave_number(frequency, 20, current=current), k, rtol=1e-12)


@pytest.mark.parametrize("depth", [0.5, 5, 200])
@pytest.mark.parametrize("share", [0.3, 0.9, 0.999])
def test_against_a_current_the_smaller_root_is_found(depth, share):
    """The current is that share of the group velocity, which would block the wave."""
    for k in np.logspace(-1.5, 1.5, 7) / depth:
        sigma = np.sqrt(G * k * np.tanh(k * depth))
        current = -share * sigma / k * (0.5 + k * depth / np.sinh(2 * k * depth))
        found = hydro.wave_number((sigma + k * current) / (2 * np.pi), depth, current=current)
        assert found == pytest.approx(k, rel=1e-10)


def test_scalar_and_length_one_frequencies():
    deep = (0.2 * np.pi) ** 2 / G
    assert hydro.wave_number(0.1, np.inf) == pytest.approx(deep, rel=1e-14)
    assert hydro.wave_number([0.1], 1e4) == pytest.approx([deep], rel=1e-14)
    assert hydro.wave_number(0, 10) == 0


def test_blocked_wave_says_so():
    stopping = -G / (4 * 2 * np.pi * 0.2)
    assert hydro.wave_number(0.2, np.inf, current=0.999 * stopping) > 0
    with pytest.raises(ValueError, match="blocked"):
        hydro.wave_number(0.2, np.inf, current=1.001 * stopping)


@pytest.mark.parametrize(
    ("theory", "kind", "options"),
    [
        ("airy", raschii.AiryWave, {}),
        ("stokes3", raschii.StokesWave, {"N": 3}),
        ("stream", raschii.FentonWave, {"N": 12}),
    ],
)
def test_regular_waves_match_raschii(theory, kind, options):
    other = kind(3, 20, 90, g=G, **options)
    period = 90 / (other.c + 0.7)
    wave = hydro.RegularWave(3, period, 20, theory=theory, current=0.7)
    t = np.linspace(0, period, 17)
    expected = np.array([other.velocity(-0.7 * s, 14.0, s) for s in t])
    assert wave.wavelength == pytest.approx(90, rel=1e-7)
    np.testing.assert_allclose(wave.velocity(t, -6), expected[:, 0] + 0.7, atol=1e-6)
    np.testing.assert_allclose(wave.vertical_velocity(t, -6), expected[:, 1], atol=1e-6)
    np.testing.assert_allclose(wave.elevation(0), other.surface_elevation(0.0) - 20, atol=1e-6)
    slope = (wave.velocity(t + 1e-5, -6) - wave.velocity(t - 1e-5, -6)) / 2e-5
    np.testing.assert_allclose(wave.acceleration(t, -6), slope, atol=1e-7)


def test_superposition_adds_a_profile_to_still_water_kinematics():
    def profile(z):
        return 0.5 + 0.02 * z

    still, added = (hydro.RegularWave(2, 8, 20, current=c, doppler=False) for c in (0, profile))
    assert added.velocity(1, -5) == pytest.approx(still.velocity(1, -5) + 0.4)
    shifted = hydro.RegularWave(2, 8, 20, current=profile)
    k = shifted.wave_number
    felt = 0.5 - 0.02 * np.tanh(k * 20) / (2 * k)
    assert k == pytest.approx(hydro.wave_number(1 / 8, 20, current=felt), rel=1e-9)


def test_johnsons_example():
    peak = hydro.johnson_peak(mk.Member(20, 100, fluid=US), 40, 18)
    assert peak.force == pytest.approx(253_377, abs=1)
    assert peak.depth == pytest.approx(46.85, abs=0.005)
    assert peak.inertial
    wave = hydro.RegularWave(40, 18, 1e5, gravity=32.2)
    load = hydro.pile_load(wave, -4.5, mk.Member(20, fluid=US), 1, 2, span=(-100, 0))
    assert load.force == pytest.approx(peak.force, rel=1e-9)
    assert 100 - load.moment / load.force == pytest.approx(peak.depth, rel=1e-9)


def test_pile_drag_under_a_crest_matches_the_closed_form():
    wave = hydro.RegularWave(4, 9, 30)
    kd = 30 * wave.wave_number
    closed = 1025 * G * 16 / 16 * (1 + 2 * kd / np.sinh(2 * kd))
    assert hydro.pile_load(wave, 0, mk.Member(1), 1, 2).force == pytest.approx(closed, rel=1e-9)
    assert hydro.pile_load(wave, 0, mk.Member(1), 1, 2, to_surface=True).force > 1.1 * closed


def test_limits_of_the_theory_are_warned_of():
    with pytest.warns(mk.MorisonWarning, match="breaking limit"):
        hydro.RegularWave(9, 5, 30)
    with pytest.warns(mk.MorisonWarning, match="limit of 0.2"):
        hydro.pile_load(hydro.RegularWave(1, 4, 30), 0, mk.Member(8), 1, 2)
    with pytest.warns(mk.MorisonWarning, match="drag adds"):
        assert not hydro.johnson_peak(mk.Member(0.5, 20), 8, 12).inertial


@pytest.mark.parametrize("ratio", [0.05, 0.3, 1.0])
def test_dalrymples_bias_is_a_drag_only_fit_over_the_crest(ratio):
    wave = np.cos((np.arange(20_000) + 0.5) * np.pi / 20_000 - np.pi / 2)
    fitted = np.linalg.lstsq((wave**2)[:, None], (wave + ratio) ** 2)[0][0]
    assert hydro.dalrymple_bias(2 * ratio, 2) == pytest.approx(fitted - 1, rel=1e-8)


def test_knolls_ratios_and_the_spectrum_on_a_current():
    assert hydro.knoll_error(1.5, 1.2, 2, np.pi) == pytest.approx(0.15)
    assert hydro.knoll_ratio(0.3, 1.2) == 0.25
    # Wave action is conserved: S·(U + cg)/σ is the same on and off the current.
    k, omega = hydro.wave_number(0.15, np.inf, current=1.2), 0.3 * np.pi
    sigma = np.sqrt(G * k)
    on_current = hydro.spectrum_on_current(0.15, 1.0, 1.2)
    assert on_current * (1.2 + sigma / (2 * k)) / sigma == pytest.approx(G / (2 * omega) / omega)
    assert hydro.spectrum_on_current(1.0, 1.0, -1.2) == 0


def surface_and_flow(t, z, x=0.0, current=0.0, depth=30):
    waves = [
        hydro.RegularWave(h, p, depth, current=current) for h, p in ((2, 9.3), (1, 6.1), (0.4, 4.7))
    ]
    u = sum(w.velocity(t, z, x) - current for w in waves) + current
    return sum(w.elevation(t) for w in waves), u, sum(w.acceleration(t, z, x) for w in waves)


@pytest.mark.parametrize(("offset", "current"), [(0, 0), (12, 0), (-12, 0.6), (0, -0.4)])
@pytest.mark.parametrize("depth", [10, 30, 2000])
def test_kinematics_at_a_level(offset, current, depth):
    t = np.arange(20_000) * 0.1
    eta, u, a = surface_and_flow(t, -3, offset, current, depth)
    found = hydro.kinematics(eta + 50, 0.1, depth, z=-3, gauge_offset=offset, current=current)
    inner = slice(found.reach, -found.reach)
    np.testing.assert_allclose(found.u[inner], u[inner], atol=3e-3 * abs(u).max())
    np.testing.assert_allclose(found.a[inner], a[inner], atol=3e-3 * abs(a).max())


@pytest.mark.parametrize("wheeler", [False, True])
@pytest.mark.parametrize("span", [None, (-12, -0.5)])
def test_kinematics_over_a_span(wheeler, span):
    t = np.arange(8000) * 0.1
    eta = surface_and_flow(t, 0)[0]
    bottom, top = span or (-30, 0)
    wet = (np.minimum(eta, top) if span else eta) if wheeler else top + 0 * eta
    z = bottom + (wet - bottom) * (np.arange(300)[:, None] + 0.5) / 300
    _, u, a = surface_and_flow(t, (z - eta) / (1 + eta / 30) if wheeler else z)
    drag, inertia = (x.mean(axis=0) * (wet - bottom) / (top - bottom) for x in (u * abs(u), a))
    found = hydro.kinematics(eta, 0.1, 30, span=span, wheeler=wheeler)
    inner = slice(found.reach, -found.reach)
    np.testing.assert_allclose((found.u * abs(found.u))[inner], drag[inner], atol=5e-3 * drag.max())
    np.testing.assert_allclose(found.a[inner], inertia[inner], atol=3e-3 * inertia.max())


def test_a_level_out_of_the_water_is_a_gap_and_gauge_noise_is_not_magnified():
    t = np.arange(8000) * 0.05
    eta, _, a = surface_and_flow(t, 0)
    dry = np.isnan(hydro.kinematics(eta, 0.05, 30, z=0.5, wheeler=True).u)
    assert dry[eta < 0.45].all()
    assert not dry[eta > 0.55].any()
    noisy = eta + 0.02 * np.random.default_rng(0).standard_normal(len(t))
    assert np.std((hydro.kinematics(noisy, 0.05, 30, z=0).a - a)[800:-800]) < 0.05 * a.std()


def test_simulator_is_seeded_and_obeys_morison():
    member = mk.Member(0.5)
    record = mk.simulate(member, cd=0.8, cm=1.6, current=0.3, with_acceleration=True, duration=9000)
    u, a = record.velocity, record.acceleration
    np.testing.assert_allclose(
        record.force, 0.8 * 256.25 * u * abs(u) + 1.6 * 1025 * np.pi / 16 * a, atol=1e-9
    )
    np.testing.assert_allclose(np.gradient(u, 0.05)[1:-1], a[1:-1], atol=3e-3)
    assert (4 * record.elevation.std(), u.mean()) == pytest.approx((6, 0.3), rel=0.05)
    first, again, other = (mk.simulate(member, noise=0.1, seed=s).force for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize("theory", ["stokes3", "stream"])
@pytest.mark.parametrize("depth", [100, 400, 1500, np.inf])
def test_nonlinear_waves_in_deep_water(theory, depth):
    """Stokes's deep-water wave: ω² = gk(1 + k²a²), and u = ωa·exp(kz) to second order."""
    wave, z = hydro.RegularWave(2, 5, depth, theory=theory), np.array([-1, -10, -50, -99])
    k, omega = wave.wave_number, 2 * np.pi / 5
    assert omega**2 == pytest.approx(9.80665 * k * (1 + k**2), rel=1e-3)
    np.testing.assert_allclose(wave.velocity(0, z), omega * np.exp(k * z), rtol=0.04)
    assert np.ptp(wave.elevation(np.linspace(0, 5, 101))) == pytest.approx(2, rel=1e-3)


def test_stokes_waves_in_shallow_water_are_warned_of():
    with pytest.warns(mk.MorisonWarning, match=r"Ursell number is 1\d\d.*height comes out as 6\.6"):
        hydro.RegularWave(2, 12, 5, theory="stokes3")
