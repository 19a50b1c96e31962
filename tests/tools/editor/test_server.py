"""The language server, through a real client."""

import asyncio
import re
import sys
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities
from support import run, tiger

pytestmark = pytest.mark.asyncio(loop_scope="module")

PROGRAM = """\
let
  type point = {x: int, y: int}
  type points = array of point
  var box := point{x = 1, y = 2}
  var all := points[3] of box
  function shift(p: point, by: int): point =
    let var moved := p.x + by in point{x = moved, y = p.y} end
  var last := 0
in
  printi(last + all[0].x);
  box := shift(box, 3)
end
"""


@pytest_lsp.fixture(
    config=ClientServerConfig([sys.executable, "-m", "tiger", "lsp"]),
    scope="module",
    loop_scope="module",
)
async def client(lsp_client: LanguageClient):
    capabilities = client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(lsp.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class File:
    """An open buffer. In the text that a question is given, `|` marks the cursor."""

    def __init__(self, client, path):
        self.client, self.uri, self.version = client, path.as_uri(), 0
        self.id = lsp.TextDocumentIdentifier(self.uri)

    def send(self, text):
        self.text, self.version = text, self.version + 1
        if self.version == 1:
            item = lsp.TextDocumentItem(self.uri, "tiger", 1, text)
            self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        else:
            name = lsp.VersionedTextDocumentIdentifier(self.version, self.uri)
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(name, [change]))

    async def set(self, text):
        self.client.diagnostics.pop(self.uri, None)
        self.send(text)
        return await self.diagnostics()

    async def diagnostics(self):
        async with asyncio.timeout(30):
            while self.uri not in self.client.diagnostics:
                await asyncio.sleep(0.002)
        return list(self.client.diagnostics[self.uri])

    def at(self, marked):
        lines = re.split(
            r"\r\n|\n", self.text[: self.text.index(marked.replace("|", ""))] + marked.split("|")[0]
        )
        return lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    def offset(self, position):
        lines = re.findall(r".*\n|.*", self.text)
        before = lines[position.line].encode("utf-16-le")[: 2 * position.character]
        return len("".join(lines[: position.line]) + before.decode("utf-16-le"))

    def under(self, span):
        return self.text[self.offset(span.start) : self.offset(span.end)]

    def edited(self, edits):
        text = self.text
        for edit in sorted(edits, key=lambda edit: -self.offset(edit.range.start)):
            start, end = self.offset(edit.range.start), self.offset(edit.range.end)
            text = text[:start] + edit.new_text + text[end:]
        return text

    async def hover(self, marked):
        found = await self.client.text_document_hover_async(
            lsp.HoverParams(self.id, self.at(marked))
        )
        return found and found.contents.value

    async def complete(self, marked):
        asked = lsp.CompletionParams(self.id, self.at(marked))
        return [item.label for item in await self.client.text_document_completion_async(asked)]

    async def rename(self, marked, name):
        asked = lsp.RenameParams(self.id, self.at(marked), name)
        return (await self.client.text_document_rename_async(asked)).changes


@pytest.fixture
def file(client, tmp_path):
    return File(client, tmp_path / "p.tig")


async def test_errors_have_their_labels_and_their_fixes(file):
    (error,) = await file.set('let var n := 0 in\r\n print("\U0001f42f\xe9\f"); n := "one" end')
    assert (file.under(error.range), error.severity, error.code) == ('"one"', 1, "type")
    assert [(file.under(e.location.range), e.message) for e in error.related_information] == [
        ("n", "declared here")
    ]
    for wrong in ["let var n = 0 in n := 1 end", "let var n := 0 in n = 1; n end"]:
        (error,) = await file.set(wrong)
        asked = lsp.CodeActionParams(file.id, error.range, lsp.CodeActionContext([error]))
        (action,) = await file.client.text_document_code_action_async(asked)
        assert action.title == "Replace `=` with `:=`"
        assert file.edited(action.edit.changes[file.uri]).count(":=") == 2


async def test_lints_are_warnings(file):
    (lint,) = await file.set("let var idle := 0 in end")
    assert (file.under(lint.range), lint.severity, lint.code) == ("idle", 2, "unused-variable")
    (lint,) = await file.set('let var i := 0 in while i < 10 do print("x") end')
    assert (file.under(lint.range), lint.severity, lint.code) == ("i < 10", 2, "endless-loop")
    assert await file.set(PROGRAM) == []


