"""A long text file is read in shares, to the same record or error as from its start."""

import codecs
import gzip

import numpy as np
import pandas as pd
import pytest
from records import PILE
from stores import flip_a_byte

import morisonkern as mk
from morisonkern._base.spool import Chained, Spooled
from morisonkern.io._formats.text import blocks
from morisonkern.workflows._archive import checkpoints, text_shares
from morisonkern.workflows._archive.jobs import make_jobs
from morisonkern.workflows._archive.shares import load_in_shares

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
ROWS = 3000


@pytest.fixture(autouse=True)
def written(monkeypatch):
    """Makes the shares small. It lists the rows of each that is written."""
    monkeypatch.setattr(text_shares, "_SHARE_BYTES", 12_000)
    monkeypatch.setattr(text_shares, "BLOCK", 100)
    monkeypatch.setattr(blocks, "LONGEST_LINE", 200)
    rows, real = [], checkpoints.Blocks.write
    monkeypatch.setattr(checkpoints.Blocks, "write", lambda *x: rows.append(x[1][1]) or real(*x))
    return rows


def lines(times=None):
    times = np.arange(ROWS) / 4 if times is None else times
    return ["time,u,force", *(f"{t},{i % 7 - 3.5},{1000 + i}.25" for i, t in enumerate(times))]


def encoded(rows, end="\n"):
    return (end.join(rows) + end).encode()


def with_lines(at, *inserted):
    rows = lines()
    return encoded([*rows[:at], *inserted, *rows[at:]])


def in_shares(path):
    (job,) = make_jobs([str(path)], PILE, {}, None, False)
    return load_in_shares(job, checkpoints.LastingSpool(path.with_name("scratch"), None, False))


def outcome(read, path):
    try:
        record = read(path)
    except mk.io.ReadError as error:
        return str(error)
    channels = {name: x[:].tobytes() for name, x in record.channels.items()}
    return channels, record.dt, record.start, record.epoch, record.notes


STAMPS = pd.date_range("2024-05-01 23:50", periods=ROWS, freq="s")
SHARED = {
    "plain": encoded(lines()),
    "marked, with no last line end": codecs.BOM_UTF8 + encoded(lines(), "\r\n").rstrip(),
    "dates": encoded(lines(STAMPS)),
    "milliseconds since 1970": encoded(lines(1_714_600_000_500 + 250 * np.arange(ROWS))),
    "a gap": encoded(lines()[:1500] + lines()[1520:]),
    "a share of comments": with_lines(1500, *["# The logger was serviced."] * 1000),
    "a repeated header": with_lines(2000, "", "time,u,force"),
    "a footer": with_lines(ROWS + 1, "mean,high,low"),
    "a long footer": with_lines(ROWS + 1, *["mean,high,low"] * 2000),
    "a bad line": with_lines(1700, "425,1,oops"),
    "a step back": with_lines(2500, "3,1,1"),
}
WHOLE = {
    "times of day": encoded(lines(STAMPS.time)),
    "gzip": gzip.compress(encoded(lines()), 0),
    "utf-16": encoded(lines()).decode().encode("utf-16"),
}


@pytest.mark.parametrize("kind", [*SHARED, *WHOLE])
def test_shares_change_nothing(tmp_path, written, kind):
    (path := tmp_path / "long.csv").write_bytes((SHARED | WHOLE)[kind])
    assert outcome(in_shares, path) == outcome(mk.read, path)
    assert (len(written) > 2) == (kind in SHARED)


def test_only_the_shares_that_are_missing_or_damaged_are_read_again(tmp_path, written):
    (path := tmp_path / "long.csv").write_bytes(SHARED["a footer"])
    expected, rows = outcome(in_shares, path), {}
    for number, folder in enumerate(sorted(tmp_path.glob("scratch/*/*"))):
        rows[number] = (folder / "0.f8").stat().st_size // 8
    flip_a_byte(next(tmp_path.glob("scratch/*/*-1/2.f8")))
    next(tmp_path.glob("scratch/*/*-3/share")).unlink()
    written.clear()
    assert outcome(in_shares, path) == expected
    assert sorted(written) == sorted([rows[1], rows[3]])


def test_chained_files_slice_as_one_array(tmp_path):
    values, links = np.arange(9.0), []
    for number, part in enumerate(np.split(values, [0, 3, 3, 4, 9])):
        links.append(Spooled(tmp_path / str(number), len(part)))
        links[-1].write(0, part)
    for start in range(11):
        for stop in range(11):
            assert Chained(links)[start:stop].tolist() == values[start:stop].tolist()
