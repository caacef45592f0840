"""An excerpt's filters and trial terms, against NumPy's transforms and closed forms."""

import numpy as np
import pytest

import morisonkern as mk
from morisonkern.estimate._misfit.excerpt import Excerpt, Setup
from morisonkern.estimate._misfit.trials import _real_physics
from morisonkern.hydro._rigs.sensors import Travel

SAMPLES = 4096


@pytest.mark.parametrize("step", [1, 2, 8])
@pytest.mark.parametrize("bins", [40, 256, 257, 258, 513, 700, 1025, 2049])
def test_a_thinned_filter_is_the_whole_one_at_the_instants(step, bins):
    random = np.random.default_rng(bins)
    rows, instants = 3 + random.normal(size=(3, SAMPLES)), np.r_[10:200, 300:500]
    setup = Setup(mk.Member(0.5), 0.1, SAMPLES, Travel(8.0, np.inf, 0.0, 9.81))
    excerpt = Excerpt(list(rows), instants, step, 0.0, setup)
    gain = np.append(random.normal(size=bins - 1), 0).astype(complex)
    gain[1:] *= np.exp(1j * random.normal(size=bins - 1))
    whole = np.fft.irfft(np.fft.rfft(rows[:2])[:, :bins] * gain, SAMPLES)
    np.testing.assert_allclose(excerpt.filtered(gain), whole[:, step * instants], atol=1e-12)


def test_the_terms_for_a_wake_are_the_harmonics_of_each_wave():
    phase = np.linspace(0, 40, 500)
    size = 2 + np.sin(phase / 7)
    wave, quadrature = size * np.cos(phase), size * np.sin(phase)
    second, third = (size**2 * np.exp(1j * order * phase) for order in (2, 3))
    expected = second.real, second.imag / 2, third.real, third.imag
    np.testing.assert_allclose(_real_physics([], wave, wave, quadrature)[2:], expected, atol=1e-13)
