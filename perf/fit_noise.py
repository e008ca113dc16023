#!/usr/bin/env python3
"""Refits the network that tells noise from picture, and writes OUTPUT/noise_weights.inc."""

import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import autograd
import autograd.numpy as np

import harness
import recordings
import scenery
from harness import Bench

Array = Any  # NumPy's, or one that autograd traces

# As in src/parameters/block_statistics.hpp and noise_regression.cpp.
FEATURES, WIDTH, POOLING_LAYERS, MOST_CLASSES = 72, 40, 2, 12
WAVES = np.array([2, 3, 4, 5, 6, 15, 13, 15], np.float32) / 63
RINGS = len(WAVES)

BATCH, STEP_SIZE, WEIGHT_DECAY = 128, 0.008, 0.05
# The weights in the cost, beside 1 for the error of the logarithm.
FOR_HARM, FOR_STATED_ERROR = 2, 0.03


def measure(program: Path, frames: Iterable[recordings.Recording]) -> Array:
    """For each recording and class, what perf/noise_statistics.cpp writes; zeros for no class."""
    tables = []
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        for frame in frames:
            for numbers in (frame.pixels.shape, frame.pixels, frame.pixels - frame.truth):
                child.stdin.write(np.array(numbers, float).tobytes())
            child.stdin.flush()
            classes = int(np.frombuffer(child.stdout.read(8))[0])
            table = np.zeros((MOST_CLASSES, 1 + FEATURES + 2 * RINGS), np.float32)
            table[:classes].flat = np.frombuffer(child.stdout.read(8 * table[:classes].size))
            if table[:, -RINGS:].any():
                table[:, -2 * RINGS:] /= table[:, -2 * RINGS:].max()
                tables.append(table)
    return np.array(tables)


@autograd.extend.primitive
def silu(value: Array) -> Array:
    return value * (0.5 + 0.5 * np.tanh(value / 2))


def silu_slope(result: Array, value: Array) -> Callable[[Array], Array]:
    gate = 0.5 + 0.5 * np.tanh(value / 2)
    return lambda outer: outer * (gate + result * (1 - gate))


autograd.extend.defvjp(silu, silu_slope)


def network(layers: list[Array], features: Array, present: Array) -> Array:
    """Each layer's first row is its bias."""
    def times(inputs: Array, weights: Array) -> Array:
        return np.dot(inputs.reshape(-1, len(weights)), weights).reshape(*inputs.shape[:2], -1)

    state = silu(layers[0][0] + times(features, layers[0][1:]))
    for layer in layers[1:-1]:
        mean = np.sum(state * present, 1, keepdims=True) / np.sum(present, 1, keepdims=True)
        state = state + silu(times(state, layer[1:1 + WIDTH])
                             + (layer[0] + times(mean, layer[1 + WIDTH:])))
    return layers[-1][0] + times(state, layers[-1][1:])


def costs_of(layers: list[Array], table: Array, standard: Array) -> tuple[Array, Array, Array]:
    """For each recording: the error of the noise's logarithm, the harm that it would do, and the
    misfit of the error that the network states. `standard` holds the standardised features."""
    share, features = table[..., 0], table[..., 1:1 + FEATURES]
    quiet = table[..., -2 * RINGS:-RINGS] + 1e-18
    # Noise far below the emptiest ring can be neither seen nor missed.
    truth = np.maximum(table[..., -RINGS:], 0.05 * np.min(quiet, 2, keepdims=True))
    outputs = network(layers, standard, np.sign(share)[..., None])
    found = quiet * np.exp(np.clip(outputs[..., :RINGS], -16, 3))

    def level_and_spectrum(noise: Array) -> tuple[Array, Array]:
        spectrum = np.sum(share[..., None] * noise, 1)
        # It is of no account how empty an empty ring is.
        spectrum = spectrum / np.dot(spectrum, WAVES)[:, None]
        spectrum = spectrum + 0.02 * np.max(spectrum, 1, keepdims=True)
        return np.log(np.sum(noise * WAVES, 2)), np.log(spectrum)

    def size(error: Array) -> Array:
        return np.sqrt(error**2 + 0.03**2)

    (level, spectrum), (true_level, true_spectrum) = map(level_and_spectrum, (found, truth))
    of_class = share**0.8 * np.exp(0.7 * true_level)
    of_class = of_class / np.sum(of_class, 1, keepdims=True)
    of_ring = WAVES**0.35 / np.sum(WAVES**0.35)
    errors = (level - true_level)[..., None] + (spectrum - true_spectrum)[:, None]
    misfit = (size(np.sum(of_class * np.sum(errors * of_ring, 2), 1))
              + np.sum(of_class * np.sum(size(errors) * of_ring, 2), 1))

    # The harm is that to a Wiener filter. In a strong picture, only too much noise does any.
    usual = np.exp(features[..., RINGS:3 * RINGS]).reshape(*share.shape, 2, RINGS).mean(2)
    usual = usual * np.sum(quiet * WAVES, 2, keepdims=True)
    noise = np.minimum(truth, usual)

    def filtered_error(assumed: Array) -> Array:
        picture = np.maximum(usual - assumed, 0) + 0.05 * assumed
        passed = picture / (picture + assumed)
        error = (1 - passed) ** 2 * (usual - 0.98 * noise) + passed**2 * noise + 1e-3 * usual
        return np.sum(share[..., None] * WAVES * error, (1, 2))

    harm = np.maximum(np.log(filtered_error(found) / filtered_error(noise)), 0)
    stated, real = outputs[..., RINGS], autograd.tracer.getval(size(level - true_level))
    of_stated_error = np.sum(of_class * (stated + real * np.exp(-stated)), 1)
    return misfit, harm + harm**2 / (2 + harm), of_stated_error


