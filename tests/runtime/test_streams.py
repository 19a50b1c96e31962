"""Streams that do not block, and what C prints among Tiger's output."""

import os
import pty
import select
import socket
import subprocess
import time

import pytest
from support import ENGINES, run

NUMBERS = "".join(f"{n}\n" for n in range(1, 100001)).encode()
COUNT = 'for i := 1 to 100000 do (printi({}); print("\\n"))'
ECHO = 'let var c := getchar() in while c <> "" do (print(c); c := getchar()) end'
C = """#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
void say(int n) { printf("%d", n); }
void shout(int n) { printf("%d", n); fflush(stdout); }
void complain(int n) { fprintf(stderr, "%d\\n", n); }
void unblock(void) { fcntl(1, F_SETFL, O_NONBLOCK); }
void buffer(int n) { static char own[64]; setvbuf(stdout, own, n, sizeof own); }
void leave(void) { printf("c"); exit(3); }"""
DECLARED = """primitive say(n: int) primitive shout(n: int) primitive complain(n: int)
  primitive unblock() primitive buffer(n: int) primitive leave() primitive abs(n: int): int"""


def socket_pair():
    ours, theirs = socket.socketpair()
    theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 16384)
    return ours.detach(), theirs.detach()


def read_slowly(words, stream="stdout", channel=os.pipe, blocking=False):
    """What the command writes to a stream that is left to fill before it is read."""
    ours, theirs = channel()
    os.set_blocking(theirs, blocking)
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, **{stream: theirs}) as process:
        while process.poll() is None and select.select([], [theirs], [], 0)[1]:
            time.sleep(0.01)
        time.sleep(0.1)
        assert blocking or not os.get_blocking(theirs)  # its other users see no change
        os.close(theirs)
        with open(ours, "rb") as file:
            data = file.read()
    assert process.returncode == 0
    return data


def feed_slowly(words, *pieces):
    theirs, ours = os.pipe()
    os.set_blocking(theirs, False)
    with subprocess.Popen(words, stdin=theirs, stdout=subprocess.PIPE) as process:
        for piece in pieces:
            os.write(ours, piece)
            while process.poll() is None and select.select([theirs], [], [], 0)[0]:
                time.sleep(0.01)
            time.sleep(0.15)
        os.close(ours)
        os.close(theirs)
        return process.communicate()[0]


@pytest.mark.long_for("socket_pair-*")
@pytest.mark.parametrize("engine", ["jit", "native"])
@pytest.mark.parametrize("channel", [os.pipe, socket_pair])
def test_output_around_primitives(command, engine, channel):
    text = (
        f"let {DECLARED} in {COUNT.format('abs(-i)')}; {COUNT.replace('printi({})', 'say(i)')} end"
    )
    assert read_slowly(command(engine, text, C), channel=channel) == NUMBERS * 2


@pytest.mark.parametrize("engine", ["jit", "native"])
def test_what_c_flushes_itself(command, engine):
    text = f"let {DECLARED} in {COUNT.replace('printi({})', 'shout(i)')} end"
    assert read_slowly(command(engine, text, C)) == NUMBERS
    text = f"let {DECLARED} in for i := 1 to 100000 do complain(i) end"
    assert read_slowly(command(engine, text, C), "stderr") == NUMBERS


def test_a_stream_that_stops_blocking_midway(command):
    text = f"let {DECLARED} in unblock(); {COUNT.format('abs(-i)')} end"
    assert read_slowly(command("native", text, C), blocking=True) == NUMBERS


@pytest.mark.parametrize("mode", [0, 1, 2], ids=["full", "lines", "none"])
def test_the_order_holds_however_c_buffers(command, mode):
    text = f"""let {DECLARED} in buffer({mode});
      for i := 1 to 300 do (print("<"); say(i); print(">\\n"); shout(i); printi(abs(i)));
      print("t"); leave() end"""
    expected = "".join(f"<{i}>\n{i}{i}" for i in range(1, 301)) + "tc"
    assert run(*command("native", text, C)) == (3, expected, "")


@pytest.mark.parametrize("engine", ENGINES)
def test_both_streams(command, engine):
    doubled = 'let var s := "abc" in for i := 1 to 16 do s := concat(s, s); {0}(s); {0}("!") end'
    expected = b"abc" * 2**16 + b"!"
    assert read_slowly(command(engine, doubled.format("print"))) == expected
    assert read_slowly(command(engine, doubled.format("print_err")), "stderr") == expected


def test_many_small_writes_of_the_evaluator(command):
    text = COUNT.format("i").replace("100000", "20000")
    assert read_slowly(command("eval", text)) == NUMBERS[: NUMBERS.index(b"20001")]


@pytest.mark.parametrize("engine", ENGINES)
def test_input(command, engine):
    assert feed_slowly(command(engine, ECHO), b"a", b"b") == b"ab"


def test_a_trace(write):
    words = ["tiger", "trace", "--steps", "9999", write("p.tig", ECHO)]
    assert feed_slowly(words, b"a", b"b").decode() == run(*words, stdin="ab")[1]
    write("p.tig", COUNT.format("i").replace("100000", "1500"))
    assert read_slowly(words).decode() == run(*words)[1]


def test_a_program_on_standard_input():
    assert feed_slowly(["tiger", "eval", "-"], b"12", b"34") == b"1234\n"


def test_the_prompt_on_a_pipe():
    assert feed_slowly(["tiger", "repl"], b"1", b"2\n", b"3\n") == b"12 : int\n3 : int\n"


def test_the_prompt_on_a_terminal_with_its_output_piped():
    ours, theirs = pty.openpty()
    os.set_blocking(theirs, False)
    with subprocess.Popen(["tiger", "repl"], stdin=theirs, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert process.stdout.read(7) == b"tiger> "
        time.sleep(0.1)
        os.write(ours, b"6 * 7\n\x04")
        assert process.communicate()[0] == b"42 : int\ntiger> \n"
    os.close(ours)
    os.close(theirs)
