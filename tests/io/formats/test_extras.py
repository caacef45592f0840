"""MATLAB's tables and HDF5's plug-in filters, which need packages of their own."""

import sys

import h5py
import hdf5plugin
import matio
import numpy as np
import pandas as pd
import pytest
from flume import FRAME, TIME, F, U, assert_right
from matio.utils.converters import mattables
from reference import run_python

import morisonkern as mk

DURATIONS = np.round(1e3 * TIME).astype("m8[ms]")


@pytest.fixture
def timetable(monkeypatch):
    """mat-io saves no units, so they are put among its default properties."""
    units = np.array([["cm/s", "kN"]], object)
    properties = mattables.make_timetable_props() | {"varUnits": units}
    monkeypatch.setattr(mattables, "make_timetable_props", lambda: properties)
    return pd.DataFrame({"u": 100 * U, "force": F / 1e3}, pd.Index(DURATIONS, name="Time"))


@pytest.mark.filterwarnings("ignore:::matio")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlabs_tables_and_dates(tmp_path, timetable, version):
    dates = np.datetime64("2025-03-04T12:00") + DURATIONS
    for variables in (
        {"run": timetable, "depth": np.array([[0.8]])},
        {"run": FRAME},
        {"test": {"run": timetable}},
        {"time": dates, "u": U, "force": F},
    ):
        matio.save_to_mat(path := tmp_path / "a.mat", variables, version=version)
        assert assert_right(path).notes == []


@pytest.mark.filterwarnings("ignore:::matio", "error:Duplicate variable")
def test_several_timetables_are_offered(tmp_path, timetable, monkeypatch):
    runs = {"run1": timetable, "run2": timetable}
    matio.save_to_mat(path := tmp_path / "a.mat", runs, version="v7")
    with pytest.raises(mk.io.ReadError, match=r"run1/u.*run2/u"):
        mk.read(path)
    assert_right(path, velocity="run2/u", force="run2/force")
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(mk.io.ReadError, match="pip install mat-io"):
        mk.read(path)


def test_zstd_is_read_or_its_package_is_named(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        for name, column in FRAME.items():
            file.create_dataset(name, data=column.round(3), **hdf5plugin.Zstd())
    # A filter stays loaded once it has been, so only a new process can lack it.
    code = """
import os, sys
os.environ.pop("HDF5_PLUGIN_PATH", None)
import morisonkern as mk
sys.modules["hdf5plugin"] = None
try:
    mk.read("a.nc")
except mk.io.ReadError as error:
    print(error)
del sys.modules["hdf5plugin"]
print(mk.read("a.nc").force[5])
"""
    refusal, value = run_python(code, cwd=tmp_path).stdout.splitlines()
    assert "compressed with zstd; pip install hdf5plugin" in refusal
    assert float(value) == F[5].round(3)
