import sys

from stokeslab.cli import main

sys.exit(main())
