"""How an analysed source is set down in a result store."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from .._base.member import Member
from .._base.serialise import plain
from .parts import Columns, write_part
from .writing import part_name

#: For each table: a part's entry in the manifest, and its columns.
Written = dict[str, tuple[dict[str, Any], list[str]]]


def store_settings(
    member: Member,
    analysis: Mapping[str, Any],
    reading: Mapping[str, Any],
    sensors: Any = None,
    join: bool = False,
) -> dict[str, Any]:
    return plain({"member": member, **analysis, "read": reading, "sensors": sensors, "join": join})


def write_tables(
    tables: dict[str, Columns],
    work: Path,
    entry: Mapping[str, Any],
    index: int,
    absent: Collection[str],
) -> Written:
    """Every source has a first part, so that even an empty table has its columns.

    Columns that are ``absent`` from the store are left out, so that all of its parts match.
    """
    tables = {
        table: {name: x for name, x in columns.items() if name not in absent}
        for table, columns in tables.items()
    }
    labels = {name: entry[name] for name in ("source", "sensor") if entry[name]}
    name = part_name(entry["key"], index)
    return {
        table: (
            write_part(work / table / name, columns, labels),
            [*labels, "timestamp", *(column for column in columns if column != "timestamp")],
        )
        for table, columns in tables.items()
        if index == 0 or len(columns["time"])
    }


def parts_and_columns(written: list[Written]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    parts = {table: [w[table][0] for w in written if table in w] for table in written[0]}
    return parts, {table: columns for table, (_, columns) in written[0].items()}
