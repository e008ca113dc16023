"""Loads the compiled module that suits the CPU."""

import importlib
import importlib.util
import os
from typing import Any


def _has_avx2() -> bool:
    try:
        with open("/proc/cpuinfo") as lines:
            flags = next((line for line in lines if line.startswith("flags")), "")
    except OSError:
        return False
    return {"avx2", "fma"} <= set(flags.split())


def _load() -> Any:
    is_tuned = (os.environ.get("VARTILE_KERNELS") != "baseline"
                and importlib.util.find_spec("._core_avx2", __package__) is not None
                and _has_avx2())
    # As in the program, a waiting thread soon gives up its core. OpenMP reads this as it loads.
    sets_spinning = not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
    if sets_spinning:
        os.environ["GOMP_SPINCOUNT"] = "2000"
    try:
        return importlib.import_module("._core_avx2" if is_tuned else "._core", __package__)
    finally:
        if sets_spinning:
            del os.environ["GOMP_SPINCOUNT"]


core = _load()
