"""The `vartile` command."""

import signal
import sys

from ._formats import run


def main() -> int:
    # The program removes its unfinished output on Ctrl-C, unless someone else handles that.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
