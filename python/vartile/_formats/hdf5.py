"""A dataset of an HDF5 file, with the attributes that Fiji and ilastik use."""

import importlib
import io
import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._mapped import pieces
from .files import File
from .picture import Picture, axes_of

# It adds the filters of detectors, such as bitshuffle.
with suppress(ImportError):
    importlib.import_module("hdf5plugin")

CODECS = ("deflate",)
KEEPS = ()
_VOXEL = "element_size_um"
# References would lead nowhere in another file.
_NOT_COPIED = "DIMENSION_LIST", "REFERENCE_LIST"


def _dataset(root: h5py.File, file: File) -> h5py.Dataset:
    if file.part and isinstance(root.get(file.part), h5py.Dataset):
        return root[file.part]
    items: dict[str, Any] = {}
    root.visititems(items.__setitem__)
    images = [name for name, item in items.items() if getattr(item, "ndim", 0) > 1]
    if len(images) == 1 and not file.part:
        return root[images[0]]
    cause = f"it has no dataset /{file.part}" if file.part else f"it holds {len(images)} images"
    listed = ", ".join(f"/{name}" for name in images[:8]) + ", ..." * (len(images) > 8)
    raise ValueError(cause + f"; name one of {listed}, as FILE:/DATASET" * bool(images))


def read(file: File) -> Picture:
    dataset = _dataset(h5py.File(file.path), file)
    names = [dimension.label for dimension in dataset.dims]
    if "axistags" in dataset.attrs:
        names = [axis["key"] for axis in json.loads(dataset.attrs["axistags"])["axes"]]
    axes, doubts = axes_of(dataset.shape, names, "HDF5's dimension labels t, c, z, y and x")
    lengths = np.ravel(dataset.attrs.get(_VOXEL, []))
    step = dict(zip(axes if len(lengths) == len(axes) > 3 else "ZYX"[-len(lengths):], lengths))
    step.pop("T", None)
    return Picture(dataset, axes, step, 1 if step else None, header=dataset, warnings=doubts)


def _name(picture: Picture, file: File) -> str:
    return file.part or ("data" if picture.header is None else picture.header.name)


def layout(picture: Picture, file: File) -> str:
    if file.path.exists():
        name = Path("/", _name(picture, file))
        with h5py.File(file.path) as root:
            if isinstance(root.get(str(name)), h5py.Group):
                raise ValueError(f"{name} is a group; name a dataset in it")
            for path in name.parents:
                holder = root.get(str(path), root)
                if not isinstance(holder, h5py.Group) or holder.file != root:
                    raise ValueError(f"{path} is no group of this file")
    return picture.long_axes() if picture.header is None else picture.axes


def _describe(dataset: h5py.Dataset, picture: Picture) -> None:
    if picture.header is not None:
        for name, value in picture.header.attrs.items():
            keeps = name in (_VOXEL, "axistags", "DIMENSION_LABELS") or not picture.is_mask
            if keeps and name not in _NOT_COPIED and not isinstance(value, h5py.Reference):
                dataset.attrs.create(name, value, dtype=picture.header.attrs.get_id(name).dtype)
        return
    for dimension, axis in zip(dataset.dims, picture.axes):
        dimension.label = axis.lower()
    if picture.voxel("YX"):
        dataset.attrs[_VOXEL] = picture.steps("ZYX")


class _Forgiving(io.FileIO):
    """Keeps a failure for later, because HDF5 crashes when it closes a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest):]
        except OSError as error:
            self.failure = error
        return len(data)

    def truncate(self, size: Any = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.failure = error
        return size


def write(picture: Picture, file: File, draft: Path) -> None:
    # HDF5 has no journal, so a failure within the file itself could cost its other datasets.
    if file.path.exists():
        shutil.copyfile(file.path, draft)
    like: Any = picture.header
    is_compressed = (picture.codec == "deflate" if picture.codec else
                     like is not None and like.id.get_create_plist().get_nfilters() > 0)
    chunks = like is not None and like.chunks and tuple(map(min, like.chunks, like.shape))
    name = _name(picture, file)
    modes = ("r+", "r+") if draft.exists() else ("w+", "w")
    with _Forgiving(draft, modes[0]) as stream, h5py.File(stream, modes[1]) as root:
        if root.get(name, getlink=True) is not None:
            del root[name]
        dataset = root.create_dataset(name, picture.array.shape, picture.dtype,
                                      chunks=chunks or None, shuffle=is_compressed,
                                      compression="gzip" if is_compressed else None)
        _describe(dataset, picture)
        for index in pieces(dataset.shape, dataset.chunks):
            dataset[index] = picture.array[index]
            if stream.failure:
                break
    if stream.failure:
        raise stream.failure
