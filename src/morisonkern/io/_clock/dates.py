"""Dates and times of day, in ISO and local spellings."""

import contextlib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import ReadError, worded

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = r"(?P<p>\d{1,4}|[A-Za-z]{3,9})[-/. ](?P<q>\d{1,2}|[A-Za-z]{3,9})(?:[-/. ]|, )(?P<r>\d{1,4})"
_CLOCK = (
    r"(?P<h>\d{1,3}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<f>\d{1,9})\d*)?)?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
)
_STAMP = rf"^(?:{_DATE})?(?:T|,? +|_)?(?:{_CLOCK})?$"
# Past midnight, a spreadsheet's time of day gains a date: the first days of its calendar.
_SPREADSHEET_YEARS = (1899, 1900, 1904)
_stamp = re.compile(_STAMP, re.ASCII)
_UNDECIDED = worded(" could be day/month or month/day. Set <day_first>[| or <month_first>]")


def date_kind(cell: str) -> str | None:
    """ "datetime", "date" or "time of day", if the cell is one."""
    found = _stamp.match(cell) if len(cell) < 64 else None
    if not found or not (found["p"] or found["h"]):
        return None
    if not found["p"]:
        return "time of day"
    if any(part.isalpha() and part[:3].lower() not in _MONTHS for part in (found["p"], found["q"])):
        return None
    return "datetime" if found["h"] else "date"


def kind_of_dates(kinds: set[str]) -> str | None:
    """The kind of a column that holds several, as spreadsheets write them around midnight."""
    if "time of day" in kinds and kinds & {"datetime", "date"}:
        return "time of day"
    return "datetime" if kinds >= {"datetime", "date"} else None


class DateReader:
    """Reads one column. Where the first rows leave the order of day and month open, it takes the
    day first, and holds to that only as long as the date stays the same.
    """

    def __init__(self, kind: str, sample: list[str], day_first: bool | None) -> None:
        self._kind, self._day_first = kind, day_first
        self.guess: str | None = None
        self.lacks_seconds = all(cell.count(":") < 2 for cell in sample)
        self._only_date: Any = None
        local = [
            (int(found["p"]), int(found["q"]), cell)
            for cell in sample
            if (found := _stamp.match(cell))
            and (found["p"] or "x").isdigit()
            and found["q"].isdigit()
            and len(found["p"]) < 3
        ]
        if day_first is None and local:
            self._day_first = not any(second > 12 for _, second, _ in local)
            dotted = "." in local[0][2][:3]
            if all(max(first, second) <= 12 for first, second, _ in local) and not dotted:
                self.guess = local[0][2]

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.guess:
            notes.append(repr(self.guess) + _UNDECIDED + "; the day was taken first.")
        if self.lacks_seconds and self._kind == "time of day":
            notes.append("The times were taken as hours and minutes, not as minutes and seconds.")
        return notes

    def __call__(self, cells: Any) -> NDArray[Any]:
        """datetime64[ns], or seconds for times of day, from an Arrow array of strings or nulls."""
        import pyarrow as pa
        import pyarrow.compute as pc

        cells = pc.utf8_trim_whitespace(cells)
        for zone in (None, "UTC") if self._kind != "time of day" else ():
            try:
                return np.asarray(pc.cast(cells, pa.timestamp("ns", zone)).cast(pa.timestamp("ns")))
            except pa.ArrowInvalid:
                continue
        parts = pc.extract_regex(cells, _STAMP)
        present = np.asarray(pc.is_valid(cells))
        fields = {
            field.name: pc.struct_field(parts, field.name).fill_null("") for field in parts.type
        }
        lengths = {name: np.asarray(pc.utf8_length(fields[name])) for name in ("p", "h")}
        numbers = {name: _numbers(name, field) for name, field in fields.items()}
        nanoseconds, good = _time_of_day(numbers)
        if self._kind == "time of day":
            timed = (lengths["h"] > 0) & (lengths["p"] == 0)
            good &= timed | np.isin(numbers["p"], _SPREADSHEET_YEARS)
            values = np.where(present, nanoseconds / 1e9, np.nan)
        else:
            named = (
                np.asarray(pc.utf8_is_alpha(fields["p"])),
                np.asarray(pc.utf8_is_alpha(fields["q"])),
            )
            days, real = self._days(numbers, lengths["p"] > 2, named)
            good &= real & (lengths["p"] > 0) & (numbers["h"] <= 24)
            self._hold_to_guess(days[present & good])
            values = np.where(
                present, days + nanoseconds.astype("m8[ns]"), np.datetime64("NaT", "ns")
            )
        if (wrong := np.flatnonzero(present & ~good)).size:
            raise ReadError(f"{cells[int(wrong[0])].as_py()!r} is not a valid {self._kind}")
        return values

    def _days(self, numbers: dict[str, Any], long: Any, named: tuple[Any, Any]) -> tuple[Any, Any]:
        p, q, r = numbers["p"], numbers["q"], numbers["r"]
        year_first = long & ~named[0]
        month_first = named[0] | (~named[1] & ~year_first & (self._day_first is False))
        year = np.where(year_first, p, np.where(r < 100, r + np.where(r < 70, 2000, 1900), r))
        month = np.where(month_first, p, q)
        day = np.where(year_first, r, np.where(month_first, q, p))
        real = (year > 1677) & (year < 2262) & (month >= 1) & (month <= 12)
        months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype("M8[M]")
        days = months.astype("M8[D]") + (np.clip(day, 0, 99) - 1).astype("m8[D]")
        return days.astype("M8[ns]"), real & (days.astype("M8[M]") == months)

    def _hold_to_guess(self, days: NDArray[Any]) -> None:
        if self.guess and len(days):
            self._only_date = days[0] if self._only_date is None else self._only_date
            if (days != self._only_date).any():
                raise undecided(self.guess)


