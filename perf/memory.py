#!/usr/bin/python3
"""Peak memory of TV denoising, for large uint16 planes and for a volume."""

from pathlib import Path

import numpy as np
import tifffile

import harness
from experiments import NOISY, ROF
from harness import Bench, Layout, Row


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
    side, huge_side, volume_side = (1024, 1500, 64) if bench.quick else (8192, 46500, 256)
    picture = bench.picture()
    pattern = as_uint16(bench.degrade(bench.save(picture), NOISY))
    plane = write_repeated(bench.work / "plane.tif", pattern, side)
    rows: list[Row] = []

    def add(job: str, peak: int, measured: str) -> None:
        rows.append([job, f"{peak / 2**20:.0f}", measured])

    alone = bench.solve(ROF, plane)["peak_memory_bytes"]
    add(f"{side} x {side}", alone, f"{alone / side**2:.1f} bytes a pixel")

    largest = bench.solve(ROF, plane, layout=Layout(4, oversubscribed=True))["peak_memory_bytes"]
    add("the same, largest of 4 ranks", largest, f"{largest / alone:.3f} of one rank")

    volume = bench.save(as_uint16(bench.degrade(bench.phantom(*[volume_side] * 3), NOISY)))
    peak = bench.solve(f"{ROF} --volume", volume)["peak_memory_bytes"]
    add(f"phantom of {volume_side}^3", peak, f"{peak / volume_side**3:.1f} bytes a voxel")

    if bench.args.huge:
        report = bench.solve(f"{ROF} --memory 4G", write_repeated(plane, pattern, huge_side))
        streamed = tifffile.memmap(bench.result, mode="r")[-512:, -512:].astype(float)
        bench.result.unlink()
        bench.solve(ROF, bench.save(tifffile.memmap(plane, mode="r")[-1024:, -1024:]))
        error = np.sqrt(np.mean((streamed - tifffile.imread(bench.result)[-512:, -512:]) ** 2))
        add(f"{huge_side} x {huge_side} with `--memory 4G`", report["peak_memory_bytes"],
            f"{report['wall']:.0f} s, gap {report['gap']:.1e}; its far corner is within "
            f"{error / 65535:.0e} (rms) of that corner solved alone")

    bench.say(f"`vartile {ROF}` on uint16 files with noise 0.1. The planes repeat "
              f"{bench.describe(picture)}. The peak is that of the process's resident memory.")
    bench.table(["job", "peak MiB", "measured"], rows)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--huge", action="store_true",
                        help="also stream over 2^31 pixels, which needs 9 GB of disk")
    harness.main(parser, "Memory", run)
