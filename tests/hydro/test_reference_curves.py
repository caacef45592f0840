import mpmath
import numpy as np
import pytest

from morisonkern import hydro


def test_dnv_steady_drag():
    found = hydro.dnv_steady_drag([0, 1e-5, 1e-4, 1e-3, 1e-2, 0.1])
    assert found == pytest.approx([0.65, 0.65, 0.65, 0.85, 1.05, 1.05])


@pytest.mark.parametrize(
    ("roughness", "steady", "c_pi", "lowest_cm"),
    [(0, 0.65, 1.29692, 1.6), (0.02, 1.05, 1.46571, 1.2)],
)
def test_dnv_in_waves(roughness, steady, c_pi, lowest_cm):
    kc = [0.25, 0.75, 1.5, 2, 7, 12, 20 * steady, 40 * steady, 100 * steady]
    amplification = [c_pi, c_pi - 1, c_pi - 1, c_pi - 1, c_pi - 0.5, c_pi, 1.26, 1.10, 1]
    assert hydro.dnv_coefficients(kc, roughness).cd / steady == pytest.approx(
        amplification, abs=1e-5
    )
    assert hydro.dnv_coefficients([0, 3, 8, 50], roughness).cm == pytest.approx(
        [2, 2, 1.78, lowest_cm]
    )


@pytest.mark.parametrize("roughness", [0, 1e-3, 0.02])
def test_dnv_has_no_steps(roughness):
    for values in hydro.dnv_coefficients(np.arange(0, 120, 1e-3), roughness):
        assert abs(np.diff(values)).max() < 3e-3


@pytest.mark.parametrize(("rough", "expected"), [(False, (0.65, 1.6)), (True, (1.05, 1.2))])
def test_api_holds_over_kc_30_and_is_the_limit_of_dnv(rough, expected):
    assert hydro.api_coefficients(31, rough) == expected
    assert np.isnan(hydro.api_coefficients([5, 30], rough)).all()
    assert hydro.dnv_coefficients(200, 0.02 if rough else 0) == pytest.approx(expected)


def test_stokes_and_wang_at_beta_1000():
    cd, cm = hydro.stokes_wang(0.2, 1000)
    assert (0.2 * cd, cm) == pytest.approx((0.8445, 2.0714), abs=5e-5)
    assert np.isnan(hydro.stokes_wang([0, 1.1, 0.5], [1000, 1000, 2])).all()


@pytest.mark.parametrize(("beta", "tolerance"), [(10, 1e-3), (1000, 1e-6), (1e5, 1e-9)])
def test_wangs_series_agrees_with_stokess_exact_solution(beta, tolerance):
    z, kc = mpmath.sqrt(1j * mpmath.pi * beta / 2), 0.1
    added_mass = complex(1 + 4 * mpmath.besselk(1, z) / (z * mpmath.besselk(0, z)))
    # The Cd that does the same work in a cycle as the linear damping.
    cd = -added_mass.imag * 3 * np.pi**3 / (8 * kc)
    assert hydro.stokes_wang(kc, beta) == pytest.approx((cd, 1 + added_mass.real), rel=tolerance)


def test_maccamy_and_fuchs_at_known_points():
    cm, delay = hydro.maccamy_fuchs([0, 0.5, 1])
    assert cm == pytest.approx([2, 2.006, 1.372], abs=5e-4)
    assert delay == pytest.approx([0, 10.3, 20.5], abs=0.05)


@pytest.mark.parametrize("kr", [0.05, 0.7, 2.5])
def test_maccamy_and_fuchs_agree_with_the_pressure_summed_round_the_pile(kr):
    angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    pressure = np.exp(1j * kr * np.cos(angle))
    for m in range(6):
        slope = mpmath.besselj(m, kr, 1)
        scattered = -slope / (slope + 1j * mpmath.bessely(m, kr, 1)) * mpmath.hankel1(m, kr)
        pressure += (2 if m else 1) * 1j**m * complex(scattered) * np.cos(m * angle)
    # With R = 1, the force over the volume times the undisturbed pressure gradient.
    ratio = 2 * np.mean(pressure * np.cos(angle)) / (1j * kr)
    assert hydro.maccamy_fuchs(kr) == pytest.approx((abs(ratio), np.angle(ratio, deg=True)))


def test_bad_input_is_named_and_nan_stays_nan():
    with pytest.raises(ValueError, match="kc must not be negative"):
        hydro.dnv_coefficients([3, -1])
    with pytest.raises(TypeError, match="rough must be True or False"):
        hydro.api_coefficients(40, 1e-5)
    with pytest.raises(TypeError, match="beta must be a number"):
        hydro.stokes_wang(0.5, "high")
    assert np.isnan([*hydro.dnv_coefficients(np.nan), *hydro.maccamy_fuchs(np.nan)]).all()
