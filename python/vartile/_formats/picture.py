"""An image of any format, with what the formats have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from .._axes import ORDER, named_axes
from .._mapped import pieces


@dataclass
class Picture:
    array: Any
    axes: str
    step: dict[str, float] = field(default_factory=dict)
    """Along the axes that state one: in seconds for T, and else in `unit`."""
    unit: float | None = None
    """In micrometres."""
    origin: dict[str, float] = field(default_factory=dict)
    """The middle of the first voxel, in `unit`."""
    channels: Sequence[str] = ()
    is_rgb: bool = False
    header: Any = None
    """For an output of the same format, which keeps all of it."""
    particulars: list[str] = field(default_factory=list)
    """What only that header holds."""
    warnings: list[str] = field(default_factory=list)
    dtype: Any = None
    is_mask: bool = False
    codec: str | None = None

    def __post_init__(self) -> None:
        if not self.array.shape or 0 in self.array.shape:
            raise ValueError("it has no pixels")
        self.dtype = np.dtype(self.dtype or self.array.dtype).newbyteorder("=")
        if self.dtype.kind not in "biuf":
            raise ValueError(f"it must hold real numbers, not {self.dtype}")
        if len(self.channels) != self.length("C"):
            self.channels = ()
        # Through text, so that the 0.1 of a float32 stays 0.1.
        self.step = {axis: abs(float(str(step))) for axis, step in self.step.items()
                     if step and np.isfinite(step)}

    def length(self, axis: str) -> int:
        return int(self.array.shape[self.axes.index(axis)]) if axis in self.axes else 1

    def long_axes(self) -> str:
        """In the usual order, without the times, channels or slices of which there is but one."""
        return "".join(axis for axis in ORDER if axis in "YX" or self.length(axis) > 1)

    def voxel(self, axes: str, per_micrometre: float = 1) -> list[float] | None:
        """None unless all these axes state it. Lengths without a unit stay as they are."""
        if not set(axes) <= set(self.step):
            return None
        return [self._converted(self.step[axis], per_micrometre) for axis in axes]

    def position(self, axes: str, per_micrometre: float = 1) -> list[float]:
        return [self._converted(self.origin.get(axis, 0), per_micrometre) for axis in axes]

    def steps(self, axes: str, per_micrometre: float = 1) -> list[float]:
        """For a format that needs one along each axis: 1 where none is stated."""
        return [self.step.get(axis, 1) if axis in "TC" else
                (self.voxel(axis, per_micrometre) or [1])[0] for axis in axes]

    def _converted(self, length: float, per_micrometre: float) -> float:
        return float(f"{length * (self.unit * per_micrometre if self.unit else 1):.9g}")

    def write_raw(self, file: IO[bytes], dtype: Any) -> None:
        for index in pieces(self.array.shape):
            file.write(self.array[index].astype(dtype, copy=False).data)


def axes_of(shape: Sequence[int], names: Sequence[str], remedy: str) -> tuple[str, list[str]]:
    """For a format in which axes need no names; with a warning if they had to be guessed."""
    if len(shape) > len(ORDER):
        raise ValueError(f"it has {len(shape)} axes, and an image has {len(ORDER)} at most")
    try:
        if len(names) == len(shape) and (axes := named_axes(names)):
            return axes, []
    except ValueError:
        pass
    has_colours = len(shape) > 2 and shape[-1] <= 4 < min(shape[-3:-1])
    axes = ("TZYXC" if has_colours else ORDER)[-len(shape):]
    if len(shape) < 4 and not has_colours:
        return axes, []
    return axes, [f"its axes have no names, and are taken for {axes}; name them with {remedy}"]
