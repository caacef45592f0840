"""Flow from a gauge by the stream function."""

import numpy as np
import pytest
import real_forces as real
from truth import Sea

import morisonkern as mk

PILE, STREAM = mk.Member(1.0), {"depth": 25, "theory": "stream"}


def test_a_gauge_up_wave_with_ramps_and_still_water():
    dt, elevation, force, truth = real.steep_wave(None, 0, 1)
    ramps = np.clip(np.minimum(np.arange(2750) - 200, 2550 - np.arange(2750)) / 270, 0, 1)
    wavelength = mk.hydro.RegularWave(10, 9, 25, theory="stream").wavelength
    record = mk.Record(dt, elevation=(ramps * elevation)[9:], force=(ramps**2 * force)[:-9])
    found = mk.analyze(record, PILE, gauge_offset=wavelength / 10, steady=True, **STREAM)
    assert (found.cd, found.cm) == pytest.approx(truth, rel=0.005)
    assert found.settled["theory"] == "stream"
    assert "by the stream function, for a length" in found.conditions.rig


@pytest.mark.parametrize("current", [0, 0.7])
def test_a_moment_up_to_the_moving_surface(current):
    wave = mk.hydro.RegularWave(8, 9, 25, theory="stream", current=current)
    time = np.arange(600) / 5
    load = mk.hydro.pile_load(wave, time, PILE, 1.1, 1.7, to_surface=True)
    record = mk.Record(0.2, elevation=wave.elevation(time), moment=load.moment)
    found = mk.analyze(record, PILE, current=current, **STREAM)
    assert (found.cd, found.cm) == pytest.approx((1.1, 1.7), rel=0.002)


def test_a_sleeve_above_still_water_is_fitted_while_it_is_wet():
    wave, time = mk.hydro.RegularWave(10, 9, 25, theory="stream"), np.arange(1500) / 10
    force = mk.hydro.morison_force(
        wave.velocity(time, 1), wave.acceleration(time, 1), PILE, 1.1, 1.7
    )
    record = mk.Record(
        0.1, elevation=wave.elevation(time), force=force * (wave.elevation(time) > 1)
    )
    found = mk.analyze(record, PILE, z=1, **STREAM)
    assert (found.cd, found.cm) == pytest.approx((1.1, 1.7), rel=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_an_irregular_sea_is_refused(seed):
    sea = Sea(seed, rate=4, duration=150)
    record = mk.Record(sea.dt, elevation=sea.eta, force=sea.force(1))
    with pytest.raises(ValueError, match="set theory to 'wheeler'"):
        mk.analyze(record, PILE, z=-5, **STREAM)
