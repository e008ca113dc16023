"""Between napari's layers and arrays: their axes, their voxel size, and what is in view."""

import math
from itertools import product
from typing import Any

import numpy as np
from napari.layers import Image, Labels, Layer
from napari.utils.transforms import CompositeAffine

from .._axes import image_axes, named_axes
from .call import Call, Region

# The slices and the pixels of a preview. A PSF reaches far along the axis, and costs more.
_PREVIEW = 9, 2**20
_PREVIEW_WITH_PSF = 48, 2**18
_GEOMETRY = "scale", "translate", "rotate", "shear", "affine", "units", "axis_labels"
_LOOK = "colormap", "gamma", "blending"


def finest(layer: Layer) -> Any:
    return layer.data[0] if layer.multiscale else layer.data


def code_for(layer: Layer) -> str:
    return f"viewer.layers[{layer.name!r}].data" + "[0]" * layer.multiscale


def axes_of(layer: Image) -> str:
    """By its axis labels, or else as napari orders them."""
    try:
        axes = named_axes(layer.axis_labels)
    except ValueError:
        axes = None
    usual = {4: "TZYX", 5: "TCZYX"}.get(layer.ndim, "ZYX"[-layer.ndim:])
    return (axes or usual) + "C" * layer.rgb


def checked_axes(layer: Image, given: str | None) -> str:
    return image_axes(len(finest(layer).shape), given or axes_of(layer), None)


def nanometres_of(layer: Layer) -> list[float] | None:
    """In each axis' unit, if the last one's is a length."""
    lengths = [(1 * unit).m_as("nm") if unit.is_compatible_with("nm") else None
               for unit in layer.units]
    return [length or lengths[-1] for length in lengths] if lengths[-1] else None


def spacing_of(layer: Image, axes: str, unit: float | None) -> list[float] | None:
    """In nanometres if the layer has units, or that many are in a `unit`; and else as it is."""
    factors = nanometres_of(layer) or [unit or 1] * layer.ndim
    steps = dict(zip(axes, np.abs(layer.scale) * factors))
    spacing = [float(f"{steps[axis]:.9g}") for axis in "ZYX" if axis in steps]
    # That is napari's default, and says nothing.
    return None if set(spacing) == {1} or len(spacing) < 2 else spacing


def region_in_view(viewer: Any, layer: Image, call: Call) -> Region:
    """Of the finest level: all channels, the time that is shown, and some slices around the one
    that is. Of a large view only its middle."""
    shape, dims, camera = np.array(finest(layer).shape), viewer.dims, viewer.scene.camera
    first, axes = dims.ndim - layer.ndim, call.axes
    depth, most = _PREVIEW_WITH_PSF if call.deconvolves else _PREVIEW
    shown = [axis - first for axis in dims.displayed if axis >= first]

    def in_data(offset: Any) -> np.ndarray:
        point = np.array(dims.point, float)
        point[list(dims.displayed)] = np.add(camera.center[-len(dims.displayed):], offset)
        return layer.world_to_data(point)

    middle, low, high = in_data(0), np.zeros_like(shape), shape.copy()
    if len(dims.displayed) == 2:
        reach = np.divide(viewer.canvas.viewbox_size(viewer.layers), 2 * camera.zoom)
        corners = np.rint([in_data(reach * signs) for signs in product((-1, 1), repeat=2)])
        low[shown] = corners.min(0)[shown].clip(0, shape[shown] - 1)
        high[shown] = (corners.max(0)[shown] + 1).clip(1, shape[shown])
    size = np.array([high[axis] - low[axis] if axis in shown or name == "C" else
                     1 if name == "T" else min(depth, shape[axis])
                     for axis, name in enumerate(axes)]).clip(1)
    cut = [axis for axis in shown if axes[axis] != "C"]
    while math.prod(size.tolist()) > most and size[cut].max() > 64:
        size[cut] = np.minimum(size[cut], size[cut].max() * 15 // 16)
    begin = np.rint(np.append(middle, [0] * layer.rgb) - (size - 1) / 2).clip(low, high - size)
    return tuple(slice(int(at), int(at + length)) for at, length in zip(begin.clip(0), size))


def layers_like(source: Image, result: Any, name: str, call: Call,
                region: Region | None = None) -> list[Layer]:
    """That lie over the source, or over that region of it."""
    options = {key: getattr(source, key) for key in _GEOMETRY} | {"name": name}
    levels = [result]
    if region:
        place = CompositeAffine(source.scale, source.translate, rotate=source.rotate,
                                shear=source.shear)
        options["translate"] = place([part.start for part in region[:source.ndim]])
    elif source.multiscale:
        levels = [result[tuple(slice(None, None, round(factor)) for factor in factors)]
                  for factors in source.downsample_factors]
    options["multiscale"] = len(levels) > 1

    def data(*index: Any) -> Any:
        return [level[index] for level in levels] if len(levels) > 1 else result[index]

    if call.command != "segment":
        look = {key: getattr(source, key) for key in _LOOK}
        # What is sharpened is brighter than any recorded pixel.
        if not call.deconvolves:
            look["contrast_limits"] = source.contrast_limits
        return [Image(data(), rgb=source.rgb, **options, **look)]
    kind = Image if result.dtype.kind == "f" else Labels
    if source.rgb:
        return [kind(data(..., colour), **options) for colour in range(result.shape[-1])]
    return [kind(data(), **options)]


def update(shown: Layer, new: Layer) -> None:
    """Which is much faster than replacing it."""
    shown.data = new.data
    for key in "scale", "translate", "units":
        if not np.array_equal(getattr(shown, key), getattr(new, key)):
            setattr(shown, key, getattr(new, key))
