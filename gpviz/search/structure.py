"""A model in the making: a sum of terms that each have a meaning, and the moves that change it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from gpviz.gp.criteria import likelihood
from gpviz.gp.fit import fit, log_likelihood_of
from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.noise import KNOTS, Noise, Nugget, VaryingNoise
from gpviz.gp.opening import LENGTH_SCALE_BOUNDS, mean_variance
from gpviz.gp.process import GP
from gpviz.gp.solvers.lags import terms_of
from gpviz.gp.trend import CONSTANT, Trend
from gpviz.gp.warping import Warped, likelihood_with_mild_bends
from gpviz.kernels.base import Kernel
from gpviz.kernels.brownian import Brownian
from gpviz.kernels.combined import OnInputs, Product, Scaled, Sum
from gpviz.kernels.cycle import Cycle
from gpviz.kernels.matern import Matern
from gpviz.kernels.on_map import maps_in
from gpviz.kernels.parameters import Free, Range
from gpviz.model.dataset import Dataset
from gpviz.model.initial import linear_trend
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.optimizer import Stopping

Role = Literal["main", "offset", "walk", "bends", "cycle", "alone", "detail"]
# σ² multiplies all terms. The upper bound ties the noise's floor to the largest of them, which
# keeps every trial of a climb within float64.
_WEIGHTS = (1e-9, 3.0)
_NEGLIGIBLE = 0.05  # a term's variance over the noise's, times the number of rows
_LENGTH_OF_BENDS = 3  # ranges. So long a Matérn 3/2 acts as a trend whose slope wanders
_LIFE_OF_A_CYCLE = 2  # ranges, at first
_SOME_NOISE = 0.05  # of the variance of a row, given the others
_MOST_TRIALS = 50
_SLIGHT_GAIN = 0.01  # in log likelihood, at which a climb ends


@dataclass(frozen=True)
class Term:
    """One weighted term of a kernel. Most roles are about the one input at `place`."""

    role: Role
    kernel: Scaled
    place: int = 0

    @property
    def period(self) -> float:
        """That of a cycle."""
        cycle = next(self.kernel.leaves())
        assert isinstance(cycle, Cycle)
        return float(cycle.period)


def _times(value: float, factor: float) -> float:
    """Multiply a value. A free one stays within its range."""
    if not isinstance(value, Free):
        return value * factor
    within = value.range
    return value.at(float(np.clip(value * factor / within.unit, within.low, within.high)))


def _stretched(term: Scaled, on_variance: float, on_lengths: float) -> Scaled:
    def changed(value: float) -> float:
        is_a_length = isinstance(value, Free) and value.range.role == "length"
        return _times(value, on_lengths) if is_a_length else value

    return Scaled(_times(term.weight, on_variance), term.kernel.map(changed))


def _weighted_terms(kernel: Kernel) -> list[Scaled]:
    return [one if isinstance(one, Scaled) else Scaled(1.0, one) for one in terms_of(kernel)]


def bic_penalty(gp: GP, dataset: Dataset) -> float:
    """Return what Schwarz's criterion takes off a log likelihood for a model's free values."""
    return (len(gp.free()) + gp.trend.size) * math.log(len(dataset.sites)) / 2


def noise_on(dataset: Dataset, noise: Noise) -> Noise:
    """Restate a noise that is known in a dataset's standard units. Any other is a mere share."""
    if dataset.noise_sds is None or not isinstance(noise, Nugget):
        return noise
    return replace(noise, sd=dataset.typical_noise_sd / dataset.output.span)


