import json
import warnings

import numpy as np
import pandas as pd
import pytest
from real_forces import by_kc, dnv_coefficients
from truth import RHO, Sea, morison, pile_loads

import morisonkern as mk
from morisonkern.cli import main
from morisonkern.workflows import predict_force

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
D, CD, CM = 0.4, 1.1, 1.8
PILE = mk.Member(D)


def metered(sea, force=None):
    return mk.Record(sea.dt, velocity=sea.u, force=force)


def command(capsys, *words):
    capsys.readouterr()
    with pytest.raises(SystemExit) as stop:
        main([*map(str, words), "--json"])
    printed = capsys.readouterr()
    assert stop.value.code == 0, printed.err
    return json.loads(printed.out)


def write_sheet(folder, records):
    for number, record in enumerate(records):
        record.to_csv(folder / f"run{number}.csv")
    files = [f"run{number}.csv" for number in range(len(records))]
    pd.DataFrame({"file": files, "diameter": D}).to_csv(folder / "sheet.csv", index=False)
    return folder / "sheet.csv"


def test_a_storm_beyond_the_tests_is_right_and_warned_of_by_every_route(tmp_path, capsys):
    seas = [Sea(hs, hs=hs, rate=5, duration=600) for hs in (1, 2, 3)]
    records = [metered(sea, sea.force(D, CD, CM)) for sea in seas]
    sheet, storm = write_sheet(tmp_path, records), Sea(8, hs=8)
    analysis, runs, build = (
        mk.analyze(records[-1], PILE),
        mk.campaign(sheet),
        mk.CoefficientTable.build,
    )
    true = abs(morison(storm.u, storm.a, D, CD, CM)).max()
    found = {}
    for name, source in {
        "analysis": analysis,
        "campaign": runs,
        "kc table": build(analysis, "kc"),
        "kc and phase table": build(analysis, ["kc", "phase"]),
        "campaign's table": build(runs, "kc"),
        "sheet's table": build(sheet, "kc"),
    }.items():
        with pytest.warns(mk.MorisonWarning, match="extrapolation.*KC.*100% of the tenth"):
            load = predict_force(source, metered(storm), PILE, outside="hold")
        assert np.isfinite(load.force).all()
        assert predict_force(source, metered(storm), PILE).peak_force == load.peak_force
        found[name] = load.summary()
    analysis.save(tmp_path / "store", tables=["waves"])
    runs.save(tmp_path / "rows.csv")
    for name, result in (("one.json", analysis), ("all.json", runs)):
        (tmp_path / name).write_text(json.dumps(result.summary()))
    command(capsys, "table", sheet, "--by", "kc", "--out", tmp_path / "table.json")
    metered(storm).to_csv(tmp_path / "storm.csv")
    for name in ("store", "rows.csv", "one.json", "all.json", "table.json"):
        found[name] = command(
            capsys, "predict", tmp_path / name, "--record", tmp_path / "storm.csv", "--diameter", D
        )
    for name, summary in found.items():
        print(f"{name}: {summary['peak_force'] / true - 1:+.2%}")
        assert summary["peak_force"] == pytest.approx(true, rel=0.02), name
        low, high = summary["peak_force_interval"]
        assert low < summary["peak_force"] < high < 1.1 * low, name
        assert any("extrapolation" in warning for warning in summary["warnings"]), name


def test_coefficients_that_vary_with_kc_predict_held_out_peaks(tmp_path):
    past, future = Sea(1, hs=4, rate=5, duration=3600), Sea(2, hs=3, rate=5)
    force = by_kc(past, 0.5)
    pile = mk.Member(0.5)
    analysis = mk.analyze(metered(past, force + past.white(0.02, force)), pile)
    analysis.save(tmp_path / "store", tables=["waves"])
    held_out = metered(future, by_kc(future, 0.5))
    errors = {
        name: predict_force(source, held_out, pile).rmse
        for name, source in {
            "analysis": analysis,
            "store": mk.open_results(tmp_path / "store"),
            "table": mk.CoefficientTable.build(analysis, "kc", bins=12),
            "constants": (analysis.cd, analysis.cm),
        }.items()
    }
    print(errors)
    assert errors.pop("constants") > 2 > max(errors.values())


def by_wave(sea):
    """Each wave between up-crossings has the coefficients of its own KC."""
    rises, kc = np.flatnonzero((sea.u[:-1] < 0) & (sea.u[1:] >= 0)) + 1, np.zeros(sea.count)
    for i, j in zip([0, *rises], [*rises, sea.count], strict=True):
        kc[i:j] = abs(sea.u[i:j]).max() * (j - i) * sea.dt / D
    return morison(sea.u, sea.a, D, *dnv_coefficients(kc))


