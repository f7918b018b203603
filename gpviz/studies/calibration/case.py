"""A model and one data set, and the ways of calibrating the one on the other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.estimators import Estimate, Quadrature, Search, nearest
from gpviz.studies.calibration.methods.field import Field
from gpviz.studies.calibration.methods.likelihood import Likelihood
from gpviz.studies.calibration.methods.pilot import piloted
from gpviz.studies.calibration.methods.posterior import Draws
from gpviz.studies.calibration.methods.sampling import Chain
from gpviz.studies.calibration.observations import Observations, measurements_of
from gpviz.studies.calibration.settings import WITH_A_LIKELIHOOD, CalibrationSettings
from gpviz.tables.table import quoted

_MOST_QUADRATURE_POINTS = 1024


@dataclass(frozen=True)
class Request:
    """The settings, and any data or model that a user brings in place of the example's own."""

    settings: CalibrationSettings
    observations: Observations | None = None
    model: ComputerModel | None = None

    def case(self, replicate: int | None = None, n: int | None = None) -> "Case":
        """Pair the model with the user's data, or else with the measured or the simulated ones.

        `replicate` and `n` replace the settings' own for a simulation. It raises `SettingError` if
        the data do not suit the model.
        """
        settings = self.settings
        example = self.settings.the_example
        seen = self.observations
        replicate = settings.replicate if replicate is None else replicate
        box = np.array(example.box, dtype=float)
        if seen is None and settings.measured:
            seen = measurements_of(settings.parts["example"])
            replicate = 0  # that setting is not in effect, so it must not seed the chains
        elif seen is None:
            example = example.with_values(n=n) if n else example
            random = generator(settings.seed, "replicates", replicate, example.n)
            x = example.design(random)
            y = example.truth(x) + example.noise_sd * random.standard_normal(len(x))
            seen = Observations(x, y, example.inputs, example.output, "")
        elif settings.example == "formula":
            box = _bounding_box(seen.x)
        elif len(seen.inputs) > 1:
            raise SettingError(
                f"Example {settings.example} has one input, not {len(seen.inputs)} "
                f"({', '.join(map(quoted, seen.inputs))}). Name it as x.",
                "x",
            )
        else:
            box = _bounding_box(np.vstack([box.T, seen.x]))
        model = self.model or example.model(seen.inputs if seen.source else ())
        if len(seen.y) <= model.free.sum() + 1:
            raise SettingError(f"{len(seen.y)} rows are too few for {len(model.names)} parameters.")
        truth = None if seen.source else example.truth
        return Case(settings, model, seen, box, truth, replicate)


def _bounding_box(x: Floats) -> Floats:
    """Return the lowest and highest value of each input, with shape (d, 2)."""
    return np.column_stack([x.min(axis=0), x.max(axis=0)])


@dataclass(frozen=True)
class Case:
    """One calibration problem: a model, its observations and, if they are simulated, the truth."""

    settings: CalibrationSettings
    stated_model: ComputerModel
    seen: Observations
    box: Floats  # over which the L2 norm is taken
    truth: Callable[[Floats], Floats] | None
    number: int  # of the replicate or fold, which seeds its chains

    @cached_property
    def field(self) -> Field:
        """The observations, with repeats at one input merged."""
        return Field.of(self.seen.x, self.seen.y)

    @cached_property
    def model(self) -> ComputerModel:
        """The model to fit.

        A user's own gets a pilot fit, while the paper's examples keep the paper's starts and steps.
        """
        return piloted(self.stated_model, self.field) if self.is_users_own else self.stated_model

    @property
    def is_users_own(self) -> bool:
        """Whether the model is a user's, and not one of the paper's examples."""
        return self.settings.example == "formula"

    @cached_property
    def quadrature(self) -> Quadrature:
        """The points and weights for the L2 norm over the box."""
        wanted = 2 * len(self.field) if len(self.box) == 1 else _MOST_QUADRATURE_POINTS
        least = self.settings.the_example.quadrature_points
        return Quadrature.over(self.box, max(least, min(wanted, _MOST_QUADRATURE_POINTS)))

    def without(self, rows: Bools, number: int) -> Self:
        """Return the case of the fold with this number, which leaves out the marked rows."""
        seen = replace(self.seen, x=self.seen.x[~rows], y=self.seen.y[~rows])
        box = self.box if self.settings.the_example.folds_keep_box else _bounding_box(self.seen.x)
        return replace(self, seen=seen, box=box, number=number)

    def estimate(self, method: str, **assumed: Any) -> Estimate:
        """Estimate θ by one of the `METHODS`. Keywords replace fields of its `Assumptions`."""
        settings = self.settings
        random = partial(generator, settings.seed, "starts")
        search = Search(self.field, self.model, settings.starts, random)
        assumptions = replace(settings.assumptions(method, len(self.field)), **assumed)
        if method == "l2":
            return search.l2(assumptions, self.quadrature)
        if method == "least_squares":
            return search.least_squares(assumptions)
        return search.maximum_likelihood(assumptions)

    def chain(self, method: str, place: int = 0) -> Chain:
        """Start a method's Markov chain.

        The chain at place 0 starts where the paper's does, and the others at random.
        """
        settings = self.settings
        random = generator(
            settings.seed, "chains", self.number, WITH_A_LIKELIHOOD.index(method), place
        )
        assumptions = settings.assumptions(method, len(self.field))
        length = settings.chain_length
        return Chain(
            self.field, self.model, assumptions, length, settings.steps, random, dispersed=place > 0
        )

    def draws(self, method: str, chains: list[Chain]) -> Draws:
        """Gather the draws that a method's chains have kept so far."""
        assumptions = self.settings.assumptions(method, len(self.field))
        return Draws(
            self.field, self.model, assumptions, np.array([chain.draws for chain in chains])
        )

    def l2_loss(self) -> Likelihood:
        """Return the model's L2 distance from the truth, in the form of a likelihood to maximise.

        Where nobody knows the truth, a GP regression stands in for it.
        """
        x = self.quadrature.x
        target = self.truth(x) if self.truth else self.estimate("l2").moments(x)[0]
        return self.quadrature.distance_to(target, self.model)

    def l2_minimizer(self) -> Floats | None:
        """Return the θ that brings the model nearest to the truth, or None if that is unknown."""
        return nearest(self.l2_loss()).theta if self.truth else None
