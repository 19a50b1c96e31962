"""Turns the repository's Markdown into a site. MkDocs calls the functions whose names start `on_`.

The pages link to each other, and to source files, by their places in the repository, so that they
read well there. Here each such link is pointed at a page of the site, and a page is made for each
source file that is linked. Every program in the tutorial gets a link that opens the playground.
"""

from __future__ import annotations

import base64
import posixpath
import re
import runpy
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_DOCS = Path(__file__).resolve().parents[1]
_ROOT = _DOCS.parent
_FROM_THE_ROOT = {"index.md": _ROOT / "README.md", "contributing.md": _ROOT / "CONTRIBUTING.md"}
_PLAYGROUND = "playground/index.html"
# Code comes first, so that what looks like a link inside it is passed over.
_LINK = re.compile(r"(?ms)^ *```.*?^ *```$|`[^`]*`|\]\(([^)#\s:]+)(#[^)]*)?\)")
_PROGRAM = re.compile(r"(?ms)^```tiger\n(.*?)^```\n")
_INPUT = re.compile(r"(?ms)^```input\n(.*?)^```$")
_CAPTIONS = {"input": "Input", "output": "Output", "error": "Error"}


def on_config(config: MkDocsConfig) -> None:
    sections: Any = config.nav
    lessons = sections[2]["Learn Tiger"][0]["Tutorial"]
    lessons += sorted(f"tutorial/{path.name}" for path in _DOCS.glob("tutorial/[0-9]*.md"))


def on_files(files: Files, config: MkDocsConfig) -> None:
    for name, path in _FROM_THE_ROOT.items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    linked = {
        (Path(page.abs_src_path or "").parent / found[1]).resolve()
        for page in files.documentation_pages()
        for found in _LINK.finditer(page.content_string)
        if found[1]
    }
    for path in sorted(linked):
        if _address(path).startswith("source/"):
            files.append(File.generated(config, _address(path), content=_source_page(path)))
    files.append(File.generated(config, _PLAYGROUND, content=""))  # until it is built, below


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if not page.file.abs_src_path:  # a source file
        return markdown
    folder, here = Path(page.file.abs_src_path).parent, posixpath.dirname(page.file.src_uri)

    def relinked(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        address = _address((folder / found[1]).resolve())
        if address == "playground.md" and not found[2]:
            address = _PLAYGROUND  # a link to the page about it, as a whole, opens the thing itself
        return f"]({posixpath.relpath(address, here or '.')}{found[2] or ''})"

    markdown = _LINK.sub(relinked, markdown)
    if here == "tutorial":  # those who search are most often beginners
        page.meta["search"] = {"boost": 4}
    if here == "tutorial" or page.file.src_uri == "index.md":
        markdown = _with_playground_links(markdown, posixpath.relpath(_PLAYGROUND, here or "."))
    return markdown


def on_post_build(config: MkDocsConfig) -> None:
    bundle = runpy.run_path(str(_DOCS / "site/playground/bundle.py"))["bundle"]
    bundle(Path(config.site_dir, _PLAYGROUND).parent)


def _address(path: Path) -> str:
    """The place in the site of a file or a folder of the repository."""
    if not path.exists():
        raise PluginError(f"a page links to {path}, which does not exist")
    for name, own in _FROM_THE_ROOT.items():
        if path == own:
            return name
    if path.is_relative_to(_DOCS) and not path.is_relative_to(_DOCS / "site"):
        return path.relative_to(_DOCS).as_posix()
    return f"source/{path.relative_to(_ROOT).as_posix().lstrip('.')}.md"


def _source_page(path: Path) -> str:
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith(("_", ".")))
        text, language = "".join(f"{name}\n" for name in names), "text"
    else:
        text, language = path.read_text("utf-8"), path.suffix[1:] or "sh"
    fence = "`" * 8
    heading = f"# `{path.relative_to(_ROOT).as_posix()}`"
    return f"---\nsearch: {{exclude: true}}\n---\n{heading}\n\n{fence}{language}\n{text}{fence}\n"


def _with_playground_links(markdown: str, playground: str) -> str:
    def encoded(text: str) -> str:
        return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")

    def linked(found: re.Match[str]) -> str:
        given = _INPUT.search(markdown[found.end() :].partition("```tiger")[0])
        fields = {"v": 1, "input": encoded(given[1] if given else ""), "code": encoded(found[1])}
        link = f'<a href="{playground}#{urlencode(fields)}">Open in the playground</a>'
        return f"{found[0]}\n{link}\n"

    text = _PROGRAM.sub(linked, markdown)
    for language, caption in _CAPTIONS.items():
        text = text.replace(f"\n```{language}\n", f'\n```text title="{caption}"\n')
    return text
