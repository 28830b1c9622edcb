"""``python -m dwave_scp``."""

import sys

from dwave_scp.cli import main

if __name__ == "__main__":
    sys.exit(main())
