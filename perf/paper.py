#!/usr/bin/python3
"""Redoes the experiments of Park's paper on any picture: its tables and its plots of the energy."""

from pathlib import Path

import numpy as np

import harness
from experiments import EXPERIMENTS, GRIDS, Experiment
from harness import Bench, Row

Curve = list[dict[str, float]]
DECAY_GRID = 8
ETA_FACTORS = (0.01, 0.1, 1, 10)
METHODS = ("ALG1", "CP", "DCT", "LNP")
SINGLE_STEPS = "CP, step by step"


def tabulate(bench: Bench, experiment: Experiment, clean: Path) -> Row:
    """Writes one table, and returns the summary of its finest grid."""
    image = bench.degrade(clean, experiment.damage)
    reference = ["--reference", clean] if experiment.psnr else []
    limit = 3 if bench.quick else 6000 // experiment.inner
    rows = []
    for index, grid in list(enumerate(GRIDS))[-1 if bench.args.only == "summary" else 0:]:
        method = f"paper --tiles {grid}x{grid}" if grid > 1 else "cp"
        report = bench.solve(f"{experiment.model} --method {method} --max-iter {limit}", image,
                             *reference)
        iterations = report["outer_iterations"] if grid > 1 else f"{report['inner_iterations']} CP"
        seconds = report["seconds"]["solve"]
        rows.append([f"{grid} x {grid}" if grid > 1 else "1",
                     f"{iterations}{'' if report['converged'] else ', stopped early'}",
                     experiment.iterations[index] or "", f"{seconds:.2f}",
                     f"{experiment.seconds[index]:.2f}"])
        if reference:
            rows[-1] += [f"{report['psnr']:.2f}", f"{experiment.psnr[index]:.2f}"]

    bench.say(f"### {experiment.title}")
    if reference:
        bench.say(f"The input has {report['input_psnr']:.2f} dB (paper: {experiment.input_psnr}).")
    header = ["subdomains", "iterations", "paper", "seconds", "paper", "PSNR", "paper"]
    bench.table(header[:len(rows[0])], rows)
    published = experiment.seconds[-1]
    auto = bench.solve(experiment.model + (" --max-iter 3" if bench.quick else ""), image,
                       *reference)
    return [experiment.title, f"{published:.2f}", f"{seconds:.2f}", f"{seconds / published:.2f}",
            f"{auto['seconds']['solve']:.2f}", f"{excess(auto, report['energy']):+.1e}",
            f"{auto['psnr']:.2f}" if reference else ""]


def decay_curves(bench: Bench, experiment: Experiment, image: Path, outer: int) -> dict[str, Curve]:
    flags = f"{experiment.model} --tol 0 --max-iter {outer}"
    curves = {}
    for eta in (experiment.eta * factor for factor in ETA_FACTORS):
        curves[f"eta = {eta:g}"] = bench.history(
            f"{flags} --method paper --tiles {DECAY_GRID}x{DECAY_GRID} --eta {eta}", image)
    curves["ALG1"] = curves[f"eta = {experiment.eta:g}"]
    curves["CP"] = bench.history(f"{flags} --method cp --inner {experiment.inner}", image)
    curves[SINGLE_STEPS] = bench.history(f"{flags} --method cp --inner 1", image)
    if experiment.rival:
        curves[experiment.rival.upper()] = harness.read_csv(harness.execute(
            bench.args.build / "perf/vartile_baseline", experiment.rival, image, bench.result,
            DECAY_GRID, outer, experiment.inner, *experiment.rival_arguments.split()))
    return curves


def estimate_minimum(bench: Bench, experiment: Experiment, image: Path, iterations: int) -> float:
    flags = f"{experiment.model} --tol 0 --inner 20 --max-iter {max(iterations // 20, 1)}"
    return bench.solve(flags, image)["energy"]


def excess(row: dict[str, float], minimum: float) -> float:
    return (row["energy"] - minimum) / abs(minimum)


