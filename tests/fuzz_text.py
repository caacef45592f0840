"""Fuzzes the text reader: ``python tests/fuzz_text.py CORPUS_FOLDER -max_total_time=600``.

Any input must give a record or a clear error. It needs atheris.
"""

import gzip
import sys
import tempfile
import warnings
import zlib
from pathlib import Path

# Errors of these kinds are passed on under the file's name. Any other means a fault of ours.
CLEAR_CAUSES = (UnicodeError, EOFError, gzip.BadGzipFile, zlib.error)
OTHER_FORMATS = (b"PAR1", b"\x89HDF", b"CDF", b"MATLAB", b"TDSm", b"\x93NUMPY", b"PK")
SEEDS = [
    "time [s],u [cm/s],force [kN]\n0,1,2\n0.1,1.5,-2\n0.2,NaN,3\n"
    "0.4,1,2\n0.4,1,2\n0.5,1e-3,(4)\nend\n",
    'sep=;\nTitle;;\nDate;Time;f\n-;-;N\n01/02/2024;23:59:59,5;"1.234,5"\n02/02/2024;00:00:00;2,5\n',
    "# Time forces(pressure viscous)\n1 ((1 2 3) (4 5 6))\n2 ((1D0 2 3) (4 5 6))\n"
    "3.7 ((1 2 3) (4 5 6))\n",
    '"TOA5","a"\n"TIMESTAMP","u"\n"TS","m/s"\n"",""\n'
    '"2024-03-01 10:00:00",1\n"2024-03-01 10:00:01",2\n',
    "LabVIEW Measurement\t\nDecimal_Separator\t,\nDate\t2013/02/19\t\nTime\t09:51:40,7\t\n"
    "Y_Unit_Label\tNewtons\t\nX0\t0\t\nDelta_X\t0,5\t\nX_Value\tforce\tComment\n\t0,9\n\t0,5\tok\n",
    "  Time   Wave1Elev\n (sec)  (m)\n 0.0 1 \n 0.0 2\n 1 3\n 1 4\n 2 5\n 2 6\n 3 1\n 3 2\n",
    "t [days since 2020-01-01]|f\n1|2 N\n2|3 N\n",
    '"a"\n("Time Step" "u" "flow-time")\n0 1 0\n1 2 0.1\n1 3 0.1\n2 1 0.2\n',
    "# Probe 0 (1 0 0)\n# Time 0\n0.1 (1 0 0)\n0.2 (2 0 -1e300)\n0.3 (1 9 0)\n",
    "Time gauge_0\n-1 3\n-2 0\n-3 1\n0.1 2\n0.2 3\n",
    "number of gauges: 1\n\nx_coord y_coord\n1 2 3\n\ntime\tP1\n0\t0\n0\t1\n1\t2\n2\t1\n3\t0\n",
    'VARIABLES = "t"\n"f"\nZONE I=2\n0 1\n1 2\n',
    "HBM_CATMAN_DATAFILE_40\nSEPARATOR: 9\n\nu\tf\nm/s\tkN\nT0 =04.03.25 10:00:00\t\n"
    "dt =50 ms\tdt =25 ms\n\n1,5\t2\n2\t3\n\t4\n",
    "LabVIEW Measurement\t\nChannels\t2\nDelta_X\t1\t2\nX_Value\tu\tf\n\t1\t2\n\t2\t3\n\n"
    "Channels\t2\nX0\t2\t4\nDelta_X\t1\t2\nX_Value\tu\tf\n\t1\t2\n\t3\n",
    "t,u,t,f\n0,1,0.5,2\n1,2,1.5,3\n2,3,2.5,1\n3,1,,\n",
]
# Words that the reader matches by pattern, which coverage alone would not lead the fuzzer to.
WORDS = [
    "time",
    "f",
    "u",
    "eta",
    "Date",
    "[ms]",
    "[ft/s]",
    "(kN)",
    "lbf/ft",
    "1e308",
    "1e-320",
    "-inf",
    "NaN",
    "#N/A",
    "1D5",
    "45355.00001",
    "23:59:60",
    "PM",
    "2262-04-11",
    "1677-09-21",
    "31-Feb-99",
    "T00:00:00",
    "+25:00",
    "since",
    "Delta_X",
    "X0",
    "X_Value",
    "−",
    "\uff11",
    "²",
]


def check(data, path):
    import morisonkern as mk
    from morisonkern.io import ReadError

    if data.startswith(OTHER_FORMATS):
        return
    path.write_bytes(data)
    for options in ({}, {"time": 0, "force": 1}, {"time": "none", "rate": 1, "force": 0}):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", mk.MorisonWarning)
            try:
                record = mk.read(path, **options)
            except ReadError as error:
                if not isinstance(error.__cause__ or error, (ReadError, *CLEAR_CAUSES)):
                    raise
            else:
                assert record.dt > 0
                assert len({len(x) for x in record.channels.values()}) == 1


if __name__ == "__main__":
    import atheris

    # An editable install's own finder would load the modules without instrumenting them.
    sys.meta_path[:] = [finder for finder in sys.meta_path if "ScikitBuild" not in repr(finder)]
    with atheris.instrument_imports(include=["morisonkern"]):
        import morisonkern.io  # noqa: F401

    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed-{number}").write_text(seed)
    with tempfile.TemporaryDirectory() as folder:
        words = Path(folder) / "words"
        words.write_text(
            "".join('"\\x' + word.encode().hex("_").replace("_", "\\x") + '"\n' for word in WORDS)
        )
        atheris.Setup(
            [*sys.argv, f"-dict={words}"], lambda data: check(data, Path(folder) / "input.txt")
        )
        atheris.Fuzz()
