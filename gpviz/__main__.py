"""The entry point of `python -m gpviz`, which runs the command line."""

import sys

from gpviz.cli import main

sys.exit(main())
