"""What is said of the clocks of files that ran side by side."""

import numpy as np
import pandas as pd
import pytest
from records import read_with_notes

EVEN = np.arange(2000) / 50
VARYING = np.cumsum(0.0065 + 0.0015 * np.cos(np.pi * np.arange(6000) / 150))


@pytest.fixture
def notes(tmp_path):
    def read(force_times, flow_times):
        paths = tmp_path / "force.dat", tmp_path / "U"
        for path, name, times in zip(paths, ("force", "u"), (force_times, flow_times), strict=True):
            pd.DataFrame({"time": times, name: np.sin(times)}).to_csv(path, index=False)
        return read_with_notes(paths).notes

    return read


@pytest.mark.parametrize(
    ("flow_times", "step"), [(VARYING[::4], "varies from 0.02 to 0.032 s"), (EVEN, "is 0.02 s")]
)
def test_one_note_covers_all_the_resampling(notes, flow_times, step):
    (note,) = notes(VARYING, flow_times)
    assert note.startswith(
        f"The time step varies from 0.005 to 0.008 s in force.dat and {step} in U, so the record "
        "was resampled at 0.006"
    )


def test_a_note_on_one_file_names_it(notes):
    gapped = np.delete(EVEN, [700, 701])
    (shared,) = notes(gapped, gapped)
    assert notes(EVEN, gapped) == [f"U: {shared}"]
