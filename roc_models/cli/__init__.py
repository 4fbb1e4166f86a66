"""The ``roc-models`` command. Internal, apart from the command itself."""

import sys
import warnings
from collections.abc import Sequence

from roc_models._messages import InputError, ROCWarning
from roc_models.cli.arguments import as_flags, parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        options = parser().parse_args(argv)
        from roc_models.cli.fit import run

        with warnings.catch_warnings():
            # Cautions are printed with the result.
            warnings.simplefilter("ignore", ROCWarning)
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            run(options)
    except (InputError, OSError) as error:
        print(f"roc-models: error: {as_flags(' '.join(str(error).split()))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
