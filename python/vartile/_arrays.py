"""Anything that can be sliced, as the compiled module reads and writes it.

It asks for regions from `begin` to `end`, with the axes of ORDER, and they pass as bytes.
"""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._axes import ORDER, in_order, index_of, with_axes
from ._native import core
from ._stores import chunks_of, flush, library_of, unlabelled


class _Calls(threading.local):
    count = 0


calls = _Calls()
"""Of vartile on this thread, by which a lazy array shows that it needs vartile itself."""


def sliceable(array: Any) -> Any:
    array = unlabelled(array)
    is_array = all(hasattr(array, name) for name in ("shape", "__getitem__"))
    if is_array and isinstance(getattr(array, "dtype", None), np.dtype):
        return np.asarray(array) if isinstance(array, np.matrix) else array
    return np.asarray(array)


def _computed(piece: Any) -> Any:
    piece = unlabelled(piece)
    if library_of(piece) != "dask":
        return np.asanyarray(piece)
    from dask import base, threaded

    # On another thread, a task that calls vartile would wait for this very call.
    scheduler = base.get_scheduler()
    is_threaded = scheduler in (None, threaded.get)
    return np.asanyarray(piece.compute(scheduler="synchronous" if is_threaded else scheduler))


def _first_sample(array: Any) -> Any:
    """It has the type that slicing gives. The `dtype` of a packed array is that in its file."""
    if isinstance(array, np.ndarray):
        return array
    return _computed(array[(slice(0, 1),) * len(array.shape)])


def _bytes(piece: Any, dtype: Any) -> np.ndarray:
    return np.ascontiguousarray(piece, dtype).reshape(-1).view(np.uint8)


class _Adapter:
    def __init__(self, name: str, array: Any, axes: str, sample: Any, writes: bool) -> None:
        self.name = name
        self.array = array
        self.axes = axes
        self.lengths = dict(zip(axes, map(int, array.shape)))
        self.shape = tuple(self.lengths.get(letter, 1) for letter in ORDER)
        chunks = dict(zip(axes, chunks_of(array, writes)))
        self.chunk = tuple(chunks.get(letter, 1) for letter in ORDER)
        self.own_type = np.dtype(sample.dtype)
        if self.own_type.kind not in "biuf":
            raise ValueError(f"the {name} must hold real numbers, not {self.own_type}")
        # The nearest type that files can have.
        self.dtype = np.dtype("f8" if self.own_type.itemsize >= 8 else self.own_type.name)
        self.has_mask = False
        self.is_readable = True

    def piece(self, begin: Sequence[int], end: Sequence[int]) -> Any:
        return in_order(_computed(self.array[index_of(self.axes, begin, end)]), self.axes)


class Input(_Adapter):
    """`like` is the shape over whose times, channels and slices a smaller array is repeated."""

    def __init__(self, name: str, array: Any, axes: str, may_load: bool,
                 like: Sequence[int] = ()) -> None:
        before = calls.count
        sample = _first_sample(array)
        if calls.count > before and not may_load:
            raise ValueError(f"the {name} is computed by vartile, which runs one call at a time; "
                             "compute or store it first")
        if calls.count > before:
            array = sample = _computed(array[(slice(None),) * len(axes)])
        super().__init__(name, array, axes, sample, writes=False)
        if like and set(axes) - set("YX"):
            self.shape = tuple(self.lengths.get(*item) for item in zip(ORDER, like))
        # netCDF4 can be told to give a mask only with the pieces that need one.
        self.has_mask = np.ma.isMaskedArray(sample) or (library_of(array) == "netCDF4"
                                                        and bool(array.mask))

    def read(self, begin: Sequence[int], end: Sequence[int]) -> tuple[np.ndarray, Any]:
        piece, size = self.piece(begin, end), np.subtract(end, begin)
        if not (piece.dtype.kind == self.dtype.kind == "f" or np.can_cast(piece.dtype, self.dtype)):
            raise ValueError(f"the {self.name} gave {self.own_type} at first, and {piece.dtype} "
                             "later; convert it to one type")
        if not self.has_mask and np.ma.is_masked(piece):
            if self.dtype.kind != "f":
                raise ValueError(f"only some pieces of the {self.name} have a mask; load it as "
                                 "one masked array")
            piece = piece.filled(np.nan)
        masked = self.has_mask and _bytes(np.broadcast_to(np.ma.getmask(piece), size), bool)
        return _bytes(np.broadcast_to(np.asarray(piece), size), self.dtype), masked


class Output(_Adapter):
    """Pixels that are masked in `kept` stay so, and with `keeps_values` get its values."""

    def __init__(self, array: Any, axes: str, kept: Input | None, keeps_values: bool) -> None:
        try:
            sample, is_readable = _first_sample(array), True
        except Exception:
            sample, is_readable = array, False
        super().__init__("output", array, axes, sample, writes=True)
        self.is_readable = is_readable
        self.is_packed = self.own_type.kind == "f" and np.dtype(array.dtype).kind in "iu"
        self.kept = kept
        self.keeps_values = keeps_values
        self.sharing = core.Sharing.none
        if np.ma.isMaskedArray(array):
            # It may be the image's.
            array.unshare_mask()
            array.mask = np.ma.getmaskarray(array)

    def read(self, begin: Sequence[int], end: Sequence[int]) -> tuple[np.ndarray, None]:
        return _bytes(np.asarray(self.piece(begin, end)), self.dtype), None

    def write(self, begin: Sequence[int], end: Sequence[int], samples: bytearray) -> None:
        values = np.frombuffer(samples, self.dtype).reshape(np.subtract(end, begin))
        if self.own_type.kind in "iu" and self.dtype.kind == "f":
            limits = np.iinfo(self.own_type)
            values = np.rint(np.nan_to_num(values)).clip(limits.min, np.nextafter(limits.max, 0))
        values = with_axes(values.astype(self.own_type, copy=False), self.axes)
        masked: Any = False
        if self.kept is not None:
            original = with_axes(self.kept.piece(begin, end), self.axes)
            masked = np.ma.getmaskarray(original)
            np.copyto(values, np.asarray(original), "unsafe", masked & self.keeps_values)
        index = index_of(self.axes, begin, end)
        if np.ma.isMaskedArray(self.array):
            self.array.data[index], self.array.mask[index] = values, masked
        elif self.is_packed:
            self._pack(index, np.ma.MaskedArray(np.nan_to_num(values), masked | np.isnan(values)))
        elif library_of(self.array) == "netCDF4":
            self.array[index] = np.ma.MaskedArray(values, masked)
        else:
            self.array[index] = values

    def _pack(self, index: tuple[slice, ...], values: Any) -> None:
        """Values that its integers cannot hold would wrap around."""
        self.array[index] = values
        error = abs(np.asarray(self.array[index]) - values)
        step = abs(getattr(self.array, "scale_factor", 1))
        if np.ma.filled(error > step + 1e-6 * abs(values), False).any():
            raise ValueError(f"out is packed as {self.array.dtype}, and cannot hold values from "
                             f"{values.min():g} to {values.max():g}; give it a wider scale_factor")

    def flush(self) -> None:
        flush(self.array)
