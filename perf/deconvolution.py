#!/usr/bin/python3
"""`restore --psf` on simulated wide-field stacks, against deconwolf if its program is named."""

import time
from pathlib import Path

import numpy as np
import scipy.ndimage
import scipy.signal
import tifffile

import harness
from harness import Bench, Layout, Row

OPTICS = "--na 1.45 --wavelength 461 --index 1.512 --spacing 300,130,130"
STACK = "--volume --spacing 300,130,130 --output-type float32"
PEER_ITERATIONS = (15, 25, 35, 50, 75)


def specimen(shape: tuple[int, ...]) -> np.ndarray:
    """Grainy bodies and bright spots."""
    random = np.random.default_rng(1)

    def field(*sigma: float) -> np.ndarray:
        smooth = scipy.ndimage.gaussian_filter(random.standard_normal(shape, np.float32), sigma)
        return smooth / smooth.std()

    bodies = (field(4, 9, 9) > 1) * np.exp(0.5 * field(1, 2, 2))
    spots = 80 * (random.random(shape, np.float32) < 1e-4)
    return scipy.ndimage.gaussian_filter(bodies + spots, (0.5, 0.8, 0.8))


def recording(shape: tuple[int, ...], psf: np.ndarray, peak: float) -> tuple[np.ndarray, ...]:
    """The counts and their truth, with light from beyond the stack."""
    scene = specimen(tuple(side + wide - 1 for side, wide in zip(shape, psf.shape)))
    light = np.maximum(scipy.signal.fftconvolve(scene, psf, "valid"), 0)
    truth = scene[tuple(slice(wide // 2, -(wide // 2)) for wide in psf.shape)]
    scale = peak / light.max()
    return np.random.default_rng(2).poisson(scale * light).astype(np.uint16), scale * truth


def snr(path: Path, truth: np.ndarray) -> float:
    return float(20 * np.log10(truth.std() / np.sqrt(np.mean((tifffile.imread(path) - truth)**2))))


def run_peer(bench: Bench, stack: Path, psf: Path, iterations: int) -> float:
    start = time.perf_counter()
    harness.execute(bench.args.deconwolf, "--threads", harness.available_cores(), "--float",
                    "--iter", iterations, "--overwrite", "--out", bench.result, stack, psf)
    return time.perf_counter() - start


def compare(bench: Bench, name: str, stack: Path, truth: np.ndarray, psf: Path) -> list[Row]:
    report = bench.solve(f"restore {STACK}", stack, "--psf", psf)
    rows: list[Row] = [[name, "`restore`", report["inner_iterations"],
                        f"{snr(bench.result, truth):.2f}", f"{report['wall']:.2f}"]]
    if bench.args.deconwolf is None:
        return rows
    run_peer(bench, stack, psf, 1)  # it plans its transforms once, and keeps the plans
    runs = {}
    for count in PEER_ITERATIONS:
        seconds = run_peer(bench, stack, psf, count)
        runs[count] = snr(bench.result, truth), seconds
    best = max(runs, key=lambda count: runs[count][0])
    for outer in range(1, report["outer_iterations"] + 1):
        short = bench.solve(" ".join(report["command"]), stack, "--max-iter", outer)
        if snr(bench.result, truth) >= runs[best][0]:
            rows.append([name, "its command, until it passes deconwolf", short["inner_iterations"],
                         f"{snr(bench.result, truth):.2f}", f"{short['wall']:.2f}"])
            break
    return rows + [[name, f"deconwolf, {label}", count, *(f"{x:.2f}" for x in runs[count])]
                   for label, count in (("at its best", best), ("by default", 50))]


def write_psf(bench: Bench) -> Path:
    psf = bench.work / "psf.tif"
    harness.execute(bench.program, "psf", psf, *OPTICS.split(), "--size",
                    "7x15x15" if bench.quick else "31x65x65")
    return psf


def large_stack(bench: Bench) -> tuple[Path, str]:
    """With the flags that state its model."""
    psf = write_psf(bench)
    shape = (8, 64, 64) if bench.quick else (64, 512, 512)
    return (bench.save(recording(shape, tifffile.imread(psf), 500)[0]),
            f"deblur {STACK} --psf {psf} --fidelity poisson --boundary nearby "
            "--regularizer hessian --alpha 2000 --tol 0.02")


def compare_ranks(bench: Bench) -> None:
    stack, flags = large_stack(bench)
    layouts = Layout(1), Layout(2), Layout(1, 2)
    seconds = np.zeros((1 if bench.quick else 3, len(layouts)))
    results = set()
    for place in np.ndindex(seconds.shape):
        report = bench.solve(flags, stack, "--max-iter", 2, layout=layouts[place[1]])
        seconds[place] = report["seconds"]["solve"]
        results.add(bench.result.read_bytes())
    bench.say("20 iterations on the large stack; "
              f"the files {'agree' if len(results) == 1 else 'DIFFER'}.")
    bench.table(["seconds on one core", "two ranks, times as fast", "two threads"],
                [[f"{one:.1f}", f"{one / ranks:.2f}", f"{one / threads:.2f}"]
                 for one, ranks, threads in seconds])


def measure(bench: Bench) -> None:
    psf = write_psf(bench)
    rows = []
    if bench.args.stacks:
        psf = bench.args.stacks / "psf.tif"
        for path in sorted(bench.args.stacks.glob("*-truth.tif")):
            name = path.name.removesuffix("-truth.tif")
            rows += compare(bench, name, path.with_name(f"{name}.tif"), tifffile.imread(path), psf)
    else:
        for peak in (100, 2000):
            shape = (12, 48, 48) if bench.quick else (32, 96, 96)
            counts, truth = recording(shape, tifffile.imread(psf), peak)
            rows += compare(bench, f"{peak} photons", bench.save(counts), truth, psf)
    bench.table(["stack", "program", "iterations", "SNR in dB", "seconds"], rows)
    if bench.args.ranks:
        compare_ranks(bench)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--deconwolf", type=Path, metavar="PROGRAM", help="the path of dw")
    parser.add_argument("--stacks", type=Path, metavar="FOLDER",
                        help="holds psf.tif, NAME.tif and NAME-truth.tif (default: simulate them)")
    parser.add_argument("--ranks", action="store_true", help="also time two cores against one")
    harness.main(parser, "Deconvolution", measure)
