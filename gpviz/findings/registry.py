"""The kinds of finding and the checks. Each file of this package registers its own."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Generic, TypeVar

from gpviz.findings.finding import Finding
from gpviz.gp.latent.fitting import as_normal
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import Evidence
from gpviz.model.latent import LatentForecaster
from gpviz.model.latent_selection import working_dataset
from gpviz.model.selection import Selection
from gpviz.model.spec import Analysis

C = TypeVar("C")
OURS = "gpviz"  # in the place of a library's name


@dataclass(frozen=True)
class Kind:
    """What goes with every finding of one kind."""

    # By the model's library, with "" for any other. What stands in square brackets is left out if
    # the output is already transformed.
    advice: Mapping[str, str]
    after_a_transform: str = ""  # advice that then replaces all the rest
    symptoms: tuple[str, ...] = ()  # the kinds that only follow from this one, and are dropped
    is_uneven: bool = False  # whether the verdict must then check each part of the rows


@dataclass(frozen=True)
class Case:
    """A fit of gpviz's own model, as a check sees it."""

    analysis: Analysis
    dataset: Dataset
    selection: Selection
    evidence: Evidence

    @property
    def gp(self) -> GP:
        """The model that was chosen."""
        return self.selection.chosen.gp


@dataclass(frozen=True)
class LatentCase:
    """A fit whose likelihood is not the plain normal one, with its estimates plugged in."""

    analysis: Analysis
    dataset: Dataset
    model: LatentForecaster

    @cached_property
    def working(self) -> Dataset:
        """The pseudo-observations, to which the checks of a kernel apply as they are."""
        return working_dataset(self.dataset, self.model.propagated)

    @property
    def working_gp(self) -> GP:
        """The normal model of those."""
        return as_normal(self.model.model)


@dataclass(frozen=True)
class Check(Generic[C]):
    """A test that yields findings. A report lists those of a lower `rank` first."""

    run: Callable[[C], Iterable[Finding]]
    rank: int
    needs_random_errors: bool = False  # which a smooth function without noise does not have


KINDS: dict[str, Kind] = {}
CHECKS: list[Check[Case]] = []
LATENT_CHECKS: list[Check[LatentCase]] = []


@cache
def _load_every_file() -> None:
    for found in pkgutil.iter_modules(importlib.import_module("gpviz.findings").__path__):
        importlib.import_module(f"gpviz.findings.{found.name}")


def kind_named(name: str) -> Kind:
    """Return a kind of finding."""
    _load_every_file()
    return KINDS[name]


def checks() -> list[Check[Case]]:
    """Return every check of a model with normal noise, in the order of their ranks."""
    _load_every_file()
    return sorted(CHECKS, key=lambda check: check.rank)


def latent_checks() -> list[Check[LatentCase]]:
    """Do the same for a model with another likelihood."""
    _load_every_file()
    return sorted(LATENT_CHECKS, key=lambda check: check.rank)