def draw(panels: np.ndarray, curves: dict[str, Curve], minimum: float) -> None:
    """One experiment's column: over eta, then the methods by outer and by local iterations."""

    def add(panel: int, counter: str, label: str, name: str) -> None:
        panels[panel].semilogy([row[counter] for row in curves[name]],
                               [excess(row, minimum) for row in curves[name]], label=label)
        panels[panel].set_xlabel("outer iterations" if panel < 2 else "local iterations")
        panels[panel].legend(fontsize=8)

    for name in curves:
        if name.startswith("eta"):
            add(0, "iteration", name, name)
        elif name in METHODS:
            add(1, "iteration", name, SINGLE_STEPS if name == "CP" else name)
            add(2, "inner_iterations", name, name)


def plot_decay(bench: Bench, clean: Path) -> None:
    figure, axes = harness.panels(3, len(EXPERIMENTS))
    outer = 3 if bench.quick else bench.args.decay_iterations
    points: list[Row] = []
    finals: list[Row] = []
    for column, (name, experiment) in zip(axes.T, EXPERIMENTS.items()):
        image = bench.degrade(clean, experiment.damage)
        curves = decay_curves(bench, experiment, image, outer)
        minimum = min(estimate_minimum(bench, experiment, image, 5 * outer * experiment.inner),
                      *(row["energy"] for curve in curves.values() for row in curve))
        draw(column, curves, minimum)
        column[0].set_title(experiment.title, fontsize=11)
        points += [[name, label, int(row["iteration"]), int(row["inner_iterations"]),
                    row["energy"], minimum] for label, curve in curves.items() for row in curve]
        finals.append([experiment.title, outer * experiment.inner,
                       *(f"{excess(curves[label][-1], minimum):.1e}" if label in curves else ""
                         for label in (*METHODS, SINGLE_STEPS))])
    for panel in axes[:, 0]:
        panel.set_ylabel("(E - E*) / |E*|")
    bench.write_plot("decay.png", figure, "Decay of the energy over eta, and against other methods")
    bench.write_csv("decay.csv", ["experiment", "method", "iteration", "inner_iterations", "energy",
                                  "minimum"], points)
    bench.say("The middle row counts each step of CP as an outer iteration, which compares rounds "
              "of communication; the last row compares arithmetic. (E - E*) / |E*| after "
              f"{outer} outer iterations:")
    bench.table(["experiment", "local iterations", *METHODS, f"CP after {outer} steps"], finals)


def run(bench: Bench) -> None:
    if bench.args.only != "decay":
        picture = bench.picture(bench.args.size or (128 if bench.quick else None))
        clean = bench.save(picture)
        bench.say("## Tables")
        bench.say(f"Picture: {bench.describe(picture)}. The paper (J. Park, arXiv:2002.10070) used "
                  "the Cameraman at 2048 x 2048 on a cluster of 280 cores. Here every grid runs on "
                  "the cores named above, once, and seconds are those of the solve phase. One "
                  "subdomain is undivided Chambolle-Pock (CP), whose stop criterion is tested as "
                  "often as Algorithm 1's: after each block of 10 or 50 iterations.")
        summary = [tabulate(bench, experiment, clean) for experiment in EXPERIMENTS.values()]
        bench.say("### 16 x 16 subdomains, here and on the paper's cluster")
        bench.table(["experiment", "cluster's seconds", "`paper`, seconds", "ratio",
                     "`auto`, seconds", "its energy against `paper`", "its PSNR"], summary)
    if bench.args.only in (None, "decay"):
        picture = bench.picture(128 if bench.quick else bench.args.decay_size)
        bench.say("## Decay of the energy")
        bench.say(f"Picture: {bench.describe(picture)}, in {DECAY_GRID} x {DECAY_GRID} subdomains. "
                  "ALG1 is `--method paper`; CP, DCT and LNP take the paper's steps, and the "
                  "decompositions as many local iterations as ALG1. **LNP is a reconstruction** "
                  "from the outline in perf/baselines/baselines.hpp, as the paper only cites it. "
                  "E* is an estimate: the lowest energy of these runs and of a five times longer "
                  "one of `--method auto`.")
        plot_decay(bench, bench.save(picture))


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--only", choices=["tables", "summary", "decay"])
    parser.add_argument("--decay-size", type=harness.positive, default=512,
                        help="the picture's longer side for the plots")
    parser.add_argument("--decay-iterations", type=harness.positive, default=80,
                        help="outer iterations in the plots")
    harness.main(parser, "The paper's experiments", run)
