"""The files of microscopes, through bioio. They are only read."""

import importlib
from typing import Any

from bioio import BioImage

from .files import File
from .picture import Picture


def _choose_scene(image: BioImage, file: File) -> list[str]:
    scenes = list(image.scenes)
    numbers = [str(number) for number in range(len(scenes))]
    listed = ", ".join(f"{number} ({name})" for number, name in zip(numbers[:8], scenes))
    remedy = f"as FILE:/NUMBER or FILE:/NAME: {listed}" + ", ..." * (len(scenes) > 8)
    if not file.part:
        doubt = f"only the first of its {len(scenes)} scenes is taken; name one {remedy}"
        return [doubt] * (len(scenes) > 1)
    if file.part not in scenes + numbers:
        raise ValueError(f"it has no scene '{file.part}'; name one {remedy}")
    image.set_scene((scenes + numbers).index(file.part) % len(scenes))
    return []


def _unnamed_zeiss_scenes(file: File) -> list[str]:
    """bioio only knows the scenes that the file's XML names."""
    import aicspylibczi

    first, end = aicspylibczi.CziFile(file.path).get_dims_shape()[0].get("S", (0, 1))
    return [f"its {end - first} scenes have no names, so only the first can be taken; save them "
            "apart"] * (end - first > 1)


def _leica_scan(file: File, scene: int) -> tuple[Any, str] | None:
    """bioio fails on XZ scans and on sweeps of the wavelength, which its own library reads."""
    import liffile

    with liffile.LifFile(file.path) as lif:
        scan = lif.images[scene]
        axes = "".join("C" if name in "λΛ" else name for name in scan.dims)
        if scan.dims[-2:] == ("Y", "X") and not set("λΛ") & set(scan.dims):
            return None
        if len(set(axes) & set("TCZYX")) < len(axes):
            raise ValueError(f"its axes {', '.join(scan.dims)} form no image of T, C, Z, Y and X")
        return scan.asarray(out="memmap"), axes


def read(file: File) -> Picture:
    reader = importlib.import_module(f"bioio_{file.extra}").Reader
    file.path.open("rb").close()
    # Otherwise each piece would be read with its whole volume. Colours are S, or in a CZI, A.
    by_plane = {} if file.extra == "nd2" else {"chunk_dims": list("YXSA")}
    try:
        image = BioImage(file.path, reader=reader, **by_plane)
    except Exception:
        # bioio's message would be about its plug-ins.
        raise ValueError(f"it is damaged, or no {file.format} file") from None
    doubts = _choose_scene(image, file)
    if file.extra == "czi" and len(image.scenes) == 1:
        doubts += _unnamed_zeiss_scenes(file)
    step = dict(zip("ZYX", image.physical_pixel_sizes))
    unit = 1 if any(step.values()) else None
    if image.dims.T > 1 and image.time_interval:
        step["T"] = image.time_interval.total_seconds()
    names = [str(name) for name in image.channel_names]
    if file.extra == "lif" and (scan := _leica_scan(file, image.current_scene_index)):
        array, axes = scan
        if "Y" not in axes:
            axes, step = axes.replace("Z", "Y"), step | {"Y": step["Z"], "Z": None}
        return Picture(array, axes, step, unit, channels=names, warnings=doubts)
    for axis, length in image.reader.dims.items():
        if length > 1 and axis not in "TCZYXSM":
            doubts.append(f"of the {length} steps along its axis {axis} only the first is taken; "
                          "give the others to vartile.restore as arrays")
    array = image.get_image_dask_data("TCZYXS")
    times, channels, *space, colours = array.shape
    # Zeiss stores blue first.
    if file.extra == "czi":
        array = array[..., ::-1]
    array = array.transpose(0, 1, 5, 2, 3, 4).reshape(times, channels * colours, *space)
    return Picture(array, "TCZYX", step, unit, channels=names,
                   is_rgb=(channels, colours) == (1, 3), warnings=doubts)