@pytest.mark.parametrize("broken", ["var last := 0", "var last := := (0", "var last := 0 $ if"])
async def test_hover_works_with_an_error_elsewhere(file, broken):
    await file.set(PROGRAM.replace("var last := 0", broken))
    assert re.search(r"box: point\n.*\n.*\(1, 0\)", await file.hover("shift(b|ox"))
    assert "function shift(p: point, by: int): point" in await file.hover("shi|ft(box")
    assert "x: int" in await file.hover("p.|x +")
    assert "type point = {x: int, y: int}" in await file.hover("p: po|int")
    assert "(builtin_funcs, 10)" in await file.hover("prin|ti")


@pytest.mark.parametrize("waits", [True, False], ids=["read again", "a few keys later"])
@pytest.mark.parametrize(
    ("old", "new", "offered", "absent"),
    [
        ("printi(last", "box.|\n  printi(last", ["x", "y"], ["box", "let"]),
        ("printi(last", "all[last].|\n  printi(last", ["x", "y"], ["all"]),
        ("printi(last", "printi(shift(box, 1).y|last", ["x", "y"], ["all"]),
        ("printi(last", "sh|\n  printi(last", ["shift", "last", "print", "while"], ["moved", "p"]),
        ("p.x + by", "p.x + |by", ["p", "by", "box", "shift"], ["moved", "last"]),
        ("point{x = moved", "mo| point{x = moved", ["moved", "p"], ["last"]),
        ("var last := 0", "var last: |", ["point", "int"], ["box", "print"]),
        ("var last := 0", "var last := |", ["box", "shift"], ["last", "p"]),
        ("var last := 0", "var la|", [], ["box"]),
        ("shift(box, 3)\nend", "shift(box.|", ["x"], ["box"]),
        ("printi(last", "/* bo| */ printi(last", [], ["box"]),
        ("printi(last", 'print("bo|"); printi(last', [], ["box"]),
    ],
)
async def test_completion_in_broken_code(file, waits, old, new, offered, absent):
    await file.set(PROGRAM)
    text = PROGRAM.replace(old, new.replace("|", ""))
    await file.set(text) if waits else file.send(text)
    found = await file.complete(PROGRAM[: PROGRAM.index(old)] + new)
    assert set(offered) <= set(found)
    assert set(absent).isdisjoint(found)


async def test_members_of_objects(file):
    await file.set(
        """/* dialect: object */ let
          class A { var n := 1 method get(): int = n }
          class B extends A { method get(): int = self.n + 1 method put(k: int) = n := k }
          var b := new B
        in b.get() end"""
    )
    assert await file.complete("in b.|get") == ["n", "get", "put"]
    assert {"n", "k", "self"} <= set(await file.complete("n := |k"))
    assert file.edited((await file.rename("b.g|et", "read"))[file.uri]).count("read") == 3
    assert file.edited((await file.rename("var |n", "total"))[file.uri]).count("total") == 4


async def test_signature_help_while_a_call_is_open(file):
    await file.set(PROGRAM.replace("shift(box, 3)", "shift(point{x = 1, y = 2}, "))
    asked = lsp.SignatureHelpParams(file.id, file.at("2}, |\nend"))
    found = await file.client.text_document_signature_help_async(asked)
    assert (found.signatures[0].label, found.active_parameter) == (
        "shift(p: point, by: int): point",
        1,
    )


async def test_a_rename_respects_scopes_and_refuses_a_clash(file):
    await file.set(PROGRAM)
    assert file.edited((await file.rename("p.|x", "left"))[file.uri]) == re.sub(
        r"\bx\b", "left", PROGRAM
    )
    assert file.edited((await file.rename("+ b|y", "box"))[file.uri]) == re.sub(
        r"\bby\b", "box", PROGRAM
    )
    refused = [
        ("var mo|ved", "p"), ("+ b|y", "p"), ("p.|x", "y"), ("var b|ox", "last"),
        ("var b|ox", "printi"), ("var b|ox", "while"), ("var b|ox", "a b"), ("prin|ti", "show"),
        ("type po|ints", "point"),
    ]  # fmt: skip
    for marked, name in refused:
        with pytest.raises(JsonRpcException):
            await file.rename(marked, name)


async def test_imports_are_followed_into_unsaved_buffers(file, tmp_path):
    library = File(file.client, tmp_path / "lib.tih")
    (tmp_path / "lib.tih").write_text("function saved() = ()")
    (tmp_path / "closed.tig").write_text('let import "lib.tih" in twice(1) end')
    (error,) = await file.set('let import "lib.tih" in printi(twice(twice(2))) end')
    assert "twice" in error.message
    del file.client.diagnostics[file.uri]
    assert await library.set("\nfunction twice(n: int): int = 2 * n") == []
    assert await file.diagnostics() == []
    where = await file.client.text_document_definition_async(
        lsp.DefinitionParams(file.id, file.at("tw|ice"))
    )
    assert (where.uri, library.under(where.range)) == (library.uri, "twice")
    asked = lsp.ReferenceParams(lsp.ReferenceContext(False), library.id, library.at("tw|ice"))
    assert len(await file.client.text_document_references_async(asked)) == 3
    changes = await library.rename("tw|ice", "double")
    assert {Path(uri).name: len(edits) for uri, edits in changes.items()} == {
        "p.tig": 2, "lib.tih": 1, "closed.tig": 1
    }  # fmt: skip
    del file.client.diagnostics[file.uri]
    await library.set('function twice(n: int): int = "a"')
    (error,) = await file.diagnostics()
    assert file.under(error.range) == 'import "lib.tih"'


