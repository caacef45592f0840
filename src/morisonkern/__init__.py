"""Drag and inertia coefficients of Morison's equation from wave force records.

Morison's equation gives the force on a slender member as ``Cd·½ρA·u|u| + Cm·ρV·a``. Here ``u`` and
``a`` are the water's velocity and acceleration, ρ is its density, A is the area that faces the flow
and V is the displaced volume. This package finds the coefficients Cd and Cm from a measured force.

Start with ``read`` to load a record, ``Member`` to describe the structure, and ``analyze``.

Docstrings give units in SI. Any consistent set works, such as feet, slugs and pounds, provided that
time is in seconds. Coefficients have no unit.

Examples
--------
>>> import morisonkern as mk
>>> pile = mk.Member(diameter=0.5)
>>> record = mk.simulate(pile, cd=1.2, cm=1.8, duration=300)
>>> found = mk.analyze(record, pile)
>>> print(f"Cd {found.cd:.1f}, Cm {found.cm:.1f}")
Cd 1.2, Cm 1.8
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from ._base.errors import MorisonWarning
    from ._base.flags import Flag
    from ._base.member import FRESHWATER, SEAWATER, Fluid, Member
    from ._base.record import Record
    from ._info import info
    from .estimate import estimate_lag, fit
    from .hydro import simulate
    from .io import open_results, read
    from .kernels import Screen, Stream, sliding_fit, two_point
    from .signals import Cutoff, Harmonics, LowPass, differentiate, split_waves
    from .workflows import CoefficientTable, analyze, campaign, process_archive, sweep

__all__ = [
    "FRESHWATER",
    "SEAWATER",
    "CoefficientTable",
    "Cutoff",
    "Flag",
    "Fluid",
    "Harmonics",
    "LowPass",
    "Member",
    "MorisonWarning",
    "Record",
    "Screen",
    "Stream",
    "analyze",
    "campaign",
    "differentiate",
    "estimate_lag",
    "fit",
    "info",
    "open_results",
    "process_archive",
    "read",
    "simulate",
    "sliding_fit",
    "split_waves",
    "sweep",
    "two_point",
]

# Each name is imported at its first use, so that importing the package costs next to nothing.
_HOMES = {
    "_base.errors": ("MorisonWarning",),
    "_base.flags": ("Flag",),
    "_info": ("info",),
    "_base.member": ("FRESHWATER", "SEAWATER", "Fluid", "Member"),
    "_base.record": ("Record",),
    "kernels": ("Screen", "Stream", "sliding_fit", "two_point"),
    "signals": ("Cutoff", "Harmonics", "LowPass", "differentiate", "split_waves"),
    "hydro": ("simulate",),
    "estimate": ("estimate_lag", "fit"),
    "io": ("open_results", "read"),
    "workflows": ("CoefficientTable", "analyze", "campaign", "process_archive", "sweep"),
    "report": (),
}


def __getattr__(name: str) -> _typing.Any:
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name == home or name in names:
            module = _importlib.import_module(f".{home}", __name__)
            globals()[name] = module if name == home else getattr(module, name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *globals()})
