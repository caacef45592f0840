"""Turns what the forceCoeffs function writes back into forces."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...._base.errors import ReadError, mention
from ..._channels.column import Column
from ..._channels.names import is_declined
from ..._options import ReadOptions
from ..table import Batch, Table

_TITLE = re.compile(rb"#\s*Force (and moment )?coefficients")
_NUMBER = r"[-+]?\d*\.?\d+\.?(?:[eE][-+]?\d+)?"
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
# The header is a dozen short lines, and a case's settings are a few pages.
HEADER_BYTES, _SETTINGS_BYTES = 1 << 11, 1 << 18


def is_coefficients(head: bytes) -> bool:
    return _TITLE.match(head) is not None


class _Forces(Table):
    """A table of coefficients, with the forces that they stand for as further columns."""

    def __init__(self, table: Table, forces: dict[str, int], reference_force: float) -> None:
        added = [Column(name, name, "N") for name in forces]
        super().__init__(table.columns + added, table.format, table.notes, table.skipped)
        self._table, self._reference_force = table, reference_force
        self._origins = dict(enumerate(forces.values(), len(table.columns)))

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        for batch in self._table.batches([self._origins.get(i, i) for i in wanted]):
            pairs = zip(wanted, batch, strict=True)
            yield [x * self._reference_force if i in self._origins else x for i, x in pairs]

    def place(self, row: int, wanted: Sequence[int]) -> str:
        return self._table.place(row, [self._origins.get(i, i) for i in wanted])


def with_forces(table: Table, header: str, path: Path, options: ReadOptions) -> Table:
    """The header has the reference speed and area, but the density is in the case's settings."""
    table.format = "OpenFOAM force coefficients"
    named = {column.name: i for i, column in enumerate(table.columns)}
    stated = dict(re.findall(rf"(magUInf|Aref)\s*:\s*({_NUMBER})", header))
    if "Cd" not in named:
        return table
    if "force" not in options.scale:
        table.columns[named["Cd"]].notes.append("Column 'Cd' is a coefficient, and not a force.")
    density = _density(path)
    if len(stated) < 2 or density is None:
        if "force" in options.channels or not is_declined(options.channels.get("lift", "none")):
            return table
        raise ReadError(_what_is_missing(stated))
    if (along := _direction("dragDir", header)) not in ([], [1, 0, 0]):
        table.notes.append(f"The force is along dragDir, {tuple(along)}, which is not x.")
    across = "total_z" if _direction("liftDir", header)[:2] == [0, 0] else "total_y"
    forces = {force: named[x] for force, x in (("total_x", "Cd"), (across, "Cl")) if x in named}
    return _Forces(table, forces, density * _force_per_density(stated))


def _force_per_density(stated: dict[str, str]) -> float:
    return 0.5 * float(stated["magUInf"]) ** 2 * float(stated["Aref"])


def _what_is_missing(stated: dict[str, str]) -> str:
    if len(stated) < 2:
        return (
            "it holds coefficients, and does not state magUInf and Aref. To make them a force, set "
            + mention("force")
            + " to Cd times 0.5*rhoInf*magUInf^2*Aref, in numbers"
        )
    return (
        "it holds coefficients, and no single rhoInf was found in the case's system folder to "
        "make them a force. For a density of 1000, set "
        + mention("force", f"Cd*1000*{_force_per_density(stated):.7g}")
    )


def _direction(name: str, header: str) -> list[float]:
    found = re.search(rf"{name}\s*:\s*\(([^)]*)\)", header)
    return [float(x) for x in found[1].split()] if found else []


def _density(path: Path) -> float | None:
    case = next((x.parent for x in path.absolute().parents if x.name == "postProcessing"), None)
    found = set()
    for file in (case / "system").glob("*") if case else ():
        if file.is_file():
            with file.open(errors="replace") as opened:
                settings = _COMMENT.sub("", opened.read(_SETTINGS_BYTES))
            for text in re.findall(r"(?m)(?:^|[{;])\s*rhoInf\s+([^;\s]+)\s*;", settings):
                found.add(float(text) if re.fullmatch(_NUMBER, text) else None)
    return found.pop() if len(found) == 1 else None
