import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from records import PILE, assert_same_table, frame_of, read_with_notes, storm
from writers import WRITERS

import morisonkern as mk
from morisonkern._base import signal as _signal
from morisonkern._base import spool as _spool

TABLES = ("intervals", "windows", "waves")
RIGS = {
    "velocity": ({}, {"parameters": "all", "stderr": True, "depth": 30}),
    "strided": (
        {},
        {"stride": 3, "ntime": 7, "procedure": "integral", "lag": 0.07, "weight_power": 1},
    ),
    "elevation": ({"velocity": "none"}, {"depth": 30, "wheeler": True, "force_offset": "fit"}),
    "harmonics": ({}, {"filter": mk.Harmonics(3, 9), "method": "fourier", "screen": None}),
}


def gappy(duration=150, **options):
    frame = frame_of(storm(duration, rate=4, **options))
    frame["lift"] = np.sin(3 * frame.time)
    frame.loc[200:203, "force"] = np.nan
    return frame.drop(index=range(350, 380))


def assert_matches(store, analysis):
    assert store.complete
    for table in TABLES:
        assert_same_table(pd.read_parquet(store.path / table), getattr(analysis, table))
    row = store.sources.iloc[0]
    assert (row.cd, row.cm) == pytest.approx((analysis.cd, analysis.cm), rel=1e-12)
    assert row.warnings == analysis.warnings
    assert store.manifest["sources"][0]["settled"] == analysis.summary()["settled"]


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("chunk", [5, 97, 599, None])
def test_any_chunk_size_gives_the_rows_of_analyze(tmp_path, rig, chunk):
    gappy().to_csv(path := tmp_path / "a.csv", index=False)
    reading, options = RIGS[rig]
    store = mk.process_archive(path, PILE, tmp_path / "out", chunk=chunk, **reading, **options)
    assert_matches(store, mk.analyze(read_with_notes(path, **reading), PILE, **options))


def test_chunks_of_one_sample(tmp_path, backend):
    frame_of(storm(30, rate=4, period=5)).to_csv(path := tmp_path / "a.csv", index=False)
    store = mk.process_archive(path, PILE, tmp_path / "out", chunk=1, backend=backend)
    assert_matches(store, mk.analyze(mk.read(path), PILE, backend=backend))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc", "h5", "zarr", "npy", "tdms"])
def test_a_long_record_goes_through_scratch_files_a_block_at_a_time(tmp_path, monkeypatch, suffix):
    length = _signal.BLOCK + 200_000
    frame = frame_of(storm(length / 20))[["time", "velocity", "force"]].round(4)
    frame.loc[_signal.BLOCK - 5 : _signal.BLOCK + 5, "velocity"] = np.nan
    WRITERS[suffix](frame, path := tmp_path / f"a.{suffix}")
    lengths, real = [], _spool.Spooled.__getitem__
    monkeypatch.setattr(
        _spool.Spooled, "__getitem__", lambda *x: lengths.append(len(y := real(*x))) or y
    )
    store = mk.process_archive(path, PILE, tmp_path / "out", chunk=500_000, stride=50)
    assert 0 < max(lengths) < 1.02 * _signal.BLOCK
    assert_matches(store, mk.analyze(mk.read(path), PILE, stride=50))


@pytest.mark.parametrize("clock", ["seconds", "dates", "afresh"])
def test_consecutive_files_are_joined(tmp_path, clock):
    frame = gappy() if clock != "afresh" else frame_of(storm(150, rate=4))
    if clock == "dates":
        frame["time"] = pd.Timestamp("2024-05-01") + pd.to_timedelta(frame.time, "s")
    (tmp_path / "in").mkdir()
    names = ("run9", "run10", "run11") if clock == "afresh" else ("c", "a", "b")
    for name, part in zip(names, (frame[:100], frame[100:350], frame[350:]), strict=True):
        part = part.assign(time=part.time - part.time.iloc[0]) if clock == "afresh" else part
        part.to_parquet(tmp_path / "in" / f"{name}.parquet", index=False)
    store = mk.process_archive(tmp_path / "in", PILE, tmp_path / "out", join=True, chunk=128)
    analysis = mk.analyze(read_with_notes(frame.reset_index(drop=True)), PILE)
    for table in TABLES:
        assert_same_table(getattr(store, table).compute(), getattr(analysis, table))
    if clock == "dates":
        assert store.intervals.timestamp.compute()[0] == pd.Timestamp("2024-05-01 00:00:00.5")


def test_overlapping_files_are_not_joined(tmp_path):
    frame = frame_of(storm(60))
    frame[:700].to_csv(tmp_path / "a.csv", index=False)
    frame[600:].to_csv(tmp_path / "b.csv", index=False)
    with pytest.warns(mk.MorisonWarning, match=r"backwards at line 2 of .*b\.csv"):
        assert mk.process_archive(tmp_path / "*.csv", PILE, tmp_path / "out", join=True).failed


def test_several_sensors_in_a_file(tmp_path):
    thin = mk.Member(0.5)
    top, low = storm(z=-2), mk.simulate(thin, cd=0.7, cm=1.5, z=-9, duration=300)
    columns = {
        "t": top.time,
        "eta": top.elevation,
        "u1": top.velocity,
        "f1": top.force,
        "f2": low.force,
    }
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    sensors = {"top": {"force": "f1"}, "low": {"force": "f2", "z": -9, "member": thin}}
    store = mk.process_archive(
        tmp_path / "a.csv", PILE, tmp_path / "out", sensors=sensors, depth=30
    )
    medians = store.waves.compute().groupby("sensor").cd.median().to_dict()
    assert medians == pytest.approx({"top": 1.1, "low": 0.7}, rel=0.02)


def test_folders_patterns_and_bad_files(tmp_path):
    (tmp_path / "in [1]" / "deep").mkdir(parents=True)
    folder = tmp_path / "in [1]"
    for name in ("a.csv", "deep/b.CSV"):
        storm(60).to_csv(folder / name)
    (folder / "bad.csv").write_text("t,u,f\n0,1,2\n1,x,3\n2,1,2\n3,1,2\n")
    (folder / "picture.png").write_bytes(b"\x89PNG")
    (folder / "manifest.json").write_text("{}")
    shutil.copytree(Path(__file__).parents[2] / "data" / "store-v1", folder / "earlier results")
    calls = []
    for _ in range(2):
        with pytest.warns(mk.MorisonWarning, match="2 of the sources failed"):
            store = mk.process_archive(
                [folder, tmp_path / "*" / "a.csv", tmp_path / "gone.csv"],
                PILE,
                folder / "out",
                progress=lambda *done: calls.append(done),
            )
        assert len(store.sources) == 4
        assert store.failed[str(folder / "bad.csv")].startswith("line 3: 'x'")
        assert store.waves.source.nunique().compute() == 2
    assert (calls[0], calls[-1]) == ((0, 4), (4, 4))
    with pytest.raises(ValueError, match="no record was found"):
        mk.process_archive(tmp_path / "*.nc", PILE, tmp_path / "other")
    with pytest.raises(TypeError, match="did you mean 'ntime'"):
        mk.process_archive(folder, PILE, tmp_path / "other", ntimes=3)
    assert not (tmp_path / "other").exists()
