"""Stamps that tie, step back, jitter, or count from somewhere else."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from flume import TIME, F, U, assert_right, force, velocity
from records import read_with_notes

import morisonkern as mk
from morisonkern.io import ReadError

COUNT = np.arange(2000.0)


def sampled(true_time, stamps):
    return {"time": stamps, "u": velocity(true_time), "force": force(true_time)}


@pytest.mark.parametrize("time", [TIME, 2 * TIME, np.append(0, TIME + 0.02)])
@pytest.mark.parametrize("extra", [1, 2])
def test_the_later_row_of_a_doubled_first_time_wins(time, extra):
    load = {
        "time": np.append([0] * extra, time).round(2),
        "Fx": np.append([0] * extra, force(time)),
    }
    record = assert_right([load, {"t": 2 * TIME, "u": velocity(2 * TIME)}], tolerance=0.01)
    assert (record.start, record.force[0]) == (0, F[0])
    assert "first time is written more than once" in record.notes[0]


@pytest.mark.parametrize(
    "runs",
    [
        [(0, 190), (160, 320)],
        [(0, 161), (160, 320)],
        [(0, 200), (150, 250), (100, 320)],
        [(0, 90), (80, 200), (199, 320)],
        [(0, 40), (0, 320)],
    ],
)
def test_a_restarted_run_wins_when_asked_to(runs):
    rows = np.concatenate([np.arange(*run) for run in runs])
    replaced = [row in rows[i + 1 :] for i, row in enumerate(rows)]
    source = {"t": TIME[rows], "u": U[rows], "f": np.where(replaced, 999, F[rows])}
    with pytest.raises(ReadError, match=r"set restarts, and the restarted run wins"):
        mk.read(source)
    np.testing.assert_array_equal(assert_right(source, restarts=True).force, F)


def test_restarts_are_not_advised_for_a_wrong_stamp_or_a_wall_clock():
    wrong = np.where(np.arange(320) == 200, 0, TIME)
    set_back = pd.Timestamp("2025-10-26 03:00") + pd.to_timedelta(TIME - 3600 * (TIME > 8), "s")
    for stamps, options in ((wrong, {}), (wrong, {"restarts": True}), (set_back, {})):
        with pytest.raises(ReadError, match=r"runs backwards at row \d+ .* s$"):
            mk.read(sampled(TIME, stamps), **options)


@pytest.mark.parametrize(
    ("first", "rate", "spelling"),
    [(992, 20, ".4E"), (995, 40, ".4E"), (9990, 200, "g"), (90, 30, ".4g"), (0, 15, ".4g")],
)
def test_stamps_that_lose_a_digit(first, rate, spelling):
    time = first + COUNT / rate
    stamps = np.array([float(format(t, spelling)) for t in time])
    record = assert_right(sampled(time, stamps), tolerance=0.005)
    assert (record.start, record.dt, len(record)) == (first, pytest.approx(1 / rate), 2000)
    kept = np.delete(np.arange(2000), range(900, 1200))
    record = read_with_notes(sampled(time[kept], stamps[kept]))
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(record.force)), kept)


@pytest.mark.parametrize("lost", [[1800], [1000, 1001]])
def test_lost_digits_do_not_hide_lost_rows(lost):
    time = np.delete(992 + COUNT / 20, lost)
    record = read_with_notes({"t": [float(f"{t:.4E}") for t in time], "f": time})
    assert "resampled" in record.notes[1]
    np.testing.assert_allclose(record.force, record.time, rtol=0, atol=0.05)


def test_lost_digits_on_a_step_that_varies():
    time = 990 + np.cumsum(0.004 * (1 + 0.3 * np.sin(np.arange(9000) / 300)))
    record = assert_right(sampled(time, np.array([float(f"{t:g}") for t in time])))
    np.testing.assert_allclose(record.velocity, velocity(record.time), atol=0.005)


def test_a_host_clock_that_ticks_faster_than_the_samples_leaves_no_gaps():
    record = assert_right(sampled(COUNT / 50, host_stamps(COUNT / 50, "ticks")))
    assert (record.dt, len(record)) == (0.02, 2000)
    kept = COUNT[COUNT % 5 != 4]
    assert "skips 399 rows" in read_with_notes(sampled(kept / 50, kept / 50)).notes[0]


def test_a_host_clock_in_whole_seconds():
    time = COUNT / 50
    late = np.maximum.accumulate(time + np.random.default_rng(0).uniform(0, 0.05, 2000))
    record = assert_right(sampled(time, np.floor(late)))
    assert (record.dt, record.start) == (0.02, pytest.approx(0, abs=0.05))
    kept = np.random.default_rng(0).random(2000) > 0.02
    with pytest.raises(ReadError, match="fit no uniform clock"):
        mk.read(sampled(time[kept], np.floor(time[kept])))


def host_stamps(time, kind):
    random = np.random.default_rng(1)
    if kind == "ticks":
        return np.round(np.floor(64 * time) / 64, 3)
    if kind == "delays":
        return np.maximum.accumulate(time + random.exponential(0.008, len(time))).round(4)
    return time + random.normal(0, 0.001 if kind == "slight" else 0.006, len(time))


@pytest.mark.parametrize("kind", ["ticks", "delays", "slight", "out of order"])
@pytest.mark.parametrize("pause", [0, 300])
def test_a_host_clocks_jitter_is_left_out(kind, pause):
    time = 5000 + (COUNT + pause * (COUNT >= 1200)) / 100
    record = assert_right(sampled(time, host_stamps(time, kind)))
    assert (record.dt, len(record)) == (0.01, 2000 + pause)
    assert "100 Hz" in record.notes[0]
    np.testing.assert_array_equal(record.force[np.isfinite(record.force)], force(time))


@pytest.mark.parametrize("lost", [[1000], range(500, 503), range(1000, 2000, 20)])
def test_jitter_does_not_hide_lost_rows(lost):
    time = np.delete(COUNT, lost) / 100
    with pytest.raises(ReadError, match="fit no uniform clock") as error:
        mk.read(sampled(time, host_stamps(time, "ticks")))
    assert "give the rate" not in str(error.value)


def test_samples_truly_taken_at_uneven_times_are_resampled():
    time = COUNT / 20 + np.random.default_rng(2).uniform(-0.015, 0.015, 2000)
    record = assert_right(sampled(time, time))
    assert "resampled" in record.notes[0]
    np.testing.assert_allclose(record.velocity, velocity(record.time), atol=1e-4)


@pytest.mark.parametrize("rate", [8, 16, 25])
def test_bursts_stamped_in_whole_seconds(rate):
    time = np.concatenate([start + np.arange(3, 15 * rate) / rate for start in (0, 61, 120)])
    stamps = pd.Timestamp("2025-03-04") + pd.to_timedelta(np.floor(time), "s")
    record = assert_right(sampled(time, stamps), tolerance=0.01)
    kept = np.isfinite(record.force)
    assert record.dt == 1 / rate
    np.testing.assert_allclose(record.time[kept], time)


@pytest.mark.parametrize("interval", [20, 60, 600])
def test_bursts_that_have_one_stamp_each_need_a_rate(interval):
    starts = np.repeat(interval * np.arange(5), 320)
    source = sampled(starts + np.tile(TIME, 5), starts)
    with pytest.raises(ReadError, match="give the rate within a burst"):
        mk.read(source)
    assert len(assert_right(source, rate=20)) == 80 * interval + 320


def test_stamps_cut_to_the_minute_are_one_run():
    time = np.arange(3000) / 10
    stamps = (pd.Timestamp("2025-03-04") + pd.to_timedelta(time, "s")).strftime("%Y-%m-%d %H:%M")
    assert read_with_notes(sampled(time, stamps.to_numpy())).dt == 0.1


@pytest.mark.parametrize("second", [1.001, 0.2])
def test_iterations_or_sensors_that_share_a_stamp_are_not_a_faster_clock(second):
    with pytest.raises(ReadError, match="several series may be mixed"):
        mk.read({"t": np.repeat(TIME, 2), "f": np.outer(F, [1, second]).ravel()})


@pytest.mark.parametrize(("unit", "digits"), [("milli", 3), ("micro", 6), ("nano", 9)])
def test_times_since_1970_in_small_units(unit, digits):
    stamps = 1741082400 * 10**digits + np.arange(320) * 5 * 10 ** (digits - 2)
    record = assert_right(sampled(TIME, stamps))
    assert (record.dt, record.epoch) == (0.05, np.datetime64("2025-03-04T10:00"))
    assert record.notes == [
        f"The times in 'time' were taken as {unit}seconds since 1970. Set the units of time if "
        "they are not."
    ]
    assert_right([{"t": stamps, "f": F}, {"t": 1741082400 + TIME[7:], "u": U[7:]}])


@pytest.mark.parametrize("wraps", [False, True])
@pytest.mark.parametrize("style", ["hh:mm:ss.000", "[h]:mm:ss.000"])
def test_a_spreadsheets_times_past_midnight(tmp_path, wraps, style):
    days = (86392 + TIME) / 86400
    book = openpyxl.Workbook()
    book.active.append(["time", "u", "force"])
    for row in zip(days % 1 if wraps else days, U, F, strict=True):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = style
    book.save(path := tmp_path / "a.xlsx")
    for source in (path, pd.read_excel(path)):
        record = assert_right(source)
        assert (record.dt, record.start, len(record)) == (0.05, 86392, 320)


def test_a_spreadsheets_date_beside_its_time(tmp_path):
    stamps = pd.Timestamp("2025-03-04 23:59:52") + pd.to_timedelta(50 * np.arange(320), "ms")
    book = openpyxl.Workbook()
    for row in [["Date", "Time", "u", "f"], *zip(stamps.date, stamps.time, U, F, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert assert_right(tmp_path / "a.xlsx").epoch == stamps[0]


def test_other_spellings_past_midnight():
    seconds = 86392 + TIME
    hours = [f"{s // 3600 + 1:.0f}:{s // 60 % 60:02.0f}:{s % 60:05.2f}" for s in seconds]
    assert assert_right(sampled(TIME, hours)).start == 86392 + 3600
    assert "midnight" in assert_right(sampled(TIME, seconds % 86400)).notes[0]
    with pytest.raises(ReadError, match="day numbers"):
        mk.read(sampled(TIME, seconds / 86400 % 1))
    assert assert_right(sampled(TIME, seconds / 86400 % 1), units={"time": "d"}).dt == 0.05


@pytest.mark.parametrize(("day_first", "month", "day"), [(True, 4, 3), (False, 3, 4)])
def test_start_is_read_in_the_files_order_of_day_and_month(day_first, month, day):
    begun = datetime.datetime(2024, month, day, 12)
    source = sampled(TIME, pd.Timestamp(begun) + pd.to_timedelta(50 * np.arange(320), "ms"))
    for options in ({}, {"day_first": day_first}):
        assert mk.read(source, start="03/04/2024 12:00:02", **options).start == 2


def test_a_short_burst_in_each_second_is_not_one_slow_run():
    starts = np.repeat(np.arange(30), 20)
    time = starts + np.tile(COUNT[:20] / 100, 30)
    with pytest.raises(ReadError, match="fit no uniform clock"):
        mk.read(sampled(time, starts))
    record = read_with_notes(sampled(time, starts), rate=100)
    np.testing.assert_allclose(record.time[np.isfinite(record.force)], time)


def test_a_restart_by_less_than_a_step():
    time = np.append(TIME[:161], TIME[160:] - 0.01)
    assert assert_right(sampled(time, time), restarts=True).notes[0].endswith("replaced 1 row.")


@pytest.mark.parametrize("kind", ["restart", "jitter", "bursts", "lost digits"])
def test_stamps_of_many_blocks(kind):
    rows = np.arange(1_200_000)
    if kind == "bursts":
        rows = rows[rows % 100_000 < 70_000]
    time = rows / 200
    stamps = {
        "restart": time,
        "jitter": host_stamps(time, "delays"),
        "bursts": np.floor(time),
        "lost digits": np.where(time < 1000, time.round(3), time.round(2)),
    }[kind]
    order = np.append(rows[:1_100_000], rows[1_000_000:]) if kind == "restart" else slice(None)
    record = read_with_notes({"t": stamps[order], "f": time[order]}, restarts=True)
    assert record.dt == 0.005
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(record.force)), rows)
    np.testing.assert_array_equal(record.force[rows], time)
