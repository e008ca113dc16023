"""--stripes, and the warning that names it."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage as ndi
from program import attempt, noisy, only_message, psnr, run, save, scene, solve

ROWS, COLUMNS = 128, 160
CLEAN = ndi.gaussian_filter(scene(ROWS, COLUMNS), 1)
Y, X = np.indices(CLEAN.shape)


def pattern(kind, seed=0):
    random = np.random.default_rng(seed)
    if kind == "rows":
        fading = ndi.gaussian_filter(random.normal(size=CLEAN.shape), (0, 40))
        return 0.06 * fading / fading.std()
    centre = (40, 100) if ":" in kind else ((ROWS - 1) / 2, (COLUMNS - 1) / 2)
    across = X if kind == "columns" else np.hypot(Y - centre[0], X - centre[1])
    return np.interp(across, np.arange(200), random.normal(0, 0.06, 200))


@pytest.mark.parametrize("seed, kind", enumerate(["columns", "rows", "rings", "rings:40,100"] * 2))
def test_stripes_go_and_noise_and_picture_stay(kind, seed):
    plain, stripes = noisy(CLEAN, 0.03, seed), pattern(kind, seed)
    flags = f"--stripes {kind} --alpha 1e5"
    result = solve("denoise", (plain + stripes).astype("f4"), flags)[0]
    assert (result - plain).std() < (0.45 if kind == "rows" else 0.35) * stripes.std()
    assert result.mean() == pytest.approx((plain + stripes).mean(), rel=0.01)
    assert (solve("denoise", plain, flags)[0] - plain).std() < 0.003


def test_stripes_that_grow_with_the_light_go():
    clean = ndi.gaussian_filter(0.1 + 0.8 * (np.sin(Y / 9 + X / 30) > 0), 1)
    plain = noisy(clean, 0.01)
    image = (plain + 2 * clean * pattern("columns")).astype("f4")
    result = solve("denoise", image, "--stripes columns --alpha 1e5")[0]
    assert (result - plain).std() < 0.4 * (image - plain).std()


@pytest.mark.parametrize("kind", ["rows", "columns"])
def test_restore_names_the_flag_that_then_helps(kind):
    image = noisy(CLEAN + pattern(kind))
    untreated, report = solve("restore", image)
    assert [f"--stripes {kind}" in line for line in report["warnings"]] == [True]
    treated, report = solve("restore", image, f"--stripes {kind}")
    assert report["warnings"] == [] and psnr(treated, CLEAN) > psnr(untreated, CLEAN) + 1.5
    assert solve("restore", noisy(CLEAN))[1]["warnings"] == []


@pytest.mark.parametrize("period", [4, 7.3, 16])
def test_a_grating_survives_without_the_flag(period):
    grating = 0.15 * np.sin(2 * np.pi * X / period)
    result = solve("restore", noisy(CLEAN + grating))[0]
    assert ((result - CLEAN) * grating).sum() > 0.85 * (grating**2).sum()


def test_lone_and_dead_columns_are_mended_and_padding_stays():
    image = noisy(CLEAN, 0.01)
    image[:, 40] += 0.2
    image[:, 60] = 0.5
    image[:20, 100:] = -1
    image[70, 40] = np.nan
    result = solve("restore", image, "--stripes columns")[0]
    assert (result[:20, 100:] == -1).all() and np.argwhere(np.isnan(result)).tolist() == [[70, 40]]
    assert np.nanmax(abs(result - CLEAN)[:, [40, 60]]) < 0.05


def test_stripes_are_not_sharpened_with_the_picture():
    sharp = scene(ROWS, COLUMNS)
    image = noisy(CLEAN + pattern("columns"), 0.02)
    untreated = solve("restore", image, "--psf gaussian:1")[0]
    result = solve("restore", image, "--psf gaussian:1 --stripes columns")[0]
    assert psnr(result, sharp) > max(psnr(untreated, sharp), psnr(image, sharp)) + 4


@pytest.mark.parametrize("flags", ["--volume", "--memory 1500K"])
def test_the_printed_command_gives_the_same_file_on_other_ranks(flags):
    image = noisy(np.array([CLEAN + pattern("rings", seed) for seed in range(3)]))
    result, report = solve("restore", image, f"--stripes rings {flags}", ranks=3)
    assert (report["blocks"] > 1) == ("--memory" in flags) and psnr(result, CLEAN) > 35
    run(f"{shlex.join(report['command'])} in.tif again.tif")
    assert Path("again.tif").read_bytes() == Path("out.tif").read_bytes()


@pytest.mark.parametrize("image", [np.zeros((9, 8)), np.full((20, 30), np.nan), X / 7, scene()])
@pytest.mark.parametrize("kind", ["columns", "rings"])
def test_a_picture_without_noise_stays(image, kind):
    result = solve("denoise", image.astype("f4"), f"--stripes {kind} --alpha 1e6")[0]
    np.testing.assert_allclose(result, image, atol=0.01)


@pytest.mark.parametrize("rows, kind, reason", [
    (60, "diagonal", "is none of rows, columns, rings and rings:Y,X"),
    (60, "rings:3", "is none of"),
    (60, "rings:1e9,0", "the centre lies far outside"),
    (4, "columns", "4 x 83 pixels are too few"),
])
def test_what_cannot_work_is_refused(rows, kind, reason):
    save("in.tif", scene(rows))
    outcome = attempt(f"restore in.tif out.tif --stripes {kind}")
    assert outcome.returncode == 2 and reason in only_message(outcome)
