"""A TIFF output for an input of another format: ImageJ's if that can hold it, or OME's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from .files import File
from .picture import Picture

CODECS = "deflate", "lzw", "zstd"
KEEPS = "time step", "channel names"
_TILE = 256


def layout(picture: Picture, file: File) -> str:
    if picture.dtype.name in ("bool", "int64", "uint64", "float16"):
        raise ValueError(f"OME-TIFF has no {picture.dtype}; give --output-type float32")
    if picture.codec in ("lzw", "zstd"):
        import imagecodecs  # noqa: F401  Its absence should show before the solve.
    return "TZYXC" if picture.is_rgb else "TZCYX"


def _imagej(picture: Picture) -> dict[str, Any]:
    metadata: dict[str, Any] = {"unit": "micron"} if picture.unit else {}
    if depth := picture.voxel("Z"):
        metadata["spacing"] = depth[0]
    if "T" in picture.step:
        metadata["finterval"] = picture.step["T"]
    if len(picture.channels) > 1:
        metadata["Labels"] = list(picture.channels) * picture.length("T") * picture.length("Z")
    return {"imagej": True, "metadata": metadata,
            "resolution": tuple(1 / step for step in picture.steps("XY"))}


def _ome(picture: Picture) -> dict[str, Any]:
    metadata: dict[str, Any] = {}
    for axis in "ZYX":
        if length := picture.voxel(axis):
            metadata[f"PhysicalSize{axis}"] = length[0]
            metadata[f"PhysicalSize{axis}Unit"] = "µm" if picture.unit else "pixel"
    if "T" in picture.step:
        metadata["TimeIncrement"] = picture.step["T"]
    if picture.channels:
        metadata["Channel"] = {"Name": list(picture.channels)}
    # Compression can also enlarge.
    size = np.prod(picture.array.shape, dtype=float) * picture.dtype.itemsize
    return {"ome": True, "bigtiff": size > 2**31, "metadata": metadata}


def _tiles(picture: Picture) -> Iterator[np.ndarray]:
    for page in np.ndindex(picture.array.shape[:picture.axes.index("Y")]):
        for top in range(0, picture.length("Y"), _TILE):
            band = picture.array[(*page, slice(top, top + _TILE))]
            for left in range(0, picture.length("X"), _TILE):
                yield np.ascontiguousarray(band[:, left:left + _TILE])


def write(picture: Picture, file: File, draft: Path) -> None:
    is_compressed = picture.codec in CODECS
    suits_imagej = picture.dtype.name in (("uint8",) if picture.is_rgb else
                                          ("uint8", "uint16", "float32"))
    is_ome = ".ome." in draft.name.lower() or is_compressed or not suits_imagej
    options = (_ome if is_ome else _imagej)(picture) | {
        "shape": picture.array.shape, "dtype": picture.dtype,
        "photometric": "rgb" if picture.is_rgb else "minisblack"}
    options["metadata"]["axes"] = "TZYXS" if picture.is_rgb else picture.axes
    if is_compressed:
        tifffile.imwrite(draft, _tiles(picture), tile=(_TILE, _TILE), buffersize=2**24, **options,
                         compression="zlib" if picture.codec == "deflate" else picture.codec)
        return
    offset, _ = tifffile.imwrite(draft, returnoffset=True, **options)
    with open(draft, "r+b") as stream:
        stream.seek(offset)
        picture.write_raw(stream, picture.dtype)
