"""OME-Zarr up to version 0.5, and plain Zarr arrays as input."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from .._mapped import pieces
from .files import File
from .picture import Picture, axes_of

if int(zarr.__version__.partition(".")[0]) < 3:
    raise ImportError(name="zarr 3")

CODECS = "deflate", "zstd"
KEEPS = "origin", "time step", "channel names"
_MICROMETRES = {"angstrom": 1e-4, "picometer": 1e-6, "nanometer": 1e-3, "micrometer": 1,
                "micron": 1, "um": 1, "µm": 1, "millimeter": 1e3, "centimeter": 1e4,
                "meter": 1e6, "kilometer": 1e9}
_SECONDS = {"microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "minute": 60, "hour": 3600}
_COARSEST_SIDE = 256


def _ome(group: zarr.Group) -> Any:
    attributes = group.attrs.asdict()
    return attributes.get("ome", attributes)


def _geometry(count: int, *owners: Any) -> tuple[np.ndarray, np.ndarray]:
    """The scale and the translation that the owners' transformations amount to."""
    scale, translation = np.ones(count), np.zeros(count)
    for step in itertools.chain(*(owner.get("coordinateTransformations", ()) for owner in owners)):
        scale = scale * step.get("scale", 1)
        translation = translation * step.get("scale", 1) + step.get("translation", 0)
    return scale, translation


def read(file: File) -> Picture:
    node = zarr.open(file.path, mode="r")
    if isinstance(node, zarr.Array):
        names = getattr(node.metadata, "dimension_names", node.attrs.get("_ARRAY_DIMENSIONS"))
        axes, doubts = axes_of(node.shape, names or (), "OME-Zarr's metadata")
        return Picture(node, axes, warnings=doubts)
    doubts = []
    if "bioformats2raw.layout" in _ome(node) and "plate" not in _ome(node):
        if "1" in node:
            doubts.append(f"only its first image is taken; name another as {file.path / '1'}")
        node = node["0"]
    if "multiscales" not in _ome(node):
        raise ValueError("it is a group but no image; name the folder of one within it, such as "
                         "PLATE.zarr/A/1/0")
    multiscale = _ome(node)["multiscales"][0]
    if "coordinateSystems" in multiscale:
        raise ValueError("it is of a version after 0.5; name the folder of its finest level")
    array = node[multiscale["datasets"][0]["path"]]
    entries = [entry if isinstance(entry, dict) else {"name": entry}
               for entry in multiscale.get("axes", "tczyx")]
    axes, guessed = axes_of(array.shape, [
        entry["type"] if entry.get("type") in ("time", "channel") else entry["name"]
        for entry in entries], "t, c, z, y and x")
    scale, translation = _geometry(array.ndim, multiscale["datasets"][0], multiscale)
    units = [(_SECONDS if axis == "T" else _MICROMETRES).get(entry.get("unit", ""), 0)
             for axis, entry in zip(axes, entries)]
    # Lengths are converted to the unit of the columns.
    unit = units[axes.index("X")]
    factors = [own if axis == "T" else own / unit if unit else 1 for axis, own in zip(axes, units)]
    is_stated = unit or any(step != 1 for step in scale)
    channels = _ome(node).get("omero", {}).get("channels", ())
    has_geometry = "coordinateTransformations" in multiscale["datasets"][0]
    return Picture(array, axes, dict(zip(axes, scale * factors)) if is_stated else {}, unit or None,
                   {axis: at for axis, at in zip(axes, translation * factors) if axis in "ZYX"},
                   [channel["label"] for channel in channels if "label" in channel],
                   header=node if has_geometry else None, warnings=doubts + guessed)


def layout(picture: Picture, file: File) -> str:
    if file.path.exists() and any(file.path.iterdir()):
        try:
            earlier = zarr.open_group(file.path, mode="r")
            levels = _ome(earlier)["multiscales"][0]["datasets"]
        except (KeyError, ValueError, OSError):
            raise ValueError("it is a folder with other things than an OME-Zarr image; choose "
                             "another name") from None
        own = {"zarr.json", *(level["path"].partition("/")[0] for level in levels)}
        for entry in file.path.iterdir():
            if entry.name not in own and not entry.name.startswith("."):
                raise ValueError(f"its '{entry.name}' would be lost; choose another name")
    return picture.long_axes() if picture.header is None else picture.axes


def _new_metadata(picture: Picture) -> dict[str, Any]:
    entries = [{"name": axis.lower(), "type": {"T": "time", "C": "channel"}.get(axis, "space")}
               for axis in picture.axes]
    for axis, entry in zip(picture.axes, entries):
        if axis in picture.step and (axis == "T" or (axis != "C" and picture.unit)):
            entry["unit"] = "second" if axis == "T" else "micrometer"
    finest = [{"scale": picture.steps(picture.axes)},
              {"translation": picture.position(picture.axes)}]
    metadata: dict[str, Any] = {"multiscales": [{
        "version": "0.4", "axes": entries, "datasets": [{"coordinateTransformations": finest}]}]}
    if picture.channels and not picture.is_mask:
        metadata["omero"] = {"channels": [_channel(picture, number)
                                          for number in range(len(picture.channels))]}
    return metadata


