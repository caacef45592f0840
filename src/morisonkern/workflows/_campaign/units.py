"""The units in which a sheet may give each option."""

import math
import re
import unicodedata

from ..._base.member import Fluid
from ...io._channels.units import FOOT, POUND, unit_of

_SLUG = POUND / FOOT
_POUND_MASS = 0.45359237
_QUANTITY_OF = {
    option: quantity
    for quantity, options in {
        "length": "diameter length roughness depth z span gauge_offset meter_offset pivot "
        "sensor_level",
        "area": "area",
        "volume": "volume",
        "mass": "mass",
        "stiffness": "stiffness",
        "damping": "linear_damping",
        "density": "density",
        "viscosity": "viscosity",
        "acceleration": "gravity",
        "velocity": "current",
        "force": "force_offset noise",
        "time": "start stop lag bridge",
        "frequency": "rate filter ringing",
        "angle": "heading",
        "count": "ntime window stride",
    }.items()
    for option in options.split()
}
_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": FOOT, "in": FOOT / 12}
# In SI units. These are the quantities that no channel of a record has.
_SIZES = {
    "area": {f"{name}2": size**2 for name, size in _LENGTHS.items()},
    "volume": {f"{name}3": size**3 for name, size in _LENGTHS.items()}
    | {"l": 1e-3, "litre": 1e-3, "liter": 1e-3, "ml": 1e-6},
    "mass": {"kg": 1.0, "g": 1e-3, "t": 1e3, "tonne": 1e3, "slug": _SLUG, "slugs": _SLUG}
    | dict.fromkeys(("lb", "lbs", "lbm"), _POUND_MASS),
    "stiffness": {"n/m": 1.0, "kn/m": 1e3, "n/mm": 1e3, "lbf/ft": _SLUG, "lbf/in": 12 * _SLUG},
    "damping": {"ns/m": 1.0, "n/(m/s)": 1.0, "kg/s": 1.0, "kns/m": 1e3, "lbfs/ft": _SLUG},
    "density": {"kg/m3": 1.0, "kgm-3": 1.0, "g/cm3": 1e3, "kg/l": 1e3, "t/m3": 1e3}
    | {"slug/ft3": _SLUG / FOOT**3, "lb/ft3": _POUND_MASS / FOOT**3},
    "viscosity": {f"{name}2/s": size**2 for name, size in _LENGTHS.items()}
    | {"m2s-1": 1.0, "cst": 1e-6},
    "frequency": {"hz": 1.0, "1/s": 1.0, "khz": 1e3},
    "angle": dict.fromkeys(("°", "deg", "degree", "degrees"), 1.0) | {"rad": 180 / math.pi},
    "count": {"samples": 1.0},
}
# The SI size of each quantity's unit, where the fluid is in feet and slugs.
_US_SIZES = {
    **dict.fromkeys(("length", "velocity", "acceleration"), FOOT),
    **dict.fromkeys(("area", "viscosity"), FOOT**2),
    "volume": FOOT**3,
    **dict.fromkeys(("mass", "stiffness", "damping"), _SLUG),
    "density": _SLUG / FOOT**3,
    "force": POUND,
}
_GRAVITY_IN_FEET = 30, 34


def is_in_feet(fluid: Fluid) -> bool:
    return _GRAVITY_IN_FEET[0] < fluid.gravity < _GRAVITY_IN_FEET[1]


def unit_size(option: str, unit: str, in_feet: bool = False) -> float | None:
    """What to multiply a value by. None if the option has no such unit."""
    quantity = _QUANTITY_OF.get(option)
    if quantity is None:
        return None
    if quantity in _SIZES:
        spelling = re.sub(r"[\s^*·]", "", unicodedata.normalize("NFKC", unit).lower())
        size = _SIZES[quantity].get(spelling.replace("−", "-"))
    else:
        known = unit_of(unit, quantity)
        size = None if known is None or known.per_length else known.size
    return size and size / (_US_SIZES.get(quantity, 1.0) if in_feet else 1.0)
