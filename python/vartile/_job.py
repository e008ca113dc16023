"""One call, from Python's arguments to the compiled job and back."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._arrays import Input, Output, calls, sliceable
from ._axes import axes_beside, image_axes, named_axes
from ._keywords import arguments_of, plain
from ._listener import Cancelled, Event, Listener, Progress, VartileWarning
from ._native import core
from ._stores import is_only_a_view, library_of, share_samples, sharing_of, unlabelled


def _dims(array: Any) -> tuple[Any, ...]:
    return tuple(getattr(array, "dims", ())) if library_of(array) == "xarray" else ()


def _axes_like(array: Any, image: Any, axes: str) -> str | None:
    """Of an xarray whose dims are among the image's, in any order."""
    letters = dict(zip(_dims(image), axes))
    if _dims(array) and set(_dims(array)) <= set(letters):
        return "".join(letters[name] for name in _dims(array))
    return None


def _checked_output(out: Any, axes: str, inputs: dict[str, Input]) -> Any:
    array = unlabelled(out)
    if not all(hasattr(array, name) for name in ("shape", "dtype", "__setitem__")):
        raise ValueError("out must be an array that can be assigned by slices")
    image = inputs["image"]
    if len(array.shape) != len(axes) or dict(zip(axes, array.shape)) != image.lengths:
        raise ValueError(f"out has the shape {array.shape}, but the image has {image.array.shape}")
    if isinstance(array, np.ndarray) and not array.flags.writeable:
        raise ValueError("out is read-only")
    if is_only_a_view(array):
        raise ValueError("out is a lazy view of a store, which would never get the result; give "
                         "the store's own array")
    for name, source in inputs.items():
        if share_samples(array, source.array):
            raise ValueError(f"out overlaps the {name}, which is still read while it is written")
    return np.asarray(array) if isinstance(array, np.matrix) else array


def result_type(command: str, keywords: dict[str, Any], own_type: np.dtype) -> np.dtype:
    usual: Any = own_type if command != "segment" else "f4" if keywords.get("soft") else "u1"
    asked = plain("output_type", keywords.get("output_type")) or b"same"
    return np.dtype(usual if asked == b"same" else asked.decode())


def _new_output(command: str, keywords: dict[str, Any], image: Input) -> np.ndarray:
    result = np.empty(image.array.shape, result_type(command, keywords, image.own_type))
    if not image.has_mask:
        return result
    keeps_fill = np.ma.isMaskedArray(image.array) and result.dtype == image.own_type
    return np.ma.MaskedArray(result, fill_value=image.array.fill_value if keeps_fill else None)


def _image_axes(image: Any, shape: tuple[int, ...], axes: str | None, channel_axis: int | None,
                doubts: list[str]) -> str:
    if axes is None and channel_axis is None:
        axes = named_axes(_dims(image))
        if axes is None and len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) > 4:
            doubts.append(f"an array of the shape {shape} is taken for a volume; give "
                          "channel_axis=-1 if it is a colour picture, and else axes='ZYX'")
    return image_axes(len(shape), axes, channel_axis)


def _inputs(image: Any, axes: str, keywords: dict[str, Any], may_load: bool) -> dict[str, Input]:
    inputs = {"image": Input("image", sliceable(image), axes, may_load)}
    for name in "psf", "mask", "reference":
        given = keywords.get(name)
        if given is not None and not isinstance(given, (str, os.PathLike)):
            array = sliceable(given)
            own_axes = _axes_like(given, image, axes) or axes_beside(name, len(array.shape), axes)
            inputs[name] = Input(name, array, own_axes, may_load or name == "psf",
                                 inputs["image"].shape if name == "mask" else ())
    return inputs


def _output(command: str, out: Any, axes: str, keywords: dict[str, Any],
            inputs: dict[str, Input]) -> Output:
    image = inputs["image"]
    array = (_new_output(command, keywords, image) if out is None else
             _checked_output(out, axes, inputs))
    fills = command in ("inpaint", "segment") and not keywords.get("skip_nodata")
    return Output(array, axes, image if image.has_mask and not fills else None,
                  keeps_values=command != "segment")


def _result(output: Output, image: Input) -> np.ndarray:
    result = output.array
    if not np.ma.isMaskedArray(result) or result.mask.any():
        return result
    return result.shrink_mask() if np.ma.isMaskedArray(image.array) else result.data


@contextmanager
def _on_all_ranks(comm: Any) -> Iterator[None]:
    """What fails on one fails on the others too, which would otherwise wait for it."""
    try:
        yield
    except Exception as error:
        if comm is not None:
            comm.allgather(f"on rank {comm.Get_rank()}: {error}")
        raise
    for failure in comm.allgather(None) if comm is not None else []:
        if failure:
            raise ValueError(failure)


def run(command: str, image: Any, *, channel_axis: int | None = None, axes: str | None = None,
        out: Any = None, full_output: bool = False, comm: Any = None,
        progress: Callable[[Progress], object] | bool | None = None, cancel: Event | None = None,
        resume: str | os.PathLike | None = None, quiet: bool = True, **keywords: Any) -> Any:
    calls.count += 1
    is_root = comm is None or comm.Get_rank() == 0
    if comm is not None and (comm.Get_size() == 1 or keywords.get("no_mpi")):
        comm = None
    doubts: list[str] = []
    with _on_all_ranks(comm):
        if keywords.get("compress") is not None:
            raise ValueError("compress is for files; give the array of out a codec of its own")
        if resume and (out is None or not isinstance(resume, (str, os.PathLike))):
            raise ValueError("resume takes the path of a folder for the job's state, and needs an "
                             "out that outlasts the job")
        image = image if _dims(image) else sliceable(image)
        axes = _image_axes(image, tuple(image.shape), axes, channel_axis, doubts)
        inputs = _inputs(image, axes, keywords, may_load=out is None)
        if keywords.get("volume", ...) is ...:
            keywords["volume"] = inputs["image"].shape[2] > 1
        by_name = {name: name for name in inputs if name != "image"}
        arguments = arguments_of(command, keywords | by_name | {"resume": bool(resume)})
        output = _output(command, out, _axes_like(out, image, axes) or axes, keywords, inputs)
    if comm is not None:
        output.sharing = sharing_of(output.array, comm)

    listener = Listener(command, progress if is_root or callable(progress) else False, cancel,
                        bool(quiet))
    try:
        report = core.solve(command, arguments, inputs | {"out": output}, listener,
                            None if comm is None else comm.py2f(), os.fsencode(resume or ""))
    except core.Cancelled as error:
        raise Cancelled(str(error)) from None
    finally:
        listener.close()
    for line in doubts * is_root + listener.warnings:
        warnings.warn(line, VartileWarning, stacklevel=3)

    report["warnings"][:0] = doubts
    stated = {name: value for name, value in report["settings"].items() if name not in inputs}
    report["settings"] = {"volume": False} | stated | {"axes": axes}
    result = _result(output, inputs["image"]) if out is None else out
    return (result, report) if full_output else result
