"""Many records, or very long ones, into one result store."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.errors import warn
from ..._base.files import PathName, refuse_url
from ..._base.member import Member
from ..._base.signal import BLOCK, spans
from ..._base.threads import limited
from ..._store.entries import Part
from ..._store.opening import begun_folder, writing
from ..._store.reading import Results, last_changes
from ..._store.source_tables import Made, store_settings
from ..._store.upkeep import damaged_parts, tidy
from ..._store.writing import MOST_SHARING, Store
from ...io import _options as reading
from .._pipeline.settings import KEYWORDS, Settings, sorted_keywords
from .jobs import Job, described_sensors, find_files, make_jobs
from .long_sources import LongSource, folder_name
from .planning.changes import changes_found, unmended
from .planning.overlaps import settle_overlaps
from .planning.plan import Pending, Plan, differ, make_plan
from .scheduler import LONG_BYTES, Scheduler, scheduling
from .short_sources import Target, make_batch

Progress = Callable[[float, int], None]


def process_archive(
    sources: Any,
    member: Member,
    out: PathName,
    *,
    chunk: int | None = None,
    client: Any = None,
    join: bool = False,
    sensors: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    reanalyse: bool = False,
    **keywords: Any,
) -> Results:
    """Analyse many files, or very long ones, into one result store on disk.

    Running again resumes, and takes up new, changed and moved files. A file that cannot be analysed
    is listed in the result's ``failed``, and the rest go on.

    Parameters
    ----------
    sources : str, path or list
        The files, folders and patterns to analyse, such as ``"tower/*.csv"``.
    member : Member
        What the force acts on, and the fluid.
    out : str or path
        The store's folder. It must be new, or have been made with the same settings.
    chunk : int, optional
        The samples for which tables are made at a time; by default 1,048,576. It does not change
        the results.
    client : dask.distributed.Client, optional
        A cluster whose workers share the files.
    join : bool
        Make one record of consecutive files.
    sensors : dict, optional
        For files that hold several sensors: each one's own keywords, and perhaps its ``member``, by
        its name. An example is ``{"upper": {"force": "F1"}, "lower": {"force": "F2"}}``.
    progress : callable, optional
        It is called with the sources done and their total.
    threads : int, optional
        The cores to use; by default all.
    reanalyse : bool
        Analyse again the sources whose stored results are of an earlier analysis version.
    **keywords : Any
        Those of ``read`` and ``analyze``, in the same units, such as ``depth=30`` in m. Use
        ``tables=["waves"]`` to keep the store small.

    Returns
    -------
    Results
        The store. Its ``sources`` has each record's Cd and Cm.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> for hour in (1, 2):
    ...     mk.simulate(pile, cd=1.2, duration=200, rate=5, seed=hour).to_csv(f"hour{hour}.csv")
    >>> results = mk.process_archive("hour*.csv", pile, "store", tables=["waves"])
    >>> results.sources["cd"].round(1).tolist()
    [1.2, 1.2]
    """
    size = BLOCK if chunk is None else checks.whole("chunk", chunk, 1)
    read, analysis = sorted_keywords(keywords, reading.KEYWORDS, KEYWORDS)
    options, shared = reading.checked_options(read), Settings(**analysis)
    refuse_url(out)
    jobs = make_jobs(find_files(sources, Path(out).resolve()), member, keywords, sensors, join)
    settings = store_settings(
        member, shared.described(), options.given(), described_sensors(sensors, jobs), bool(join)
    )

    with (
        writing(out, settings) as store,
        scheduling(client, threads) as scheduler,
        limited(threads),
    ):
        analysed, reused = _Run(store, scheduler, size, progress).process(jobs, reanalyse)
        # Read back from the store, these would have lost their fields.
        reasons = {x.name: x.error for x in store.entries.values() if x.error is not None}
    del store, jobs  # The results take as much memory again.
    results = Results(out)
    results.analysed, results.reused = analysed, reused
    results.failed = {name: reasons.get(name, text) for name, text in results.failed.items()}
    for change in last_changes(results):
        warn(change)
    if results.failed:
        source, reason = next(iter(results.failed.items()))
        warn(f"{len(results.failed)} of the sources failed; see .failed. {source}: {reason}")
    return results


class _Run:
    """Sources are committed in one order, whatever the cores and the batches: short, then long."""

    def __init__(
        self, store: Store, scheduler: Scheduler, chunk: int, progress: Progress | None
    ) -> None:
        self.store, self.scheduler, self.progress = store, scheduler, progress
        self.target = Target(store.work, store.absent_columns, chunk)
        self.done = self.total = self.analysed = 0
        #: Sources whose saved results were not those of their files.
        self.edited: list[str] = []

    def process(self, jobs: Sequence[Job], reanalyse: bool) -> tuple[int, int]:
        """Gives the number of sources that were analysed, and of those whose results held."""
        store = self.store
        damaged = damaged_parts(store)
        plan = make_plan(store, jobs, damaged, reanalyse)
        self.done, self.total = len(jobs) - len(plan.pending), len(jobs)
        self.report()
        self.scheduler.check_visible(pending.job for pending in plan.pending)
        store.manifest.pop("saving", None)
        store.mark(complete=False, changes=[])
        given_up = self.give_up(damaged, plan)
        still_damaged = unmended(store, damaged - given_up)
        self.update(plan)
        self.make_short([pending for pending in plan.pending if pending.size <= LONG_BYTES])
        self.make_long([pending for pending in plan.pending if pending.size > LONG_BYTES])
        settle_overlaps(store, jobs, plan)
        tidy(store)
        changes = changes_found(store, plan, given_up, self.edited)
        store.mark(complete=True, changes=changes + still_damaged)
        return self.analysed, len(jobs) - len(plan.pending)

    def report(self, further: float = 0) -> None:
        if self.progress is not None:
            self.progress(self.done + further, self.total)

    def give_up(self, damaged: set[Part], plan: Plan) -> set[Part]:
        """Only parts that this run would change: a copy of another may yet be restored."""
        touched = {key for pending in plan.pending for key in pending.replaces}
        touched.update(plan.dropped)
        touched.update(old.key for old, new in plan.updated if old.source != new.source)
        parts = {part for part in damaged if not touched.isdisjoint(self.store.owners[part])}
        if parts:
            self.store.give_up(parts)
        return parts

    def update(self, plan: Plan) -> None:
        """All that needs no analysis. The rows of a source that has moved get its new name."""
        store = self.store
        if plan.dropped:
            store.commit(removed=plan.dropped)
        for start, stop in spans(len(plan.updated), MOST_SHARING):
            pairs = plan.updated[start:stop]
            # An earlier commit may have put their rows in other parts.
            entries = [
                replace(store.entries[old.key], key=new.key, source=new.source, files=new.files)
                for old, new in pairs
            ]
            renamed = {
                piece.part
                for (old, _), entry in zip(pairs, entries, strict=True)
                if old.source != entry.source
                for piece in entry.pieces
            }
            removed = [old.key for old, _ in pairs]
            store.commit(entries, removed, repacked=[[part] for part in sorted(renamed)])

    def make_short(self, pending: list[Pending]) -> None:
        work, sizes = partial(make_batch, self.target), [source.size for source in pending]
        first = 0
        for made in self.scheduler.in_batches(
            work,
            pending,
            sizes,
            MOST_SHARING,
            reads=lambda source: source.job.paths,
            if_fatal=lambda source, failure: [Made(source.failed(failure.reason), {}, None)],
        ):
            self.commit(pending[first : first + len(made)], made, self.target.folder)
            first += len(made)

    def make_long(self, pending: list[Pending]) -> None:
        """Each needs scratch space, so only as many are begun as there are workers."""
        begun = begun_folder(self.store)
        names = [folder_name(source, self.store.manifest["settings"]) for source in pending]
        for stale in {path.name for path in begun.glob("*")}.difference(names):
            shutil.rmtree(begun / stale, ignore_errors=True)
        for start, stop in self.scheduler.groups(len(pending)):
            threads = max(1, self.scheduler.workers // (stop - start))
            sources = [
                LongSource(one, replace(self.target, folder=begun / name), self.scheduler, threads)
                for one, name in zip(pending[start:stop], names[start:stop], strict=True)
            ]
            while sources:
                source = sources.pop(0)
                self.commit([source.pending], [source.finish(self.report)], source.target.folder)
                shutil.rmtree(source.target.folder, ignore_errors=True)

    def commit(self, batch: Sequence[Pending], made: Sequence[Made], staging: Path) -> None:
        """A source that failed leaves its earlier results in place."""
        store, entries, replaced = self.store, [], []
        for pending, (entry, layout, units) in zip(batch, made, strict=True):
            if entry.error is None and (problem := store.mismatch(layout, units)):
                entry = pending.failed(problem)
            entries.append(entry)
            if entry.error is None:
                self.analysed += 1
                earlier = [store.entries[key] for key in pending.replaces if key in store.entries]
                replaced += [old.key for old in earlier]
                self.edited += [old.source for old in earlier if old.saved and differ(old, entry)]
        store.commit(entries, replaced, staging=staging)
        self.done += len(batch)
        self.report()
