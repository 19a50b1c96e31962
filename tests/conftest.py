import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def _private_settings(tmp_path_factory):
    """No test sees or changes the user's cache, history or dialect."""
    home = tmp_path_factory.mktemp("home")
    os.environ.update(XDG_CACHE_HOME=str(home), XDG_STATE_HOME=str(home))
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in ("TIGER_DIALECT", "TIGER_TRACEBACK", "NO_COLOR", "CC"):
        os.environ.pop(name, None)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Moves to an empty folder, and gives a function that writes a file there."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, contents):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return name

    return write_file
