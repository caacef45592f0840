"""The quick ways through plain text give just what the careful way does."""

import random
import warnings

import numpy as np
import pytest

import morisonkern as mk
from morisonkern.io._formats.text import compiled

ROWS = 300
ODD_CELLS = [
    "", " ", "NaN", "nan", "nano", "NA", "inf", "1,234", "1.234", "1,234.5", "1 234", "1e", "1e999",
    "1e-400", "+2", "-", ".", "5.", ".5", "1D2", "0x10", "1_0", '"7"', '"', "2 m/s", "1.2.3", "--1",
    " 3 ", "3\t", "3\r", "\0", "é", "#1", "12345678901234567890123", "9007199254740993", "(2)",
    '"NAN"', '""', '"1,5"', '"a b"', '"1"2', '1"',
]  # fmt: skip


def outcome(path, **options):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mk.MorisonWarning)
            record = mk.read(path, **options)
    except mk.io.ReadError as error:
        return str(error)
    channels = {
        name: [repr(x) for x in values.tolist()] for name, values in record.channels.items()
    }
    return channels, record.dt, record.start, record.epoch, record.units, record.notes


def careful_outcome(path, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled, "_reader", lambda: None)
        return outcome(path, **options)


def plain_rows(chance, decimal, form, dated):
    rows = []
    for i in range(ROWS):
        cells = [(form % x).replace(".", decimal) for x in (i / 4, *chance.normal(0, [1, 900, 1]))]
        stamp = f"2024-05-01T00:{i // 60:02d}:{i % 60:02d}"
        rows.append([stamp, *cells[1:]] if dated else cells)
    return rows


def spoil(rows, pick):
    at = pick.choice([0, 1, pick.randrange(ROWS), 238, 239, ROWS - 1])
    how = pick.randrange(8)
    if how < 4:
        rows[at][pick.randrange(4)] = pick.choice(ODD_CELLS)
    elif how < 7:
        rows[at] = pick.choice([[], rows[at][:3], [*rows[at], "1"], [*rows[at], ""], ["# note"]])


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", ", "])
def test_a_file_is_read_alike_by_the_quick_and_the_careful_way(tmp_path, separator):
    pick, chance, path = random.Random(separator), np.random.default_rng(1), tmp_path / "a.csv"
    for _ in range(24):
        decimal = pick.choice(".,") if separator in ";\t" else "."
        form = pick.choice(["%.6f", "%.6f", "%.3f", "%.17g", "%.8e"])
        rows = plain_rows(chance, decimal, form, dated=pick.random() < 0.2)
        spoil(rows, pick)
        names = ["time", "u", pick.choice(["force", "force", "force[kN]"]), "spare"]
        end = pick.choice(["\n", "\r\n"])
        text = end.join(separator.join(row) for row in [names, *rows]) + pick.choice([end, ""])
        path.write_bytes(text.encode())
        options = pick.choice([{}, {}, {}, {"missing": "NA"}, {"decimal": decimal}])
        assert outcome(path, **options) == careful_outcome(path, **options), text[:300]


def test_gauge_positions_are_not_taken_for_samples_under_a_plain_header(tmp_path):
    for name, top in (("plain", [-3, -2, -1]), ("waves2foam", [-1, -2, -3])):
        rows = (f"{time}\t0.5\n" for time in [*top, *range(ROWS)])
        (tmp_path / name).write_text("Time\teta\n" + "".join(rows))
    assert [len(mk.read(tmp_path / x)) for x in ("plain", "waves2foam")] == [ROWS + 3, ROWS]


def test_a_time_that_only_its_values_show_is_judged_for_each_file(tmp_path):
    for name, t_force in (("rising", lambda i: i / 2), ("temperature", lambda i: 20 - i % 3)):
        rows = (f"{i},{t_force(i)},1.5\n" for i in range(ROWS))
        (tmp_path / name).write_text("time,t_force,force\n" + "".join(rows))
    assert [mk.read(tmp_path / x).dt for x in ("rising", "temperature")] == [0.5, 1]


@pytest.mark.parametrize("form", ["%.17g", "%.6f", "%.3e", "%.25f"])
def test_every_number_is_the_nearest_float(tmp_path, monkeypatch, form):
    monkeypatch.setattr(compiled, "_BYTES_A_THREAD", 1000)
    monkeypatch.setenv("MORISONKERN_THREADS", "3")
    chance = np.random.default_rng(2)
    cells = [form % x for x in chance.normal(size=5000) * 10.0 ** chance.integers(-30, 30, 5000)]
    rows = (f"{i},{cell}\n" for i, cell in enumerate(cells))
    (tmp_path / "a.csv").write_text("time,force\n" + "".join(rows))
    assert mk.read(tmp_path / "a.csv").force.tolist() == list(map(float, cells))


def dated_text(stamps):
    return "time,force\n" + "".join(f"{stamp},{i}\n" for i, stamp in enumerate(stamps))


@pytest.mark.parametrize("form", ["{}", '"{}"', "{}Z"])
@pytest.mark.parametrize("first", ["1678-01-01", "1900-02-01", "1969-12-01", "2000-01-01"])
def test_iso_stamps_follow_the_calendar(tmp_path, first, form):
    step = np.timedelta64(100_003_000_000_250, "ns")
    stamps = np.datetime64(first, "ns") + step * np.arange(1500)
    (path := tmp_path / "a.csv").write_text(dated_text(map(form.format, stamps)))
    record = mk.read(path)
    assert (record.epoch, len(record), record.notes) == (stamps[0], 1500, [])
    assert record.dt == pytest.approx(100_003, rel=1e-9)


@pytest.mark.parametrize(
    "odd",
    [
        "2023-02-29 00:00:30", "2023-13-01 00:00:30", "2023-03-00 00:00:30", "2023-03-01 24:00:30",
        "2023-03-01 00:00:60", "2023-03-01 00:00:30.", "2023-03-01 00:00:30.0000000001", "",
        "2023-03-01 01:00:30+01:00", "2023-03-01 00:00", "2023-03-01", "9999-03-01 00:00:30",
        '"2023-03-01 00:00:30', " 2023-03-01T00:00:30Z ", "2023-3-1 00:00:30",
    ],
)  # fmt: skip
def test_an_odd_stamp_is_left_to_the_careful_way(tmp_path, odd):
    stamps = [odd if i == 30 else f"2023-03-01 00:00:{i:02d}" for i in range(60)]
    (path := tmp_path / "a.csv").write_text(dated_text(stamps))
    assert outcome(path) == careful_outcome(path)
