"""Denoises, deblurs, inpaints and segments images and volumes of any size.

>>> import numpy as np
>>> import vartile
>>> clean = np.kron([[0.2, 0.8], [0.6, 0.4]], np.ones((48, 48)))
>>> noisy = clean + np.random.default_rng(0).normal(0, 0.1, clean.shape)
>>> bool(np.std(vartile.restore(noisy) - clean) < 0.03)
True
"""

from typing import TYPE_CHECKING

from ._commands import psf
from ._listener import Cancelled, Progress, VartileWarning
from ._native import core as _core
from ._prox import Prox
from ._report import Report

if TYPE_CHECKING:
    from ._signatures import deblur, denoise, inpaint, restore, segment
else:
    from ._commands import deblur, denoise, inpaint, restore, segment

__version__: str = _core.version
__all__ = ["Cancelled", "Progress", "Prox", "Report", "VartileWarning", "deblur", "denoise",
           "inpaint", "psf", "restore", "segment"]
