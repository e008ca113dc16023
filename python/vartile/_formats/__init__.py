"""The program, with the file formats that other libraries read and write.

Each format is a module that is named after its extra, and imports its library. It has
  read(file) -> Picture
  layout(picture, file) -> str: the axes in the order of the file; refuses what that cannot hold
  write(picture, file, draft): the picture, whose array has that layout, to the path `draft`
  CODECS: those that --compress may name
  KEEPS: what it holds of any picture, beside axes and voxel size
"""

import os
import sys
from collections.abc import Sequence

from .._native import core
from .command import Command


def run(words: Sequence[str]) -> int:
    """Returns the exit status."""
    encoded = [os.fsencode(word) for word in words]
    parsed = core.parse(encoded)
    if parsed is None or not (command := Command(*parsed)).needs_python:
        return int(core.main(encoded))
    sys.stdout.flush()
    return int(core.launch("no_mpi" in command.keywords, command.run))
