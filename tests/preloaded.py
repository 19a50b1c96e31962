"""Runs `tiger` in a fork of a server that has already loaded the compiler.

Loading Python and LLVM is most of a short run. A fork skips that, and is still a process of its
own, with its own streams, folder, environment and status. Whatever it starts is started afresh.
"""

import gc
import os
import pickle
import pkgutil
import subprocess
import sys
from functools import cache
from importlib import import_module
from subprocess import PIPE, Popen
from threading import Event, current_thread, main_thread

import tiger
from tiger.cli.main import console
from tiger.course.suites import processes
from tiger.course.suites.runner import TIGER

_run_within_limits = processes.run
_is_enabled = False


# In the tests' process


def enable():
    global _is_enabled
    _is_enabled = True
    processes.run = _run_for_the_plug_in


def stop():
    if _server.cache_info().currsize:
        _server().communicate()


def run(command, **options):
    """Stands in for `subprocess.run`, for a command whose first word is `tiger`."""
    if not _is_usable():
        return subprocess.run(command, **options)
    return _ask(subprocess.run, [*TIGER, *command[1:]], **options)


def _run_for_the_plug_in(command, stdin, limits, cancelled, *others, **options):
    """Stands in for `processes.run`, through which the pytest plug-in runs each `.tig` file."""
    if not _is_usable() or tuple(command[: len(TIGER)]) != TIGER or others or options:
        return _run_within_limits(command, stdin, limits, cancelled, *others, **options)
    return _ask(_within_limits, command, stdin, limits, dict(os.environ))


def _is_usable():
    """The server runs one command at a time, and a test with threads wants several at once."""
    return _is_enabled and current_thread() is main_thread()


@cache
def _server():
    command = [sys.executable, "-c", "import preloaded; preloaded.serve()"]
    return Popen(command, stdin=PIPE, stdout=PIPE, cwd=os.path.dirname(__file__))


def _ask(function, *arguments, **options):
    server = _server()
    pickle.dump((os.getcwd(), function, arguments, options), server.stdin)
    server.stdin.flush()
    answer = pickle.load(server.stdout)
    if isinstance(answer, Exception):
        raise answer
    return answer


# In the server


def serve():
    sys.path.remove("")  # As for the command, the working folder holds no modules.
    _load_the_compiler()
    subprocess.Popen = _fork
    while sys.stdin.buffer.peek():
        folder, function, arguments, options = pickle.load(sys.stdin.buffer)
        try:
            os.chdir(folder)
            answer = function(*arguments, **options)
        except Exception as error:
            answer = error
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.flush()


def _load_the_compiler():
    unwanted = ("__main__", "editor", "lsp", "highlighting", "pytest_plugin")
    for module in pkgutil.walk_packages(tiger.__path__, "tiger."):
        if not set(module.name.split(".")) & set(unwanted):
            import_module(module.name)
    tiger.compile("print(getchar())")  # This reads the parser's tables and sets LLVM up.
    gc.freeze()  # A fork then copies none of this just to collect its garbage.


def _within_limits(command, stdin, limits, environment):
    return _run_within_limits(command, stdin, limits, Event(), environment=environment)


def _fork(command, env, **options):
    """Popen gives the child its streams and folder, and calls `become_tiger` just before `exec`."""

    def become_tiger():
        os.closerange(3, 1024)  # One of these is the pipe on which Popen waits for the `exec`.
        os.environ.clear()
        os.environ.update(env)
        sys.argv = ["tiger", *command[len(TIGER) :]]
        subprocess.Popen = Popen
        gc.enable()
        console()  # It never returns.

    return Popen(command, preexec_fn=become_tiger, restore_signals=False, **options)
