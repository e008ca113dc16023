"""Which axis of an array is which, in the letters T, C, Z, Y and X."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

ORDER = "TCZYX"
_NAMES = {
    "T": "t time times frame frames",
    "C": "c channel channels band bands color colour rgb s wavelength variable",
    "Z": "z depth slice slices plane planes pln level lev",
    "Y": "y row rows lat latitude",
    "X": "x col cols column columns lon longitude",
}
_LETTERS = {name: letter for letter, names in _NAMES.items() for name in names.split()}


def named_axes(dims: Sequence[Hashable]) -> str | None:
    """By an xarray's dims, if any is known. The others take the last free letters of ZYX."""
    letters = [_LETTERS.get(str(name).lower(), "") for name in dims]
    if not any(letters):
        return None
    free = [letter for letter in "ZYX" if letter not in letters]
    axes = "".join(letter or (free.pop() if free else "") for letter in letters[::-1])[::-1]
    if len(set(axes)) < len(dims):
        raise ValueError(f"the dims {tuple(dims)} do not tell which axis is which; name them with "
                         "axes, as in axes='TZCYX'")
    return axes


def image_axes(dimensions: int, axes: str | None, channel_axis: int | None) -> str:
    if axes is not None:
        letters = axes.upper()
        if channel_axis is not None:
            raise ValueError("give axes or channel_axis, not both")
        if len(letters) != dimensions or len(set(letters) & set(ORDER)) != dimensions:
            raise ValueError(f"axes {axes!r} must name each of the image's {dimensions} axes "
                             f"with another letter of {ORDER}")
        return letters
    in_space = dimensions - (channel_axis is not None)
    if not 1 <= in_space <= 3:
        raise ValueError(f"an array of {dimensions} axes is no plane or volume; "
                         "name them with channel_axis or axes, as in axes='TZCYX'")
    space = "ZYX"[-in_space:]
    if channel_axis is None:
        return space
    if not -dimensions <= channel_axis < dimensions:
        raise ValueError(f"channel_axis {channel_axis} is not one of the {dimensions} axes")
    return space[:channel_axis % dimensions] + "C" + space[channel_axis % dimensions:]


def axes_beside(name: str, dimensions: int, image: str) -> str:
    """Of a mask or a PSF, which may lack the image's times, channels and slices."""
    for lacking in ("", "T", "C", "TC", "TCZ") if name != "psf" else ("T", "TC", "TCZ"):
        letters = "".join(letter for letter in image if letter not in lacking)
        if len(letters) == dimensions:
            return letters
    if name == "psf" and dimensions == 3:
        return "ZYX"
    raise ValueError(f"the {name} has {dimensions} axes, which do not fit the image's {image}")


def index_of(axes: str, begin: Sequence[int], end: Sequence[int]) -> tuple[slice, ...]:
    return tuple(slice(begin[ORDER.index(letter)], end[ORDER.index(letter)]) for letter in axes)


def in_order(piece: Any, axes: str) -> Any:
    """A view with all the axes of ORDER."""
    letters = axes + "".join(letter for letter in ORDER if letter not in axes)
    padded = piece[(...,) + (np.newaxis,) * (len(ORDER) - len(axes))]
    return padded.transpose([letters.index(letter) for letter in ORDER])


def with_axes(piece: Any, axes: str) -> Any:
    """Undoes `in_order`."""
    letters = [letter for letter in ORDER if letter in axes]
    own = piece[tuple(slice(None) if letter in axes else 0 for letter in ORDER)]
    return own.transpose([letters.index(letter) for letter in axes])
