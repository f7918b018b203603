"""One look for one meaning, on every page.

The colours are from Okabe and Ito's and Paul Tol's sets for colour-blind readers. Things that share
a plot also differ in their dash or marker.
"""

from dataclasses import dataclass

from bokeh.palettes import Blues256, Greys256, Oranges256, Purples256, Viridis256

_METHOD_COLOURS = (
    ("#9c1f55", "#f07aa5"),
    ("#b88a00", "#ecd566"),
    ("#4b3aa8", "#a99cf7"),
    ("#117733", "#66cc88"),
    ("#1f8f9e", "#7fdbe6"),
    ("#7a4a1e", "#d9a877"),
    ("#8b5fbf", "#d7b8ff"),
    ("#56677a", "#a9b8c9"),
)
_COLOURS = {  # in the light and the dark theme
    "truth": ("#1a1a1a", "#f2f2f2"),
    "model": ("#0072b2", "#56b4e9"),
    "ml": ("#008a64", "#2fc79b"),
    "cv": ("#aa4499", "#e08fd0"),
    "miss": ("#d55e00", "#ff8a3d"),
    "theory": ("#6b6b6b", "#b0b0b0"),
    "jitter": ("#b88400", "#f0d042"),
    "ghost": ("#8a93a0", "#8a93a0"),
    "constant": ("#332288", "#a9a0f0"),
    "norm": ("#997700", "#ddcc77"),
    "bias": ("#882255", "#ee99aa"),
    "variance": ("#2a8f85", "#6fd0c4"),
    "worst": ("#5b3fa8", "#c3b0f5"),
    "rival": ("#9c1f55", "#f07aa5"),
    "you": ("#4b3aa8", "#a99cf7"),
    "ink": ("#1a1a1a", "#5f5f5f"),  # on a heat map's pale cells
    # Methods that are compared on one plot.
    **{f"method{i}": pair for i, pair in enumerate(_METHOD_COLOURS)},
    # The steps of a setting, from low to high.
    **{f"step{i}": (Viridis256[30 * i], Viridis256[80 + 25 * i]) for i in range(8)},
}


@dataclass(frozen=True)
class Style:
    """A style is how one kind of thing is drawn. `meaning` picks its colour; sizes are pixels."""

    meaning: str
    width: float = 2.2
    dash: tuple[int, ...] = ()
    alpha: float = 1.0
    marker: str = "circle"
    size: float = 8
    hatched: bool = False

    def colour(self, dark: bool) -> str:
        """Return the colour for the dark or the light theme."""
        on_light, on_dark = _COLOURS[self.meaning]
        return on_dark if dark else on_light


TRUTH = Style("truth", width=2)
DATA = Style("truth")
MEAN = Style("model", dash=(7, 3))
MODEL = Style("model")
BAND = Style("model", alpha=0.25)
PATH = Style("model", width=1.1, alpha=0.9)
MISS = Style("miss", width=3.2, marker="diamond", size=12)
MISSED_STRETCH = Style("miss", alpha=0.13)
THRESHOLD = Style("miss", width=1.5, dash=(6, 4))
ML = Style("ml", size=10)
PLUG_IN = Style("ml", width=1.5, dash=(3, 2))
CV = Style("cv", dash=(7, 3), marker="square", size=9)
TRUE_ERROR = Style("truth", width=2, dash=(2, 3), marker="triangle", size=11)
THEORY = Style("theory", width=1.8, dash=(9, 4, 2, 4))
FITTED = Style("theory", width=6, alpha=0.3)
CURRENT = Style("model", width=1.5, alpha=0.8)
JITTER = Style("jitter", width=1.8, dash=(3, 2))
GHOST = Style("ghost", width=2, alpha=0.75)
GHOST_BAND = Style("ghost", alpha=0.25)
GAP = Style("ghost", alpha=0.45, hatched=True)
NO_DATA = Style("ghost", alpha=0.16)
NO_DATA_ON_A_MAP = Style("ghost", alpha=0.4)
RIBBON = Style("model", alpha=0.14)
WIDTH = Style("model", dash=(7, 3))
BIAS = Style("bias", width=1.8, dash=(6, 3))
VARIANCE = Style("variance", width=1.8, dash=(2, 2))
WORST_CASE = Style("worst", width=2.6, dash=(12, 2))
RULES = {
    "ml": ML,
    "constant": Style("constant", marker="square"),
    "norm": Style("norm", marker="triangle"),
}
TEST = Style("cv", marker="square", alpha=0.7, size=6)
SELECTED = Style("jitter", size=15, alpha=0.7)
RIVAL = Style("rival", dash=(7, 3), marker="square", size=9)
YOU = Style("you", dash=(2, 2), marker="triangle", size=11)
SUMMIT = Style("truth", marker="triangle", size=13)
INK = Style("ink", width=2.4)
_DASHES = ((), (6, 2), (2, 2), (8, 2, 2, 2))
STEPS = [Style(f"step{i}", width=1.5, dash=_DASHES[i % 4]) for i in range(8)]
_MARKERS = ("circle", "square", "triangle", "diamond")
METHODS = [
    Style(f"method{i}", 2, _DASHES[(i + i // 4) % 4], marker=_MARKERS[(i + i // 4) % 4])
    for i in range(8)
]

FIT = Style("bias", dash=(7, 3))
COMPLEXITY = Style("constant", dash=(2, 2))
PEAK = Style("ml", marker="triangle", size=18)
IN_USE = Style("ink", size=7)
FAINT_PATH = Style("model", width=0.9, alpha=0.4)
SUPPOSED = Style("cv", marker="square", size=11)
CONDITIONAL = Style("cv", width=2, dash=(3, 2))
CONDITIONAL_INTERVAL = Style("cv", width=5)
GUIDE = Style("theory", width=1.2, dash=(2, 3))

# Twelve steps from the highest down, so that their edges are contours.
HEIGHT_PALETTE = tuple(Blues256[110 + 13 * (place // 16)] for place in range(192))
# The darkest is for the fullest cell. The steps are closest at the light end, for the few strays.
DENSITY_PALETTE = tuple(Greys256[round(175 - 105 * (place / 255) ** 0.4)] for place in range(256))
VALUE_PALETTE = Viridis256
PROBABILITY_PALETTE = Purples256[235:20:-1]
SD_PALETTE = Blues256[230::-1]
# White for no covariance, for a range that is symmetric about 0.
COVARIANCE_PALETTE = (*Oranges256[20::2], *Blues256[:19:-2])
# Greys within the band and oranges beyond it, for a range from 0 to twice the threshold.
SCORE_PALETTE = (*Greys256[250:186:-1], *Oranges256[150:22:-2])


def about_zero(low: float, high: float) -> tuple[str, ...]:
    """Return blues from `low` up to 0 and oranges on to `high`, all pale enough to write on."""
    values = [low + (high - low) * (i + 0.5) / 128 for i in range(128)]
    return tuple(
        Blues256[250 - round(130 * v / low)] if v < 0 else Oranges256[250 - round(150 * v / high)]
        for v in values
    )
