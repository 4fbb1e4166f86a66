import sys

from roc_models.cli import main

if __name__ == "__main__":
    sys.exit(main())
