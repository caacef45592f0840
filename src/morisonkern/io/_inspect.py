"""What a file holds, and what ``read`` would make of it."""

import contextlib
from dataclasses import replace
from typing import Any

from .._base.errors import ReadError
from .._base.record import CHANNELS
from .._base.signal import in_memory
from ..kernels._passes.moments import find_gaps
from ._channels.column import Column
from ._channels.names import QUANTITIES, candidates, time_candidates
from ._channels.timing import Timing, timings
from ._channels.units import split_suffix
from ._formats.detect import open_table
from ._formulas.channels import match_with_formulas
from ._options import checked_options, for_each
from ._side_by_side import read_side_by_side
from ._source import naming, source_name

_MOST_GAPS = 20


def inspect(path: Any, **options: Any) -> dict[str, Any]:
    """What a file holds, and what ``read`` would make of it.

    Parameters
    ----------
    path : str, path or table
        A file, or an object such as a pandas DataFrame.
    **options : Any
        The keywords of ``read``, such as ``rate`` in Hz.

    Returns
    -------
    dict
        The file's ``format`` and its ``columns``. Each column has its ``unit``, and the ``channel``
        that it would be read as, or those that it ``could_be``. Each channel has its ``clock``.
        ``skipped`` lists what else the file holds, ``notes`` what ``read`` would change, and
        ``problems`` what would stop it. If the clock can be read, there are also the ``samples``,
        the ``rate`` in Hz, the ``start`` and ``duration`` in s, the ``epoch``, the ``units``, the
        ``gap_count``, and the start and end in s of the first 20 ``gaps``.

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.Record(0.5, force=[90.0, 25.0, -70.0]).to_csv("run.csv")
    >>> found = mk.io.inspect("run.csv")
    >>> found["rate"], [column["channel"] for column in found["columns"]]
    (2.0, ['time', 'force'])
    """
    given = checked_options(options)
    with contextlib.ExitStack() as stack, naming(path):
        table = open_table(path, given, stack)
    columns, problems = table.columns, []
    taken: dict[str, int] = {}
    try:
        taken = match_with_formulas(columns, given).taken
    except ReadError as error:
        problems.append(str(error))
    roles = {i: name for name, i in taken.items()}
    clocks: dict[int, str] = {}
    with contextlib.suppress(ReadError):
        choice = for_each(given.time, 1, "time")[0]
        for timing in timings(
            columns, table.rises, taken or _stand_in(columns), choice, bool(given.rate), []
        ):
            roles |= dict.fromkeys(timing.time, "time")
            described = _described(columns, timing)
            clocks |= dict.fromkeys(timing.taken.values() if taken else (), described)
    possible = {name: candidates(columns, name) for name in QUANTITIES}
    found: dict[str, Any] = {"source": source_name(path), "format": table.format, "columns": []}
    found["skipped"] = table.skipped
    for i, column in enumerate(columns):
        suffix = split_suffix(column.stem, QUANTITIES[roles[i]])[1] if i in roles else ""
        could_be = [name for name, indices in possible.items() if i in indices and i not in roles]
        found["columns"].append(
            {"number": i, "name": column.name, "unit": column.unit or suffix, "kind": column.kind}
            | {"channel": roles.get(i), "could_be": could_be, "clock": clocks.get(i)}
        )

    if not taken:
        problems = problems or [
            "No channel was recognised by its name; choose them by name or number."
        ]
        choices = dict.fromkeys(CHANNELS, "none") | _stand_in(columns)
        given = replace(given, channels=choices, units={"force": "N"}, scale={}, offset={})
    try:
        record = read_side_by_side([path], given, in_memory)
    except ReadError as error:
        return found | {"notes": table.notes, "problems": [*problems, str(error)]}
    gaps = find_gaps(*record.channels.values())
    return found | {
        "samples": len(record),
        "rate": 1 / record.dt,
        "start": record.start,
        "duration": record.dt * (len(record) - 1),
        "epoch": None if record.epoch is None else str(record.epoch),
        "units": record.units if taken else None,
        "gap_count": len(gaps),
        "gaps": (record.start + record.dt * gaps[:_MOST_GAPS]).tolist(),
        "notes": record.notes,
        "problems": problems,
    }


def _stand_in(columns: list[Column]) -> dict[str, int]:
    """Where no channel is settled, any column of numbers will show the clock."""
    times = time_candidates(columns)
    spare = [
        i for i, c in enumerate(columns) if c.kind == "number" and not (c.is_time or i in times)
    ]
    return {"force": next(iter(candidates(columns, "force") or spare), 0)}


def _described(columns: list[Column], timing: Timing) -> str:
    stated = timing.stated
    if timing.time:
        return " and ".join(columns[i].name or f"column {i}" for i in timing.time)
    if not stated.step:
        return ""
    date = "" if stated.epoch is None else f" after {stated.epoch}"
    return f"{1 / stated.step:.8g} Hz from {stated.start:.12g} s{date}"
