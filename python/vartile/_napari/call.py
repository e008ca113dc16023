"""One call of the package on a layer's data, for the whole or for a preview."""

import math
import os
import tempfile
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Input
from .._axes import axes_beside
from .._job import result_type, run
from .._keywords import arguments_of, keywords_of
from .._listener import VartileWarning
from .._native import core
from .._report import Report

Region = tuple[slice, ...]

# The panel shows them, from the report.
warnings.filterwarnings("ignore", category=VartileWarning, module=r"vartile\._napari\.")


@dataclass(frozen=True)
class Call:
    command: str
    image: Any
    axes: str
    keywords: dict[str, Any]

    @property
    def arrays(self) -> dict[str, Any]:
        return {name: value for name, value in self.keywords.items() if hasattr(value, "shape")}

    @property
    def deconvolves(self) -> bool:
        texts = {name: value for name, value in self.keywords.items() if name not in self.arrays}
        return "psf" in self.arrays or bool(core.names_optics(arguments_of(self.command, texts)))

    def run(self, **more: Any) -> tuple[Any, Report]:
        return run(self.command, self.image, axes=self.axes, full_output=True,
                   **self.keywords | more)

    def run_whole(self, **more: Any) -> tuple[Any, Report]:
        """A lazy image may be larger than memory, so its result goes to an unnamed file."""
        # The user may go on painting.
        if type(mask := self.keywords.get("mask")) is np.ndarray:
            more["mask"] = np.array(mask)
        if isinstance(self.image, np.ndarray) and not isinstance(self.image, np.memmap):
            return self.run(**more)
        own_type = Input("image", self.image, self.axes, may_load=False).own_type
        dtype = result_type(self.command, self.keywords, own_type)
        with tempfile.TemporaryFile() as file:
            try:
                os.posix_fallocate(file.fileno(), 0, math.prod(self.image.shape) * dtype.itemsize)
            except OSError as error:
                raise ValueError(f"the result cannot be kept in {tempfile.gettempdir()}: "
                                 f"{error.strerror}; set TMPDIR to another folder") from None
            out = np.memmap(file, dtype, "r+", shape=self.image.shape)
        return self.run(out=out, **more)

    def within(self, region: Region) -> "Call":
        """Reads that part of the image and of its mask."""
        keywords = dict(self.keywords)
        if (mask := keywords.get("mask")) is not None:
            own = [self.axes.index(axis) for axis in axes_beside("mask", mask.ndim, self.axes)]
            if tuple(mask.shape) != tuple(self.image.shape[axis] for axis in own):
                raise ValueError(f"the mask has the shape {mask.shape}, but the image has "
                                 f"{self.image.shape}")
            keywords["mask"] = np.array(mask[tuple(region[axis] for axis in own)])
        return replace(self, image=np.asanyarray(self.image[region]), keywords=keywords)

    def with_model(self, report: Report, factor: float, is_explicit: bool) -> "Call":
        """With what `report` chose, and `factor` times its alpha. Unless it `is_explicit`, restore
        still looks for all that the report leaves out, and checks its result."""
        if "alpha" not in report["settings"]:
            return self
        command = report["command"][0] if is_explicit else self.command
        stated = report["settings"] | self.arrays
        if factor != 1:
            scaled = [float(f"{alpha * factor:.3g}") for alpha in np.ravel(stated["alpha"])]
            stated["alpha"] = scaled if len(scaled) > 1 else scaled[0]
        # Alpha holds for one data term only.
        if command == "restore":
            stated.setdefault("fidelity", "l2")
        keywords = {name: value for name, value in stated.items()
                    if name in keywords_of(command) and name != "axes"}
        return replace(self, command=command, keywords=keywords)


def code_of(report: Report, arrays: dict[str, str]) -> str:
    """The call that repeats a result. `arrays` has the code for the image and for other layers."""
    settings = {name: repr(value) for name, value in report["settings"].items()} | arrays
    words = [settings.pop("image"), *(f"{name}={value}" for name, value in settings.items())]
    return f"vartile.{report['command'][0]}({', '.join(words)})"
