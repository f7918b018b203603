"""How a figure is to be set in a paper."""

import re
from dataclasses import dataclass

from gpviz.errors import SettingError
from gpviz.messages import shorten

USUAL_FONT_SIZE = 9.0
_WIDTHS = (2, 20)  # inches
_FONT_SIZES = (4, 24)  # points
_INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}


def _amount(value: object, units: dict[str, float]) -> float:
    """Read a number with one of these units, or without any. Return 0 for anything else."""
    match = re.fullmatch(rf"(\d*[.,]?\d+) *({'|'.join(units)})?", str(value).strip().lower())
    return float(match[1].replace(",", ".")) * units.get(match[2], 1.0) if match else 0.0


@dataclass(frozen=True)
class Paper:
    """A figure's width in inches, its font size in points, and whether its panels get letters."""

    width: float | None = None  # by default, it follows the number of panels
    font_size: float = USUAL_FONT_SIZE
    letters: bool = False

    @classmethod
    def of(cls, width: object = None, font_size: object = None, letters: bool = False) -> "Paper":
        """Check what a user gave, as numbers or as text, or raise a `SettingError`."""
        inches = None if width in (None, "") else _amount(width, _INCHES)
        if inches is not None and not _WIDTHS[0] <= inches <= _WIDTHS[1]:
            raise SettingError(
                f"The figure’s width must be from {_WIDTHS[0]} to {_WIDTHS[1]} inches, not "
                f"{shorten(width)}. Give inches, or name the unit, as in 85mm or 17cm.",
                "width",
            )
        points = USUAL_FONT_SIZE if font_size in (None, "") else _amount(font_size, {"pt": 1.0})
        if not _FONT_SIZES[0] <= points <= _FONT_SIZES[1]:
            raise SettingError(
                f"The font size must be from {_FONT_SIZES[0]} to {_FONT_SIZES[1]} points, not "
                f"{shorten(font_size)}.",
                "font_size",
            )
        return cls(inches, points, bool(letters))
