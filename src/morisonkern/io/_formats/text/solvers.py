"""The text that flow solvers write. Each function gives None for another's file."""

import re
from dataclasses import replace

from ...._base.errors import ReadError
from ..._channels.column import Column, named_column
from ..._channels.names import is_usual
from .cells import WHITESPACE, number
from .header import Header, Known, columns_of, find_header
from .layout import Layout

_QUOTED = re.compile(r'"([^"]*)"')
_PROBE = re.compile(r"#\s*Probe\s+\d+\s*\(|#\s+x(\s+[-+.\deE]+)+\s*$")
_OPENFOAM_TITLE = re.compile(r"#\s*(Force|Moment)s?\s*")
_OTHER_VECTORS = re.compile(
    r"vort|omega|grad|stress|shear|disp|force|accel|ddt|mean", re.IGNORECASE
)
_REEF3D = re.compile(r"number of gauges|x_start\s|x_coord\s|x\s+y(\s+Cd\s+Cm)?\s*$|Point Probe ID")
# What stands in for the value at a probe outside the mesh, or at a dry gauge.
_OPENFOAM_NO_VALUE, _REEF3D_NO_VALUE = -1e299, -1e19
_STAR_MARK = re.compile(r"Monitor(?: \d+)?: |Physical Time: ", re.IGNORECASE)
_STAR_MONITOR = re.compile(r"(.+?)(?: Monitor(?: \d+)?)?: (.+?)(?: Monitor)?", re.IGNORECASE)
# A report called Lift or Fy is a force too, but not the one along the flow.
_ACROSS_THE_FLOW = re.compile(
    r"lift|vertical|heave|side|sway|transverse|magnitude"
    r"|(\b|_|\b[fuv]|force|vel|velocity)[yz](\b|_)",
    re.IGNORECASE,
)


def _named(format: str, first_line: int, names: list[str], layout: Layout) -> Header:
    if len(names) < layout.filled or any(names[len(layout.kinds) :]):
        raise ReadError(
            f"its {format} header names {len(names)} columns, but the data have {layout.filled}"
        )
    return Header(columns_of(names, [], layout), first_line, format)


def _as_gauges(header: Header) -> Header:
    for number_from_1, column in enumerate(header.columns[1:], 1):
        if column.name:
            column.recognise_as(f"wave gauge {number_from_1}")
    return header


def fluent(lines: list[str], file_name: str) -> Known | None:
    """A report's names stand in brackets. An older monitor has them on its second line."""
    at = next((i for i, line in enumerate(lines[:4]) if line.startswith('("')), None)
    if at is None and len(lines) > 1 and lines[0].startswith('"Convergence history'):
        at = 1
    if at is None:
        return None
    first, names = at + 1, _QUOTED.findall(lines[at])
    return Known(first, lambda x: _named("Fluent report", first, names, x), WHITESPACE, ".")


