"""NIfTI-1 and NIfTI-2, whose first axis runs fastest."""

from pathlib import Path

import nibabel
import numpy as np
from nibabel.openers import ImageOpener

from .files import File
from .picture import Picture

CODECS = ()
KEEPS = "origin", "time step"
_AXES = "XYZTC"
_MICROMETRES = {"meter": 1e6, "mm": 1e3, "micron": 1}
_SECONDS = {"sec": 1, "msec": 1e-3, "usec": 1e-6}


def read(file: File) -> Picture:
    image = nibabel.load(file.path)
    if not isinstance(image, nibabel.Nifti1Image) or image.ndim > len(_AXES):
        raise ValueError(f"it is no image of up to {len(_AXES)} axes")
    header, samples = image.header, image.dataobj
    space, time = header.get_xyzt_units()
    step = dict(zip("XYZT", header.get_zooms()))
    step["T"] = float(str(step.get("T", 0))) * _SECONDS.get(time, 0)
    is_placed = header["sform_code"] or header["qform_code"]
    affine = image.affine if is_placed else np.eye(4)
    is_upright = np.allclose(affine[:3, :3], np.diag(np.linalg.norm(affine[:3, :3], axis=0)))
    is_scaled = (samples.slope, samples.inter) != (1, 0) and samples.dtype.itemsize < 8
    return Picture(samples, _AXES[:image.ndim], step, _MICROMETRES.get(space),
                   dict(zip("XYZ", affine[:3, 3])), header=header,
                   particulars=[] if is_upright else ["orientation"],
                   dtype="f4" if is_scaled else None)


def layout(picture: Picture, file: File) -> str:
    if picture.dtype.name in ("bool", "float16"):
        raise ValueError(f"NIfTI has no {picture.dtype}; give --output-type float32")
    if picture.header is not None:
        return picture.axes[::-1]
    return _AXES[max(map(_AXES.index, picture.long_axes()))::-1]


def _new_header(picture: Picture) -> nibabel.Nifti1Header:
    shape = picture.array.shape[::-1]
    header = nibabel.Nifti1Header() if max(shape) < 2**15 else nibabel.Nifti2Header()
    header.set_data_shape(shape)
    affine = nibabel.affines.from_matvec(np.diag(picture.steps("XYZ", 1e-3)),
                                         picture.position("XYZ", 1e-3))
    header.set_qform(affine, "aligned")
    header.set_sform(affine, "aligned")
    header.set_zooms(picture.steps(picture.axes[::-1], 1e-3))
    header.set_xyzt_units("mm" if picture.unit else None, "sec" if "T" in picture.step else None)
    return header


def write(picture: Picture, file: File, draft: Path) -> None:
    header = _new_header(picture) if picture.header is None else picture.header.copy()
    header.set_data_dtype(picture.dtype)
    header.set_slope_inter(1, 0)
    header.set_data_offset(0)
    if picture.is_mask:
        header["cal_min"] = header["cal_max"] = 0
        header.set_intent("none")
    # nibabel.save would hold the whole image.
    with ImageOpener(str(draft), "wb") as stream:
        header.write_to(stream)
        stream.write(bytes(header.get_data_offset() - stream.tell()))
        picture.write_raw(stream, header.get_data_dtype())
