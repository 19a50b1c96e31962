"""Starts the command. It imports almost nothing first, so that an early Ctrl-C is caught too."""

import os


def start() -> None:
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
