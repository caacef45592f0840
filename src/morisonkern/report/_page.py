"""One self-contained page on an analysis, an archive or a sweep."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import warning_kind
from .._base.files import PathName, replacing, warn_of_suffix
from .._store.reading import Results, last_changes, source_entries
from ..workflows._analysis import Analysis
from ..workflows._archive.jobs import grouped_failures
from ..workflows._sweep.dataset import sweep_rows, swept_columns
from ._html import Markup, bullets, document, figure, table, tag
from ._overview import plot_lag, plot_spectra, plot_sweep
from ._series import plot_force, plot_time
from ._trends import plot_phase, plot_waves
from ._words import COMPARISON, coefficient_text, compared_methods, facts, flattened, timing_text

_MOST_ROWS = 300
_BOTH = ("cd", "cm")


def write_report(result: Any, path: PathName) -> None:
    """Write an HTML page on what ``analyze``, ``process_archive`` or ``sweep`` returned."""
    if isinstance(result, Analysis):
        title, body = f"Cd and Cm of {result.source or 'a record'}", _analysis(result)
    elif isinstance(result, Results):
        title, body = f"Cd and Cm of the archive in {result.path.name}", _archive(result)
    elif "recommendation" in getattr(result, "attrs", ()):
        title, body = "A sweep of settings", _sweep(result)
    else:
        raise TypeError(
            f"result must be an Analysis, Results or a sweep, not {type(result).__name__}"
        )
    credit = tag("p", tag("small", f"Made by morisonkern {metadata.version('morisonkern')}."))
    warn_of_suffix(path, "an HTML page", (".html", ".htm"))
    with replacing(path) as temporary:
        temporary.write_text(document(title, [*body, credit]), "utf-8", "backslashreplace")


def _warnings(warnings: list[str]) -> Markup:
    shown = warnings[:_MOST_ROWS]
    if len(warnings) > _MOST_ROWS:
        shown.append(f"And {len(warnings) - _MOST_ROWS} more.")
    return bullets(shown, class_="warnings") if shown else tag("p", "No warnings.")


def _settings(settings: Mapping[str, Any]) -> Iterator[Markup]:
    yield tag("h2", "Settings")
    yield table(("setting", "value"), flattened(settings))


def _wave_figure(results: Analysis | Results) -> Markup:
    rows = [
        [partial(plot_waves, results, coefficient=name, against=across) for across in ("kc", "re")]
        for name in _BOTH
    ]
    return figure("Wave by wave. Of many waves, a sample and the largest are shown.", rows)


def _analysis(analysis: Analysis) -> Iterator[Markup]:
    yield from (tag("p", coefficient_text(analysis, name), class_="answer") for name in _BOTH)
    yield from (tag("p", line) for line in timing_text(analysis))
    yield _warnings(analysis.warnings)
    yield bullets(facts(analysis))
    yield tag("h2", "Diagnosis")
    yield bullets(analysis.diagnosis.sentences)

    yield tag("h2", "Plots")
    summary, waves, tables = analysis.summary(), analysis.wave_bounds, analysis.settings["tables"]
    forces, caption = [[partial(plot_force, analysis)]], "The force."
    if len(waves) > 12 and "waves" in tables:
        # Ranked by the force's range, and not the very largest, which may be a logger's spike.
        each = analysis.arrays("waves")
        large = int(np.argsort(np.nan_to_num(each["f_max"] - each["f_min"]))[-2])
        ends = waves[max(0, large - 3), 0], waves[min(len(waves) - 1, large + 3), 1]
        start, stop = summary["start"] + summary["dt"] * np.array(ends)
        forces.append([partial(plot_force, analysis, start=start, stop=stop)])
        caption = "The force, and a closer look at some large waves."
    yield figure(caption, forces, 2.6)
    if "intervals" in tables or "windows" in tables:
        rows = [[partial(plot_time, analysis, coefficient=name)] for name in _BOTH]
        yield figure("Through time. Of many intervals, a sample is shown.", rows, 2.6)
    if len(waves):
        row = [partial(plot_phase, analysis, coefficient=name) for name in _BOTH]
        yield figure("Through the wave, by least squares in each bin of phase.", [row], 3.4)
    if "waves" in tables and len(waves):
        yield _wave_figure(analysis)
    checks = [partial(plot_spectra, analysis), partial(plot_lag, analysis)]
    yield figure("The spectra with the filter, and the search for a lag.", [checks], 3.4)

    yield tag("h2", "Methods compared")
    try:
        compared = compared_methods(analysis)
    except ValueError as error:
        yield tag("p", f"None: {error}.")
    else:
        yield tag(
            "p",
            "Each is fitted to the first half of the waves. MNE and RMSE are the mean and rms "
            f"error of the peak force in the {compared[0]['waves']} higher waves of the rest.",
        )
        yield table([*COMPARISON.values()], ([row[key] for key in COMPARISON] for row in compared))
    chosen = {name: summary[name] for name in ("source", "units", "member")}
    chosen |= {f"{name} column": column for name, column in summary["columns"].items()}
    yield from _settings(chosen | summary["settings"] | {"found:": summary["settled"]})


def archive_answer(results: Results) -> Iterator[str]:
    """The median and quartiles of the sources' own whole-record coefficients, sensor by sensor."""
    found: dict[str, dict[str, list[float]]] = {}
    for entry in source_entries(results):
        if entry["error"] is None:
            own = found.setdefault(entry["sensor"], {name: [] for name in _BOTH})
            for name in _BOTH:
                if entry["fit"][f"{name}_identifiable"]:
                    own[name].append(entry["fit"][name])
    for sensor in sorted(found):
        for name, values in found[sensor].items():
            text = f"{name.title()} is not identifiable in any source"
            if values:
                low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
                spread = f" (quartiles {low:.3f} to {high:.3f}, from {len(values)} sources)"
                text = f"{name.title()} = {median:.3f}" + (spread if len(values) > 1 else "")
            yield f"{sensor}: {text}" if sensor else text


