"""The language server's side of the protocol, byte by byte, as a polite client cannot try it."""

import json
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path
from queue import Queue
from threading import Thread
from types import SimpleNamespace

import pytest

from tiger.base.diagnostics import refusal
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.tools.editor import documents
from tiger.tools.editor.reading import Reading
from tiger.tools.editor.renaming import RefusalError

PROGRAM = """\
let
  type point = {x: int}
  function left(p: point): int = let var idle := 0 in p.x end
in left(point{x = 1}) end
"""
LIBRARY = "function twice(n: int): int = 2 * n"
IMPORTER = 'let import "%s" in twice(1) end'
EVERYTHING = {
    "hover": {"contentFormat": ["markdown", "plaintext"]},
    "documentSymbol": {
        "hierarchicalDocumentSymbolSupport": True,
        "symbolKind": {"valueSet": [*range(1, 27)]},
    },
    "codeAction": {
        "codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}},
        "isPreferredSupport": True,
    },
    "publishDiagnostics": {
        "tagSupport": {"valueSet": [1]},
        "relatedInformation": True,
        "versionSupport": True,
    },
}
NOT_INITIALISED, INVALID_REQUEST, NO_METHOD, INVALID_PARAMETERS = -32002, -32600, -32601, -32602
CONTENT_MODIFIED = -32801


class Wire:
    """One `tiger lsp`, and the pipes to it."""

    def __init__(self):
        self.process = subprocess.Popen(
            ["tiger", "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._coming, self._unread, self._last_id = Queue(), [], 0
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        while line := self.process.stdout.readline():
            length = int(line.removeprefix(b"Content-Length:"))
            while self.process.stdout.readline().strip():
                pass
            self._coming.put(json.loads(self.process.stdout.read(length).decode()))

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.process.kill()
        self._listener.join()
        self.process.__exit__(*details)

    def send(self, *messages):
        """In one write, so that the server has them all at once."""
        bodies = [json.dumps({"jsonrpc": "2.0", **each}).encode() for each in messages]
        os.write(
            self.process.stdin.fileno(),
            b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(each), each) for each in bodies),
        )

    def wait_for(self, is_wanted):
        while not (found := next(filter(is_wanted, self._unread), None)):
            self._unread.append(self._coming.get(timeout=60))
        self._unread.remove(found)
        return found

    def tell(self, method, **params):
        self.send({"method": method, "params": params})

    def answer(self, number):
        """Its result, or else the code of its error."""
        found = self.wait_for(lambda each: each.get("id") == number and "method" not in each)
        return found["error"]["code"] if "error" in found else found["result"]

    def ask(self, method, **params):
        self._last_id += 1
        self.send({"id": self._last_id, "method": method, **({"params": params} if params else {})})
        return self.answer(self._last_id)

    def about(self, uri, method, **params):
        return self.ask(f"textDocument/{method}", textDocument={"uri": uri}, **params)

    def begin(self, declared, **params):
        params = {"processId": None, "rootUri": None, **params}
        answer = self.ask("initialize", capabilities={"textDocument": declared}, **params)
        self.tell("initialized")
        self.offers = answer["capabilities"]
        return self

    def open(self, uri, text):
        """Gives what is published about it."""
        item = {"uri": uri, "languageId": "tiger", "version": 7, "text": text}
        self.tell("textDocument/didOpen", textDocument=item)
        return self.wait_for(lambda each: each.get("params", {}).get("uri") == uri)["params"]

    def rename(self, uri, character, line=0):
        """Where each file is to be edited."""
        found = self.about(uri, "rename", position=at(line, character), newName="double")["changes"]
        return {name: [start_of(edit) for edit in edits] for name, edits in found.items()}


def at(line, character):
    return {"line": line, "character": character}


def start_of(thing):
    return thing["range"]["start"]["line"], thing["range"]["start"]["character"]


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda: stack.enter_context(Wire())


@pytest.fixture(scope="module")
def plain():
    """Its client has declared nothing."""
    with Wire() as wire:
        yield wire.begin({})


@pytest.fixture(scope="module")
def rich():
    with Wire() as wire:
        yield wire.begin(EVERYTHING)


@pytest.fixture
def uri(tmp_path):
    return (tmp_path / "p.tig").as_uri()


# What the client has declared


