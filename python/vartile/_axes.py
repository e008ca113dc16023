"""Which axis of an array is which, in the letters T, C, Z, Y and X."""

from typing import Any

import numpy as np

ORDER = "TCZYX"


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


def index_of(axes: str, box: dict[str, slice]) -> tuple[slice, ...]:
    return tuple(box[letter] for letter in axes)


def as_slices(piece: Any, axes: str) -> Any:
    """A view with the axes ZYX, of a piece with one time and one channel."""
    letters = axes + "".join(letter for letter in ORDER if letter not in axes)
    padded = piece[(...,) + (np.newaxis,) * (len(ORDER) - len(axes))]
    return padded.transpose([letters.index(letter) for letter in ORDER])[0, 0]
