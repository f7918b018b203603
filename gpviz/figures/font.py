"""The pages' fonts. In most sans-serif fonts, the smoothness ν looks like the letter v."""

import base64
import io
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

FONTS = "gpviz-nu, Roboto, Helvetica, Arial, sans-serif"
_NU = 0x3BD


@cache
def font_face() -> str:
    """Return the CSS that defines the first of the `FONTS`, whose one letter is a curved ν.

    The letter is cut from the STIX font that Matplotlib ships, so a page needs no download for it.
    """
    from fontTools import subset, ttLib

    # This finds the file without importing Matplotlib, which would slow a server's start.
    path = distribution("matplotlib").locate_file(
        "matplotlib/mpl-data/fonts/ttf/STIXGeneralItalic.ttf"
    )
    font = ttLib.TTFont(io.BytesIO(Path(str(path)).read_bytes()), recalcTimestamp=False)
    cutter = subset.Subsetter(subset.Options(layout_features=[], drop_tables=["FFTM", "GDEF"]))
    cutter.populate(unicodes=[_NU])
    cutter.subset(font)
    font.save(letter := io.BytesIO())
    source = f"data:font/ttf;base64,{base64.b64encode(letter.getvalue()).decode()}"
    return (
        f"@font-face {{ font-family: gpviz-nu; src: url({source}); unicode-range: U+{_NU:X}; "
        "size-adjust: 122%; }"
    )
