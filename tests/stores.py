"""Small archives of simulated records, and ways to compare and to interrupt result stores."""

import contextlib
import gzip
import os
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from records import PILE, storm

import morisonkern as mk


def burst(seed):
    return storm(60, rate=4, seed=seed, with_acceleration=True)


def tower(folder, count):
    folder.mkdir()
    for seed in range(count):
        burst(seed).to_csv(folder / f"{seed}.csv")
    return folder


def archive(sources, out, **options):
    """The results, and all the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mk.MorisonWarning)
        results = mk.process_archive(sources, PILE, out, **{"tables": ["waves"]} | options)
    return results, "\n".join(str(w.message) for w in caught if w.category is mk.MorisonWarning)


def listed_rows(folder, table="waves"):
    return getattr(mk.io.Results(folder), table).compute(scheduler="sync")


def assert_same_rows(found, expected, *, in_order=False):
    """Through the manifest, and as other tools see them. Theirs is the order of arrival."""
    assert found.complete
    pd.testing.assert_frame_equal(found.sources, expected.sources)
    for table in expected.settings["tables"]:
        wanted = listed_rows(expected.path, table)
        pd.testing.assert_frame_equal(listed_rows(found.path, table), wanted, check_exact=True)
        labels = [name for name in ("source", "sensor") if name in wanted]
        seen = pd.read_parquet(found.path / table).astype(dict(wanted.dtypes[labels]))
        if not in_order:
            seen, wanted = (
                x.sort_values([*labels, "time"], ignore_index=True) for x in (seen, wanted)
            )
        pd.testing.assert_frame_equal(seen, wanted, check_exact=True)


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def gzipped(path):
    packed = path.with_name(f"{path.name}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return packed


def flip_a_byte(path):
    """Its size and its time stay as they were."""
    state, data = path.stat(), bytearray(path.read_bytes())
    data[len(data) // 5] ^= 0x10
    path.write_bytes(data)
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))


@contextlib.contextmanager
def as_kills_would_leave(store):
    """Gives a copy of the store for each moment at which a file is about to be moved or deleted."""
    copies = []

    def copying(real):
        def step(path, *arguments, **options):
            if path.exists():
                copies.append(shutil.copytree(store, f"{store}-killed-{len(copies)}"))
            return real(path, *arguments, **options)

        return step

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", copying(Path.replace))
        patch.setattr(Path, "unlink", copying(Path.unlink))
        yield copies


def analyses(monkeypatch):
    """A list that gets the name of each source that this process reads."""
    from morisonkern.workflows._archive.jobs import Job

    names, real = [], Job.load

    def load(job, *arguments):
        names.append(Path(job.paths[0]).name)
        return real(job, *arguments)

    monkeypatch.setattr(Job, "load", load)
    return names