def test_coefficients_that_follow_each_whole_wave_are_recovered():
    past, future = Sea(10, hs=4, rate=5, duration=3600), Sea(20, hs=3, rate=5)
    analysis = mk.analyze(metered(past, by_wave(past)), PILE)
    assert predict_force(analysis, metered(future, by_wave(future)), PILE).rmse < 1


def regular(height):
    sea = Sea(0, hs=height, shape="regular", duration=200)
    period = 2 * np.pi / sea.omega[abs(sea.components).argmax()]
    cd, cm = dnv_coefficients(abs(sea.u).max() * period / D)
    return metered(sea, sea.force(D, cd, cm)), abs(morison(sea.u, sea.a, D, cd, cm)).max()


def test_a_campaign_predicts_waves_between_its_runs(tmp_path):
    runs = mk.campaign(write_sheet(tmp_path, [regular(h)[0] for h in (1, 1.5, 2, 3, 4, 5, 6)]))
    for source in (runs, mk.CoefficientTable.build(runs, "kc")):
        errors = []
        for record, true in map(regular, (1.2, 1.8, 2.5, 3.5, 4.5, 5.5)):
            load = predict_force(source, record, PILE)
            assert not load.warnings
            errors.append(load.peak_force / true - 1)
        print(np.sqrt(np.mean(np.square(errors))))
        assert np.sqrt(np.mean(np.square(errors))) < 0.02


def test_the_length_that_came_from_the_depth_is_kept(tmp_path, capsys):
    sea = Sea(3, rate=25, hs=0.1, tp=1.5, duration=150, depth=0.8, z=-0.2)
    force, moment = pile_loads(sea, 0.03, CD, CM, -0.8, strips=60)
    model, record = mk.Member(0.03), mk.Record(sea.dt, elevation=sea.eta, force=force)
    analysis = mk.analyze(record, model, depth=0.8)
    mk.CoefficientTable.build(analysis, "kc").save(tmp_path / "table.json")
    both = mk.Record(sea.dt, elevation=sea.eta, velocity=sea.u)
    for source in (analysis, mk.CoefficientTable.load(tmp_path / "table.json")):
        load = predict_force(source, both, model)
        assert load.peak_force == pytest.approx(abs(force).max(), rel=0.02)
        assert load.peak_moment == pytest.approx(abs(moment).max(), rel=0.02)
        with pytest.warns(mk.MorisonWarning, match="length of 0.8"):
            assert predict_force(source, metered(sea), model).member.length == 0.8
        with pytest.warns(mk.MorisonWarning, match="fitted with linear theory"):
            predict_force(source, both, model, theory="wheeler")
        with pytest.warns(mk.MorisonWarning, match="Reynolds"):
            predict_force(source, metered(Sea(1, duration=200)), mk.Member(1.5, 2))
    record.to_csv(tmp_path / "run.csv")
    found = command(capsys, "predict", tmp_path / "table.json", "--record", tmp_path / "run.csv")
    assert found["member"]["length"] == 0.8
    assert found["rmse"] < 2


@pytest.mark.parametrize("theory", ["wheeler", "stream"])
def test_the_theory_of_the_fit_is_used(theory, tmp_path, capsys):
    wave, time = mk.hydro.RegularWave(6, 9, 20, theory="stream"), np.arange(1800) / 10
    force = np.tile(mk.hydro.pile_load(wave, time[:90], PILE, CD, CM, to_surface=True).force, 20)
    record = mk.Record(0.1, elevation=wave.elevation(time), force=force)
    mk.analyze(record, PILE, depth=20, theory=theory).save(tmp_path / "store", tables=["waves"])
    found = command(capsys, "predict", tmp_path / "store", "--height", 6, "--period", 9)
    assert found["conditions"]["theory"] == theory
    if theory == "stream":
        assert found["peak_force"] == pytest.approx(force.max(), rel=0.01)


