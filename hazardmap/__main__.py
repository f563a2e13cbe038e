"""`python -m hazardmap`."""

import sys

from hazardmap.cli import main

if __name__ == "__main__":
    sys.exit(main())
