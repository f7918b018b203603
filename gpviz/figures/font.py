"""The fonts of the pages, and those in which plots and reports print the names of any script."""

import base64
import io
import re
import unicodedata
from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

FONTS = "gpviz-nu, Roboto, Helvetica, Arial, sans-serif"
# Hebrew and Arabic. DejaVu has only some of their letters, and two fonts cannot join within a word.
RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_NU = 0x3BD
_ONE_SCRIPT = 1400  # characters at most, in the font for one
_JOINERS = {0x200C, 0x200D}
_SELECTORS = range(0xFE00, 0xFE10), range(0xE0100, 0xE01F0)  # of a character's variants


@dataclass(frozen=True)
class Font:
    """A font file, with the code points for which it has a glyph."""

    path: Path
    family: str
    codes: frozenset[int]


@cache
def font_at(path: Path) -> Font:
    """Read a font's name and its characters."""
    from fontTools import ttLib

    with ttLib.TTFont(path, lazy=True, fontNumber=0) as font:
        return Font(path, font["name"].getBestFamilyName(), frozenset(font.getBestCmap() or ()))


def _of_matplotlib(name: str) -> Path:
    """Find a font without importing Matplotlib, which would slow a server's start."""
    path = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{name}.ttf")
    return Path(str(path))


def text_font() -> Font:
    """Return the font of plots and reports, which has Latin, Greek, Cyrillic and mathematics."""
    return font_at(_of_matplotlib("DejaVuSans"))


@cache
def _fallback_paths() -> list[Path]:
    """List the Noto fonts, with those that serve one script before the general ones."""
    scripts, cjk = (Path(str(files(one))) for one in ("manimgx_fonts", "noto_cjk_sans_jp_regular"))
    last = [*cjk.glob("*.otf"), *scripts.glob("NotoSans[[]*"), *scripts.glob("NotoEmoji*")]
    return [*sorted(scripts.glob("NotoSans[A-Z]*")), *last]


def _has_a_shape(character: str) -> bool:
    """Say whether a character is drawn, unlike a line break or a mark that steers the shaping."""
    is_a_selector = any(ord(character) in codes for codes in _SELECTORS)
    return not (character == "\n" or is_a_selector or unicodedata.category(character) == "Cf")


def _lacking(text: str) -> set[int]:
    """Return the code points of a text for which the `text_font` will not do."""
    codes = {ord(one) for one in set(text) if _has_a_shape(one)} - text_font().codes
    return codes | {*map(ord, re.findall(f"[{RIGHT_TO_LEFT}]", text))}


def fallback_fonts(text: str) -> list[Font]:
    """Return the fonts that a text needs beside the `text_font`."""
    lacking, found = _lacking(text), []
    for path in _fallback_paths() if lacking else ():
        if lacking and lacking & (font := font_at(path)).codes:
            found.append(font)
            lacking -= font.codes
    return found


def spelled_out(text: str, fonts: Iterable[Font], keep: bool = False) -> str:
    """Write each character that none of the fonts has as its code point, and not as an empty box.

    With `keep` the code follows the character, for a browser that may have a font for it.

    >>> spelled_out("σ in 𓀀", [text_font()])
    'σ in [U+13000]'
    """
    known: list[Container[int]] = [font.codes for font in fonts]
    lost = {one for one in set(text) if not any(ord(one) in codes for codes in known)}
    codes = {ord(one): f"{one * keep}[U+{ord(one):04X}]" for one in lost if _has_a_shape(one)}
    return text.translate(codes)


def _cut_from(path: Path, codes: Collection[int], **options: object) -> str:
    """Return a data URL of the part of a font that has these characters."""
    from fontTools import subset, ttLib

    font = ttLib.TTFont(io.BytesIO(path.read_bytes()), recalcTimestamp=False)
    cutter = subset.Subsetter(subset.Options(**options))
    cutter.populate(unicodes=codes)
    cutter.subset(font)
    font.save(part := io.BytesIO())
    return f"data:font/ttf;base64,{base64.b64encode(part.getvalue()).decode()}"


@cache
def font_face() -> str:
    """Return the CSS that defines the first of the `FONTS`, whose one letter is a curved ν.

    In most sans-serif fonts, the smoothness ν looks like the letter v. This one is cut from the
    STIX font that Matplotlib ships, so a page needs no download for it.
    """
    path = _of_matplotlib("STIXGeneralItalic")
    source = _cut_from(path, [_NU], layout_features=[], drop_tables=["FFTM", "GDEF"])
    return (
        f"@font-face {{ font-family: gpviz-nu; src: url({source}); unicode-range: U+{_NU:X}; "
        "size-adjust: 122%; }"
    )


def fallback_faces(text: str) -> str:
    """Return the CSS that defines gpviz-names, a font with the letters that a reader may lack."""
    # Shaping may take a letter apart, as it does the Thai ำ, so its parts are needed too.
    faces, wanted = [], _lacking(text + unicodedata.normalize("NFKD", text)) | _JOINERS
    for font in reversed(fallback_fonts(text)):  # a browser tries the last face first
        codes = sorted(wanted & font.codes)
        # Within one script, shaping may call on any glyph, so only a large font is cut down.
        source = _cut_from(font.path, codes if len(font.codes) > _ONE_SCRIPT else font.codes)
        faces.append(
            f"@font-face {{ font-family: gpviz-names; src: url({source}); "
            f"unicode-range: {','.join(f'U+{code:X}' for code in codes)}; }}"
        )
    return "\n".join(faces)
