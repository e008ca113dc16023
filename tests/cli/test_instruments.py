"""`restore` on what instruments really give: padding, photons, speckle, offsets, thick slices."""

import shlex

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from PIL import Image
from program import noisy, only_message, psnr, run, save, scene, solve

FLOATS = "--output-type float32"
CIRCLE = np.hypot(*np.indices((160, 160)) - 79.5) < 79


def random():
    return np.random.default_rng(0)


def smooth_field(shape, width):
    field = scipy.ndimage.gaussian_filter(random().normal(size=shape), width, mode="wrap")
    return field / field.std()


def repeated(report, image, more="", **options):
    verb, *flags = report["command"]
    return solve(verb, image, f"{shlex.join(flags)} {more}", **options)[0]


@pytest.mark.parametrize("flags", ["", "--psf gaussian:1.5", "--memory 1500K"])
def test_padding_stays_and_does_not_bleed(flags):
    truth = 2000 * scene(160, 160) - 1000
    seen = scipy.ndimage.gaussian_filter(truth, 1.5) if "psf" in flags else truth
    whole = np.rint(noisy(seen, 100)).astype(np.int16)
    image = np.where(CIRCLE, whole, -3024).astype(np.int16)
    result, report = solve("restore", image, flags, ranks=3)
    assert report["padding"] == -3024 and (result[~CIRCLE] == -3024).all()
    assert (report["blocks"] > 1) == ("memory" in flags)
    unpadded, _ = solve("restore", whole, flags)
    assert psnr(result[CIRCLE], truth[CIRCLE]) > psnr(unpadded[CIRCLE], truth[CIRCLE]) - 0.5
    np.testing.assert_array_equal(repeated(report, image), result)


def test_counts_of_zero_are_data_beside_padding_of_zero():
    image = (random().poisson(4 * scene(160, 160)) * CIRCLE).astype(np.uint8)
    result, report = solve("restore", image, FLOATS)
    assert report["padding"] == 0 and not result[~CIRCLE].any()
    assert result[scipy.ndimage.binary_erosion(CIRCLE, iterations=3)].min() > 0.2


def test_padding_is_named_and_can_be_refused():
    save("in.tif", noisy(scene(160, 160)) * CIRCLE)
    assert "padding" in run("restore in.tif out.tif").stdout
    assert "padding" not in run("restore in.tif out.tif --padding none").stdout
    assert "--padding=0" in only_message(run("deblur in.tif out.tif --psf gaussian:1"))
    assert run("deblur in.tif out.tif --psf gaussian:1 --padding=0 --skip-nodata").stderr == ""


def test_a_ct_that_is_clipped_at_air_is_denoised():
    water_and_air = np.where(smooth_field((160, 160), 15) > 0, 0, -1e3)
    truth = np.where(scene(160, 160) > 0.5, 60.0, water_and_air)
    noise = smooth_field(truth.shape, 0.7) - 0.5 * smooth_field(truth.shape, 2)
    image = np.where(CIRCLE, np.maximum(truth + 30 * noise, -1010), -1010).astype(np.int16)
    tissue = CIRCLE & (truth > -500)
    result, _ = solve("restore", image)
    assert psnr(result[tissue], truth[tissue]) > psnr(image[tissue], truth[tissue]) + 6


@pytest.mark.parametrize("photons", [0.1, 0.4, 1.5])
def test_amplified_photons_keep_their_light(photons):
    light = photons * scene(160, 160)
    pulses = random().gamma(random().poisson(light), 300)
    image = np.rint(noisy(500 + pulses, 10)).astype(np.uint16)
    result, report = solve("restore", image, FLOATS)
    assert np.mean(result - 500) == pytest.approx(np.mean(image - 500.0), rel=0.005)
    assert report["fidelity"] == "l2"
    assert psnr(result, 500 + 300 * light) > psnr(image, 500 + 300 * light) + 14


def test_single_molecules_are_no_hot_pixels():
    y, x = np.indices((160, 160))
    places = np.mgrid[16:160:32, 16:160:32].reshape(2, -1).T + random().uniform(-0.3, 0.3, (25, 2))
    light = 20 + sum(400 * np.exp(-2.2 * ((y - row) ** 2 + (x - column) ** 2))
                     for row, column in places)
    image = random().poisson(light).astype(np.uint16)
    image[5, 7] = image[90, 33] = 9000
    result, report = solve("restore", image)
    assert report["hot_pixels"] == 2
    assert (result[16::32, 16::32] > 0.6 * light[16::32, 16::32]).all()


@pytest.mark.parametrize("share", [3e-4, 1e-3, 3e-3])
def test_hot_pixels_go_amid_as_many_peaks_of_photons(share):
    counts = random().poisson(np.exp(0.5 * smooth_field((256, 256), 15)))
    hot = np.random.default_rng(1).random(counts.shape) < share
    result, _ = solve("restore", np.where(hot, 4 * counts.max(), counts).astype(np.uint16), FLOATS)
    assert result.max() < counts.max()


