"""Numbers as they are written on a page."""

import math
import re

LONGEST_LABEL = 60  # characters of an axis label

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_scripts(text: str, lowered: str, raised: str) -> str:
    """Set the subscript of σ_ML and the power in n^2 with the templates `lowered` and `raised`.

    >>> with_scripts("σ_ML grows like n^-0.5", "[%s]", "{%s}")
    'σ[ML] grows like n{−0.5}'
    """
    return re.sub(
        r"(?:(?<=like n)|(?<=log n\))|(?<== B)|(?<=/ℓ))\^(?:(-?[\d.]*\d)|\(([a-zν\d ./−+½-]*)\))",
        lambda m: raised % (m[1] or m[2]).replace("-", "−"),
        re.sub(r"(σ²?)_(ML|CV)", lambda m: m[1] + lowered % m[2], text),
    )


def number(value: float, digits: int = 3) -> str:
    """Write a number to `digits` significant digits, with a power of ten if it is far from 1.

    >>> number(12.33046), number(4719.75), number(-2.5e-7), number(1e-10)
    ('12.3', '4720', '−2.5×10⁻⁷', '10⁻¹⁰')
    """
    if not math.isfinite(value):
        return "out of range" if math.isnan(value) else "∞"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e5:
        return f"{rounded + 0.0:.10g}".replace("-", "−")
    mantissa, exponent = f"{rounded:.{digits}e}".split("e")
    factor = f"{float(mantissa):.10g}×".replace("-", "−")
    return f"{'' if factor == '1×' else factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def in_full(value: float) -> str:
    """Write a large number with all its digits, and any other as `number` does.

    >>> in_full(331500.0), in_full(-2e4), in_full(6.85)
    ('331,500', '−20,000', '6.85')
    """
    return f"{value:,.12g}".replace("-", "−") if 1e4 <= abs(value) < 1e9 else number(value, 10)


def slope(value: float | None) -> str:
    """Write a slope with two decimals, or an ellipsis if there is none yet.

    >>> slope(-0.4837), slope(2.0), slope(None)
    ('−0.48', '2.00', '…')
    """
    if value is None or math.isnan(value):
        return "…"
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


def percent(share: float) -> str:
    """Write a share as a percentage that is never rounded up to all, or down to none.

    >>> percent(0.43), percent(0.9996), percent(1 - 1e-9), percent(1.0)
    ('43%', '99.96%', 'over 99.999%', '100%')
    """
    texts = (f"{100 * share:.{decimals}f}" for decimals in range(1, 4))
    if text := next((text for text in texts if share in (0, 1) or 0 < float(text) < 100), None):
        return f"{float(text):g}%"
    return "over 99.999%" if share > 0.5 else "under 0.001%"
