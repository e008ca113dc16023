"""Samples that lie raw in a file, and the pieces in which a large array is copied."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass
class Mapped:
    """Is mapped anew for each access, since all that a mapping touched counts as memory in use."""

    path: Path
    dtype: np.dtype
    shape: tuple[int, ...]
    offset: int = 0

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.array(np.memmap(self.path, self.dtype, "r", self.offset, self.shape)[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        np.memmap(self.path, self.dtype, "r+", self.offset, self.shape)[index] = values

    def flush(self) -> None:
        sync(self.path)


def sync(path: Path) -> None:
    with open(path, "rb") as file:
        os.fsync(file.fileno())


def pieces(shape: Sequence[int], chunk: Sequence[int] | None = None) -> Iterator[tuple[slice, ...]]:
    """Whole chunks, some millions of samples at a time. Without chunks they are in C's order."""
    size = list(chunk or [1] * len(shape))
    for axis in reversed(range(len(shape))):
        size[axis] *= max(2**21 // math.prod(size), 1)
        if size[axis] < shape[axis]:
            break
        size[axis] = shape[axis]
    return itertools.product(*([slice(at, min(at + step, length)) for at in range(0, length, step)]
                               for length, step in zip(shape, size)))
