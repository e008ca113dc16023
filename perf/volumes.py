#!/usr/bin/env python3
"""`restore` on volumes against scikit-image and SciPy, and two cores against one."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import scipy.ndimage
import tifffile
from skimage.restoration import denoise_tv_chambolle

import harness
from alpha import psnr
from harness import Bench, Layout, Row
from peers import timed

NOISE = 0.1
# A function of the image and one parameter, and the values that are tried for that.
Peer = tuple[Callable[[np.ndarray, float], np.ndarray], list[float]]
PEERS: dict[str, Peer] = {
    f"scikit-image {version('scikit-image')} `denoise_tv_chambolle`": (
        denoise_tv_chambolle, [NOISE * 1.3**power for power in range(-4, 5)]),
    f"SciPy {version('scipy')} `median_filter`": (scipy.ndimage.median_filter, [3, 5, 7]),
}


def with_noise(clean: np.ndarray) -> np.ndarray:
    return clean + NOISE * np.random.default_rng(1).standard_normal(clean.shape, np.float32)


def smooth_volume(shape: tuple[int, ...], widths: tuple[float, ...]) -> np.ndarray:
    """Soft blobs on a dark ground, as a microscope shows them."""
    white = np.random.default_rng(2).standard_normal(shape, np.float32)
    field = scipy.ndimage.gaussian_filter(white, widths)
    blobs = np.logaddexp(0, 3 * field / field.std() - 2)
    return blobs / blobs.max()


def compare(bench: Bench, name: str, clean: np.ndarray) -> list[Row]:
    noisy = with_noise(clean)
    source = bench.save(noisy)
    report = min((bench.solve("restore --volume", source) for _ in range(3)),
                 key=lambda run: run["wall"])
    rows: list[Row] = [[f"{name}, {' x '.join(map(str, clean.shape))}",
                        f"`restore`, which takes `{report['regularizer']}`",
                        f"{psnr(tifffile.imread(bench.result), clean):.2f}",
                        f"{report['wall']:.2f}", f"{report['peak_memory_bytes'] / clean.size:.0f}"]]
    middle = tuple(slice(max(side // 2 - 24, 0), side // 2 + 24) for side in clean.shape)
    for peer, (denoise, values) in PEERS.items():
        best = min(values, key=lambda value: np.var(denoise(noisy[middle], value) - clean[middle]))
        result, seconds = timed(denoise, noisy, best)
        rows.append(["", f"{peer}, {best:.2g}", f"{psnr(result, clean):.2f}", f"{seconds:.2f}", ""])
    return rows


def two_core_row(bench: Bench, flags: str, source: Path) -> Row:
    layouts = Layout(1), Layout(2), Layout(1, 2)
    rounds = np.array([[bench.solve(flags, source, layout=layout)["seconds"]["solve"]
                        for layout in layouts] for _ in range(1 if bench.quick else 5)])
    return [f"`{flags}`", f"{np.median(rounds[:, 0]):.2f}",
            *(f"{np.median(rounds[:, 0] / rounds[:, k]):.2f}" for k in (1, 2))]


def run(bench: Bench) -> None:
    side = 32 if bench.quick else 256
    if "peers" in bench.args.only:
        volumes = {"phantom": tifffile.imread(bench.phantom(side // 2, side, side)),
                   "blobs": smooth_volume((side // 2, side, side), (4, 4, 4)),
                   "blobs in thick slices": smooth_volume((side // 8, 2 * side, 2 * side),
                                                          (1, 4, 4))}
        bench.say(f"White noise of {NOISE}. vartile's time is that of the whole process, and a "
                  "peer's that of its function, whose parameter is tuned with the truth.")
        bench.table(["volume", "program", "PSNR in dB", "seconds", "bytes a voxel"],
                    [row for name, clean in volumes.items() for row in compare(bench, name, clean)])
    if "cores" in bench.args.only and harness.available_cores() > 1:
        source = bench.save(with_noise(tifffile.imread(bench.phantom(side, side, side))))
        bench.say(f"The solve phase on the phantom of {side}^3, as medians of interleaved runs.")
        bench.table(["job", "seconds on one core", "two ranks, times as fast", "two threads"],
                    [two_core_row(bench, f"denoise --volume --regularizer {name} --alpha 15",
                                  source)
                     for name in ("hessian", "tv")])


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parts = ["peers", "cores"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    harness.main(parser, "Volumes", run)
