"""The program's commands, for arrays."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ._job import run
from ._keywords import arguments_of, with_keywords
from ._native import core


@with_keywords
def restore(image: Any, psf: Any = None, **keywords: Any) -> Any:
    """Looks at an image, chooses a model, and restores it. With a `psf`, or `na`, it deconvolves.

    >>> ramp = np.linspace(100, 900, 96) * np.ones((96, 1))
    >>> photons = np.random.default_rng(0).poisson(ramp).astype(np.uint16)
    >>> result, report = restore(photons, full_output=True)
    >>> result.dtype.name, report["regularizer"], report["noise"]["kind"]
    ('uint16', 'hessian', 'photon')
    """
    return run("restore", image, psf=psf, **keywords)


@with_keywords
def denoise(image: Any, **keywords: Any) -> Any:
    """Removes noise and keeps edges.

    >>> step = np.array([[0.0, 0.0, 1.0, 1.0]])
    >>> denoise(step, alpha=5, tol=1e-5).round(2).tolist()
    [[0.1, 0.1, 0.9, 0.9]]
    """
    return run("denoise", image, **keywords)


@with_keywords
def deblur(image: Any, psf: Any = None, **keywords: Any) -> Any:
    """Undoes a known blur.

    >>> blurred = np.array([[0, 0, 0, 1, 2, 3, 3, 3]]) / 3
    >>> sharp = deblur(blurred, np.ones((1, 3)), alpha=100, fidelity="l1", bounds=(0, 1))
    >>> sharp.round(1).tolist()
    [[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]]
    """
    return run("deblur", image, psf=psf, **keywords)


@with_keywords
def inpaint(image: Any, mask: Any = None, **keywords: Any) -> Any:
    """Fills the pixels that are true in `mask`, masked, NaN or no-data.

    `mask` may lack the image's times, channels and slices.

    >>> ramp = np.array([[0, 1, 2, np.nan, 4, 5, 6]])
    >>> inpaint(ramp, keep_known=True, regularizer="hessian").round(1).tolist()
    [[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]]
    """
    return run("inpaint", image, mask=mask, **keywords)


@with_keywords
def segment(image: Any, **keywords: Any) -> Any:
    """Splits an image into regions of different brightness.

    The result is 0 or 255 in uint8, or with soft=True from 0 to 1 in float32. With regions=K it is
    the labels 0 to K - 1, in order of brightness.

    >>> segment(np.array([[0.1, 0.2, 0.9, 0.8]]), c1=0.85, c2=0.15).tolist()
    [[0, 0, 255, 255]]
    """
    return run("segment", image, **keywords)


def psf(*, na: float, wavelength: float, index: float, spacing: Sequence[float],
        size: Sequence[int] | None = None, confocal: bool = False,
        sample_index: float | None = None, depth: float | None = None,
        model: Literal["vector", "paraxial"] = "vector") -> np.ndarray:
    """Computes the PSF of a microscope.

    `wavelength` and the voxel's `spacing` (z, y, x) are in nanometres, and `size` in voxels.
    A `spacing` of (y, x) gives the focal plane. `confocal` squares it, as a small pinhole does.
    The emitter lies `depth` nanometres deep in a sample of `sample_index`; a negative depth is
    for slices that run towards the objective.

    >>> psf(na=1.2, wavelength=520, index=1.33, spacing=(300, 100, 100), size=(9, 21, 21)).shape
    (9, 21, 21)
    """
    shape, weights = core.psf(arguments_of("psf", dict(
        na=na, wavelength=wavelength, index=index, spacing=spacing, size=size, confocal=confocal,
        sample_index=sample_index, depth=depth, model=model)))
    return np.frombuffer(weights).astype(np.float32).reshape(shape[shape[0] == 1:])
