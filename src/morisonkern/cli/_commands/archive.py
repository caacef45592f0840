"""``morisonkern archive``."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, get_origin

from typer import Argument, Option

from ..._base.errors import MorisonWarning
from ..._base.options import parse_number, parse_pairs
from ..._base.record import CHANNELS
from ...workflows._pipeline.settings import OPTIONS
from .._guard import Overwrite, check_outputs, exports
from .._options import Json, MemberOptions, ReadOptions, SettingsFiles
from .._output import Verbose, progress_bar, show_failure, show_json, show_written
from .._settings import FixedOptions, SweptOptions, TableOptions, Threads
from .._showing.drawings import DrawingOptions
from .analyze import export_tables, kept_tables

Sources = Annotated[
    list[str],
    Argument(help="Files, folders, or patterns such as bursts/*.csv.", metavar="SOURCE..."),
]
_SENSOR_OPTIONS = tuple(name for name, defined in OPTIONS.items() if defined.per_sensor)
_SENSOR_SIZES = ("diameter", "length", "area", "volume", "roughness")


@dataclass
class ArchiveOptions:
    join: Annotated[bool, Option("--join", help="Make one record of consecutive files.")] = False
    sensor: Annotated[
        list[str] | None,
        Option(
            help="One of a file's sensors, as in top:velocity=u1,force=f1.",
            metavar="NAME:KEY=VALUE,...",
        ),
    ] = None
    scheduler: Annotated[
        str | None, Option(help="The address of a dask.distributed scheduler.", metavar="ADDRESS")
    ] = None

    def inputs(self) -> list[Path]:
        """For ``check_outputs``: the sensors' own tares."""
        sensors = (parse_pairs("sensor", [x.partition(":")[2]]) or {} for x in self.sensor or ())
        return [Path(own["tare"]).expanduser() for own in sensors if "tare" in own]

    @contextlib.contextmanager
    def keywords(self, member: MemberOptions, span: Any) -> Iterator[dict[str, Any]]:
        """They hold while the client is connected and the progress bar is shown."""
        sensors = dict(_sensor(text, member, span) for text in self.sensor or ())
        if len(sensors) < len(self.sensor or ()):
            raise ValueError("--sensor must give each sensor a name of its own")
        found = {"member": member.member(span), "join": self.join, "sensors": sensors or None}
        with contextlib.ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=MorisonWarning))
            if self.scheduler is not None:
                from dask.distributed import Client

                found["client"] = stack.enter_context(Client(self.scheduler, set_as_default=False))
            yield found | {"progress": stack.enter_context(progress_bar())}


def _sensor(text: str, member: MemberOptions, span: Any) -> tuple[str, dict[str, Any]]:
    name, _, rest = text.partition(":")
    own: dict[str, Any] = parse_pairs("sensor", [rest]) or {}
    known = (*CHANNELS, "time", *_SENSOR_OPTIONS, *_SENSOR_SIZES)
    if not name or not own or set(own) - set(known):
        raise ValueError(f"--sensor takes NAME:KEY=VALUE,... with the keys {', '.join(known)}")
    for key in set(own) & set(_SENSOR_OPTIONS):
        own[key] = _sensor_value(key, own[key])
    sizes = {key: parse_number(key, own.pop(key)) for key in _SENSOR_SIZES if key in own}
    if sizes or "span" in own:
        own["member"] = replace(member, **sizes).member(
            OPTIONS["span"].check("span", own.get("span", span))
        )
    return name, own


def _sensor_value(key: str, text: str) -> Any:
    """Several numbers are set off by colons, as in ``axis=1:0:1``."""
    if get_origin(OPTIONS[key].kind) is tuple:
        return [parse_number(key, part) for part in text.split(":")]
    return (OPTIONS[key].parse or parse_number)(key, text)


def show_failures(failed: dict[str, str]) -> int:
    """Gives the exit status."""
    from ...workflows._archive.jobs import grouped_failures

    for source, reason in grouped_failures(failed):
        show_failure(source, reason)
    return 3 if failed else 0


def archive(
    sources: Sources,
    out: Annotated[
        Path, Option(help="The result store: a new folder, or one to resume.", metavar="FOLDER")
    ],
    member: MemberOptions,
    reading: ReadOptions,
    solve: SweptOptions,
    kept: TableOptions,
    fixed: FixedOptions,
    many: ArchiveOptions,
    drawings: DrawingOptions,
    settings: SettingsFiles,
    chunk: Annotated[
        int | None,
        Option(help="The samples to work on at a time.  [default: 1048576]", metavar="SAMPLES"),
    ] = None,
    csv: Annotated[bool, Option("--csv", help="Also export the tables as CSV files.")] = False,
    reanalyse: Annotated[
        bool, Option("--reanalyse", help="Analyse again what an earlier version analysed.")
    ] = False,
    remove: Annotated[
        list[str] | None,
        Option(help="A source to delete from the store before the run.", metavar="SOURCE"),
    ] = None,
    overwrite: Overwrite = False,
    threads: Threads = None,
    verbose: Verbose = False,
    json: Json = False,
) -> int:
    """Analyse many records, or long ones, into a result store."""
    from ..._store.reading import Results, source_entries
    from ...report._wording.archive import archive_warnings
    from ...workflows._archive.jobs import find_files
    from ...workflows._archive.process import process_archive
    from .._showing.results import show_archive

    outputs = [*drawings.outputs("archive"), *(exports(out, kept_tables(kept)) if csv else ())]
    # Patterns find nothing inside the store, but a file that is named there is still an input.
    has_outputs = drawings.paths() or csv or settings.save_settings
    inputs: list[Any] = [*sources, *find_files(sources, out.resolve())] if has_outputs else []
    inputs += [*fixed.inputs(), *many.inputs(), *drawings.inputs()]
    check_outputs(inputs, outputs, overwrite, settings, out)
    removed = {os.path.realpath(name) for name in remove or ()}
    if removed and (kept_on := removed.intersection(find_files(sources, out.resolve()))):
        raise ValueError(
            f"--remove names {min(kept_on)}, which this run would add again; move the file away, "
            "or leave it out of the sources"
        )
    keywords = reading.keywords() | solve.keywords() | kept.keywords() | fixed.keywords()
    with many.keywords(member, fixed.keywords()["span"]) as more:
        if remove:
            Results(out).remove(*remove)
        results = process_archive(
            sources, out=out, chunk=chunk, threads=threads, reanalyse=reanalyse, **keywords, **more
        )
    if csv:
        export_tables(results)
    drawings.write(results)
    if json:
        state = {"out": results.path, "complete": results.complete, "failed": results.failed}
        state |= {"analysed": results.analysed, "reused": results.reused}
        rows = [
            {k: e.get(k) for k in ("source", "sensor", "samples", "fit", "conditions", "error")}
            for e in source_entries(results)
        ]
        show_json(state | {"warnings": archive_warnings(results), "sources": rows})
    else:
        show_archive(results, str(out), verbose)
        show_written(*drawings.paths())
    return show_failures(results.failed)
