"""No-data and masks as GDAL and paint programs save them."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from program import attempt, only_message, run, save
from saved_files import (HOLE, LOWEST, NO_DATA_TAG, SHAPE, UNCHANGED, first_page, no_data_tag,
                         speckle, warnings)


# No-data

def test_no_data_matches_with_gdals_tolerance_and_comes_back_as_it_was(ranks):
    image = np.where(HOLE, LOWEST, 0.5).astype(np.float32)
    save("in.tif", image, **no_data_tag("-3.402823e+38"))
    assert not warnings("denoise in.tif out.tif --alpha 1", ranks)
    np.testing.assert_allclose(tifffile.imread("out.tif")[~HOLE], 0.5, atol=1e-4)
    np.testing.assert_array_equal(tifffile.imread("out.tif")[HOLE], LOWEST)


def save_with_hidden_hole(kind):
    """A flat 200, with other values in a hole that the file hides. Returns the pixels."""
    image = np.where(HOLE, speckle() // 2, 200).astype(np.uint8)
    opacity = np.where(HOLE, 0, 255).astype(np.uint8)
    if kind == "alpha":
        save("in.tif", np.dstack([image, opacity]), extrasamples=["unassalpha"],
             planarconfig="contig", metadata=None)
        return image
    with tifffile.TiffWriter("in.tif") as file:
        file.write(image, metadata=None, description="ImageJ=1.54f\n")
        if kind == "page":
            file.write(~HOLE, photometric="mask", subfiletype=4, metadata=None)
            file.write(image[::2, ::2], subfiletype=1, metadata=None)
    if kind == "sidecar":
        save("in.tif.msk", opacity, metadata=None)
    return image


def pixels_and_visibility(name):
    pages = [page.asarray() for page in tifffile.TiffFile(name).pages]
    if os.path.exists(name + ".msk"):
        pages.append(tifffile.imread(name + ".msk"))
    pixels, opacity = np.moveaxis(pages[0], -1, 0) if len(pages) == 1 else pages
    return pixels, opacity > 0


@pytest.mark.parametrize("kind", ["alpha", "page", "sidecar"])
def test_hidden_pixels_are_unknown_and_stay_until_they_are_inpainted(kind, ranks):
    image = save_with_hidden_hole(kind)
    assert not warnings("denoise in.tif out.tif --alpha 1", ranks)
    pixels, visible = pixels_and_visibility("out.tif")
    np.testing.assert_array_equal(pixels, image)
    np.testing.assert_array_equal(visible, ~HOLE)

    run("inpaint in.tif out.tif --alpha 1", ranks)
    pixels, visible = pixels_and_visibility("out.tif")
    assert (pixels == 200).all() and visible.all()


def test_the_flag_comes_before_the_sidecar_and_the_sidecar_before_the_tag(ranks):
    save("in.tif", np.where(HOLE, -7, 50).astype(np.int16), **no_data_tag("50"))
    aux = ('<PAMDataset><PAMRasterBand band="1"><NoDataValue>{}</NoDataValue>'
           "</PAMRasterBand></PAMDataset>")
    for listed, flag in (("-7.0E+00", ""), ("50", "--nodata=-7")):
        Path("in.tif.aux.xml").write_text(aux.format(listed))
        run(f"inpaint in.tif out.tif --alpha 1 {flag}", ranks)
        assert (tifffile.imread("out.tif") == 50).all()
        assert first_page("out.tif").tags[NO_DATA_TAG].value == "-7"
        assert Path("out.tif.aux.xml").read_text() == aux.format(-7)


@pytest.mark.parametrize("value", [-9999, LOWEST])
def test_an_undeclared_sentinel_gets_a_warning_whose_remedy_works(value, ranks):
    image = np.where(HOLE, value, 300).astype(np.float32)
    save("in.tif", image)
    outcome = attempt("denoise in.tif out.tif --alpha 1 --max-iter 1", ranks)
    (flag,) = re.findall(r"--nodata=\S+", outcome.stderr)
    assert not warnings(f"denoise in.tif out.tif --alpha 1 {flag}", ranks)
    np.testing.assert_allclose(tifffile.imread("out.tif"), image, rtol=1e-5)


def test_a_value_among_its_neighbours_is_no_sentinel():
    save("in.tif", (speckle(dtype=np.int16) - 1).clip(0, 9) - 9999)
    assert not warnings(f"denoise in.tif out.tif {UNCHANGED}")


def test_a_no_data_value_that_no_sample_can_have_is_refused(ranks):
    save("in.tif", speckle())
    outcome = attempt("denoise in.tif out.tif --nodata -9999", ranks)
    assert outcome.returncode == 2 and "no uint8 sample" in only_message(outcome)


# Masks

def draw_mask(kind):
    """Saves HOLE in one of the ways of paint programs, and returns the file's name."""
    if kind == "fax":
        save("mask.tif", ~HOLE, photometric="miniswhite", metadata=None)
    elif kind == "bool":
        tifffile.imwrite("mask.tif", HOLE)
    elif kind == "imagej":
        save("mask.tif", np.uint8(255) * HOLE, photometric="miniswhite", imagej=True)
    elif kind == "palette":
        colours = np.zeros((3, 256), np.uint16)
        colours[0, 0] = 65535
        save("mask.tif", (~HOLE).astype(np.uint8), photometric="palette", colormap=colours)
    elif kind == "jpeg":
        Image.fromarray(np.uint8(255) * HOLE).save("mask.tif", "JPEG")
    else:
        paint, ground = {"layer": ((0, 0, 0, 255), (255, 255, 255, 0)),
                         "margin": ((255, 255, 255, 255), (0, 0, 0, 255))}[kind]
        pixels = np.where(HOLE[..., None], paint, ground).astype(np.uint8)
        pixels[-1] = (255, 255, 255, 0)
        Image.fromarray(pixels).save("mask.tif", "PNG")
    return "mask.tif"


