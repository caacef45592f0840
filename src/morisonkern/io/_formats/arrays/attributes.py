"""What attributes, and single values beside the series, say of units and clocks."""

import contextlib
import datetime
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import ReadError
from ..._channels.column import StatedClock
from ..._channels.units import is_blank, unit_of
from ..._clock.dates import date_kind, one_date, seconds_between
from ..._clock.reference import SINCE
from ..._clock.stamps import UNIX_EPOCH, UNIX_SECONDS

# All are matched against a name in lower case, without spaces and punctuation.
_UNIT = ("units", "unit", "unitstring", "yunit", "yunits", "niunitdescription", "engineeringunits")
_TIME_UNIT = ("xunit", "xunits", "wfxunitstring", "timeunit", "timeunits", "tunit", "tunits")
_STEP = re.compile(r"(dt|deltat|timestep|sampl(?:e|ing)(?:interval|period)|wfincrement)(.*)")
_RATE = re.compile(r"(fs|rate|sampl(?:e|ing)(?:rate|frequency|freq))(.*)")
_START = re.compile(r"(tstart|t0|start(?:ing)?time|timestart|wfstartoffset|start)(.*)")
_HERTZ = {"hz": 1.0, "hertz": 1.0, "1s": 1.0, "s1": 1.0, "ss": 1.0, "sps": 1.0, "sampless": 1.0}
_HERTZ |= {"khz": 1e3, "kss": 1e3, "1ms": 1e3, "1min": 1 / 60}
# After a name such as dt, other units are too easily words, as in dt_min.
_TIME_SUFFIXES = (
    "",
    "s",
    "sec",
    "seconds",
    "ms",
    "msec",
    "milliseconds",
    "us",
    "microseconds",
    "ns",
)
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?\d+[.,]?\d*(?:[eE][-+]?\d+)?)\s*([^\d\s:.,/-].*|1/\w+)?")
# How far a step and a rate may differ, where one was rounded from the other.
_ROUNDING = 0.02
LABVIEW_EPOCH = np.datetime64("1904-01-01", "ns")


class WithUnit(NamedTuple):
    """A single value that has a unit among its own attributes."""

    value: Any
    unit: str


def key_of(name: Any) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def text_of(value: Any) -> str:
    if isinstance(value, WithUnit):
        value = value.value
    if isinstance(value, Mapping):
        return ""
    texts = texts_of(value)
    return texts[0] if len(texts) == 1 else ""


def texts_of(value: Any) -> list[str]:
    items = np.ravel(np.asarray(value, object))
    return [x.decode("utf-8", "replace") if isinstance(x, bytes) else str(x) for x in items]


def find(attributes: Mapping[Any, Any], *keys: str) -> Any:
    """The first attribute that has one of the names, however it is spelt; or ""."""
    found = {key_of(name): value for name, value in attributes.items()}
    value = next((found[key] for key in keys if found.get(key) is not None), "")
    return value.value if isinstance(value, WithUnit) else value


def units_in(attributes: Mapping[Any, Any]) -> Any:
    """A unit, a list of them, or a mapping from names to them."""
    return find(attributes, *_UNIT)


def time_unit_in(attributes: Mapping[Any, Any]) -> str:
    return text_of(find(attributes, *_TIME_UNIT)).strip()


def clock_in(attributes: Mapping[Any, Any], time_unit: str, day_first: bool | None) -> StatedClock:
    """``time_unit`` is that of an enclosing group, for numbers that state none themselves."""
    is_axis = bool(time_unit_in(attributes)) or "start" in attributes
    time_unit = time_unit_in(attributes) or time_unit
    try:
        step = _step(attributes, time_unit, is_axis)
        start, epoch = _start(attributes, time_unit, step is not None, day_first)
    except ReadError as error:
        return StatedClock(problem=str(error))
    begun = attributes.get("wf_start_time")
    if not isinstance(begun, np.datetime64):
        return StatedClock(step, start, epoch, epoch_is_label=epoch is not None)
    begun = begun.astype("datetime64[ns]")
    if begun < np.datetime64("1905"):  # LabVIEW's way of stating a time without a date.
        return StatedClock(step, start + seconds_between(LABVIEW_EPOCH, begun))
    return StatedClock(step, start, begun)


