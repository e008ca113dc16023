"""What `restore` finds and chooses, and the command that repeats it."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from program import attempt, noisy, only_message, psnr, run, save, scene, solve

FLOATS = "--output-type float32"


def shading(rows=128, columns=160):
    return scipy.ndimage.gaussian_filter(scene(rows, columns), 4)


def photons(mean, gain=1, offset=0, seed=0):
    return (offset + gain * np.random.default_rng(seed).poisson(mean)).astype(np.uint16)


def test_photon_noise_is_described_in_the_units_of_the_file():
    save("in.tif", photons(60 * shading(256, 256), gain=4, offset=100))
    outcome = run("restore in.tif out.tif")
    assert "photons" in outcome.stdout and outcome.stderr == ""
    noise = solve("restore", tifffile.imread("in.tif"))[1]["noise"]
    assert noise["kind"] == "photon"
    assert noise["gain"] == pytest.approx(4, rel=0.1)
    assert noise["offset"] == pytest.approx(100, abs=12)


@pytest.mark.parametrize("clean, regularizer", [(scene(128, 160), "tv"), (shading(), "hessian")])
def test_the_better_regularizer_is_chosen_unless_one_is_given(clean, regularizer):
    image = noisy(clean)
    result, report = solve("restore", image)
    assert report["regularizer"] == regularizer
    other = "tv" if regularizer == "hessian" else "hessian"
    worse, report = solve("restore", image, f"--regularizer {other}")
    assert report["regularizer"] == other and psnr(worse, clean) < psnr(result, clean)
    assert solve("denoise", image, "--regularizer auto")[1]["regularizer"] == regularizer
    assert solve("restore", image, "--alpha 7.0625")[1]["alpha"] == 7.0625


@pytest.mark.parametrize("flags", ["", "--volume", "--sigma 0.1 --tiles 2x1", "--per-plane"])
def test_the_printed_command_gives_the_same_file_on_other_ranks(flags):
    stack = np.stack([noisy(np.stack([scene()] * 3), 0.02), noisy(np.stack([shading(60, 83)] * 3))],
                     axis=1)
    stack[1, 0, 30, 41] = 50
    save("in.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    printed = run(f"restore in.tif first.tif {flags}", ranks=3).stdout
    (line,) = [line for line in printed.splitlines() if "vartile " in line]
    run(line.split("vartile ")[1].replace("IN OUT", "in.tif second.tif"))
    assert Path("first.tif").read_bytes() == Path("second.tif").read_bytes()
    assert tifffile.imread("first.tif").max() < 1.5


def test_the_reported_command_keeps_the_paths():
    save("my mask.tif", (scene() < 0.2).astype(np.uint8))
    result, report = solve("restore", noisy(scene()), "--mask './my mask.tif'")
    verb, *flags = report["command"]
    assert verb == "denoise"
    np.testing.assert_array_equal(solve(verb, noisy(scene()), shlex.join(flags))[0], result)


def test_hot_pixels_cost_nothing_and_denoise_points_them_out():
    clean = 300 * shading()
    image = photons(clean)
    without, report = solve("restore", image, FLOATS)
    assert report["hot_pixels"] == 0
    hot = np.random.default_rng(1).random(image.shape) < 0.003
    image[hot] = 40000
    result, report = solve("restore", image, FLOATS + " --tiles 2x2", ranks=3)
    assert report["hot_pixels"] == hot.sum()
    assert psnr(result, clean) > psnr(without, clean) - 0.3
    assert "--hot-pixels" in only_message(run("denoise in.tif out.tif"))
    assert solve("restore", image, "--hot-pixels 0")[0].max() > 30000


def test_salt_and_pepper_gets_l1():
    draws = np.random.default_rng(0).random(shading().shape)
    image = np.where(draws < 0.2, draws < 0.1, shading()).astype(np.float32)
    result, report = solve("restore", image)
    assert (report["fidelity"], report["regularizer"]) == ("l1", "hessian")
    assert psnr(result, shading()) > 45
    assert "--fidelity l1" in only_message(run("denoise in.tif out.tif"))


@pytest.mark.parametrize("sigmas, gains, word", [
    (np.linspace(0.02, 0.08, 5), np.ones(5), "noise"),
    (np.full(5, 0.03), np.linspace(1, 0.4, 5), "bright")])
def test_a_drifting_stack_gets_a_warning_and_a_remedy(sigmas, gains, word):
    stack = np.stack([noisy(gain * scene(), sigma, seed)
                      for seed, (sigma, gain) in enumerate(zip(sigmas, gains))])
    save("in.tif", stack)
    message = only_message(run("restore in.tif out.tif", ranks=2))
    assert word in message and "--per-plane" in message
    assert run("restore in.tif out.tif --per-plane").stderr == ""
    result, report = solve("denoise", stack, "--per-plane")
    assert [plane["sigma"] for plane in report["planes"]] == pytest.approx(sigmas, rel=0.15)
    np.testing.assert_array_equal(result[3], solve("denoise", stack[3])[0])


def test_a_steady_stack_gets_none():
    save("in.tif", noisy(np.stack([np.roll(scene(), 9 * shift, 1) for shift in range(12)])))
    assert run("restore in.tif out.tif").stderr == ""


def test_flags_take_one_value_for_each_channel():
    image = noisy(np.dstack([scene()] * 3))
    result, _ = solve("denoise", image, "--alpha 5,10,20 --regularizer tv,hessian,tv",
                      photometric="rgb")
    assert "3 channels" in only_message(attempt("denoise in.tif out.tif --alpha 5,10"))
    expected, _ = solve("denoise", image[..., 1], "--alpha 10 --regularizer hessian")
    np.testing.assert_array_equal(result[..., 1], expected)


@pytest.mark.parametrize("peak", [5, 4000])
def test_degrade_counts_photons(peak):
    save("in.tif", np.full((200, 200), 0.5, np.float32))
    run(f"degrade in.tif out.tif --noise photons:{peak}")
    result = peak * tifffile.imread("out.tif").astype(float)
    np.testing.assert_allclose(result, np.round(result), atol=1e-3)
    assert (result.mean(), result.var()) == pytest.approx((peak / 2, peak / 2), rel=0.03)
