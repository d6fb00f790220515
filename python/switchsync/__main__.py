"""The `switchsync` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command has handlers of its own, and Python's would raise after it has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["switchsync", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
