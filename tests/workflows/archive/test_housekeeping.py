"""Everyday handling of an archive's files counts each sample once."""

import gzip
import os
import sys

import numpy as np
import pandas as pd
import pytest
from records import PILE, frame_of, storm
from stores import analyses, archive, assert_same_rows, burst, gzipped, tower

import morisonkern as mk
from morisonkern._store import marks
from morisonkern._store.entries import Entry
from morisonkern.io import StoreError
from morisonkern.workflows._archive import process

LOG = frame_of(storm(240, rate=4))
SAME = "hold the same stretch"


def log(path, start, stop, frame=LOG):
    path.parent.mkdir(exist_ok=True)
    frame[start:stop].to_csv(path, index=False)
    return path


def pack(folder):
    gzipped(folder / "1.csv")


def unpack(folder):
    (folder / "0.csv").write_bytes(gzip.decompress((folder / "0.csv.gz").read_bytes()))
    (folder / "0.csv.gz").unlink()


def convert(folder):
    pd.read_csv(folder / "1.csv").to_parquet(folder / "1.parquet")
    (folder / "1.csv").unlink()


def grow_and_rename(folder):
    log(folder / "today.csv", 480, 720).rename(folder / "2.csv")


def grow_and_pack(folder):
    grow_and_rename(folder)
    gzipped(folder / "2.csv")


def grow_and_convert(folder):
    LOG[480:720].to_parquet(folder / "today.parquet", index=False)
    (folder / "today.csv").unlink()


def rotate(folder):
    grow_and_rename(folder)
    log(folder / "today.csv", 720, 960)


def rotate_to_a_header(folder):
    grow_and_rename(folder)
    log(folder / "today.csv", 0, 0)


CHANGES = [pack, unpack, convert, grow_and_rename, grow_and_pack, grow_and_convert, rotate]


@pytest.mark.parametrize("join", [False, True])
@pytest.mark.parametrize("change", [*CHANGES, rotate_to_a_header])
def test_a_source_is_known_by_its_samples(tmp_path, change, join):
    folder, out = tmp_path / "in", tmp_path / "out"
    gzipped(log(folder / "0.csv", 0, 240))
    log(folder / "1.csv", 240, 480), log(folder / "today.csv", 480, 650)
    archive(folder, out, join=join)
    change(folder)
    store, said = archive(folder, out, join=join)
    assert_same_rows(store, archive(folder, tmp_path / "fresh", join=join)[0])
    assert ("Moved" in said, "Gone" in said, SAME in said) == (True, False, False)
    assert archive(folder, out, join=join)[0].analysed == 0


def test_a_gzipped_file_is_not_analysed_again_nor_joined_twice(tmp_path, monkeypatch):
    folder, out = tmp_path / "in", tmp_path / "out"
    first, second = log(folder / "0.csv", 0, 240), log(folder / "1.csv", 240, 480)
    archive(folder, out, join=True)
    first.unlink(), gzipped(second)
    read = analyses(monkeypatch)
    assert (archive(folder, out, join=True)[0].sources.samples.tolist(), read) == ([480], [])


@pytest.mark.parametrize("is_long", [False, True])
def test_a_packed_copy_is_named_until_its_original_goes(tmp_path, monkeypatch, is_long):
    folder, out = tower(tmp_path / "in", 1), tmp_path / "out"
    archive(folder, out)
    if is_long:
        monkeypatch.setattr(process, "LONG_BYTES", 0)
    (folder / "0.csv.gz").write_bytes(gzip.compress((folder / "0.csv").read_bytes()))
    assert SAME in archive(folder, out)[1]
    (folder / "0.csv").unlink()
    assert archive(folder, out)[0].sources.source.tolist() == [str(folder / "0.csv.gz")]


def test_a_record_that_only_begins_alike_replaces_nothing(tmp_path):
    folder, out, other = tmp_path / "in", tmp_path / "out", LOG.copy()
    archive(log(folder / "a.csv", 0, 480), out)
    other.loc[400, "force"] += 1
    (folder / "a.csv").unlink()
    store, said = archive(log(folder / "b.csv", 0, 720, other), out)
    assert (store.sources.samples.tolist(), SAME in said) == ([480, 720], True)


def test_overlapping_sources_are_named_and_one_can_be_removed(tmp_path, command):
    folder, out = tmp_path / "in", tmp_path / "out"
    first, second = log(folder / "a.csv", 0, 400), log(folder / "b.csv", 360, 700)
    log(folder / "c.csv", 700, 960)
    burst(5).to_csv(folder / "another pile.csv")
    store, said = archive(folder, out)
    assert f"{SAME} are each counted: {first} and {second}. " in said
    with pytest.raises(StoreError, match=r"has no source 'd\.csv'"):
        store.remove(first, "d.csv")
    options = "--out", out, "--diameter", 0.8, "--tables", "waves", "--remove", second
    assert "would add again" in command("archive", folder, *options)[2]
    second.unlink()
    status, said, _ = command("archive", folder, *options)
    assert (status, SAME in said) == (0, False)
    store.remove(first)
    first.unlink()
    assert_same_rows(store, archive(folder, tmp_path / "fresh")[0])


