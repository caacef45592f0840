import numpy as np
import pandas as pd
import pytest
from records import read_with_notes

from morisonkern.io import ReadError

COUNT = np.arange(3000.0)


def read(time, force=None, **options):
    force = np.arange(len(time), dtype=float) if force is None else force
    return read_with_notes({"time": time, "force": force}, **options)


@pytest.mark.parametrize(
    ("rate", "digits"),
    [(20, 2), (30, 2), (30, 3), (40, 2), (64, 2), (80, 2), (128, 3), (25.6, 4), (100, 2)],
)
def test_rounded_stamps_are_a_uniform_clock(rate, digits):
    record = read(np.round(100 + COUNT / rate, digits))
    assert record.dt == pytest.approx(1 / rate, rel=1e-12)
    assert bool(record.notes) == (rate == 80)
    np.testing.assert_array_equal(record.force, COUNT)


@pytest.mark.parametrize(
    "stamps",
    [
        (900 + COUNT / 200).astype(np.float32),
        1.7e9 + COUNT / 200,
        [float(f"{t:g}") for t in 90 + COUNT / 200],
    ],
)
def test_stamps_of_limited_precision(stamps):
    record = read(stamps)
    assert (record.dt, len(record), record.notes) == (0.005, 3000, [])


@pytest.mark.parametrize(
    ("rate", "digits"), [(20, 9), (100, 2), (10, 1), (30, 3), (30, 2), (40, 2)]
)
@pytest.mark.parametrize("dropped", [[1], [1500], [2998], [7, 8, 9, 700, *range(1000, 1400)]])
def test_dropped_rows_become_gaps(rate, digits, dropped):
    kept = np.delete(COUNT, dropped)
    record = read(np.round(kept / rate, digits), kept)
    assert record.dt == pytest.approx(1 / rate, rel=1e-12)
    np.testing.assert_array_equal(record.force, np.where(np.isin(COUNT, dropped), np.nan, COUNT))
    assert f"skips {len(dropped)} row" in record.notes[0]


@pytest.mark.parametrize("kept", [[0, 2, 3], [0, 1, 3, 4], [0, 1, 3, 4, 6, 7]])
def test_gaps_in_a_few_rows_are_not_taken_for_rounding(kept):
    record = read(kept)
    assert (record.dt, np.flatnonzero(np.isfinite(record.force)).tolist()) == (1, kept)


def test_a_row_without_a_time_becomes_a_gap():
    record = read([0, 1, np.nan, 3, 4, 5])
    np.testing.assert_array_equal(record.force, [0, 1, np.nan, 3, 4, 5])
    assert "1 row had no time" in record.notes[0]


def test_repeated_rows_are_dropped_but_clashing_ones_are_refused():
    rows = np.sort(np.append(COUNT, [0, 5, 5]))
    record = read(rows / 20, rows)
    np.testing.assert_array_equal(record.force, COUNT)
    assert "3 rows repeated" in record.notes[0]
    with pytest.raises(ReadError, match=r"row 1 .* has the time of the row before"):
        read(rows / 20)


