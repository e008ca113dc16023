"""`restore` on each detector and kind of processing that perf/recordings.py generates."""

import json
import os
from pathlib import Path

import numpy as np
import scipy.ndimage
import tifffile

import harness
import recordings

PROGRAM = Path(os.environ["VARTILE_BUILD"]) / "vartile"


def judge(folder, frame, *flags):
    """The dB by which the result is behind the best Gaussian filter, which knows the truth."""
    tifffile.imwrite(folder / "in.tif", frame.pixels.astype(np.float32))
    report = json.loads(harness.execute(PROGRAM, "restore", folder / "in.tif", folder / "out.tif",
                                        *flags, "--no-mpi", "--quiet", "--report", "/dev/stdout"))
    result, scored = tifffile.imread(folder / "out.tif"), frame.scored()
    if report["hot_pixels"] == 0:
        light = np.mean(frame.pixels[scored]) - frame.dark
        by_chance = 3 * frame.error(frame.pixels) / np.sqrt(scored.sum())
        assert abs(np.mean((result - frame.pixels)[scored])) < max(0.02 * light, by_chance)
    best = min(frame.error(scipy.ndimage.gaussian_filter(frame.pixels, width))
               for width in (0, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6))
    return 20 * np.log10(frame.error(result) / best), report["check"]["passed"]


def test_no_kind_of_recording_is_harmed(tmp_path):
    first = 20 * recordings.KINDS  # beyond those of the calibration
    losses, passed = np.array([judge(tmp_path, recordings.recording(number, 160)[1])
                               for number in range(first, first + recordings.KINDS)]).T
    assert losses.mean() < -0.5 and np.mean(losses > 1.5) <= 0.1
    assert passed[losses < 0].all()


def test_no_kind_of_blurred_recording_is_harmed(tmp_path):
    losses = []
    for number in range(1000, 1024):
        _, frame, psf = recordings.blurred_recording(number)
        tifffile.imwrite(tmp_path / "psf.tif", psf)
        losses.append(judge(tmp_path, frame, "--psf", tmp_path / "psf.tif")[0])
    assert np.mean(losses) < -1 and np.mean(np.array(losses) > 1.5) <= 0.1
