"""Outputs that other tools read rightly, and what is said of what they lack."""

import json
import os
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import Image

from program import attempt, only_message, run, save
from saved_files import (SHAPE, UNCHANGED, first_page, no_data_tag, ome, ome_block, ome_image,
                         save_described, speckle, warnings)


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


def test_a_sound_file_in_an_unsupported_encoding_is_not_called_damaged(ranks):
    save("in.tif", speckle(dtype=np.uint16), compression="zlib", predictor=2)
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        file.pages[0].tags["Predictor"].overwrite(34892)
    message = only_message(attempt("denoise in.tif out.tif --alpha 1", ranks))
    assert "not supported" in message and "damaged" not in message
