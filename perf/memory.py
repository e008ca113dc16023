#!/usr/bin/python3
"""Peak memory of TV denoising, for large uint16 planes and for a volume."""

from pathlib import Path

import numpy as np
import tifffile

import harness
from experiments import NOISY, ROF
from harness import Bench, Layout, Row, verdict


def write_repeated(path: Path, pattern: np.ndarray, side: int) -> Path:
    """Fills a square file with `pattern`, a band at a time."""
    pixels = tifffile.memmap(path, shape=(side, side), dtype=pattern.dtype,
                             photometric="minisblack")
    band = pattern.take(np.arange(side), axis=1, mode="wrap")
    for top in range(0, side, len(band)):
        pixels[top:top + len(band)] = band[:side - top]
    pixels.flush()
    return path


def as_uint16(path: Path) -> np.ndarray:
    return np.round(65535 * tifffile.imread(path).clip(0, 1)).astype(np.uint16)


def run(bench: Bench) -> None:
    side, huge_side, volume_side = (1024, 1500, 64) if bench.quick else (8192, 20000, 256)
    picture = bench.picture()
    pattern = as_uint16(bench.degrade(bench.save(picture), NOISY))
    plane = write_repeated(bench.work / "plane.tif", pattern, side)
    rows: list[Row] = []

    def add(job: str, peak: int, measured: str, required: str, met: bool) -> None:
        rows.append([job, f"{peak / 2**20:.0f}", measured, required, verdict(met)])

    alone = bench.solve(ROF, plane)["peak_memory_bytes"]
    add(f"{side} x {side}", alone, f"{alone / side**2:.1f} bytes a pixel", "at most 28",
        alone <= 28 * side**2)

    largest = bench.solve(ROF, plane, layout=Layout(4, oversubscribed=True))["peak_memory_bytes"]
    add("the same, largest of 4 ranks", largest, f"{largest / alone:.3f} of one rank",
        "at most 0.32", largest <= 0.32 * alone)

    volume = bench.save(as_uint16(bench.degrade(bench.phantom(*[volume_side] * 3), NOISY)))
    peak = bench.solve(f"{ROF} --volume", volume)["peak_memory_bytes"]
    add(f"phantom of {volume_side}^3", peak, f"{peak / volume_side**3:.1f} bytes a voxel",
        "at most 40", peak <= 40 * volume_side**3)

    if not bench.args.no_huge:
        report = bench.solve(ROF, write_repeated(plane, pattern, huge_side))
        peak = report["peak_memory_bytes"]
        add(f"{huge_side} x {huge_side}", peak,
            f"{peak / huge_side**2:.1f} bytes a pixel, {report['wall']:.1f} s", "finishes",
            report["converged"])

    bench.say(f"`vartile {ROF}` on uint16 files with noise 0.1. The planes repeat "
              f"{bench.describe(picture)}. The peak is that of the process's resident memory.")
    bench.table(["job", "peak MiB", "measured", "required", ""], rows)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--no-huge", action="store_true",
                        help="skip 20000 x 20000, which needs 12 GB of memory and 2 GB of disk")
    harness.main(parser, "Memory", run)
