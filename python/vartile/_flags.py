"""Keywords as the program's flags. The program alone knows which there are, and what they mean."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

_SEPARATORS = {"bounds": ":", "range": ":", "tiles": "x", "size": "x"}
_WORDS = {"precision": {"float32": "float", "float64": "double"}}


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _spell(name: str, value: Any) -> str:
    if _is_list(value):
        has_pairs = any(_is_list(item) for item in value)
        separator = "," if has_pairs else _SEPARATORS.get(name, ",")
        return separator.join(_spell(name, item) for item in value)
    if value is None or (name == "bounds" and value in (-np.inf, np.inf)):
        return ""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, (type, np.dtype)):
        word = np.dtype(value).name
        return _WORDS.get(name, {}).get(word, word)
    return str(value.item() if isinstance(value, (np.generic, np.ndarray)) else value)


def flags_of(keywords: Mapping[str, Any]) -> list[tuple[str, str]]:
    flags = []
    for name, value in keywords.items():
        is_switch = isinstance(value, (bool, np.bool_))
        if value is not None and (value if is_switch else True):
            flags.append(("--" + name.replace("_", "-"), "" if is_switch else _spell(name, value)))
    return flags
