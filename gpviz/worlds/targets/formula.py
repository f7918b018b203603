"""The target that the user types as a formula."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from gpviz.errors import SettingError
from gpviz.messages import shorten
from gpviz.numerics import enclosure
from gpviz.numerics.formula import FUNCTIONS
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.settings.parameters import Text
from gpviz.worlds.targets.base import WrittenTarget

# `check` runs in the server, which must not wait; `evaluate` runs in a worker.
_BOXES_AT_ONCE = 200
_BOXES_IN_ALL = 10_000
_check_bounded = lru_cache(maxsize=64)(enclosure.check_bounded)


@contextmanager
def naming_the_formula(formula: str) -> Iterator[None]:
    """Turn a `SettingError` from within the block into a sentence that quotes the formula."""
    try:
        yield
    except SettingError as error:
        raise SettingError(f"formula {shorten(formula)} is refused: {error}.", "formula") from None


class Formula(WrittenTarget):
    """A typed function, which is refused if it is found to be unbounded or undefined."""

    key, title, rank = "formula", "Your formula", 6
    terms = 20

    formula = Text(
        default="abs(x - 0.4) + sin(9*x)/4",
        label="Formula",
        doc=(
            "The true function, written in x, and in 2-D also in y. "
            f"You can use + - * / ^, pi, e and {', '.join(sorted(FUNCTIONS))}."
        ),
    )

    def text(self) -> str:
        return self.formula

    def check(self) -> None:
        with naming_the_formula(self.formula):
            _check_bounded(self.term(), self.dim, _BOXES_AT_ONCE)

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        with naming_the_formula(self.formula):
            _check_bounded(self.term(), self.dim, _BOXES_IN_ALL)
            return super().evaluate(x, tier)
