import json

import numpy as np
import pytest
import reference
from records import PILE, storm

import morisonkern as mk
from morisonkern import Flag


def test_known_coefficients_come_back_from_every_table(backend):
    analysis = mk.analyze(storm(1200, current=0.3, velocity_noise=0.003), PILE, backend=backend)
    assert (analysis.cd, analysis.cm) == pytest.approx((1.1, 1.8), rel=0.003)
    assert analysis.warnings == []
    for table in (analysis.intervals, analysis.windows, analysis.waves):
        assert {"time", "cd", "cm", "flags"} <= set(table)
        assert (table.cd.median(), table.cm.median()) == pytest.approx((1.1, 1.8), rel=0.03)


@pytest.mark.parametrize(("ntime", "stride", "procedure"), [(4, 1, "endpoint"), (7, 3, "integral")])
def test_the_tables_are_the_kernels_results(backend, ntime, stride, procedure):
    record = storm(with_acceleration=True)
    record.start = 50.0
    solve = {"ntime": ntime, "stride": stride, "procedure": procedure, "backend": backend}
    analysis = mk.analyze(record, PILE, window=60, weight_power=1, stderr=True, **solve)
    flow = record.velocity, record.acceleration, record.force
    waves, noise = mk.split_waves(record.elevation), analysis.settled["noise"]
    screened = mk.two_point(*flow, PILE, screen=mk.Screen(), waves=waves, noise=noise, **solve)
    raw, intervals = mk.two_point(*flow, PILE, **solve), analysis.intervals
    for name in ("cd", "cm", "condition", "flags", "cd_stderr"):
        np.testing.assert_array_equal(intervals[name], getattr(screened, name))
    np.testing.assert_array_equal(intervals[["cd_raw", "cm_raw"]].T, [raw.cd, raw.cm])
    centres = stride * np.arange(len(intervals)) + ntime / 2
    np.testing.assert_allclose(intervals.time, 50 + centres / 20)
    drag = intervals.cd_raw * PILE.drag_factor * intervals.u_mean * abs(intervals.u_mean)
    np.testing.assert_allclose(intervals.drag_share, abs(drag / intervals.f_mean), rtol=1e-9)
    fits = mk.sliding_fit(*flow, PILE, window=60, weight_power=1, stride=stride, backend=backend)
    np.testing.assert_array_equal(analysis.windows.cd, fits.cd)

    for number, (start, stop) in enumerate(waves):
        row, inside = analysis.waves.iloc[number], (centres >= start) & (centres < stop)
        u, a, f = (x[start:stop] for x in flow)
        np.testing.assert_array_equal(intervals.wave == number, inside)
        design = np.column_stack((PILE.drag_factor * u * abs(u), PILE.inertia_factor * a))
        expected = {
            "cd": np.linalg.lstsq(design * abs(f)[:, None], f * abs(f))[0][0],
            "period": len(u) / 20,
            "height": np.ptp(record.elevation[start:stop]),
            "u_min": u.min(),
            "f_max": f.max(),
            "w_max": record.vertical_velocity[start:stop].max(),
            "current": u.mean(),
            "kc": abs(u).max() * len(u) / 20 / 0.8,
            "re": abs(u).max() * 0.8 / 1.19e-6,
            "intervals": inside.sum(),
            "n_small_force": np.count_nonzero(screened.flags[inside] & Flag.SMALL_FORCE),
            "n_negative_cd": np.count_nonzero(screened.cd[inside] < 0),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_no_screen_leaves_the_raw_values():
    intervals = mk.analyze(storm(), PILE, screen=None).intervals
    np.testing.assert_array_equal(intervals.cd, intervals.cd_raw)


def test_a_gap_spoils_only_what_is_flagged():
    record, low_pass = storm(), mk.LowPass(0.6)
    options = {"filter": low_pass, "screen": None, "window": 50}
    whole = mk.analyze(record, PILE, **options)
    record.velocity[3000:3010] = np.nan
    broken, reach = mk.analyze(record, PILE, **options), low_pass.reach(record.dt)
    for table, span in (("intervals", 5), ("windows", 50)):
        ours, theirs = getattr(broken, table), getattr(whole, table)
        first = np.arange(len(ours))
        near = (first < reach) | (first + span > 6000 - reach)
        near |= (first + span > 3000 - reach) & (first < 3010 + reach)
        np.testing.assert_array_equal(ours["flags"] & Flag.EDGE != 0, near)
        assert (abs(ours.cm - theirs.cm) < 1e-11 * theirs.condition)[~near].all()
    assert "10 of 6000 samples are missing" in broken.warnings[0]
    assert broken.cd == pytest.approx(1.1, rel=0.005)


def test_it_says_where_the_acceleration_came_from():
    record = storm(with_acceleration=True)
    measured = mk.analyze(record, PILE, filter=mk.LowPass(1))
    assert measured.settled["acceleration"] == "measured"
    assert "filter was not used" in measured.warnings[0]
    record.acceleration = None
    for smooth in (False, True):
        analysis = mk.analyze(record, PILE, filter=mk.LowPass(0.2), filter_velocity=smooth, ntime=2)
        u = (
            mk.signals.smooth(record.velocity, record.dt, mk.LowPass(0.2))
            if smooth
            else record.velocity
        )
        assert analysis.settled["velocity_filtered"] is smooth
        np.testing.assert_allclose(analysis.intervals.u_mean, (u[2:] + u[:-2]) / 2, atol=1e-14)


@pytest.mark.parametrize("length", [1, 2, 4, 5, 30])
def test_a_very_short_record(length):
    u, _, f = reference.sea(length)
    analysis = mk.analyze(
        mk.Record(0.05, velocity=u, force=f), PILE, window=10, stderr=True, parameters="all"
    )
    assert (len(analysis.intervals), len(analysis.windows)) == (
        max(0, length - 4),
        max(0, length - 9),
    )
    assert any("0 whole waves" in warning for warning in analysis.warnings)
    assert analysis.diagnosis.sentences


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_a_record_with_nothing_in_it(value):
    analysis = mk.analyze(
        mk.Record(0.1, velocity=np.full(500, value), force=np.full(500, value)), PILE
    )
    assert np.isnan([analysis.cd, analysis.cm]).all()
    assert analysis.warnings
    assert analysis.diagnosis.cause == "unknown"
    assert json.loads(json.dumps(analysis.summary(), allow_nan=False))["cd"] is None


def test_forces_of_extreme_size_are_fitted_or_warned_of():
    sea = storm()
    tiny, huge = (
        mk.analyze(mk.Record(sea.dt, velocity=sea.velocity, force=sea.force * size), PILE)
        for size in (1e-200, 1e200)
    )
    assert tiny.cd == pytest.approx(1.1e-200, rel=0.01, abs=0)
    assert np.isnan(huge.cd)
    assert "too large" in huge.warnings[0]


def test_steady_flow_gives_cd_alone():
    force = PILE.drag_factor * 1.2 * 4 + np.random.default_rng(0).standard_normal(2000)
    analysis = mk.analyze(mk.Record(0.1, velocity=np.full(2000, 2.0), force=force), PILE)
    assert analysis.cd == pytest.approx(1.2, rel=1e-3)
    assert np.isnan(analysis.cm)
    assert any("Cm is not identifiable" in warning for warning in analysis.warnings)


def test_a_lag_is_applied_only_when_asked_for_and_identifiable():
    record = storm(1200, noise=0.05, lag=0.137)
    assert mk.analyze(record, PILE).settled["lag"] == 0
    for lag in (0.137, "auto"):
        analysis = mk.analyze(record, PILE, lag=lag)
        assert analysis.settled["lag"] == pytest.approx(0.137, abs=0.003)
        assert (analysis.cd, analysis.cm) == pytest.approx((1.1, 1.8), rel=0.01)
        assert analysis.diagnosis.cause == "noise"
    assert ["were shifted" in warning for warning in analysis.warnings] == [True]
    regular = mk.analyze(storm(regular=True, lag=0.1), PILE, lag="auto")
    assert regular.settled["lag"] == 0
    assert "not identifiable" in regular.warnings[0]


def test_a_force_offset_is_warned_of_and_can_be_fitted():
    record = storm(1200, current=0.5)
    record.force += 400
    assert any("offset of" in warning for warning in mk.analyze(record, PILE).warnings)
    for offset in ("fit", 400):
        analysis = mk.analyze(record, PILE, force_offset=offset)
        assert (analysis.cd, analysis.settled["force_offset"]) == pytest.approx(
            (1.1, 400), rel=0.005
        )
        assert analysis.diagnosis.cause == "noise"
    mean = mk.analyze(record, PILE, force_offset="mean").settled["force_offset"]
    assert mean == pytest.approx(record.force.mean(), rel=0.01)


@pytest.mark.parametrize("method", mk.estimate.METHODS)
def test_each_method_can_be_chosen(method):
    record = storm(1200, with_acceleration=True)
    flow = record.velocity, record.acceleration, record.force
    record.elevation = None
    expected = mk.fit(*flow, PILE, method=method)
    analysis = mk.analyze(record, PILE, method=method)
    np.testing.assert_allclose([analysis.cd, analysis.cm], [expected.cd, expected.cm])


def test_methods_are_compared_in_one_call():
    table = mk.analyze(storm(1200), PILE).compare_methods()
    assert len(table) == 12
    assert table.rmse["least_squares"] < 2 < table.rmse["moments"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("ntime", 0), ("window", 1), ("procedure", "x"), ("method", "x"), ("lag", "x"), ("lag", 1e9),
     ("force_offset", "x"), ("screen", [0.1]), ("filter", "x"), ("tables", ["x"]),
     ("parameters", "x"),
     ("mass", 3), ("z", -1), ("wheeler", True), ("span", 3), ("threads", 0), ("backend", "x")],
)  # fmt: skip
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match="depth" if name == "z" else name):
        mk.analyze(storm(60), PILE, **{name: value})