def undecided(cell: str) -> ReadError:
    return ReadError(repr(cell) + _UNDECIDED)


def _numbers(name: str, field: Any) -> NDArray[np.int64]:
    """Each distinct spelling is converted once; a column has few of them."""
    encoded = field.dictionary_encode()
    encoded = encoded.combine_chunks() if hasattr(encoded, "chunks") else encoded
    words = {"": 0, "am": 1, "pm": 2, "+": 1, "-": -1} | {m: i + 1 for i, m in enumerate(_MONTHS)}
    values = [
        int(text.ljust(9, "0") if name == "f" else text)
        if text.isdigit()
        else words.get(text[:3].lower(), 0)
        for text in encoded.dictionary.to_pylist()
    ]
    return np.array(values, np.int64)[np.asarray(encoded.indices)]


def _time_of_day(numbers: dict[str, Any]) -> tuple[Any, Any]:
    hour, minute, second = numbers["h"], numbers["m"], numbers["s"]
    hour = np.where(numbers["half"] > 0, hour % 12 + 12 * (numbers["half"] - 1), hour)
    zone = numbers["sign"] * (60 * numbers["zh"] + numbers["zm"])
    nanoseconds = ((60 * hour + minute - zone) * 60 + second) * 10**9 + numbers["f"]
    return nanoseconds, (minute < 60) & (second <= 60)


def one_date(name: str, value: Any, day_first: bool | None = None) -> np.datetime64:
    """A date that the user or an attribute gives."""
    import pandas as pd

    found = _stamp.match(value.strip()) if isinstance(value, str) else None
    if found and found["p"] and len(found["p"]) < 3 and day_first is not None:
        import pyarrow as pa

        return DateReader("datetime", [], day_first)(pa.array([value]))[0]
    try:
        stamp = pd.Timestamp(value)
        stamp = stamp if stamp.tz is None else stamp.tz_convert(None)
        return np.datetime64(stamp.as_unit("ns").to_datetime64(), "ns")
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise ReadError(f"{name}: {value!r} is not a date between 1678 and 2261") from None


def date_near(name: str, value: Any, near: np.datetime64, day_first: bool | None) -> np.datetime64:
    """Where the order of day and month is open, the reading that lies nearer to a known date."""
    readings = []
    for order in (True, False) if day_first is None else ():
        with contextlib.suppress(ReadError):
            readings.append(one_date(name, value, order))
    if not readings:
        return one_date(name, value, day_first)
    return min(readings, key=lambda date: abs(seconds_between(near, date)))


def seconds_between(earlier: np.datetime64, later: np.datetime64) -> float:
    """In Python's integers, since nanoseconds overflow NumPy's after 292 years."""
    return (int(later.astype(np.int64)) - int(earlier.astype(np.int64))) / 10**9
