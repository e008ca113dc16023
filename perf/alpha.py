#!/usr/bin/python3
"""The PSNR that the automatic choices lose against the best alpha and regulariser."""

import argparse
from pathlib import Path

import numpy as np
import scipy.ndimage
import tifffile
from PIL import Image

import harness
from harness import Bench

LADDER_RATIO = 1.3
LONGEST_WALK = 20
NOISES = ["gaussian:0.02", "gaussian:0.1", "photons:5", "photons:100"]


def read(path: Path) -> np.ndarray:
    pixels = tifffile.imread(path) if path.suffix.startswith(".tif") else Image.open(path)
    return np.asarray(pixels, np.float32)


def in_units_of(noisy: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """Undoes a stretch of one picture of a pair; the noise averages out of the fit."""
    smooth = [scipy.ndimage.gaussian_filter(image, 3).ravel() for image in (clean, noisy)]
    return np.polyval(np.polyfit(smooth[0], smooth[1], 1), clean)


def pairs(bench: Bench) -> list[tuple[str, Path, np.ndarray]]:
    """The name, the noisy file and the clean picture of each."""
    folder: Path | None = bench.args.pairs
    if folder is None:
        clean = bench.picture(bench.args.size or (128 if bench.quick else 512))
        return [(noise, bench.degrade(bench.save(clean), f"--noise {noise}"), clean)
                for noise in NOISES[:1 if bench.quick else None]]
    found = []
    for path in sorted(folder.glob("*-noisy.*")):
        name = path.stem.removesuffix("-noisy")
        noisy, clean = read(path), read(path.with_name(f"{name}-clean{path.suffix}"))
        found.append((name, bench.save(noisy),
                      in_units_of(noisy, clean) if bench.args.match_stretch else clean))
    if not found:
        raise harness.Failure(f"{folder} holds no NAME-noisy picture")
    return found


def psnr(image: np.ndarray, clean: np.ndarray) -> float:
    return float(20 * np.log10(np.ptp(clean) / np.sqrt(np.mean((image - clean) ** 2))))


def best_psnr(bench: Bench, noisy: Path, clean: np.ndarray, regularizer: str) -> float:
    """Walks uphill from the automatic alpha, and fits a parabola to the top."""
    command = f"denoise --regularizer {regularizer}"
    start = bench.solve(command, noisy)["alpha"]
    psnrs = {0: psnr(read(bench.result), clean)}

    def at(rung: int) -> float:
        if rung not in psnrs:
            bench.solve(command, noisy, "--alpha", start * LADDER_RATIO**rung)
            psnrs[rung] = psnr(read(bench.result), clean)
        return psnrs[rung]

    top = 0
    step = 1 if at(1) > at(0) else -1
    while abs(top) < LONGEST_WALK and at(top + step) > at(top):
        top += step
    below, middle, above = at(top - 1), at(top), at(top + 1)
    bend = 2 * middle - below - above
    peaks = middle >= max(below, above) and bend > 0
    return middle + ((above - below) ** 2 / (8 * bend) if peaks else 0)


def measure(bench: Bench) -> None:
    names, rows = [], []
    for name, noisy, clean in pairs(bench):
        tv, hessian = (best_psnr(bench, noisy, clean, choice) for choice in ("tv", "hessian"))
        bench.solve("denoise", noisy)
        denoised = psnr(read(bench.result), clean)
        report = bench.solve("restore", noisy)
        restored = psnr(read(bench.result), clean)
        names.append(f"{name} ({report['regularizer']})")
        rows.append([psnr(read(noisy), clean), restored, max(tv, hessian) - restored,
                     tv - denoised, report["seconds"]["choose"]])
    names += ["mean", "greatest"]
    rows += [list(np.mean(rows, 0)), list(np.max(rows, 0))]
    bench.say("PSNR in dB, for the range of the clean picture.")
    bench.table(["pair (choice)", "input", "`restore`", "its loss", "loss of `denoise` against TV",
                 "seconds to choose"],
                [[name, *(f"{value:.2f}" for value in row)] for name, row in zip(names, rows)])


def add_pair_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pairs", type=Path, metavar="FOLDER",
                        help="holds NAME-noisy and NAME-clean pictures (default: simulate noise)")
    parser.add_argument("--match-stretch", action="store_true",
                        help="fit gain and offset of each clean picture to its noisy one")


if __name__ == "__main__":
    options = harness.options(__doc__)
    add_pair_options(options)
    harness.main(options, "Automatic choices", measure)
