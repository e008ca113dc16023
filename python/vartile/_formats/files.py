"""Which format a name means, and its module."""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from .._native import core
from .picture import Picture

VENDORS = "czi", "nd2", "lif"


class File(NamedTuple):
    name: str
    path: Path
    format: str = "TIFF"
    extra: str | None = None
    """None for a file that the program reads or writes by itself."""
    part: str = ""
    """The dataset or scene of FILE:/PART."""

    def module(self) -> ModuleType:
        name = "vendor" if self.extra in VENDORS else self.extra
        return importlib.import_module(f".{name}", __package__)

    @contextmanager
    def blamed(self, verb: str, failure: type[Exception] = ValueError) -> Iterator[None]:
        """Libraries raise whatever a damaged file leads them to."""
        start = f"cannot {verb} '{self.name}': "
        try:
            yield
        except ImportError as error:
            raise ValueError(f"{start}{self.format} needs {error.name}: "
                             f"pip install 'vartile[{self.extra}]'") from None
        except MemoryError:
            raise
        except Exception as error:
            cause = getattr(error, "strerror", None) or " ".join(str(error).split())
            raise failure(start + (cause or type(error).__name__)) from None

    def read(self) -> Picture:
        if self.extra is None:
            return _described(self.name)
        with self.blamed("read"):
            self.path.stat()
            self.check_part()
            picture: Picture = self.module().read(self)
            return picture

    def check_part(self) -> None:
        if self.part and self.extra not in ("hdf5", *VENDORS):
            raise ValueError(f"{self.format} has no parts to choose; leave out ':/{self.part}'")


def file_named(name: str, is_input: bool) -> File:
    found = core.python_file_named(os.fsencode(name.rstrip("/")))
    if found is None or (is_input and _is_the_programs(name)):
        return File(name, Path(name))
    format_name, extra, path, part = found
    return File(name, Path(path), format_name, extra, part)


def _is_the_programs(name: str) -> bool:
    """It goes by the content, so a TIFF may have any ending."""
    try:
        return bool(core.describe(os.fsencode(name)))
    except ValueError:
        return False


def _described(name: str) -> Picture:
    """The program reads the pixels itself, so this array only has their shape and type."""
    facts = core.describe(os.fsencode(name))
    kind = facts["type"].rstrip("0123456789")
    bits = next(bits for bits in (8, 16, 32, 64) if bits >= int(facts["type"][len(kind):]))
    array = np.broadcast_to(np.zeros((), f"{kind}{bits}"), facts["shape"])
    has_unit = any(facts["voxel"])
    step = dict(zip("ZYX", facts["voxel"] if has_unit else facts["spacing"] or ()))
    particulars = (["georeferencing"] * facts["is_georeferenced"]
                   + ["marks of no-data"] * facts["has_no_data"])
    return Picture(array, "TCZYX", step, 1e6 if has_unit else None, header=facts,
                   particulars=particulars)
