"""Mends stamps that are absent, repeated or set back, where the cause is plain."""

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from ..._base.errors import ReadError, counted, worded
from ..._base.signal import Computed, padded, spans
from .rows import FEWEST_FOR_A_HABIT, Hints, Rows

DAY = 86400.0
# A solver may print its first time this often: before, and after, it sets up the flow.
_MOST_FIRST_ROWS = 3
# A restart writes its first time again. Stamps that repeat more often than this are coarse.
_MOST_REWRITTEN_SHARE = 0.02
_RESTART_ADVICE = worded(
    ". If a solver was restarted there, set <restarts>, and the restarted run wins"
)


def drop_untimed(rows: Rows) -> None:
    stamps, lost, untimed = rows.stamps, 0, False
    for start, stop in spans(len(stamps)):
        if (blank := ~np.isfinite(stamps[start:stop])).any():
            filled = np.any([~np.isnan(x[start:stop]) for x in rows.channels], axis=0)
            lost, untimed = lost + int((blank & filled).sum()), True
    if untimed:
        rows.select(lambda start, stop: np.isfinite(stamps[start:stop]))
        rows.measure_steps()
    if lost:
        rows.notes.append(f"{counted(lost, 'row')} had no time, and went unused.")


def carry_past_midnight(rows: Rows) -> None:
    """Seconds of the day, and fractions of one, begin again from 0 at midnight."""
    stamps, slack = rows.stamps, 2 * float(rows.longest)
    found = rows.where(lambda steps: (steps >= -DAY) & (steps <= slack - DAY) & (steps < 0))[0]
    midnights = [row for row in found if 0 <= rows.at(row) <= min(slack, 0.01 * DAY)]
    if midnights:

        def carried(start: int, stop: int) -> Floats:
            days = np.searchsorted(midnights, np.arange(start, stop), "right")
            return stamps[start:stop] + DAY * days

        rows.stamps = rows.keep(Computed(len(stamps), carried))
        rows.measure_steps()
        rows.notes.append("The time begins again at midnight, and was counted on from there.")


def drop_overwritten(rows: Rows, backward: Ints, hints: Hints) -> None:
    """Where a restart sets the time back, drop the rows that the restarted run wrote again."""
    usual = float(np.median(abs(rows.some_steps())))
    for row in map(int, backward):
        back, onward = rows.steps(row, row + 2).tolist()
        # After a lone wrong stamp the time leaps to where it would have been. A restart goes on.
        goes_on = 0 <= onward <= -back + 1.5 * usual
        if not (goes_on and hints.restarts):
            advice = _RESTART_ADVICE if goes_on and not hints.wall_clock else ""
            raise ReadError(f"time runs backwards at {rows.place(row)}, by {-back:.6g} s" + advice)

    restarts = np.array([*(rows.at(row) for row in backward), np.inf])
    # Each run holds until the earliest time that a later run starts from.
    ends = np.minimum.accumulate(restarts[::-1])[::-1] - 0.01 * usual
    stamps = rows.stamps

    def still_holds(start: int, stop: int) -> Bools:
        return stamps[start:stop] < ends[np.searchsorted(backward, np.arange(start, stop), "right")]

    rows.select(still_holds)
    rows.measure_steps()
    rows.notes.append(
        f"Time steps back at {counted(len(backward), 'restart')}. The restarted run replaced "
        f"{counted(len(stamps) - len(rows.stamps), 'row')}."
    )


def drop_doubled_start(rows: Rows) -> None:
    """Some solvers print a row for the first time before they have worked anything out."""
    head = rows.stamps[: _MOST_FIRST_ROWS + 2 * FEWEST_FOR_A_HABIT]
    extra = int(np.count_nonzero(head[1:] == head[:1]))
    rising = len(head) > extra + 2 and (np.diff(head[extra:]) > 0).all()
    if 0 < extra < _MOST_FIRST_ROWS and rising and not _repeats(rows, 1, extra + 1).all():
        rows.select(lambda start, stop: np.arange(start, stop) >= extra)
        rows.measure_steps()
        rows.notes.append("The first time is written more than once; its last row was used.")


def count_ties(rows: Rows) -> tuple[int, int | None]:
    """How many rows have the time of the row before, and the first of them with other values."""
    count, clash = 0, None
    for start, steps in rows.all_steps():
        if (ties := steps == 0).any():
            count += int(ties.sum())
            if clash is None and (other := ties & ~_repeats(rows, start, start + len(steps))).any():
                clash = start + int(np.argmax(other))
    return count, clash


def _repeats(rows: Rows, start: int, stop: int) -> Bools:
    """Whether each row has the values of the row before."""
    pairs = (x[start - 1 : stop] for x in rows.channels)
    return np.all([(x[1:] == x[:-1]) | (np.isnan(x[1:]) & np.isnan(x[:-1])) for x in pairs], axis=0)


def drop_repeats(rows: Rows, count: int) -> None:
    if count:
        _keep_last_of_each_time(rows)
        rows.notes.append(f"{counted(count, 'row')} repeated the row before, and went unused.")


def drop_rewritten(rows: Rows, ties: int, clash: int, hints: Hints) -> None:
    """A restart from the last time written gives that time two rows."""
    rare = ties <= max(_MOST_FIRST_ROWS, _MOST_REWRITTEN_SHARE * len(rows.stamps))
    if rare and hints.restarts:
        _keep_last_of_each_time(rows)
        rows.notes.append(f"The restarted run replaced {counted(ties, 'row')} of the same time.")
        return
    problem = f"{rows.place(clash)} has the time of the row before, but other values"
    if not rare:
        problem += (
            f". In all {ties} rows do, and the stamps fit no uniform clock: rows may be missing, "
            "or several series may be mixed"
        )
    elif not hints.wall_clock:
        problem += _RESTART_ADVICE
    raise ReadError(problem)


def _keep_last_of_each_time(rows: Rows) -> None:
    stamps = rows.stamps
    rows.select(lambda start, stop: np.diff(padded(stamps, start, stop + 1)) != 0)
    rows.measure_steps()
