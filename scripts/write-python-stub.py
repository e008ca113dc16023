#!/usr/bin/env python3
"""Prints python/vartile/_signatures.pyi, which shows editors and mypy the functions' keywords.

Usage: PYTHONPATH=build/python scripts/write-python-stub.py >python/vartile/_signatures.pyi
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any

import vartile

HEADER = '''\
# Written by scripts/write-python-stub.py, from src/api/setting_table.cpp and _keywords.py.

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._listener import Event, Progress
from ._report import Report

class Sliceable(Protocol):
    @property
    def shape(self) -> Any: ...
    @property
    def __getitem__(self) -> Any: ...

_Value = TypeVar("_Value")
PerChannel: TypeAlias = _Value | Sequence[_Value] | NDArray[Any]
Image: TypeAlias = ArrayLike | Sliceable'''


def overload(function: Callable[..., Any], full_output: str, result: str) -> str:
    lines = [f"def {function.__name__}("]
    words: list[str] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "" if parameter.default is parameter.empty else " = ..."
        words.append(f"{name}: " + (full_output if name == "full_output" else
                                    parameter.annotation + default))
    for word in words:
        if len(lines) == 1 or len(lines[-1]) + len(word) > 98:
            lines.append("   ")
        lines[-1] += f" {word},"
    return "\n".join(["@overload", *lines, f") -> {result}:"])


def main() -> None:
    print(HEADER)
    for name in "restore", "denoise", "deblur", "inpaint", "segment":
        function = getattr(vartile, name)
        text = function.__doc__.partition("\n\nReturns")[0]
        text = re.sub(r"^(\w+)\n    ", r"\1: ", text, flags=re.MULTILINE)
        print("\n" + overload(function, "Literal[False] = ...", "NDArray[Any]"))
        print(textwrap.indent(f'"""{text}\n"""', "    "))
        print(overload(function, "Literal[True]", "tuple[NDArray[Any], Report]"), "...")


if __name__ == "__main__":
    main()
