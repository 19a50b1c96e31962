"""What is in editors/, in the tools that it is for."""

import shutil
from pathlib import Path
from zipfile import ZipFile

from support import ROOT, needs, run

IN_NEOVIM = """
vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end)
local error = vim.diagnostic.get(0)[1]
local file = { uri = vim.uri_from_bufnr(0) }
local asked = { textDocument = file, position = { line = 0, character = 8 } }
local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/hover", asked, 30000))
io.write(vim.fn.getline(2):sub(error.col + 1, error.end_col), "\\n", answer.result.contents.value)
"""


@needs("nvim")
def test_neovim_underlines_an_error(write):
    write("p.tig", 'let var n := 0 in\n  print("\U0001f42f"); n := "one" end')
    write("ask.lua", IN_NEOVIM)
    words = ["--headless", "--clean", "--cmd", f"set runtimepath^={ROOT / 'editors/vim'}", "p.tig"]
    _, output, _ = run("nvim", *words, "+luafile ask.lua", "+quit!")
    assert output.startswith('"one"\n```tiger\nn: int\n')


@needs("vim")
def test_vim_goes_to_an_error(write):
    write("p.tig", "(\n  1 + wrong)")
    start = [f"set runtimepath^={ROOT / 'editors/vim'}", "filetype plugin on", "syntax on"]
    report = "call writefile([line('.'), col('.'), synIDattr(synID(2, 3, 1), 'name')], 'said')"
    words = [word for each in start for word in ("--cmd", each)]
    run("vim", "-Nes", "-u", "NONE", "-i", "NONE", *words, "p.tig", "+make", f"+{report}", "+quit!")
    assert Path("said").read_text().split() == ["2", "7", "tigerNumber"]


@needs("npm")
def test_the_grammar_passes_its_tests_and_the_extension_packs(write):
    junk = shutil.ignore_patterns("node_modules", "client.js", "*.vsix")
    shutil.copytree(ROOT / "editors/vscode", "vscode", ignore=junk)
    for words in (["install"], ["test"], ["run", "pack"]):
        status, output, errors = run("npm", *words, cwd="vscode")
        assert status == 0, output + errors
    names = {Path(name).name for name in ZipFile("vscode/tiger.vsix").namelist()}
    assert {"client.js", "language.json", "tiger.tmLanguage.json", "package.json"} <= names
    assert not Path("vscode/package-lock.json").exists()
