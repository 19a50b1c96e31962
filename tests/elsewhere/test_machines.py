"""What can be proved here of other machines. These are slow, so they are for `make elsewhere`."""

import os
import platform
import re
import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, run, tiger

from tiger.backend import libc
from tiger.tat.library import RUNTIME_NAMES

FOR_MACOS = f"{sys.executable} -m ziglang cc -target aarch64-macos"
MACH_O_ARM64 = bytes.fromhex("cffaedfe0c000001")
CHECKOUT = ["tiger", "runtime", "README.md", "MANIFEST.in", "pyproject.toml", "setup.py"]


@pytest.fixture
def checkout(write):
    junk = shutil.ignore_patterns("lib", "tables.bin", "__pycache__")
    os.mkdir("checkout")
    for name in CHECKOUT:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, f"checkout/{name}", ignore=junk)
        else:
            shutil.copy(ROOT / name, "checkout")
    return Path("checkout").resolve()


def build(checkout, prologue="", **env):
    """Runs the package's own build, into build/lib."""
    script = f"import setuptools, sys\n{prologue}\nexec(open(__file__ := 'setup.py').read())"
    words = ["-q", "build_py", "--build-lib", "build/lib"]
    return run(sys.executable, "-c", script, *words, cwd=checkout, env=env)


def test_a_mach_o_object_of_ours_links_with_the_runtime(write):
    ffi, target = ROOT / "examples/ffi", ["--target", "aarch64-macos"]
    words = [*target, "--cc", f"{FOR_MACOS} -Wall -Wextra -Werror"]
    assert tiger("build", *words, ffi / "shout.tig", ffi / "text.c") == (0, "", "")
    assert tiger("build", *words, "-g", ROOT / "examples/shapes.tig") == (0, "", "")
    assert tiger("build", *target, "-c", ROOT / "examples/streams.tig") == (0, "", "")
    for name in ("shout", "shapes", "streams.o"):
        assert Path(name).read_bytes().startswith(MACH_O_ARM64)
    assert "nothing defines the primitive" in tiger("build", *words, ffi / "shout.tig")[2]
    write("p.tig", "let primitive select() in end")
    assert "cannot be a primitive on macOS" in tiger("build", *target, "-c", "p.tig")[2]
    listing = tiger("show", "asm", *target, ROOT / "examples/hello.tig")[1]
    assert "bl      _tiger_packed_print" in listing
    assert "DWARF" not in listing


def test_the_packages_build_makes_a_library_for_macos(checkout):
    pretence = "from tiger.base import host; host.IS_MACOS = True; host.RUNTIME_LIBRARY = 'x.dylib'"
    status, _, errors = build(
        checkout, pretence, CC=FOR_MACOS, AR=f"{sys.executable} -m ziglang ar"
    )
    assert status == 0, errors
    assert (checkout / "build/lib/tiger/lib/x.dylib").read_bytes().startswith(MACH_O_ARM64)


def test_the_portable_paths_work_on_linux(checkout):
    assert build(checkout, TIGER_PORTABLE="1")[0] == 0
    built = checkout / "build/lib"
    used = set(re.findall(r" U ([a-z]\w*)", run("nm", built / "tiger/lib/libtiger.a")[1]))
    ours = {name for name in used if name.startswith("tiger_")}
    assert "select" in used
    assert used - ours - RUNTIME_NAMES - {"environ"} <= libc.CALLED_ON_MACOS
    chosen = [
        "examples/calculator.tig",
        "tests/language/input",
        "tests/test_hosting.py",
        "tests/run/test_tiers.py",
        "tests/course/test_grading.py",
    ]
    env = {"TIGER_PORTABLE": "1", "PYTHONPATH": str(built)}
    assert tiger("config", "--libs", env=env)[1].startswith(str(built))
    words = ["-q", "-n2", "-o", "tiger_engine=jit", *[ROOT / each for each in chosen]]
    status, output, _ = run("pytest", *words, env=env)
    assert status == 0, output


def test_windows_is_sent_to_wsl(checkout):
    status, _, errors = build(checkout, "sys.platform = 'win32'")
    assert (status, errors.count("\n")) == (1, 1)
    assert "WSL" in errors


def test_a_wheel_installs_and_runs_with_no_c_compiler(write):
    machine = platform.machine()
    status, output, errors = run(
        ROOT / "scripts/wheels", "dist", machine, env={"PYTHON": sys.executable}
    )
    assert status == 0, output + errors
    (wheel,) = Path("dist").glob(f"*-py3-none-manylinux_2_28_{machine}.whl")
    bare = {"PATH": "", "PYTHONPATH": os.path.abspath("site")}
    words = ["install", "--no-deps", "--no-index", "--target", "site", wheel]
    assert run(sys.executable, "-m", "pip", *words, env=bare)[0] == 0
    command = [sys.executable, "-m", "tiger"]
    assert run(*command, "config", "--libs", env=bare)[1].startswith(bare["PYTHONPATH"])
    assert run(*command, "test", ROOT / "examples/queens.tig", env=bare)[0] == 0
    with_cc = {"PYTHONPATH": bare["PYTHONPATH"]}
    assert tiger("build", ROOT / "examples/hello.tig", env=with_cc) == (0, "", "")
    assert run("./hello")[1] == "Hello, world!\n"
