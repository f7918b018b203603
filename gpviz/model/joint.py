"""The joint predictive distribution of some rows: its covariance, and draws from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.components import Components
from gpviz.gp.draws import correlate
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.numerics.tier import Floats
from gpviz.progress import step


@dataclass(frozen=True)
class Joint:
    """Each component of a forecast is jointly normal or Student t over the rows."""

    forecaster: Forecaster
    forecast: Forecast
    noise: bool  # whether it is of new observations, or else of the function
    factor: float  # by which the distribution of a new observation has been widened

    def _components(self) -> Iterator[tuple[Components, Components, int]]:
        """Yield each component's part for f and for the wanted quantity, and its place there."""
        f, new_y = self.forecast.f, self.forecast.new_y
        for of_f, wanted in zip(f.parts, (new_y if self.noise else f).parts, strict=True):
            yield from ((of_f, wanted, place) for place in range(len(wanted.centres)))

    def _matrix(self, number: int, f_sds: Floats, sds: Floats) -> Floats:
        """Return one component's covariance or scale matrix, given its roots on the diagonal."""
        f_sds = self.factor * f_sds if self.noise else f_sds
        matrix = self.forecaster.correlation(self.forecast.x, number) * np.outer(f_sds, f_sds)
        np.fill_diagonal(matrix, sds**2)
        return matrix

    def covariance(self) -> Floats:
        """Return the covariance in the output's units, by the law of total covariance."""
        components = [*self._components()]
        mean = (self.forecast.new_y if self.noise else self.forecast.f).mean()
        total = np.zeros((len(mean), len(mean)))
        for number, (of_f, part, at) in enumerate(components):
            with step("Adding up the covariance", number, len(components)):
                centres, sds = part.origin + part.centres[at], part.sds[at]
                own = part.transform.covariance(centres, self._matrix(number, of_f.sds[at], sds))
                shifts = part.transform.mean(centres, sds) - mean
                total += part.weights[at, 0] * (own + np.outer(shifts, shifts))
        return total

    def draws(self, count: int, random: np.random.Generator | np.random.RandomState) -> Floats:
        """Return a column for each draw, which comes from one component at all the rows."""
        components = [*self._components()]
        # Each draw takes its numbers in turn, so the first draws do not depend on their count.
        normals = random.standard_normal((count, 2 + len(self.forecast.x))).T
        (for_components, for_scales), found = special.ndtr(normals[:2]), normals[2:]
        below = np.cumsum([part.weights[at, 0] for _, part, at in components])
        chosen = np.searchsorted(below / below[-1], for_components)
        for number in np.unique(chosen).tolist():
            with step("Drawing", number, len(components)):
                (of_f, part, at), columns = components[number], chosen == number
                matrix = self._matrix(number, of_f.scales[at], part.scales[at])
                deviations = correlate(matrix, found[:, columns])
                if np.isfinite(freedom := part.freedoms[at, 0]):
                    deviations *= np.sqrt(freedom / special.chdtri(freedom, for_scales[columns]))
                found[:, columns] = part.outputs_at(part.centres[at] + deviations.T).T
        return found