def cost_of(layers: list[Array], table: Array, standard: Array) -> Array:
    misfit, harm, of_stated_error = costs_of(layers, table, standard)
    return np.mean(misfit + FOR_HARM * harm + FOR_STATED_ERROR * of_stated_error)


def fit(table: Array, passes: int) -> list[Array]:
    """By AdamW, with a step that rises and falls. The layers take the features as they are."""
    random = np.random.default_rng(0)
    features = table[..., 1:1 + FEATURES]
    mean, deviation = (f(features[table[..., 0] > 0], 0, float) for f in (np.mean, np.std))
    deviation += 0.01
    standard = ((features - mean) / deviation).astype(np.float32)
    shapes = [(FEATURES, WIDTH), *[(2 * WIDTH, WIDTH)] * POOLING_LAYERS, (WIDTH, RINGS + 1)]
    layers = [random.normal(0, inputs**-0.5, (1 + inputs, outputs)).astype(np.float32)
              for inputs, outputs in shapes]
    layers[-1] /= 10
    momenta, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    batches = [batch for _ in range(passes) for batch in
               np.array_split(random.permutation(len(table)), max(len(table) // BATCH, 1))]
    gradient_of = autograd.grad(cost_of)
    for number, batch in enumerate(batches, 1):
        progress = number / len(batches)
        step = STEP_SIZE * min(10 * progress, float(np.cos(np.pi / 2 * progress)) ** 2)
        gradients = gradient_of(layers, table[batch], standard[batch])
        norm = max(float(np.sqrt(sum(np.sum(gradient**2) for gradient in gradients))), 1)
        for layer, gradient, momentum, square in zip(layers, gradients, momenta, squares):
            momentum += 0.1 * (gradient / norm - momentum)
            square += max(0.002, 1 / number) * ((gradient / norm) ** 2 - square)
            layer -= step * (momentum / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * layer)
    scaled = layers[0][1:] / deviation[:, None]
    return [np.vstack([layers[0][0] - mean @ scaled, scaled]), *layers[1:]]


def write_weights(path: Path, layers: list[Array]) -> None:
    lines = [",".join(f"{weight:.4f}" for weight in output) + ","
             for layer in layers for output in layer.T]
    path.write_text("\n".join(["// Written by perf/fit_noise.py.", *lines]) + "\n")


def read_weights(path: Path) -> list[Array]:
    rows = [[float(word) for word in line.split(",")[:-1]]
            for line in path.read_text().splitlines()[1:]]
    return [np.array(rows[first:first + WIDTH]).T for first in range(0, len(rows), WIDTH)]


def refit(bench: Bench) -> None:
    count = 600 if bench.quick else bench.args.recordings
    collage = scenery.Collage(1 if bench.quick else 80, 400)
    table = measure(bench.args.build / "perf/vartile_noise_statistics",
                    (recordings.mixed_recording(number, collage) for number in range(count)))
    unseen, seen = np.split(table, [len(table) // 20])
    layers = fit(seen, bench.args.passes)
    write_weights(bench.args.output / "noise_weights.inc", layers)
    bench.say("Copy noise_weights.inc to src/parameters.")
    rows = []
    for name, part in ("fitted", seen), ("held back", unseen):
        misfit, harm, _ = costs_of(layers, part, part[..., 1:1 + FEATURES])
        rows.append([name, len(part), *(f"{figure:.3f}" for figure in
                                        (np.median(misfit), np.mean(misfit), np.mean(harm)))])
    bench.table(["recordings", "count", "median misfit", "mean misfit", "mean harm"], rows)


if __name__ == "__main__":
    parser = harness.options(__doc__)
    parser.add_argument("--recordings", type=harness.positive, default=60000)
    parser.add_argument("--passes", type=harness.positive, default=40, help="over them")
    harness.main(parser, "The noise's regression", refit)
