"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

from __future__ import annotations

import re
from html import escape, unescape
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mkdocs.config.defaults import MkDocsConfig
    from mkdocs.structure.files import Files

ROOT = Path(__file__).parents[1]
CHANGELOG = "CHANGELOG.md"  # the one page that lies outside docs/

_ENTRY = re.compile(r"^(#{2,3}) (.+)$|^- \[(.+?)\]\((?:\.\./)?(\S+?\.md)\)", re.MULTILINE)


def navigation(index: str) -> list[dict]:
    """Read the navigation from the index, whose headings are the parts and their sections.

    A page is listed by a bullet that starts with a link to it.
    """
    parts: list[dict] = [{"Contents": "index.md"}]
    open_lists = [parts]
    for marks, heading, title, page in _ENTRY.findall(index):
        if heading:
            del open_lists[len(marks) - 1 :]
            section: list[dict] = []
            open_lists[-1].append({heading: section})
            open_lists.append(section)
        else:
            open_lists[-1].append({title: page})
    return parts


def on_config(config: MkDocsConfig) -> None:
    """Order the site as the index is ordered."""
    config.nav = navigation(Path(config.docs_dir, "index.md").read_text(encoding="utf-8"))


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Put the changelog beside the other pages."""
    from mkdocs.structure.files import File

    text = (ROOT / CHANGELOG).read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, CHANGELOG, content=text))


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links to the changelog at its place in the site."""
    return markdown.replace(f"](../{CHANGELOG}", f"]({CHANGELOG}")


def _for_phones(table: re.Match[str]) -> str:
    """Give each cell its column's name, so that a narrow screen can stack the cells."""
    names = [re.sub("<.*?>", "", name) for name in re.findall("<th>(.*?)</th>", table[0])]
    columns = cycle(escape(unescape(name)) for name in names)
    return re.sub("<td>", lambda _: f'<td data-column="{next(columns)}">', table[0])


def on_page_content(html: str, **_: object) -> str:
    """Prepare the tables for phones, and link each picture to itself so that it can be enlarged."""
    html = re.sub("(?s)<table>.*?</table>", _for_phones, html)
    html = html.replace(r" \| ", " | ")  # GitHub needs that escape in a cell's code, and drops it
    return re.sub(r'<img [^>]*src="([^"]+)"[^>]*>', r'<a href="\1">\g<0></a>', html)
