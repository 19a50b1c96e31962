"""The two build steps that pyproject.toml cannot express: the C runtime, and the parser's tables.

An editable install builds both in the source tree.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

if sys.platform in ("win32", "cygwin"):
    sys.exit("Tiger does not run on Windows itself: run `wsl --install`, and install it in WSL.")

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT))

from tiger.base import host  # noqa: E402

FLAGS = ["-std=gnu11", "-O2", "-ftree-vectorize", "-falign-functions=64", "-fPIC"]
FLAGS += ["-fno-builtin-bcmp"]  # clang would call it for `memcmp`, and it may be a primitive
WARNINGS = ["-Wall", "-Wextra"]
EXECUTABLES_ONLY = {"main", "run"}


def build_runtime(folder: Path) -> None:
    """A shared library for the JIT, libtiger.a for executables, and sources for other targets."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "include").mkdir(parents=True)
    shutil.copy(ROOT / "runtime" / "tiger.h", folder / "include")
    shutil.copytree(ROOT / "runtime", folder / "src")
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not shutil.which(compiler[0]):
        sys.exit(f"error: building Tiger needs a C compiler, and `{compiler[0]}` was not found")
    compiling, linking, archiving = host.building_flags()
    compiler += [*FLAGS, *compiling, *WARNINGS, *shlex.split(os.environ.get("CFLAGS", ""))]
    with tempfile.TemporaryDirectory() as scratch:
        objects = []
        for source in sorted((ROOT / "runtime").glob("*.c")):
            objects.append(Path(scratch, source.stem + ".o"))
            subprocess.run([*compiler, "-c", source, "-o", objects[-1]], check=True)
        archiver = shlex.split(os.environ.get("AR") or "ar")
        subprocess.run([*archiver, archiving, folder / "libtiger.a", *objects], check=True)
        shared = [path for path in objects if path.stem not in EXECUTABLES_ONLY]
        library = folder / host.RUNTIME_LIBRARY
        subprocess.run([*compiler, *linking, "-o", library, *shared], check=True)


class BuildWithRuntime(build_py):
    def run(self) -> None:
        super().run()
        package = (ROOT if self.editable_mode else Path(self.build_lib).resolve()) / "tiger"
        build_runtime(package / "lib")
        from tiger.syntax import tables

        tables.save(str(package / "syntax" / "tables.bin"))


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The runtime is plain C, tied to the platform but not to a version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithRuntime, "bdist_wheel": WheelForAnyPython},
)
