"""`restore --psf` on PSFs and pictures as people have them."""

import shlex

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
import tifffile
from program import only_message, run, save, solve

FLOATS = " --output-type float32"


def gaussian(shape, sigma, shift=0):
    places = zip(np.indices(shape), shape, np.broadcast_to(shift, len(shape)))
    psf = np.exp(-sum((x - side // 2 - off) ** 2 for x, side, off in places) / (2 * sigma**2))
    return (psf / psf.sum()).astype(np.float32)


def cells(shape=(96, 96)):
    grain = scipy.ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), 3)
    return 100 + 2000.0 * (grain > 0.7 * grain.std())


def recorded(truth, sigma):
    noise = np.random.default_rng(1).normal(0, 15, truth.shape)
    return np.rint(scipy.ndimage.gaussian_filter(truth, sigma) + noise).astype(np.uint16)


def error(image, truth):
    return np.sqrt(np.mean((image - truth) ** 2))


def calibrated(voxel, unit="um", axes="ZYX"):
    return dict(imagej=True, resolution=(1 / voxel, 1 / voxel),
                metadata={"axes": axes, "spacing": voxel, "unit": unit})


BEAD = gaussian((31, 31), 2)
FAULTS = {
    "background": 3000 * BEAD / BEAD.max() + np.random.default_rng(2).normal(100, 2, BEAD.shape),
    "negative": 3000 * BEAD / BEAD.max() + np.random.default_rng(2).normal(0, 10, BEAD.shape),
    "off the origin": gaussian((31, 31), 2, (4, -3)),
    "corner": np.fft.ifftshift(gaussian((30, 31), 2)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_restore_mends_a_psf_and_deblur_warns(fault):
    image = recorded(cells(), 2)
    save("ideal.tif", BEAD)
    ideal = error(solve("restore", image, "--psf ideal.tif" + FLOATS)[0], cells())
    assert ideal < 0.7 * error(image, cells())
    save("psf.tif", FAULTS[fault].astype(np.float32))
    outcome = run("restore in.tif out.tif --psf psf.tif" + FLOATS)
    assert fault in outcome.stdout and outcome.stderr == ""
    assert error(tifffile.imread("out.tif"), cells()) < 1.15 * ideal
    warning = only_message(run("deblur in.tif out.tif --psf psf.tif --alpha 100" + FLOATS))
    assert fault in warning and "--mend-psf" in warning


@pytest.mark.parametrize("psf", [np.eye(9), np.ones((7, 7)), gaussian((6, 8), 1.5, -0.5)])
def test_a_sound_psf_is_left_alone(psf):
    save("in.tif", recorded(cells(), 2))
    save("psf.tif", psf.astype(np.float32))
    assert run("deblur in.tif out.tif --psf psf.tif --alpha 100" + FLOATS).stderr == ""


@pytest.mark.parametrize("psf, options", [(gaussian((17,) * 3, 3), calibrated(50, "nm")),
                                          (gaussian((25, 11, 11), 1.5), {})])
def test_a_psf_may_have_other_voxels_or_be_deeper_than_the_stack(psf, options):
    truth = cells((12, 40, 40))
    save("psf.tif", psf, **options)
    result, _ = solve("restore", recorded(truth, 1.5), "--volume --psf psf.tif" + FLOATS,
                      **calibrated(0.1))
    assert error(result, truth) < 0.8 * error(recorded(truth, 1.5), truth)


def test_each_channel_gets_its_own_psf_and_the_command_repeats_it():
    image = np.stack([recorded(cells(), sigma) for sigma in (1, 2.5)])
    options = calibrated(0.1, axes="CYX")
    save("psf.tif", np.stack([gaussian((21, 21), sigma, 1) for sigma in (1, 2.5)]), **options)
    result, report = solve("restore", image, "--psf psf.tif" + FLOATS, ranks=3, **options)
    assert all(error(a, cells()) < 0.7 * error(b, cells()) for a, b in zip(result, image))
    verb, *flags = report["command"]
    np.testing.assert_array_equal(solve(verb, image, shlex.join(flags), **options)[0], result)


def test_photons_keep_their_light_and_clamping_is_named():
    truth = np.zeros((128, 128))
    truth[tuple(np.random.default_rng(0).integers(8, 120, (2, 30)))] = 10000
    light = scipy.ndimage.gaussian_filter(truth, 2) + 2
    image = np.random.default_rng(1).poisson(light).astype(np.uint16)
    result, report = solve("restore", image, "--psf gaussian:2" + FLOATS)
    assert report["fidelity"] == "poisson"
    assert result.min() >= 0 and result.sum() == pytest.approx(image.sum(), rel=0.03)
    assert "--output-type float32" in only_message(run("deblur in.tif out.tif --psf gaussian:2"))


@pytest.mark.parametrize("top", [4095, 65535])
def test_saturated_spots_leave_no_rings(top):
    truth = cells((128, 128)) / 4 + 100
    spots = np.zeros(truth.shape, bool)
    spots[30::60, 30::60] = True
    light = scipy.ndimage.gaussian_filter(truth + 100 * top * spots, 2)
    image = np.minimum(np.random.default_rng(1).poisson(light), top).astype(np.uint16)
    result, report = solve("restore", image, "--psf gaussian:2" + FLOATS)
    assert report["saturated_pixels"] == (image == top).sum()
    distance = scipy.ndimage.distance_transform_edt(~spots)
    around = (distance > 2) & (distance < 14)
    ringing, _ = solve("restore", image, "--psf gaussian:2 --saturation none" + FLOATS)
    assert error(result[around], truth[around]) < 0.2 * error(ringing[around], truth[around])


def test_the_rim_of_a_cropped_picture_is_sharpened_too():
    save("psf.tif", np.eye(9, dtype=np.float32))
    image = scipy.signal.convolve(cells(), np.eye(9) / 9, "valid")
    image += np.random.default_rng(1).normal(0, 10, image.shape)
    result, _ = solve("restore", image.astype(np.float32), "--psf psf.tif")
    truth = cells()[4:-4, 4:-4]
    assert error(result[:6], truth[:6]) < 0.5 * error(image[:6], truth[:6])
