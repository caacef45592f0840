"""Units as people write them in headers."""

import functools
import re
import unicodedata
from typing import NamedTuple

from ...hydro._dispersion import GRAVITY

FOOT, POUND = 0.3048, 4.4482216152605


class Unit(NamedTuple):
    """``size`` is in SI units. ``us`` marks feet, inches and pounds."""

    size: float
    us: bool = False
    per_length: bool = False


#: A force per unit length in units that are not stated, as ``Record.to_csv`` writes it.
ANY_PER_LENGTH = Unit(1.0, per_length=True)


def _spellings(*rows: tuple[str, float], us: bool = False) -> dict[str, Unit]:
    return {word: Unit(size, us) for words, size in rows for word in words.split()}


_TIME = _spellings(
    ("s sec secs second seconds", 1.0),
    ("ms msec millisecond milliseconds", 1e-3),
    ("us μs usec microsecond microseconds", 1e-6),
    ("ns nanosecond nanoseconds", 1e-9),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", 86400.0),
)
_LENGTH = _spellings(
    ("m meter meters metre metres", 1.0),
    ("dm", 0.1),
    ("cm centimeter centimeters centimetre centimetres", 0.01),
    ("mm millimeter millimeters millimetre millimetres", 1e-3),
    ("um μm", 1e-6),
    ("km", 1e3),
) | _spellings(("ft foot feet", FOOT), ("in inch inches", FOOT / 12), us=True)
_FORCE = _spellings(
    ("n newton newtons", 1.0),
    ("dan", 10.0),
    ("kn kilonewton kilonewtons", 1e3),
    ("meganewton meganewtons", 1e6),
    ("millinewton millinewtons", 1e-3),
    ("kgf kg kp", GRAVITY),
    ("gf", GRAVITY / 1e3),
    ("tf tonf tonne tonnes", GRAVITY * 1e3),
) | _spellings(("lb lbs lbf pound pounds", POUND), ("kip kips klbf", 1e3 * POUND), us=True)


def _rates(*endings: str) -> dict[str, Unit]:
    return {length + ending: unit for length, unit in _LENGTH.items() for ending in endings}


_TABLES = {
    "time": _TIME,
    "length": _LENGTH,
    "velocity": _rates("/s", "/sec", "/second", "s-1", "sec-1", "s", "sec", "ps")
    | _spellings(("kn kt kts knot knots", 1852 / 3600), ("km/h kmh kph", 1 / 3.6))
    | _spellings(("fps", FOOT), us=True),
    "acceleration": _rates("/s2", "/sec2", "/second2", "/s/s", "/sec/sec", "s-2", "s2", "ps2")
    | _spellings(("g", GRAVITY), ("gal", 0.01)),
    "force": _FORCE
    | {"perlength": ANY_PER_LENGTH}
    | {
        force + joint.format(length): Unit(top.size / bottom.size, top.us and bottom.us, True)
        for force, top in _FORCE.items()
        for length, bottom in _LENGTH.items()
        for joint in ("/{}", "{}-1")
    },
    "moment": {
        spelling: Unit(top.size * _LENGTH[arm].size, top.us and _LENGTH[arm].us)
        for force, top in _FORCE.items()
        for arm in ("m", "cm", "mm", "ft", "in")
        for spelling in (
            force + arm,
            f"{force}-{arm}",
            f"{arm}-{force}",
            *([arm + force] if top.us else []),
        )
    },
}
_BLANKS = {"", "-", "--", "1", "none"}
# In a name, these mean "incident", "transverse force" and so on more often than a unit.
_NOT_SUFFIXES = {"in", "ins", "d", "us", "tf", "gf", "kp"}
_JOINT = re.compile(
    r"(?i:\s+in\s+)|[\s_,/:-]+|(?<=[a-z])(?=[A-Z]|[km]N|daN)(?<![km](?=N))(?<!da(?=N))"
)


@functools.lru_cache(1024)
def _normal(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(
        r"^MN(?![a-z])", "meganewton", re.sub(r"^mN(?![a-z])", "millinewton", text.strip())
    )
    text = re.sub(r"[\s_]per[\s_]", "/", text.lower()).replace("squared", "2")
    return re.sub(r"[\s_^*·.()\[\]{}]", "", text)


def is_blank(text: str) -> bool:
    return _normal(text) in _BLANKS


def unit_of(text: str, quantity: str) -> Unit | None:
    return _TABLES[quantity].get(_normal(text))


def quantity_of(text: str) -> str | None:
    normal = _normal(text)
    return next((quantity for quantity, table in _TABLES.items() if normal in table), None)


def split_suffix(stem: str, quantity: str) -> tuple[str, str]:
    """The name and the unit of the likes of ``force_kN``, ``u in cm/s`` and ``TimeMs``."""

    def is_unit(text: str) -> bool:
        return _normal(text) not in _NOT_SUFFIXES and unit_of(text, quantity) is not None

    for joint in _JOINT.finditer(stem[:200]):
        if joint.start() and is_unit(stem[joint.end() :]):
            return stem[: joint.start()], stem[joint.end() :]
    # A unit may also stand inside the name, or be all of it. One letter there is too easily chance.
    words = (stem, *re.split(r"[\s_]+", stem[:200]))
    return stem, next((word for word in words if len(word) > 1 and is_unit(word)), "")
