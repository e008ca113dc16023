#!/usr/bin/env python3
"""`restore --stripes` against algotom's filters, each tuned with the truth and then restored."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version

import numpy as np
import scipy.ndimage as ndi
import tifffile

import harness
import scenery
from harness import Bench, Row

NOISE, STRIPES = 0.05, 0.06
FLAGS = {"columns": "columns", "gains": "columns", "fading": "columns", "rings": "rings"}
Filter = Callable[[np.ndarray], np.ndarray]


def radius_in(square: np.ndarray) -> np.ndarray:
    return np.hypot(*(np.indices(square.shape) - (len(square) - 1) / 2))


def stripes(kind: str, clean: np.ndarray, random: np.random.Generator) -> np.ndarray:
    side = len(clean)
    lines = random.normal(size=side)
    if kind == "fading":
        pattern = ndi.gaussian_filter(random.normal(size=clean.shape), (side / 5, 0.8), mode="wrap")
    elif kind == "rings":
        pattern = np.interp(radius_in(clean), np.arange(side), lines)
    else:
        pattern = lines * (clean if kind == "gains" else np.ones_like(clean))
    return STRIPES * pattern / pattern.std()


def filters_for(kind: str) -> Iterator[tuple[str, Filter]]:
    from algotom.post import postprocessing as post
    from algotom.prep import removal

    if kind == "rings":
        for u in 5, 10, 20, 40:
            yield "fft", partial(post.remove_ring_based_fft, u=u)
        for level in 2, 3, 4, 5:
            for size in 1, 2, 4:
                yield "wavelet_fft", partial(post.remove_ring_based_wavelet_fft, level=level,
                                             size=size)
        return
    for size in 5, 11, 21, 41, 81:
        yield "sorting", partial(removal.remove_stripe_based_sorting, size=size)
        for sigma in 1, 3, 10:
            yield "filtering", partial(removal.remove_stripe_based_filtering, sigma=sigma,
                                       size=size)
    for chunks in 1, 2, 4, 8:
        for sigma in 2, 4, 8, 16:
            yield "normalization", partial(removal.remove_stripe_based_normalization, sigma=sigma,
                                           num_chunk=chunks)
    for u in 5, 10, 20, 40:
        for v in 0, 1, 2, 4:
            yield "fft", partial(removal.remove_stripe_based_fft, u=u, v=v)
    for level in 2, 3, 4, 5:
        for size in 1, 2, 4, 8:
            yield "wavelet_fft", partial(removal.remove_stripe_based_wavelet_fft, level=level,
                                         size=size)


def compare(bench: Bench, kind: str, clean: np.ndarray, seed: int) -> tuple[list[float], str]:
    """The SNR of each way, and algotom's best filter."""
    def snr(image: np.ndarray) -> float:
        return float(10 * np.log10(clean.var() / np.mean((image - clean)**2)))

    def restored(image: np.ndarray, flags: str = "") -> float:
        bench.solve(f"restore {flags}", bench.save(image.astype(np.float32)))
        return snr(tifffile.imread(bench.result))

    random = np.random.default_rng(seed)
    plain = clean + random.normal(0, NOISE, clean.shape)
    image = plain + stripes(kind, clean, random)
    # Of each filter the setting that comes closest to the picture without stripes goes on.
    best: dict[str, tuple[float, np.ndarray]] = {}
    for name, apply in filters_for(kind):
        filtered = apply(image + 1) - 1
        if kind == "rings":  # its filters keep only the inner disc, so the corners are a gift
            filtered = np.where(radius_in(clean) < len(clean) / 2 - 4, filtered, plain)
        error = float(np.mean((filtered - plain)**2))
        if name not in best or error < best[name][0]:
            best[name] = error, filtered
    theirs, name = max((restored(filtered), name) for name, (_, filtered) in best.items())
    return [restored(image), theirs, restored(image, f"--stripes {FLAGS[kind]}"),
            restored(plain)], name


def measure(bench: Bench) -> None:
    try:
        peer = f"algotom {version('algotom')}"
    except ImportError:
        raise harness.Failure("needs algotom; pip install -r perf/requirements.txt") from None
    side = bench.args.size or (96 if bench.quick else 256)
    random = np.random.default_rng(0)
    scenes = [scenery.stretched(draw(random, side))
              for draw in (scenery.nuclei, scenery.leaves, scenery.minerals, scenery.grains)]
    if bench.args.image:
        picture = bench.picture(side)
        scenes = [picture[:min(picture.shape), :min(picture.shape)]]
    scenes = scenes[:1] if bench.quick else scenes
    bench.say(f"Mean SNR in dB of {len(scenes)} scenes in 0..1, with noise of {NOISE} and stripes "
              f"of {STRIPES}.")
    rows: list[Row] = []
    for kind in FLAGS:
        scores, names = zip(*(compare(bench, kind, scene, seed)
                              for seed, scene in enumerate(scenes)))
        rows.append([kind, *(f"{score:.1f}" for score in np.mean(scores, 0)),
                     ", ".join(sorted(set(names)))])
    bench.table(["stripes", "`restore`", f"{peer}, then `restore`", "`restore --stripes`",
                 "without stripes", "algotom's best"], rows)


if __name__ == "__main__":
    harness.main(harness.options(__doc__), "Stripes", measure)
