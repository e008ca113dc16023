"""Regions, their levels and shares, uneven light, and the model of several regions."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage as ndi
import tifffile
from PIL import Image
from program import attempt, noisy, only_message, run, save, solve, total_variation


def rock(shape, levels, sigma, seed=0):
    """Phases that all touch one another, with blurred edges, and their labels."""
    random = np.random.default_rng(seed)
    labels = np.zeros(shape, int)
    for label in range(1, len(levels)):
        field = ndi.gaussian_filter(random.standard_normal(shape), 5, mode="wrap")
        labels[field > field.std() * (-0.5 if label == 1 else 1.1)] = label
    return noisy(ndi.gaussian_filter(np.take(levels, labels) * 1.0, 0.7), sigma, seed + 1), labels


def discs(side=200):
    y, x = np.indices((side, side))
    return np.where(np.hypot(y % 40 - 20, x % 40 - 20) < 10, 1 + y // 40 * 5 + x // 40, 0)


def costs_by_definition(image, levels, alpha):
    levels = np.array(levels)
    known = np.isfinite(image)
    darkest = ndi.minimum_filter(np.where(known, image, np.inf), 3)
    brightest = ndi.maximum_filter(np.where(known, image, -np.inf), 3)
    for axis in range(image.ndim):
        line = [ndi.shift(image, shift * np.eye(image.ndim)[axis], order=0, cval=np.nan)
                for shift in range(-2, 3)]
        to, further = line[2] - line[1], line[3] - line[2]
        is_on_slope = ((to * further > 0) & (alpha * np.minimum(to**2, further**2) > 0.1)
                       & np.isfinite(sum(line)))
        darkest = np.where(is_on_slope, np.min([darkest, line[0], line[4]], 0), darkest)
        brightest = np.where(is_on_slope, np.max([brightest, line[0], line[4]], 0), brightest)
    sides = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, [darkest, brightest])]
    of_sides = np.minimum(*((image - side) ** 2 for side in sides))
    costs = np.array([np.maximum((image - level) ** 2,
                                 of_sides * ((sides[0] < level) & (level < sides[1])))
                      for level in levels])
    return np.nan_to_num(alpha * (costs - costs.min(0)))


def plain_minimiser(costs):
    """Chambolle and Pock on the whole image, with a projection by sorting."""
    axes = range(1, costs.ndim)
    step = 0.5 / np.sqrt(len(axes))
    u = ahead = np.full(costs.shape, 1 / len(costs))
    p = np.zeros((len(axes), *costs.shape))
    counts = np.arange(1, len(costs) + 1).reshape(-1, *[1] * len(axes))
    for _ in range(3000):
        p += step * np.array([np.diff(ahead, axis=a, append=ahead.take([-1], a)) for a in axes])
        p /= np.maximum(1, 2 * np.sqrt((p**2).sum(0)))
        moved = u - step * (costs - sum(np.diff(p[a - 1], axis=a, prepend=0) for a in axes))
        threshold = ((np.sort(moved, 0)[::-1].cumsum(0) - 1) / counts).max(0)
        projected = np.maximum(moved - threshold, 0)
        ahead, u = 2 * projected - u, projected
    return u, (costs * u).sum() + sum(map(total_variation, u)) / 2


@pytest.mark.parametrize("shape, levels, tiles", [
    ((21, 37), (0, 1, 2), "2x3"), ((30, 18), (-1, 0, 0.7, 2, 5), "3x1"),
    ((7, 9, 12), (0, 1, 3), "2x2x2 --volume"), ((1, 60), (0, 1, 2, 3), "1x4")])
def test_several_regions_reach_the_minimum_with_a_true_gap(shape, levels, tiles):
    random = np.random.default_rng(1)
    image = noisy(np.take(levels, random.integers(len(levels), size=[(n + 4) // 5 for n in shape]))[
        np.ix_(*(np.arange(n) // 5 for n in shape))], 0.4)
    image.flat[random.integers(image.size, size=9)] = np.nan
    u, least = plain_minimiser(costs_by_definition(image.astype(float), levels, 1.3))
    flags = f"--levels={','.join(map(str, levels))} --alpha 1.3 --tiles {tiles}"
    for more in "--max-iter 1", "", "--tol 1e-5 --precision double":
        labels, report = solve("segment", image, f"{flags} {more}")
        assert least * (1 - 1e-4) <= report["energy"] <= least / (1 - report["gap"]) * (1 + 1e-6)
    assert report["converged"] and report["energy"] == pytest.approx(least, rel=1e-4)
    assert np.mean((labels != u.argmax(0))[u.max(0) > 0.9]) < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_levels_and_shares_are_found_for_any_phases_and_unit(seed):
    random = np.random.default_rng(seed)
    levels = np.cumsum(random.uniform(1, 3, 2 + seed % 3))
    image, truth = rock((150, 170), levels, random.uniform(0.05, 0.3), seed)
    unit, offset = 10 ** random.uniform(-4, 4), random.uniform(-9, 9)
    labels, report = solve("segment", unit * (image + offset), f"--regions {len(levels)}")
    assert np.mean(labels != truth) < 0.04 and not report["warnings"]
    regions = report["regions"]
    assert [region["level"] / unit - offset for region in regions] == pytest.approx(levels, abs=0.2)
    assert [region["pixels"] for region in regions] == list(np.bincount(labels.ravel()))
    assert sum(region["share"] for region in regions) == pytest.approx(1)


def test_no_shell_lies_between_the_darkest_and_the_brightest():
    truth = np.zeros((90, 120), int)
    truth[:, 90:] = 1
    truth[np.hypot(*np.ogrid[-45:45, -40:80]) < 25] = 2
    image = noisy(ndi.gaussian_filter(np.take([0.0, 1, 4], truth), 0.8), 0.1)
    labels, _ = solve("segment", image, "--regions 3")
    assert not (labels[:, :80] == 1).any() and np.mean(labels != truth) < 0.005


@pytest.mark.parametrize("flags", ["--regions 3", "--regions 3 --uneven", "--uneven"])
def test_the_bits_are_the_same_on_any_ranks_and_in_the_printed_command(flags):
    image = np.pad(rock((100, 130), (1, 2, 3), 0.2)[0], ((0, 0), (20, 0)))
    labels, report = solve("segment", image, f"{flags} --tiles 3x3")
    again, other = solve("segment", image, f"{flags} --tiles 3x3", ranks=4)
    assert np.array_equal(labels, again) and other["energy"] == report["energy"]
    verb, *stated = report["command"]
    again, other = solve(verb, image, shlex.join(stated))
    assert np.array_equal(labels, again) and other["energy"] == report["energy"]


@pytest.mark.parametrize("shape, flags", [((500, 600), "--uneven"), ((70, 80, 90), "--volume")])
def test_several_regions_stream_with_a_gap_for_the_whole(shape, flags):
    image = rock(shape, (1, 2, 3), 0.3)[0]
    image[..., :20] = 0
    whole, first = solve("segment", image, f"--regions 3 {flags}")
    labels, report = solve("segment", image, f"--regions 3 {flags} --memory 30M")
    assert report["blocks"] > 1 and report["converged"] and np.mean(labels != whole) < 0.005
    assert report["energy"] * (1 - report["gap"]) <= first["energy"]
    assert first["energy"] * (1 - first["gap"]) <= report["energy"]
    assert [region["pixels"] for region in report["regions"]] == list(
        np.bincount(labels[..., 20:].ravel()))


def test_padding_takes_no_region_unless_it_is_the_background():
    image, truth = rock((160, 160), (20, 30), 2)
    inside = np.hypot(*np.ogrid[-80:80, -80:80]) < 78
    mask, report = solve("segment", image * inside)
    assert np.mean(((mask > 0) != truth)[inside]) < 0.02 and not mask[0, 0]
    assert report["padding"] == 0
    assert report["regions"][0]["share"] == pytest.approx(np.mean(truth[inside] == 0), abs=0.02)
    mask, report = solve("segment", noisy(np.full(inside.shape, 30), 2) * inside)
    assert np.mean((mask > 0) != inside) < 0.005 and report["padding"] is None


def test_a_few_dense_grains_take_no_region_and_are_named():
    image, truth = rock((200, 200), (10, 16), 1.2)
    grains = (discs() % 6 == 1) & (truth > 0)
    mask, report = solve("segment", image + np.float32(30) * grains)
    assert np.mean((mask > 0) != truth) < 0.02
    (warning,) = report["warnings"]
    assert "--regions 3" in warning


def test_a_third_region_goes_to_a_broad_class_before_a_faint_one():
    y, x = np.indices((200, 200))
    radius = np.hypot(y - 100, x - 100)
    truth = (radius < 70) * 1 + (abs(radius - 60) < 4)
    bone = 1700 + 200 * np.sin(x / 9) * np.sin(y / 7)
    image = noisy(np.choose(truth, [25 + 40 * (y > 100), 1050, bone]), 2)
    assert np.mean(solve("segment", image, "--regions 3")[0] != truth) < 0.005


def test_dim_objects_count_with_the_bright_ones():
    labels = discs()
    light = 20 + ndi.gaussian_filter(np.r_[0, np.geomspace(80, 2000, 25)][labels], 1)
    mask, report = solve("segment", np.random.default_rng(0).poisson(light).astype(np.uint16))
    assert ndi.mean(mask > 0, labels, range(1, 26)).min() > 0.5 and not report["warnings"]
    assert np.mean(mask > 0) < 1.35 * np.mean(labels > 0)


def test_water_is_told_from_land_under_speckle():
    land = rock((200, 200), (0, 1), 0)[1] > 0
    image = np.where(land, 1, 0.1) * np.random.default_rng(0).gamma(2, 1 / 2, land.shape)
    mask, _ = solve("segment", image.astype(np.float32))
    assert np.mean((mask > 0) != land) < 0.07


@pytest.mark.parametrize("is_added", [False, True])
def test_uneven_light_is_named_and_evened(is_added):
    objects = discs() > 0
    y, x = np.indices(objects.shape) / 200
    lamp = np.exp(-2.5 * ((y - 0.4) ** 2 + (x - 0.7) ** 2))
    light = 400 * lamp + 100 + 120 * objects if is_added else lamp * (300 + 200 * objects)
    image = np.random.default_rng(0).poisson(light).astype(np.uint16)
    (warning,) = solve("segment", image)[1]["warnings"]
    assert "--uneven" in warning
    mask, report = solve("segment", image, "--uneven")
    assert np.mean((mask > 0) != objects) < 0.01 and not report["warnings"]


def test_volumes_follow_the_voxel_size_and_the_preview_has_outlines():
    image = rock((12, 60, 70), (0, 1), 0.1)[0]
    tifffile.imwrite("in.tif", image, imagej=True, resolution=(4, 4),
                     metadata={"axes": "ZYX", "spacing": 0.5, "unit": "um"})
    printed = run("segment in.tif out.tif --volume --preview preview.png")
    volume = np.count_nonzero(tifffile.imread("out.tif")) * 0.5 / 16
    assert f"{volume:.5g} cubic micrometres" in printed.stdout + printed.stderr
    sheet = np.asarray(Image.open("preview.png").convert("RGB"))
    coloured = (sheet[..., 0] != sheet[..., 2]).any(0)
    assert coloured.any() and not coloured[:2 * len(coloured) // 3].any()


@pytest.mark.parametrize("flags, cause", [
    ("--regions 1", "--regions"), ("--regions 3 --soft", "two regions"),
    ("--regions 3 --c1 0.5", "--levels"), ("--levels 0.5,0.2", "rising"),
    ("--regions 3 --levels 0,1", "--regions is 3"), ("--regions 3 --method paper", "auto only")])
def test_what_cannot_work_is_refused(flags, cause):
    save("in.tif", rock((30, 30), (0, 1), 0.1)[0])
    outcome = attempt(f"segment in.tif out.tif {flags}")
    assert outcome.returncode == 2 and cause in only_message(outcome)
    assert not Path("out.tif").exists()
