"""Opens a case's forces, probes and gauges as one table, in which each keeps its own clock."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...._base.errors import ReadError, mention
from ..._channels.names import is_declined
from ..._options import ReadOptions
from ..table import Batch, Table
from .across import pass_over_empty_direction, recognise_lift
from .restarts import Restarted

_OUTPUT = "postProcessing"
_TIME = r"\d+\.?\d*(?:e[-+]?\d+)?"
_FORCES, _COEFFICIENTS = "forces?", "coefficient|forceCoeffs"


def is_case(path: Path) -> bool:
    return (path / _OUTPUT).is_dir() or path.name == _OUTPUT


def is_unsolved_case(path: Path) -> bool:
    return (path / "system" / "controlDict").is_file() and not is_case(path)


class _Case(Table):
    """A column's name starts with that of its function, as in ``forces/total_x``."""

    def __init__(self, outputs: list[tuple[str, Table]]) -> None:
        super().__init__([], "OpenFOAM case")
        self._origins: list[tuple[Table, int]] = []
        for function, table in outputs:
            time = (len(self.columns),)
            for index, column in enumerate(table.columns):
                name, alias = f"{function}/{column.name}", column.name
                self.columns.append(
                    replace(column, name=name, alias=alias, group=function, timed_by=time)
                )
                self._origins.append((table, index))

    def _within(self, wanted: Sequence[int]) -> tuple[Table, list[int]]:
        table = self._origins[wanted[0]][0]
        if any(self._origins[i][0] is not table for i in wanted):
            shown = " and ".join(repr(self.columns[i].name) for i in wanted)
            raise ReadError(f"{shown} were not written together; leave the time out")
        return table, [self._origins[i][1] for i in wanted]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        table, own = self._within(wanted)
        yield from table.batches(own)
        self.notes += [note for note in table.notes if note not in self.notes]

    def place(self, row: int, wanted: Sequence[int]) -> str:
        table, own = self._within(wanted)
        return table.place(row, own)


def open_case(path: Path, options: ReadOptions, open_file: Callable[[Path], Table]) -> Table:
    folder = path / _OUTPUT if (path / _OUTPUT).is_dir() else path
    functions = sorted(x for x in folder.iterdir() if x.is_dir()) if is_case(path) else []
    files = {function: _files_of(function) for function in functions}

    def outputs(names: str) -> list[tuple[str, Table]]:
        # A second run from one time writes force_20.dat beside force.dat.
        wanted = re.compile(rf"({names})(_{_TIME})?(\.dat)?")
        found = [
            (function.name, Restarted([x for x in own if wanted.fullmatch(x.name)], open_file))
            for function, own in files.items()
        ]
        return [(name, table) for name, table in found if table.columns]

    if not (forces := outputs(_FORCES) or outputs(_COEFFICIENTS)):
        raise ReadError(
            f"it is an OpenFOAM case with no forces under {_OUTPUT}. Add a function of the type "
            "forces to system/controlDict, and run the solver"
        )
    flows = outputs("U") + outputs("surfaceElevation")
    case = _Case(forces + flows)
    unread = {function.name for function in functions} - {name for name, _ in forces + flows}
    case.skipped = [f"{_OUTPUT}/{name}: it is not needed" for name in sorted(unread)]
    recognise_lift(case, folder.parent, options)
    pass_over_empty_direction(case)
    chosen = {name for name, choice in options.channels.items() if not is_declined(choice)}
    is_moving = chosen & {"body_displacement", "body_velocity"}
    if is_moving and "velocity" not in options.channels:
        for column in (x for x in case.columns if x.alias == "U_x"):
            column.notes.append(
                f"The body was taken to move through the flow at the probe, {column.name!r}. If "
                "the water is still, set " + mention("velocity", "none") + "."
            )
    return case


def _files_of(function: Path) -> list[Path]:
    """In the order of the runs. Each run's folder is named for the time that it started from."""
    runs = [x for x in function.iterdir() if x.is_dir() and re.fullmatch(_TIME, x.name)]
    runs.sort(key=lambda run: float(run.name))
    return [file for run in runs for file in sorted(run.iterdir()) if file.is_file()]
