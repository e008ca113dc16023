"""What the libraries of arrays mean by chunks, flushing and identity. None of them is imported."""

import functools
import mmap
import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._native import core


@functools.lru_cache
def _library_of_class(kind: type) -> str:
    names = (base.__module__.partition(".")[0] for base in kind.__mro__)
    known = ("dask", "h5py", "netCDF4", "nibabel", "xarray", "zarr")
    return next((name for name in names if name in known), "")


def library_of(array: Any) -> str:
    """The first that this module knows among those that define the array's class and its bases."""
    kind: Any = type(array)
    return _library_of_class(kind)


def unlabelled(array: Any) -> Any:
    """What an xarray wraps; but its Variable while that reads from a file on demand."""
    if library_of(array) != "xarray" or not hasattr(array, "dims"):
        return array
    variable = getattr(array, "variable", array)
    is_at_hand = variable.chunks is not None or isinstance(variable._data, np.ndarray)
    return variable.data if is_at_hand else variable


def chunks_of(array: Any, for_writing: bool) -> tuple[int, ...]:
    library = library_of(array)
    chunks = getattr(array, "shards", None) if for_writing else None
    if library == "dask":
        # Each assignment adds a layer to its graph.
        chunks = array.shape if for_writing else array.chunksize
    elif library == "netCDF4":
        chunks = array.chunking()
    elif library == "xarray":
        chunks = array.encoding.get("chunksizes") or array.encoding.get("chunks")
    elif library == "nibabel":
        # Its first axis runs fastest, so a slice of that is spread over the whole file.
        chunks = (*array.shape[:-1], 1)
    chunks = chunks or getattr(array, "chunks", None)
    if not isinstance(chunks, (tuple, list)) or len(chunks) != len(array.shape):
        return (1,) * len(array.shape)
    return tuple(int(np.max(side, initial=1)) for side in chunks)


def _mapping_of(array: Any) -> np.memmap | None:
    """The whole mapping of a file of which the array is a view."""
    while isinstance(array, np.ndarray) and not isinstance(array.base, mmap.mmap):
        array = array.base
    return array if isinstance(array, np.memmap) else None


def flush(array: Any) -> None:
    library = library_of(array)
    if library == "h5py":
        # A dataset's own flush leaves the file's length unrecorded, and so new chunks unreadable.
        array.file.flush()
    elif library == "netCDF4":
        array.group().sync()
    else:
        owner = _mapping_of(array) if isinstance(array, np.ndarray) else array
        owner = array.store if library == "zarr" else owner
        if hasattr(owner, "flush"):
            owner.flush()


@dataclass(frozen=True)
class Location:
    """Where an array's samples are kept, outside this process's own memory."""

    path: str
    part: Hashable = None
    """A name within the file, a range of its bytes, or None for all of it."""

    def overlaps(self, other: "Location") -> bool:
        exist = os.path.exists(self.path) and os.path.exists(other.path)
        if not (os.path.samefile(self.path, other.path) if exist else self.path == other.path):
            return False
        if isinstance(self.part, range) and isinstance(other.part, range):
            return self.part.start < other.part.stop and other.part.start < self.part.stop
        both_named = isinstance(self.part, str) and isinstance(other.part, str)
        return self.part == other.part or not both_named


def _bytes_of(view: np.ndarray, mapping: np.memmap) -> range:
    first = mapping.offset + view.ctypes.data - mapping.ctypes.data
    spans = [stride * (length - 1) for stride, length in zip(view.strides, view.shape)]
    return range(first + sum(span for span in spans if span < 0),
                 first + sum(span for span in spans if span > 0) + view.itemsize)


def location_of(array: Any) -> Location | None:
    library, mapping = library_of(array), _mapping_of(array)
    if mapping is not None and mapping.filename is not None:
        return Location(os.fsdecode(mapping.filename), _bytes_of(array, mapping))
    if library == "h5py" and hasattr(array, "file"):
        return Location(array.file.filename, array.name)
    if library == "netCDF4":
        return Location(array.group().filepath(), f"{array.group().path.rstrip('/')}/{array.name}")
    if library == "nibabel" and isinstance(getattr(array, "file_like", None), (str, os.PathLike)):
        return Location(os.fsdecode(array.file_like))
    if library == "zarr":
        root = getattr(array.store, "root", None) or getattr(array.store, "path", None)
        if isinstance(root, (str, os.PathLike)):
            return Location(os.path.normpath(os.path.join(root, array.path)))
    return None


def sharing_of(array: Any, comm: Any) -> Any:
    """Whether the ranks' arrays are one. Collective."""
    location, mapping = location_of(array), _mapping_of(array)
    paths = comm.allgather(location and os.path.realpath(location.path))
    if len(set(paths)) > 1 or library_of(array) == "dask":
        return core.Sharing.none
    if isinstance(array, np.ndarray):
        is_shared = mapping is not None and mapping.mode != "c"
        return core.Sharing.mapped if is_shared else core.Sharing.none
    in_memory = library_of(array) == "zarr" and type(array.store).__name__ in ("KVStore",
                                                                               "MemoryStore")
    return core.Sharing.none if in_memory else core.Sharing.store


def sources_of(array: Any) -> Iterator[Any]:
    """The arrays from which a lazy one takes its samples; or the array itself."""
    pending, seen = [array], {}
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        library = library_of(item)
        if isinstance(item, (tuple, list)):
            pending += item
        elif library == "dask" and hasattr(item, "dask"):
            for layer in item.dask.layers.values():
                # A blockwise layer names its arguments once, however many blocks it has.
                pending += getattr(layer, "indices", None) or layer.values()
        elif library == "dask":
            pending += [getattr(item, "value", None), getattr(item, "args", None)]
        elif library == "xarray" and hasattr(item, "get_array"):
            pending.append(item.get_array())
        elif library == "xarray":
            pending += [getattr(item, "_data", None), getattr(item, "array", None)]
        elif hasattr(item, "__getitem__") and getattr(item, "shape", ()) != ():
            yield item


def is_only_a_view(array: Any) -> bool:
    """Whether an array that was read from a store keeps to itself what is assigned to it."""
    return library_of(array) in ("dask", "xarray") and any(
        not isinstance(source, np.ndarray) or _mapping_of(source) is not None
        for source in sources_of(array))


def _is_same_store(one: Any, other: Any) -> bool:
    library = library_of(one)
    if one is other or library != library_of(other):
        return one is other
    if library == "zarr" and one.path == other.path:
        # Those of zarr 2 compare all their contents, and those of zarr 3 wrap one dict in turn.
        kept = [getattr(array.store, "_store_dict", array.store) for array in (one, other)]
        return kept[0] is kept[1]
    # That sees through links, and through files that have no path.
    return library == "h5py" and one == other


def share_samples(out: Any, image: Any) -> bool:
    """Whether writing to `out` may change what `image` gives."""
    if library_of(out) == "dask":
        return out is image
    location, mapping = location_of(out), _mapping_of(out)
    for source in sources_of(image):
        in_memory = isinstance(out, np.ndarray) and isinstance(source, np.ndarray)
        if in_memory and _mapping_of(source) is mapping:
            if np.may_share_memory(out, source, 1000):
                return True
        elif _is_same_store(out, source):
            return True
        elif location and (other := location_of(source)) and location.overlaps(other):
            return True
    return False
