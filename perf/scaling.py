#!/usr/bin/python3
"""Strong and weak scaling over ranks x threads. Refuses layouts with more threads than cores."""

import argparse
import math
from pathlib import Path

import numpy as np
import tifffile

import harness
from experiments import EXPERIMENTS, fixed_work
from harness import Bench, Layout, Row

COLUMNS = ["scaling", "ranks", "threads", "megapixels", "seconds", "speed-up", "efficiency",
           "exchange share"]
Job = tuple[Path, tuple[int, ...]]


def ranks_by_threads(text: str) -> Layout:
    try:
        ranks, threads = map(harness.positive, text.split("x"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not RANKSxTHREADS, such as 4x2") from None
    return Layout(ranks, threads)


def chosen_layouts(wanted: list[Layout] | None) -> list[Layout]:
    cores = harness.available_cores()
    counts = sorted({2**k for k in range(cores.bit_length())} | {cores})
    layouts = wanted or [*(Layout(n, 1) for n in counts), *(Layout(1, n) for n in counts)]
    for layout in layouts:
        if layout.cores > cores:
            raise harness.Failure(f"{layout.ranks}x{layout.threads} needs {layout.cores} cores but "
                                  f"there are {cores}; an oversubscribed run is not scaling")
    return list(dict.fromkeys([Layout(1, 1), *layouts]))


def repeated_for(bench: Bench, piece: np.ndarray, cores: int) -> Job:
    down = max(n for n in range(1, math.isqrt(cores) + 1) if cores % n == 0)
    pixels = np.tile(piece, (down, cores // down))
    return bench.save(pixels), pixels.shape


def measure(bench: Bench, kind: str, flags: str, jobs: dict[Layout, Job]) -> list[list]:
    """A row of COLUMNS for each layout, of which the first is one core."""
    rounds = [[bench.solve(f"{flags} {harness.tile_flag(shape)}", image, layout=layout)["seconds"]
               for layout, (image, shape) in jobs.items()]
              for _ in range(1 if bench.quick else bench.args.repeats)]
    best = [min(runs, key=lambda seconds: seconds["solve"]) for runs in zip(*rounds)]
    pixels = [math.prod(shape) for _, shape in jobs.values()]
    rows = []
    for layout, count, seconds in zip(jobs, pixels, best):
        speedup = best[0]["solve"] / seconds["solve"] * count / pixels[0]
        figures = (count / 1e6, seconds["solve"], speedup, speedup / layout.cores,
                   seconds["exchange"] / seconds["solve"])
        rows.append([kind, layout.ranks, layout.threads, *(round(x, 3) for x in figures)])
    return rows


def plot(bench: Bench, results: list[list[list]]) -> None:
    figure, axes = harness.panels(len(results), 4)
    for rows, line in zip(results, axes):
        for column, panel in enumerate(line, start=4):
            for threads in sorted({row[2] for row in rows}):
                series = [rows[0], *(row for row in rows[1:] if row[2] == threads)]
                points = sorted((row[1] * row[2], row[column]) for row in series)
                panel.plot(*zip(*points), "o-", fillstyle="none", label=f"{threads} per rank")
            panel.set(title=f"{rows[0][0]}: {COLUMNS[column]}", xlabel="cores")
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_formatter("{x:g}")
            if COLUMNS[column] == "speed-up":
                cores = sorted(row[1] * row[2] for row in rows)
                panel.plot(cores, cores, "k:", label="ideal")
                panel.set_yscale("log", base=2)
                panel.yaxis.set_major_formatter("{x:g}")
                panel.legend(title="threads", fontsize=8)
            else:
                panel.set_ylim(0, 1.15 * max(0.001, *(row[column] for row in rows)))
    bench.write_plot("scaling.png", figure, "Strong and weak scaling")


def run(bench: Bench) -> None:
    layouts = chosen_layouts(bench.args.layouts)
    experiment = EXPERIMENTS[bench.args.experiment]
    outer = 1 if bench.quick else bench.args.iterations
    flags = f"{experiment.model} {fixed_work(outer)}"
    picture = bench.picture()
    image = bench.degrade(bench.save(picture), experiment.damage)
    piece = tifffile.imread(bench.degrade(
        bench.save(bench.picture(256 if bench.quick else bench.args.weak_size)), experiment.damage))
    weak = {cores: repeated_for(bench, piece, cores) for cores in {x.cores for x in layouts}}

    results = [measure(bench, "strong", flags, dict.fromkeys(layouts, (image, picture.shape))),
               measure(bench, "weak", flags, {layout: weak[layout.cores] for layout in layouts})]
    bench.say(f"{experiment.title}: {outer} x 50 local iterations of `--method paper` in tiles of "
              f"about 128 x 128. Strong scaling solves {bench.describe(picture)}; weak scaling "
              f"gives each core {piece.shape[0]} x {piece.shape[1]} pixels. Each thread is bound "
              "to a core of its own. Seconds are those of the solve phase, the best of interleaved "
              "runs; the exchange includes averaging and the wait for neighbours.")
    rows: list[Row] = [row for result in results for row in result]
    bench.table(COLUMNS, rows)
    bench.write_csv("scaling.csv", COLUMNS, rows)
    plot(bench, results)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--layouts", type=ranks_by_threads, nargs="+", metavar="RANKSxTHREADS",
                        help="default: powers of two up to all cores, as ranks and as threads")
    parser.add_argument("--experiment", choices=EXPERIMENTS, default="hessian20")
    parser.add_argument("--iterations", type=harness.positive, default=6, help="outer iterations")
    parser.add_argument("--weak-size", type=harness.positive, default=1024,
                        help="the longer side of each core's piece")
    parser.add_argument("--repeats", type=harness.positive, default=3)
    harness.main(parser, "Scaling", run)
