"""Writes a DataFrame that has a time column in each format, with that format's own library."""

import itertools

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
    save_matlab_73(path, {name: column.to_numpy() for name, column in frame.items()})


def save_matlab_73(path, variables):
    """A dict is a struct, a list of dicts a struct array, and a tuple a cell array."""

    def references(values):
        cells = file.require_group("#refs#")
        return np.array([[put(cells, str(next(count)), x).ref] for x in values], h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, member in value.items():
                put(item, field, member)
        elif isinstance(value, list):
            item, kind = group.create_group(name), "struct"
            for field in value[0]:
                item[field] = references([element[field] for element in value])
        elif isinstance(value, tuple):
            item, kind = group.create_dataset(name, data=references(value)), "cell"
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
            item, kind = group.create_dataset(name, data=codes[:, None]), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value)), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    count = itertools.count()
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def openfast_binary(frame, path, form=3, units=None):
    time, values = frame["time"].to_numpy(), frame.drop(columns="time").to_numpy()
    length = 14 if form == 4 else 10
    parts = [np.int16(form), *([np.int16(length)] if form == 4 else [])]
    parts.append(np.int32([values.shape[1], len(time)]))
    parts.append(np.float64([1e6, -2e9] if form == 1 else [time[0], time[1] - time[0]]))
    if form != 3:
        slopes = np.float32(65000 / np.ptp(values, axis=0))
        offsets = np.float32(-32500 - slopes * values.min(axis=0))
        parts += [slopes, offsets]
        values = np.int16(np.round(values * slopes + offsets))
    labels = ["Time", *frame.columns[1:], "(s)", *(units or ["(-)"] * values.shape[1])]
    parts += [np.int32(9), np.bytes_("Simulated")]
    parts.append(np.bytes_("".join(label.ljust(length) for label in labels)))
    if form == 1:
        parts.append(np.int32(np.round(1e6 * time - 2e9)))
    path.write_bytes(b"".join(part.tobytes() for part in [*parts, values]))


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
    "v4.mat": lambda frame, path: scipy.io.savemat(path, frame.to_dict("list"), format="4"),
    "outb": openfast_binary,
    "tdms": tdms,
    "npy": lambda frame, path: np.save(path, frame.to_records(index=False)),
    "npz": lambda frame, path: np.savez(path, **frame),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}