async def test_what_is_shown_of_the_whole_file(file):
    await file.set(PROGRAM)
    client, everything = file.client, lsp.Range(lsp.Position(0, 0), lsp.Position(99, 0))
    symbols = await client.text_document_document_symbol_async(lsp.DocumentSymbolParams(file.id))
    assert [(each.name, [child.name for child in each.children]) for each in symbols] == [
        ("point", ["x", "y"]), ("points", []), ("box", []), ("all", []),
        ("shift", ["moved"]), ("last", []),
    ]  # fmt: skip
    hints = await client.text_document_inlay_hint_async(lsp.InlayHintParams(file.id, everything))
    assert [hint.label for hint in hints] == [": point", ": points", ": int", ": int"]
    await file.set('/* a\nb */ print( "\U0001f42f" )')
    tokens = await client.text_document_semantic_tokens_full_async(
        lsp.SemanticTokensParams(file.id)
    )
    assert list(tokens.data) == [0, 0, 4, 10, 0, 1, 0, 4, 10, 0, 0, 5, 5, 2, 2, 0, 7, 4, 8, 0]
    asked = lsp.DocumentFormattingParams(file.id, lsp.FormattingOptions(2, True))
    edits = await client.text_document_formatting_async(asked)
    assert file.edited(edits) == tiger("fmt", "-", stdin=file.text)[1] != file.text


async def test_the_dialect_comes_from_the_file_or_the_settings(file, tmp_path):
    (tmp_path / "c.toml").write_text('version = 1\nextends = "appel"\nprelude = "c.tih"')
    (tmp_path / "c.tih").write_text("function mod(a: int, b: int): int = a - a / b * b")

    def choose(dialect):
        news = lsp.DidChangeConfigurationParams({"tiger": {"dialect": dialect}})
        file.client.workspace_did_change_configuration(news)

    choose(str(tmp_path / "c.toml"))
    assert await file.set("mod(1, 2)") == []
    assert "(prelude, 0)" in await file.hover("m|od")
    assert "mod" in await file.complete("mod(|1")
    assert await file.set("/* dialect: common */ 2 ^ 3") == []
    assert "`power = true`" in (await file.set("2 ^ 3"))[0].message
    choose("")


async def test_only_the_last_of_many_quick_changes_need_be_answered(file):
    long = "(" + "printi(1);\n" * 1500
    for number in range(30):
        file.send(f"{long} wrong{number})")
    assert await file.hover("wro|ng29") is None
    await asyncio.sleep(0)
    assert "wrong29" in (await file.diagnostics())[0].message


async def test_it_never_loads_llvm_and_says_how_to_get_pygls(write):
    script = """if True:
        import sys, tiger.cli.commands.lsp, tiger.tools.editor.server as s
        s.Reading(s.source_of("a.tig", "let var a := 1 in end"), s.Options(), {}).warnings()
        print([name for name in sys.modules if "llvm" in name])"""
    assert run(sys.executable, "-c", script) == (0, "[]\n", "")
    script = (
        "import sys; sys.modules['pygls'] = None; from tiger.cli.main import console; console()"
    )
    status, _, errors = run(sys.executable, "-c", script, "lsp")
    assert status == 1
    assert "tiger-lang[lsp]" in errors


async def test_a_rename_may_not_break_another_user_of_an_import(file, tmp_path):
    (tmp_path / "lib.tih").write_text("function peek(): int = shared")
    text = 'let var shared := 1 import "lib.tih" in peek() end'
    await file.set(text)
    assert len(await file.rename("sha|red", "common")) == 2
    (tmp_path / "other.tig").write_text(text)
    with pytest.raises(JsonRpcException, match=r"other\.tig"):
        await file.rename("sha|red", "common")


@pytest.mark.parametrize("operator", ["!=", "%", "?", "\u2260", "\u00d7", "==", "mod"])
async def test_an_operator_from_elsewhere_leaves_the_rest_working(file, operator):
    assert await file.set(f"let var size := 5 in size {operator} 2 end")
    asked = lsp.DefinitionParams(file.id, file.at("in si|ze"))
    assert (await file.client.text_document_definition_async(asked)).range.start.character == 8
