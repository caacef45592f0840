"""Pools the sources of ``morisonkern table``, analysing its records one at a time."""

import functools
import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.errors import commonest_first
from ..._base.signal import in_memory
from ..._store.doubts import mixed_versions
from ..._store.entries import ANALYSIS_VERSION
from ..._store.manifest import TABLES, is_store
from ..._store.reading import Results, analysis_versions, file_doubts
from ...io._formats.detect import is_record_folder
from ...report._cases import Case, cases_of
from ...workflows import Analysis, CoefficientTable
from ...workflows._archive.jobs import Failure, Job, find_files
from ...workflows._campaign.plan import plan_campaign
from ...workflows._coefficient_table import gather
from ...workflows._coefficient_table.cells import Cells
from ...workflows._coefficient_table.result_rows import is_sheet, parameter_names
from ...workflows._coefficient_table.table import table_of
from .._output import Progress
from .._paths import expanded


class TableSources:
    """A record in a folder or a sheet that cannot be analysed goes in ``failed``. One that is named
    raises. ``for_runs`` has the options for all the runs of a sheet.
    """

    def __init__(
        self,
        sources: list[Path],
        analysis_of: Callable[[Path], Analysis],
        for_runs: dict[str, Any] | None = None,
    ) -> None:
        self.paths: list[Path] = []
        self.saved: list[Path] = []
        self.cases: list[Case] = []
        self.failed: dict[str, str] = {}
        self.left_out = 0
        # Bins that depend on the data take a pass of their own, but a lone record is analysed once.
        self.analysis_of = functools.lru_cache(maxsize=1)(
            lambda path: _analysed(self.runs[path]) if path in self.runs else analysis_of(path)
        )
        self.runs: dict[Path, Job | Failure] = {}
        self.sheet_files: list[Path] = []
        self.from_folders: set[Path] = set()
        self.notes: list[str] = []
        self.versions: Counter[int] = Counter()
        self.record_warnings: list[tuple[str, list[str]]] = []
        for source in expanded(sources):
            if source.is_dir() and not is_store(source) and not is_record_folder(source):
                records = [Path(name) for name in find_files(source)]
                self.paths += records
                self.from_folders.update(records)
            elif is_sheet(source):
                self.add_runs(source, for_runs or {})
            else:
                self.paths.append(source)
                if _is_saved_table(source):
                    self.saved.append(source)

    def add_runs(self, sheet: Path, keywords: dict[str, Any]) -> None:
        """They are analysed as a campaign's are, on their steady cycles."""
        plan = plan_campaign(sheet, None, keywords | {"steady": True})
        self.notes += plan.warnings
        self.sheet_files += map(Path, plan.inputs)
        for number, run in enumerate(plan.runs, 1):
            # Two runs may be stretches of one file.
            name = sheet.parent / f"{run.file} (run {number} of {sheet.name})"
            self.runs[name] = run.job
            self.paths.append(name)
            self.from_folders.add(name)

    def build(
        self,
        by: list[str],
        bins: gather.Bins,
        table: str,
        min_count: int,
        statistic: str | None,
        progress: Progress | None,
    ) -> CoefficientTable:
        checks.whole("min_count", min_count, 1)
        parts = []
        if self.saved:
            parts.append(
                functools.reduce(CoefficientTable.merge, map(CoefficientTable.load, self.saved))
            )
            edges = parts[0].edges
            if bins:
                self.notes.append(f"--bins was not used: {self.saved[0]} has bins of its own.")
        else:
            edges = gather.edges_across(
                lambda: (results for _, results in self.opened(progress)),
                len(self.paths) > 1,
                parameter_names(by),
                bins,
                table,
                statistic,
            )
        pooled: Cells | None = None
        for path, results in self.opened(progress):
            more = gather.gather_part(results, edges, table, statistic)
            pooled = more if pooled is None else pooled.merged(more)
            self.describe(path, results)
        if pooled is not None:
            if not self.saved:
                gather.refuse_empty(pooled)
            if pooled.left_out:
                self.left_out = pooled.left_out
                self.notes.append(gather.left_out_text(pooled))
            parts.append(table_of(pooled, min_count))
        return functools.reduce(CoefficientTable.merge, parts)

    def only_analysis(self) -> Analysis | None:
        """That of the one source, if it is a record."""
        if len(self.paths) > 1 or self.saved or is_store(self.paths[0]):
            return None
        return self.analysis_of(self.paths[0])

    def warnings(self) -> list[str]:
        """Those of records that differ only in their numbers are given once, with a count."""
        found = mixed_versions(self.versions) + self.notes
        if len(self.paths) > 1:
            return found + commonest_first(self.record_warnings, "record")
        return found + [warning for _, own in self.record_warnings for warning in own]

    def opened(self, progress: Progress | None) -> Iterator[tuple[Path, Analysis | Results]]:
        for done, path in enumerate(self.paths):
            if progress is not None:
                progress(done, len(self.paths))
            if _is_saved_table(path) or os.fspath(path) in self.failed:
                continue
            if is_store(path):
                yield path, Results(path)
            elif (analysis := self.attempt(path)) is not None:
                yield path, analysis

    def attempt(self, path: Path) -> Analysis | None:
        try:
            return self.analysis_of(path)
        except (ValueError, OSError) as error:
            reason = str(error).removeprefix(f"{path}: ")
            others_remain = len(self.failed) < len(self.paths) - 1
            if path in self.from_folders and others_remain:
                self.failed[os.fspath(path)] = reason
                return None
            if len(self.paths) == 1 or isinstance(error, OSError):
                raise
            raise ValueError(f"{path}: " + reason) from None

    def describe(self, path: Path, results: Analysis | Results) -> None:
        self.cases += cases_of(results)
        if isinstance(results, Results):
            self.versions += analysis_versions(results)
            self.notes += file_doubts(results)
        else:
            self.versions[ANALYSIS_VERSION] += 1
            self.record_warnings.append((path.name, results.warnings))


def _analysed(job: Job | Failure) -> Analysis:
    if isinstance(job, Failure):
        raise ValueError(job.reason)
    return Analysis(job.load(in_memory), job.member, replace(job.settings, tables=TABLES))


def _is_saved_table(path: Path) -> bool:
    return path.suffix.lower() == ".json"
