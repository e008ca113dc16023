#!/usr/bin/python3
"""The rates of whole solves against the machine's limits."""

import json

import numpy as np

import harness
from experiments import EXPERIMENTS, fixed_work
from harness import Bench, Layout, Row

BYTES_PER_PIXEL_ITERATION = 36
METHODS = ("paper", "auto")
CASES = {
    "segmentation": "TV segmentation",
    "rof": "TV-L2 (ROF)",
    "hessian_l1": "Hessian-L1",
    "box17": "TV-L1, box 17",
    "box33": "TV-L1, box 33",
    "gaussian31": "TV-L1, Gaussian 31 x 31",
    "dense31": "TV-L1, dense 31 x 31",
    "segmentation_x10": "TV segmentation, ten times the pixels",
    "rof_3d": "3-D ROF",
}


def best_rates(bench: Bench, image: object, side: int, repeats: int) -> dict[str, float]:
    output = harness.execute(
        bench.args.build / "perf/vartile_benchmark", f"--image={image}", f"--side={side}",
        *(["--quick"] if bench.quick else []), f"--benchmark_repetitions={repeats}",
        "--benchmark_enable_random_interleaving=true", "--benchmark_format=json")
    (bench.args.output / "benchmark.json").write_text(output)
    best: dict[str, float] = {}
    for run in json.loads(output)["benchmarks"]:
        if run["run_type"] == "iteration":
            name = "/".join(run["name"].split("/")[:2])
            rate = next(value for key, value in run.items() if key.endswith("/s"))
            best[name] = max(rate, best.get(name, 0))
    return best


def two_core_rows(bench: Bench, picture: np.ndarray, repeats: int) -> list[Row]:
    if harness.available_cores() < 2:
        return []
    image = bench.save(picture)
    flags = " ".join([EXPERIMENTS["segmentation"].model, fixed_work(1 if bench.quick else 20),
                      harness.tile_flag(picture.shape)])
    layouts = Layout(1, 1), Layout(1, 2), Layout(2, 1)
    rounds = [[bench.solve(flags, image, layout=layout)["seconds"]["solve"] for layout in layouts]
              for _ in range(repeats)]
    one, threads, ranks = np.min(rounds, axis=0)
    return [["2 threads", f"{one / threads:.2f}"], ["2 ranks", f"{one / ranks:.2f}"]]


def run(bench: Bench) -> None:
    repeats = 1 if bench.quick else bench.args.repeats
    picture = bench.picture()
    side = max(picture.shape)
    rates = best_rates(bench, bench.save(picture), side, repeats)
    bound = rates["limit/triad"] / BYTES_PER_PIXEL_ITERATION

    bench.say(f"Picture: {bench.describe(picture)}, with noise. Rates cover the whole solve phase "
              f"in float, on {side} x {side} pixels in tiles of 128 x 128 ({side // 8}^3 voxels in "
              f"the default bricks), with 50 local iterations. Best of {repeats}, interleaved.")
    bench.table(["limit", "measured"], [
        ["STREAM triad", f"{rates['limit/triad'] / 1e9:.1f} GB/s"],
        [f"the bound: one pass of {BYTES_PER_PIXEL_ITERATION} bytes per pixel-iteration",
         f"{bound / 1e9:.2f} billion/s"],
        ["multiply-adds in float", f"{rates['limit/fma'] / 1e9:.0f} Gflop/s"]])

    def cell(name: str) -> str:
        return f"{rates[name] / 1e9:.3g} ({rates[name] / bound:.2f})" if name in rates else ""

    bench.say("Billion pixel-iterations a second (times the bound):")
    bench.table(["model", "`paper`", "`auto`", "`cp`, undivided"],
                [[title, *(cell(f"{case}/{method}") for method in (*METHODS, "cp"))]
                 for case, title in CASES.items()])
    bench.table(["layout", "times as fast as one core"], two_core_rows(bench, picture, repeats))


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--repeats", type=harness.positive, default=3)
    harness.main(parser, "Speed against the machine's limits", run)
