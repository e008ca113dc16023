"""Anything that can be sliced, as the compiled module reads and writes it.

It asks for boxes from `begin` to `end`, whose first axis counts pages: one for each time, channel
and slice, in that order. It gets them as bytes, with the columns of a row side by side.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._axes import ORDER, as_slices, index_of

_MOST_CACHED_BYTES = 1 << 24


def sliceable(array: Any) -> Any:
    is_array = all(hasattr(array, name) for name in ("shape", "__getitem__"))
    if is_array and isinstance(getattr(array, "dtype", None), np.dtype):
        return np.asarray(array) if isinstance(array, np.matrix) else array
    return np.asarray(array)


def stored_type(name: str, dtype: np.dtype) -> np.dtype:
    """The nearest type that files can have."""
    if dtype.kind not in "biuf":
        raise ValueError(f"the {name} must hold real numbers, not {dtype}")
    return np.dtype(np.float64) if dtype.itemsize >= 8 else dtype.newbyteorder("=")


def _has_rows_of(piece: np.ndarray, dtype: np.dtype) -> bool:
    return piece.dtype == dtype and piece.strides[-1] == dtype.itemsize


def _computed(piece: Any) -> Any:
    if not hasattr(piece, "dask"):
        return np.asanyarray(piece)
    from dask.base import get_scheduler

    # On another thread, a task that calls vartile would wait for this very call.
    return np.asanyarray(piece.compute(scheduler=get_scheduler() or "synchronous"))


class _Pages:
    def __init__(self, name: str, array: Any, axes: str) -> None:
        self.array = array
        self.axes = axes
        self.lengths = dict(zip(axes, array.shape))
        self.shape = tuple(self.lengths.get(letter, 1) for letter in ORDER)
        self.dtype = stored_type(name, array.dtype)
        self.sample_type = (("u", 1) if self.dtype.kind == "b"
                            else (self.dtype.kind, 8 * self.dtype.itemsize))
        chunks = (getattr(array, "shards", None) or getattr(array, "chunksize", None)
                  or getattr(array, "chunks", None))
        self.chunks = dict(zip(axes, chunks)) if isinstance(chunks, tuple) else {}

    def box(self, begin: Sequence[int], end: Sequence[int]) -> dict[str, slice]:
        """As far as the pages belong to the time and channel of the first."""
        stack, first = divmod(begin[0], self.shape[2])
        time, channel = divmod(stack, self.shape[1])
        return {"T": slice(time, time + 1), "C": slice(channel, channel + 1),
                "Z": slice(first, min(first + end[0] - begin[0], self.shape[2])),
                "Y": slice(begin[1], end[1]), "X": slice(begin[2], end[2])}


class Input(_Pages):
    """`like` is the shape over whose times, channels and slices a smaller array is repeated."""

    def __init__(self, name: str, array: Any, axes: str, like: Sequence[int] = ()) -> None:
        super().__init__(name, array, axes)
        if like and set(axes) - set("YX"):
            self.shape = tuple(self.lengths.get(*item) for item in zip(ORDER, like))
        self.in_memory = isinstance(array, np.ndarray)
        self.is_masked = np.ma.isMaskedArray(
            array if self.in_memory else _computed(array[(slice(0, 1),) * len(axes)]))
        self.cached_box: dict[str, slice] = {}
        self.cached: Any = None

    def piece(self, box: dict[str, slice]) -> Any:
        return as_slices(_computed(self.array[index_of(self.axes, box)]), self.axes)

    def samples(self, begin: Sequence[int], end: Sequence[int]) -> np.ndarray:
        plane = np.asarray(self._plane(begin, end))
        if not _has_rows_of(plane, self.dtype):
            plane = plane.astype(self.dtype, order="C")
        return plane.view(np.uint8)

    def validity(self, begin: Sequence[int], end: Sequence[int]) -> np.ndarray:
        masked = np.ma.getmaskarray(self._plane(begin, end))
        return np.logical_not(masked, order="C").view(np.uint8)

    def _plane(self, begin: Sequence[int], end: Sequence[int]) -> Any:
        """Of the first page. A store gives the next ones too, which would cost it as much again."""
        box = self.box(begin, end)
        first = box["Z"].start
        if self.in_memory or "Z" not in self.axes:
            return self.piece(box | {"Z": slice(first, first + 1)})
        held = self.cached_box
        if box | {"Z": held.get("Z")} != held or not held["Z"].start <= first < held["Z"].stop:
            plane_bytes = (end[1] - begin[1]) * (end[2] - begin[2]) * self.array.dtype.itemsize
            depth = self.chunks.get("Z", 1)
            stop = first + max(_MOST_CACHED_BYTES // plane_bytes // depth, 1) * depth
            self.cached_box = box | {"Z": slice(first, min(stop // depth * depth, box["Z"].stop))}
            self.cached = None
            self.cached = self.piece(self.cached_box)
        plane = self.cached[first - self.cached_box["Z"].start][np.newaxis]
        if first + 1 == self.cached_box["Z"].stop and not self.is_masked:
            self.cached_box, self.cached = {}, None
        return plane


class Output(_Pages):
    """Pixels that are masked in `kept` get its values."""

    def __init__(self, array: Any, axes: str, kept: Input | None) -> None:
        super().__init__("output", array, axes)
        self.kept = kept
        is_own = hasattr(array, "dask") or (isinstance(array, np.ndarray)
                                            and not isinstance(array, np.memmap))
        self.chunk = None if is_own else tuple(self.chunks.get(letter, 1) for letter in "TCZY")
        self.can_flush = hasattr(array, "flush")
        self.lent: Any = None

    def borrow(self, begin: Sequence[int], end: Sequence[int]) -> np.ndarray:
        box = self.box(begin, end)
        index = index_of(self.axes, box)
        if isinstance(self.array, np.ndarray):
            own = as_slices(np.asarray(self.array)[index], self.axes)
            if _has_rows_of(own, self.dtype):
                self.lent = box, own, False
                return own.view(np.uint8)
        copy = np.empty(np.subtract(end, begin), self.dtype)
        self.lent = box, copy, True
        return copy.view(np.uint8)

    def give_back(self) -> None:
        (box, values, is_copy), self.lent = self.lent, None
        if self.kept is not None:
            original = self.kept.piece(box)
            np.copyto(values, np.asarray(original), "unsafe", np.ma.getmaskarray(original))
        if not is_copy:
            return
        if self.array.dtype.kind in "iu" and self.dtype.kind == "f":
            limits = np.iinfo(self.array.dtype)
            values = np.rint(np.nan_to_num(values)).clip(limits.min, np.nextafter(limits.max, 0))
        padded = values[np.newaxis, np.newaxis]
        lacking = tuple(place for place, letter in enumerate(ORDER) if letter not in self.axes)
        letters = [letter for letter in ORDER if letter in self.axes]
        self.array[index_of(self.axes, box)] = padded.squeeze(lacking).transpose(
            [letters.index(letter) for letter in self.axes]).astype(self.array.dtype, copy=False)

    def flush(self) -> None:
        self.array.flush()
