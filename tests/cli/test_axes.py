"""Channels, slices and times as tifffile, ImageJ and OME tools describe them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile

from program import run, save
from saved_files import (SHAPE, UNCHANGED, first_page, info, ome, ome_block, ome_image, pointer,
                         save_described, speckle, warnings)


def flat_channels():
    """Three slices of two channels, which any smoothing across the channels would change."""
    return np.broadcast_to(np.uint16([1000, 40000])[:, None, None], (3, 2, *SHAPE)).copy()


def save_ome_folder(with_companion):
    os.mkdir("in")
    planes = [(f"c{c}_z{z}.ome.tif", c, z) for c in range(2) for z in range(3)]
    image = ome_image("".join(ome_block(name, number, f'FirstC="{c}" FirstZ="{z}" IFD="0"')
                              for number, (name, c, z) in enumerate(planes)))
    if with_companion:
        Path("in/set.companion.ome").write_text(ome(image, 99))
    for number, (name, c, z) in enumerate(planes):
        save_described(f"in/{name}", flat_channels()[z, c],
                       pointer(number) if with_companion else ome(image, number))
    return "in"


def save_flat_channels(kind):
    stack = flat_channels()
    if kind == "folder":
        return save_ome_folder(with_companion=False)
    if kind == "tifffile":
        save("in.tif", stack, metadata={"axes": "ZCYX", "gain": float("nan")})
    elif kind == "order":
        save_described("in.tif", stack.swapaxes(0, 1),
                       "ImageJ=1.54f\nimages=6\nchannels=2\nslices=3\norder=zct\n")
    elif kind == "companion":
        Path("set.companion.ome").write_text(ome(ome_image(ome_block("in.tif", 1)), 99))
        save_described("in.tif", stack, pointer(1))
    elif kind == "member":
        blocks = ome_block("other.tif", 0) + ome_block("old name.tif", 1,
                                                       'FirstT="1" IFD="0" PlaneCount="6"')
        save_described("in.tif", stack, ome(ome_image(blocks, t=2), 1))
    return "in.tif"


@pytest.mark.parametrize("kind", ["tifffile", "order", "companion", "member", "folder"])
def test_channels_are_not_stacked_as_slices(kind, ranks):
    source = save_flat_channels(kind)
    assert not warnings(f"denoise {source} out.tif --volume --alpha 1 --report r.json", ranks)
    assert json.loads(Path("r.json").read_text())["solves"] == 2
    series = tifffile.TiffFile("out.tif").series[0]
    result = np.moveaxis(series.asarray(), [series.axes.index(axis) for axis in "ZC"], [0, 1])
    np.testing.assert_array_equal(result, flat_channels())
    if kind not in ("tifffile", "order"):
        assert "spacing 0.5,0.1,0.1" in info("out.tif")
        assert "in.tif" not in first_page("out.tif").description
        assert "BinaryOnly" not in first_page("out.tif").description


def test_a_set_with_a_companion_stays_one_from_folder_to_folder(ranks):
    save_ome_folder(with_companion=True)
    assert not warnings(f"denoise in out --output-type float32 {UNCHANGED}", ranks)
    assert 'Type="float"' in Path("out/set.companion.ome").read_text()
    assert "2 x 3 x 1" in info("out")


def test_a_missing_companion_gets_a_warning_and_is_not_pointed_to(ranks):
    save_described("in.tif", flat_channels(), pointer(1))
    assert "set.companion.ome" in warnings(f"denoise in.tif out.tif {UNCHANGED}", ranks)
    assert not first_page("out.tif").description
    assert "set.companion.ome" in warnings("info in.tif")


@pytest.mark.parametrize("metadata, doubt", [({"axes": "TCYX"}, "time points are stacked"),
                                             ({}, "does not name its axes")])
def test_a_volume_of_doubtful_slices_gets_a_warning(metadata, doubt):
    save("in.tif", flat_channels(), metadata=metadata)
    assert not warnings("denoise in.tif out.tif --alpha 1")
    assert doubt in warnings("denoise in.tif out.tif --volume --alpha 1")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), flat_channels())


def test_file_names_that_count_in_two_places_get_a_warning():
    os.mkdir("in")
    for name in ("c0_z9", "c0_z10", "c0_z11"):
        save(f"in/{name}.tif", speckle())
    assert not warnings(f"denoise in out.tif --volume {UNCHANGED}")
    save("in/c1_z9.tif", speckle())
    assert "several axes" in warnings(f"denoise in out.tif --volume {UNCHANGED}")


def test_slices_that_tifffile_saved_as_rgb_are_slices_in_image_psf_and_mask(ranks):
    arrays = {"in": speckle((4, *SHAPE)), "psf": speckle((3, 3, 3), np.float32, 1),
              "mask": speckle((4, *SHAPE), seed=2) // 190}
    results = []
    for options in ({}, {"photometric": "rgb", "planarconfig": "separate"}):
        for name, array in arrays.items():
            save(f"{name}.tif", array, **options)
        run("deblur in.tif out.tif --volume --psf psf.tif --mask mask.tif --alpha 50 --max-iter 3",
            ranks)
        results.append(tifffile.imread("out.tif"))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("resolution, unit, words", [
    (1e5, "CENTIMETER", {"unit": "um", "spacing": 0.5}),
    (1e5, "CENTIMETER", {"unit": "micron", "spacing": 0.5}),
    (10, "CENTIMETER", {"unit": "micron", "spacing": 0.5}),
    (10, "NONE", {"unit": "micrometer", "zunit": "nanometer", "spacing": 500})])
def test_imagej_spacing_is_in_one_unit(resolution, unit, words):
    save("in.tif", speckle((5, *SHAPE)), imagej=True, resolution=(resolution, resolution),
         resolutionunit=unit, metadata={"axes": "ZYX", **words})
    assert "spacing 0.5,0.1,0.1" in info("in.tif")


def test_info_joins_the_pages_of_interleaved_series():
    images = "".join(ome_image("".join(f'<TiffData FirstT="{t}" IFD="{2 * t + position}"/>'
                                       for t in range(3)), 1, 1, 3) for position in range(2))
    save_described("in.tif", flat_channels(), ome(images, 1))
    assert info("in.tif").count("pages 3 (1 x 1 x 3") == info("in.tif").count("series") == 2