def test_a_client_that_declares_nothing_gets_the_plain_forms(plain, uri):
    published = plain.open(uri, PROGRAM)
    assert "version" not in published
    assert published["diagnostics"][0].keys() == {"range", "message", "severity", "code", "source"}
    contents = plain.about(uri, "hover", position=at(3, 4))["contents"]
    assert contents["kind"] == "plaintext"
    assert contents["value"].startswith("function left(p: point): int\n")
    assert "`" not in contents["value"]
    symbols = plain.about(uri, "documentSymbol")
    assert [(each["name"], each.get("containerName")) for each in symbols] == [
        ("point", None), ("x", "point"), ("left", None), ("idle", "left")
    ]  # fmt: skip
    assert {each["location"]["uri"] for each in symbols} == {uri}
    completions = plain.about(uri, "completion", position=at(2, 20))
    assert "point" in [each["label"] for each in completions]
    assert max(each["kind"] for each in [*symbols, *completions]) <= 18  # the first version's


def test_a_client_that_declares_everything_gets_the_rich_forms(rich, uri):
    published = rich.open(uri, PROGRAM)
    assert (published["version"], published["diagnostics"][0]["tags"]) == (7, [1])
    contents = rich.about(uri, "hover", position=at(3, 4))["contents"]
    assert (contents["kind"], contents["value"][:9]) == ("markdown", "```tiger\n")
    point, left = rich.about(uri, "documentSymbol")
    assert (point["kind"], left["children"][0]["name"]) == (23, "idle")


def test_a_quick_fix_is_sent_only_if_it_is_understood_and_wanted(plain, rich, uri):
    def fixes(wire, **context):
        place = {"start": at(0, 0), "end": at(0, 20)}
        return wire.about(uri, "codeAction", range=place, context={"diagnostics": [], **context})

    for wire in (plain, rich):
        wire.open(uri, "let var n = 0 in n end")
    assert (fixes(plain), plain.offers["codeActionProvider"]) == ([], True)
    assert rich.offers["codeActionProvider"]["codeActionKinds"] == ["quickfix"]
    (fix,) = fixes(rich)
    assert (fix["kind"], fix["isPreferred"]) == ("quickfix", True)
    assert fixes(rich, only=["refactor", "quickfix"]) == [fix]
    for kind in ("refactor", "source.fixAll", "quickfix.other", "quick"):
        assert fixes(rich, only=[kind]) == []


# The order of messages


def test_a_request_out_of_its_turn_gets_an_error(start, uri):
    wire = start()
    assert wire.about(uri, "hover", position=at(0, 0)) == NOT_INITIALISED
    assert wire.ask("shutdown") == NOT_INITIALISED
    assert wire.ask("initialize", capabilities=5) == INVALID_PARAMETERS
    item = {"uri": uri, "languageId": "tiger", "version": 1, "text": PROGRAM}
    wire.tell("textDocument/didOpen", textDocument=item)
    wire.begin({})
    assert wire.about(uri, "documentSymbol") == []  # since it was opened too early
    assert wire.ask("initialize", capabilities={}) == INVALID_REQUEST
    assert wire.ask("shutdown") is None
    assert wire.about(uri, "hover", position=at(0, 0)) == INVALID_REQUEST
    wire.send({"method": "exit"})
    assert wire.process.wait(60) == 0


@pytest.mark.long_except("exit")
@pytest.mark.parametrize("ending", ["exit", "exit at once"])
def test_an_end_without_shutdown_is_a_failure(start, ending):
    wire = start() if ending == "exit at once" else start().begin({})
    wire.send({"method": "exit"})
    assert wire.process.wait(60) == 1


@pytest.mark.parametrize(
    "params",
    [
        {},
        None,
        [1],
        "text",
        {"textDocument": {"uri": "file:///p.tig"}},
        {"textDocument": {"uri": "file:///p.tig"}, "position": at(-1, 0)},
        {"textDocument": {"uri": "file:///p.tig"}, "position": at("one", None)},
    ],
    ids=str,
)
def test_bad_parameters_get_an_error(plain, params):
    plain.send({"id": "bad", "method": "textDocument/hover", "params": params})
    assert plain.answer("bad") == INVALID_PARAMETERS


def test_a_bad_message_is_one_line_in_the_log(start, capfd):
    wire = start().begin({})
    os.write(wire.process.stdin.fileno(), b"Content-Length: 8\r\n\r\nnot JSON")
    wire.tell("textDocument/didOpen", textDocument=3)
    assert wire.ask("textDocument/hover", position=1) == INVALID_PARAMETERS
    assert capfd.readouterr().err == "tiger: a message does not follow the protocol\n" * 3


