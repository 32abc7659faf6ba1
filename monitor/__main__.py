"""`python -m ecgmon.monitor` is the `ecgmon` command."""

import sys

from ecgmon.monitor.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
