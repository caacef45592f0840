"""The text that loggers write. Each function gives None for another's file."""

import itertools
import re

from ..._channels.column import Column
from ..._channels.names import time_candidates
from ..arrays.attributes import clock_in
from .header import Header, Known, columns_of, find_header
from .layout import Layout

_TOA5_LINES = 4
_QUALISYS_SETTING = re.compile(r'\b[A-Z_]{5,}"?([\t,;]|$)')


def campbell(lines: list[str], file_name: str) -> Known | None:
    if not lines[0].strip('" ').startswith("TOA5"):
        return None

    def header(layout: Layout) -> Header:
        names, units = map(layout.dialect.split, lines[1:3])
        return Header(columns_of(names, units, layout), _TOA5_LINES, "Campbell TOA5")

    return Known(_TOA5_LINES, header, ",", ".")


def catman(lines: list[str], file_name: str) -> Known | None:
    """After the counts come names, units and many rows of settings, and then a blank line."""
    if not lines[0].startswith("HBM_CATMAN_DATAFILE"):
        return None
    counts = [i for i, x in enumerate(lines[:16]) if re.match("CHANNELS:|SEPARATOR:|MAXLINES:", x)]
    filled = [i for i in range(max(counts, default=0) + 1, len(lines)) if lines[i].strip("\t;, ")]
    if not counts or len(filled) < 2:
        return None
    at = filled[0]
    resumes = (later for earlier, later in itertools.pairwise(filled) if later > earlier + 1)
    first = next(resumes, at + 2)
    ends_in_blank = first > at + 2
    code = re.search(r"SEPARATOR: *(\d{1,3})\b", "\n".join(lines[:at]))

    def header(layout: Layout) -> Header:
        names, units, *settings = map(layout.dialect.split, lines[at : layout.first_line])
        columns = columns_of(names, units, layout)
        for i, column in enumerate(columns):
            pairs = (row[i].partition("=") for row in settings if i < len(row))
            stated = {key.strip(): value for key, _, value in pairs if key.strip() in ("T0", "dt")}
            column.clock = clock_in(stated, "", day_first=True)
        _pair_by_step(columns)
        return Header(columns, layout.first_line, "catman")

    separator = chr(int(code[1])) if code and 0 < int(code[1]) < 128 else None
    return Known(first, header, separator, ragged=ends_in_blank)


def _pair_by_step(columns: list[Column]) -> None:
    """Each of catman's sample rates has a time column of its own, or none."""
    times = time_candidates(columns)
    for column in columns:
        if column.clock.step:
            same = [i for i in times if columns[i].clock.step == column.clock.step]
            unstated = any(columns[i].clock.step is None for i in times)
            if same or not unstated:
                column.timed_by = tuple(same[:1])
            if same:
                column.clock = columns[same[0]].clock


def qualisys(lines: list[str], file_name: str) -> Known | None:
    """Positions are in millimetres. The row of names, and the frames and times, are optional."""
    top = next((i for i, line in enumerate(lines[:4]) if "NO_OF_FRAMES" in line), None)
    if top is None:
        return None
    settings = lines[:top] + list(itertools.takewhile(_QUALISYS_SETTING.search, lines[top:]))

    def header(layout: Layout) -> Header:
        found = find_header(lines, layout)
        markers = [layout.dialect.split(x)[1:] for x in settings if "MARKER_NAMES" in x]
        names = [f"{name} {axis}" for row in markers for name in row if name for axis in "XYZ"]
        if found.first_line == len(settings) and layout.filled - len(names) in (0, 2):
            names = ["Frame", "Time"][: layout.filled - len(names)] + names
            found = Header(columns_of(names, [], layout), found.first_line)
        found.format = "Qualisys"
        axes = [column.name.rpartition(" ")[2] for column in found.columns]
        for first in range(len(axes)):
            if first not in found.points and sorted(axes[first : first + 3]) == ["X", "Y", "Z"]:
                point = [first, first + 1, first + 2]
                for i in point:
                    found.points[i] = point
                    found.columns[i].infer_unit("mm")
        return found

    return Known(len(settings), header)


LOGGERS = (campbell, catman, qualisys)
