"""``morisonkern demo``."""

import itertools
import os
import shlex
import subprocess
from pathlib import Path
from typing import Annotated

from typer import Option

from ..._base.files import refuse_url
from .._guard import RECORD, Overwrite, check_outputs
from .._options import Json, SettingsFiles
from .._output import Verbose, show, show_json, show_list, show_text
from .._showing.drawings import DrawingOptions
from .analyze import as_json

_DIAMETER, _CD, _CM = 0.9, 1.1, 1.8


def _quoted(path: Path) -> str:
    """The shells of Windows do not all take single quotation marks."""
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))


def demo(
    drawings: DrawingOptions,
    settings: SettingsFiles,
    out: Annotated[
        Path, Option(help="The folder for the record and the report.", metavar="FOLDER")
    ] = Path("."),
    seed: Annotated[int, Option(help="Another seed gives another storm.", metavar="NUMBER")] = 0,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
    json: Json = False,
) -> None:
    """Simulate a storm record, analyse it, and leave it to play with.

    The report is written beside the record, unless --report names another place.
    """
    from ... import Member, analyze, read, simulate
    from .._showing.results import show_analysis

    member = Member(_DIAMETER)
    storm = simulate(
        member, cd=_CD, cm=_CM, current=0.3, noise=0.03, velocity_noise=0.005, seed=seed
    )
    refuse_url(out)
    out.mkdir(parents=True, exist_ok=True)
    # The user may have edited an earlier demo's files, so none is written over.
    suffixes = itertools.chain([""], (f"-{i}" for i in itertools.count(2)))
    names = (out / f"morisonkern-demo{suffix}.csv" for suffix in suffixes)
    path = next(x for x in names if not x.exists() and not x.with_suffix(".html").exists())
    report = drawings.report = drawings.report or path.with_suffix(".html")
    outputs = [(path, RECORD), *drawings.outputs("analysis")]
    check_outputs(drawings.inputs(), outputs, overwrite, settings)
    storm.to_csv(path)
    record = read(path)
    record.source = f"a simulated storm ({path.name})"
    analysis = analyze(record, member)
    drawings.write(analysis)
    if json:
        show_json(
            as_json(analysis) | {"true_cd": _CD, "true_cm": _CM, "record": path, "report": report}
        )
        return
    show_text(
        f"A simulated storm: 20 minutes of 6 m waves on a {_DIAMETER} m pile, with 3% force noise.",
        f"Its true Cd is {_CD} and its true Cm is {_CM}. The analysis recovers:",
    )
    show("")
    show_analysis(analysis, verbose)
    again = f"morisonkern analyze {_quoted(path)} --diameter {_DIAMETER} --compare-methods"
    show_list("Next", [f"Open {report} in a browser.", f"Try: {again}"])
