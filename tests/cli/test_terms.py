"""The flags of the further terms, in the file's units and on several ranks."""

import numpy as np
import pytest
import scipy.special
from program import noisy, only_message, run, save, scene, solve, total_variation

NO_DATA = [(42113, "s", 0, "-9999", True)]


def test_poisson_counts_from_the_offset_in_the_units_of_the_file():
    image = (100 + np.random.default_rng(0).poisson(20 * scene()) - 3).astype(np.uint16)
    flags = "--fidelity poisson --offset 100 --alpha 4 --output-type float64 --tiles 2x2"
    result, report = solve("denoise", image, flags, ranks=3)
    misfit = scipy.special.kl_div(np.maximum(image - 100.0, 0), result - 100).sum()
    assert result.min() >= 100
    assert report["energy"] * 65535 == pytest.approx(4 * misfit + total_variation(result), rel=1e-4)


def test_bounds_hold_exactly():
    result, _ = solve("denoise", noisy(scene()), "--regularizer hessian --bounds 0.3:0.7")
    assert 0.3 <= float(result.min()) < 0.3001 and 0.6999 < float(result.max()) <= 0.7


def test_known_pixels_stay_and_only_masked_no_data_is_filled():
    image = 1000 * noisy(scene())
    collar, hole = np.zeros((2, *image.shape), bool)
    collar[:, :20] = hole[30:36, 50:60] = True
    image[collar | hole] = -9999
    image[0, 0] = np.inf
    save("mask.tif", hole.astype(np.uint8))
    flags = "--keep-known --skip-nodata --mask mask.tif --regularizer hessian --tiles 2x3"
    result, _ = solve("inpaint", image, flags, ranks=3, extratags=NO_DATA)
    np.testing.assert_array_equal(result[~hole], image[~hole])
    assert abs(result[hole] - 1000 * scene()[hole]).max() < 150


def test_restore_treats_what_lies_inside_a_collar_as_the_whole_image():
    inside = 1000 * noisy(scene())
    image = np.pad(inside, ((0, 0), (30, 0)), constant_values=-9999)
    flags = "--alpha 0.02 --regularizer tv --tol 1e-5"
    result, _ = solve("restore", image, flags, extratags=NO_DATA)
    assert (result[:, :30] == -9999).all()
    np.testing.assert_allclose(result[:, 30:], solve("denoise", inside, flags)[0], atol=1)


def test_a_series_that_fades_away_gets_a_warning():
    save("in.tif", noisy(np.stack([scene(), scene(), 0.25 + 0 * scene()]), 0.02))
    assert "1 of 3 planes came out empty" in run("segment in.tif out.tif", ranks=3).stderr


def test_an_empty_field_is_not_split():
    result, _ = solve("segment", noisy(np.full((90, 90), 0.5)), ranks=3)
    assert not result.any()
    assert "nothing but noise" in only_message(run("segment in.tif out.tif"))
