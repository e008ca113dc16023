#!/usr/bin/python3
"""Time to the same energy: the whole vartile process against scikit-image and OpenCV."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import skimage
import tifffile
from skimage.restoration import denoise_tv_chambolle

import harness
from experiments import NOISY, ROF
from harness import Bench

TOLERANCES = [mantissa * 10.0**-exponent for exponent in range(1, 6) for mantissa in (5, 2, 1)]


@dataclass(frozen=True)
class Contest:
    title: str
    peer: str
    restore: Callable[[np.ndarray], np.ndarray]
    flags: str
    data_term: Callable[[np.ndarray], np.ndarray]  # of the residual, with alpha
    image: Path


def intensities(pixels: np.ndarray) -> np.ndarray:
    return pixels / 255 if pixels.dtype == np.uint8 else pixels.astype(np.float64)


def energy(contest: Contest, result: np.ndarray) -> float:
    u = intensities(result)
    squares = sum(np.diff(u, axis=axis, append=u.take([-1], axis)) ** 2 for axis in range(u.ndim))
    residual = u - intensities(tifffile.imread(contest.image))
    return float(np.sqrt(squares).sum() + contest.data_term(residual).sum())


def chambolle(f: np.ndarray) -> np.ndarray:
    return denoise_tv_chambolle(f, weight=0.1, eps=0, max_num_iter=250)


def opencv_tv_l1(f: np.ndarray) -> np.ndarray:
    result = np.zeros_like(f)
    cv2.denoise_TVL1([f], result, 1.0, 300)
    return result


def matching_settings(bench: Bench, contest: Contest, goal: float) -> list[str]:
    """The loosest tolerance, and the fewest iterations, whose result has at most that energy."""

    def reaches(setting: str) -> int:
        report = bench.solve(f"{contest.flags} {setting}", contest.image)
        reached = energy(contest, tifffile.imread(bench.result)) <= goal
        return report["outer_iterations"] if reached else 0

    too_few = 0
    for tolerance in TOLERANCES:
        if enough := reaches(f"--tol {tolerance:g}"):
            break
    else:
        return []
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if reaches(f"--tol 0 --max-iter {middle}"):
            enough = middle
        else:
            too_few = middle
    return [f"--tol {tolerance:g}", f"--tol 0 --max-iter {enough}"]


def compete(bench: Bench, contest: Contest) -> None:
    f = tifffile.imread(contest.image)
    peer_seconds = []

    def run_peer() -> np.ndarray:
        start = time.perf_counter()
        result = contest.restore(f)
        peer_seconds.append(time.perf_counter() - start)
        return result

    goal = energy(contest, run_peer())
    settings = [*matching_settings(bench, contest, goal), ""]
    seconds: dict[str, list[float]] = {setting: [] for setting in settings}
    energies = {}
    for repeat in range(1 if bench.quick else bench.args.repeats):
        if repeat > 0:
            run_peer()
        for setting, times in seconds.items():
            times += [bench.solve(f"{contest.flags} {setting}", contest.image)["wall"]
                      for _ in range(3)]
            energies[setting] = energy(contest, tifffile.imread(bench.result))

    peer = min(peer_seconds)
    speedups = {setting: peer / min(times) for setting, times in seconds.items()}
    bench.say(f"## {contest.title}")
    bench.table(["program", "energy", "against the peer's", "seconds", "times faster"], [
        [contest.peer, f"{goal:.7g}", "", f"{peer:.2f}", ""],
        *([f"`vartile {contest.flags} {setting}".strip() + "`", f"{energies[setting]:.7g}",
           f"{energies[setting] / goal - 1:+.1e}", f"{min(times):.3f}", f"{speedups[setting]:.1f}"]
          for setting, times in seconds.items())])
    best = max((speedups[setting] for setting in seconds if energies[setting] <= goal), default=0)
    bench.say(f"At an energy no higher: {best:.1f} times faster." if best
              else "The peer's energy was not reached.")


def run(bench: Bench) -> None:
    picture = bench.picture()
    side = max(picture.shape) // 8
    bytes_image = bench.save(np.round(255 * picture.clip(0, 1)).astype(np.uint8))
    scikit = f"scikit-image {skimage.__version__} `denoise_tv_chambolle`, 250 iterations"
    contests = {
        "rof": Contest("ROF, noise 0.1, float32", scikit, chambolle, ROF, lambda r: 5 * r**2,
                       bench.degrade(bench.save(picture), NOISY)),
        "tv-l1": Contest("TV-L1, 20 % salt and pepper, uint8",
                         f"OpenCV {cv2.__version__} `denoise_TVL1`, 300 iterations", opencv_tv_l1,
                         "denoise --fidelity l1 --alpha 1", np.abs,
                         bench.degrade(bytes_image, "--noise salt-pepper:0.2")),
        "volume": Contest(f"ROF on a phantom of {side}^3 voxels, noise 0.1, float32", scikit,
                          chambolle, f"{ROF} --volume", lambda r: 5 * r**2,
                          bench.degrade(bench.phantom(side, side, side), NOISY)),
    }
    bench.say(f"Picture: {bench.describe(picture)}. A peer's time is that of its function alone, "
              "which uses one core. vartile's is that of the whole process on all cores, with "
              "start-up, reading and writing. Each is the best of interleaved runs. This script "
              "computes all energies, vartile's from the file that it wrote.")
    for name in bench.args.only or contests:
        compete(bench, contests[name])


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--repeats", type=harness.positive, default=2,
                        help="runs of each peer; vartile runs three times as often")
    parser.add_argument("--only", nargs="+", choices=["rof", "tv-l1", "volume"])
    harness.main(parser, "Time to accuracy against other programs", run)
