"""A file of times, beside files that hold only samples."""

import pytest
from flume import FRAME, assert_right
from writers import WRITERS

import morisonkern as mk

UNEVEN = FRAME.drop(index=range(100, 104)).reset_index(drop=True)


def written(folder, frame, suffix):
    for name in frame:
        WRITERS[suffix](frame[[name]], folder / f"{name}.{suffix}")
    return [folder / f"{name}.{suffix}" for name in frame]


@pytest.mark.parametrize("suffix", ["h5", "csv", "parquet", "npz"])
def test_the_file_of_times_is_the_clock(tmp_path, suffix):
    paths = written(tmp_path, UNEVEN, suffix)
    assert len(assert_right(paths)) == len(FRAME)
    assert len(assert_right(paths[::-1], force=0, velocity=1)) == len(FRAME)


def test_a_file_of_another_length_is_refused(tmp_path):
    paths = written(tmp_path, FRAME, "csv")
    UNEVEN[["force"]].to_csv(paths[-1], index=False)
    with pytest.raises(mk.io.ReadError, match="differ in length"):
        mk.read(paths)
