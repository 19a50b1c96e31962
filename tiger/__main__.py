"""Starts the command. It imports almost nothing first, so that an early Ctrl-C is caught too."""

import os
import sys


def _end_if_interrupted(lost: "sys.UnraisableHookArgs") -> None:
    """Ctrl-C may come in a finaliser, as during an import, where Python would only print it."""
    if lost.exc_type is KeyboardInterrupt:
        os._exit(130)
    sys.__unraisablehook__(lost)


def start() -> None:
    sys.unraisablehook = _end_if_interrupted
    try:
        from tiger.cli.main import console

        console()
    except KeyboardInterrupt:
        os._exit(130)
    except RuntimeError as error:  # which is what Ctrl-C becomes while a class is being made
        if not isinstance(error.__cause__, KeyboardInterrupt):
            raise
        os._exit(130)


if __name__ == "__main__":
    start()
