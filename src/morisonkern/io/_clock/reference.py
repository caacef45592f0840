"""Times that count from a reference date, as in "seconds since 2025-03-04", in any CF calendar."""

import contextlib
import datetime
import re
import warnings
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from .dates import one_date

SINCE = re.compile(r"\s*(\w+)\s+since\s+(.+)", re.IGNORECASE)
_OUR_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
# UTC and TAI differ from ours by leap seconds, which move only the date. "none" counts no days.
_TAKEN_AS_OURS = ("utc", "tai", "none")
_REFERENCE = re.compile(
    r"(?P<date>-?\d+-\d\d?-\d\d?)(?:T|\s+)(?P<hour>\d\d?)(?::?(?P<minute>\d\d?))?"
    r"(?::?(?P<second>\d\d?)(?P<fraction>\.\d+)?)?\s*(?:Z|UTC|GMT)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>\d\d??):?(?P<zone_minute>\d\d)?)?"
)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(\.\d{1,9})?)?")
_YEARS = range(1678, 2262)  # What datetime64[ns] holds.


def epoch_of(
    name: str, reference: str, calendar: str, first: float, day_first: bool | None
) -> tuple[np.datetime64 | None, float]:
    """The record's epoch, and the seconds from the reference date to it.

    The epoch is the reference date where NumPy can count from that. Otherwise it is the midnight
    before the ``first`` time, and None where that day, like 30 February, is not in our calendar.
    """
    reference, calendar = _in_full(reference.strip()), calendar.strip().lower()
    calendar = "" if calendar in _TAKEN_AS_OURS else calendar
    is_ours = calendar in _OUR_CALENDARS
    if is_ours and _PLAIN_ISO.fullmatch(reference) and int(reference[:4]) in _YEARS:
        with contextlib.suppress(ValueError):
            return np.datetime64(reference, "ns"), 0.0  # This keeps nanoseconds, unlike cftime.
    if is_ours and not re.match(r"-?(\d{3,4}-\d+-\d|\d{1,2}-\d+-\d{1,2}(?!\d))", reference):
        return one_date(name, reference, day_first), 0.0

    import cftime

    try:
        with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):
            origin, begun = cftime.num2date(
                [0.0, first], f"seconds since {reference}", calendar or "standard"
            )
            if is_ours and origin.year in _YEARS:
                return _numpy_date(origin), 0.0
            midnight = begun.replace(hour=0, minute=0, second=0, microsecond=0)
            epoch = _numpy_date(midnight)
            return epoch, 0.0 if epoch is None else (midnight - origin).total_seconds()
    except (ValueError, TypeError, OverflowError) as error:
        raise ReadError(f"{name}: cannot count from {reference!r}: {error}") from None


def _in_full(reference: str) -> str:
    """cftime passes over an hour that has no minutes, and a zone of one digit, as in -6:00."""
    if not (found := _REFERENCE.fullmatch(reference)):
        return reference
    hour, minute, second, zone_hour, zone_minute = (
        (found[part] or "").zfill(2)
        for part in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    zone = f"{found['sign']}{zone_hour}:{zone_minute}" if found["sign"] else ""
    return f"{found['date']} {hour}:{minute}:{second}{found['fraction'] or ''}{zone}"


def _numpy_date(date: Any) -> np.datetime64 | None:
    if date.year not in _YEARS:
        return None
    try:
        day = datetime.datetime(date.year, date.month, date.day)
    except ValueError:
        return None
    time = datetime.time(date.hour, date.minute, date.second, date.microsecond)
    return np.datetime64(datetime.datetime.combine(day, time), "ns")
