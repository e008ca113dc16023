#!/usr/bin/python3
"""Makes the pictures of the README and of docs/ with the program, from generated images."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parents[1]
CAPTION_HEIGHT = 26
GUTTER = 6

Panel = tuple[str, Image.Image]


class Studio:
    """Runs the program in a folder that holds the phantom as clean.tif."""

    def __init__(self, program: Path, folder: Path, size: str) -> None:
        self.program = program
        self.folder = folder
        self.run(f"phantom clean.tif --size {size} --output-type float32")

    def run(self, command: str) -> None:
        subprocess.run([str(self.program), *command.split(), "--quiet"], cwd=self.folder,
                       check=True)

    def look(self, name: str) -> Image.Image:
        values = np.asarray(Image.open(self.folder / name))
        if values.dtype != np.uint8:
            values = np.round(255 * np.clip(np.nan_to_num(values, nan=1), 0, 1)).astype(np.uint8)
        return Image.fromarray(values)

    def degrade(self, caption: str, flags: str) -> Panel:
        self.run(f"degrade clean.tif input.tif {flags}")
        return caption, self.look("input.tif")

    def scratch(self, caption: str) -> Panel:
        """Makes the input a clean picture with unknown lines."""
        picture = Image.open(self.folder / "clean.tif")
        pen = ImageDraw.Draw(picture)
        for x in range(-picture.height, picture.width, 45):
            pen.line([(x, 0), (x + picture.height, picture.height)], fill=np.nan, width=5)
        picture.save(self.folder / "input.tif")
        return caption, self.look("input.tif")

    def restore(self, caption: str, command: str) -> Panel:
        """The caption may name keys of the report, as {psnr:.1f}."""
        verb, _, flags = command.partition(" ")
        reference = "" if verb == "segment" else "--reference clean.tif"
        self.run(f"{verb} input.tif output.tif {flags} {reference} --report report.json")
        report = json.loads((self.folder / "report.json").read_text())
        return caption.format(**report), self.look("output.tif")


def sections(studio: Studio) -> list[list[Panel]]:
    """XY and XZ of a wide-field stack, its result and its truth."""
    sys.path.append(str(ROOT / "perf"))
    from deconvolution import OPTICS, STACK, recording

    studio.run(f"psf psf.tif {OPTICS}")
    counts, truth = recording((48, 148, 148), tifffile.imread(studio.folder / "psf.tif"), 1000)
    tifffile.imwrite(studio.folder / "input.tif", counts)
    studio.run(f"restore input.tif output.tif --psf psf.tif {STACK}")
    white = np.quantile(truth, 0.995)
    stacks = {"recorded": counts / counts.max(), "restored":
              tifffile.imread(studio.folder / "output.tif") / white, "truth": truth / white}

    def panel(caption: str, values: np.ndarray, height: int) -> Panel:
        picture = Image.fromarray(np.round(255 * np.sqrt(values.clip(0, 1))).astype(np.uint8))
        return caption, picture.resize((296, height), Image.Resampling.BICUBIC)

    return [[panel(f"{name}, XY", stack[24, 18:-19], 222) for name, stack in stacks.items()],
            [panel(f"{name}, XZ", stack[:, 74], 222) for name, stack in stacks.items()]]


def save(path: Path, rows: list[list[Panel]]) -> None:
    try:
        font = ImageFont.truetype("DejaVuSans.ttf", 14)
    except OSError:
        raise SystemExit("the captions need the package fonts-dejavu-core")
    width, height = rows[0][0][1].size
    step_x, step_y = width + GUTTER, height + CAPTION_HEIGHT
    sheet = Image.new("L", (len(rows[0]) * step_x - GUTTER, len(rows) * step_y), 255)
    pen = ImageDraw.Draw(sheet)
    for y, row in enumerate(rows):
        for x, (caption, picture) in enumerate(row):
            sheet.paste(picture, (x * step_x, y * step_y))
            pen.text((x * step_x + 2, y * step_y + height + 4), caption, fill=0, font=font)
    sheet.save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "vartile")
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "images")
    arguments = parser.parse_args()
    output: Path = arguments.output
    output.mkdir(parents=True, exist_ok=True)
    score = ": {psnr:.1f} dB"
    gaussian = "--noise gaussian:0.1"

    with tempfile.TemporaryDirectory() as folder:
        # As in scripts/demo.sh.
        studio = Studio(arguments.program.resolve(), Path(folder), "1024x1024")
        studio.run("degrade clean.tif input.tif --noise photons:30")
        studio.run("restore input.tif output.tif --preview preview.png")
        Image.open(studio.folder / "preview.png").convert("L").save(output / "preview.png",
                                                                    optimize=True)

        studio = Studio(arguments.program.resolve(), Path(folder), "222x296")
        save(output / "models.png", [
            [studio.degrade("Gaussian noise of 0.1", gaussian),
             studio.restore("denoise" + score, "denoise"),
             studio.restore("--regularizer hessian" + score, "denoise --regularizer hessian")],
            [studio.degrade("20 % salt and pepper", "--noise salt-pepper:0.2"),
             studio.restore("denoise" + score, "denoise"),
             studio.restore("--fidelity l1" + score, "denoise --fidelity l1")]])
        inputs_and_results = [
            (studio.degrade("box of 9, noise of 0.005", "--psf box:9 --noise gaussian:0.005"),
             studio.restore("deblur --psf box:9" + score, "deblur --psf box:9")),
            (studio.scratch("unknown lines"), studio.restore("inpaint" + score, "inpaint")),
            (studio.degrade("Gaussian noise of 0.05", "--noise gaussian:0.05"),
             studio.restore("segment: c1 {c1:.2f}, c2 {c2:.2f}", "segment"))]
        save(output / "tasks.png", [list(row) for row in zip(*inputs_and_results)])
        studio.degrade("", gaussian)
        save(output / "alpha.png", [[
            studio.restore("--alpha 3" + score, "denoise --alpha 3"),
            studio.restore("automatic, {alpha:.1f}" + score, "denoise"),
            studio.restore("--alpha 30" + score, "denoise --alpha 30")]])
        save(output / "deconvolution.png", sections(studio))


if __name__ == "__main__":
    main()
