#!/usr/bin/python3
"""A model of a cluster's run times, from the rate measured here and from counted messages."""

import math
from dataclasses import dataclass

import harness
from experiments import EXPERIMENTS, Experiment, fixed_work
from harness import TILE_SIDE, Bench, Layout, Row

OUTER_ITERATIONS = 30
Counts = list[dict[str, float]]


@dataclass(frozen=True)
class Network:
    latency: float  # seconds
    bandwidth: float  # bytes a second, for one rank


def iteration_seconds(counts: Counts, tile_seconds: float, network: Network) -> float:
    """The slowest rank's outer iteration, and the adding up of the tiles' sums."""

    def on_rank(rank: dict[str, float]) -> float:
        travel = rank["messages"] * network.latency + rank["sent_bytes"] / network.bandwidth
        inner_work = (rank["tiles"] - rank["border_tiles"]) * tile_seconds
        return rank["border_tiles"] * tile_seconds + max(inner_work, travel)

    # Two reductions of a few numbers.
    return max(map(on_rank, counts)) + 2 * math.ceil(math.log2(len(counts))) * network.latency


def file_seconds(pixels: int, ranks: int, seconds_a_pixel: float, bandwidth: float) -> float:
    """Each rank reads and writes its own floats, as fast as its core or the file system allows."""
    return max(pixels * seconds_a_pixel / ranks, 2 * 4 * pixels / bandwidth)


def measure_seconds(bench: Bench, experiment: Experiment, side: int) -> tuple[float, float]:
    """What a core spends on a tile's outer iteration and on a pixel's files, among busy cores."""
    picture = bench.picture(side)
    image = bench.degrade(bench.save(picture), experiment.damage)
    outer = 1 if bench.quick else 4
    flags = f"{experiment.model} {fixed_work(outer)} {harness.tile_flag(picture.shape)}"
    layout = Layout(harness.available_cores())
    seconds = min((bench.solve(flags, image, layout=layout)["seconds"]
                   for _ in range(1 if bench.quick else 3)), key=lambda phases: phases["total"])
    return (seconds["solve"] * layout.cores / outer / (picture.size / TILE_SIDE**2),
            (seconds["read"] + seconds["write"]) * layout.cores / picture.size)


def run(bench: Bench) -> None:
    args = bench.args
    network = Network(args.latency * 1e-6, args.bandwidth * 1e9 / 8 / args.cores_per_node)
    side = args.size or (256 if bench.quick else 2048)
    jobs = [(256, 4), (512, 7)] if bench.quick else [
        (2048, 40), (2048, 256), (2048, 280), (8192, 280), (8192, 1024), (8192, 4096)]
    rows: list[Row] = []
    for experiment in EXPERIMENTS["box17"], EXPERIMENTS["hessian20"]:
        tile_seconds, pixel_seconds = measure_seconds(bench, experiment, side)
        for pixels, ranks in jobs:
            tiles = pixels // TILE_SIDE
            counts = harness.read_csv(harness.execute(
                args.build / "perf/vartile_messages", experiment.regularizer, experiment.box,
                pixels, tiles, ranks))
            most = {key: max(rank[key] for rank in counts) for key in counts[0]}
            seconds = iteration_seconds(counts, tile_seconds, network)
            files = file_seconds(pixels**2, ranks, pixel_seconds, args.file_system * 1e9)
            alone = OUTER_ITERATIONS * tiles**2 * tile_seconds + pixels**2 * pixel_seconds
            speedup = alone / (OUTER_ITERATIONS * seconds + files)
            rows.append([experiment.title, pixels, ranks, f"{1e3 * tile_seconds:.2f}",
                         int(most["tiles"]), int(most["messages"]),
                         f"{most['sent_bytes'] / 1024:.1f}", f"{1e3 * seconds:.2f}",
                         f"{1e3 * files:.0f}", f"{speedup:.0f}", f"{speedup / ranks:.2f}"])

    bench.say("**This is a model; no cluster was used.** It gives the time of one outer iteration "
              "(50 local ones) of `--method paper` in tiles of 128 x 128, with one rank a core, "
              f"and the speed-up of a job of {OUTER_ITERATIONS} such with its files.")
    bench.say(f"- Measured: a core's time for one tile, and for reading and writing a pixel, here, "
              f"on {side} pixels a side.\n"
              "- Counted by the library's own decomposition: each rank's tiles, messages and "
              "bytes. The table gives the largest.\n"
              f"- Assumed: cores as fast as these; {args.latency:g} microseconds a message; "
              f"{args.bandwidth:g} Gbit/s for each node of {args.cores_per_node} cores, which all "
              "messages pass through. Messages travel while a rank's inner tiles work. The file "
              f"system moves {args.file_system:g} GB/s.\n"
              "- Left out: start-up, congestion and noise from the operating system, all of "
              "which make a real run slower.")
    header = ["experiment", "side", "cores", "ms a tile (measured)", "tiles a rank",
              "messages a rank", "KiB a rank", "ms an iteration (model)", "ms for files (model)",
              "speed-up (model)", "efficiency (model)"]
    bench.table(header, rows)
    bench.write_csv("predict.csv", header, rows)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--latency", type=harness.positive, default=2, help="in microseconds")
    parser.add_argument("--bandwidth", type=harness.positive, default=100, help="Gbit/s a node")
    parser.add_argument("--file-system", type=harness.positive, default=10, help="GB/s in all")
    parser.add_argument("--cores-per-node", type=harness.positive, default=40)
    harness.main(parser, "A model of larger machines", run)
