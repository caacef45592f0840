"""Windows' rules for files, simulated: what is open or mapped cannot be moved or deleted."""

import os
import re
import shutil
import sys
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from records import PILE
from stores import archive, assert_same_rows, burst, flip_a_byte, tower
from writers import WRITERS

import morisonkern as mk
from morisonkern._base import files, threads
from morisonkern._store import manifest
from morisonkern._store.entries import SourceFile
from morisonkern.io._formats import detect
from morisonkern.workflows._archive import long_sources, process, text_shares
from morisonkern.workflows._archive.jobs import find_files
from morisonkern.workflows._archive.planning.whereabouts import Whereabouts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's list of maps")

MAPS = Path("/proc/self/maps")
TIME = np.arange(500) / 20
FRAME = pd.DataFrame({"time": TIME, "u": np.sin(TIME), "force": np.cos(TIME)})


def held_under(path):
    """The files that this process has open or mapped. psutil's list of maps is far slower."""
    if not os.path.isabs(path):  # A step within rmtree, whose whole folder has been checked.
        return set()
    mapped = re.findall(rb"(?m) (%b.*)$" % re.escape(os.fsencode(path)), MAPS.read_bytes())
    names = [*map(os.fsdecode, mapped), *(file.path for file in psutil.Process().open_files())]
    return {name for name in names if f"{name}/".startswith(f"{path}/")}


@pytest.fixture(autouse=True)
def refusals(monkeypatch, tmp_path):
    """Lists what Windows would have refused, since some callers pass over the error."""
    refused = []

    def guarded(real, paths):
        def call(*arguments, **options):
            if held := set().union(*map(held_under, arguments[:paths])):
                refused.extend(held)
                raise PermissionError(13, "used by another process", min(held))
            return real(*arguments, **options)

        return call

    monkeypatch.setattr(os, "replace", guarded(os.replace, 2))
    monkeypatch.setattr(os, "unlink", guarded(os.unlink, 1))
    monkeypatch.setattr(shutil, "rmtree", guarded(shutil.rmtree, 1))
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    monkeypatch.setattr(files, "_PAUSES", (0, 0))
    monkeypatch.setattr(detect, "_HELD_BYTES", 0)  # Small files are then read as large ones are.
    yield refused
    assert not refused
    assert not held_under(tmp_path)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_is_let_go_though_its_record_or_its_error_is_kept(tmp_path, suffix):
    WRITERS[suffix](FRAME, path := tmp_path / f"record.{suffix}")
    record = mk.read(path)
    mk.io.inspect(path)
    with pytest.raises(mk.io.ReadError) as error:
        mk.read(path, force="absent")
    assert not held_under(path)
    assert (len(record), "absent" in str(error.value)) == (len(FRAME), True)


def interrupt(*_):
    raise KeyboardInterrupt


def test_a_reading_that_is_stopped_lets_go_though_its_frames_are_kept(tmp_path, monkeypatch):
    FRAME.to_csv(path := tmp_path / "a.csv", index=False)
    monkeypatch.setattr("morisonkern.io._selection.Selection.converted", interrupt)
    with pytest.raises(KeyboardInterrupt) as stopped:
        mk.read(path)
    assert stopped.traceback
    assert not held_under(path)


def test_a_store_grows_is_merged_and_is_mended_under_a_reader(tmp_path):
    folder, store = tower(tmp_path / "tower", 9), tmp_path / "store"
    for path in sorted(folder.iterdir()):
        reader = archive(path, store)[0].waves.compute()
    (merged,) = (store / "waves").glob("00000001-*")
    assert len(list(merged.parent.iterdir())) == 2
    flip_a_byte(merged)
    burst(20).to_csv(folder / "8.csv")
    (folder / "1.csv").rename(folder / "10.csv")
    assert_same_rows(archive(folder, store)[0], archive(folder, tmp_path / "fresh")[0])
    assert len(reader) > 0


