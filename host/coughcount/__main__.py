import sys

from coughcount.cli.app import main

sys.exit(main())
