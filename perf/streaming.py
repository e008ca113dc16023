#!/usr/bin/python3
"""Jobs under --memory against the same in memory, and the work that ranks share out."""

from pathlib import Path

import numpy as np
import tifffile

import harness
from deconvolution import large_stack
from experiments import NOISY, ROF
from harness import Bench, Layout, Row
from memory import as_uint16, write_repeated

HESSIAN = "denoise --regularizer hessian --alpha 15"


def against_memory(bench: Bench, title: str, flags: str, image: Path, limit: str) -> Row:
    whole = bench.solve(flags, image)
    streamed = bench.solve(f"{flags} --memory {limit}", image)
    gap = "" if streamed["gap"] is None else f"{streamed['gap']:.1e}"
    row = [title, f"{whole['peak_memory_bytes'] / 2**20:.0f}", f"{whole['wall']:.1f}", limit,
           streamed["blocks"], f"{streamed['peak_memory_bytes'] / 2**20:.0f}",
           f"{streamed['wall'] / whole['wall']:.2f}",
           f"{streamed['energy'] / whole['energy'] - 1:+.0e}", gap]
    print(*row, flush=True)
    return row


def streamed_rows(bench: Bench) -> list[Row]:
    side, depth, limits = (1024, 80, ("16M", "24M")) if bench.quick else (8192, 512, ("256M", "1G"))
    rows = []
    if "plane" in bench.args.only:
        pattern = as_uint16(bench.degrade(bench.save(bench.picture()), NOISY))
        plane = write_repeated(bench.work / "plane.tif", pattern, side)
        rows += [against_memory(bench, f"{name}, {side} x {side}", flags, plane, limits[0])
                 for name, flags in (("TV", ROF), ("Hessian", HESSIAN))]
    if "volume" in bench.args.only:
        volume = bench.degrade(bench.phantom(depth, depth, depth), NOISY)
        rows += [against_memory(bench, f"{name}, {depth}^3", f"{flags} --volume", volume, limits[1])
                 for name, flags in (("TV", ROF), ("Hessian", HESSIAN))]
    if "stack" in bench.args.only and not bench.quick:
        stack, flags = large_stack(bench)
        rows.append(against_memory(bench, "deconvolution, 64 x 512 x 512", flags, stack, "1G"))
    return rows


def shared_rows(bench: Bench) -> list[Row]:
    """Medians of interleaved runs, since each layout meets the machine's other load."""
    pattern = as_uint16(bench.degrade(bench.save(bench.picture(512)), NOISY))
    side, planes = (1024, 40) if bench.quick else (4096, 2000)
    # Unlike a repeated pattern, this costs Deflate as much as a real picture.
    plane = bench.save(as_uint16(bench.degrade(bench.phantom(side, side), NOISY)))
    series = bench.work / "series.tif"
    tifffile.imwrite(series, [pattern[k % 384:, k // 6:][:128, :128] for k in range(planes)])
    rows: list[Row] = []
    for title, flags, image, phase in (
            (f"writing {side} x {side} with Deflate", f"{ROF} --compress deflate", plane, "write"),
            (f"{planes} planes of 128 x 128", ROF, series, "total")):
        launches = (Layout(1), ""), (Layout(2), ""), (Layout(1, 2), ""), (Layout(2), "--no-mpi")
        one, ranks, threads, apart = np.median(
            [[bench.solve(f"{flags} {more}", image, layout=layout)["seconds"][phase]
              for layout, more in launches] for _ in range(1 if bench.quick else 7)], axis=0)
        rows.append([title, f"{one:.2f}", *(f"{one / x:.2f}" for x in (ranks, threads, apart / 2))])
    return rows


def run(bench: Bench) -> None:
    bench.say("Noise of 0.1. Times are those of the whole process, with reading and writing.")
    bench.table(["job", "MiB in memory", "seconds", "`--memory`", "blocks", "peak MiB",
                 "times the seconds", "energy", "gap"], streamed_rows(bench))
    if "ranks" in bench.args.only and harness.available_cores() > 1:
        bench.table(["job", "seconds on one core", "two ranks, times as fast", "two threads",
                     "two separate jobs"], shared_rows(bench))


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parts = ["plane", "volume", "stack", "ranks"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    harness.main(parser, "Any size", run)
