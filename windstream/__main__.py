import sys

from windstream.cli import main

sys.exit(main())