def test_linear_damping_is_carried(tmp_path):
    sea = Sea(4, hs=2, duration=400)
    force = morison(sea.u, sea.a, D, CD, CM) + 150 * sea.u
    analysis = mk.analyze(metered(sea, force), PILE, linear_damping="fit")
    analysis.save(tmp_path / "store")
    mk.CoefficientTable.build(analysis, "kc").save(tmp_path / "table.json")
    runs = mk.campaign(write_sheet(tmp_path, [metered(sea, force)]), linear_damping="fit")
    saved = mk.open_results(tmp_path / "store"), mk.CoefficientTable.load(tmp_path / "table.json")
    for source in (analysis, runs, *saved):
        assert predict_force(source, metered(sea, force), PILE).rmse < 1


def test_a_driven_member_carries_only_its_added_mass():
    time = np.arange(2000) / 50
    velocity, acceleration = 0.3 * np.cos(3 * time), -0.9 * np.sin(3 * time)
    true = -morison(velocity, acceleration, D, CD, CM) + RHO * np.pi * D**2 / 4 * acceleration
    load = predict_force((CD, CM), mk.Record(0.02, body_velocity=velocity), PILE)
    assert load.peak_force == pytest.approx(abs(true).max(), rel=0.01)


@pytest.mark.parametrize("shape", [{}, {"area": 0.05, "volume": 0.002}, {"area": 0.05}])
def test_a_store_keeps_the_shape_of_a_member_that_spans_the_depth(shape, tmp_path, capsys):
    sea = Sea(3, rate=25, hs=0.1, tp=1.5, duration=150, depth=0.8)
    force = pile_loads(sea, 0.03, CD, CM, -0.8, strips=60)[0]
    mk.Record(sea.dt, elevation=sea.eta, force=force).to_csv(run := tmp_path / "run.csv")
    mk.process_archive(run, mk.Member(0.03, **shape), tmp_path / "store", depth=0.8)
    found = command(capsys, "predict", tmp_path / "store", "--record", run)
    assert found["peak_force"] == pytest.approx(abs(force).max(), rel=0.02)


@pytest.fixture(scope="module")
def flume_results(tmp_path_factory):
    """One run in fresh water, taken as a cylinder's and as that of another shape."""
    folder, sea = tmp_path_factory.mktemp("flume"), Sea(3, rate=25, hs=0.1, tp=1.5, depth=0.8)
    force = pile_loads(sea, 0.03, CD, CM, -0.8, strips=20)[0]
    record = mk.Record(sea.dt, elevation=sea.eta, force=force)
    record.to_csv(folder / "run.csv")
    for name, shape in (("round", {}), ("other", {"area": 0.05, "volume": 0.002})):
        analysis = mk.analyze(record, mk.Member(0.03, fluid="freshwater", **shape), depth=0.8)
        analysis.save(folder / name, tables=["waves"])
        (folder / f"{name}.json").write_text(json.dumps(analysis.summary()))
    return folder


WAVE = "--height", 0.1, "--period", 1.5


@pytest.mark.parametrize(
    "place", ["", "--depth 1.6", "--span -0.4 0", "--z -0.2", "--z -0.2 --length 0.1"]
)
def test_a_tested_piles_own_sizes_follow_its_length(place, flume_results, capsys):
    round_pile, other = (
        command(capsys, "predict", flume_results / name, *WAVE, *place.split())
        for name in ("round", "other")
    )
    assert other["peak_force"] == pytest.approx(round_pile["peak_force"], rel=1e-6)
    assert other["warnings"] == round_pile["warnings"]


def test_seawater_can_replace_the_fresh_water_of_the_tests(flume_results, capsys):
    fresh, salt = (
        command(capsys, "predict", flume_results / "round", *WAVE, *fluid)["peak_force"]
        for fluid in ([], ["--fluid", "seawater"])
    )
    assert salt / fresh == pytest.approx(1.025)


def test_the_json_of_an_analysis_knows_the_range_of_its_waves(flume_results, capsys):
    run = flume_results / "run.csv"
    assert not command(capsys, "predict", flume_results / "round.json", "--record", run)["warnings"]


@pytest.mark.parametrize(
    ("tested", "loaded", "is_warned"),
    [
        (mk.Member(D, area=0.1, volume=0.02), mk.Member(D), True),
        (mk.Member(D), mk.Member(D, area=0.1, volume=0.02), True),
        (mk.Member(D, 2, area=1, volume=0.3), mk.Member(D, 4, area=1, volume=0.3), True),
        (mk.Member(D, 2, area=1, volume=0.3), mk.Member(D, 4, area=2, volume=0.6), False),
        (mk.Member(D, area=0.1, volume=0.02), mk.Member(2 * D, area=0.4, volume=0.16), False),
        (mk.Member(D), mk.Member(2 * D, 5), False),
    ],
)
def test_a_member_of_another_shape_than_the_tested_one_is_warned_of(tested, loaded, is_warned):
    sea = Sea(1, duration=300)
    analysis = mk.analyze(metered(sea, morison(sea.u, sea.a, D, CD, CM)), tested)
    load = predict_force(analysis, metered(sea), loaded)
    assert any("the same shape" in warning for warning in load.warnings) == is_warned


