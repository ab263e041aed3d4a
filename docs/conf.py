"""Builds the manual as a site. The README is its first page, and the README's list of pages is its menu."""

import re
from importlib import metadata
from pathlib import Path
from typing import Any

project = "windbook"
release = metadata.version("windbook")
extensions = ["myst_parser"]
html_theme = "furo"
html_title = f"windbook {release}"
html_show_copyright = False
myst_heading_anchors = 4
smartquotes = False
suppress_warnings = ["misc.highlighting_failure"]  # Templates hold {{placeholders}}, which no lexer knows.


def first_page() -> str:
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    menus = []
    for section in readme.partition("\n## Manual\n")[2].split("\n### ")[1:]:
        caption, _, links = section.partition("\n")
        pages = dict.fromkeys(re.findall(r"\]\((\w+/[\w-]+)\.md", links))
        menus.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]))
    return "\n\n".join([readme, *menus])


def setup(app: Any) -> None:
    def read(_app: Any, name: str, source: list[str]) -> None:
        if name == "index":
            source[0] = first_page()
        source[0] = source[0].replace("](../../README.md", "](../index.md")

    app.connect("source-read", read)
