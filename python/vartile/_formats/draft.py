"""An output until it is complete."""

import errno
import fcntl
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .._mapped import Mapped, sync


class Draft:
    """The solver writes raw samples, which a job can be resumed from, and from which any format
    can be written in its own order. All of it lies in a folder beside the target."""

    def __init__(self, target: Path) -> None:
        self.target = Path(os.path.realpath(target))
        self.folder = Path(f"{self.target}.vartile-state")
        self.state = self.folder / "job"
        self.path = self.folder / "draft" / target.name
        self._earlier = self.folder / "earlier"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        if self.target.exists() and not os.access(self.target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        self.folder.mkdir(exist_ok=True)
        lock = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            raise ValueError("another job is writing it") from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            self._clear()
            self.path.parent.mkdir()
            yield
        finally:
            self._clear()
            if not (self.state / "journal").exists():
                shutil.rmtree(self.folder, ignore_errors=True)
            os.close(lock)

    def samples(self, shape: tuple[int, ...], dtype: np.dtype, more_bytes: int) -> Mapped:
        """Those of a stopped job stay. A small disk shows now, and not after the solve."""
        path, size = self.folder / "samples", math.prod(shape) * dtype.itemsize
        with open(path, "ab") as file:
            free = shutil.disk_usage(path).free + 512 * path.stat().st_blocks
            if free < 2 * size + more_bytes:
                raise ValueError(f"it needs {(2 * size + more_bytes) / 2**20:.1f} MiB until it is "
                                 f"complete, but the disk has {free / 2**20:.1f} MiB free")
            os.posix_fallocate(file.fileno(), 0, size)
        return Mapped(path, dtype, shape)

    def publish(self) -> None:
        for path in self.path.parent.rglob("*"):
            if path.is_file():
                sync(path)
        if self.target.exists():
            shutil.copymode(self.target, self.path)
        # No folder can be renamed over another.
        if self.target.is_dir() and self.path.is_dir():
            self.target.rename(self._earlier)
        self.path.replace(self.target)

    def _clear(self) -> None:
        if self._earlier.exists() and not self.target.exists():
            self._earlier.rename(self.target)
        for folder in self.path.parent, self._earlier:
            shutil.rmtree(folder, ignore_errors=True)
