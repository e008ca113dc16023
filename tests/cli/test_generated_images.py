"""The commands phantom and degrade."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.stats
import tifffile
from program import psnr, run, save, scene


def phantom(flags, ranks=None):
    run(f"phantom out.tif {flags}", ranks)
    return tifffile.imread("out.tif")


def degrade(image, flags, ranks=None):
    save("in.tif", image)
    run(f"degrade in.tif out.tif {flags}", ranks)
    return tifffile.imread("out.tif")


@pytest.mark.parametrize("shape", [(37, 53), (5, 20, 30), (2, 90)])
def test_a_phantom_depends_on_its_seed_but_not_on_the_ranks(shape):
    size = "--size " + "x".join(map(str, shape))
    image = phantom(size)
    assert (image.shape, image.dtype) == (shape, np.uint16)
    np.testing.assert_array_equal(phantom(size, ranks=3), image)
    assert np.any(phantom(size + " --seed 1") != image)


def test_a_phantom_is_one_picture_at_any_size_and_type():
    small = phantom("--size 128x160 --output-type uint8") / 255
    large = phantom("--size 512x640 --output-type float32")
    assert 0.05 < large.min() and large.max() < 0.95
    assert psnr(large.reshape(128, 4, 160, 4).mean(axis=(1, 3)), small) > 33


def test_the_middle_slice_of_a_phantom_volume_is_the_picture():
    volume = phantom("--size 5x40x50")
    np.testing.assert_array_equal(volume[2], phantom("--size 40x50"))
    assert np.any(volume[0] != volume[1])


def test_gaussian_noise_is_white_and_in_mapped_units():
    flags = "--noise gaussian:0.1 --range -1000:3000"
    noise = degrade(np.zeros((2, 200, 300), np.float32), flags) / 400
    assert scipy.stats.kstest(noise.ravel(), "norm").pvalue > 0.001
    for axis in range(3):
        assert abs(np.mean(noise * np.roll(noise, 1, axis))) < 0.015


def test_salt_and_pepper_hits_the_stated_fraction():
    result = degrade(np.full((300, 400), 100, np.uint8), "--noise salt-pepper:0.4")
    assert [np.mean(result == value) for value in (0, 100, 255)] == pytest.approx(
        [0.2, 0.6, 0.2], abs=0.005)


def test_degrading_depends_on_the_seed_but_not_on_the_ranks():
    flags = "--psf gaussian:3 --noise gaussian:0.1 --seed "
    expected = degrade(scene(), flags + "5")
    np.testing.assert_array_equal(degrade(scene(), flags + "5", ranks=7), expected)
    assert np.mean(degrade(scene(), flags + "6") == expected) < 0.01


@pytest.mark.parametrize("boundary, mode", [("reflect", "reflect"), ("zero", "constant")])
@pytest.mark.parametrize("shape, flags", [((4, 3), ""), ((2, 3, 4), "--volume")])
def test_the_blur_is_a_true_convolution(boundary, mode, shape, flags):
    random = np.random.default_rng(0)
    psf, image = random.random(shape), random.random((9, 14, 11)[-len(shape):])
    save("psf.tif", psf)
    result = degrade(image, f"--psf psf.tif --boundary {boundary} {flags}", ranks=2)
    np.testing.assert_allclose(result, scipy.ndimage.convolve(image, psf / psf.sum(), mode=mode),
                               atol=1e-12)


def test_a_gaussian_has_a_deviation_for_each_axis():
    volume = np.random.default_rng(0).random((20, 14, 11)).astype(np.float32)
    np.testing.assert_allclose(degrade(volume, "--volume --psf gaussian:2,0,1"),
                               scipy.ndimage.gaussian_filter(volume, (2, 0, 1)), atol=1e-5)


def test_unknown_pixels_stay_as_they_are_and_do_not_spread():
    image = np.full((20, 30), 0.5, np.float32)
    image[8:10, 12] = np.nan
    np.testing.assert_allclose(degrade(image, "--psf box:5"), image, atol=1e-6)
    np.testing.assert_array_equal(np.isnan(degrade(image, "--noise salt-pepper:1")),
                                  np.isnan(image))
