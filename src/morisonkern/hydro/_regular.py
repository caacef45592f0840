"""Regular waves, on a current or not."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats
from .._base.errors import warn
from ._dispersion import GRAVITY, URSELL_LIMIT, breaking_warning, decay, wave_number

_THEORIES = ("airy", "stokes3", "stream")
_STREAM_ORDER = 12
_DEEP_WAVELENGTHS = 2
_HEIGHT_TOLERANCE = 0.02


class RegularWave:
    """A regular wave that travels towards +x, with a crest at ``x = 0`` when ``t = 0``.

    It warns if the wave is steep enough to break, or if the theory does not hold for it. Points
    above the surface are not masked: the flow's formulas simply carry on there.

    Parameters
    ----------
    height : float
        The height from trough to crest, in m.
    period : float
        The period, in s.
    depth : float
        The water's depth in m, or ``math.inf``.
    theory : str
        "airy" for linear theory, "stokes3" for Stokes's third order, or "stream" for the stream
        function, which holds in shallow water too.
    current : float or callable
        The current in m/s, positive along the waves. It may be a function that takes an array of
        levels ``z`` in m, which are negative under still water.
    doppler : bool
        If True, ``period`` is what a fixed gauge sees, and the current changes the wavelength. If
        False, the current is only added to the flow that the wave would have without it.
    gravity : float
        The acceleration of gravity, in m/s².

    Attributes
    ----------
    wavelength : float
        The distance from one crest to the next, in m.
    wave_number : float
        2π over the wavelength, in rad/m.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(f"{hydro.RegularWave(height=6, period=9, depth=30).wavelength:.0f} m")
    117 m
    """

    _warn = staticmethod(warn)

    def __init__(
        self,
        height: float,
        period: float,
        depth: float,
        *,
        theory: str = "airy",
        current: float | Callable[[Floats], ArrayLike] = 0.0,
        doppler: bool = True,
        gravity: float = GRAVITY,
    ) -> None:
        self.height = checks.positive("height", height)
        self.period = checks.positive("period", period)
        self.theory = checks.one_of("theory", theory, _THEORIES)
        self.depth = checks.positive("depth", depth, infinite=True)
        self.gravity = checks.positive("gravity", gravity)
        self._current = current if callable(current) else checks.real("current", current)
        solve = functools.partial(wave_number, 1 / self.period, self.depth, gravity=self.gravity)
        k, self._drift = solve(), 0.0
        for _ in range(30 if doppler else 0):
            before, self._drift = self._drift, self._felt_current(k)
            k = solve(current=self._drift)
            if abs(self._drift - before) < 1e-12:
                break
        if warning := breaking_warning(self.height, k, self.depth):
            self._warn(warning)
        # Deeper than this the bed has no effect, and raschii's hyperbolic functions overflow.
        self._model_depth = min(self.depth, _DEEP_WAVELENGTHS * 2 * math.pi / k)
        self._model = None if theory == "airy" else self._nonlinear(2 * math.pi / k)
        self.wavelength: float = self._model.length if self._model else 2 * math.pi / k
        self.wave_number = 2 * math.pi / self.wavelength
        self._check_theory(2 * math.pi / k)

    def _check_theory(self, linear_length: float) -> None:
        ursell = self.height * linear_length**2 / self.depth**3
        height = float(np.ptp(self.elevation(np.linspace(0, self.period, 129))))
        if not math.isfinite(height + self._orbital(np.zeros(1), 0.0)[0][0]):
            raise ValueError(f"theory {self.theory!r} finds no such wave")
        problems = []
        if self.theory != "stream" and ursell > URSELL_LIMIT:
            problems.append(f"its Ursell number is {ursell:.3g}, over {URSELL_LIMIT}")
        if abs(height / self.height - 1) > _HEIGHT_TOLERANCE:
            problems.append(f"its height comes out as {height:.3g}, and not {self.height:g}")
        if problems:
            advice = "" if self.theory == "stream" else " Use theory 'stream'."
            self._warn(
                f"Theory {self.theory!r} does not hold for this wave: "
                f"{', and '.join(problems)}.{advice}"
            )

    def _current_at(self, z: Floats) -> Any:
        return np.asarray(self._current(z)) if callable(self._current) else self._current

    def _felt_current(self, k: float) -> float:
        """A profile's mean, weighted by ``cosh 2k(z+d)``, which is first order in the shear."""
        if not callable(self._current):
            return self._current
        nodes, weights = np.polynomial.legendre.leggauss(48)
        z = (nodes - 1) / 2 * min(self.depth, 15 / k)
        weights = weights * decay(2 * k, z, self.depth)[0]
        return float((weights * self._current_at(z)).sum() / weights.sum())

    def _nonlinear(self, length: float) -> Any:
        import raschii
        from scipy.optimize import newton

        kind, order = (
            (raschii.StokesWave, 3)
            if self.theory == "stokes3"
            else (raschii.FentonWave, _STREAM_ORDER)
        )
        build = functools.partial(kind, self.height, self._model_depth, N=order, g=self.gravity)

        def mismatch(trial: float) -> float:
            return build(trial).c + self._drift - trial / self.period

        try:
            return build(newton(mismatch, length, x1=1.02 * length, rtol=1e-9))
        except (raschii.RaschiiError, RuntimeError, np.linalg.LinAlgError) as error:
            raise ValueError(f"theory {self.theory!r} finds no such wave: {error}") from None

    def _position(self, t: ArrayLike, x: ArrayLike) -> Floats:
        """Distance ahead of a crest."""
        return np.asarray(x, float) - np.asarray(t, float) * self.wavelength / self.period

    def elevation(self, t: ArrayLike, x: ArrayLike = 0.0) -> Floats:
        """The height of the surface above still water.

        Parameters
        ----------
        t : float or array
            The time, in s.
        x : float or array
            The distance along the waves, in m. It must broadcast with ``t``.

        Returns
        -------
        array
            The elevation, in m.

        Examples
        --------
        >>> from morisonkern import hydro
        >>> hydro.RegularWave(6, 9, 30).elevation([0, 4.5]).round(2).tolist()
        [3.0, -3.0]
        """
        ahead = self._position(t, x)
        if self._model is None:
            return self.height / 2 * np.cos(self.wave_number * ahead)
        return self._model.surface_elevation(ahead.ravel(), 0.0, False).reshape(ahead.shape)

    def _orbital(self, ahead: Floats, z: ArrayLike) -> tuple[Floats, Floats]:
        ahead, level = np.broadcast_arrays(ahead, np.asarray(z, float))
        if (level < -self.depth).any():
            raise ValueError(f"z must not be under the bed, at {-self.depth:g}")
        if self._model is not None:
            # In deep water, only the first harmonic reaches the lower half of the model.
            within = level.ravel()
            if self._model_depth < self.depth:
                within = np.maximum(within, -self._model_depth / 2)
            both = self._model.velocity(ahead.ravel(), within + self._model_depth, 0.0, True)
            both = both * np.exp(self.wave_number * (level.ravel() - within))[:, None]
            return both[:, 0].reshape(ahead.shape), both[:, 1].reshape(ahead.shape)
        k = self.wave_number
        speed = self.height / 2 * (2 * math.pi / self.period - k * self._drift)
        along, up = decay(k, level, self.depth)
        return speed * along * np.cos(k * ahead), speed * up * np.sin(k * ahead)

    def velocity(self, t: ArrayLike, z: ArrayLike, x: ArrayLike = 0.0) -> Floats:
        """The water's horizontal velocity, with the current included.

        Parameters
        ----------
        t : float or array
            The time, in s.
        z : float or array
            The level in m, negative under still water. It must not be under the bed.
        x : float or array
            The distance along the waves, in m.

        Returns
        -------
        array
            The velocity along the waves, in m/s. The three arguments broadcast together.

        Examples
        --------
        >>> from morisonkern import hydro
        >>> print(f"{hydro.RegularWave(6, 9, 30).velocity(t=0, z=-4):.2f}")
        1.87
        """
        return self._orbital(self._position(t, x), z)[0] + self._current_at(np.asarray(z, float))

    def vertical_velocity(self, t: ArrayLike, z: ArrayLike, x: ArrayLike = 0.0) -> Floats:
        """The water's vertical velocity.

        Parameters
        ----------
        t : float or array
            The time, in s.
        z : float or array
            The level in m, negative under still water. It must not be under the bed.
        x : float or array
            The distance along the waves, in m.

        Returns
        -------
        array
            The upward velocity, in m/s. The three arguments broadcast together.

        Examples
        --------
        >>> from morisonkern import hydro
        >>> print(f"{hydro.RegularWave(6, 9, 30).vertical_velocity(t=-2.25, z=-4):.2f}")
        1.65
        """
        return self._orbital(self._position(t, x), z)[1]

    def acceleration(self, t: ArrayLike, z: ArrayLike, x: ArrayLike = 0.0) -> Floats:
        """The water's horizontal acceleration at a fixed point, ∂u/∂t.

        Parameters
        ----------
        t : float or array
            The time, in s.
        z : float or array
            The level in m, negative under still water. It must not be under the bed.
        x : float or array
            The distance along the waves, in m.

        Returns
        -------
        array
            The acceleration along the waves, in m/s². The three arguments broadcast together.

        Examples
        --------
        >>> from morisonkern import hydro
        >>> print(f"{hydro.RegularWave(6, 9, 30).acceleration(t=-2.25, z=-4):.2f}")
        1.30
        """
        ahead = self._position(t, x)
        if self._model is None:
            return 2 * math.pi / self.period * self._orbital(ahead - self.wavelength / 4, z)[0]
        u = {n: self._orbital(ahead - n * 2e-4 * self.wavelength, z)[0] for n in (-2, -1, 1, 2)}
        return (8 * (u[1] - u[-1]) - (u[2] - u[-2])) / (12 * 2e-4 * self.period)


class QuietWave(RegularWave):
    """For an analysis, which gathers warnings of its own and issues none."""

    @staticmethod
    def _warn(message: str) -> None:
        pass
