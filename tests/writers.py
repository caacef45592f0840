"""Writes a DataFrame that has a time column in each format, with that format's own library."""

import h5py
import nptdms
import numpy as np
import scipy.io
import zarr


def hdf5(frame, path):
    with h5py.File(path, "w") as file:
        for name, column in frame.items():
            file[f"run/{name}"] = column.to_numpy()


def matlab_73(frame, path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, column in frame.items():
            file[name] = column.to_numpy()[None]
            file[name].attrs["MATLAB_class"] = b"double"
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def tdms(frame, path):
    stated = {"wf_increment": float(frame["time"][1])}
    with nptdms.TdmsWriter(path) as writer:
        for part in (frame.iloc[:100], frame.iloc[100:]):
            columns = part.drop(columns="time").items()
            writer.write_segment(
                [nptdms.ChannelObject("run", n, x.to_numpy(), stated) for n, x in columns]
            )


def plain_zarr(frame, path):
    group = zarr.open_group(path, mode="w")
    for name, column in frame.items():
        group[name] = column.to_numpy()


def dataset(frame):
    return frame.set_index("time").to_xarray()


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "nc": lambda frame, path: dataset(frame).to_netcdf(path, engine="h5netcdf"),
    "cdf": lambda frame, path: dataset(frame).to_netcdf(path, engine="scipy"),
    "h5": hdf5,
    "zarr": lambda frame, path: dataset(frame).to_zarr(path, consolidated=False),
    "plain.zarr": plain_zarr,
    "mat": lambda frame, path: scipy.io.savemat(path, {"run": frame.to_dict("list")}),
    "v73.mat": matlab_73,
    "tdms": tdms,
    "npy": lambda frame, path: np.save(path, frame.to_records(index=False)),
    "npz": lambda frame, path: np.savez(path, **frame),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}
