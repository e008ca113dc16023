"""The weights of the noise's regression, and the script that fits them."""

import os
import sys
from pathlib import Path

import numpy as np

import fit_noise
import harness
import recordings
import scenery

BUILD = Path(os.environ["VARTILE_BUILD"])


def test_the_weights_suit_the_features_and_a_short_fit_comes_near_them(tmp_path):
    collage = scenery.Collage(2, 400)
    table = fit_noise.measure(BUILD / "perf/vartile_noise_statistics", (
        recordings.mixed_recording(number, collage) for number in range(10**6, 10**6 + 200)))

    def misfit_of(layers):
        return np.median(fit_noise.costs_of(layers, table, table[..., 1:1 + fit_noise.FEATURES])[0])

    shipped = fit_noise.read_weights(harness.ROOT / "src/parameters/noise_weights.inc")
    assert misfit_of(shipped) < 0.3, "after a change of the features, run perf/fit_noise.py"
    harness.execute(sys.executable, "-B", harness.ROOT / "perf/fit_noise.py", "--quick",
                    "--build", BUILD, "--output", tmp_path)
    refitted = fit_noise.read_weights(tmp_path / "noise_weights.inc")
    assert misfit_of(refitted) < 0.8 * misfit_of([0 * layer for layer in shipped])
