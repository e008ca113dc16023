"""Files as GDAL, ImageJ, tifffile and OME tools save them."""

import numpy as np
import tifffile

from program import run, save

SHAPE = (12, 17)
HOLE = np.zeros(SHAPE, bool)
HOLE[2:6, 3:8] = True
LOWEST = np.finfo(np.float32).min
UNCHANGED = "--alpha 1e9 --max-iter 20"
NO_DATA_TAG = 42113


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
