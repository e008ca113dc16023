"""Channels, bands and frames that tell of one another."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage as ndi
import tifffile
from program import attempt, noisy, only_message, psnr, run, save, scene, solve
from stopping import kill_after


def stack(axes):
    return {"imagej": True, "metadata": {"axes": axes}}


def blobs(seed, shape=(64, 80), width=3):
    field = ndi.gaussian_filter(np.random.default_rng(seed).normal(size=shape), width)
    return 0.2 + 0.6 * ndi.gaussian_filter(1.0 * (field > 0), 0.8)


def cube(seed, bands=10, shape=(64, 80)):
    """Mixtures of two materials, and the deviation of each band's noise."""
    random = np.random.default_rng(seed)
    shares = np.array([blobs(seed + 100, shape), blobs(seed + 200, shape)])
    clean = np.tensordot(random.uniform(0.1, 0.8, (bands, 2)), shares, 1)
    return clean, 0.05 * np.exp(0.4 * random.normal(size=(bands, 1, 1)))


def movie(frames=20, shape=(48, 56)):
    picture = blobs(1, (shape[0], shape[1] + frames), 4)
    return np.array([ndi.shift(picture, (0, -t / 2), order=1)[:, :shape[1]] for t in range(frames)])


def gain_over_apart(image, clean, axes, flags=""):
    apart = solve("restore", image, f"--separately {flags}", **stack(axes))[0]
    result, report = solve("restore", image, flags, **stack(axes))
    assert report["warnings"] == []
    return psnr(result, clean) - psnr(apart, clean), result, report


@pytest.mark.parametrize("seed", range(3))
def test_bands_keep_their_means_and_a_rare_material(seed):
    clean, sigma = cube(seed)
    rare = np.s_[:, 30:32, 40:42]
    clean[rare] += 8 * sigma * np.random.default_rng(seed).choice([-1, 1], sigma.shape)
    image = noisy(clean, sigma, seed)
    result, report = solve("restore", image, **stack("CYX"))
    assert psnr(result, clean) > psnr(image, clean) + 10
    assert result.mean((1, 2)) == pytest.approx(image.mean((1, 2)), rel=1e-4)
    assert np.sqrt(np.mean(((result - clean) / sigma)[rare] ** 2)) < 1.5
    assert 2 <= len(report["components"]) <= 3 and report["check"]["passed"]
    assert [band["sigma"] for band in report["channels"]] == pytest.approx(sigma.ravel(), rel=0.2)


def test_colours_of_few_photons_gain_from_each_other():
    clean = 30 * cube(3, 3)[0] ** 2
    image = np.random.default_rng(0).poisson(clean).astype("f4")
    gain, _, report = gain_over_apart(image, clean, "CYX")
    assert gain > 0.7
    assert report["channels"][0]["noise"]["gain"] == pytest.approx(1, rel=0.5)


def test_a_dye_is_not_harmed_by_two_that_are_related():
    random = np.random.default_rng(0)
    beads = ndi.gaussian_filter(150.0 * (random.random((128, 128)) < 0.005), 1.5) + 1
    clean = np.array([40 * blobs(0, beads.shape), beads, 15 * blobs(0, beads.shape)])
    image = random.poisson(clean).astype("f4")
    apart = solve("restore", image, "--separately", **stack("CYX"))[0]
    result = solve("restore", image, **stack("CYX"))[0]
    gains = [psnr(ours, true) - psnr(other, true)
             for ours, other, true in zip(result, apart, clean)]
    assert gains[1] > -0.3 and gains[2] > 1


@pytest.mark.parametrize("axes", ["CYX", "TYX"])
def test_unrelated_planes_stay_apart(axes):
    image = noisy(np.array([blobs(seed) for seed in range(4)]))
    apart = solve("restore", image, "--separately", **stack(axes))[0]
    assert np.array_equal(solve("restore", image, **stack(axes))[0], apart)


def test_a_band_that_is_blank_or_partly_unknown_harms_no_other():
    clean, sigma = cube(4)
    image = noisy(clean, sigma)
    image[3], image[5, :, :30], image[:, 50:, 60:] = 0, np.nan, np.nan
    result, report = solve("restore", image, **stack("CYX"))
    assert "--components" in report["command"]
    assert np.array_equal(np.isnan(result), np.isnan(image)) and not result[3, :50].any()
    others = np.s_[6:, :, :30]
    assert psnr(result[others], clean[others]) > psnr(image[others], clean[others]) + 8


def test_a_hot_pixel_of_one_band_goes():
    clean, sigma = cube(5)
    image = noisy(clean, sigma)
    image[4, 20, 33] = 9
    result, report = solve("restore", image, **stack("CYX"))
    assert "--components" in report["command"] and abs(result - clean).max() < 0.3


def test_coupled_channels_are_weighed_by_their_noise():
    clean = np.array([blobs(0)] * 3)
    image = noisy(clean, np.array([0.02, 0.05, 0.2])[:, None, None])
    weighed, report = solve("restore", image, "--couple-channels", **stack("CYX"))
    plain = solve("denoise", image, "--couple-channels --regularizer auto", **stack("CYX"))[0]
    assert "--weigh-channels" in report["command"]
    assert np.mean([psnr(a, c) - psnr(b, c) for a, b, c in zip(weighed, plain, clean)]) > 1


