import sys

from gpviz.cli import main

sys.exit(main())