def test_other_bad_messages_leave_the_server_working(plain, uri):
    assert plain.ask("textDocument/hover") == INVALID_PARAMETERS
    assert plain.ask("tiger/unheardOf", a=1) == NO_METHOD
    plain.tell("textDocument/didOpen", textDocument=3)
    plain.tell("$/cancelRequest", id=12345)
    assert plain.open(uri, "1")["diagnostics"] == []
    assert plain.about(uri, "hover", position=at(99, 99)) is None


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("hover", {"position": at(3, 4)}),
        ("rename", {"position": at(3, 4), "newName": "right"}),
        ("formatting", {"options": {"tabSize": 2, "insertSpaces": True}}),
        ("semanticTokens/full", {}),
    ],
)
def test_an_overtaken_request_is_told_so(plain, uri, method, params):
    def change(version, text):
        news = {
            "textDocument": {"uri": uri, "version": version},
            "contentChanges": [{"text": text}],
        }
        return {"method": "textDocument/didChange", "params": news}

    plain.open(uri, "1")
    params = {"textDocument": {"uri": uri}, **params}
    request = {"id": "late", "method": f"textDocument/{method}", "params": params}
    plain.send(change(8, PROGRAM), request, change(9, "\n" + PROGRAM))
    assert plain.answer("late") == CONTENT_MODIFIED


# Files and folders


@pytest.mark.long
def test_workspace_folders_stand_in_for_a_root(start, write, tmp_path):
    write("one/headers/lib.tih", LIBRARY)
    write("two/deep/p.tig", IMPORTER % "lib.tih")
    one, two = [{"uri": (tmp_path / name).as_uri(), "name": name} for name in ("one", "two")]
    wire = start().begin(
        {}, workspaceFolders=[one, two], initializationOptions={"include": ["headers"]}
    )
    wire.open(library := f"{one['uri']}/headers/lib.tih", LIBRARY)
    assert wire.rename(library, 10).keys() == {library, f"{two['uri']}/deep/p.tig"}
    wire.tell("workspace/didChangeWorkspaceFolders", event={"added": [], "removed": [two]})
    assert wire.rename(library, 10).keys() == {library}


@pytest.mark.parametrize("host", ["", "localhost"])
@pytest.mark.parametrize("folder", [b"a b#%41", b"caf\xc3\xa9", b"caf\xe9"], ids=ascii)
def test_any_local_address_finds_its_imports(plain, write, folder, host):
    try:
        library = Path(write(os.fsdecode(folder + b"/lib.tih"), LIBRARY)).absolute()
    except OSError:
        pytest.skip("this file system takes only UTF-8")
    uri = library.with_name("p.tig").as_uri().replace("file://", f"file://{host}")
    assert plain.open(uri, IMPORTER % "lib.tih")["diagnostics"] == []
    assert plain.about(uri, "definition", position=at(0, 25))["uri"] == library.as_uri()
    assert plain.rename(uri, 25) == {uri: [(0, 24)], library.as_uri(): [(0, 9)]}
    (error,) = plain.open(uri.replace("p.tig", "q.tig"), 'let import "no" in end')["diagnostics"]
    assert "no" in error["message"]


def test_a_byte_order_mark_counts_only_if_the_editor_sent_it(plain, write, uri):
    library = Path(write("lib.tih", "\ufeff" + LIBRARY)).absolute().as_uri()
    text = '\ufefflet import "lib.tih" in twice(a);\ntwice(b) end'
    assert [start_of(each) for each in plain.open(uri, text)["diagnostics"]] == [(0, 31), (1, 6)]
    assert plain.rename(uri, 25) == {uri: [(0, 25), (1, 0)], library: [(0, 9)]}
    options = {"tabSize": 2, "insertSpaces": True}
    (edit,) = plain.about(uri, "formatting", options=options)
    assert (start_of(edit), edit["newText"][:3]) == ((0, 1), "let")


