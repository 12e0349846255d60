"""The `sbpstab` command."""

import signal
import sys

from . import _core


def main() -> int:
    # Python's own handler would only act once the command has finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command_line(["sbpstab", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
