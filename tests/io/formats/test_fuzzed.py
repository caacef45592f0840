"""The fuzzer's seeds, what it has found, and a quick seeded stand-in for it."""

import numpy as np
import pytest
from fuzz_text import SEEDS, WORDS, check

import morisonkern as mk
from morisonkern.io import ReadError


def test_an_impossible_time_in_a_labview_header(tmp_path):
    (path := tmp_path / "a.lvm").write_text(SEEDS[4].replace("09:51", "66:51"))
    with pytest.raises(ReadError, match=r"66:51:40,7 is not a valid date"):
        mk.read(path)


def test_a_huge_stamp_before_a_step_back(tmp_path):
    (path := tmp_path / "a.txt").write_text("t f\n0 1\n1e308 4\n2 5\n3 6\n")
    with pytest.raises(ReadError, match="runs backwards at line 4"):
        mk.read(path)


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_mangled_files_give_a_record_or_a_clear_error(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(60):
        text = SEEDS[seed]
        for at, cut in random.integers(0, [len(text), 8], (2, 2)):
            text = text[:at] + random.choice([*WORDS, *',;\t\n"']) + text[at + cut :]
        check(text.encode(), tmp_path / "a.txt")