def test_frames_keep_their_means_in_flickering_light():
    clean = movie() * np.random.default_rng(0).uniform(0.95, 1.05, (20, 1, 1))
    image = noisy(clean, 0.15)
    gain, result, _ = gain_over_apart(image, clean, "TYX")
    assert gain > 2
    assert result.mean((1, 2)) == pytest.approx(image.mean((1, 2)), rel=1e-4)


@pytest.mark.parametrize("photons", [False, True])
def test_a_flash_of_one_frame_keeps_its_height(photons):
    """Each is eight times as high as the noise; photons bring more of it with them."""
    clean, height = 20 * movie(), 70 if photons else 8 * np.sqrt(10)
    flashes = [np.s_[4 + 5 * i, 12:12 + side, 15 * i + 5:15 * i + 5 + side]
               for i, side in enumerate((2, 4, 9))]
    for flash in flashes:
        clean[flash] += height
    image = np.random.default_rng(0).poisson(clean) if photons else noisy(clean, np.sqrt(10))
    result, report = solve("restore", image.astype("f4"), **stack("TYX"))
    assert "--couple-frames" in report["command"]
    for frame, *place in flashes:
        ground = clean[(frame, *place)] - height
        recorded = (image[(frame, *place)] - ground).mean()
        assert (result[(frame, *place)] - ground).mean() > 0.8 * recorded
        assert (result - clean)[(frame + 1, *place)].mean() < 0.2 * height


def test_the_frames_of_volumes_are_mixed():
    clean = np.array([movie(8, (32, 40)) * light for light in np.linspace(0.8, 1.2, 6)])
    gain, _, report = gain_over_apart(noisy(clean, 0.15), clean, "TZYX", "--volume")
    assert gain > 2 and {"--couple-frames", "--components"} <= set(report["command"])


def colour_movie():
    return np.array([movie(18, (40, 44)) * share for share in (1, 0.7)]).swapaxes(0, 1)


@pytest.mark.parametrize("axes, clean, flags, chosen", [
    ("CYX", cube(6, 3, (170, 200))[0], "--memory 4M", "--components"),
    ("TYX", movie(40, (64, 72)), "--memory 12M --sigma 0.1", "--couple-frames"),
    ("TCYX", colour_movie(), "--precision double", "--components 1 --couple-frames"),
], ids=["streamed bands", "streamed frames", "both"])
def test_the_printed_command_gives_the_same_file_on_other_ranks(axes, clean, flags, chosen):
    image = noisy(clean, 0.1)
    result, report = solve("restore", image, flags, ranks=3, **stack(axes))
    assert chosen in shlex.join(report["command"]) and report["converged"]
    assert (report["blocks"] > 1) == ("--memory" in flags)
    run(f"{shlex.join(report['command'])} in.tif again.tif")
    assert Path("again.tif").read_bytes() == Path("out.tif").read_bytes()
    if report["blocks"] > 1:
        whole = solve("restore", image, f"{flags} --memory 1G", **stack(axes))[0]
        assert psnr(result, clean) > psnr(whole, clean) - 0.3


def test_a_killed_job_resumes_to_the_same_bits():
    save("in.tif", noisy(cube(7, 3, (170, 200))[0]), **stack("CYX"))
    job = "restore in.tif out.tif --memory 4M"
    lines = run(job).stdout.splitlines(keepends=True)
    expected = tifffile.imread("out.tif")
    kill_after(job, lines, 2)
    printed = run(f"{job} --resume").stdout
    assert "--components" in printed and "Resuming" in printed and "Block 2 of" not in printed
    assert np.array_equal(tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize("command", ["denoise", "restore --alpha 20", "restore --bounds 0:"])
def test_a_stated_model_keeps_planes_apart(command):
    verb, _, flags = command.partition(" ")
    assert solve(verb, noisy(colour_movie()[:4]), flags, **stack("TCYX"))[1]["solves"] == 8


@pytest.mark.parametrize("axes, flags, reason", [
    ("CYX", "--components 4", "exceeds the count of channels, 3"),
    ("CYX", "--components 2 --alpha 1,2,3", "there are 2 components"),
    ("CYX", "--components 2 --psf box:3", "takes no --psf"),
    ("CYX", "--components 2 --couple-channels", "each component alone"),
    ("CYX", "--separately --couple-channels", "keeps channels apart"),
    ("CYX", "--weigh-channels", "is for --couple-channels"),
    ("TYX", "--couple-frames --fidelity l1", "l2 model"),
    ("ZYX", "--couple-frames", "needs a time axis"),
])
def test_what_cannot_work_is_refused(axes, flags, reason):
    save("in.tif", noisy(np.array([scene()] * 3)), **stack(axes))
    outcome = attempt(f"restore in.tif out.tif {flags}", 2 if axes == "ZYX" else None)
    assert outcome.returncode == 2 and reason in only_message(outcome)
    assert not Path("out.tif").exists()
