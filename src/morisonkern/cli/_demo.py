"""``morisonkern demo``."""

import itertools
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from .._base.files import refuse_url
from ._analyze import as_json, show_analysis
from ._guard import RECORD, REPORT, Overwrite, check_outputs
from ._options import Json
from ._output import show, show_json, show_list, show_table

_DIAMETER, _CD, _CM = 0.9, 1.1, 1.8


def demo(
    out: Annotated[Path, Option(help="The folder for the record and the report.")] = Path("."),
    report: Annotated[
        Path | None, Option(help="The report's name.  [default: beside the record]", metavar="FILE")
    ] = None,
    seed: Annotated[int, Option(help="Another seed gives another storm.")] = 0,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Simulate a storm record, analyse it, and leave it to play with."""
    from .. import Member, analyze, read, simulate
    from ..report import write_report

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
    report = report or path.with_suffix(".html")
    check_outputs([], [(path, RECORD), (report, REPORT)], overwrite)
    storm.to_csv(path)
    record = read(path)
    record.source = f"a simulated storm ({path.name})"
    analysis = analyze(record, member)
    write_report(analysis, report)
    if json:
        show_json(
            as_json(analysis) | {"true_cd": _CD, "true_cm": _CM, "record": path, "report": report}
        )
        return
    show(
        f"A simulated storm: 20 minutes of 6 m waves on a {_DIAMETER} m pile, with 3% force noise."
    )
    show_table(
        ("", "true", "recovered"),
        [("Cd", _CD, f"{analysis.cd:.4f}"), ("Cm", _CM, f"{analysis.cm:.4f}")],
    )
    show("")
    show_analysis(analysis)
    again = f"morisonkern analyze {shlex.quote(str(path))} --diameter {_DIAMETER} --ntime 16"
    show_list("Next", [f"Open {report} in a browser.", f"Try: {again}"])