def archive_warnings(results: Results) -> list[str]:
    """Those that differ only in their numbers are given once, with a count."""
    found = [] if results.complete else ["The store is unfinished; run the same job again."]
    found += last_changes(results)
    counts: Counter[str] = Counter()
    examples: dict[str, tuple[str, str]] = {}
    for entry in source_entries(results):
        for warning in entry.get("warnings", ()):
            kind = warning_kind(warning)
            counts[kind] += 1
            examples.setdefault(kind, (Path(entry["source"]).name, warning))
    for kind, count in counts.most_common():
        name, warning = examples[kind]
        others = f" and {count - 1} more" if count > 1 else ""
        found.append(f"{name}{others}: {warning}")
    return found


def _archive(results: Results) -> Iterator[Markup]:
    yield from (tag("p", line, class_="answer") for line in archive_answer(results))
    failures = [f"{source} failed: {reason}" for source, reason in grouped_failures(results.failed)]
    yield _warnings(failures + archive_warnings(results))
    if "waves" in results.settings["tables"]:
        yield tag("h2", "Plots")
        yield _wave_figure(results)
    sources = results.sources
    shown = f": the first {_MOST_ROWS} of {len(sources)}" if len(sources) > _MOST_ROWS else ""
    yield tag("h2", f"Sources{shown}")
    sources = sources.drop(columns=["warnings", "error"])
    if not results.settings["sensors"]:
        sources = sources.drop(columns="sensor")
    yield table(list(sources.columns), sources.head(_MOST_ROWS).itertuples(index=False))
    yield from _settings(results.settings)


def _sweep(dataset: Any) -> Iterator[Markup]:
    yield tag("p", f"Recommended: {dataset.attrs['recommendation']}", class_="answer")
    yield _warnings(dataset.attrs["warnings"].splitlines())
    yield tag("p", dataset.attrs["rule"])
    layout = (
        ("force_error", "negative_share"),
        ("cd_median", "cd_spread"),
        ("cm_median", "cm_spread"),
    )
    for prefix, name in (("", "Two-point solves"), ("window_", "Sliding fits")):
        if prefix + "cd_median" in dataset and dataset[prefix + "cd_median"].ndim:
            rows = [
                [partial(plot_sweep, dataset, variable=prefix + x) for x in row] for row in layout
            ]
            yield tag("h2", name)
            yield figure("A star marks the recommended cell.", rows, 3.3)
    cells = sweep_rows(dataset).sort_values(["table", "force_error"], kind="stable")
    yield tag("h2", "Cells, by force error")
    cells = cells.groupby("table").head(_MOST_ROWS // 6)[swept_columns(dataset, cells)]
    yield table([name.replace("_", " ") for name in cells.columns], cells.itertuples(index=False))
    yield from _settings(
        json.loads(dataset.attrs["settings"])
        | {"sources": json.loads(dataset.attrs["sources"])[:20]}
    )
