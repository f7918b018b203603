"""The joint predictive distribution of some rows: its covariance, and draws from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gpviz.errors import ComputationError
from gpviz.gp.clipped import Clipped
from gpviz.gp.components import Components, Random
from gpviz.gp.draws import correlate
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import Transform
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.numerics.tier import Floats
from gpviz.progress import step


@dataclass(frozen=True)
class Joint:
    """Each component of a forecast is jointly normal or Student t over the rows.

    Under another likelihood that holds for f, from which each row is then observed by itself.
    """

    forecaster: Forecaster
    forecast: Forecast
    noise: bool  # whether it is of new observations, or else of the function
    factor: float  # by which the distribution of a new observation has been widened

    @property
    def _wanted(self) -> Predictive:
        return self.forecast.new_y if self.noise else self.forecast.f

    def _components(self) -> Iterator[tuple[Components, Components, int]]:
        """Yield each component's part for f and for the wanted quantity, and its place there."""
        for of_f, wanted in zip(self.forecast.f.parts, self._wanted.parts, strict=True):
            yield from ((of_f, wanted, place) for place in range(len(wanted.centres)))

    def _matrix(self, number: int, f_sds: Floats, sds: Floats) -> Floats:
        """Return one component's covariance or scale matrix, given its roots on the diagonal."""
        f_sds = self.factor * f_sds if self.noise else f_sds
        matrix = self.forecaster.correlation(self.forecast.x, number) * np.outer(f_sds, f_sds)
        np.fill_diagonal(matrix, sds**2)
        return matrix

    def _moments(self) -> Iterator[tuple[float, Transform, Floats, Floats]]:
        """Yield the weight, transform, mean and covariance of normals that give its moments."""
        components, total = [*self._components()], np.zeros((len(self.forecast.x),) * 2)
        for number, (of_f, part, at) in enumerate(components):
            with step("Adding up the covariance", number, len(components)):
                matrix = self._matrix(number, of_f.sds[at], part.sds[at])
            centres, weights = part.origin + part.centres[at], part.weights[:, 0]
            transform = self._wanted.output_map(part)
            if not part.has_no_moments:
                yield weights[at], transform, centres, matrix
                continue
            total += weights[at] * (matrix + np.outer(centres - part.centre, centres - part.centre))
            if at == len(weights) - 1:
                yield weights.sum(), transform, part.centre, total / weights.sum()

    def covariance(self) -> Floats:
        """Return the covariance in the output's units, by the law of total covariance."""
        if isinstance(counts := self._wanted, Counts):
            gains = counts.first.gains[0]
            found = replace(self, noise=False).covariance() * np.outer(gains, gains)
            np.fill_diagonal(found, counts.std() ** 2)
            return found
        mean = self._wanted.mean()
        total = np.zeros((len(mean), len(mean)))
        for weight, transform, centres, matrix in self._moments():
            with np.errstate(over="ignore", invalid="ignore"):
                shifts = transform.mean(centres, np.sqrt(matrix.diagonal())) - mean
                total += weight * (transform.covariance(centres, matrix) + np.outer(shifts, shifts))
        if not np.isfinite(total).all():
            raise ComputationError(
                "The covariance is too large to represent, since some rows lie far from the data "
                "of a model on a log scale. Use predict_interval or sample_y there."
            )
        return total

    def draws(self, count: int, random: Random) -> Floats:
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
                # Other likelihoods add their noise as each row is observed.
                sds = part.scales[at] if type(part) is Components else self.factor * of_f.scales[at]
                deviations = correlate(
                    self._matrix(number, of_f.scales[at], sds), found[:, columns]
                )
                if np.isfinite(freedom := of_f.freedoms[at, 0]):
                    deviations *= np.sqrt(freedom / special.chdtri(freedom, for_scales[columns]))
                found[:, columns] = part.observed(at, deviations.T, random).T
        if isinstance(limited := self._wanted, Clipped):
            return found.T.clip(*limited.bounds.T).T
        return found
