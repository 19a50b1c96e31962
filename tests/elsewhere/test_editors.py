"""What is in editors/, in the tools that it is for."""

import json
import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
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


def in_editor(editor, *commands):
    """Opens p.tig with our folder installed, and gives the commands."""
    start = [f"set runtimepath^={ROOT / 'editors/vim'}", "filetype plugin indent on", "syntax on"]
    quiet = ["-Nes", "-u", "NONE", "-i", "NONE"] if editor == "vim" else ["--headless", "--clean"]
    words = [word for each in start for word in ("--cmd", each)]
    return run(editor, *quiet, *words, "p.tig", *[f"+{each}" for each in commands], "+quit!")


EDITORS = [pytest.param(name, marks=needs(name)) for name in ("vim", "nvim")]
LAID_OUT = """\
let
  type point = {
    x: int, // (across
    y: int
  }
  function sign(n: int): int =
    if n < 0 then
      -1
    else if n = 0 then 0
    else
      // let it be
      1
  var sum :=
    sign(1)
      + sign(2)
      + sign(3)
in
  for i := 0 to 9 do
    if i then (
      print("( let");
      print("end")
    )
    else
      flush();
  index := 1;
  ending();
  printi(sum)
end
"""


@pytest.mark.parametrize("editor", EDITORS)
def test_each_line_is_indented_by_what_holds_it(write, editor):
    write("p.tig", re.sub("(?m)^ +", "", LAID_OUT))
    in_editor(editor, "normal gg=G", "write")
    assert Path("p.tig").read_text() == LAID_OUT


@needs("vim")
def test_lines_are_indented_as_they_are_typed(write):
    write("p.tig", "")
    write("keys", "i" + re.sub("(?m)^ +", "", LAID_OUT).rstrip().replace("\n", "\r"))
    in_editor("vim", "execute 'normal' readfile('keys', 'b')[0]", "write")
    assert Path("p.tig").read_text() == LAID_OUT


@needs("vim")
def test_the_inside_of_a_comment_or_a_string_is_left_alone(write):
    text = 'let\n  /* let (\n       a /* b */\n c */\n  var s := "d\n      e\nf"\nin\n  s\nend\n'
    write("p.tig", text)
    in_editor("vim", "normal gg=G", "write")
    assert Path("p.tig").read_text() == text


@needs("vim")
@pytest.mark.long
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.tig")), ids=lambda path: path.stem)
def test_vim_indents_as_the_formatter_does(write, path):
    write("p.tig", path.read_text())
    in_editor("vim", "normal gg=G", "write")
    assert Path("p.tig").read_text() == path.read_text()


WITH_KEYS = """
local function press(keys, is_done)
  vim.api.nvim_feedkeys(keys, "mx", false)
  assert(vim.wait(30000, is_done), keys)
end
vim.ui.select = function(items, _, choose) choose(items[1], 1) end
vim.ui.input = function(_, answer) answer("total") end
vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end)
press("0f=gra", function() return vim.fn.getline(1):find(":=") end)
press("0fngrn", function() return vim.fn.getline(1):find("total") end)
press("grf", function() return vim.fn.getline(1):find(" + ", 1, true) end)
"""


@needs("nvim")
def test_neovims_keys_fix_rename_and_format(write):
    write("p.tig", "let var n = 0 in n+1 end\n")
    in_editor("nvim", f"luafile {write('keys.lua', WITH_KEYS)}", "write")
    assert Path("p.tig").read_text() == "let var total := 0 in total + 1 end\n"


def test_an_untrusted_workspace_cannot_choose_the_command():
    manifest = json.loads((ROOT / "editors/vscode/package.json").read_text())
    assert manifest["capabilities"]["untrustedWorkspaces"]["supported"] is True
    settings = manifest["contributes"]["configuration"]["properties"]
    assert settings["tiger.command"]["scope"] == "machine"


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
