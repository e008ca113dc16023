"""Denoises, deblurs, inpaints and segments images and volumes of any size.

>>> import numpy as np
>>> import vartile
>>> clean = np.kron([[0.2, 0.8], [0.6, 0.4]], np.ones((48, 48)))
>>> noisy = clean + np.random.default_rng(0).normal(0, 0.1, clean.shape)
>>> bool(np.std(vartile.restore(noisy) - clean) < 0.03)
True

Every function for an image also takes the keywords that `restore` lists, and the flags of the
program's command of the same name, with underscores.
"""

from ._commands import deblur, denoise, inpaint, psf, restore, segment
from ._listener import Progress, VartileWarning
from ._native import core as _core

__version__: str = _core.version
__all__ = ["Progress", "VartileWarning", "deblur", "denoise", "inpaint", "psf",
           "restore", "segment"]
