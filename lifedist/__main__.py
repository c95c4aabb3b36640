"""`python -m lifedist`."""

import sys

from lifedist.cli import main

if __name__ == "__main__":
    sys.exit(main())
