"""A report for a reader: headings, text, tables and plots, as one HTML file or as a PDF.

No text is ever markup. HTML gets it escaped, and Typst, which sets the PDF, gets it as data.
"""

import base64
import html
import itertools
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpviz.assets import asset
from gpviz.errors import GpvizError
from gpviz.figures.font import (
    RIGHT_TO_LEFT,
    Font,
    fallback_faces,
    fallback_fonts,
    spelled_out,
    text_font,
)
from gpviz.figures.markup import Cell
from gpviz.figures.snapshot import Plot
from gpviz.progress import report, step

_RASTER_DPI = 170
_WIDTH = 7.6  # inches of a picture, which a page shrinks by about a tenth
_SHORT_CELL = 22  # characters, which a column of a PDF's table does not wrap
_LONG_CELL = 70
_LINE = 90  # characters, that a row of such a table surely has room for
_TURNS_THE_TEXT = {"R", "AL", "AN", "RLE", "RLO", "LRO"}  # Unicode's bidirectional classes
_CODE_POINTS = (
    "A code such as [U+{:04X}] stands for a character that the report’s fonts do not have, and "
    "gives its number in Unicode."
)


@dataclass(frozen=True)
class Heading:
    """The title of a part (level 0), of a section (1) or of a subsection (2)."""

    text: str
    level: int = 1
    starts_a_page: bool = False


@dataclass(frozen=True)
class Grid:
    """A table, whose first row is its header. A column of figures is set to the right."""

    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Picture:
    """One plot, or two side by side. With a caption it gets a number."""

    plots: Sequence[Plot]
    caption: str = ""
    height: float = 3.0  # inches

    def svg(self) -> bytes:
        """Draw it, with its letters as outlines."""
        from gpviz.figures.export.images import image_of  # Matplotlib is slow to load

        return image_of(self.plots, "svg", _RASTER_DPI, size=(_WIDTH, self.height))


@dataclass(frozen=True)
class Verdict:
    """A box with a verdict, in its colour, over what that means."""

    word: str
    text: str


