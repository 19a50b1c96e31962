"""Executables, objects, C and other targets. docs/building.md has the everyday uses."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, needs, run, tiger

FAILING = 'let type a = array of int var x := a[2] of 0 in print("hi"); x[ord(getchar())] end'
TRIPLE = "let primitive triple(n: int): int in printi(triple(14)) end"


def test_an_executable_behaves_as_the_jit_and_needs_only_libc(write):
    assert tiger("build", write("p.tig", FAILING)) == (0, "", "")
    assert run("./p", stdin="A") == tiger("--no-backtrace", "p.tig", stdin="A")
    needed = re.findall(r"NEEDED.*\[(\w+)", run("readelf", "-d", "p")[1])
    assert set(needed) <= {"libc", "libpthread"}


def test_code_is_for_the_baseline_unless_asked(write):
    write(
        "p.tig",
        """let type a = array of int var n := ord(getchar()) var x := a[n] of 1
           in for i := 0 to n - 1 do x[i] := x[i] * 3 + i; x[0] end""",
    )
    words = ["show", "asm", "--target", "x86_64-linux-gnu", "p.tig"]
    assert "ymm" not in tiger(*words)[1]
    assert "ymm" in tiger(*words, "--cpu", "haswell")[1]


@pytest.mark.parametrize("flags", [[], ["-c"], ["-g"]])
def test_the_same_input_gives_the_same_bytes(write, flags):
    source = ROOT / "examples" / "shapes.tig"
    for name in ("1", "2"):
        assert tiger("build", *flags, source, "-o", name, env={"PYTHONHASHSEED": name})[0] == 0
    assert Path("1").read_bytes() == Path("2").read_bytes()


def test_an_object_needs_no_compiler_and_runs_twice_from_c(write):
    write("p.tig", '(print("tiger "); exit(7))')
    assert run(sys.executable, "-m", "tiger", "build", "-c", "p.tig", env={"PATH": ""})[0] == 0
    write(
        "main.c",
        """#include <stdio.h>
        #include <tiger.h>
        int main(void) {
            for (int i = 0; i < 2; i++) { printf("c "); printf("%d ", tiger_run()); }
        }""",
    )
    flags = tiger("config", "--cflags", "--libs")[1].split()
    assert run("cc", "-Wall", "-Wextra", "-Werror", "main.c", "p.o", *flags) == (0, "", "")
    assert run("./a.out") == (0, "c tiger 7 c tiger 7 ", "")


def test_primitives_keep_their_values_and_their_place_in_the_output(write):
    write(
        "h.c",
        """#include <stdio.h>
        #include <tiger.h>
        static const tiger_string *saved;
        void save(const tiger_string *s) { tiger_keep(&saved); saved = s; printf("[saved]"); }
        const tiger_string *fetch(void) { return saved; }
        tiger_array *squares(tiger_int n) {
            tiger_array *a = tiger_int_array_new(n, 0);
            for (int i = 0; i < n; i++)
                { tiger_string_new("garbage", 7); tiger_array_ints(a)[i] = i * i; }
            return a;
        }
        const tiger_string *nothing(void) { return NULL; }""",
    )
    write(
        "p.tig",
        """let type ints = array of int
             primitive save(s: string) primitive fetch(): string primitive nothing(): string
             primitive squares(n: int): ints primitive abs(n: int): int
           in print("a"); save(concat("kept", chr(abs(-33)))); print("b");
              let var a := squares(50) in printi(a[49]) end; print(fetch());
              print(nothing()) end""",
    )
    assert tiger("build", "p.tig", "h.c") == (0, "", "")
    assert (
        run("cc", "-shared", "-fPIC", tiger("config", "--cflags")[1].strip(), "h.c", "-o", "h.so")[
            0
        ]
        == 0
    )
    for command in (
        ["./p"],
        ["tiger", "run", "--load", "h.so", "p.tig"],
    ) * 2:  # once from the cache
        status, output, errors = run(*command, env={"TIGER_GC_STRESS": "1"})
        assert (status, output) == (120, "a[saved]b2401kept!")
        assert "the primitive `nothing` returned NULL" in errors


def test_the_example_with_c(write):
    folder = ROOT / "examples" / "ffi"
    assert tiger("build", folder / "shout.tig", folder / "text.c") == (0, "", "")
    assert run("./shout", env={"TIGER_GC_STRESS": "1"}) == (
        0,
        (folder / "shout.out").read_text(),
        "",
    )


@pytest.mark.parametrize("command", ["run", "build"])
def test_an_unresolved_primitive(write, command):
    status, _, errors = tiger(command, write("p.tig", TRIPLE))
    assert status == 1
    assert errors.startswith("p.tig:1:15: error: nothing defines the primitive `triple`")


@pytest.mark.parametrize("command", ["run", "build"])
@pytest.mark.parametrize("name", ["timezone", "errno", "read", "tiger_print"])
def test_c_names_that_cannot_be_primitives(write, command, name):
    status, _, errors = tiger(command, write("p.tig", TRIPLE.replace("triple", name)))
    assert status == 1
    assert errors.startswith("p.tig:1:15: error:")


def test_a_c_library(write):
    write("h.c", "#include <math.h>\nint triple(int n) { return (int)round(cbrt(n) * 100); }")
    assert tiger("build", write("p.tig", TRIPLE), "h.c", "-lm") == (0, "", "")
    assert run("./p")[1] == "241"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["-o", "new/"], "folder"),
        (["--cc", "no-such-cc"], "needs a C compiler"),
        (["--cc", "false"], "could not link"),
        (["bad.c"], "bad.c:1"),
        (["absent.c"], "cannot read absent.c"),
        (["-o", "p.tig"], "would overwrite"),
        (["-o", "./link.tig"], "would overwrite"),
        (["-o", "n.tih"], "would overwrite"),
        (["-o", "nowhere/p"], "cannot write nowhere/p"),
        (["-o", "."], "folder"),
        (["-c", "--target", "wasm32-wasi"], "cannot compile for"),
        (["-c", "--target", "x86_64-linux-gnux32"], "cannot compile for"),
        (["-c", "--cpu", "pentium9"], "not a CPU"),
        (["-c", "--cpu", "i386"], "not a CPU"),
    ],
)
def test_a_failed_build_says_why_and_loses_nothing(write, words, said):
    write("p.tig", 'let import "n.tih" in end')
    write("n.tih", "var n := 1")
    write("bad.c", "not C")
    write("p", "the old program")
    os.symlink("p.tig", "link.tig")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = tiger("build", "p.tig", *words)
    assert status == 1
    assert said in errors
    assert errors.count("tiger: error:") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_names_are_just_names(write):
    write("-p 'q'.tig", TRIPLE)
    write("-x; $(touch oops).c", "int triple(int n) { return 3 * n; }")
    assert tiger("build", "--", "-p 'q'.tig", "-x; $(touch oops).c") == (0, "", "")
    assert run("./-p 'q'") == (0, "42", "")
    assert not Path("oops").exists()


@pytest.mark.parametrize(
    ("triple", "machine", "instruction"),
    [
        ("x86_64-linux-gnu", 62, "callq"),
        ("aarch64-linux-gnu", 183, "bl "),
        ("riscv64-unknown-linux-gnu", 243, "addi "),
    ],
)
def test_targets(write, triple, machine, instruction):
    source = ROOT / "examples" / "words.tig"
    assert tiger("build", "-c", "-g", "--target", triple, source) == (0, "", "")
    assert int.from_bytes(Path("words.o").read_bytes()[18:20], "little") == machine
    assert instruction in tiger("show", "asm", "--target", triple, source)[1]


@pytest.mark.long
@needs("aarch64-linux-gnu-gcc", "qemu-aarch64")
def test_cross_linking_for_aarch64(write):
    source = ROOT / "examples" / "calculator.tig"
    assert tiger(
        "build", "--target", "aarch64-linux-gnu", "--cc", "aarch64-linux-gnu-gcc -static", source
    ) == (0, "", "")
    given = source.with_suffix(".in").read_text()
    result = run("qemu-aarch64", "calculator", stdin=given, env={"TIGER_GC_STRESS": "20"})
    assert result == (0, source.with_suffix(".out").read_text(), "")


@pytest.mark.long
def test_installing_from_the_sdist_through_a_wheel(write, tmp_path):
    junk = shutil.ignore_patterns(
        ".*", "lib", "tables.bin", "build", "*.egg-info", "__pycache__", "tests"
    )
    shutil.copytree(ROOT, "checkout", ignore=junk)
    status, output, errors = run(
        sys.executable, "-m", "build", "--no-isolation", "checkout", "-o", "dist"
    )
    assert status == 0, output + errors
    (wheel,) = Path("dist").glob("tiger_lang-*-py3-none-linux*.whl")
    assert (
        run(
            sys.executable,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-index",
            "--target",
            "site",
            wheel,
        )[0]
        == 0
    )
    installed = {"PYTHONPATH": str(tmp_path / "site")}
    assert tiger("config", "--libs", env=installed)[1].startswith(str(tmp_path / "site"))
    write("p.tig", 'print("hi")')
    assert tiger("p.tig", env=installed) == (0, "hi", "")
    for command in ("build", "lint", "explore"):
        assert tiger(command, "p.tig", env=installed) == (0, "", "")
    assert Path("site/tiger/syntax/tables.bin").exists()
