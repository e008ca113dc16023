"""Jobs that are larger than --memory give the whole image's minimiser."""

import os
import re

import numpy as np
import pytest
import scipy.ndimage as ndi
import tifffile
from program import SANITIZED, attempt, noisy, only_message, rof_energy, run, save, scene, solve

PLANE = noisy(scene(250, 330), 0.1)
VOLUME = noisy(np.stack([scene(70, 80) * (1 - z / 120) for z in range(60)]), 0.1)
SALTED = np.where(np.random.default_rng(1).random(PLANE.shape) < 0.1, 1, scene(250, 330))


def with_holes(image):
    image = image.copy()
    image[100:112, 20:300] = image[30:220, 160:170] = np.nan
    return image


@pytest.mark.parametrize("verb, image, flags, memory", [
    ("denoise", PLANE, "--alpha 10", "3M"),
    ("denoise", PLANE, "--alpha 4 --regularizer hessian", "3M"),
    ("denoise", PLANE.astype("f8"), "--alpha 10 --precision double --tol 1e-5 --tiles 4x5", "5M"),
    ("denoise", SALTED.astype("f4"), "--fidelity l1 --regularizer hessian --tol 0.01", "4M"),
    ("denoise", abs(PLANE), "--fidelity poisson --alpha 5 --bounds 0.2:0.7", "4M"),
    ("denoise", with_holes(PLANE), "--alpha 10 --skip-nodata", "3M"),
    ("inpaint", with_holes(PLANE), "--keep-known", "3M"),
    ("segment", PLANE, "--soft", "3M"),
    ("denoise", VOLUME, "--volume --alpha 10 --spacing 2,1,1", "14M"),
    ("denoise", VOLUME, "--volume --alpha 15 --regularizer hessian --tol 0.005", "24M"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_the_gap_holds_for_the_whole(verb, image, flags, memory):
    whole, tight = solve(verb, image, f"{flags} --tol {'1e-6' if 'double' in flags else '2e-4'}")
    result, report = solve(verb, image, f"{flags} --memory {memory}")
    tolerance = float((re.findall(r"--tol (\S+)", flags) or ["1e-3"])[0])
    assert report["blocks"] >= 4 and tight["blocks"] == 0
    assert report["converged"] and report["gap"] <= tolerance
    size = abs(tight["energy"])
    assert -tight["gap"] <= (report["energy"] - tight["energy"]) / size <= report["gap"]
    assert np.array_equal(np.isnan(result), np.isnan(whole))
    assert np.nanmean(abs(result - whole)) < 0.005
    assert sorted(os.listdir()) == ["in.tif", "out.tif", "report.json"]


@pytest.mark.parametrize("seed", range(4))
def test_the_energy_is_that_of_the_file_for_any_blocks(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(60, 80, 3) if seed % 2 else random.integers(150, 400, 2)
    image = noisy(ndi.gaussian_filter(random.normal(0, 4, shape), 4), 0.1, seed)
    flags = "--volume --memory 14M" if seed % 2 else "--memory 2M"
    result, report = solve("denoise", image, f"--alpha 9 {flags}")
    assert report["blocks"] > 1
    assert report["energy"] == pytest.approx(rof_energy(result, image, 9), rel=1e-6)


@pytest.mark.parametrize("flags", ["--boundary reflect", "--boundary unknown --fidelity poisson"])
def test_a_blur_leaves_no_seam(flags):
    image = abs(noisy(ndi.gaussian_filter(scene(250, 330), 1.5), 0.01))
    flags += " --psf gaussian:1.5 --alpha 300"
    whole, expected = solve("deblur", image, flags)
    result, report = solve("deblur", image, flags + " --memory 4M")
    assert report["blocks"] >= 4 and report["converged"]
    assert report["energy"] == pytest.approx(expected["energy"], rel=3e-3)
    assert max(abs(result - whole).mean(axis).max() for axis in (0, 1)) < 0.003


def test_restore_chooses_as_in_memory_and_gives_the_same_bits_on_any_ranks(monkeypatch):
    image = (20000 * noisy(scene(250, 330), 0.03)).astype(np.uint16)
    image[np.random.default_rng(0).random(image.shape) < 0.002] = 65000
    image[:40, :90] = 0
    save("clean.tif", (20000 * scene(250, 330)).astype(np.uint16))
    flags = "--nodata 0 --reference clean.tif"
    _, whole = solve("restore", image, flags)
    result, report = solve("restore", image, f"{flags} --memory 3M")
    assert report["blocks"] >= 4 and not result[:40, :90].any()
    assert [report[key] == whole[key] for key in ("alpha", "noise", "hot_pixels")] == [True] * 3
    assert report["input_psnr"] == pytest.approx(whole["input_psnr"])
    assert report["psnr"] == pytest.approx(whole["psnr"], abs=0.1)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    for ranks in None, 3:
        verb, *words = report["command"]
        again, other = solve(verb, image, " ".join(words), ranks)
        assert np.array_equal(again, result) and other["gap"] == report["gap"]


def test_blank_blocks_converge():
    image = PLANE.copy()
    image[:170] = 0.5
    assert solve("denoise", image, "--alpha 10 --regularizer hessian --memory 3M")[1]["converged"]


def test_a_hole_wider_than_a_block_is_refused_with_the_memory_that_serves(ranks):
    image = noisy(scene(400, 500))
    image[100:200, 150:250] = np.nan
    save("in.tif", image)
    outcome = attempt("inpaint in.tif out.tif --alpha 10 --memory 2M", ranks)
    assert outcome.returncode == 2 and "holes" in only_message(outcome)
    assert os.listdir() == ["in.tif"]
    needed = float(re.findall(r"needs (\S+) MiB", only_message(outcome))[-1])
    run(f"inpaint in.tif out.tif --alpha 10 --memory {needed + 0.1}M", ranks)
    assert np.isfinite(tifffile.imread("out.tif")).all()


def test_smoothing_wider_than_any_halo_is_not_passed_in_silence():
    save("in.tif", PLANE)
    outcome = attempt("denoise in.tif out.tif --alpha 0.5 --memory 5M")
    assert outcome.returncode == 0 and "streaming again" in outcome.stdout
    assert "a larger --memory" in only_message(outcome)


def test_the_peak_stays_within_the_limit():
    image = np.tile(PLANE, (8, 6))
    _, report = solve("denoise", image, "--alpha 10 --memory 64M")
    assert report["blocks"] > 1
    assert report["peak_memory_bytes"] < 64e6 or SANITIZED


def test_a_limit_that_cannot_be_kept_draws_a_warning():
    save("in.tif", PLANE)
    assert "--memory allows 2.0 MiB" in only_message(run("denoise in.tif out.tif --memory 2M"))
    assert run("denoise in.tif out.tif --memory 100M").stderr == "" or SANITIZED
