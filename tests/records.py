"""Simulated records, and files made of them."""

import warnings

import numpy as np
import pandas as pd

import morisonkern as mk

PILE = mk.Member(0.8)


def storm(duration=300, **options):
    return mk.simulate(PILE, **{"cd": 1.1, "cm": 1.8, "noise": 0.02, **options}, duration=duration)


def frame_of(record):
    return pd.DataFrame({"time": record.time, **record.channels})


def read_with_notes(source, **options):
    """The record, once its notes are found to have been issued as warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mk.MorisonWarning)
        record = mk.read(source, **options)
    assert [str(w.message) for w in caught if w.category is mk.MorisonWarning] == record.notes
    return record


def assert_same_table(found, expected):
    """The same rows, waves and flags, and values equal to rounding times the conditioning."""
    assert len(found) == len(expected)
    slack = 1e-10 * np.nan_to_num(expected["condition"].to_numpy(), nan=1.0, posinf=1.0) ** 2
    for name, column in expected.items():
        ours, theirs = found[name].to_numpy(), column.to_numpy()
        if theirs.dtype.kind != "f":
            np.testing.assert_array_equal(ours, theirs, name)
            continue
        finite = np.isfinite(theirs)
        np.testing.assert_array_equal(ours[~finite], theirs[~finite], name)
        assert (abs(ours[finite] - theirs[finite]) <= (slack * (1 + abs(theirs)))[finite]).all(), (
            name
        )