def test_clouds_of_one_pixel_are_no_hot_pixels():
    clouds = (smooth_field((300, 300), 20) > 0.3) & (random().random((300, 300)) < 0.06)
    heights = np.random.default_rng(1).exponential(70, clouds.shape)
    image = np.rint(noisy(40 + clouds * heights, 2)).clip(0, 255).astype(np.uint8)
    assert solve("restore", image)[1]["hot_pixels"] == 0


def test_faint_noise_on_a_steep_slope_is_removed():
    truth = 3000 + 25 * smooth_field((200, 200), 25)
    image = noisy(truth, 0.02)
    result, report = solve("restore", image)
    assert report["sigma"] == pytest.approx(0.02, rel=0.15)
    assert psnr(result, truth) > psnr(image, truth) + 5


def test_thick_slices_get_their_spacing_in_all_channels():
    truth = np.sign(smooth_field((72, 64, 64), 5))[::6]
    image = np.stack([noisy(truth, 0.5), noisy(truth, 0.4, 1)], axis=1)
    options = dict(imagej=True, metadata={"axes": "ZCYX"})
    result, report = solve("restore", image, "--volume", **options)
    assert 4 <= float(report["command"][report["command"].index("--spacing") + 1][:-4]) <= 8
    np.testing.assert_array_equal(repeated(report, image, **options), result)
    even, _ = solve("restore", image, "--volume --spacing 1,1,1", **options)
    assert psnr(result[:, 0], truth) > psnr(even[:, 0], truth) + 1


@pytest.mark.parametrize("looks", [1, 5])
def test_speckle_leaves_dark_regions_dark(looks):
    truth = 10 ** (4 * scene(192, 192) - 3)
    image = (truth * random().gamma(looks, 1 / looks, truth.shape)).astype(np.float32)
    result, report = solve("restore", image)
    assert (report["noise"]["kind"], report["fidelity"]) == ("speckle", "poisson")
    dark = truth == truth.min()
    assert np.median(result[dark]) == pytest.approx(truth.min(), rel=0.15)
    assert np.std(np.log(result / truth)) < 0.25 * np.std(np.log(image / truth))


@pytest.mark.parametrize("seed", range(3))
def test_a_ground_that_a_codec_has_flattened_is_no_sign_of_speckle(seed):
    light = 1 + 60 * (smooth_field((200, 200), 8) > 1) * (1.2 + np.sin(np.arange(200) / 20))
    counts = np.random.default_rng(seed).poisson(light * (seed + 1)) / (seed + 1)
    Image.fromarray(np.rint(counts).astype(np.uint8)).save("in.jpg", quality=80)
    assert "speckle" not in run("restore in.jpg out.tif").stdout


@pytest.mark.parametrize("seed", range(8))
def test_chance_peaks_of_few_photons_do_not_pass_for_points(seed):
    truth = 0.03 + 0.6 * (smooth_field((128, 128), 6) > 1.3)
    image = np.random.default_rng(seed).poisson(scipy.ndimage.gaussian_filter(truth, 2))
    result, _ = solve("restore", image.astype(np.uint8), f"--psf gaussian:2 {FLOATS}")
    assert psnr(result, truth) > psnr(scipy.ndimage.gaussian_filter(1.0 * image, 2), truth) - 1
    assert result.mean() == pytest.approx(image.mean(), rel=0.03)


@pytest.mark.parametrize("offset", [0, 32768])
def test_few_counts_keep_their_light_on_any_offset(offset):
    truth = 2 * scene(128, 128)
    image = random().poisson(scipy.ndimage.gaussian_filter(truth, 2)).astype(np.uint16)
    result = solve("restore", image + offset, f"--psf gaussian:2 {FLOATS}")[0] - offset
    assert result.mean() == pytest.approx(image.mean(), rel=0.01)
    assert psnr(result, truth) > psnr(image, truth) + 14


def test_sparse_beads_get_no_moats():
    truth = np.full((160, 160), 10.0)
    truth[tuple(random().integers(8, 152, (2, 20)))] += 3000
    image = 100 + 2 * random().poisson(scipy.ndimage.gaussian_filter(truth, 1.5))
    result, _ = solve("restore", noisy(image, 3), "--psf gaussian:1.5")
    assert result.min() > 110 and psnr(result, 100 + 2 * truth) > psnr(image, 100 + 2 * truth) + 2


@pytest.mark.parametrize("command", ["restore", "denoise --alpha 100", "degrade --psf box:5"])
def test_rounding_that_loses_light_warns(command, ranks):
    verb, _, flags = command.partition(" ")
    save("in.tif", random().poisson(0.6 * scene(128, 128)).astype(np.uint8))
    message = only_message(run(f"{verb} in.tif out.tif {flags}", ranks))
    assert "of the light" in message and FLOATS in message
    assert tifffile.imread("out.tif").mean() < 0.9 * tifffile.imread("in.tif").mean()
    assert run(f"{verb} in.tif out.tif {flags} {FLOATS}").stderr == ""
