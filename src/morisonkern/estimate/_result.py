"""Constant coefficients, with what says how far to trust them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import FlagBits, Floats, Ints
from .._base.flags import Flag
from .._base.member import Member, is_cylinder
from .._base.notebook import from_report
from ..kernels._segments import Sums

#: Dean's ratios between which a record determines both coefficients.
DEAN_LOW, DEAN_HIGH = 0.25, 4.0
#: An error of timing of 3°, which real physics can hide, makes one force this share of the other.
LEAST_FORCE_SHARE = 0.05
STATISTICS = ("cd_stderr", "cm_stderr", "dean_ratio", "cf", "r_squared", "residual_rms")
# A term this many times smaller than the other is rounding error, not flow.
_NEGLIGIBLE = 1e9
_NEGATIVE_CD, _NEGATIVE_CM = np.uint16(Flag.NEGATIVE_CD), np.uint16(Flag.NEGATIVE_CM)


@dataclass(frozen=True, eq=False)
class Fit:
    """Constant coefficients, with what says how far to trust them.

    Each attribute is a number for a whole record, or an array with one value for each wave.

    Attributes
    ----------
    cd : float or array
        The drag coefficient, or NaN if it cannot be found.
    cm : float or array
        The inertia coefficient, or NaN if it cannot be found.
    cd_stderr : float or array
        One standard error of Cd. ``cd ± 1.96 * cd_stderr`` is a 95% interval.
    cm_stderr : float or array
        One standard error of Cm.
    condition : float or array
        The condition number of the least-squares design matrix, whose columns are the drag and
        inertia terms. It is 1 at best, and large where one term is faint or the two are alike.
    flags : Flag or array
        The bits of ``Flag`` that qualify the result.
    dean_ratio : float or array
        Dean's ratio: the root mean square (rms) of ``½ρA·u|u|`` over that of ``ρV·a``. A record
        determines both coefficients where it is between 0.25 and 4.
    cf : float or array
        The total force coefficient: the rms force over ``½ρA·u_rms²``.
    r_squared : float or array
        The share of the force's variance that the fit explains. It is 1 for a perfect fit.
    residual_rms : float or array
        The rms of the measured force less the fitted one, in N.
    samples : int or array
        The number of samples that were fitted.
    """

    cd: Any
    cm: Any
    cd_stderr: Any
    cm_stderr: Any
    condition: Any
    flags: Any
    dean_ratio: Any
    cf: Any
    r_squared: Any
    residual_rms: Any
    samples: Any

    @property
    def cd_identifiable(self) -> Any:
        """Whether Cd was found, in a flow with enough drag: a Dean's ratio of 0.25 or more."""
        return np.isfinite(self.cd) & (self.dean_ratio >= DEAN_LOW)

    @property
    def cm_identifiable(self) -> Any:
        """Whether Cm was found, in a flow with enough inertia: a Dean's ratio of 4 or less."""
        return np.isfinite(self.cm) & (self.dean_ratio <= DEAN_HIGH)

    def _repr_html_(self) -> str:
        return from_report("_previews", "fit_html")(self)


class OwnShapeFit(Fit):
    """For a member that is no cylinder. Dean's limits take a cylinder's coefficients for granted,
    so trust is judged from the fitted drag and inertia forces.
    """

    @property
    @np.errstate(all="ignore")
    def force_ratio(self) -> Any:
        """The rms of the fitted drag over that of the fitted inertia force."""
        return self.dean_ratio * abs(np.divide(self.cd, self.cm))

    @property
    def cd_identifiable(self) -> Any:
        return np.isfinite(self.cd) & ~(self.force_ratio < LEAST_FORCE_SHARE)

    @property
    def cm_identifiable(self) -> Any:
        return np.isfinite(self.cm) & ~(self.force_ratio > 1 / LEAST_FORCE_SHARE)


def judged_for(member: Member, fit: Fit) -> Fit:
    return fit if is_cylinder(member) else OwnShapeFit(**vars(fit))


def one_term_only(cd: Floats, cm: Floats, flags: FlagBits, sums: Sums) -> Ints:
    """Where the flow has no acceleration, or no velocity, fit the other term alone, in place.

    Gives the segments where it did.
    """
    xx, yy = sums["xx"], sums["yy"]
    single = np.flatnonzero(np.maximum(xx, yy) > _NEGLIGIBLE**2 * np.minimum(xx, yy))
    if len(single) == 0:
        return single
    single = single[np.isfinite(xx + yy + sums["ff"])[single]]
    weight, has_drag = "w" if "wxx" in sums else "", xx[single] > yy[single]
    for kept, dropped, own, alone, flag in (
        (cd, cm, "x", single[has_drag], Flag.DRAG_ONLY),
        (cm, cd, "y", single[~has_drag], Flag.INERTIA_ONLY),
    ):
        kept[alone] = (sums[f"{weight}{own}f"] / sums[weight + own * 2])[alone]
        dropped[alone] = np.nan
        flags[alone] = flags[alone] & Flag.SINGULAR.value | flag.value
    return single


def zero_for_nan(rows: list[Any]) -> Floats:
    """A coefficient that was not found takes no part in the force."""
    table = np.array(rows)
    table[np.isnan(table)] = 0
    return table


def residual_squares(cd: Any, cm: Any, sums: Sums) -> Floats:
    """Each segment's squared residual under other coefficients than those of its own fit."""
    own_cd, own_cm = zero_for_nan([sums["cd"], sums["cm"]])
    new_cd, new_cm = zero_for_nan([cd, cm])
    dx, dy = new_cd - own_cd, new_cm - own_cm
    change = dx * (dx * sums["xx"] + 2 * (dy * sums["xy"] - sums["xr"]))
    return np.maximum(sums["rr"] + change + dy * (dy * sums["yy"] - 2 * sums["yr"]), 0)


def condition_number(xx: Floats, xy: Floats, yy: Floats) -> Floats:
    """That of the design matrix, from its normal equations. It is infinite if they are singular."""
    largest = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
    condition = largest / np.sqrt(np.maximum(xx * yy - xy * xy, 0))
    return np.fmin(condition, np.inf)


def fit_statistics(
    coefficients: tuple[Any, Any],
    errors: tuple[Any, Any],
    flags: Any,
    squares: Any,
    sums: Mapping[str, Any],
    drag_factor: float,
) -> tuple[Floats, FlagBits]:
    """A row for each of ``STATISTICS``; and the flags, with those of the coefficients' signs.

    The arguments hold numbers for one fit, or arrays for many.
    """
    cd, cm = coefficients
    count, lacks_cd, lacks_cm = sums["n"], np.isnan(cd), np.isnan(cm)
    squares = np.where(lacks_cd & lacks_cm, np.nan, squares)
    spread = sums["ff"] - (sums["f"] ** 2 + sums.get("cross_f", 0) ** 2) / count
    signs = (cd < 0) * _NEGATIVE_CD | (cm < 0) * _NEGATIVE_CM
    statistics = [
        np.where(lacks_cd, np.nan, errors[0]),
        np.where(lacks_cm, np.nan, errors[1]),
        np.sqrt(sums["xx"] / sums["yy"]),
        np.sqrt(sums["ff"] * count) / (drag_factor * sums["uu"]),
        np.where(spread > 1e-12 * sums["ff"], 1 - squares / spread, np.nan),
        np.sqrt(squares / count),
    ]
    return np.array(statistics), flags & ~(_NEGATIVE_CD | _NEGATIVE_CM) | signs