@dataclass(frozen=True)
class KernelStructure:
    """A GP whose values are all free, with the dataset that it is being fitted to, unwarped."""

    dataset: Dataset
    terms: tuple[Term, ...]
    noise: Noise
    trend: Trend = CONSTANT
    bends: tuple[float, ...] = ()
    log_likelihood: float = -math.inf  # of the output as it was written, once it is fitted
    latent: Latent | None = None  # if the dataset holds the pseudo-observations of a likelihood

    @classmethod
    def of(cls, dataset: Dataset, gp: GP) -> Self:
        """Take a model that has one main kernel, and whatever the categories add to it."""
        first, *offsets = _weighted_terms(gp.kernel)
        main = Scaled(Free(first.weight, Range(*_WEIGHTS)), first.kernel)
        terms = (Term("main", main), *(Term("offset", one) for one in offsets))
        return cls(dataset, terms, gp.noise, gp.trend).on(dataset)

    @property
    def kernel(self) -> Kernel:
        """The sum of the terms, without any warp."""
        return Sum.of(term.kernel for term in self.terms)

    @property
    def gp(self) -> GP:
        """The model that the search moves."""
        kernel = self.kernel
        if self.bends:
            ranges = np.array([[one.origin, one.length] for one in self.dataset.inputs])
            kernel = Warped(kernel, self.bends, ranges.T)
        return GP(kernel, self.noise, self.trend)

    @property
    def information(self) -> float:
        """The log likelihood less the price that Schwarz's criterion puts on the estimates."""
        return self.log_likelihood - bic_penalty(self.gp, self.dataset)

    @property
    def smoothness(self) -> float:
        """The main term's ν."""
        return next(self.terms[0].kernel.leaves()).smoothness or math.inf

    def having(self, role: Role) -> list[Term]:
        """List the terms in one role."""
        return [term for term in self.terms if term.role == role]

    def _with_values(self, gp: GP, value: float) -> Self:
        kernel = gp.kernel.kernel if isinstance(gp.kernel, Warped) else gp.kernel
        bends = gp.kernel.bends if isinstance(gp.kernel, Warped) else ()
        pairs = zip(self.terms, _weighted_terms(kernel), strict=True)
        terms = tuple(replace(term, kernel=fitted) for term, fitted in pairs)
        value = self.dataset.in_units(value)
        return replace(self, terms=terms, noise=gp.noise, bends=bends, log_likelihood=value)

    def weighed(self) -> Self:
        """Work out the log likelihood, with the values as they are."""
        return self._with_values(self.gp, log_likelihood_of(self.gp, self.dataset.sites))

    def fitted(self, most_trials: int = _MOST_TRIALS) -> Self:
        """Climb to the nearest peak of the likelihood."""
        sites = self.dataset.sites
        rows = sites.observations
        stopping = Stopping(rows, _SLIGHT_GAIN / rows, 0.2 / rows, most_trials, most_line_steps=8)
        criterion = likelihood_with_mild_bends if self.bends else likelihood
        found = fit([self.gp], sites, criterion, stopping, tolerance=None)
        return self._with_values(found.gp, found.value)

    def on(self, dataset: Dataset) -> Self:
        """Move to other rows, or to another transform."""
        noise = noise_on(dataset, self.noise)
        return replace(self, dataset=dataset, noise=noise, log_likelihood=-math.inf)

    def pruned(self) -> Self:
        """Drop the added terms that the fit has left too small to matter."""
        x = self.dataset.sites.x
        least = _NEGLIGIBLE * self.noise.shares(x).min() / self.dataset.sites.observations
        kept = (
            term
            for term in self.terms
            if term.role in ("main", "offset") or mean_variance(term.kernel, x) > least
        )
        return replace(self, terms=(*kept,))

    # The moves. Each gives a structure that is still to be fitted.

    def _length(self, place: int, share: float) -> Free:
        span = self.dataset.inputs[place].length
        return Free(share * span, Range(*LENGTH_SCALE_BOUNDS, unit=span, role="length"))

    def _adding(self, role: Role, place: int, factors: Iterable[Kernel], share: float) -> Self:
        """Add a product of kernels on one input, with a `share` of the main term's variance."""
        inputs, x = self.dataset.inputs, self.dataset.sites.x
        if len(inputs) > 1:
            factors = (OnInputs(one, (place,), (inputs[place].name,)) for one in factors)
        kernel = Product.of(factors)
        unit = 1 / mean_variance(kernel, x)
        level = mean_variance(self.terms[0].kernel, x)
        weight = Free(min(share * level, 1.0) * unit, Range(*_WEIGHTS, unit=unit))
        return replace(self, terms=(*self.terms, Term(role, Scaled(weight, kernel), place)))

    def without(self, *roles: Role) -> Self:
        """Drop the terms in these roles."""
        return replace(self, terms=tuple(one for one in self.terms if one.role not in roles))

    def with_smoothness(self, nu: float) -> Self:
        """Change the main term's ν."""
        main = self.terms[0].kernel
        kernel = main.kernel.with_leaves(
            lambda leaf: leaf.replace(nu=nu) if isinstance(leaf, Matern) else leaf
        )
        return replace(self, terms=(Term("main", Scaled(main.weight, kernel)), *self.terms[1:]))

    def with_room(self, share: float) -> Self:
        """Scale the kernel and the noise down together, so that added terms can outgrow them."""

        terms = (
            replace(term, kernel=Scaled(_times(term.kernel.weight, share), term.kernel.kernel))
            for term in self.terms
        )
        noise = self.noise.map(lambda value: _times(value, share))
        return replace(self, terms=(*terms,), noise=noise)

    def with_main_stretched(self, factor: float) -> Self:
        """Multiply the main term's variance and its length scales. Small steps keep their size."""
        main = _stretched(self.terms[0].kernel, factor, factor)
        return replace(self, terms=(Term("main", main), *self.terms[1:]))

    def with_detail(self) -> Self:
        """Add a rougher copy of the main term, with shorter length scales."""
        detail = _stretched(self.with_smoothness(0.5).terms[0].kernel, 0.02, 0.25)
        return replace(self, terms=(*self.terms, Term("detail", detail)))

    def with_some_noise(self) -> Self:
        """Lift the noise off its floor, where a climb cannot feel it.

        A rough term that had to follow a cycle leaves none, and would go on standing in for it.
        """
        if not isinstance(self.noise, Nugget) or self.noise.sd:
            return self
        roots = self.gp.condition(self.dataset.sites, FLOAT64, tolerance=None).dense.roots
        factor = max(_SOME_NOISE * float(np.median(roots)) ** 2 / self.noise.share, 1.0)
        return replace(self, noise=self.noise.map(lambda share: _times(share, factor)))

    def with_varying_noise(self, place: int) -> Self:
        """Let the noise vary along one input."""
        assert isinstance(self.noise, Nugget)
        along = self.dataset.inputs[place]
        shares = (self.noise.share,) * KNOTS
        return replace(self, noise=VaryingNoise(shares, place, along.origin, along.length))

    def with_line(self) -> Self:
        """Make the mean linear."""
        return replace(self, trend=linear_trend(self.dataset, self.trend.covariates))

    def with_walk(self, place: int, share: float) -> Self:
        """Add a level that wanders and never comes back."""
        along = self.dataset.inputs[place]
        origin = float(f"{along.origin - 0.01 * along.length:.10g}")
        return self._adding("walk", place, [Brownian(origin=origin)], share)

    def with_bends(self, place: int, share: float) -> Self:
        """Add a smooth trend whose slope wanders."""
        length = float(f"{_LENGTH_OF_BENDS * self.dataset.inputs[place].length:.4g}")
        return self._adding("bends", place, [Matern(nu=1.5, length_scale=length)], share)

    def with_cycle(self, place: int, period: float, share: float, sharpness: float) -> Self:
        """Add a cycle whose shape may drift."""
        span = self.dataset.inputs[place].length
        near = Range(period / span / 1.2, period / span * 1.2, span, role="period")
        cycle = Cycle(period=Free(period, near), sharpness=Free(sharpness, Range(0.01, 100)))
        drift = Matern(nu=0.5, length_scale=self._length(place, _LIFE_OF_A_CYCLE))
        return self._adding("cycle", place, [cycle, drift], share)

    def with_each_input_alone(self) -> Self:
        """Add a function of each input that has more than two values, and has no seam."""
        structure = self
        for place in self.dataset.seamless:
            if len(np.unique(self.dataset.inputs[place].values)) > 2:
                alone = Matern(nu=2.5, length_scale=self._length(place, 0.4))
                structure = structure._adding("alone", place, [alone], 0.02)
        return structure

    def with_warps(self) -> Self:
        """Let each input that has more than two values be warped, but for covariates.

        None is warped beside rotated axes or chordal distance, which a warp would undo.
        """
        if not all(one.is_flat for one in maps_in(self.kernel)):
            return self
        bends = (
            0.0
            if one.levels or place in self.trend.covariates or len(np.unique(one.values)) <= 2
            else Warped.free_bend(0.0)
            for place, one in enumerate(self.dataset.inputs)
        )
        return replace(self, bends=(*bends,))


def likeliest(structures: Iterable[KernelStructure]) -> KernelStructure:
    """Return the structure whose likelihood is highest."""
    return max(structures, key=lambda structure: structure.log_likelihood)
