"""The `shopsweep` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only act once the command returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Some of the CP library's variables make it print to standard output.
    for name in [name for name in os.environ if name.startswith("ARIES_")]:
        del os.environ[name]
    return _native.main(["shopsweep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
