#!/usr/bin/python3
"""Checks the shape of the kernels that nvcc has compiled, as far as that shows without a GPU.

Usage: check-gpu-code.py CUOBJDUMP BUILD_FOLDER
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

# Three teams of 256 threads share the 65536 registers of a processor.
MOST_REGISTERS = 85
PROBE = """
#include "kernels/portability.hpp"
using namespace vartile::kernels;
__global__ void copy(float* to, const float* from) { store_pack(to, load_pack(from)); }
__global__ void sum(const Team* team, Pair<double>* total) {
  *total = sum_columns(*team, 4, [](int x) {
    asm volatile("pmevent 7;");
    return Pair<int>{x, x * x};
  });
}
"""


def dump(what: str, compiled: Path) -> str:
    return subprocess.run([sys.argv[1], f"--dump-{what}", compiled], check=True,
                          capture_output=True, text=True).stdout


def probe_ptx(entry: dict) -> str:
    words = shlex.split(entry["command"])
    with tempfile.TemporaryDirectory() as scratch:
        source, compiled = Path(scratch, "probe.cpp"), Path(scratch, "probe.o")
        source.write_text(PROBE)
        subprocess.run([*words[:words.index("-o")], "-o", compiled, "-c", source], check=True)
        return dump("ptx", compiled)


def main() -> int:
    build = Path(sys.argv[2])
    entries = json.loads((build / "compile_commands.json").read_text())
    solve = next(build.glob("src/**/local_solve.cpp.o"))
    registers = max(map(int, re.findall(r"REG:(\d+)", dump("resource-usage", solve))))
    ptx = probe_ptx(next(entry for entry in entries if entry["file"].endswith("backend.cpp")))
    copy = next(function for function in ptx.split(".entry ") if function.startswith("_Z4copy"))
    loads, evaluations = copy.count("ld.global"), ptx.count("pmevent")
    findings = {f"registers of the solve: {registers}": registers <= MOST_REGISTERS,
                f"loads for a float: {loads}": loads == 1,
                f"evaluations of a sum's terms: {evaluations}": evaluations == 1}
    for finding, holds in findings.items():
        print(finding if holds else f"FAILED: {finding}")
    return 0 if all(findings.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
