"""The `vartile` command."""

import os
import signal
import sys

from ._native import core


def main() -> int:
    # The program removes its unfinished output on Ctrl-C, unless someone else handles that.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return int(core.main([os.fsencode(word) for word in sys.argv[1:]]))


if __name__ == "__main__":
    sys.exit(main())
