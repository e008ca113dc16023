#!/usr/bin/python3
"""Refits the numbers of src/parameters/calibration.hpp on generated recordings."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import tifffile

import harness
import recordings
from harness import Bench

Numbers = dict[str, float]

STEPS = (1.5, 1.2)
LEAST_GAIN = 0.01
FOR_BLUR_ONLY = ("deblurring", "poisson", "handicap", "sparsity")


@dataclass
class Case:
    name: str
    recording: recordings.Recording
    arguments: list[object]
    least_error: float = np.inf  # under any numbers so far


def make_cases(bench: Bench, count: int) -> tuple[list[Case], list[Case]]:
    """Without a blur, and with one."""
    sharp, blurred = [], []
    for number in range(count):
        name, frame = recordings.recording(number, 96 if bench.quick else 256)
        sharp.append(Case(name, frame, [bench.save(frame.pixels.astype(np.float32))]))
    for number in range(count // 3):
        name, frame, psf = recordings.blurred_recording(number)
        source = bench.save(frame.pixels.astype(np.float32))
        blurred.append(Case(name, frame, [source, "--psf", bench.save(psf)]))
    return [case for case in sharp if case.recording.error(case.recording.pixels) > 0], blurred


def errors_in_db(bench: Bench, numbers: Numbers, cases: list[Case]) -> np.ndarray:
    def error_of(case: Case) -> float:
        with tempfile.NamedTemporaryFile(suffix=".tif", dir=bench.work) as result:
            harness.execute(bench.args.build / "perf/vartile_calibrated",
                            *(f"{name}={value}" for name, value in numbers.items()), "restore",
                            case.arguments[0], result.name, *case.arguments[1:], "--no-mpi")
            error = 20 * np.log10(case.recording.error(tifffile.imread(result.name)))
        case.least_error = min(case.least_error, error)
        return error

    with ThreadPoolExecutor(harness.available_cores()) as pool:
        return np.array(list(pool.map(error_of, cases)))


def cost_of(errors: np.ndarray, cases: list[Case]) -> float:
    """One great loss is worse than many small ones."""
    losses = errors - [case.least_error for case in cases]
    return float(np.mean(losses + 0.15 * losses**2))


def descend(bench: Bench, numbers: Numbers, names: list[str], cases: list[Case]) -> Numbers:
    """Changes one number at a time, for as long as that pays."""
    errors = errors_in_db(bench, numbers, cases)
    for step in STEPS:
        for name in names:
            for factor in (1 / step, step):
                start = numbers[name]
                while True:
                    other = numbers | {name: float(f"{factor * numbers[name]:.3g}")}
                    others = errors_in_db(bench, other, cases)
                    if cost_of(others, cases) > cost_of(errors, cases) - LEAST_GAIN:
                        break
                    numbers, errors = other, others
                if numbers[name] != start:
                    break
    return numbers


def parse(assignments: list[str]) -> Numbers:
    return {name: float(value) for name, value in (word.split("=") for word in assignments)}


def refit(bench: Bench) -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    before = parse(harness.execute(bench.args.build / "perf/vartile_calibrated").split())
    before |= parse(bench.args.start)
    names = [name for name in before if name.startswith(tuple(bench.args.only))]
    for_blur = [name for name in names if any(word in name for word in FOR_BLUR_ONLY)]
    sharp, blurred = make_cases(bench, 3 if bench.quick else bench.args.rounds * recordings.KINDS)
    after = descend(bench, before, [name for name in names if name not in for_blur], sharp)
    after = descend(bench, after, for_blur, blurred)
    bench.say(f"From {len(sharp)} recordings without a blur and {len(blurred)} with one.")
    bench.table(["number", "before", "after"],
                [[name, f"{before[name]:g}", f"{after[name]:g}"] for name in names])


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--rounds", type=harness.positive, default=4,
                        help="recordings of each kind (default: 4, which takes hours)")
    parser.add_argument("--only", nargs="+", default=[""], metavar="NAME",
                        help="refit the numbers whose names start so")
    parser.add_argument("--start", nargs="+", default=[], metavar="NAME=VALUE")
    harness.main(parser, "Calibration", refit)
