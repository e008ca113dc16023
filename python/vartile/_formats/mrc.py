"""MRC2014, and the older files of IMOD and of microscopes."""

import warnings
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from .._mapped import Mapped, pieces
from .files import File
from .picture import Picture

CODECS = ()
KEEPS = ("origin",)
_PER_MICROMETRE = 1e4
_COPIED = ("nxstart nystart nzstart mx my mz cella cellb mapc mapr maps ispg exttyp origin nlabl "
           "label").split()


def _has_unsigned_bytes(header: Any) -> bool:
    """IMOD marks its files, and says in its flags whether their bytes have a sign."""
    stamp, flags = np.frombuffer(header.extra2.tobytes(), header.mode.dtype)[10:12]
    return bool(header.mode == 0 and stamp == int.from_bytes(b"IMOD", "little") and not flags & 1)


def read(file: File) -> Picture:
    with warnings.catch_warnings(record=True) as faults:
        warnings.simplefilter("always", RuntimeWarning)
        with mrcfile.mmap(file.path, permissive=True) as mrc:
            header, extended, data = mrc.header.copy(), mrc.extended_header, mrc.data
    if data is None:
        raise ValueError(f"it is truncated, or no MRC file ({faults[0].message})")
    dtype = np.dtype("u1") if _has_unsigned_bytes(header) else data.dtype
    # A tilt series or a movie; its pictures are no distance apart.
    is_stack = data.ndim == 3 and header.ispg == 0 and header.mz == 1
    mapping = [int(header.mapc), int(header.mapr), int(header.maps)]
    cell = ["xyz"[number - 1] for number in mapping] if sorted(mapping) == [1, 2, 3] else "xyz"
    step = {axis: header.cella[name] / np.float32(header[f"m{name}"])
            for axis, name in zip("XYZ", cell)}
    starts = header.nxstart, header.nystart, header.nzstart
    origin = {axis: float(header.origin[name] or np.nan_to_num(start * step[axis]))
              for axis, name, start in zip("XYZ", cell, starts)}
    return Picture(Mapped(file.path, dtype, data.shape, data.offset),
                   "TYX" if is_stack else "TZYX"[-data.ndim:], step,
                   1 / _PER_MICROMETRE if header.cella.x else None, origin,
                   header=(header, extended),
                   particulars=["orientation"] * (list(cell) != list("xyz"))
                   + ["extended header"] * bool(header.nsymbt))


def layout(picture: Picture, file: File) -> str:
    if picture.dtype.name not in ("int8", "uint8", "int16", "uint16", "float16", "float32"):
        raise ValueError(f"MRC has no {picture.dtype}; give --output-type float32")
    if picture.length("C") > 1:
        raise ValueError("MRC has no channels; write .ome.zarr, .ome.tif or .h5")
    return picture.axes if picture.header else picture.long_axes()


def _describe(mrc: Any, picture: Picture) -> None:
    if picture.header:
        for name in _COPIED:
            mrc.header[name] = picture.header[0][name]
        return
    if picture.axes == "TYX":
        mrc.set_image_stack()
    if picture.voxel("YX"):
        mrc.voxel_size = tuple(picture.steps("XYZ", _PER_MICROMETRE))
    mrc.header.origin = tuple(picture.position("XYZ", _PER_MICROMETRE))


def _measure(header: Any, array: Any) -> None:
    """mrcfile would hold the whole image for it."""
    counts, lows, highs, means, variances = np.transpose([
        (piece.size, piece.min(), piece.max(), piece.mean(dtype=float), piece.var(dtype=float))
        for piece in (array[index] for index in pieces(array.shape))])
    mean = np.average(means, weights=counts)
    if np.isfinite(mean):
        header.dmin, header.dmax, header.dmean = lows.min(), highs.max(), mean
        header.rms = np.sqrt(np.average(variances + (means - mean) ** 2, weights=counts))


def write(picture: Picture, file: File, draft: Path) -> None:
    mode = mrcfile.utils.mode_from_dtype(picture.dtype)
    with mrcfile.new_mmap(draft, picture.array.shape, mode,
                          extended_header=picture.header and picture.header[1]) as mrc:
        _describe(mrc, picture)
        _measure(mrc.header, picture.array)
        offset, dtype = mrc.data.offset, mrc.data.dtype
    # Through the mapping, a full disk would be a signal and no error.
    with open(draft, "r+b") as stream:
        stream.seek(offset)
        picture.write_raw(stream, dtype)
