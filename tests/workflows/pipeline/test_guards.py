"""Guards that only a wild or a very short record reaches."""

import numpy as np
import pytest
from truth import Sea, force_vector, morison, spread_flow

import morisonkern as mk

PILE = mk.Member(0.8)


def test_a_sentinel_moves_neither_the_filter_nor_the_level_of_a_tide():
    sea = Sea(4, 4)
    surface = sea.eta + 1.5 * np.sin(sea.time / 200)
    wild = np.where(np.arange(sea.count) == 2000, 9999, surface)
    assert mk.signals.filter_report(wild, sea.dt).filter.cutoff == pytest.approx(
        mk.signals.filter_report(surface, sea.dt).filter.cutoff, rel=0.2
    )
    records = (
        mk.Record(sea.dt, velocity=sea.u, elevation=x, force=sea.force(0.8))
        for x in (surface, wild)
    )
    sound, spoilt = (len(mk.analyze(record, PILE).waves) for record in records)
    assert abs(spoilt - sound) <= 2


def test_a_sentinel_does_not_turn_the_heading():
    sea = Sea(4, 4)
    flow, rates = spread_flow(sea, 30, 0)
    force = force_vector(flow, rates, (0, 0, 1), 0.8, 1, 1.8)[0]
    flow[1, 2000:2010] = 9999
    record = mk.Record(sea.dt, velocity=flow[0], cross_velocity=flow[1], force=force)
    assert mk.analyze(record, PILE).settled["heading"] % 180 == pytest.approx(30, abs=0.1)


def test_an_offset_is_refused_where_a_term_is_constant():
    velocity = np.linspace(0.1, 2, 500)
    acceleration = 0.3 + 1e-7 * np.sin(np.arange(500))
    force = mk.hydro.morison_force(velocity, acceleration, PILE, 1, 2)
    record = mk.Record(0.01, velocity=velocity, acceleration=acceleration, force=force)
    with pytest.raises(ValueError, match="force_offset cannot be told"):
        mk.analyze(record, PILE, force_offset="fit")


def test_a_wave_whose_force_overflows_is_not_taken_for_a_steady_flow():
    force = np.array([1.0, 2, 1e200, 1, 2, 3])
    found = mk.fit(np.arange(1.0, 7), np.zeros(6), force, PILE, waves=[[0, 3], [3, 6]])
    assert np.isnan(found.cd[0]) and found.flags[1] & mk.Flag.DRAG_ONLY


def test_a_record_that_is_all_edge_is_still_fitted_with_a_warning():
    sea = Sea(4, 4, duration=60)
    record = mk.Record(sea.dt, velocity=sea.u, force=sea.force(0.8))
    found = mk.analyze(record, PILE, filter=mk.LowPass(0.5, 0.06))
    assert found.cm == pytest.approx(1.8, rel=0.03)
    assert any("Over 80% of the record" in warning for warning in found.warnings)


@pytest.mark.parametrize("channel", ["velocity", "force"])
@pytest.mark.parametrize("options", [{}, {"steady": True, "filter": "harmonics"}])
def test_huge_values_are_taken_as_missing(command, tmp_path, channel, options):
    sea = mk.simulate(PILE, regular=True, duration=200, rate=4)
    channels = {"velocity": sea.velocity, "force": sea.force}
    channels[channel][300:305] = 1e300
    found = mk.analyze(mk.Record(sea.dt, **channels), PILE, **options)
    assert (found.cd, found.cm) == pytest.approx((1, 2), rel=0.005)
    assert "reaches 1e+300, which is too large to fit" in found.warnings[0]
    channels[channel][:] = 1e200 * (2 + np.sin(sea.time))
    mk.Record(sea.dt, **channels).to_csv(tmp_path / "run.csv")
    _, out, err = command("analyze", tmp_path / "run.csv", "--diameter", 0.8, "--verbose")
    assert "too large to fit" in out + err


@pytest.mark.parametrize(
    "flag, value, words",
    [
        ("--gauge-offset", 1e9, "--gauge-offset is 1e+09, which waves take"),
        ("--align-pulse", 10**9, "a pulse cannot last 1000000000 samples"),
        ("--force-offset", 1e300, "too large to fit"),
    ],
)
def test_a_huge_option_is_named(command, tmp_path, flag, value, words):
    mk.simulate(PILE, duration=100, rate=4, depth=30).to_csv(tmp_path / "run.csv")
    line = tmp_path / "run.csv", "--diameter", 0.8, "--depth", 30, "--z", -5, flag, value
    assert words in " ".join("".join(command("analyze", *line)[1:]).split())


def test_the_level_on_a_tide_is_in_the_gauges_own_datum():
    sea = Sea(4, 4)
    surface = 50 + sea.eta + 1.5 * np.sin(sea.time / 200)
    record = mk.Record(sea.dt, velocity=sea.u, elevation=surface, force=sea.force(0.8))
    settled = mk.analyze(record, PILE).settled
    assert settled["level_follows_tide"] and settled["level"] == pytest.approx(50, abs=0.1)


def test_no_fault_is_named_in_a_force_that_hardly_follows_the_flow_even_without_it():
    sea = Sea(5, 4, duration=2400)
    late = sea.force(0.8, noise=0, late=1.5)
    found = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=late + sea.white(2, late)), PILE)
    assert "hardly related" in " ".join(found.warnings) and found.diagnosis.cause != "lag"
    assert "lag" not in " ".join(found.warnings)


def test_a_pile_that_moves_under_a_gauge_feels_the_relative_flow_at_each_level():
    sea, (nodes, weights) = Sea(6, 5, duration=900), np.polynomial.legendre.leggauss(16)
    speed, slope = 0.5 * np.sin(0.9 * sea.time), 0.45 * np.cos(0.9 * sea.time)
    gains = (sea.gains(z)[0] for z in 20 * (nodes - 1))
    flows = ((sea.series(gain), sea.series(1j * sea.omega * gain)) for gain in gains)
    strips = [morison(u - speed, a - slope, 0.8, 1.0, 1.8) for u, a in flows]
    force = 20 * weights @ strips + morison(0, 40 * slope, 0.8, 0, 1)
    record = mk.Record(sea.dt, elevation=sea.eta, body_velocity=speed, force=force)
    found = mk.analyze(record, PILE, depth=40)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
