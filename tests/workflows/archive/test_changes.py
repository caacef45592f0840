"""What a later run makes of files that have moved, gone, changed or been restored."""

import os
import shutil

import pytest
from records import PILE, frame_of, storm
from stores import analyses, archive, assert_same_rows, burst, listed_rows, tower

import morisonkern as mk
from morisonkern.io import StoreError
from morisonkern.workflows._archive.planning import whereabouts


def rename_one(folder):
    (folder / "1.csv").rename(folder / "renamed.csv")
    return folder


def move_all(folder):
    return folder.rename(folder.with_name("moved"))


def copy_all(folder):
    return shutil.copytree(folder, folder.with_name("copied"), copy_function=shutil.copy)


def swap_two(folder):
    for old, new in (("0", "spare"), ("1", "0"), ("spare", "1")):
        (folder / f"{old}.csv").rename(folder / f"{new}.csv")
    return folder


def rename_over_another(folder):
    (folder / "1.csv").replace(folder / "2.csv")
    return folder


@pytest.mark.parametrize("change", [rename_one, move_all, copy_all, swap_two, rename_over_another])
def test_a_source_is_known_by_its_content(tmp_path, monkeypatch, change):
    sensors = {"a": {"lag": 0}, "b": {"lag": 0.1}}
    archive(folder := tower(tmp_path / "in", 3), out := tmp_path / "out", sensors=sensors)
    folder = change(folder)
    expected = archive(folder, tmp_path / "fresh", sensors=sensors)[0]
    read = analyses(monkeypatch)
    store, said = archive(folder, out, sensors=sensors)
    assert_same_rows(store, expected)
    assert (read, said.startswith("Moved, and counted once: ")) == ([], True)
    assert archive(folder, out, sensors=sensors)[1] == ""


def test_a_resume_reads_only_the_files_that_it_is_in_doubt_of(tmp_path, monkeypatch):
    archive(folder := tower(tmp_path / "in", 3), tmp_path / "out")
    os.utime(folder / "1.csv", (1e9, 1e9))
    hashed, real, read = [], whereabouts.source_checksum, analyses(monkeypatch)
    monkeypatch.setattr(whereabouts, "source_checksum", lambda x: hashed.append(x) or real(x))
    for _ in range(2):
        assert archive(folder, tmp_path / "out")[1] == ""
    assert (hashed, read) == ([str(folder / "1.csv")], [])


def test_a_file_that_went_is_named_and_its_results_are_kept(tmp_path):
    expected = archive(folder := tower(tmp_path / "in", 2), tmp_path / "fresh")[0]
    archive(folder, tmp_path / "out")
    (folder / "0.csv").unlink()
    store, said = archive(folder, tmp_path / "out")
    assert said == f"Gone, with the results kept: {folder / '0.csv'}."
    assert_same_rows(store, expected)


def test_a_copy_is_named_and_stops_counting_once_it_is_deleted(tmp_path):
    folder = tower(tmp_path / "in", 1)
    shutil.copy(folder / "0.csv", folder / "copy.csv")
    assert "copy.csv is a copy of" in archive(folder, tmp_path / "out")[1]
    (folder / "0.csv").unlink()
    assert_same_rows(archive(folder, tmp_path / "out")[0], archive(folder, tmp_path / "fresh")[0])


def test_deleting_joined_files_deletes_no_results(tmp_path):
    (folder := tmp_path / "in").mkdir()
    frame, out = frame_of(storm(240, rate=4)), tmp_path / "out"

    def log(number):
        frame[240 * number : 240 * (number + 1)].to_csv(folder / f"{number}.csv", index=False)

    log(0), log(1)
    archive(folder, out, join=True)
    log(2)
    store = archive(folder, out, join=True)[0]
    assert store.sources.samples.tolist() == [720]
    before = listed_rows(out)
    (folder / "0.csv").unlink()
    assert f"joined from {folder / '0.csv'} is kept" in archive(folder, out, join=True)[1]
    assert listed_rows(out).equals(before)
    log(3)
    assert archive(folder, out, join=True)[0].sources.samples.tolist() == [720, 240]
    assert listed_rows(out)[: len(before)].equals(before)
    frame[240:400].to_csv(folder / "1.csv", index=False)
    with pytest.raises(StoreError, match=r"1\.csv has changed, .* without .*0\.csv"):
        archive(folder, out, join=True)
    log(0), log(1)
    expected = archive(folder, tmp_path / "fresh", join=True)[0]
    assert_same_rows(archive(folder, out, join=True)[0], expected)


@pytest.mark.parametrize("join", [False, True])
def test_a_failure_goes_when_its_file_is_removed_or_restored(tmp_path, join):
    folder, out = tower(tmp_path / "in", 2), tmp_path / "out"
    archive(folder, out, join=join)
    shutil.copy2(folder / "1.csv", tmp_path / "backup")
    for name in ("1.csv", "bad.csv"):
        (folder / name).write_text("")
    assert len(archive(folder, out, join=join)[0].failed) == (1 if join else 2)
    (folder / "bad.csv").unlink()
    shutil.copy2(tmp_path / "backup", folder / "1.csv")
    store, said = archive(folder, out, join=join)
    assert (store.failed, said) == ({}, "")
    assert_same_rows(store, archive(folder, tmp_path / "fresh", join=join)[0])


@pytest.mark.parametrize("factor", [1, 2])
def test_a_record_edited_in_memory_does_not_pass_for_its_file(tmp_path, factor):
    folder = tower(tmp_path / "in", 1)
    record = mk.read(folder / "0.csv")
    record.force *= factor
    mk.analyze(record, PILE, tables=["waves"]).save(tmp_path / "out")
    store, said = archive(folder, tmp_path / "out")
    assert_same_rows(store, archive(folder, tmp_path / "fresh")[0])
    assert ("differed from its file" in said) == (factor != 1)


def test_a_moved_file_is_saved_once(tmp_path):
    burst(0).to_csv(tmp_path / "a.csv")
    mk.analyze(mk.read(tmp_path / "a.csv"), PILE).save(tmp_path / "out")
    moved = (tmp_path / "a.csv").rename(tmp_path / "b.csv")
    with pytest.warns(mk.MorisonWarning, match="has moved"):
        mk.analyze(mk.read(moved), PILE).save(tmp_path / "out")
    assert mk.open_results(tmp_path / "out").sources.source.tolist() == [str(moved)]


def test_a_run_counts_what_it_analysed_and_what_it_reused(tmp_path):
    folder, store = tower(tmp_path / "tower", 3), tmp_path / "store"
    (folder / "bad.csv").write_text("nothing")

    def counts():
        results, _ = archive(folder, store)
        return results.analysed, results.reused

    assert [counts(), counts()] == [(3, 0), (0, 3)]
    burst(9).to_csv(folder / "1.csv")
    assert counts() == (1, 2)
    assert mk.open_results(store).analysed is None
