import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern import report
from morisonkern.workflows._sweep.recommend import edge_warnings


@pytest.fixture(scope="module")
def analysis():
    return mk.analyze(storm(600), PILE)


@pytest.fixture(scope="module")
def sweep():
    return mk.sweep(storm(), PILE, ntime=[2, 4], lag=[-0.1, 0, 0.1])


def axes():
    return Figure().subplots()


def legend_of(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    "name", ["flow", "force", "parts", "time", "phase", "waves", "spectra", "lag", "sweep"]
)
def test_each_plot_takes_and_returns_axes_with_units(analysis, sweep, name):
    ax = axes()
    assert getattr(report, f"plot_{name}")(sweep if name == "sweep" else analysis, ax) is ax
    assert ax.has_data()
    assert all(label.endswith("]") for label in (ax.get_xlabel(), ax.get_ylabel()))


def test_thinning_keeps_the_peaks():
    record = storm(20_000)
    record.force[123_457] = 3 * record.force.max()
    time, force = report.plot_force(mk.analyze(record, PILE), axes()).lines[0].get_data()
    assert len(force) <= 4500
    assert (force.max(), force.min()) == (record.force.max(), record.force.min())
    assert time[force.argmax()] == pytest.approx(123_457 / 20)


def test_outliers_do_not_flatten_the_view():
    record = storm(600)
    record.force[5000] = 1e12
    analysis = mk.analyze(record, PILE, screen=None, ntime=8)
    assert np.ptp(report.plot_force(analysis, axes()).get_ylim()) < 3e4
    for plot in (report.plot_phase, report.plot_time, report.plot_waves):
        ax = plot(analysis, axes())
        assert ax.get_ylim()[0] < 1.1 < ax.get_ylim()[1] < 10
        assert "out of view" in ax.texts[0].get_text()


def test_the_parts_are_morisons_terms(analysis):
    record = storm(600)
    fitted, drag, inertia = report.plot_parts(analysis, axes(), start=100, stop=130).lines
    u = record.velocity[2000:2601]
    assert drag.get_ydata() == pytest.approx(0.5 * 1025 * 0.8 * 1.1 * u * abs(u), rel=0.01)
    assert drag.get_ydata() + inertia.get_ydata() == pytest.approx(fitted.get_ydata())


def test_still_water_does_not_swamp_the_axes():
    time, random = np.arange(0, 120, 0.02), np.random.default_rng(0)
    u = np.clip((25 - abs(time - 60)) / 6, 0, 1) * np.sin(np.pi * time)
    pile = mk.Member(0.2)
    force = mk.hydro.morison_force(u, np.gradient(u, time), pile, 1.2, 1.8)
    noise = random.standard_normal((2, len(time)))
    record = mk.Record(0.02, velocity=u + 0.01 * noise[0], force=force + 2 * noise[1])
    ax = report.plot_time(mk.analyze(record, pile, tables=["windows"]), axes())
    assert 0.9 < ax.get_ylim()[0] < 1.2 < ax.get_ylim()[1] < 1.5
    at, cd = ax.lines[0].get_data()
    assert 33 < at[np.isfinite(cd)].min() < 40
    assert "little or no flow" in legend_of(ax)


def test_reference_curves_keep_to_their_range_and_name_their_source(analysis):
    names = "dnv,api,stokes-wang,maccamy-fuchs"
    ax = report.plot_waves(analysis, axes(), coefficient="cm", reference=names)
    drawn = [
        (kc[np.isfinite(cm)], cm[np.isfinite(cm)])
        for kc, cm in (x.get_data() for x in ax.lines[-5:])
    ]
    dnv, smooth, rough, laminar, diffraction = drawn
    assert (dnv[1].max(), dnv[1].min()) == pytest.approx((2, 1.6))
    assert (smooth[0].min() > 30, set(smooth[1]), set(rough[1])) == (True, {1.6}, {1.2})
    assert (laminar[0].max(), diffraction[0].max()) == pytest.approx((1, 2), rel=0.02)
    kr = (2 * np.pi / analysis.conditions.period) ** 2 / 9.81 * 0.4
    assert [label.split(",")[0] for label in legend_of(ax)[-5:]] == [
        "DNV-RP-C205", "API RP 2A", "API RP 2A", "Stokes and Wang", "MacCamy and Fuchs"
    ]  # fmt: skip
    assert float(legend_of(ax)[-1].split()[-1]) == pytest.approx(kr, rel=0.05)


def test_a_curve_that_cannot_be_drawn_is_not_dropped_in_silence(analysis, sweep, tmp_path):
    wide = mk.analyze(storm(100), mk.Member(8))
    assert "only for KC over 30" in legend_of(report.plot_waves(wide, axes(), reference="api"))[-1]
    with pytest.raises(ValueError, match="reference must be one of dnv, api"):
        report.plot_waves(analysis, axes(), reference="iso")
    with pytest.raises(ValueError, match="against kc"):
        report.plot_waves(analysis, axes(), against="re", reference="dnv")
    with pytest.raises(ValueError, match="no plot against KC"):
        report.write_report(sweep, tmp_path / "a.html", reference="dnv")


@pytest.mark.parametrize("is_dated", [True, False])
def test_an_archive_is_drawn_through_time(tmp_path, is_dated):
    for name, day, cd in (("a", 9, 1.3), ("b", 2, 0.7)):
        frame = frame_of(storm(100, cd=cd))
        if is_dated:
            frame["time"] = pd.Timestamp(2024, 3, day) + pd.to_timedelta(frame["time"], "s")
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    results = mk.process_archive(tmp_path / "*.csv", PILE, tmp_path / "out")
    time, cd = report.plot_history(results, axes()).containers[0].lines[0].get_data()
    assert list(cd) == pytest.approx([1.3, 0.7], rel=0.02)
    days = np.array(["2024-03-09", "2024-03-02"], "M8[D]").astype(float)
    assert list(time) == pytest.approx(days + 50 / 86400 if is_dated else [50, 150], abs=1e-4)


def test_a_sweep_map_carries_numbers_and_does_not_stretch_a_tiny_range(sweep):
    flat = sweep.copy(deep=True)
    flat["cd_median"].values[:] = np.linspace(1.1, 1.10033, 6).reshape(3, 2)
    ax = report.plot_sweep(flat, axes(), variable="cd_median")
    assert [text.get_text() for text in ax.texts] == ["1.100"] * 6
    assert np.ptp(ax.images[0].get_clim()) > 0.2


def test_a_best_cell_on_the_edge_is_said_to_be(sweep):
    (warning,) = edge_warnings(sweep)
    assert ("ntime 4 is the highest tried" in warning, "lag" in warning) == (True, False)
    assert edge_warnings(mk.sweep(storm(), PILE, lag=[0.2, 0, -0.2])) == []
    (warning,) = edge_warnings(mk.sweep(storm(), PILE, filter=[mk.LowPass(0.15), mk.LowPass(0.3)]))
    assert "filter lowpass:0.3 is the highest tried" in warning
