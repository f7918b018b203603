"""A report for a reader: headings, text, tables and plots, as one HTML file or as a PDF."""

import base64
import html
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gpviz.assets import asset
from gpviz.figures.markup import Cell
from gpviz.figures.snapshot import Plot

_PDF_DPI = 170
_MARGIN = 50  # points
_SHORT_CELL = 14  # characters, which a column of a PDF's table always has room for
_LONG_CELL = 60
_LONGEST_TEXT = 1500  # of a cell, since a row cannot go on over a page's end


@dataclass(frozen=True)
class Heading:
    """The title of a section."""

    text: str


@dataclass(frozen=True)
class Grid:
    """A table, whose first row is its header."""

    rows: Sequence[Sequence[Cell]]

    @property
    def texts(self) -> list[list[str]]:
        """Each cell as it is shown."""
        return [[cell if isinstance(cell, str) else cell.text for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Picture:
    """One plot, or two side by side."""

    plots: Sequence[Plot]

    def file(self, kind: str) -> bytes:
        """Draw it as "svg" or "png"."""
        from gpviz.figures.export.images import image_of  # Matplotlib is slow to load

        return image_of(self.plots, kind, _PDF_DPI)


Block = Heading | Grid | Picture | str  # a text is a paragraph, in which nothing is markup


def _as_html(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{html.escape(text)}</h2>"
        case Grid():
            rows = (
                "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in row)
                for place, row in enumerate(block.texts)
                for tag in ["td" if place else "th"]
            )
            return (
                f"<div class=wide><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table></div>"
            )
        case Picture(plots):
            data = base64.b64encode(block.file("svg")).decode()
            about = html.escape(". ".join(plot.frame.title for plot in plots))
            return f'<img alt="{about}" src="data:image/svg+xml;base64,{data}">'
    return f"<p>{html.escape(block)}</p>"


def document_as_html(title: str, blocks: Sequence[Block]) -> bytes:
    """Return one file with no script, which needs no network."""
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{asset('document.css')}</style>"
        f"<h1>{html.escape(title)}</h1>\n" + "\n".join(map(_as_html, blocks))
    ).encode()


def document_as_pdf(title: str, blocks: Sequence[Block]) -> bytes:
    """Return A4 pages, set in the font that comes with Matplotlib."""
    import matplotlib
    from reportlab import platypus
    from reportlab.lib.pagesizes import A4
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    for font in ("DejaVuSans", "DejaVuSans-Bold"):
        registerFont(TTFont(font, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf")))
    width = A4[0] - 2 * _MARGIN - 12  # a frame has a padding of its own

    def text(words: str, size: float, is_bold: bool = False, **look: object) -> object:
        font = "DejaVuSans-Bold" if is_bold else "DejaVuSans"
        style = ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, **look)
        return platypus.Paragraph(html.escape(words), style)

    def flowable(block: Block) -> object:
        match block:
            case Heading(words):
                return text(words, 12.5, True, spaceBefore=14, spaceAfter=5, keepWithNext=True)
            case Grid():
                longest = [max(map(len, column)) for column in zip(*block.texts, strict=True)]
                shares = [min(max(length, _SHORT_CELL), _LONG_CELL) for length in longest]
                rows = [
                    [text(one[:_LONGEST_TEXT], 7.5, not at) for one in row]
                    for at, row in enumerate(block.texts)
                ]
                rules = [
                    ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#b0b0b0"),
                    ("VALIGN", (0, 0), (-1, -1), "TOP"),
                ]
                widths = [width * share / sum(shares) for share in shares]
                return platypus.Table(rows, widths, style=rules, repeatRows=1, spaceAfter=8)
            case Picture(plots):
                room = width if len(plots) > 1 else 0.7 * width
                return platypus.Image(io.BytesIO(block.file("png")), room, room, "proportional")
        return text(block, 9, spaceAfter=6)

    out = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    pages = platypus.SimpleDocTemplate(
        out, pagesize=A4, title=title, author="", invariant=True, **margins
    )
    pages.build([text(title, 17, True, spaceAfter=8), *map(flowable, blocks)])
    return out.getvalue()