def test_a_long_source_is_stopped_and_taken_up(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "LONG_BYTES", 0)
    monkeypatch.setattr(text_shares, "_SHARE_BYTES", 5000)
    monkeypatch.setattr("morisonkern.io._formats.text.blocks.LONGEST_LINE", 200)
    folder, store = tower(tmp_path / "tower", 1), tmp_path / "store"

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(long_sources, "Chunk", interrupt)
        archive(folder, store)
    assert list(store.rglob("*.f8"))
    assert_same_rows(archive(folder, store)[0], archive(folder, tmp_path / "fresh")[0])
    assert not (store / "_work").exists()


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_each_output_can_replace_the_one_before(tmp_path, monkeypatch):
    monkeypatch.setattr(mk.report._page, "figure", lambda *_: "")
    folder = tower(tmp_path / "tower", 2)
    analysis = mk.analyze(mk.read(folder / "0.csv"), PILE)
    swept, runs = mk.sweep(folder, PILE, ntime=[2, 4]), mk.workflows.campaign(folder, PILE)
    writers = {
        "saved": lambda path: analysis.save(path, overwrite=True),
        "waves.csv": lambda path: mk.io.Results(tmp_path / "saved").to_csv(path),
        "record.csv": burst(0).to_csv,
        "sweep.nc": lambda path: mk.workflows.save_sweep(swept, path),
        "sweep.csv": lambda path: mk.workflows.save_sweep(swept, path),
        "runs.csv": runs.save,
        "runs.xlsx": runs.save,
        "runs.svg": lambda path: mk.report.save_figure(runs, path),
        "report.html": lambda path: mk.report.write_report(analysis, path),
    }
    for name, write in [*writers.items()] * 2:
        write(tmp_path / name)
    assert {path.name for path in tmp_path.iterdir()} == {"tower", *writers}


def test_a_file_that_is_soon_let_go_is_waited_for(tmp_path, refusals, monkeypatch):
    with (path := tmp_path / "a.csv").open("wb") as scanner:
        monkeypatch.setattr(files.time, "sleep", lambda _: scanner.close())
        burst(0).to_csv(path)
    assert refusals.pop() == str(path)
    assert len(mk.read(path)) == len(burst(0))


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, refusals):
    (path := tmp_path / "a.csv").write_bytes(b"before")
    with path.open("rb"), pytest.raises(PermissionError, match=r"a\.csv is open in another"):
        burst(0).to_csv(path)
    refusals.clear()
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"before"]


@pytest.mark.parametrize("pattern", [manifest.NAME, "waves/*"])
def test_a_run_that_meets_an_open_file_can_be_run_again(tmp_path, refusals, pattern):
    folder, store = tower(tmp_path / "tower", 2), tmp_path / "store"
    archive(folder, store)
    burst(20).to_csv(folder / "0.csv")
    with min(store.glob(pattern)).open("rb"), pytest.raises(mk.io.StoreError, match="is open in"):
        archive(folder, store)
    refusals.clear()
    assert_same_rows(archive(folder, store)[0], archive(folder, tmp_path / "fresh")[0])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("run 12:30.csv", "no ':'"), ("why?/a.csv", r"no '\?'"), ("Aux.csv", "Aux for a device")],
)
def test_a_name_that_windows_cannot_hold_is_refused(tmp_path, name, cause):
    for write in (burst(0).to_csv, mk.analyze(burst(0), PILE).save):
        with pytest.raises(ValueError, match=cause):
            write(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "path", [r"C:\a\b.csv", "C:/a", "C:a", r"\\host\share\a", r"\\?\C:\a", r"..\auxiliary.csv"]
)
def test_drives_and_shares_are_neither_urls_nor_bad_names(path):
    assert files.refuse_url(path) is files.refuse_unwritable_name(path) is None


def test_a_drives_own_folders_hold_no_records(tmp_path):
    for name in ("$RECYCLE.BIN", "System Volume Information", "logs"):
        tower(tmp_path / name, 1)
    assert find_files(tmp_path) == [str(tmp_path / "logs" / "0.csv")]


def test_identical_files_keep_their_names_in_a_store_from_windows(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        path.write_bytes(b"alike")
    now = {str(path): SourceFile.at(str(path)) for path in paths}
    checksum = files.file_checksum(paths[0])
    known = [SourceFile(rf"C:\tower\{name}", 5, 0, checksum) for name in ("b.csv", "a.csv")]
    found = Whereabouts(now).locate(known, merge=False)
    assert [Path(found[old].path) for old in known] == paths[::-1]


def test_the_wait_for_a_task_is_in_short_steps(monkeypatch):
    future, limits = Future(), []

    def wait(_, limit):
        limits.append(limit)
        if len(limits) == 3:
            future.set_result("done")

    monkeypatch.setattr(threads, "wait", wait)
    assert threads.result_of(future) == "done"
    assert max(limits) < 1