@pytest.mark.long_except("3")
@pytest.mark.parametrize("folders", [3, 2500])
def test_a_rename_reaches_every_folder(plain, write, tmp_path, folders):
    for number in range(folders):
        Path(f"node_modules/m{number}").mkdir(parents=True)
    homes = ["a", "z/z", ".hidden", "node_modules/m0", f"node_modules/m{folders - 1}"]
    importers = [write(f"{home}/p.tig", IMPORTER % (tmp_path / "lib.tih")) for home in homes]
    write(".git/p.tig", IMPORTER % "../lib.tih")
    plain.open(library := (tmp_path / write("lib.tih", LIBRARY)).as_uri(), LIBRARY)
    assert plain.rename(library, 10).keys() == {
        library,
        *[(tmp_path / name).as_uri() for name in importers],
    }


def test_a_rename_follows_a_link_to_a_folder_once(plain, write, tmp_path):
    write("elsewhere/p.tig", IMPORTER % (tmp_path / "project/lib.tih"))
    library = (tmp_path / write("project/lib.tih", LIBRARY)).as_uri()
    os.symlink("../elsewhere", "project/linked")
    os.symlink(".", "project/again")
    plain.open(library, LIBRARY)
    assert plain.rename(library, 10).keys() == {
        library,
        (tmp_path / "project/linked/p.tig").as_uri(),
    }


def test_a_file_that_cannot_be_read_is_not_passed_over(write, tmp_path, monkeypatch):
    def unreadable(name):
        raise refusal("file", f"cannot read {name}")

    write("p.tig", IMPORTER % "lib.tih")
    source = Source(str(tmp_path / write("lib.tih", LIBRARY)), LIBRARY.encode())
    files, document = documents.Documents(Options(), print), SimpleNamespace(source=source)
    monkeypatch.setattr(documents, "read_source", unreadable)
    with pytest.raises(RefusalError, match="cannot be read"):
        files.with_importers(document, Reading(source, Options(), {}), [str(tmp_path)])()


def test_a_search_that_takes_too_long_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "_SEARCHING_SECONDS", -1)
    with pytest.raises(RefusalError, match="too large to search"):
        list(documents._tiger_files([str(tmp_path)]))


@pytest.mark.parametrize("link", [os.symlink, os.link], ids=["symbolic", "hard"])
def test_a_rename_edits_the_buffer_that_asked_when_a_link_is_open_too(plain, write, link):
    text = "let var n := 1 in n end"
    link(write("real.tig", text), "link.tig")
    real, linked = [Path(name).absolute().as_uri() for name in ("real.tig", "link.tig")]
    plain.open(real, text)
    plain.open(linked, "\n" + text)
    assert plain.rename(real, 8) == {real: [(0, 8), (0, 18)]}
    assert plain.rename(linked, 8, line=1) == {linked: [(1, 8), (1, 18)]}


def test_an_import_that_is_open_under_two_names_is_edited_once(plain, write, uri):
    os.symlink(write("lib.tih", LIBRARY), "alt.tih")
    real, linked = [Path(name).absolute().as_uri() for name in ("lib.tih", "alt.tih")]
    plain.open(real, LIBRARY)
    plain.open(linked, "\n" + LIBRARY)
    plain.open(uri, IMPORTER % "alt.tih")
    assert plain.rename(uri, 25) == {uri: [(0, 24)], real: [(0, 9)]}
    assert plain.rename(linked, 10, line=1) == {uri: [(0, 24)], linked: [(1, 9)]}


# Type errors beside a syntax error

SOUND = """\
let
  type point = {x: int, y: int}
  var origin := point{x = 0, y = 0}
  function first(n: int): int = n + 1
  function second(n: int): int = first(n) + origin.x
  function third(): int = 3
in
  printi(second(1));
  printi(third())
end
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("n + 1", "n + * 1"),
        ("n + 1", "(n + 1"),
        ("n + 1", "if n 1 else 2"),
        ("first(n: int)", "first(n int)"),
        ("x: int, y", "x: int y"),
        ("origin :=", "origin ="),
        ("second(1));", "second(1 2));"),
        ("second(1));", "second(1))"),
    ],
)
def test_a_syntax_error_neither_hides_type_errors_nor_invents_them(plain, uri, right, wrong):
    text = SOUND.replace(right, wrong)
    assert [each["code"] for each in plain.open(uri, text)["diagnostics"]] == ["syntax"]
    errors = plain.open(uri + "er", text.replace("= 3", '= "three"'))["diagnostics"]
    assert len(errors) == 2
    assert [start_of(each) for each in errors if each["code"] == "type"] == [(5, 26)]