def _step(attributes: Mapping[Any, Any], time_unit: str, is_axis: bool) -> float | None:
    steps = {}
    for name in attributes:
        key = "dt" if is_axis and name == "delta" else key_of(name)
        if (found := _STEP.fullmatch(key)) and _is_time_suffix(name, found[2]):
            number, unit = _quantity(attributes, name)
            if 0 < number < np.inf:
                steps[name] = _seconds(name, number, unit or found[2] or time_unit)
        elif (found := _RATE.fullmatch(key)) and found[2] in ("", *_HERTZ):
            number, unit = _quantity(attributes, name)
            if 0 < number < np.inf:
                hertz = _HERTZ.get(key_of(unit or found[2]) or "hz")
                if hertz is None:
                    raise ReadError(f"its {name} is in {unit!r}, which is not a known unit of rate")
                steps[name] = 1 / (number * hertz)
    if steps and max(steps.values()) > (1 + _ROUNDING) * min(steps.values()):
        raise ReadError(f"its {' and '.join(steps)} state different rates")
    return next(reversed(steps.values()), None)


def _start(
    attributes: Mapping[Any, Any], time_unit: str, has_step: bool, day_first: bool | None
) -> tuple[float, np.datetime64 | None]:
    start, epoch = 0.0, None
    for name, value in attributes.items():
        found = _START.fullmatch(key_of(name))
        if not found or not _is_time_suffix(name, found[2]):
            continue
        if (date := _date(name, value, day_first)) is not None:
            epoch = date
            continue
        # T0 is as often a wave's period, and a lone "start" a row's number.
        is_ambiguous = name == "T0" or (found[1] == "start" and not has_step)
        number, unit = _quantity(attributes, name)
        if np.isfinite(number) and not is_ambiguous:
            start = _seconds(name, number, unit or found[2] or time_unit)
    if epoch is None and UNIX_SECONDS[0] < start < UNIX_SECONDS[1]:
        return 0.0, UNIX_EPOCH + np.timedelta64(round(1e6 * start), "us")
    return start, epoch


def _is_time_suffix(name: Any, suffix: str) -> bool:
    in_brackets = str(name).endswith(("]", ")")) and unit_of(suffix, "time") is not None
    return in_brackets or suffix in _TIME_SUFFIXES


def _date(name: str, value: Any, day_first: bool | None) -> np.datetime64 | None:
    text = text_of(value).strip()
    if (kind := date_kind(text)) is None:
        return None
    with contextlib.suppress(ReadError):
        whole = f"1970-01-01 {text}" if kind == "time of day" else text
        return one_date(name, whole, day_first is not False)
    return None


def _quantity(attributes: Mapping[Any, Any], name: Any) -> tuple[float, str]:
    """An attribute's number, or NaN, and its unit, or ""."""
    value = attributes[name]
    unit = text_of(find(attributes, key_of(name) + "units", key_of(name) + "unit"))
    if isinstance(value, WithUnit):
        value, unit = value.value, value.unit or unit
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return float(np.timedelta64(value) / np.timedelta64(1, "s")), "s"
    # Through text, a float32 gives the number that was meant: 0.05, and not 0.0500000007.
    found = _NUMBER_AND_UNIT.fullmatch(
        str(value) if np.isscalar(value) and not isinstance(value, bytes) else text_of(value)
    )
    if not found:
        return np.nan, ""
    return float(found[1].replace(",", ".")), (found[2] or unit).strip()


def _seconds(name: Any, number: float, unit: str) -> float:
    if is_blank(unit):
        return number
    since = SINCE.fullmatch(unit)
    if known := unit_of(since[1] if since else unit, "time"):
        return number * known.size
    raise ReadError(f"its {name} is in {unit!r}, which is not a known unit of time")
