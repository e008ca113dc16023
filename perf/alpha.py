#!/usr/bin/python3
"""Measures how much PSNR the automatic alpha loses against the best one, as a Markdown table.

Example: perf/alpha.py camera.png camera.png@4 --noise 0.02 0.1
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

LADDER_RATIO = 1.15
LONGEST_WALK = 30


def write_clean(argument: str, path: Path) -> str:
    """Saves PICTURE or PICTURE@ZOOM as grey floats in 0..1, and returns its label."""
    name, _, zoom = argument.rpartition("@") if "@" in argument else (argument, "", "1")
    picture = Image.open(name)
    white = 65535 if picture.mode.startswith("I") else 1 if picture.mode == "F" else 255
    grey = picture.convert("L" if white == 255 else "F")
    size = (round(grey.width * float(zoom)), round(grey.height * float(zoom)))
    grey = grey.resize(size, Image.BICUBIC)
    Image.fromarray(np.asarray(grey, np.float32) / white).save(path)
    return f"{Path(name).stem}, {size[1]} x {size[0]}"


class Experiment:
    """One clean picture with one level of noise."""

    def __init__(self, arguments: argparse.Namespace, clean: Path, noise: float) -> None:
        self.program: Path = arguments.program
        self.clean = clean
        self.noisy = clean.with_name("noisy.tif")
        blur = ["--psf", arguments.psf] if arguments.psf else []
        self.model = ["--regularizer", arguments.regularizer, *blur]
        self.command = "deblur" if blur else "denoise"
        self.run("degrade", clean, self.noisy, *blur, "--noise", f"gaussian:{noise}", "--seed", 1)

    def run(self, *words: object) -> None:
        subprocess.run([str(word) for word in (self.program, *words, "--quiet")], check=True)

    def restore(self, *flags: object) -> dict[str, float]:
        report = self.clean.with_name("report.json")
        self.run(self.command, self.noisy, self.clean.with_name("restored.tif"), *self.model,
                 "--reference", self.clean, "--report", report, *flags)
        return json.loads(report.read_text())

    def loss(self) -> float:
        """Walks uphill from the automatic alpha, and fits a parabola to the top."""
        automatic = self.restore()
        psnrs = {0: automatic["psnr"]}

        def psnr(rung: int) -> float:
            if rung not in psnrs:
                alpha = automatic["alpha"] * LADDER_RATIO**rung
                psnrs[rung] = self.restore("--alpha", alpha)["psnr"]
            return psnrs[rung]

        top = 0
        step = 1 if psnr(1) > psnr(0) else -1
        while abs(top) < LONGEST_WALK and psnr(top + step) > psnr(top):
            top += step
        below, middle, above = psnr(top - 1), psnr(top), psnr(top + 1)
        bend = 2 * middle - below - above
        peaks = middle >= max(below, above) and bend > 0
        return middle - psnr(0) + ((above - below) ** 2 / (8 * bend) if peaks else 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pictures", nargs="+", metavar="PICTURE[@ZOOM]",
                        help="a clean picture, enlarged bicubically by ZOOM")
    parser.add_argument("--noise", nargs="+", type=float, default=[0.02, 0.05, 0.1, 0.2])
    parser.add_argument("--regularizer", choices=["tv", "hessian"], default="tv")
    parser.add_argument("--psf", help="blur with this, and deblur")
    parser.add_argument("--limit", type=float, help="fail if a loss exceeds this many dB")
    parser.add_argument("--program", type=Path,
                        default=Path(__file__).resolve().parents[1] / "build" / "vartile")
    arguments = parser.parse_args()

    print("| picture | " + " | ".join(f"noise {noise:g}" for noise in arguments.noise) + " |")
    print("| --- " * (len(arguments.noise) + 1) + "|")
    losses: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / "clean.tif"
        for picture in arguments.pictures:
            label = write_clean(picture, clean)
            row = [Experiment(arguments, clean, noise).loss() for noise in arguments.noise]
            print(f"| {label} | " + " | ".join(f"{loss:.2f}" for loss in row) + " |", flush=True)
            losses += row
    print(f"\nLoss in dB: mean {np.mean(losses):.2f}, worst {max(losses):.2f}")
    return int(arguments.limit is not None and max(losses) > arguments.limit)


if __name__ == "__main__":
    sys.exit(main())
