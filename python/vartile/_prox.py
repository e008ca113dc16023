"""The regulariser as a proximal operator, for reconstruction loops."""

import math
import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._listener import VartileWarning
from ._native import core


class Prox:
    """The proximal operator of a regulariser R, for arrays of one shape.

    Each call starts from the dual variable of the last, whatever its weight, and so is fast where
    the arrays change little from call to call. The real and imaginary parts of a complex array are
    two channels that share one norm in R.

    Parameters
    ----------
    shape
        Of a line, a plane or a volume.
    regularizer
        "tv" or "hessian".
    bounds
        The least and the greatest value of the result; either may be None. Not for complex arrays.
    spacing
        The pixel's size along each axis. R counts in steps of the last.
    tol
        Each call proves its energy to be within this share of the minimum, or warns.

    Attributes
    ----------
    gap
        The share that the last call proved.
    iterations
        How many it took.

    Examples
    --------
    >>> prox = Prox((4,))
    >>> prox([0.0, 0.0, 1.0, 1.0], 0.5).round(1)
    array([0.2, 0.2, 0.8, 0.8])
    >>> prox.value([0.0, 0.0, 1.0, 1.0])
    1.0
    """

    def __init__(self, shape: Sequence[int], regularizer: str = "tv",
                 bounds: tuple[float | None, float | None] | None = None,
                 spacing: Sequence[float] | None = None, tol: float = 1e-3) -> None:
        self.shape = tuple(map(operator.index, shape))
        if not 1 <= len(self.shape) <= 3:
            raise ValueError(f"the shape must have one to three axes, not {len(self.shape)}")
        steps = (1.0,) * len(self.shape) if spacing is None else tuple(map(float, spacing))
        if len(steps) != len(self.shape):
            raise ValueError(f"the spacing must have {len(self.shape)} values, not {len(steps)}")
        if bounds is not None and len(bounds) != 2:
            raise ValueError(f"the bounds must be a low and a high value, not {bounds}")
        if not tol > 0:
            raise ValueError(f"tol must be a positive number, not {tol}")
        low, high = (None, None) if bounds is None else bounds
        self._bounds = (-math.inf if low is None else float(low),
                        math.inf if high is None else float(high))
        missing = 3 - len(self.shape)
        self._size = (1,) * missing + self.shape
        self._settings = (self._size, regularizer, self._bounds, steps[-1:] * missing + steps,
                          float(tol))
        # It takes no memory before its first call, and checks the settings.
        self._solvers = {(4, 1): core.Prox32(*self._settings, 1)}
        self.gap: float | None = None
        self.iterations = 0

    def __call__(self, v: ArrayLike, weight: float) -> np.ndarray:
        """Returns the u within the bounds that minimises `|u - v|^2 / 2 + weight * R(u)`.

        It is in single precision if `v` is, and else in double.
        """
        if not 0 <= weight < math.inf:
            raise ValueError(f"the weight must be zero or a positive number, not {weight}")
        channels, solver = self._prepare(v)
        if len(channels) == 2 and self._bounds != (-math.inf, math.inf):
            raise ValueError("a complex array cannot be kept within bounds")
        if weight == 0:
            u, self.gap, self.iterations = np.clip(channels, *self._bounds), 0.0, 0
        else:
            u = np.empty_like(channels)
            has_converged, self.gap, self.iterations = solver.apply(channels, float(weight), u)
            if not has_converged:
                warnings.warn(f"the gap is still {self.gap:.2g} after {self.iterations} "
                              "iterations; try a larger tol", VartileWarning, stacklevel=2)
        return (u[0] if len(u) == 1 else u[0] + 1j * u[1]).reshape(self.shape)

    def value(self, u: ArrayLike) -> float:
        """Returns R(u), without regard to the bounds."""
        channels, solver = self._prepare(u)
        return float(solver.value(channels))

    def reset(self) -> None:
        """Forgets the dual variable, so that the next call starts as the first did."""
        for solver in self._solvers.values():
            solver.reset()

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the settings, and starts anew."""
        return {**self.__dict__, "_solvers": {}}

    def _prepare(self, values: ArrayLike) -> tuple[np.ndarray, Any]:
        """The array's channels, and the solver for their type and count."""
        if np.ma.is_masked(values):
            raise ValueError("the array has masked values; Prox needs all of them")
        array = np.asarray(values)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"the array must hold numbers, not {array.dtype}")
        if array.shape != self.shape:
            raise ValueError(f"this Prox is for the shape {self.shape}, not {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError("the array holds NaN or infinite values")
        is_single = array.dtype.kind in "fc" and array.real.itemsize <= 4
        parts = np.stack([array.real, array.imag]) if array.dtype.kind == "c" else array
        channels = np.require(parts, "f4" if is_single else "f8", ("C", "A"))
        channels = channels.reshape(-1, *self._size)
        key = channels.itemsize, len(channels)
        if key not in self._solvers:
            make = core.Prox32 if is_single else core.Prox64
            self._solvers[key] = make(*self._settings, len(channels))
        return channels, self._solvers[key]
