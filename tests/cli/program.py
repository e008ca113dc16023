"""Runs the built program. Each test works in an empty folder of its own."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import tifffile

PROGRAM = os.environ.get("VARTILE", str(Path(__file__).resolve().parents[2] / "build/vartile"))
MPIEXEC = os.environ.get("VARTILE_MPIEXEC", "mpirun")
SANITIZED = os.environ.get("VARTILE_SANITIZE") == "1"
# Otherwise mpirun lingers for seconds after each failure.
os.environ["OMPI_MCA_odls_base_sigkill_timeout"] = "0"


def command(arguments, ranks=None):
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks else []
    return [*launcher, PROGRAM, *shlex.split(arguments)]


def attempt(arguments, ranks=None, **options):
    return subprocess.run(command(arguments, ranks), capture_output=True, text=True, timeout=300,
                          stdin=subprocess.DEVNULL, **options)


def attempt_apart(first, second, folder="."):
    """Two ranks with arguments of their own, the second in that folder. Open MPI's syntax for this
    crashes its release 5.0.7."""
    script = (f'[ "$OMPI_COMM_WORLD_RANK" = 0 ] && exec "$0" {first}; '
              f'cd {folder} && exec "$0" {second}')
    return subprocess.run([MPIEXEC, "-np", "2", "sh", "-c", script, PROGRAM], capture_output=True,
                          text=True, timeout=300, stdin=subprocess.DEVNULL)


def run(arguments, ranks=None):
    outcome = attempt(arguments, ranks)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def only_message(outcome):
    """The program's one line on standard error; mpirun adds lines of its own."""
    (message,) = [line for line in outcome.stderr.splitlines() if line.startswith("vartile: ")]
    return message


def save(name, image, **options):
    tifffile.imwrite(name, image, **{"photometric": "minisblack", **options})


def solve(verb, image, flags="", ranks=None, **options):
    """The written image and the report."""
    save("in.tif", image, **options)
    run(f"{verb} in.tif out.tif --report report.json {flags}", ranks)
    return tifffile.imread("out.tif"), json.loads(Path("report.json").read_text())


def scene(rows=60, columns=83):
    """A ramp with a disc and a bar on it, within 0.15..0.85."""
    y, x = np.mgrid[:rows, :columns]
    image = 0.25 + 0.15 * x / columns
    image[np.hypot(y - 0.4 * rows, x - 0.35 * columns) < 0.25 * rows] = 0.8
    image[(y > 0.7 * rows) & (x > 0.6 * columns)] = 0.15
    return image.astype(np.float32)


def noisy(image, sigma=0.05, seed=0):
    return (image + np.random.default_rng(seed).normal(0, sigma, image.shape)).astype(np.float32)


def psnr(image, clean):
    return -10 * np.log10(np.mean((image.astype(float) - clean) ** 2))


def total_variation(image, spacing=(1, 1, 1)):
    image = image.astype(float)
    squares = sum((np.diff(image, axis=axis, append=image.take([-1], axis)) / step) ** 2
                  for axis, step in enumerate(spacing[-image.ndim:]))
    return np.sqrt(squares).sum()


def rof_energy(result, image, alpha, spacing=(1, 1, 1)):
    data = np.nansum((result.astype(float) - image) ** 2) / 2
    return alpha * data + total_variation(result, spacing)
