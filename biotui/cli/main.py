"""The `biotui` command: choose the subcommand, and turn any failure into one line."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from biotui.cli.parser import COMMANDS, parser_for
from biotui.model.errors import BiotuiError, explain, suggest


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # Threads come from `--jobs`; those of BLAS would only spin beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        name = words.pop(0) if words and words[0] in COMMANDS else "app"
        if name == "app" and words and words[0].isalpha() and not os.path.exists(words[0]):
            raise BiotuiError(f"{words[0]}: no such file or command; {suggest(words[0], COMMANDS)}")
        gc.disable()  # Imports make no garbage, and looking for it takes a tenth of the start.
        command = import_module(f"biotui.cli.{name}")
        if name != "app":
            if argv is None:  # In a process of our own, nor need they be searched later.
                gc.freeze()
            gc.enable()
        status: int = command.run(parser_for(name, words).parse_intermixed_args(words))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("BIOTUI_DEBUG") and not isinstance(error, BiotuiError):
            raise
        from biotui.cli.console import tell

        tell(f"biotui: {explain(error)}")
        return 2
    finally:
        if argv is None:  # Searching numba's objects at the exit takes a fifth of a second.
            gc.freeze()
        gc.enable()
