"""A command line that names a file which the program cannot take by itself."""

import logging
import os
import shlex
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any, TextIO

import numpy as np

from .._arrays import Input, Output
from .._axes import ORDER
from .._job import result_type
from .._keywords import arguments_of, pixel_keywords
from .._listener import Listener
from .._native import core
from .draft import Draft
from .files import VENDORS, File, file_named
from .picture import Picture

_TIFF_ENDINGS = ".tif", ".tiff", ".btf", ".tf8"


class _Stopped(BaseException):
    pass


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """A signal that would end the process at once first unwinds the stack."""
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
               if signal.getsignal(number) == signal.SIG_DFL]

    def handle(handler: Any) -> None:
        for number in numbers:
            signal.signal(number, handler)

    def stop(number: int, frame: Any) -> None:
        handle(signal.SIG_IGN)
        raise _Stopped(number)

    handle(stop)
    try:
        yield
    except _Stopped as stopped:
        handle(signal.SIG_DFL)
        signal.raise_signal(stopped.args[0])
    finally:
        handle(signal.SIG_DFL)


class _Console(Listener):
    """Speaks as the program does."""

    spells_flags = True

    def __init__(self, command: str, quiet: bool) -> None:
        super().__init__(command, False if quiet else None, quiet=quiet)
        self.names: dict[str, str] = {}
        """The job knows an array by its role only, and the user by its file."""

    def named(self, line: str) -> str:
        for role, name in self.names.items():
            line = line.replace(f"'{role}'", f"'{name}'")
            line = line.replace(f"--{role} {role}", f"--{role} {shlex.quote(name)}")
        return line

    def say(self, line: str) -> None:
        self._print(line, sys.stdout)

    def warn(self, line: str) -> None:
        self._print(f"vartile: warning: {line}", sys.stderr)

    def _print(self, line: str, stream: TextIO) -> None:
        # A closed pipe should not cost the result.
        with suppress(BrokenPipeError):
            os.write(stream.fileno(), os.fsencode(self.named(line) + "\n"))


class _FileInput(Input):
    def __init__(self, role: str, file: File, picture: Picture, like: Sequence[int]) -> None:
        self.file = file
        with file.blamed("read"):
            super().__init__(role, picture.array, picture.axes, True, like)

    def read(self, begin: Sequence[int], end: Sequence[int]) -> tuple[np.ndarray, Any]:
        with self.file.blamed("read"):
            return super().read(begin, end)


