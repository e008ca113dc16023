#!/usr/bin/python3
"""Has GCC confirm that each variant of each sweep has its column loops vectorised.

Usage: check-vectorization.py [BUILD FOLDER]
"""

import json
import linecache
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The least count of column loops in each. A blur's passes use explicit vectors instead.
SWEEPS = {
    "kernels/local_solve.cpp": {
        "primal_rows": 1,
        "simplex_rows": 2,
        "force_rows": 1,
        "filter_rows": 1,
        "move_rows": 1,
        "dual_rows": 2,
        "data_dual_rows": 1,
        "prepare_local_problem": 3,
        "adjoint_rows": 1,
        "add_blur_adjoint": 1,
    },
    "kernels/lockstep.cpp": {"descend_rows": 1, "dual_rows": 2, "adjoint_rows": 1},
    "kernels/measure.cpp": {"add_regularizer": 2, "add_change": 2, "add_data_term": 1},
}
# Its logarithm has no vector form.
SCALAR = r"\S*add_data_term<\S*Poisson"


def vectorizer_report(entry: dict) -> str:
    words = shlex.split(entry["command"])
    with tempfile.TemporaryDirectory() as scratch:
        words[words.index("-o") + 1] = f"{scratch}/object.o"
        words.append(f"-fdump-tree-vect-optimized={scratch}/report")
        subprocess.run(words, cwd=entry["directory"], check=True)
        return Path(scratch, "report").read_text()


def vectorised_loops(function: str) -> int:
    """Neither a remainder counts, which has narrower vectors, nor the loop in which a pragma joins
    the lanes of its reduction."""
    loops = re.findall(r"(\S+):(\d+):\d+: optimized: loop vectorized using (\d+) byte", function)
    widths = [int(width) for file, line, width in loops
              if "simd reduction" not in linecache.getline(file, int(line))]
    return widths.count(max(widths, default=0))


def main() -> int:
    build = Path(sys.argv[1] if len(sys.argv) > 1 else "build")
    entries = json.loads((build / "compile_commands.json").read_text())
    passed = True
    commands = [next(e for e in entries if e["file"].endswith(source)) for source in SWEEPS]
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(vectorizer_report, commands))
    for report, sweeps in zip(reports, SWEEPS.values()):
        for sweep, loops in sweeps.items():
            variants = [
                vectorised_loops(function)
                for function in report.split(";; Function ")[1:]
                if re.match(rf"\S*\b{sweep}\b", function.replace(" namespace", ""))
                and not re.match(SCALAR, function.replace(" namespace", ""))
            ]
            good = sum(count >= loops for count in variants)
            print(f"{sweep}: {good} of {len(variants)} variants vectorised")
            passed = passed and 0 < good == len(variants)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