def _channel(picture: Picture, number: int) -> dict[str, Any]:
    """The specification allows no name without a colour and a window."""
    middle = picture.array[tuple(
        number if axis == "C" else slice(None, None, -(-length // 1024)) if axis in "YX" else
        length // 2 for axis, length in zip(picture.axes, picture.array.shape))]
    low, high = np.percentile(np.nan_to_num(middle), [0, 100]).tolist()
    colours = ["FF0000", "00FF00", "0000FF", "FF00FF", "00FFFF", "FFFF00"]
    return {"label": picture.channels[number],
            "color": colours[number % len(colours)] if len(picture.channels) > 1 else "FFFFFF",
            "window": {"min": low, "max": high, "start": low, "end": high}}


def _halvings(picture: Picture, least: int) -> Iterator[np.ndarray]:
    """From each level to the next. Slices are halved once they are as close as rows would be."""
    shape, steps = np.array(picture.array.shape), np.array(picture.steps(picture.axes), float)
    in_plane = np.array([axis in "YX" for axis in picture.axes])
    is_depth = np.array([axis == "Z" for axis in picture.axes])
    for level in itertools.count(1):
        if level >= least and shape[in_plane].max() <= _COARSEST_SIDE:
            return
        is_halved = in_plane | (is_depth & (steps < 1.5 * steps[in_plane].max()))
        factors = 1 + (is_halved & (shape > 1))
        yield factors
        shape, steps = -(-shape // factors), steps * factors


def _shrunk(piece: np.ndarray, factors: np.ndarray, is_mask: bool) -> np.ndarray:
    if is_mask:
        return piece[tuple(slice(None, None, factor) for factor in factors)]
    mean = piece.astype(np.result_type(piece, "f4"))
    for axis in np.flatnonzero(factors > 1):
        # The last of an odd count is paired with itself.
        first = np.arange(0, mean.shape[axis], 2)
        mean = mean.take(first, axis) / 2 + mean.take(first + 1, axis, mode="clip") / 2
    return (mean if piece.dtype.kind == "f" else np.rint(mean)).astype(piece.dtype)


def _add_level(group: zarr.Group, path: str, finer: Any, factors: np.ndarray, picture: Picture,
               names: list[str]) -> zarr.Array:
    shape = (-(-np.array(finer.shape) // factors)).tolist()
    sides = {"Z": 16, "Y": 256, "X": 256} if picture.length("Z") > 1 else {"Y": 1024, "X": 1024}
    codec = {"deflate": "gzip"}.get(picture.codec or "", "zstd")
    if group.metadata.zarr_format == 2:
        options = {"compressors": {"id": codec, "level": 3},
                   "chunk_key_encoding": {"name": "v2", "separator": "/"}}
    else:
        options = {"compressors": {"name": codec, "configuration": {"level": 3}},
                   "dimension_names": names}  # type: ignore[dict-item]
    level = group.create_array(
        path, shape=shape, dtype=picture.dtype, fill_value=0,
        chunks=[min(sides.get(axis, 1), length) for axis, length in zip(picture.axes, shape)],
        **options | ({"compressors": None} if picture.codec == "none" else {}))
    is_finest = factors.max() == 1
    # Pieces of the finer level that make whole chunks of this one.
    for index in pieces(finer.shape, (level.chunks * factors).tolist()):
        own = tuple(slice(part.start // factor, -(-part.stop // factor))
                    for part, factor in zip(index, factors.tolist()))
        level[own] = _shrunk(finer[index], factors, picture.is_mask or is_finest)
    return level


def write(picture: Picture, file: File, draft: Path) -> None:
    like = picture.header
    attributes = _new_metadata(picture) if like is None else like.attrs.asdict()
    metadata = attributes.get("ome", attributes)
    if picture.is_mask:
        metadata.pop("omero", None)
    multiscale = metadata["multiscales"][0]
    names = [entry["name"] for entry in multiscale["axes"]]
    scale, translation = _geometry(len(names), multiscale["datasets"][0])
    group = zarr.create_group(draft, zarr_format=2 if like is None else like.metadata.zarr_format)
    level, datasets = picture.array, []
    halvings = _halvings(picture, least=max(len(multiscale["datasets"]), 2))
    for number, factors in enumerate([np.ones(len(names), int), *halvings]):
        level = _add_level(group, str(number), level, factors, picture, names)
        # A mean lies between its two samples; a mask takes the first.
        translation = translation + scale * (factors - 1) / 2 * (not picture.is_mask)
        scale = scale * factors
        datasets.append({"path": str(number), "coordinateTransformations": [
            {"type": "scale", "scale": scale.tolist()},
            {"type": "translation", "translation": translation.tolist()}]})
    multiscale.pop("metadata", None)
    metadata["multiscales"] = [multiscale | {"datasets": datasets,
                                             "type": "nearest" if picture.is_mask else "mean"}]
    group.update_attributes(attributes)
