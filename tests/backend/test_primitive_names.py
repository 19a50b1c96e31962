"""A primitive that shares a name with libc either works or is refused, however it is linked."""

import re
from pathlib import Path

import pytest
from support import needs, run, tiger

from tiger.backend import libc, runtime
from tiger.backend.elf import Elf
from tiger.tat.library import RUNTIME_NAMES

POSIX = sorted(libc.NEVER_TAKEN - libc.CALLED_WHEN_STATIC - libc.ALLOCATOR)
OTHERS = ["abs", "bcmp", "wcslen", "syscall", "timezone"]
ALL = [*POSIX, *OTHERS, *sorted(libc.CALLED_WHEN_STATIC | libc.ALLOCATOR), "strchr", "qsort"]


def program(write, names):
    """Writes p.tig, and h.c in which each function also calls itself. Gives what they print."""
    declared = " ".join(f"primitive {name}(n: int): int" for name in names)
    calls = "".join(f'printi({name}(2)); print(" "); ' for name in names)
    garbage = 'for i := 1 to 3000 do (a[999] of i; ()); print(concat(getchar(), "!"))'
    write("p.tig", f"let type a = array of int {declared} in {calls} {garbage} end")
    bodies = [
        f"int {name}(int); static int again{k}(int n) {{ return {name}(n); }}\n"
        f"int {name}(int n) {{ return n ? again{k}(n - 1) + {k} : 0; }}\n"
        for k, name in enumerate(names)
    ]
    write("h.c", "".join(bodies))
    return 0, "".join(f"{2 * k} " for k in range(len(names))) + "x!", ""


def supplier(kind):
    """h.c as a file of that kind."""
    flags = ["-w", "-fno-builtin", "-fPIC", "h.c"]
    assert run("cc", *flags, "-c")[0] == run("cc", *flags, "-shared", "-o", "h.so")[0] == 0
    assert run("ar", "rcs", "h.a", "h.o")[0] == 0
    return f"h.{kind}"


def link_by_hand(*files):
    assert tiger("build", "-c", "p.tig") == (0, "", "")
    return run("cc", "p.o", *files, *tiger("config", "--libs")[1].split(), "-o", "p")


def test_loading(write):
    expected = program(write, ALL)
    for _ in range(2):  # once from the cache
        assert tiger("run", "--load", supplier("so"), "p.tig", stdin="x") == expected


@pytest.mark.parametrize(
    ("kind", "cc"),
    [("c", "cc -w -fno-builtin -flto -Wl,--gc-sections"), ("o", "cc -static"), ("a", "cc")],
)
def test_building(write, kind, cc):
    expected = program(write, ALL)
    assert tiger("build", "--cc", cc, "p.tig", supplier(kind)) == (0, "", "")
    assert run("./p", stdin="x") == expected


@pytest.mark.long
@pytest.mark.parametrize(
    "machine",
    [
        pytest.param(m, marks=needs(f"{m}-linux-gnu-gcc", f"qemu-{m}"))
        for m in ("aarch64", "riscv64")
    ],
)
def test_building_for_another_machine(write, machine):
    expected = program(write, ALL)
    cc = f"{machine}-linux-gnu-gcc -static -w -fno-builtin"
    words = ["--target", f"{machine}-linux-gnu", "--cc", cc]
    assert tiger("build", *words, "p.tig", "h.c") == (0, "", "")
    assert run(f"qemu-{machine}", "p", stdin="x") == expected


def test_building_with_a_shared_library(write):
    expected = program(
        write, sorted({*ALL} - libc.ALLOCATOR - {"timezone", "data_start"} - {"edata", "etext"})
    )
    assert tiger("build", "p.tig", supplier("so")) == (0, "", "")
    assert run("./p", stdin="x") == expected
    program(write, ["free", "timezone"])
    status, _, errors = tiger("build", "p.tig", supplier("so"))
    assert (status, errors.count("libc would use it in place of its own")) == (1, 2)


@pytest.mark.parametrize("flags", [[], ["-static"]])
def test_linking_by_hand(write, flags):

    expected = program(write, POSIX + OTHERS)
    assert link_by_hand(supplier("o"), *flags) == (0, "", "")
    assert run("./p", stdin="x") == expected


@pytest.mark.parametrize("name", ["malloc", "calloc", "free"])
def test_an_allocator_that_was_replaced_by_hand(write, name):
    program(write, [name])
    assert link_by_hand(supplier("o"))[0] == 0
    status, output, errors = run("./p")
    assert (status, output) == (120, "")
    assert errors.endswith(f"give it another name: {name}\n")


def test_an_object_refuses_what_a_static_libc_calls(write):
    program(write, ["getenv"])
    status, _, errors = tiger("build", "-c", "p.tig")
    assert status == 1
    assert "`getenv` cannot be a primitive here" in errors


def test_a_primitive_that_is_never_called_replaces_nothing(write):
    write("h.c", "void *calloc(void) { return 0; }")
    write("p.tig", 'let primitive calloc() in print("ran") end')
    assert tiger("build", "p.tig", supplier("o")) == (0, "", "")
    assert run("./p") == (0, "ran", "")


def test_libc_does_not_supply_them(write):
    program(write, ["read", "write", "etext"])
    write("h.c", "#include <unistd.h>\nlong other(void) { return write(1, 0, 0); }")
    library = supplier("so")
    for words in (["run"], ["run", "--load", library], ["build", library], ["build", "h.c"]):
        status, _, errors = tiger(*words, "p.tig")
        assert (status, errors.count("nothing defines the primitive")) == (1, 3)
    status, _, errors = link_by_hand()
    assert status == 1
    assert "`read'" in errors


def test_libc_still_supplies_the_others(write):
    write("h.c", "int unused;")
    write(
        "p.tig",
        """let type block = {n: int} primitive malloc(n: int): block primitive free(b: block)
               primitive abs(n: int): int
           in free(malloc(8)); printi(abs(-4)) end""",
    )
    assert tiger("p.tig") == (0, "4", "")
    for link in (lambda: tiger("build", "p.tig", "h.c"), link_by_hand):
        assert link() == (0, "", "")
        assert run("./p") == (0, "4", "")


def test_a_library_that_cannot_be_given_its_own_function_is_refused(write):
    program(write, ["read"])
    write("h.c", Path("h.c").read_text() + "extern char **environ; void *f() { return environ; }")
    status, _, errors = tiger("run", "--load", supplier("so"), "p.tig")
    assert status == 1
    assert "-Bsymbolic-functions" in errors


@pytest.mark.parametrize("name", ["memcpy", "memmove", "memset", "memcmp", "strlen", "main"])
def test_names_that_llvm_or_the_runtime_needs(write, name):
    program(write, [name])
    status, _, errors = tiger("check", "p.tig")
    assert status == 1
    assert f"`{name}` cannot be a primitive" in errors


def test_every_c_name_that_the_runtime_uses_is_reserved():
    used = set(re.findall(r" U ([a-z]\w*)", run("nm", runtime.ARCHIVE)[1]))
    assert "pthread_create" in used
    only_compared = libc.ALLOCATOR
    assert {name for name in used if not name.startswith("tiger_")} <= RUNTIME_NAMES | only_compared


def test_a_damaged_library_has_no_symbols(write):
    program(write, ["read"])
    data = Path(supplier("so")).read_bytes()
    assert "read" in Elf(data).defined() & Elf(data).sought()
    for length in (0, 10, 70, len(data) - 1):
        assert Elf(data[:length]).defined() == Elf(data[:length]).sought() == set()