def test_saving_a_stretch_twice_is_pointed_out(tmp_path):
    first, second = log(tmp_path / "a.csv", 0, 400), log(tmp_path / "b.csv", 300, 700)
    mk.analyze(mk.read(first), PILE).save(tmp_path / "out")
    with pytest.warns(mk.MorisonWarning, match=r"same stretch as .*a\.csv"):
        mk.analyze(mk.read(second), PILE).save(tmp_path / "out")


def share_samples(*forces):
    records = (mk.Record(0.1, force=force) for force in forces)
    entries = [Entry("", "", "", (), marks=marks.marks_of(record)) for record in records]
    return any(marks.sharing_samples(entries))


def test_any_overlap_is_found_and_none_is_invented(monkeypatch):
    monkeypatch.setattr(marks, "_BLOCK", 1500)
    random = np.random.default_rng(0)
    for _ in range(100):
        force = np.round(300 * np.sin(np.arange(4000) / 20) + 3 * random.normal(size=4000))
        cut, overlap = random.integers(100, 3000), random.integers(32, 900)
        assert share_samples(force[: cut + overlap], force[cut:])
        assert share_samples(force, force[cut : cut + 1000])
        for filler in (0, np.nan, 5):
            force[:50] = force[-50:] = filler
            assert not share_samples(force[:cut], force[cut:])
    made_waves = np.tile(np.sin(np.arange(50) * np.pi / 25), 20)
    assert not share_samples(made_waves, made_waves[:700])


@pytest.mark.parametrize("text", ["", "time,velocity,force\n"])
def test_a_file_with_no_rows_yet_is_not_joined(tmp_path, text):
    folder, out = tmp_path / "in", tmp_path / "out"
    log(folder / "0.csv", 0, 240), log(folder / "1.csv", 240, 480)
    (folder / "today.csv").write_text(text)
    store, said = archive(folder, out, join=True)
    assert (store.failed, store.sources.samples.tolist()) == ({}, [480])
    assert f"any rows: {folder / 'today.csv'}" in said
    if text:
        assert mk.sweep(folder, PILE, join=True, ntime=[4, 8]).sizes["ntime"] == 2
    log(folder / "today.csv", 480, 720)
    assert archive(folder, out, join=True)[0].sources.samples.tolist() == [720]


def test_a_warning_about_a_joined_file_names_that_file(tmp_path, command):
    log(tmp_path / "in" / "a.csv", 0, 240)
    with log(tmp_path / "in" / "b.csv", 240, 480).open("a") as file:
        file.write("120.0,0.")
    options = "--out", tmp_path / "out", "--diameter", 0.8, "--join", "--verbose"
    said = command("archive", tmp_path / "in", *options)[1]
    (line,) = [line for line in said.splitlines() if "b.csv" in line]
    assert "The joined record: In b.csv: " in line


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf_8(tmp_path):
    folder = tower(tmp_path / "in", 2)
    odd = (folder / "1.csv").rename(folder / os.fsdecode(b"b\xf8lge.csv"))
    (folder / os.fsdecode(b"d\xe5rlig.csv")).write_text("nothing")
    store = archive(folder, tmp_path / os.fsdecode(b"\xf8ut"))[0]
    assert set(store.sources.dropna(subset="cd").source) == set(store.waves.source.compute())
    mk.report.write_report(store, tmp_path / "report.html")
    assert r"b\udcf8lge.csv" in (tmp_path / "report.html").read_text()
    store.remove(odd)
    assert len(store.sources) == 2


def test_only_the_files_that_are_read_count_in_an_openfoam_case(tmp_path):
    def write(name, text):
        (tmp_path / "case" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "case" / name).write_text(text)

    def vectors(values):
        return "".join(f"{t} ({x} 0 0)\n" for t, x in zip(LOG.time, values, strict=True))

    def analysed():
        store = archive(tmp_path / "case", tmp_path / "out")[0]
        assert (store.failed, len(store.sources)) == ({}, 1)
        return store.analysed

    forces = "# Force\n# Time (total_x total_y total_z)\n"
    write("postProcessing/forces/0/force.dat", forces + vectors(LOG.force))
    write("postProcessing/probes/0/U", "# Probe 0 (0 0 0)\n# Time\n" + vectors(LOG.velocity))
    assert analysed() == 1
    for name in ("log.pimpleFoam", "20/U", "system/controlDict", "postProcessing/probes/0/p"):
        write(name, "more")
    os.utime(tmp_path / "case/postProcessing/probes/0/U", (2e9, 2e9))
    assert analysed() == 0
    write("postProcessing/forces/0/force.dat", forces + vectors(2 * LOG.force))
    assert analysed() == 1
    write("constant/g", "value (0 0 -9.81);")
    assert analysed() == 1
