#!/usr/bin/env python3
"""Time and quality of the first command that a user types, against BM3D and scikit-image."""

import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import scipy.ndimage
import tifffile
from skimage import restoration

import harness
from alpha import add_pair_options, pairs, psnr, read
from harness import Bench, Row

# Takes the noisy image, and its true noise.
Denoiser = Callable[[np.ndarray, np.ndarray], np.ndarray]


def stabilised(denoiser: Denoiser) -> Denoiser:
    """With a generalised Anscombe transform around it, whose gain and offset fit the true noise.

    The inverse makes up for the bias of the root.
    """
    def denoise(image: np.ndarray, noise: np.ndarray) -> np.ndarray:
        clean = image - noise
        classes = np.array_split(np.argsort(clean, axis=None), 20)
        levels, variances = np.array([(clean.flat[c].mean(), noise.flat[c].var())
                                      for c in classes], float).T
        gain, floor = np.polyfit(levels, variances, 1, w=1 / (variances + variances.mean() / 4))
        if gain * np.ptp(levels) < 0.1 * variances.mean():
            return denoiser(image, noise)

        def forward(values: np.ndarray) -> np.ndarray:
            return 2 / gain * np.sqrt(np.maximum(gain * values + floor + 3 / 8 * gain**2, 0))

        stable = forward(image)
        stable_noise = stable - forward(clean)
        stable_noise -= stable_noise.mean()
        low, unit = stable.min(), np.ptp(stable)
        result = low + unit * denoiser((stable - low) / unit, stable_noise / unit)
        return gain * ((result**2 + stable_noise.var()) / 4 - 3 / 8) - floor / gain
    return denoise


def non_local_means(image: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return restoration.denoise_nl_means(image, h=0.8 * noise.std(), sigma=noise.std())


def wavelets(image: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return restoration.denoise_wavelet(image, sigma=noise.std())


def block_matching(image: np.ndarray, noise: np.ndarray) -> np.ndarray:
    import bm3d

    return bm3d.bm3d(image, noise.std())


def block_matching_with_spectrum(image: np.ndarray, noise: np.ndarray) -> np.ndarray:
    import bm3d

    power = np.abs(np.fft.fft2(noise - noise.mean()))**2
    return bm3d.bm3d(image, scipy.ndimage.gaussian_filter(power, len(power) / 64, mode="wrap"))


def peers_of(bench: Bench) -> dict[str, Denoiser]:
    peers: dict[str, Denoiser] = {}
    if not bench.quick:
        peers[f"BM3D {version('bm3d')}"] = block_matching
        peers["BM3D, told the noise's spectrum"] = block_matching_with_spectrum
    scikit = f"scikit-image {version('scikit-image')}"
    peers[f"{scikit}, non-local means"] = non_local_means
    peers[f"{scikit}, wavelets"] = wavelets
    return {name: stabilised(peer) for name, peer in peers.items()}


def timed(work: Callable[..., np.ndarray], *arguments: object) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def denoise_with_all(bench: Bench, noisy: Path, clean: np.ndarray,
                     peers: dict[str, Denoiser]) -> list[tuple[float, float]]:
    """The PSNR and the seconds of vartile, and of each peer with the true level of the noise."""
    seconds = min(bench.solve("restore", noisy)["wall"] for _ in range(3))
    outcomes = [(psnr(read(bench.result), clean), seconds)]
    image, unit = read(noisy), float(np.ptp(clean))
    for peer in peers.values():
        result, seconds = timed(peer, image / unit, (image - clean) / unit)
        outcomes.append((psnr(unit * result, clean), seconds))
    return outcomes


def rows_of(title: str, names: list[str], outcomes: np.ndarray) -> list[Row]:
    return [[title if k == 0 else "", name, f"{quality:.2f}", f"{seconds:.2f}",
             f"{seconds / outcomes[0][1]:.1f}"]
            for k, (name, (quality, seconds)) in enumerate(zip(["`restore`", *names], outcomes))]


def compare_denoising(bench: Bench) -> None:
    frames, peers = pairs(bench), peers_of(bench)
    rows = []
    if "frames" in bench.args.only:
        outcomes = np.array([denoise_with_all(bench, *frame[1:], peers) for frame in frames])
        bench.table(["PSNR in dB", "`restore`", *peers],
                    [[frame[0], *(f"{quality:.2f}" for quality in row[:, 0])]
                     for frame, row in zip(frames, outcomes)])
        rows += rows_of(f"mean of {len(frames)} frames", list(peers), outcomes.mean(axis=0))
    if "mosaic" in bench.args.only:
        name, noisy, clean = frames[len(frames) // 2]
        side = 256 if bench.quick else 2048
        image, clean = (np.pad(pixels, [(0, max(side - n, 0)) for n in pixels.shape], "symmetric")
                        for pixels in (read(noisy), clean))
        first = dict(list(peers.items())[:1])
        rows += rows_of(f"{name}, mirrored to {side} x {side}", list(first),
                        np.array(denoise_with_all(bench, bench.save(image), clean, first)))
    bench.table(["picture", "program", "PSNR in dB", "seconds", "times vartile's"], rows)


def inpaint_with_both(bench: Bench, side: int, seed: int) -> list[tuple[float, float]]:
    """The error in the holes over the deviation of the heights, and the seconds."""
    random = np.random.default_rng(seed)
    heights = sum(width**2 * scipy.ndimage.gaussian_filter(random.normal(size=(side, side)), width)
                  for width in (2, 4, 8, 16, 32))
    rows, columns = np.indices((side, side)) / side
    holes = np.any([np.hypot(rows - y, columns - x) < radius for y, x, radius in
                    random.uniform((0.1, 0.1, 0.02), (0.9, 0.9, 0.098), (12, 3))], axis=0)
    image = np.where(holes, np.nan, heights).astype(np.float32)
    report = bench.solve("inpaint --keep-known --regularizer hessian", bench.save(image))
    return [(np.sqrt(np.mean((result - heights)[holes]**2)) / np.std(heights), seconds)
            for result, seconds in
            ((tifffile.imread(bench.result), report["wall"]),
             timed(restoration.inpaint_biharmonic, np.nan_to_num(image), holes))]


def compare_inpainting(bench: Bench) -> None:
    side, count = (256, 1) if bench.quick else (1024, 6)
    runs = np.array([inpaint_with_both(bench, side, seed + 1) for seed in range(count)])
    ratios = runs[:, 0, 0] / runs[:, 1, 0]
    bench.say(f"Means over {count} terrains of {side} x {side}, with 12 round holes of up to "
              f"{side // 5} pixels. The error is over the deviation of the heights; vartile's is "
              f"{ratios.min():.2f} to {ratios.max():.2f} times the peer's.")
    names = ("`inpaint --keep-known --regularizer hessian`",
             f"scikit-image {version('scikit-image')}, `inpaint_biharmonic`")
    bench.table(["program", "rms error in the holes", "seconds"],
                [[name, f"{error:.3f}", f"{seconds:.2f}"]
                 for name, (error, seconds) in zip(names, runs.mean(axis=0))])


def run(bench: Bench) -> None:
    bench.say("vartile's time is that of the whole process, its choices included; a peer's is that "
              "of its function. The denoisers work with variance stabilisation, and are told the "
              "true noise's law.")
    if {"frames", "mosaic"} & set(bench.args.only):
        compare_denoising(bench)
    if "holes" in bench.args.only:
        compare_inpainting(bench)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    add_pair_options(parser)
    parts = ["frames", "mosaic", "holes"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    harness.main(parser, "Against other programs", run)
