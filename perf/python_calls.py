#!/usr/bin/python3
"""What a call from Python costs beyond the solve."""

import importlib
import sys
import time

import numpy as np
import tifffile

import harness
from experiments import NOISY, ROF
from harness import Bench, Row


def run(bench: Bench) -> None:
    sys.path.append(str(bench.args.build / "python"))
    vartile = importlib.import_module("vartile")
    rows: list[Row] = []
    for side, repeats in (64, 200), (256 if bench.quick else 2048, 9):
        path = bench.degrade(bench.save(bench.picture(side)), NOISY)
        image = tifffile.imread(path)
        calls, own_solves, programs = [], [], []
        for repeat in range(repeats):
            start = time.perf_counter()
            report = vartile.denoise(image, alpha=10, full_output=True)[1]
            calls.append(time.perf_counter() - start)
            own_solves.append(report["seconds"]["solve"])
            if repeat < 9:
                programs.append(bench.solve(ROF, path)["seconds"]["solve"])
        call, program = np.median(calls), np.median(programs)
        rows.append([f"{side} x {side}", f"{1e3 * call:.2f}",
                     f"{1e3 * np.median(np.subtract(calls, own_solves)):.2f}",
                     f"{call / program:.2f}"])
    bench.say("`vartile.denoise(image, alpha=10, full_output=True)` on float32; medians.")
    bench.table(["image", "ms a call", "ms beyond its solve", "times the program's solve phase"],
                rows)


if __name__ == "__main__":
    harness.main(harness.options(__doc__), "Calls from Python", run)
