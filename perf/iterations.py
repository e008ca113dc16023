#!/usr/bin/python3
"""The local iterations that `--method auto` needs. These counts do not depend on the machine."""

import math
from pathlib import Path

import numpy as np

import harness
from experiments import EXPERIMENTS, NOISY, ROF
from harness import Bench, Row

ROF_EXCESS = 1e-4
ROF_BUDGET = 480


def iterations_to(bench: Bench, model: str, image: Path, goal: float, budget: int) -> int | None:
    """The first count of local iterations at which the energy is at most `goal`."""
    per_outer = bench.solve(f"{model} --tol 0 --max-iter 1", image)["inner_iterations"]
    history = bench.history(f"{model} --tol 0 --max-iter {math.ceil(budget / per_outer)}", image)
    return next((int(row["inner_iterations"]) for row in history if row["energy"] <= goal), None)


def against_paper(bench: Bench, name: str, picture: np.ndarray) -> list[Row]:
    clean = bench.save(picture)
    rows: list[Row] = []
    for experiment in (EXPERIMENTS[key] for key in bench.args.experiments):
        image = bench.degrade(clean, experiment.damage)
        paper = bench.solve(
            f"{experiment.model} --method paper {harness.tile_flag(picture.shape)}", image)
        total = paper["inner_iterations"]
        budget = total * 2 // 3
        needed = iterations_to(bench, experiment.model, image, paper["energy"], budget)
        rows.append([name, experiment.title, total, needed or f"over {budget}",
                     f"{needed / total:.2f}" if needed else ""])
    return rows


def rof_row(bench: Bench, name: str, picture: np.ndarray) -> Row:
    image = bench.degrade(bench.save(picture), NOISY)
    tight = bench.solve(f"{ROF} --precision double --tol 2e-6 --max-iter 300", image)
    lower_bound = tight["energy"] * (1 - tight["gap"])
    needed = iterations_to(bench, ROF, image, lower_bound * (1 + ROF_EXCESS), ROF_BUDGET)
    certified = bench.solve(f"{ROF} --tol {ROF_EXCESS}", image)["inner_iterations"]
    return [name, f"{tight['gap']:.1e}", needed or f"over {ROF_BUDGET}", certified]


def run(bench: Bench) -> None:
    first = bench.picture()
    pictures = {bench.describe(first): first}
    for path in bench.args.also:
        picture = harness.read_picture(path, 128 if bench.quick else None)
        pictures[f"{path.name} at {picture.shape[0]} x {picture.shape[1]}"] = picture

    bench.say("Local iterations until `auto` reaches the final energy of `paper`, which runs in "
              "tiles of about 128 x 128:")
    bench.table(["picture", "model", "`paper`", "`auto`", "share"],
                [row for item in pictures.items() for row in against_paper(bench, *item)])
    bench.say(f"ROF (alpha 10, noise 0.1): local iterations until the energy is within "
              f"{ROF_EXCESS:.0e} of a proven lower bound on the minimum, from a run in double.")
    bench.table(["picture", "the bound's own gap", "iterations",
                 f"until `--tol {ROF_EXCESS:g}` stops"],
                [rof_row(bench, *next(iter(pictures.items())))])


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--also", type=Path, nargs="+", default=[], metavar="IMAGE",
                        help="more pictures, at their own size")
    parser.add_argument("--experiments", nargs="+", choices=EXPERIMENTS,
                        default=["box17", "hessian20"])
    harness.main(parser, "Iterations of the default method", run)
