"""An acceleration is used only if it is that of the velocity, or of the displacement."""

import numpy as np
import pytest
from truth import Sea

import morisonkern as mk

PILE, SEA = mk.Member(0.8), Sea(2, duration=400)
FORCE = SEA.force(0.8)


def analysed(acceleration, velocity=SEA.u, dt=SEA.dt):
    record = mk.Record(dt, velocity=velocity, acceleration=acceleration, force=FORCE)
    return mk.analyze(record, PILE)


@pytest.mark.parametrize("acceleration", [-SEA.a, 0.01 * SEA.u, SEA.white(1, SEA.a)])
def test_another_signal_is_left_out_with_a_notice(acceleration):
    found = analysed(acceleration)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
    assert "is not the derivative of the velocity" in found.notices[0]


@pytest.mark.parametrize("size", [1 / 9.81, 100])
def test_a_file_whose_acceleration_has_the_wrong_size_is_differentiated(tmp_path, size):
    record = mk.Record(SEA.dt, velocity=SEA.u, acceleration=size * SEA.a, force=FORCE)
    record.to_csv(tmp_path / "run.csv")
    assert mk.analyze(mk.read(tmp_path / "run.csv"), PILE).cm == pytest.approx(1.8, rel=0.01)


def test_a_true_acceleration_is_kept_despite_noise_spikes_or_a_nominal_step():
    spiked = np.where(np.arange(SEA.count) % 900 == 450, 99, SEA.a)
    noisy = SEA.u + SEA.meter_noise("white", 0.4)
    for found in (analysed(SEA.a, noisy), analysed(spiked), analysed(SEA.a, dt=1)):
        assert found.settled["acceleration"] == "measured"


@pytest.mark.parametrize("sign, source", [(1, "measured"), (-1, "differentiated")])
def test_a_members_accelerometer_is_checked_against_its_displacement(sign, source):
    z = 0.2 * np.sin(np.pi * np.arange(1000) / 50)
    channels = {"body_displacement": z, "body_acceleration": -sign * np.pi**2 * z, "force": z}
    assert mk.analyze(mk.Record(0.02, **channels), PILE).settled["acceleration"] == source