@pytest.mark.parametrize("shape", [{}, {"area": 0.1, "volume": 0.02}])
def test_a_campaigns_rows_know_whether_it_tested_a_cylinder(shape, tmp_path, capsys):
    sea = Sea(1, duration=300)
    metered(sea, morison(sea.u, sea.a, D, CD, CM)).to_csv(run := tmp_path / "run.csv")
    mk.campaign(tmp_path, mk.Member(D, 2, **shape)).save(rows := tmp_path / "rows.csv")
    sizes = [word for name, size in shape.items() for word in (f"--{name}", size)]
    for options, is_warned in (([], bool(shape)), (sizes, False)):
        found = command(capsys, "predict", rows, "--record", run, "--diameter", D, *options)
        assert any("the same shape" in warning for warning in found["warnings"]) == is_warned


def test_a_sleeve_of_no_stated_length_predicts_a_pile_with_no_doubt_of_it(tmp_path, capsys):
    sea = Sea(1, duration=300)
    mk.analyze(metered(sea, morison(sea.u, sea.a, D, CD, CM)), PILE).save(tmp_path / "store")
    wave = "--height 2 --period 8 --depth 30"
    found = command(capsys, "predict", tmp_path / "store", *wave.split())
    assert (found["member"]["length"], found["warnings"]) == (30, [])


def test_a_prediction_prints_its_peak_and_its_warnings():
    tested, storm = Sea(1, hs=2, duration=300), Sea(2, hs=8, duration=300)
    force = morison(tested.u, tested.a, D, CD, CM)
    load = predict_force(mk.analyze(metered(tested, force), PILE), metered(storm), PILE)
    first, second, *_ = repr(load).splitlines()
    assert float(first.split()[2]) == pytest.approx(load.peak_force, rel=1e-4)
    assert second.startswith("Warning: This is an extrapolation")


def test_there_is_no_peak_over_a_gap():
    sea = Sea(5, duration=400)
    sea.u[2000:2300] = np.nan
    with pytest.warns(mk.MorisonWarning, match="gap"):
        assert np.isnan(predict_force((CD, CM), metered(sea), PILE).peak_force)


def test_given_coefficients_draw_no_warning_and_still_unpack():
    sea = Sea(6, duration=400)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        load = predict_force((CD, CM), metered(sea, 1.25 * morison(sea.u, sea.a, D, CD, CM)), PILE)
    assert len(tuple(load)) == 4
    assert (load.mne, load.rmse) == pytest.approx((20, 20), abs=0.3)


def test_johnsons_example_comes_out_of_the_command(tmp_path, capsys):
    words = "--cd 1 --cm 2 --diameter 20 --span -100 0 --height 40 --period 18 --depth inf"
    water = "--density", 64 / 32.2, "--gravity", 32.2
    found = command(capsys, "predict", *words.split(), *water, "--report", tmp_path / "load.html")
    print(found["peak_force"], found["point_of_action"])
    assert found["peak_force"] == pytest.approx(253_377, rel=1e-3)
    assert found["point_of_action"] == pytest.approx(-46.85, abs=0.05)
    assert not found["warnings"]
    assert "Peak force 253," in (tmp_path / "load.html").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--cd 1 --height 2 --period 8", "both --cd and --cm"),
        ("--cd 1 --cm 2 --height 2 --hs 2", "one of --height"),
        ("--cd 1 --cm 2 --hs 2", "--period"),
        ("--cd 1 --cm 2 --height 2 --period 8", "--depth"),
        ("--cd 1 --cm 2 --height 1e200 --period 8 --depth 30", "--height is 1e+200"),
        ("--cd 1 --cm 2 --hs 6000 --period 8 --depth 30", "--hs is 6000"),
        ("--cd 1 --cm 2 --hs 2 --period 8 --depth 30 --duration 1e13", "--duration is 1e+13"),
    ],
)
def test_the_command_says_what_is_missing(words, cause, capsys):
    with pytest.raises(SystemExit):
        main(["predict", "--diameter", "1", *words.split()])
    assert cause in capsys.readouterr().err
