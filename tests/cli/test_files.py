"""Files as GDAL, ImageJ, tifffile, OME tools and paint programs save them."""

import json
import os
import re
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from program import attempt, only_message, run, save

SHAPE = (12, 17)
HOLE = np.zeros(SHAPE, bool)
HOLE[2:6, 3:8] = True
LOWEST = np.finfo(np.float32).min
UNCHANGED = "--alpha 1e9 --max-iter 20"
NO_DATA_TAG = 42113


@pytest.fixture(params=[None, 3], ids=["alone", "3 ranks"])
def ranks(request):
    return request.param


def speckle(shape=SHAPE, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(1, 200, shape).astype(dtype)


def warnings(arguments, ranks=None):
    """Runs the program, and returns its warnings about anything but convergence."""
    lines = run(arguments, ranks).stderr.splitlines()
    return "\n".join(line for line in lines if "warning" in line and "iteration limit" not in line)


def save_described(name, image, description, **options):
    save(name, image, metadata=None, description=description, **options)


def no_data_tag(value):
    return {"metadata": None, "extratags": [(NO_DATA_TAG, "s", 0, value)]}


def first_page(name):
    return tifffile.TiffFile(name).pages[0]


def info(name):
    return " ".join(run(f"info {name}").stdout.split())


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


# Axes

def flat_channels():
    """Three slices of two channels, which any smoothing across the channels would change."""
    return np.broadcast_to(np.uint16([1000, 40000])[:, None, None], (3, 2, *SHAPE)).copy()


def uuid(number):
    return f"urn:uuid:00000000-0000-4000-8000-{number:012}"


def ome(body, number):
    return ('<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/'
            f'Schemas/OME/2016-06" UUID="{uuid(number)}">{body}</OME>')


def ome_image(blocks, c=2, z=3, t=1, pixel_type="uint16"):
    channels = "".join(f'<Channel ID="Channel:{i}" SamplesPerPixel="1"/>' for i in range(c))
    return (f'<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="{pixel_type}" '
            f'SizeX="{SHAPE[1]}" SizeY="{SHAPE[0]}" SizeC="{c}" SizeZ="{z}" SizeT="{t}" '
            f'PhysicalSizeX="0.1" PhysicalSizeY="0.1" PhysicalSizeZ="0.5">{channels}{blocks}'
            "</Pixels></Image>")


def ome_block(name, number, attributes='IFD="0" PlaneCount="6"'):
    return f'<TiffData {attributes}><UUID FileName="{name}">\n {uuid(number)}\n</UUID></TiffData>'


def pointer(number):
    return ome(f'<BinaryOnly MetadataFile="set.companion.ome" UUID="{uuid(99)}"/>', number)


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


# Outputs

def test_every_ome_series_gets_the_new_type_under_any_file_name(ranks):
    images = (ome_image(ome_block("in.tif", 1, 'IFD="0"'), 1, 1, pixel_type="float")
              + ome_image(ome_block("in.tif", 1, 'IFD="1"'), 1, 1))
    with tifffile.TiffWriter("in.tif") as file:
        file.write(speckle(dtype=np.float32), description=ome(images, 1), metadata=None)
        file.write(speckle(dtype=np.uint16), metadata=None)
    latin1 = os.fsdecode(b"caf\xe9.tif")
    run(f"denoise in.tif {latin1} --output-type float32 --quiet {UNCHANGED}", ranks)
    os.rename(latin1, "out.tif")
    xml = Path("out.tif").read_bytes()
    root = ElementTree.fromstring(xml[xml.index(b"<?xml"):xml.index(b"</OME>") + 6])
    assert [pixels.get("Type") for pixels in root.findall(".//{*}Pixels")] == ["float"] * 2


def test_all_pages_of_a_stack_have_one_layout_and_polarity(ranks):
    save("planar.tif", speckle((2, 3, *SHAPE), np.uint16), photometric="rgb",
         planarconfig="separate", metadata=None)
    run(f"denoise planar.tif out.tif {UNCHANGED}", ranks)
    assert [page.planarconfig for page in tifffile.TiffFile("out.tif").pages] == [1, 1]

    os.mkdir("in")
    save("in/0.tif", 255 - speckle(), photometric="miniswhite")
    save("in/1.tif", speckle())
    run(f"denoise in out.tif {UNCHANGED}", ranks)
    assert [page.photometric for page in tifffile.TiffFile("out.tif").pages] == [1, 1]
    np.testing.assert_array_equal(tifffile.imread("out.tif"), [speckle()] * 2)


def test_sidecars_travel_and_stale_ones_go(ranks):
    world = "30\n0\n0\n-30\n500015\n3999985\n"
    save("in.tif", speckle())
    Path("in.TFW").write_text(world)
    Path("in.tif.aux.xml").write_text(
        '<PAMDataset><SRS>EPSG:32633</SRS><PAMRasterBand band="1"><Histograms/><Metadata>'
        '<MDI key="STATISTICS_MEAN">3</MDI></Metadata></PAMRasterBand></PAMDataset>')
    for name in ("out.png", "out.png.ovr", "out.png.msk", "out.png.aux.xml", "out.wld"):
        Path(name).write_text("earlier")
    assert not warnings(f"denoise in.tif out.png {UNCHANGED}", ranks)
    assert Path("out.pgw").read_text() == world
    aux = Path("out.png.aux.xml").read_text()
    assert "EPSG:32633" in aux and "STATISTICS" not in aux and "Histograms" not in aux

    save("bare.tif", speckle())
    run(f"denoise bare.tif out.png {UNCHANGED}", ranks)
    run(f"denoise in.tif in.tif {UNCHANGED}", ranks)
    assert sorted(os.listdir()) == ["bare.tif", "in.TFW", "in.tif", "in.tif.aux.xml", "out.png",
                                    "out.wld"]


def test_imagej_calibration_survives_float_output(ranks):
    save_described("in.tif", speckle(dtype=np.uint16), "ImageJ=1\ncf=0\nc0=-1000\nc1=2\nvunit=HU\n")
    run(f"denoise in.tif out.tif --output-type float32 {UNCHANGED}", ranks)
    np.testing.assert_allclose(tifffile.imread("out.tif"), 2.0 * speckle() - 1000, atol=0.01)
    assert first_page("out.tif").description.split() == ["ImageJ=1", "vunit=HU"]


@pytest.mark.parametrize("channels, codec, predictor", [(3, "lzw", 1), (1, "deflate", 1),
                                                        (1, "lzw", 2)])
def test_only_predictors_that_imagej_reads_are_written(channels, codec, predictor):
    tifffile.imwrite("in.tif", speckle((*SHAPE, channels), np.uint16).squeeze())
    run(f"denoise in.tif out.tif --compress {codec} {UNCHANGED}")
    assert first_page("out.tif").predictor == predictor


def test_an_expanded_palette_is_in_tifffiles_shape():
    save("in.tif", speckle((2, *SHAPE)), photometric="palette",
         colormap=speckle((3, 256), np.uint16) * 257, metadata={"axes": "ZYX", "by": "me"})
    run(f"denoise in.tif out.tif {UNCHANGED}")
    assert json.loads(first_page("out.tif").description) == {
        "shape": [2, *SHAPE, 3], "axes": "ZYXS", "by": "me"}


@pytest.mark.parametrize("place", ["jpeg", "eXIf", "tEXt"])
def test_orientation_and_resolution_are_kept_wherever_they_stand(place, ranks):
    exif = Image.Exif()
    exif.update({274: 6, 282: 300.0, 283: 150.0, 296: 2})
    if place == "jpeg":
        Image.fromarray(speckle()).save("in", "JPEG", exif=exif)
    else:
        Image.fromarray(speckle()).save("in", "PNG")
        block = exif.tobytes()
        data = block[6:] if place == "eXIf" else (
            f"Raw profile type exif\0\nexif\n{len(block)}\n{block.hex()}\n".encode())
        chunk = place.encode() + data
        late = struct.pack(">I", len(data)) + chunk + struct.pack(">I", zlib.crc32(chunk))
        png = Path("in").read_bytes()
        Path("in").write_bytes(png[:-12] + late + png[-12:])
    run(f"denoise in out.tif {UNCHANGED}", ranks)
    tags = first_page("out.tif").tags
    assert [tags[tag].value for tag in (274, 282, 283, 296)] == [6, (300, 1), (150, 1), 2]


@pytest.mark.parametrize("options, output, loss", [
    (no_data_tag("0"), "out.png", "no-data value"),
    ({"extratags": [(33922, "d", 6, (0, 0, 0, 5, 4, 0))]}, "out.png", "georeferencing"),
    ({"description": "ImageJ=1\ncf=4\nc0=1\nc1=2\nvunit=OD\n", "metadata": None},
     "out.tif --output-type float32", "calibration curve"),
    ({"extratags": [(34412, "B", 8, bytes(8))]}, "out.tif", "Zeiss LSM"),
    ({"description": "Aperio Image Library", "metadata": None}, "out.tif", "SVS")])
def test_what_is_dropped_or_not_understood_gets_a_warning(options, output, loss):
    save("in.tif", speckle(), **options)
    assert loss in warnings(f"denoise in.tif {output} {UNCHANGED}")


def test_further_frames_of_a_png_get_one_warning(ranks):
    frames = [Image.fromarray(frame) for frame in speckle((3, *SHAPE))]
    frames[0].save("in.png", save_all=True, append_images=frames[1:])
    assert warnings(f"denoise in.png out.tif {UNCHANGED}", ranks).count("its 3 frames") == 1


def test_lab_becomes_srgb():
    lab = np.int16([[[128, 0, 0], [255, 0, 0], [138, 81, 70]]]).astype(np.uint8)
    save("in.tif", lab, photometric="cielab", metadata=None)
    run(f"denoise in.tif out.tif {UNCHANGED}")
    np.testing.assert_allclose(tifffile.imread("out.tif")[0], [[119] * 3, [255] * 3, [255, 0, 0]],
                               atol=2)


# Messages

def test_a_sound_file_in_an_unsupported_encoding_is_not_called_damaged(ranks):
    save("in.tif", speckle(dtype=np.uint16), compression="zlib", predictor=2)
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        file.pages[0].tags["Predictor"].overwrite(34892)
    message = only_message(attempt("denoise in.tif out.tif --alpha 1", ranks))
    assert "not supported" in message and "damaged" not in message