@dataclass(frozen=True)
class Points:
    """A list, in which each text follows a few words in bold. Those may be empty."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Signatures:
    """A line for each person who signs, under some choices with a box to tick."""

    roles: Sequence[str]
    choices: Sequence[str]


Block = Heading | Grid | Picture | Verdict | Points | Signatures | str  # a text is a paragraph


def reworded(block: Block, change: Callable[[str], str]) -> Block:
    """Return a block with a change to each text that can quote a user. Plots stay as they are."""

    def cell(one: Cell) -> Cell:
        return change(one) if isinstance(one, str) else one

    match block:
        case Heading() | Verdict():
            return replace(block, text=change(block.text))
        case Grid(rows):
            return Grid([[*map(cell, row)] for row in rows])
        case Picture():
            return replace(block, caption=change(block.caption))
        case Points(items):
            return Points([(change(lead), change(text)) for lead, text in items])
        case Signatures():
            return block
    return change(block)


def isolating(names: Iterable[str]) -> Callable[[str], str]:
    """Return a change that keeps a right-to-left name from reordering the words around it."""
    turning = {name for name in names if _TURNS_THE_TEXT & {*map(unicodedata.bidirectional, name)}}
    if not turning:
        return str
    pattern = re.compile("|".join(map(re.escape, sorted(turning, key=len, reverse=True))))
    return lambda text: pattern.sub(
        "\N{FIRST STRONG ISOLATE}\\g<0>\N{POP DIRECTIONAL ISOLATE}", text
    )


def _all_text(title: str, blocks: Sequence[Block]) -> str:
    texts = [title]

    def gather(text: str) -> str:
        texts.append(text)
        return text

    for block in blocks:
        reworded(block, gather)
    return " ".join(texts)


def _texts(grid: Grid) -> list[list[str]]:
    return [[cell if isinstance(cell, str) else cell.text for cell in row] for row in grid.rows]


def _are_figures(grid: Grid) -> list[bool]:
    """Say for each column whether it holds figures, and otherwise only a word for a missing one."""
    return [
        any(not isinstance(cell, str) for cell in cells)
        and all(cell in ("", "none") for cell in cells if isinstance(cell, str))
        for _, *cells in zip(*grid.rows, strict=True)
    ]


def _drawn(blocks: Sequence[Block]) -> Iterator[tuple[Block, bytes]]:
    """Yield each block, and for a picture its SVG. Captions get their numbers."""
    count, numbers = sum(isinstance(one, Picture) for one in blocks), itertools.count(1)
    done = 0
    for block in blocks:
        if not isinstance(block, Picture):
            yield block, b""
            continue
        with step("Drawing the report’s figures", done, count):
            svg = block.svg()
        done += 1
        caption = block.caption and f"Figure {next(numbers)}. {block.caption}"
        yield replace(block, caption=caption), svg


def _about(picture: Picture) -> str:
    return ". ".join(plot.frame.title for plot in picture.plots)


def _table_as_html(grid: Grid) -> str:
    looks = [" class=figure" * is_right for is_right in _are_figures(grid)]
    rows = (
        "".join(
            f"<{tag}{look}>{html.escape(text)}</{tag}>"
            for text, look in zip(row, looks, strict=True)
        )
        for place, row in enumerate(_texts(grid))
        for tag in ["td" if place else "th"]
    )
    return f"<div class=wide><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table></div>"


def _as_html(block: Block, svg: bytes) -> str:
    escape = html.escape
    match block:
        case Heading(text, level, starts_a_page):
            tag = f"h{max(level + 1, 2)}"
            looks = ["part"] * (not level) + ["page"] * starts_a_page
            look = f' class="{" ".join(looks)}"' if looks else ""
            return f"<{tag}{look}>{escape(text)}</{tag}>"
        case Grid():
            return _table_as_html(block)
        case Picture(_, caption):
            data = base64.b64encode(svg).decode()
            image = f'<img alt="{escape(_about(block))}" src="data:image/svg+xml;base64,{data}">'
            under = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
            return f"<figure>{image}{under}</figure>"
        case Verdict(word, text):
            return f'<p class="verdict {escape(word)}"><b>{escape(word)}</b> {escape(text)}</p>'
        case Points(items):
            points = (f"<li><b>{escape(lead)}</b> {escape(text)}</li>" for lead, text in items)
            return f"<ul>{''.join(points)}</ul>"
        case Signatures(roles, choices):
            boxes = "".join(f"<span>☐ {escape(one)}</span> " for one in choices)
            lines = "".join(f"<tr><th>{escape(one)}</th>{'<td></td>' * 3}</tr>" for one in roles)
            header = "<tr><td></td><th>Name</th><th>Signature</th><th>Date</th></tr>"
            return f"<div class=signatures><p>{boxes}</p><table>{header}{lines}</table></div>"
    return f"<p>{escape(block)}</p>"


def _printable(
    title: str, blocks: Sequence[Block], fonts: Sequence[Font], keep: bool
) -> list[Block]:
    """Spell out the characters that no font has, and then end with a sentence on that."""
    found = [reworded(block, partial(spelled_out, fonts=fonts, keep=keep)) for block in blocks]
    lost = (
        one for one in dict.fromkeys(_all_text(title, blocks)) if spelled_out(one, fonts) != one
    )
    return found + [_CODE_POINTS.format(ord(one)) for one in itertools.islice(lost, 1)]


def document_as_html(title: str, blocks: Sequence[Block]) -> bytes:
    """Return one file with no script, which needs no network."""
    text = _all_text(title, blocks)
    fonts = [text_font(), *fallback_fonts(text)]
    body = itertools.starmap(_as_html, _drawn(_printable(title, blocks, fonts, keep=True)))
    title = html.escape(spelled_out(title, fonts, keep=True))
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{asset('document.css')}{fallback_faces(text)}</style>"
        f"<h1>{title}</h1>\n" + "\n".join(body)
    ).encode(errors="replace")


def _for_typst(block: Block, svg: bytes) -> dict[str, Any]:
    """Describe a block as assets/document.typ reads it."""
    match block:
        case Grid():
            rows = _texts(block)
            longest = [max(map(len, column)) for column in zip(*rows, strict=True)]
            shares = [min(length, _LONG_CELL) * (length > _SHORT_CELL) for length in longest]
            if sum(roomy := [length + 4 for length in longest]) <= _LINE:
                shares = roomy
            return {"kind": "Grid", "rows": rows, "shares": shares, "right": _are_figures(block)}
        case Picture(_, caption):
            return {"kind": "Picture", "svg": svg.decode(), "alt": _about(block), "text": caption}
        case str():
            return {"kind": "Paragraph", "text": block}
    return {"kind": type(block).__name__, **vars(block)}


def require_a_pdf_writer() -> None:
    """Raise a `GpvizError` on a system that has no Typst."""
    try:
        import typst  # noqa: F401
    except ImportError:
        raise GpvizError(
            "A PDF needs the package typst, which is not installed and has no wheel for Windows "
            "on Arm. Save the report as HTML, and print that from a browser."
        ) from None


def document_as_pdf(title: str, blocks: Sequence[Block], footer: str = "") -> bytes:
    """Return numbered A4 pages, in fonts that come with gpviz and never in the system's."""
    require_a_pdf_writer()
    import typst

    fonts = [text_font(), *fallback_fonts(_all_text(title + footer, blocks))]
    printable = _printable(title + footer, blocks, fonts, keep=False)
    content = {
        "title": spelled_out(title, fonts),
        "footer": spelled_out(footer, fonts),
        "fonts": [font.family for font in fonts],
        "right_to_left": RIGHT_TO_LEFT,
        "blocks": [*itertools.starmap(_for_typst, _drawn(printable))],
    }
    report("Setting the report’s pages", 1)
    folders = [*dict.fromkeys(str(font.path.parent) for font in fonts)]
    return typst.compile(
        asset("document.typ").encode(),
        font_paths=typst.Fonts(
            include_system_fonts=False, include_embedded_fonts=False, font_paths=folders
        ),
        sys_inputs={"content": json.dumps(content)},
    )
