"""The ``roc-models`` command. Internal, apart from the command itself."""

import atexit
import gc
import importlib
import io
import sys
import warnings
from collections.abc import Sequence

from roc_models._messages import InputError
from roc_models._wording import worded_in
from roc_models.cli.arguments import parser
from roc_models.cli.wording import Flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if argv is None:  # our own process, where sweeping PyMC's imports for garbage costs a second
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        options = parser().parse_args(argv)
        command = importlib.import_module(f"roc_models.cli.{options.command}")
        if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a name's letters
            sys.stdout.reconfigure(errors="backslashreplace")
        with worded_in(Flags()), warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            command.run(options)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 141
    except (InputError, OSError) as error:
        print(f"roc-models: error: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