def spotted():
    """Dark speckle, with 255 where it is to be filled."""
    return np.where(HOLE, 255, speckle()).astype(np.uint8)


@pytest.mark.parametrize("kind", ["layer", "margin", "palette", "fax", "bool", "imagej", "jpeg"])
def test_a_mask_marks_what_its_picture_shows(kind, ranks):
    save("in.tif", spotted())
    outcome = run(f"inpaint in.tif out.tif --mask {draw_mask(kind)} --alpha 1e6", ranks)
    np.testing.assert_array_equal(tifffile.imread("out.tif") != spotted(), HOLE)
    assert "covers 9.8%" in outcome.stdout and "mask" not in outcome.stderr


@pytest.mark.parametrize("code, ranks", [(code, None) for code in range(2, 9)] + [(7, 3)])
def test_a_mask_lies_on_the_picture_as_it_is_shown(code, ranks):
    exif = Image.Exif()
    exif[274] = code
    Image.fromarray(spotted()).save("in.png", exif=exif)
    shown = np.asarray(ImageOps.exif_transpose(Image.open("in.png")))
    Image.fromarray(shown == 255).save("mask.png")
    said = warnings("inpaint in.png out.png --mask mask.png --alpha 1e6", ranks)
    np.testing.assert_array_equal(np.asarray(Image.open("out.png")) != spotted(), HOLE)
    assert ("as viewers turn it" in said) == (shown.shape == SHAPE)


@pytest.mark.parametrize("code", [1, 6, 8])
def test_a_mask_for_a_turned_image_may_be_stored_in_any_way(code):
    save("in.tif", spotted(), extratags=[(274, "H", 1, 6)])
    save("mask.tif", HOLE[::-1, ::-1] if code == 8 else HOLE, extratags=[(274, "H", 1, code)])
    assert not warnings("inpaint in.tif out.tif --mask mask.tif --alpha 1e6")
    np.testing.assert_array_equal(tifffile.imread("out.tif") != spotted(), HOLE)


def test_a_mask_over_most_gets_a_warning_and_one_over_all_is_refused(ranks):
    save("in.tif", speckle())
    save("most.tif", ~HOLE)
    assert "90.2%" in warnings(f"inpaint in.tif out.tif --mask most.tif {UNCHANGED}", ranks)
    save("all.tif", speckle())
    outcome = attempt("inpaint in.tif none.tif --mask all.tif", ranks)
    assert outcome.returncode == 2 and "covers every pixel" in only_message(outcome)
    assert not os.path.exists("none.tif")


def test_a_psf_with_an_inverting_lookup_table_keeps_its_weights():
    save("in.tif", speckle())
    for name in ("minisblack", "miniswhite"):
        save("psf.tif", np.outer([1, 2, 1], [1, 2, 1]).astype(np.uint8), imagej=True,
             photometric=name)
        run(f"degrade in.tif {name}.tif --psf psf.tif")
    np.testing.assert_array_equal(*map(tifffile.imread, ("minisblack.tif", "miniswhite.tif")))
