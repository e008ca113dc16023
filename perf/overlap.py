#!/usr/bin/python3
"""Whether the exchange hides behind the inner tiles, between two hosts on a slow link.

The hosts are network namespaces, so it needs root.
"""

import json

import numpy as np

import harness
from harness import Bench

BOX = 33
ITERATIONS = 10


def solve_seconds(bench: Bench, megabits: int | None, *job: object) -> float:
    report = bench.work / "report.json"
    harness.execute("env", f"RATE={f'{megabits}mbit' if megabits else ''}",
                    harness.ROOT / "scripts/three-hosts.sh", "-np", 2, "-x", "OMP_NUM_THREADS=1",
                    bench.program, *job, "--report", report)
    return float(json.loads(report.read_text())["seconds"]["solve"]) / ITERATIONS


def run(bench: Bench) -> None:
    side, tiles = (512, 4) if bench.quick else (2048, 16)
    image = bench.degrade(bench.phantom(side, side), f"--psf box:{BOX}")
    job = ["deblur", image, bench.result, "--psf", f"box:{BOX}", "--fidelity", "l1", "--alpha", 10,
           "--method", "paper", "--boundary", "zero", "--tiles", f"{tiles}x{tiles}", "--tol", 0,
           "--max-iter", ITERATIONS]
    sent = harness.read_csv(harness.execute(bench.args.build / "perf/vartile_messages", "tv", BOX,
                                            side, tiles, 2))[0]["sent_bytes"]
    rates = [None, *bench.args.megabits]
    seconds = np.median([[solve_seconds(bench, rate, *job) for rate in rates]
                         for _ in range(1 if bench.quick else 3)], axis=0)
    bench.say(f"TV-L1 with a box of {BOX}, {side} x {side}, `--method paper`. Each rank sends "
              f"{sent / 1024:.0f} KiB in an outer iteration. Times are for one of those.")
    bench.table(["Mbit/s", "ms on the wire", "ms measured", "ms lost"],
                [[rate or "no limit", f"{8e-3 * sent / rate:.0f}" if rate else "",
                  f"{1e3 * each:.0f}", f"{1e3 * (each - seconds[0]):.0f}"]
                 for rate, each in zip(rates, seconds)])


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--megabits", nargs="+", type=harness.positive, default=[8, 4],
                        help="the rates of the link")
    harness.main(parser, "The exchange on a slow link", run)