@pytest.mark.parametrize("rate", [20, 100, 1000, 5000])
def test_a_finely_sampled_displacement_gives_the_right_inertia(rate):
    member, mass, omega = mk.Member(0.06, 0.6, fluid="freshwater"), 5.0, np.pi
    angle = omega * np.arange(0, 30, 1 / rate)
    x, v, a = 0.1 * np.sin(angle), 0.1 * omega * np.cos(angle), -0.1 * omega**2 * np.sin(angle)
    displaced = 1000 * np.pi * 0.03**2 * 0.6
    force = -1.3 * 500 * 0.06 * 0.6 * v * abs(v) - (0.7 * displaced + mass) * a
    analysis = mk.analyze(mk.Record(1 / rate, body_displacement=x, force=force), member, mass=mass)
    assert (analysis.cd, analysis.cm) == pytest.approx((1.3, 1.7), rel=3e-4)


def test_a_sentinel_is_the_first_warning_and_is_not_called_real_variation():
    record = storm(1200)
    record.velocity[[3000, 9000, 9001]] = -9999
    repaired = mk.analyze(record, PILE)
    assert (repaired.cd, repaired.cm) == pytest.approx((1.1, 1.8), rel=0.002)
    analysis = mk.analyze(record, PILE, repair=False)
    assert "velocity channel jumps" in analysis.warnings[0] and "-9999" in analysis.warnings[0]
    assert analysis.diagnosis.cause == "unknown"


def test_the_depth_of_a_thin_mesh_is_offered_as_the_slip():
    record = storm(600)
    record.force *= 0.01
    assert "acts on a length of about 0.01" in " ".join(mk.analyze(record, PILE).warnings)


def test_a_current_that_a_gauge_cannot_see_is_suggested():
    sea = mk.simulate(PILE, current=0.5, depth=30, z=-4, duration=600, rate=4)
    record = mk.Record(sea.dt, elevation=sea.elevation, force=sea.force)
    assert "set current" in " ".join(mk.analyze(record, PILE, depth=30, z=-4).warnings)
    assert "current" not in " ".join(mk.analyze(record, PILE, depth=30, z=-4, current=0.5).warnings)