@pytest.mark.parametrize("rate", [8, 12.5])
def test_stamps_in_whole_seconds(rate):
    stamps = np.floor(0.4 + COUNT / rate)
    record = read(stamps, COUNT // 2)
    assert (record.dt, len(record)) == (1 / rate, 3000)
    with pytest.raises(ReadError, match="has the time of the row before"):
        read(np.delete(stamps, [1000, 1001]))


def test_time_running_backwards_names_the_row():
    with pytest.raises(ReadError, match="backwards at row 4 "):
        read([0, np.nan, 2, 3, 2.5, 5])


def test_a_wild_stamp_is_refused_before_memory_is_spent():
    with pytest.raises(ReadError, match=r"jumps by 1e\+12 s at row 4"):
        read([0, 1, 2, 3, 1e12])


@pytest.mark.parametrize("count", [2000, 150_000])
def test_a_variable_step_is_resampled(count):
    time = np.cumsum(0.01 * (1.2 + np.sin(np.arange(count) / 40)))
    record = read(time, np.sin(3 * time))
    assert "resampled" in record.notes[0]
    assert record.time[-1] > time[-1] - record.dt
    np.testing.assert_allclose(record.force, np.sin(3 * record.time), atol=1e-6)


def test_a_restart_off_the_grid_leaves_a_gap():
    time = np.append(COUNT[:500], 600.437 + COUNT[:500]) / 32
    record = read(time, np.sin(time))
    hole = (32 * record.time > 499.5) & (32 * record.time < 600.4)
    np.testing.assert_array_equal(np.isnan(record.force), hole)
    np.testing.assert_allclose(record.force[~hole], np.sin(record.time[~hole]), atol=4e-4)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%B %d, %Y %H:%M:%S.%f",
        "%Y-%m-%d;%H:%M:%S.%f",
    ],
)
def test_dates_across_midnight(tmp_path, spelling):
    stamps = pd.date_range("2024-02-28 23:59:58", periods=40, freq="250ms")
    header = "Date;Time;f" if ";" in spelling else "Stamp;f"
    rows = [f"{text};{i}" for i, text in enumerate(stamps.strftime(spelling))]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    record = read_with_notes(tmp_path / "a.csv", start="2024-02-29")
    assert (record.dt, record.start, record.epoch, record.notes) == (0.25, 2, stamps[0], [])
    np.testing.assert_array_equal(record.force, range(8, 40))


def test_day_numbers_are_not_taken_for_seconds():
    days = 45355.25 + COUNT / 20 / 86400
    with pytest.raises(ReadError, match="day numbers"):
        read(days)
    record = read(days, units={"time": "d"})
    assert (record.dt, record.notes) == (0.05, [])


def test_zones_and_times_of_day():
    record = read(
        ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00", "2024-03-31T01:00:01Z"]
    )
    assert (record.dt, record.epoch) == (1, np.datetime64("2024-03-31T00:59:59"))
    record = read(["23:59:59.0", "23:59:59.5", "00:00:00.0"])
    assert (record.dt, record.start, len(record)) == (0.5, 86399, 3)


def test_an_open_order_of_day_and_month_is_never_guessed_silently():
    same_day = ["03/04/2024 12:00:00", "03/04/2024 12:00:01"]
    assert "day/month or month/day" in read(same_day).notes[0]
    assert read(same_day, day_first=False).epoch == np.datetime64("2024-03-04T12:00")
    with pytest.raises(ReadError, match="day_first"):
        read(["03/04/2024 23:59:59", "03/05/2024 00:00:00"])
    with pytest.raises(ReadError, match="31/02/2024 00:00' is not a valid"):
        read(["28/02/2024 00:00", "31/02/2024 00:00"])


def test_a_rate_stands_in_for_time_and_is_checked_against_it():
    assert read_with_notes({"force": COUNT}, rate=50).dt == 0.02
    with pytest.raises(ReadError, match="give the rate"):
        read_with_notes({"force": COUNT})
    with pytest.raises(ReadError, match="runs at 1 Hz, not at the rate given"):
        read(COUNT, rate=50)
    assert read_with_notes({"t": COUNT, "f": COUNT}, rate=50, time="none").dt == 0.02


def test_start_and_stop_keep_both_ends():
    record = read(10 + COUNT / 10, start=11.1, stop=11.4)
    np.testing.assert_array_equal(record.force, [11, 12, 13, 14])
    assert record.start == pytest.approx(11.1)
    with pytest.raises(ReadError, match="leave nothing of a record that runs from 0 to 2999"):
        read(COUNT, start=5000)


@pytest.mark.parametrize("rate", [7, 200])
def test_two_files_go_on_the_clock_of_the_force(rate):
    flow, load = 1.013 + np.arange(90 * rate) / rate, COUNT / 25
    hum = (rate > 100) * np.sin(2 * np.pi * 50.3 * flow)
    record = read_with_notes([{"t": flow, "u": np.sin(flow) + hum}, {"t": load, "f": load**2}])
    assert (record.dt, record.start) == (0.04, 1.04)
    assert "resampled" in record.notes[0]
    np.testing.assert_allclose(record.force, record.time**2)
    np.testing.assert_allclose(record.velocity[30:-30], np.sin(record.time[30:-30]), atol=2e-5)
