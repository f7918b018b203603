"""A lesson's Markdown as safe HTML, with its formulas as MathML, which needs no network."""

import base64
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from gpviz.shell.lessons.lesson import Claim, LessonError, Passage

_CLAIM = "result:"
_ONLY = "only:"
_BEFORE_PUNCTUATION = re.compile(r'<span class="math inline">(?:(?!</span>).)*</span>[.,:;?]')
_ON_ONE_LINE = r'<span style="white-space:nowrap">\g<0></span>'
_MOST_IMAGE_BYTES = 10**6
_IMAGES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml"}
_MATHML = {
    *("math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mstyle", "mpadded", "mphantom"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mfrac", "msqrt", "mroot"),
    *("mtable", "mtr", "mtd"),
}
_MATHML_ATTRIBUTES = {
    *("display", "displaystyle", "scriptlevel", "mathvariant", "stretchy", "fence", "form"),
    *("accent", "width", "minsize", "maxsize", "linethickness", "columnalign", "lspace", "rspace"),
}


def _formula(tex: str, options: dict[str, Any]) -> str:
    """Convert TeX to sanitised MathML, or raise a `ValueError` that says what is wrong."""
    try:
        if tex.replace(r"\{", "").count("{") != tex.replace(r"\}", "").count("}"):
            raise SyntaxError
        known = tex.replace("{aligned}", "{align*}")
        mathml = convert(known, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter's errors have no common base
        raise ValueError(f"The formula {tex.strip()[:40]} cannot be read.") from None
    if unknown := re.search(r">(\\[A-Za-z]+)<", mathml):
        raise ValueError(f"A formula has the unknown command {unknown[1]}.")
    if "<mi>&</mi>" in mathml or 'linebreak="newline"' in mathml:  # it would show as one line
        raise ValueError(f"The formula {tex.strip()[:40]} needs aligned, cases or a matrix.")
    return nh3.clean(mathml, tags=_MATHML, attributes={"*": _MATHML_ATTRIBUTES})


MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
MARKDOWN.use(
    dollarmath_plugin, allow_space=False, allow_labels=False, double_inline=True, renderer=_formula
)


def file_within(folder: Path, name: str) -> Path | None:
    """Return the path of a named file, or None unless it exists and is within the folder."""
    with suppress(OSError, ValueError):
        path = (folder / name).resolve()
        if path.is_relative_to(folder.resolve()) and path.is_file():
            return path
    return None


def _embedded(name: str, folder: Path) -> str:
    """Return an image from the lesson's folder as a data URL."""
    path = file_within(folder, unquote(name))
    if not (path and path.suffix.lower() in _IMAGES):
        raise ValueError(
            f"The image {name[:60]} must be a PNG, JPEG or SVG in the lesson’s folder."
        )
    if path.stat().st_size > _MOST_IMAGE_BYTES:
        raise ValueError(f"The image {name} is larger than 1 MB, which is the limit.")
    content = base64.b64encode(path.read_bytes()).decode()
    return f"data:image/{_IMAGES[path.suffix.lower()]};base64,{content}"


def _prepare(block: Token, folder: Path) -> list[Claim]:
    """Change a block's tokens in place for showing, and return the claims among them.

    Claims turn from links to bold text, images are embedded, words that are only for one medium are
    marked, and other links open in a new tab.
    """
    claims = []
    inline = block.children or ()
    breaks = 0
    for place, token in enumerate(inline):
        breaks += token.content.count("\n") + (token.type in ("softbreak", "hardbreak"))
        if token.type == "image":
            token.attrs["src"] = _embedded(str(token.attrs["src"]), folder)
        elif token.type == "link_open" and str(token.attrs["href"]).startswith(_CLAIM):
            key, _, query = str(token.attrs.pop("href")).removeprefix(_CLAIM).partition("?")
            end = next(other for other in inline[place:] if other.type == "link_close")
            changes = dict(parse_qsl(query, keep_blank_values=True))
            claims.append(
                Claim(inline[place + 1].content, key, changes, first_line(block) + breaks)
            )
            token.tag = end.tag = "b"
        elif token.type == "link_open" and str(token.attrs["href"]).startswith(_ONLY):
            medium = str(token.attrs.pop("href")).removeprefix(_ONLY)
            if medium not in ("live", "site"):
                raise ValueError(f"The link only:{medium[:40]} must be only:live or only:site.")
            end = next(other for other in inline[place:] if other.type == "link_close")
            token.tag = end.tag = f"only-{medium}"
        elif token.type == "link_open":
            token.attrs |= {"target": "_blank", "rel": "noopener"}
    return claims


def first_line(token: Token) -> int:
    """Return the line, counted from 1, on which a block of Markdown starts."""
    assert token.map
    return token.map[0] + 1


def _line_of(error: ValueError, token: Token) -> int:
    """Return the first line of a paragraph that has the part which the error's message quotes."""
    words = (word.rstrip(".") for word in str(error).split() if not word.rstrip(".").isalpha())
    quoted = next(words, "")
    lines = token.content.split("\n")
    return first_line(token) + next((i for i, line in enumerate(lines) if quoted in line), 0)


def passage_of(tokens: Sequence[Token], path: Path) -> Passage:
    """Render parsed Markdown from the lesson at `path`.

    It raises `LessonError` at the line of a bad formula or image.
    """
    claims = []
    for token in tokens:
        try:
            claims += _prepare(token, path.parent)
            # Each block is tried alone, so that a bad formula can be traced to its line.
            MARKDOWN.renderer.render([token], MARKDOWN.options, {})
        except ValueError as error:
            raise LessonError(path, _line_of(error, token), str(error)) from None
    html = MARKDOWN.renderer.render(tokens, MARKDOWN.options, {})
    return Passage(_BEFORE_PUNCTUATION.sub(_ON_ONE_LINE, html), tuple(claims))
