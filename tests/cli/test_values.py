"""Sample types, units and unknown pixels, from file to file."""

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from PIL import Image
from program import noisy, psnr, run, save, scene, solve

NO_DATA_TAG = 42113
BYTES = np.round(255 * noisy(scene()).clip(0, 1)).astype(np.uint8)
UNITS = {
    "uint16": (np.uint16, 0, 65535),
    "12 bits in uint16": (np.uint16, 0, 16 * 255),
    "int32": (np.int32, -255_000_000, 255_000_000),
    "Hounsfield": (np.float32, -1000, 3000),
    "tiny": (np.float32, 0, 1e-6),
    "far from zero": (np.float64, 1e9, 1e9 + 1),
}


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("flags", ["", "--fidelity l1", "--alpha 12 --range {}:{}"])
def test_units_change_neither_the_result_nor_the_effort(units, flags):
    dtype, low, high = UNITS[units]
    expected, baseline = solve("denoise", BYTES, flags.format(0, 255) + " --output-type float64")
    image = low + BYTES / 255 * (high - low)
    image = (np.round(image) if np.issubdtype(dtype, np.integer) else image).astype(dtype)
    result, report = solve("denoise", image, flags.format(low, high))
    assert result.dtype == dtype
    assert psnr((result.astype(float) - low) / (high - low), expected / 255) > 55
    assert report["inner_iterations"] == pytest.approx(baseline["inner_iterations"], rel=0.35)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, np.float32, np.float64])
def test_a_strong_l1_term_returns_every_bit_of_the_input(dtype):
    scale = np.iinfo(dtype).max if np.issubdtype(dtype, np.integer) else 1e3
    image = (scale * np.random.default_rng(0).random((30, 41))).astype(dtype)
    result, _ = solve("denoise", image, "--fidelity l1 --alpha 100")
    np.testing.assert_array_equal(result, image)


@pytest.mark.parametrize("image", [np.zeros((9, 7), np.uint16), np.full((9, 7), -3.25, np.float32),
                                   np.full((1, 1), 77, np.uint8)])
def test_constant_images_come_back_unchanged(image):
    result, report = solve("denoise", image, ranks=2)
    np.testing.assert_array_equal(result, image)
    assert report["converged"]


def test_overshoot_is_clamped_not_wrapped():
    edge = np.repeat([[0, 255]], 20, axis=1).repeat(12, axis=0).astype(np.uint8)
    flags = "--psf gaussian:1 --alpha 2000"
    exact, _ = solve("deblur", edge, flags + " --output-type float32")
    assert exact.min() < -5 and exact.max() > 260
    result, _ = solve("deblur", edge, flags)
    np.testing.assert_array_equal(result, np.round(exact).clip(0, 255))


def with_holes(image):
    image = image.copy()
    image[20:24, 25:30] = np.nan
    image[5, 70], image[50, 3] = np.inf, -np.inf
    return image


@pytest.mark.parametrize("verb, flags", [("denoise", ""), ("deblur", "--psf box:3 --alpha 300")])
def test_unknown_pixels_are_written_back_and_do_not_spread(verb, flags):
    clean = scene()
    image = with_holes(scipy.ndimage.uniform_filter(clean, 3) if flags else noisy(clean))
    result, _ = solve(verb, image, flags + " --tiles 2x2", ranks=3)
    known = np.isfinite(image)
    np.testing.assert_array_equal(result[~known], image[~known])
    assert psnr(result[known], clean[known]) > 34


def test_no_data_pixels_are_unknown():
    image = np.round(1000 * noisy(scene())).astype(np.int16)
    image[20:24, 25:30] = -9999
    tag = [(NO_DATA_TAG, "s", 0, "-9999", True)]
    result, _ = solve("denoise", image, extratags=tag)
    np.testing.assert_array_equal(result == -9999, image == -9999)
    assert result[image != -9999].min() > 50
    filled, _ = solve("inpaint", image, extratags=tag)
    np.testing.assert_allclose(filled[20:24, 25:30], 800, atol=40)


def test_inpaint_fills_nan_and_masked_pixels_of_every_page_and_channel():
    clean = np.stack([np.dstack([scene(), 1 - scene(), scene() / 2])] * 2)
    image = clean.copy()
    image[:, 20:24, 25:30] = np.nan
    image[:, 8:10, 55:80] = 1
    mask = np.zeros((*scene().shape, 4), np.uint8)
    mask[..., 3] = 255
    mask[8:10, 55:80, 1] = 1
    Image.fromarray(mask).save("mask.png")
    result, _ = solve("inpaint", image, "--mask mask.png --alpha 1000 --tiles 2x2", ranks=2,
                      photometric="rgb")
    np.testing.assert_allclose(result, clean, atol=0.02)


@pytest.mark.parametrize("boundary, mode", [("reflect", "reflect"), ("zero", "constant")])
def test_an_even_skew_psf_file_is_neither_shifted_nor_flipped(boundary, mode):
    psf = np.array([[9, 0, 0, 1], [2, 0, 0, 0]], np.uint8)
    save("psf.tif", psf)
    blurred = scipy.ndimage.convolve(scene(), psf / psf.sum(), mode=mode)
    result, _ = solve("deblur", blurred, f"--psf psf.tif --boundary {boundary} --alpha 3000")
    assert psnr(blurred, scene()) < 25
    assert psnr(result, scene()) > 45


def test_every_lossless_way_to_save_a_picture_gives_the_same_pixels():
    expected, _ = solve("denoise", BYTES)
    save("tiled.tif", BYTES, tile=(16, 32), compression="zlib", predictor=True)
    save("big.tif", BYTES, bigtiff=True, byteorder=">", rowsperstrip=7)
    Image.fromarray(BYTES).save("lzw.tif", compression="tiff_lzw")
    Image.fromarray(BYTES).save("picture.png")
    Image.fromarray(BYTES).save("png-by-content.tif", format="png")
    for name in ["tiled.tif", "big.tif", "lzw.tif", "picture.png", "png-by-content.tif"]:
        run(f"denoise {name} out.png")
        np.testing.assert_array_equal(Image.open("out.png"), expected, name)
    save("white.tif", 255 - BYTES, photometric="miniswhite")
    run("denoise white.tif out.tif")
    np.testing.assert_array_equal(255 - tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize("codec, code", [("none", 1), ("deflate", 8), ("lzw", 5), ("zstd", 50000)])
def test_compression_is_as_asked_and_loses_nothing(codec, code):
    save("in.tif", BYTES)
    run(f"denoise in.tif out.tif --fidelity l1 --alpha 100 --compress {codec}")
    with Image.open("out.tif") as result:
        assert result.tag_v2[259] == code
        assert "denoise --alpha 100 --fidelity l1" in result.tag_v2[305]
        np.testing.assert_array_equal(result, BYTES)


def test_segment_writes_a_mask_or_the_soft_values():
    image = np.round(4095 * noisy(scene()).clip(0, 1)).astype(np.uint16)
    mask, report = solve("segment", image, "--range 0:4095")
    assert mask.dtype == np.uint8
    assert np.mean(mask == 255 * (scene() > 0.7)) > 0.995
    assert report["c1"] == pytest.approx(0.8, abs=0.03)
    # The dark region's level is its median, and c2 its bright side.
    dark = scene()[scene() < 0.7]
    assert report["regions"][0]["level"] / 4095 == pytest.approx(np.median(dark), abs=0.03)
    assert np.median(dark) < report["c2"] < dark.max()
    soft, _ = solve("segment", image, "--range 0:4095 --soft")
    assert soft.dtype == np.float32
    np.testing.assert_array_equal(255 * (soft > 0.5), mask)
