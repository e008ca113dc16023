"""The keywords of each function: Python's own, and the settings that the compiled module lists."""

import difflib
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ._native import core

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Keyword(NamedTuple):
    type: str
    help: str
    default: Any = None


_OWN = {
    "channel_axis": Keyword("int | None", "the axis of the channels"),
    "axes": Keyword("str | None", "in place of that, a letter of T, C, Z, Y and X for each axis "
                    "(by an xarray's dims, or else a plane or volume)"),
    "out": Keyword("Any", "receives the result, in its own type; anything that can be assigned by "
                   "slices"),
    "full_output": Keyword("bool", "return the `Report` too", False),
    "progress": Keyword("Callable[[Progress], object] | bool | None",
                        "receives a `Progress`; or False for no tqdm bar"),
    "cancel": Keyword("Event | None", "a `threading.Event`; once it is set, the call raises "
                      "`Cancelled`"),
    "comm": Keyword("Any", "an mpi4py communicator, whose ranks all make this call and share its "
                    "work"),
}
# Settings that mean something else for arrays.
_CHANGED = {
    "volume": Keyword("bool", "False solves slices apart (True if there are several)", ...),
    "resume": Keyword("str | PathLike[str] | None", "a folder for the state of a long job, which "
                      "goes on from there if it was stopped; needs `out`"),
    "quiet": Keyword("bool", "False prints what was found and chosen", True),
    "no_mpi": Keyword("bool", "work alone, in spite of `comm`", False),
    "precision": Keyword("DTypeLike", "float32 or float64, for the kernels' arithmetic (float32)"),
}
_FOR_FILES = {"compress"}
_PRECISIONS = {"float32": "float", "float64": "double"}


def keywords_of(command: str) -> dict[str, Keyword]:
    settings = {}
    for name, kind, text, is_required, _ in core.keywords_of(command):
        has_none = not is_required and kind not in ("bool", "DTypeLike")
        if name not in _FOR_FILES:
            settings[name] = Keyword(kind + " | None" * has_none,
                                     text + "; or an array" * kind.endswith("Image"),
                                     False if kind == "bool" else None)
    return settings | _CHANGED | _OWN


def pixel_keywords(command: str) -> list[str]:
    """Those that take an image, such as `mask`."""
    return [name for name, kind, *_ in core.keywords_of(command) if kind.endswith("Image")]


class _Verbatim(str):
    def __repr__(self) -> str:
        return str(self)


def with_keywords(function: _Function) -> _Function:
    """Names all keywords in the signature and the docstring, before its examples."""
    keywords = keywords_of(function.__name__)
    leading = list(inspect.signature(function).parameters)[:-1]
    parameter = inspect.Parameter
    image = Keyword("Image", "anything with a shape that can be sliced, of any real type. NaN and "
                    "masked pixels are unknown. It is not changed", parameter.empty)
    keywords = {name: keywords.get(name, image) for name in leading} | keywords
    setattr(function, "__signature__", inspect.Signature([
        parameter(name, parameter.POSITIONAL_OR_KEYWORD if name in leading else
                  parameter.KEYWORD_ONLY, default=keyword.default,
                  annotation=_Verbatim(keyword.type)) for name, keyword in keywords.items()]))
    summary, mark, examples = inspect.cleandoc(function.__doc__ or "").partition(">>>")
    entries = "\n".join(f"{name}\n" + textwrap.indent(textwrap.fill(keyword.help, 88), "    ")
                        for name, keyword in keywords.items())
    function.__doc__ = (
        f"{summary}Parameters\n----------\n{entries}\n\n"
        "Returns\n-------\nAn array of the image's shape, or `out`; with `full_output`, that and "
        "the `Report`.\n\nRaises\n------\nValueError\n    For bad input.\n\n"
        f"Examples\n--------\n{mark}{examples}")
    return function


def plain(name: str, value: Any) -> Any:
    """As None, a bool, a number, bytes, or a list of those."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [plain(name, item) for item in value]
    if isinstance(value, (type, np.dtype)):
        value = np.dtype(value).name
    if value is None or isinstance(value, (bool, int, float)):
        return value
    text = os.fsdecode(value) if isinstance(value, (os.PathLike, bytes)) else str(value)
    return os.fsencode(_PRECISIONS.get(text, text) if name == "precision" else text)


def arguments_of(command: str, keywords: Mapping[str, Any]) -> Any:
    """None and False leave a setting out."""
    values = {name: plain(name, value) for name, value in keywords.items()}
    given = {name: value for name, value in values.items()
             if value is not None and value is not False}
    try:
        return core.Arguments(command, given)
    except ValueError as error:
        # The message is the program's, which scripts match. Python's spelling follows in a note.
        note = core.respelled(str(error))
        if str(error).startswith("unknown"):
            names = keywords_of(command)
            typed = next(name for name in given if name not in {*names, *_FOR_FILES})
            meant = difflib.get_close_matches(typed, names, 1)
            note = f"unknown keyword '{typed}'; " + (
                f"did you mean '{meant[0]}'?" if meant else f"see help(vartile.{command})")
            if not meant or f"'--{meant[0]}'" not in str(error):
                raise ValueError(note) from None
        if hasattr(error, "add_note"):
            error.add_note(f"In Python: {note}")
        raise
