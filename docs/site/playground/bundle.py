"""Builds the playground as static files. It needs Node, and fetches its packages with npm.

The page itself is small, so that the editor appears at once. Python, our packages and the worker's
script follow as four compressed files, whose names change with their contents.
"""

from __future__ import annotations

import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import ply

import tiger
from tiger.base.options import DIALECT_NAMES
from tiger.syntax.tokens import BOOK_KEYWORDS, CLASS_KEYWORDS, IMPORT_KEYWORDS

HERE = Path(__file__).resolve().parent
_PACKAGE = Path(tiger.__file__).parent
_MODULES = HERE / "node_modules"
_PYODIDE = _MODULES / "pyodide"
_NOT_NEEDED = {"backend", "cli", "course", "lib", "run", "staging", "student", "__pycache__"}
_CREDITS = """\
The playground runs on Pyodide, which is under the Mozilla Public License 2.0 and includes CPython,
under the Python Software Foundation License. Their source is at github.com/pyodide/pyodide and
github.com/python/cpython. It also includes PLY and these parts of CodeMirror.
"""


def bundle(folder: Path) -> None:
    if not shutil.which("npm"):
        sys.exit("the playground needs Node and npm")
    manifest, installed = HERE / "package.json", _MODULES / ".package-lock.json"
    if not installed.exists() or installed.stat().st_mtime < manifest.stat().st_mtime:
        subprocess.run(["npm", "install", "--loglevel=error"], cwd=HERE, check=True)
    folder.mkdir(parents=True, exist_ok=True)
    info = json.loads((_PYODIDE / "pyodide-lock.json").read_bytes())["info"]
    parts = {
        "python": (_PYODIDE / "pyodide.asm.wasm").read_bytes(),
        "library": _stored(_PYODIDE / "python_stdlib.zip"),
        "tiger": _our_packages(),
        "worker": _script("worker.js", "esm", PYODIDE_INFO=info),
    }
    script = _script(
        "page.js",
        "iife",
        DOWNLOADS={name: _download(folder, name, data) for name, data in parts.items()},
        DIALECTS=DIALECT_NAMES,
        EXAMPLES=_examples(),
        KEYWORDS=(*BOOK_KEYWORDS, *IMPORT_KEYWORDS, *CLASS_KEYWORDS),
    )
    (folder / "page.js").write_bytes(script)
    explorer = (_PACKAGE / "tools/views/explorer/page.css").read_bytes()
    colours = explorer[: explorer.index(b"* { box-sizing")]
    (folder / "page.css").write_bytes(colours + (HERE / "page.css").read_bytes())
    (folder / "licences.txt").write_text(_licences(), "utf-8")
    shutil.copy(HERE / "index.html", folder)


def _script(name: str, form: str, **constants: object) -> bytes:
    options = ["--bundle", "--minify", f"--format={form}", "--log-level=error"]
    options += ["--external:node:*", "--external:ws"]  # what Pyodide uses outside a browser
    options += [f"--define:{key}={json.dumps(value)}" for key, value in constants.items()]
    return subprocess.check_output([_MODULES / ".bin" / "esbuild", name, *options], cwd=HERE)


def _download(folder: Path, name: str, data: bytes) -> dict[str, object]:
    """It is not called .gz, which some web servers take as leave to unpack it on the way."""
    path = folder / f"{name}-{hashlib.sha256(data).hexdigest()[:10]}.bin"
    return {"path": path.name, "size": path.write_bytes(gzip.compress(data, 6, mtime=0))}


def _archive(files: dict[str, bytes]) -> bytes:
    """It is not compressed, because the whole compresses better than its files one by one."""
    data = BytesIO()
    with ZipFile(data, "w") as archive:
        for name in sorted(files):
            archive.writestr(ZipInfo(name), files[name])
    return data.getvalue()


def _stored(path: Path) -> bytes:
    with ZipFile(path) as archive:
        return _archive({name: archive.read(name) for name in archive.namelist()})


def _our_packages() -> bytes:
    parser = Path(ply.__file__).parent
    paths = {f"ply/{name}": parser / name for name in ("__init__.py", "lex.py", "yacc.py")}
    paths |= {name: HERE / name for name in ("answers.py", "editing.py")}
    for path in _PACKAGE.rglob("*"):
        name = path.relative_to(_PACKAGE)
        if path.is_file() and _NOT_NEEDED.isdisjoint(name.parts):
            paths[f"tiger/{name.as_posix()}"] = path
    return _archive({name: path.read_bytes() for name, path in paths.items()})


def _examples() -> list[dict[str, str]]:
    paths = sorted(
        (HERE.parents[2] / "examples").glob("*.tig"), key=lambda p: (p.stem != "hello", p)
    )
    examples = []
    for path in paths:
        given = path.with_suffix(".in")
        work = {"name": path.stem, "text": path.read_text("utf-8"), "dialect": DIALECT_NAMES[0]}
        examples.append(work | {"input": given.read_text("utf-8") if given.exists() else ""})
    return examples


def _licences() -> str:
    notice = (
        (Path(ply.__file__).parent / "yacc.py").read_text("utf-8").partition("#\n# This impl")[0]
    )
    texts = {"ply": notice}
    for path in sorted([*_MODULES.glob("*/LICENSE*"), *_MODULES.glob("@*/*/LICENSE*")]):
        if path.parent.name not in ("esbuild", "ws") and path.parent.parent.name != "@types":
            texts[path.parent.relative_to(_MODULES).as_posix()] = path.read_text("utf-8")
    return _CREDITS + "".join(f"\n== {name}\n\n{text}" for name, text in texts.items())
