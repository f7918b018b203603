"""The parts of the banner that says whether a band holds."""

from gpviz.figures.markup import aside
from gpviz.numerics.ladder import Precision

NO_RESULT_YET = {
    "verdict": "<div><b>…</b></div>",
    "summary": "There is no result yet.",
    "theory": "",
    "notes": "",
}
_MEANINGS = {
    "overconfident": "The band is too narrow.",
    "honest": "The band matches the errors.",
    "underconfident": "The band is needlessly wide.",
}


def badge(look: str, word: str, meaning: str) -> str:
    """Make the banner's large word, in the colour of the verdict `look`, over its meaning."""
    return f'<div class="{look}"><b>{word}</b>{meaning}</div>'


def verdict_badge(verdict: str, covers_enough: bool) -> str:
    """Make the badge of a verdict. A band can cover enough and still be overconfident."""
    local = verdict == "overconfident" and covers_enough
    return badge(verdict, verdict, "It misses badly in places." if local else _MEANINGS[verdict])


def precision_note(precision: Precision) -> str:
    """Say which arithmetic a result was computed in."""
    tier = f"Arb, {precision.bits} bits" if precision.name == "arb" else precision.name
    why = "This is the fastest arithmetic that gives six correct digits without adding a jitter."
    return aside("precision", f'<span title="{why}">Computed in <b>{tier}</b></span>')
