"""Pages, channels, volumes and folders."""

import os

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from program import noisy, psnr, rof_energy, run, save, scene, solve


def ball(shape=(12, 26, 31)):
    z, y, x = np.indices(shape)
    return np.where(np.sqrt((z - 6) ** 2 + (y - 12) ** 2 + (x - 15) ** 2) < 5, 0.8, 0.2)


def test_pages_are_solved_one_by_one_and_the_report_adds_them_up():
    stack = noisy(np.stack([scene(), scene()[::-1], 1 - scene()]))
    result, report = solve("denoise", stack, "--alpha 15")
    singles = [solve("denoise", page, "--alpha 15") for page in stack]
    np.testing.assert_array_equal(result, [image for image, _ in singles])
    reports = [single for _, single in singles]
    assert report["solves"] == 3
    assert report["energy"] == pytest.approx(sum(one["energy"] for one in reports))
    assert report["gap"] * report["energy"] == pytest.approx(
        sum(one["gap"] * one["energy"] for one in reports))
    assert report["outer_iterations"] == max(one["outer_iterations"] for one in reports)


@pytest.mark.parametrize("verb", ["denoise", "segment"])
def test_parameters_come_from_a_page_that_is_not_blank(verb):
    page = noisy(scene(30, 40))
    expected, single = solve(verb, page)
    stack = np.zeros((40, *page.shape), np.float32)
    stack[[7, 22], 3, 3] = 1
    stack[17] = page
    result, report = solve(verb, stack, ranks=2)
    for channel in *report["channels"], *single["channels"]:
        channel["regions"] = [region["level"] for region in channel.get("regions", [])]
    assert report["channels"] == single["channels"]
    np.testing.assert_array_equal(result[17], expected)


def test_the_only_page_with_content_is_found():
    stack = np.zeros((40, 30, 40), np.float32)
    stack[0] = noisy(scene(30, 40))
    assert solve("denoise", stack)[1]["alpha"] == solve("denoise", stack[0])[1]["alpha"]


def test_each_channel_of_a_hyperstack_gets_one_alpha_for_all_its_slices():
    clean = np.broadcast_to(scene(), (3, *scene().shape))
    stack = np.stack([noisy(clean, 0.02), noisy(clean, 0.1)], axis=1)
    result, report = solve("denoise", stack, imagej=True, metadata={"axes": "ZCYX"})
    sigmas = [channel["sigma"] for channel in report["channels"]]
    assert sigmas == pytest.approx([0.02, 0.1], rel=0.2)
    for index, channel in enumerate(report["channels"]):
        expected, _ = solve("denoise", stack[:, index], f"--alpha {channel['alpha']!r}")
        np.testing.assert_array_equal(result[:, index], expected)


@pytest.mark.parametrize("flags", ["", "--couple-channels"])
def test_alpha_channels_pass_through(flags):
    clean = np.dstack([scene(), 1 - scene(), scene()[::-1], scene()])
    image = np.round(255 * noisy(clean).clip(0, 1)).astype(np.uint8)
    result, report = solve("denoise", image, flags, ranks=2, photometric="rgb",
                           extrasamples=["unassalpha"])
    np.testing.assert_array_equal(result[..., 3], image[..., 3])
    assert psnr(result[..., :3] / 255, clean[..., :3]) > 34
    assert report["solves"] == (1 if flags else 3)


def test_spacing_comes_from_the_file_unless_it_is_given():
    volume = noisy(ball())
    imagej = dict(imagej=True, resolution=(2, 2),
                  metadata={"axes": "ZYX", "spacing": 1.5, "unit": "um"})
    for flags, spacing in [("", (3, 1, 1)), ("--spacing 1,4,2", (0.5, 2, 1))]:
        result, report = solve("denoise", volume, f"--volume --alpha 20 {flags}", **imagej)
        assert report["energy"] == pytest.approx(rof_energy(result, volume, 20, spacing), rel=1e-5)
        assert len(report["tiles"]) == 3


def test_a_stack_is_a_psf_in_three_dimensions():
    psf = np.random.default_rng(0).random((4, 2, 3)).astype(np.float32) ** 4
    save("psf.tif", psf)
    blurred = scipy.ndimage.convolve(ball(), psf / psf.sum()).astype(np.float32)
    result, _ = solve("deblur", blurred, "--volume --psf psf.tif --alpha 3000 --tiles 2x1x2", 2)
    assert psnr(result, ball()) > psnr(blurred, ball()) + 12


def test_a_mask_with_a_page_for_each_slice():
    mask = np.zeros(ball().shape, np.uint8)
    mask[1, 2:6] = mask[6, 11:13, 14:16] = 255
    save("mask.tif", mask)
    image = np.where(mask, 5, ball()).astype(np.float32)
    result, _ = solve("inpaint", image, "--volume --mask mask.tif --alpha 1000 --tiles 3x1x1", 3)
    np.testing.assert_allclose(result, ball(), atol=0.02)


def test_a_folder_of_slices_is_read_and_written_in_natural_order():
    volume = noisy(ball())
    expected, _ = solve("denoise", volume, "--volume --tiles 2x2x1")
    os.mkdir("slices")
    names = [f"z{index}.tif" for index in range(len(volume))]
    for name, image in zip(names, volume):
        save(f"slices/{name}", image)
    run("denoise slices restored --volume --tiles 2x2x1", ranks=3)
    np.testing.assert_array_equal([tifffile.imread(f"restored/{name}") for name in names], expected)


def test_info_describes_a_hyperstack():
    save("in.tif", np.zeros((4, 3, 2, 20, 30), np.uint16), imagej=True)
    text = run("info in.tif", ranks=2).stdout
    for fact in ["ImageJ", "20 x 30", "24 (2 x 3 x 4", "uint16", "0:65535"]:
        assert text.count(fact) == 1
