"""The API as a guest: the host's signals, threads and forks. Each host is a process of its own."""

import signal
import sys
from textwrap import dedent

import pytest
from support import run

START = """
import os, signal, sys, threading, time, tiger
signal.signal(signal.SIGINT, signal.default_int_handler)
watchdog = threading.Timer(60, os._exit, [99])
watchdog.daemon = True
watchdog.start()

def soon(number, delay=0.1):
    threading.Timer(delay, os.kill, [os.getpid(), number]).start()

def in_background(work):
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread

def works():
    return tiger.compile('print(concat("o", getchar()))').run("k").stdout == b"ok"

def child_works():
    if not (pid := os.fork()):
        signal.alarm(30)
        os._exit(not (works() and sys.getrecursionlimit() == 1000))
    return os.waitpid(pid, 0)[1] == 0
"""
PROGRAMS = """
spinning = tiger.compile('let type a = array of int in while 1 do (a[99] of 0; ()) end')
# It ends once the host has a process group of its own, which is a sign that needs no C.
waiting = tiger.compile('''let primitive getpgrp(): int primitive getpid(): int
                           in while getpgrp() <> getpid() do (); print("done") end''')
def let_it_end(*ignored):
    os.setpgid(0, 0)
"""


def host(script, programs=PROGRAMS):
    return run(sys.executable, "-c", START + programs + dedent(script))


@pytest.mark.parametrize("name", ["SIGINT", "SIGALRM", "SIGTERM", "SIGURG"])
def test_a_handler_that_raises_stops_the_run_and_one_that_returns_does_not(name):
    script = f"""
        def stop(*ignored):
            raise TimeoutError
        signal.signal(signal.{name}, stop)
        soon(signal.{name})
        try:
            spinning.run()
        except TimeoutError:
            print(works())
        signal.signal(signal.{name}, let_it_end)
        soon(signal.{name})
        print(waiting.run().stdout)
    """
    assert host(script) == (0, "True\nb'done'\n", "")


def test_ignoring_and_the_default_action():
    script = """
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        soon(signal.SIGINT)
        threading.Timer(0.3, let_it_end).start()
        print(waiting.run().stdout, flush=True)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        soon(signal.SIGINT)
        spinning.run()
    """
    assert host(script) == (-signal.SIGINT, "b'done'\n", "")


def test_a_worker_is_not_disturbed_and_waiting_for_it_can_be():
    script = """
        worker = in_background(lambda: print(waiting.run().stdout))
        for wait in (lambda: time.sleep(50), spinning.run):
            soon(signal.SIGINT, 0.2)
            try:
                wait()
            except KeyboardInterrupt:
                print("interrupted")
        let_it_end()
        worker.join()
        print(works())
    """
    assert host(script) == (0, "interrupted\ninterrupted\nb'done'\nTrue\n", "")


def test_the_interpreter_exits_during_a_daemons_run():
    assert host("in_background(spinning.run); time.sleep(0.1); sys.exit(5)") == (5, "", "")


def test_a_run_at_exit():
    assert host("import atexit; atexit.register(lambda: print(works()))") == (0, "True\n", "")


def test_a_handler_may_run_a_program():
    script = """
        signal.signal(signal.SIGUSR1, lambda *ignored: (let_it_end(), print(works())))
        soon(signal.SIGUSR1)
        print(waiting.run().stdout)
    """
    assert host(script) == (0, "True\nb'done'\n", "")


def test_a_run_can_be_stopped_at_any_moment():
    script = """
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for n in range(1, 400):
            try:
                signal.setitimer(signal.ITIMER_REAL, n * 3e-6)
                spinning.run()
                print("it returned")
            except KeyboardInterrupt:
                pass
        print(works())
    """
    assert host(script) == (0, "True\n", "")


def test_a_fork_during_a_run():
    script = """
        worker = in_background(lambda: print(waiting.run().stdout))
        time.sleep(0.1)
        print(child_works(), flush=True)
        let_it_end()
        worker.join()
    """
    assert host(script) == (0, "True\nb'done'\n", "")


def test_forks_from_the_first_import_on():
    script = """
        def work():
            while True:
                assert works()
        worker = in_background(work)
        print(all(child_works() for _ in range(12)), worker.is_alive())
    """
    assert host(script, programs="") == (0, "True True\n", "")


def test_a_fork_during_deep_recursion():
    script = """
        from tiger.base.limits import DeepRecursion
        def work():
            with DeepRecursion(), DeepRecursion._lock:
                time.sleep(50)
        in_background(work)
        time.sleep(0.1)
        print(child_works())
    """
    assert host(script) == (0, "True\n", "")
