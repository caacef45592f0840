import gzip

import numpy as np
import pytest
from records import read_with_notes

import morisonkern as mk
from morisonkern.io import ReadError

TIME = np.arange(60) * 0.05
U, F = np.round(np.sin(TIME), 6), np.round(2500 * np.cos(3 * TIME), 4)
HEADER = "time [s],velocity [m/s],force [N]"
ROWS = [f"{t:.2f},{u:.6f},{f:.4f}" for t, u, f in zip(TIME, U, F, strict=True)]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def cells(spell, separator=",", header=HEADER):
    rows = [separator.join(map(spell, row.split(","))) for row in ROWS]
    return "\n".join([header.replace(",", separator), *rows]) + "\n"


def with_line(number, line):
    return "\n".join([HEADER, *ROWS[: number - 2], line, *ROWS[number - 1 :]]) + "\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "record.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_with_notes(path, **options)

    return write_and_read


SPELLINGS = {
    "clean": CLEAN,
    "tabs": cells(str, "\t"),
    "semicolons": cells(str, ";"),
    "bars": cells(str, "|"),
    "spaces": cells(str, "   "),
    "single spaces": cells(str, " "),
    "right-aligned": cells(lambda c: c.rjust(12), " "),
    "space after comma": cells(str, ", "),
    "decimal comma": cells(lambda c: c.replace(".", ","), ";"),
    "decimal comma and spaces": cells(lambda c: c.replace(".", ","), "  "),
    "quoted decimal comma": cells(lambda c: f'"{c.replace(".", ",")}"'),
    "thousands commas": cells(lambda c: f'"{float(c):,.6f}"'),
    "thousands points": cells(
        lambda c: f"{float(c):_.6f}".replace(".", ",").replace("_", "."), ";"
    ),
    "thousands spaces": cells(lambda c: f"{float(c):_.6f}".replace("_", "\u00a0"), ";"),
    "Fortran": cells(lambda c: f"{float(c):.9E}".replace("E", "D"), " "),
    "typographic minus": cells(lambda c: c.replace("-", "−")),
    "brackets": cells(lambda c: f"({c[1:]})" if c[0] == "-" else c),
    "trailing minus": cells(lambda c: f"{c[1:]}-" if c[0] == "-" else c),
    "unit in cells": HEADER + "\n" + "\n".join(row.replace(",", " s,", 1) for row in ROWS),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Måling ved 15 °C\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "titles": "Flume 2,,\n,,\nRate,20\nRun 7 of 9\n" + CLEAN,
    "comments": "# a, b, c\n" + CLEAN.replace(ROWS[9], "# 0.4,9,9\n" + ROWS[9]) + "% end\n",
    "header in a comment": "# " + CLEAN,
    "units row": cells(str, header="Time,U,Force\ns,m/s,N"),
    "group row": "Values,,\n" + CLEAN,
    "capitals": CLEAN.upper(),
    "footer": CLEAN + "\nThe file was closed on 14-Apr-2016\n",
    "blank rows": CLEAN.replace(ROWS[5], "\n  \n,,\n" + ROWS[5]) + ",,\n\n",
    "repeated header": CLEAN.replace(ROWS[30], f"{HEADER}\n{ROWS[30]}"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "sep line": "sep=;\n" + cells(str, ";"),
    "fence": f"```csv\n{CLEAN}```\n",
    "text column": "\n".join([f"run,{HEADER}", *(f"calm sea,{row}" for row in ROWS)]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_same_numbers(read, name):
    record = read(SPELLINGS[name])
    assert (record.dt, record.start, record.units, record.notes) == (0.05, 0, "SI", [])
    np.testing.assert_array_equal(record.velocity, U)
    np.testing.assert_array_equal(record.force, F)


def test_no_header_needs_numbers_and_says_so(read):
    with pytest.raises(ReadError, match="no channel was recognised"):
        read("\n".join(ROWS))
    np.testing.assert_array_equal(read("\n".join(ROWS), time=0, force=2).force, F)


@pytest.mark.parametrize(
    "word", ["", "NaN", "nan", "NA", "n/a", "#DIV/0!", "null", "-1.#IND", "ERR", "-9999"]
)
def test_missing_values_become_nan_in_place(read, word):
    record = read(with_line(12, f"0.50,{word},{F[10]}"), missing=["ERR", -9999])
    np.testing.assert_array_equal(record.velocity, np.where(TIME == 0.5, np.nan, U))
    np.testing.assert_array_equal(record.force, F)


def test_blank_rows_without_a_clock_are_gaps(read):
    np.testing.assert_array_equal(read("u,f\n1,2\n,\n3,4\n", rate=2).force, [2, np.nan, 4])
    np.testing.assert_array_equal(read("u,f\nNaN,NaN\n3,4\n", rate=2).force, [np.nan, 4])
    np.testing.assert_array_equal(read("f\n1\n\n3\n", rate=2).force, [1, np.nan, 3])


@pytest.mark.parametrize("number", [2, 3, 30, 60])
@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("0.1,about 1,2", "'about 1' in column 'velocity"),
        ("0.1,1,about 2", "'about 2' in column 'force"),
        ("0.1,1", "it has 2 fields"),
        ("0.1,1,2,3", "it has 4 fields"),
        ("0.1,1,2 kN", "'2 kN' in column 'force|also said to be in 'kN'"),
    ],
)
def test_a_damaged_row_is_named(read, number, line, problem):
    with pytest.raises(ReadError, match=problem) as error:
        read(with_line(number, line))
    assert f"line {number}:" in str(error.value) or "also said" in str(error.value)


@pytest.mark.parametrize("last", ["3.00,0.1", "Mean,0.1,12"])
def test_a_cut_off_row_or_a_summary_at_the_end_is_left_out_with_a_note(read, last):
    record = read(CLEAN + last)
    assert len(record) == 60
    assert "line 62" in record.notes[0]


def test_a_long_file_with_scattered_oddities_and_an_error_far_down(read):
    rows = [f"{i / 20},{i},{-i}" for i in range(40_000)]
    rows[20_000], rows[30_000] = "1000.0,20000,(20000)", "# pause\n\n" + rows[30_000]
    record = read("\n".join(["t,u,f", *rows, "end of file"]))
    np.testing.assert_array_equal(record.force, -np.arange(40_000))
    rows[35_000] = "1.0,0,0"
    with pytest.raises(ReadError, match="backwards at line 35004"):
        read("\n".join(["t,u,f", *rows]))


def test_an_open_quote_cannot_swallow_rows(read):
    rows = [f"{i},{i},{chr(34) * (i in (40, 50))}ok" for i in range(100)]
    np.testing.assert_array_equal(read("\n".join(["u,f,note", *rows]), rate=1).force, range(100))


def test_a_comma_that_could_be_either_is_asked_about(read):
    text = "t;f\n0;1,234\n1;2,500\n2;1,750\n"
    with pytest.raises(ReadError, match="decimals or thousands"):
        read(text)
    assert read(text, decimal=",").force[0] == 1.234
    assert read(text, decimal=".").force[0] == 1234


def test_a_first_comma_far_down_is_not_taken_for_thousands(read):
    text = "t;f\n" + "".join(f"{i};{'1,234' if i == 30_000 else 0}\n" for i in range(30_005))
    with pytest.raises(ReadError, match=r"line 30002: '1,234' seems to have a decimal comma"):
        read(text)
    assert read(text, decimal=",").force.max() == 1.234


def test_unknown_units_and_short_times_are_noted(read):
    assert "'V' of column 'f'" in read("t,f\nticks,V\n0,1\n1,2\n").notes[0]
    assert "hours and minutes" in read("t,f\n00:00,1\n00:01,2\n").notes[0]


def test_decimal_commas_between_commas_are_not_misread(read):
    with pytest.raises(ReadError, match="not taken for a header"):
        read(cells(lambda c: c.replace(".", ",")))


def test_campbell_toa5(read):
    head = (
        '"TOA5","Tower","CR1000","1","OS","CPU:w.CR1","9","Fast"\n"TIMESTAMP","RECORD","U","Force"\n'
        '"TS","RN","cm/s","kN"\n"","","Smp","Smp"\n'
    )
    rows = [
        '"2024-03-01 23:59:59.5",0,10,1',
        '"2024-03-02 00:00:00",1,"NAN",2',
        '"2024-03-02 00:00:00.5",2,30,3',
    ]
    record = read(head + "\n".join(rows))
    assert (record.dt, record.epoch) == (0.5, np.datetime64("2024-03-01T23:59:59.5"))
    np.testing.assert_allclose(
        [record.velocity, record.force], [[0.1, np.nan, 0.3], [1e3, 2e3, 3e3]]
    )


def test_older_openfoam_forces_get_a_total(read):
    rows = [f"{t} (({t} 0 0) (0.5 0 0)) ((0 0 0) (0 0 0))" for t in (1, 2, 3)]
    record = read("\n".join(["# Time forces(pressure viscous) moment(pressure viscous)", *rows]))
    np.testing.assert_array_equal(record.force, [1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("", "it is empty"),
        (HEADER, "no rows of numbers"),
        (b"\x01\0\x02\xfe" * 100, "binary"),
        (CLEAN + "1" * (2**20 + 1) + "\n", "limit of 1048576 bytes"),
        ("1" * 2**23, "limit of 1048576 bytes"),
        ("1," * 17_000 + "1\n", "limit of 16384 columns"),
        ("1 " * 17_000 + "1\n", "limit of 16384 columns"),
        (gzip.compress(CLEAN.encode())[:-30], "damaged"),
        (CLEAN.encode("utf-16") + b"\0\xd8 \0", "set encoding"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_says_why(read, content, problem):
    with pytest.raises(ReadError, match=rf"record\.txt: .*{problem}"):
        read(content)


def test_a_named_code_page(read):
    record = read(cells(str, header="t,u,Сила").encode("cp1251"), encoding="cp1251", force="сила")
    np.testing.assert_array_equal(record.force, F)


def test_a_record_reads_back_its_own_csv(tmp_path):
    record = mk.Record(1 / 3, velocity=U, force=F, start=5, units="US", force_per_length=True)
    record.to_csv(tmp_path / "a.csv")
    back = mk.read(tmp_path / "a.csv")
    assert (back.dt, back.start, back.units, back.force_per_length) == (1 / 3, 5, "US", True)
    np.testing.assert_array_equal(back.force, F)
