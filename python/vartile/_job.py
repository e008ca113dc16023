"""One call, from Python's arguments to the compiled job and back."""

import json
import os
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Input, Output, sliceable
from ._axes import axes_beside, image_axes
from ._flags import flags_of
from ._listener import Listener, Progress, VartileWarning
from ._native import core


def _check_output(out: Any, image: Any) -> None:
    if not all(hasattr(out, name) for name in ("shape", "dtype", "__setitem__")):
        raise ValueError("out must be an array that can be assigned by slices")
    if tuple(out.shape) != tuple(image.shape):
        raise ValueError(f"out has the shape {out.shape}, but the image has {image.shape}")
    in_memory = isinstance(out, np.ndarray)
    if in_memory and not out.flags.writeable:
        raise ValueError("out is read-only")
    if out is image or (in_memory and isinstance(image, np.ndarray)
                        and np.may_share_memory(out, image, 1000)):
        raise ValueError("out overlaps the image, which is still read while it is written")


def _new_output(command: str, flags: list[tuple[str, str]], image: Any) -> np.ndarray:
    may_differ = command == "segment" or any(name == "--output-type" for name, _ in flags)
    kind, bits = core.written_type(command, flags) if may_differ else ("", 0)
    return np.empty(image.shape, f"{kind}{bits // 8}" if kind else image.dtype)


def run(command: str, image: Any, *, channel_axis: int | None = None, axes: str | None = None,
        out: Any = None, full_output: bool = False, comm: Any = None,
        progress: Callable[[Progress], object] | bool | None = None,
        resume: str | os.PathLike | None = None, **keywords: Any) -> Any:
    image = sliceable(image)
    axes = image_axes(len(image.shape), axes, channel_axis)
    arrays = {"image": Input("image", image, axes)}
    for name in "psf", "mask", "reference":
        if keywords.get(name) is not None and not isinstance(keywords[name], (str, os.PathLike)):
            array, keywords[name] = sliceable(keywords[name]), name
            arrays[name] = Input(name, array, axes_beside(name, len(array.shape), axes),
                                 arrays["image"].shape if name == "mask" else ())
    if keywords.get("compress") is not None:
        raise ValueError("compress is for files; give the array of out a codec of its own")
    if resume and (out is None or not isinstance(resume, (str, os.PathLike))):
        raise ValueError("resume takes the path of a folder for the job's state, and needs an out "
                         "that outlasts the job")
    has_slices = arrays["image"].shape[2] > 1
    flags = flags_of({"volume": has_slices, "quiet": True, "resume": bool(resume)} | keywords)

    if out is not None:
        _check_output(out, image)
    result = _new_output(command, flags, image) if out is None else out
    fills = command in ("inpaint", "segment") and not keywords.get("skip_nodata")
    keeps_mask = arrays["image"].is_masked and not fills
    output = Output(result, axes, arrays["image"] if keeps_mask and command != "segment" else None)
    is_root = comm is None or comm.Get_rank() == 0
    is_shared = comm is not None and comm.Get_size() > 1 and not keywords.get("no_mpi")
    listener = Listener(command, progress if is_root or callable(progress) else False)
    try:
        report = core.solve(command, flags, arrays, output, listener,
                            comm.py2f() if is_shared else None, os.fsdecode(resume or ""),
                            full_output)
    finally:
        listener.close()
    for line in listener.warnings:
        warnings.warn(line, VartileWarning, stacklevel=3)
    if out is None and np.ma.isMaskedArray(image):
        mask = np.ma.getmask(image) if keeps_mask else np.ma.nomask
        fill_value = image.fill_value if result.dtype == image.dtype else None
        result = np.ma.MaskedArray(result, mask.copy(), fill_value=fill_value)
    return (result, json.loads(report)) if full_output else result
