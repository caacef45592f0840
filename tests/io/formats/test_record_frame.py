"""A record as a DataFrame, and what ``read`` makes of that."""

import numpy as np
import pandas as pd
import pytest

import morisonkern as mk
from morisonkern._base.record import CHANNELS

pytestmark = pytest.mark.filterwarnings("error::morisonkern.MorisonWarning")
DATE = "2024-03-01T12:00:00.25"
CLOCKS = [(12.5, None), (-3.0, DATE), (1.7e9, "1970-01-01")]


def record_of(**options):
    channels = {name: np.sin(np.arange(60) + i) for i, name in enumerate(CHANNELS)}
    return mk.Record(0.04, **channels, **options)


def test_the_columns_are_the_time_and_copies_of_the_channels():
    record = mk.Record(0.5, force=[1.0, np.nan, 3.0], velocity=[4.0, 5.0, 6.0], start=10)
    frame = record.to_frame()
    expected = {"time": [10, 10.5, 11], "velocity": [4.0, 5, 6], "force": [1, np.nan, 3]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected))
    frame.loc[0, "force"] = 99
    assert record.force[0] == 1


@pytest.mark.parametrize(
    ("start", "epoch", "first"),
    [(-3.0, DATE, "2024-03-01T11:59:57.25"), (1.7e9, "1970-01-01", "2023-11-14T22:13:20")],
)
def test_a_dated_record_has_exact_timestamps(start, epoch, first):
    stamps = record_of(start=start, epoch=epoch).to_frame()["timestamp"]
    assert stamps.tolist() == pd.date_range(first, periods=60, freq="40ms").tolist()


@pytest.mark.parametrize(("start", "epoch"), CLOCKS)
@pytest.mark.parametrize("units", [None, "SI", "US"])
@pytest.mark.parametrize("per_length", [False, True])
def test_read_takes_the_frame_back_whole(start, epoch, units, per_length):
    record = record_of(start=start, epoch=epoch, units=units, force_per_length=per_length)
    back = mk.read(record.to_frame())
    assert (back.units, back.force_per_length) == (units, per_length)
    assert back.dt == pytest.approx(0.04, rel=1e-6)
    assert list(back.channels) == list(CHANNELS)
    for name, values in record.channels.items():
        np.testing.assert_array_equal(back.channels[name], values)
    if epoch is None:
        assert (back.start, back.epoch) == (start, None)
    else:
        assert back.to_frame()["timestamp"][0] == record.to_frame()["timestamp"][0]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame[10:],
        lambda frame: frame[10:].set_index("time"),
        lambda frame: frame[10:].set_index("timestamp"),
        lambda frame: frame.loc[10:, ["timestamp", "force"]],
    ],
)
def test_a_part_of_the_frame_keeps_its_units_and_date(change):
    record = record_of(epoch=DATE, units="US", force_per_length=True)
    back = mk.read(change(record.to_frame()))
    assert (back.units, back.force_per_length) == ("US", True)
    assert back.to_frame()["timestamp"][0] == pd.Timestamp("2024-03-01T12:00:00.65")
    np.testing.assert_array_equal(back.force, record.force[10:])
