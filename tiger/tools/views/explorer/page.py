"""Puts the page's HTML, style, scripts and data together in one file."""

from __future__ import annotations

import html
import json
from importlib.resources import files
from string import Template

from tiger.base.excerpts import printable
from tiger.tools.views.explorer.panes import Json

_SCRIPTS = (
    "selection.js",
    "panes.js",
    "liveness.js",
    "drawings.js",
    "tree.js",
    "flow.js",
    "colouring.js",
    "input.js",
    "page.js",
)


def render_page(title: str, data: Json) -> str:
    def read(name: str) -> str:
        return files("tiger.tools.views.explorer").joinpath(name).read_text(encoding="utf-8")

    return Template(read("page.html")).substitute(
        title=html.escape(printable(title)),
        style=read("page.css"),
        script="\n".join(map(read, _SCRIPTS)),
        # With no `<` in it, no program text can end the element that holds it.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
