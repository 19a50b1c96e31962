"""A command that is stopped shows no traceback, and leaves no process or folder behind."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import run

# It holds the pipe open for as long as it or its child lives.
SLOW_LINKER = """\
exec 3> alive
touch "$TMPDIR/half-made.o"
sleep 100 &
echo begun >&3
wait
"""

# Starts the command, and sends it Ctrl-C as it imports a module, in one of three situations.
INTERRUPTING = """
import os, runpy, signal, sys

def interrupt(*_):
    os.kill(os.getpid(), signal.SIGINT)
    while True: pass

class Finalised: __del__ = interrupt
class Named: __set_name__ = interrupt

ways = {"code": interrupt, "finaliser": Finalised, "class": lambda: type("C", (), {"a": Named()})}
module, way = sys.argv[1], ways[sys.argv[2]]

class Finder:
    def find_spec(self, name, *_):
        if name == module:
            way()

sys.meta_path.insert(0, Finder())
sys.argv[1:] = ["run", "p.tig"]
runpy.run_path(os.path.join(os.path.dirname(sys.executable), "tiger"), run_name="__main__")
"""


@pytest.mark.long_except("SIGTERM")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_stopped_build_takes_its_linker_and_its_folder_with_it(write, name):
    write("p.tig", "()"), write("cc.sh", SLOW_LINKER)
    os.mkfifo("alive"), os.mkdir("scratch")
    number, alive = signal.Signals[name], os.open("alive", os.O_RDONLY | os.O_NONBLOCK)
    with subprocess.Popen(
        ["tiger", "build", "--cc", "sh cc.sh", "p.tig"],
        env={**os.environ, "TMPDIR": str(Path("scratch").absolute())},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as build:
        assert next_from(alive) == b"begun\n"
        build.send_signal(number)
        assert build.communicate(timeout=60)[1] == b""
    assert build.returncode == (130 if name == "SIGINT" else -number)
    assert next_from(alive) == b""
    os.close(alive)
    assert (os.listdir("scratch"), os.path.exists("p")) == ([], False)


def next_from(pipe):
    assert select.select([pipe], [], [], 60)[0]
    return os.read(pipe, 100)


@pytest.mark.parametrize("way", ["code", "finaliser", "class"])
@pytest.mark.parametrize(
    "module", ["tiger.cli.main", "tiger.base.source", "tiger.cli.commands.run"]
)
def test_ctrl_c_during_start_up_is_quiet(write, module, way):
    write("p.tig", 'print("too late")')
    assert run(sys.executable, "-c", INTERRUPTING, module, way) == (130, "", "")