class Command:
    def __init__(self, name: str, source: str, target: str, keywords: dict[str, Any]) -> None:
        self.name = name
        self.keywords = keywords
        names = {"image": source} | {role: keywords.get(role) for role in pixel_keywords(name)}
        self.inputs = {role: file_named(name, True) for role, name in names.items() if name}
        self.target = file_named(target, False)
        self.needs_python = any(file.extra for file in (*self.inputs.values(), self.target))
        self.console = _Console(name, "quiet" in keywords)

    def run(self) -> None:
        # What the libraries have to say is either part of an error, or for programmers.
        logging.disable()
        with _ending_tidily(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.name == "info":
                self._show(self.inputs["image"])
            elif self.name in ("degrade", "phantom", "psf"):
                raise ValueError(f"{self.name} takes only the program's own formats; use a .tif")
            else:
                self._solve()

    def _read(self, file: File) -> Picture:
        picture = file.read()
        for line in picture.warnings:
            self.console.warn(f"'{file.name}': {line}")
        return picture

    def _show(self, file: File) -> None:
        picture = self._read(file)
        axes = picture.long_axes()
        space = axes.lstrip("TC")
        fields = {"size": f"{' x '.join(str(picture.length(axis)) for axis in axes)} ({axes})",
                  "type": picture.dtype.name, "channels": ", ".join(picture.channels)}
        if voxel := picture.voxel(space):
            fields["spacing"] = (f"{','.join(f'{step:g}' for step in voxel)} ({','.join(space)})"
                                 + " micrometres" * bool(picture.unit))
        self.console.say(f"{file.name}: {file.format}" + "".join(
            f"\n  {name:<10}{value}" for name, value in fields.items() if value))

    def _solve(self) -> None:
        source, target = self.inputs["image"], self.target
        paths = {role: file.path for role, file in self.inputs.items() if role != "image"}
        core.check_text_files(arguments_of(self.name, self.keywords | paths),
                              os.fsencode(source.path), os.fsencode(target.path))
        image = self._read(source)
        pixels = self._adapters(image)
        keywords = self.keywords | {role: role for role in pixels if role != "image"}
        if source.extra and "spacing" not in keywords:
            keywords["spacing"] = self._spacing(image)
        # The program's own writer would know nothing of the axes and the voxel size.
        if source.extra and not target.extra and target.name.lower().endswith(_TIFF_ENDINGS):
            target = target._replace(extra="tiff")
        if target.extra:
            return self._solve_into_draft(image, target, keywords, pixels)
        if source.extra and (image.step or set(image.long_axes()) & set("TC")):
            self.console.warn(f"'{target.name}' leaves out the axes and the voxel size; write one "
                              "TIFF to keep them")
        self._run_job(keywords, pixels | {"out": os.fsencode(target.name)})

    def _adapters(self, image: Picture) -> dict[str, Any]:
        adapters: dict[str, Any] = {"image": os.fsencode(self.inputs["image"].name)}
        for role, file in self.inputs.items():
            picture = image if role == "image" else self._read(file) if file.extra else None
            if picture and file.extra:
                like = [image.length(axis) for axis in ORDER] if role == "mask" else []
                adapters[role] = _FileInput(role, file, picture, like)
                self.console.names[role] = file.name
            if role == "psf" and file.path.exists() and (file.extra or self.inputs["image"].extra):
                self._compare_voxels(picture or file.read(), image)
        return adapters

    def _compare_voxels(self, psf: Picture, image: Picture) -> None:
        space = psf.long_axes().lstrip("TC")
        own, wanted = psf.voxel(space), image.voxel(space)
        if psf.unit and image.unit and own and wanted and not np.allclose(own, wanted, 0.02, 0):
            self.console.warn(f"the PSF has voxels of {own} micrometres and the image of {wanted}, "
                              "but only between TIFFs is it resampled; give one with the image's")

    def _spacing(self, image: Picture) -> list[float] | None:
        """As for a TIFF, the voxel size counts in a volume, and for a computed PSF."""
        is_volume = "volume" in self.keywords and image.length("Z") > 1
        if core.names_optics(arguments_of(self.name, self.keywords)):
            return image.voxel("ZYX" if is_volume else "YX", 1e3) if image.unit else None
        return image.voxel("ZYX", 1 / (image.unit or 1)) if is_volume else None

    def _solve_into_draft(self, image: Picture, target: File, keywords: dict[str, Any],
                          pixels: dict[str, Any]) -> None:
        source, draft = self.inputs["image"], Draft(target.path)
        result = replace(image, dtype=result_type(self.name, keywords, image.dtype),
                         is_mask=self.name == "segment", codec=keywords.pop("compress", None),
                         header=image.header if source.extra == target.extra else None)
        with ExitStack() as stack:
            with target.blamed("write"):
                if not source.extra and not image.header["is_array"]:
                    raise ValueError(f"the pages of '{source.name}' have alpha, differ in size, or "
                                     "hold slices as colours; write a TIFF")
                axes = _layout(result, target)
                stack.enter_context(draft.claimed())
                is_copied = target.extra == "hdf5" and target.path.exists()
                samples = draft.samples(tuple(map(image.length, axes)), result.dtype,
                                        target.path.stat().st_size if is_copied else 0)
            if source.extra != target.extra:
                self._warn_of_losses(image, target)
            self._run_job(keywords, pixels | {"out": Output(samples, axes, None, False)},
                          str(draft.state))
            with target.blamed("write", RuntimeError):
                target.module().write(replace(result, array=samples, axes=axes), target, draft.path)
                draft.publish()

    def _warn_of_losses(self, image: Picture, target: File) -> None:
        has = {"origin": any(image.origin.values()), "time step": "T" in image.step and
               image.length("T") > 1, "channel names": len(image.channels) > 1}
        lost = image.particulars + [name for name in has
                                    if has[name] and name not in target.module().KEEPS]
        if lost:
            remedy = "the input's format" if image.particulars else "OME-Zarr"
            self.console.warn(f"'{target.name}' leaves out the {', '.join(lost)}; write {remedy} "
                              "to keep all")

    def _run_job(self, keywords: dict[str, Any], pixels: dict[str, Any], state: str = "") -> None:
        try:
            core.solve(self.name, arguments_of(self.name, keywords), pixels, self.console, None,
                       os.fsencode(state))
        except ValueError as error:
            raise ValueError(self.console.named(str(error))) from None
        finally:
            self.console.close()


def _layout(result: Picture, target: File) -> str:
    if target.extra in VENDORS:
        raise ValueError(f"{target.format} is only read; write .ome.zarr or .ome.tif")
    target.check_part()
    module = target.module()
    if target.extra != "zarr" and target.path.exists() and not target.path.is_file():
        raise ValueError("it is not a regular file")
    if result.codec not in (None, "none", *module.CODECS):
        raise ValueError(f"for {target.format}, --compress takes only "
                         + ", ".join(["none", *module.CODECS]))
    return str(module.layout(result, target))
