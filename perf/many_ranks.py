#!/usr/bin/python3
"""Checks that many ranks give the very bits of one. They may share cores, so nothing is timed."""

import tifffile

import harness
from experiments import EXPERIMENTS
from harness import Bench, Layout


def run(bench: Bench) -> None:
    ranks = bench.args.ranks or (5 if bench.quick else 64)
    picture = bench.picture()
    clean = bench.save(picture)
    rows = []
    for name, method in ("segmentation", "auto"), ("box17", "paper"), ("hessian20", "auto"):
        experiment = EXPERIMENTS[name]
        image = bench.degrade(clean, experiment.damage)
        flags = f"{experiment.model} --method {method} --tiles 16x16 --max-iter 4"
        flags += " --soft" if name == "segmentation" else ""
        outcomes = []
        for layout in None, Layout(ranks, oversubscribed=True):
            report = bench.solve(flags, image, layout=layout)
            outcomes.append((report["energy"], tifffile.imread(bench.result).tobytes()))
        if outcomes[0] != outcomes[1]:
            raise harness.Failure(f"{ranks} ranks differ from one for `vartile {flags}`")
        rows.append([experiment.title, f"`{method}`", report["ranks"], "bit-identical"])
    bench.say(f"Picture: {bench.describe(picture)}, in 16 x 16 tiles, after 4 outer iterations.")
    bench.table(["model", "method", "ranks", "pixels and energy against one rank"], rows)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--ranks", type=harness.positive, help="default: 64")
    harness.main(parser, "Correctness on many ranks", run)