def openfoam_probes(lines: list[str], file_name: str) -> Known | None:
    """The file does not say which field it holds, but is named for it."""
    if not _PROBE.match(lines[0]):
        return None
    field = re.sub(r"(\.(gz|dat|txt|csv))+$", "", file_name)

    def header(layout: Layout) -> Header:
        count, notes = len(layout.kinds) - 1, []
        is_vector = layout.dialect.vectors and count % 3 == 0
        if is_vector and not _OTHER_VECTORS.search(field):
            if not re.search(r"(?<![A-Za-z])[Uu](?![a-z])|[Vv]el", field):
                notes.append(f"The vectors in {file_name!r} were taken for the velocity, U.")
            probes = ["U"] if count == 3 else [f"U{i}" for i in range(count // 3)]
        else:
            probes = [f"{field}_{i}" for i in range(count // 3 if is_vector else count)]
        names = [f"{probe}_{axis}" for probe in probes for axis in "xyz"] if is_vector else probes
        found = _named("OpenFOAM probes", layout.first_line, ["Time", *names], layout)
        found.notes, found.no_value_below = notes, _OPENFOAM_NO_VALUE
        return found

    return Known(0, header, decimal=".")


def _of_quantity(header: Header, quantity: str) -> Header:
    """A file of moments has the same column names as one of forces, and must not pass for one."""
    if quantity == "moment":
        for column in header.columns[1:]:
            column.recognise_as(f"moment {column.name}")
    return replace(header, format=f"OpenFOAM {quantity}s")


def openfoam_forces(lines: list[str], file_name: str) -> Known | None:
    """Older headers, such as ``forces(pressure viscous)``, name vectors, and give no total.

    The forces on a rigid body come after its centre of rotation, ``CofR``.
    """
    comments = [line for line in lines[:12] if line.lstrip("# ").startswith("Time")]
    if (title := _OPENFOAM_TITLE.fullmatch(lines[0])) and "total_x" in "".join(comments):
        return Known(0, lambda layout: _of_quantity(find_header(lines, layout), title[1].lower()))
    groups = re.findall(r"(\w+)\(([\w ,]+)\)", comments[-1] if comments else "")
    vectors = [(group, part) for group, parts in groups for part in re.findall(r"\w+", parts)]
    if not vectors:
        return None

    def header(layout: Layout) -> Header:
        centre = [f"CofR_{axis}" for axis in "xyz" if "CofR" in comments[-1]]
        parts = [f"{group}_{part}_{axis}" for group, part in vectors for axis in "xyz"]
        names = ["Time", *centre, *parts]
        if not layout.dialect.vectors or len(names) != len(layout.kinds):
            return find_header(lines, layout)
        found = _named("OpenFOAM forces", layout.first_line, names, layout)
        forces = [3 * i for i, (group, _) in enumerate(vectors) if group == vectors[0][0]]
        for offset, axis in enumerate("xyz", 1 + len(centre)):
            found.sums[len(found.columns)] = [first + offset for first in forces]
            found.columns.append(named_column(f"total_{axis}"))
        return found

    return Known(0, header)


def waves2foam(lines: list[str], file_name: str) -> Known | None:
    """The gauges' x, y and z stand in three rows whose times are -1, -2 and -3."""
    if [number("".join(line.split()[:1]), ".") for line in lines[1:4]] != [-1, -2, -3]:
        return None
    names = lines[0].lstrip("# ").split()

    def header(layout: Layout) -> Header:
        return _as_gauges(_named("waves2Foam gauges", 4, names, layout))

    return Known(4, header, WHITESPACE, ".")


def reef3d(lines: list[str], file_name: str) -> Known | None:
    """A table of positions comes first, and may be as wide as the data."""
    if not _REEF3D.match(lines[0]):
        return None
    starts = (i for i, line in enumerate(lines) if re.match(r"\s*(it\s+)?(time|t)\s", line))
    if (at := next(starts, None)) is None:
        return None

    def header(layout: Layout) -> Header:
        # Some versions name more columns, or fewer, than they write.
        found = Header(columns_of(lines[at].split(), [], layout), at + 1, "REEF3D")
        found.no_value_below = _REEF3D_NO_VALUE
        are_gauges = all(re.fullmatch(r"P\d+", name) for name in lines[at].split()[1:])
        return _as_gauges(found) if are_gauges else found

    return Known(at + 1, header, WHITESPACE, ".")


def tecplot(lines: list[str], file_name: str) -> Known | None:
    """The list of variables may run over several lines, up to the zone's own header."""
    starts = (i for i, line in enumerate(lines[:12]) if re.match(r"(?i)\s*variables\s*=", line))
    if (at := next(starts, None)) is None:
        return None
    data = (i for i in range(at, len(lines)) if re.match(r"\s*[-+.]*\d", lines[i]))
    first = next(data, len(lines))
    text = "\n".join(line for line in lines[at:first] if not line.lstrip().startswith("#"))
    listed, *zone = re.split(r"(?im)^\s*(?:zone|datasetauxdata|title|filetype)\b", text)
    if re.search(r"(?i)\b(f|datapacking)\s*=\s*block", "".join(zone)):
        raise ReadError("it is a Tecplot file in BLOCK order; save it in POINT order")
    cells = re.findall(r"""\"([^"]*)"|'([^']*)'|([^\s,]+)""", listed.partition("=")[2])
    names = ["".join(cell) for cell in cells]

    def header(layout: Layout) -> Header:
        if len(names) != layout.filled and not zone and '"' not in listed:  # Someone's remark.
            return find_header(lines, layout)
        return _named("Tecplot", first, names, layout)

    return Known(first, header)


def with_monitors(header: Header) -> Header:
    """STAR-CCM+ names a report and then its quantity, as in "Pile Monitor: Force (N)"."""
    if any(_STAR_MARK.search(column.name) for column in header.columns):
        header.format = "STAR-CCM+ monitors"
        for column in header.columns:
            _recognise_monitor(column)
    return header


def _recognise_monitor(column: Column) -> None:
    if found := _STAR_MONITOR.fullmatch(column.stem):
        report, quantity = found.groups()
        if quantity.lower() == "physical time":
            column.recognise_as("time")
        elif _ACROSS_THE_FLOW.search(report) or is_usual(named_column(report)):
            column.recognise_as(report)
        else:
            column.recognise_as(quantity)


SOLVERS = (fluent, openfoam_probes, openfoam_forces, waves2foam, reef3d, tecplot)
