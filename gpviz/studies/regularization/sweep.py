"""Error and trust over n and over the exponent α in μ = nugget · n^α.

The theory is Section 4 of W. Wang, "On the inference of applying Gaussian process modeling to a
deterministic function".
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.checks.verdict import least_coverage, midpoints
from gpviz.gp.variance_rules import normal_threshold
from gpviz.kernels.own import require_a_covariance
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Bools, Floats, NotEnoughPrecision, Tier
from gpviz.progress import step
from gpviz.studies.caveats import at_the_edge, fewer_sizes, least_at_the_edge, unfinished
from gpviz.studies.regularization.bias_variance import NoisyBand, trade_off
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.smoothing import Eigenbasis, smoother_in
from gpviz.studies.scenes import slopes as theory
from gpviz.studies.scenes.growth import WHY_A_GAP, Sizes
from gpviz.worlds.problem import Problem
from gpviz.worlds.targets.kernel_integral import KernelIntegral

_TEST_POINTS_A_SIDE = {1: 500, 2: 24}

WHY_NO_WIDTH = "Ratios and coverages are left out where the band has almost no width."
MEASURES = (
    *("mse", "squared_bias", "variance", "max_squared_error"),
    *("claimed_variance", "width", "ratio", "coverage", "least_coverage"),
    *("worst_case_mse", "worst_case_squared_bias", "worst_case_claimed_variance"),
    *("worst_case_width", "worst_case_ratio", "worst_case_coverage", "worst_case_least_coverage"),
)
# The measures whose slopes are given, each with the key of its slope in a result.
SLOPED = {
    "mse": "mse_slope",
    "worst_case_mse": "worst_case_slope",
    "worst_case_ratio": "worst_case_ratio_slope",
    "max_squared_error": "max_squared_error_slope",
}


@dataclass(frozen=True)
class WorstCaseTheory:
    """The best exponent, and the slopes of the worst errors, that theory gives for large n.

    Each list has a slope for each α, or NaN where theory has none.
    """

    optimal_exponent: float
    worst_case_slopes: list[float]
    bound_slopes: list[float] | None  # of the largest squared error, if there is no noise


@dataclass(frozen=True)
class TradeOff:
    """The `MEASURES` over α and n as far as the sweep has got, and the latest size's bands."""

    exponents: Floats
    n: Sizes
    done: int  # how many of the sizes are finished
    values: dict[str, Floats]  # a row for each α and a column for each n; NaN where there is none
    slopes: dict[str, Floats]
    theory: WorstCaseTheory | None
    nugget: float
    level: float
    noisy: bool
    # At the largest n that is done:
    x: Floats
    points: Floats
    observed: Floats
    bands: list[NoisyBand | None]
    gaps: Bools  # shaped like the values: those that were too costly
    over_budget: bool
    notes: tuple[str, ...]


def _theory(settings: RegularizationSettings) -> WorstCaseTheory | None:
    """Return what theory expects, or None if the kernel has no single finite smoothness."""
    if (nu := settings.the_kernel.smoothness) is None:
        return None
    dim = settings.dim
    noisy = settings.the_design.noise_sd > 0
    exponents = settings.all_exponents
    order = nu + dim / 2
    in_kernel_space = (settings.the_target.sobolev_order or 0) > order  # Theorem 4.3 needs that
    in_kernel_space &= not settings.the_kernel.pins(np.zeros((1, dim))).any()
    in_kernel_space |= isinstance(settings.the_target, KernelIntegral)
    bound_slopes = None
    if in_kernel_space and not noisy:
        bound_slopes = [theory.noiseless_bound_rate(alpha, order, dim) for alpha in exponents]
    return WorstCaseTheory(
        theory.optimal_exponent(order, dim),
        [theory.worst_case_rate(alpha, order, dim, noisy) for alpha in exponents],
        bound_slopes,
    )


class _AtOneSize:
    """The design, the draws of the noise and the eigenbasis that all nuggets share at one n."""

    def __init__(self, settings: RegularizationSettings, n: int, ladder: Ladder) -> None:
        problem = settings.problem(n)
        self._noise_sd = settings.the_design.noise_sd
        draws = settings.noise_draws if self._noise_sd else 1
        normals = generator(settings.seed, "noise").standard_normal((draws, n))
        self._noise = self._noise_sd * normals.T  # the first draw is the design's own noise
        self.problem: Problem = replace(problem, noise=np.zeros(n))
        self.x = midpoints(_TEST_POINTS_A_SIDE[settings.dim], settings.dim)
        self._threshold = normal_threshold(settings.level)
        self._ladder = ladder
        require_a_covariance(problem.kernel, problem.points)
        self._basis = None if problem.trend.size else Eigenbasis(self.problem, self.x, self._noise)

    def observed(self) -> Floats:
        """Return the observations under the first draw of the noise."""
        return self.problem.target.values(self.problem.points, FLOAT64) + self._noise[:, 0]

    def measure(self, nugget: float) -> tuple[dict[str, float], NoisyBand]:
        """Return the `MEASURES` and the band for a nugget, from the eigenbasis if that will do."""
        if self._basis:
            with suppress(NotEnoughPrecision), FLOAT64.active():
                return trade_off(self._basis.smoother(nugget), self._noise_sd, self._threshold)
        problem = replace(self.problem, nugget=nugget)
        return self._ladder.climb(partial(self._measure_in, problem), problem.work(4 * len(self.x)))

    def _measure_in(self, problem: Problem, tier: Tier) -> tuple[dict[str, float], NoisyBand]:
        smoother = smoother_in(tier, problem, self.x, self._noise)
        return trade_off(smoother, self._noise_sd, self._threshold)


def _slopes(n: Sizes, table: Floats) -> Floats:
    """Return each row's slope on log-log axes, or NaN if it is incomplete or has no line."""
    lines = (None if np.isnan(row).any() else theory.fitted_line(n, row) for row in table)
    return np.array([line[0] if line else np.nan for line in lines])


def cheapest_to_trust(errors: Floats, least_coverages: Floats, level: float) -> int | None:
    """Return the place of the α with the least error, of those whose band covers every x enough."""
    safe = np.flatnonzero(least_coverages >= least_coverage(level))
    return int(safe[errors[safe].argmin()]) if len(safe) else None


def _caveats(settings: RegularizationSettings, values: dict[str, Floats], done: int) -> list[str]:
    """Say how far the best α and the slopes can be taken, once `done` sizes are finished."""
    sizes = settings.sizes
    exponents = np.array(settings.all_exponents)
    errors, coverages = (values[name][:, done - 1] for name in ("mse", "least_coverage"))
    notes = unfinished(done, len(sizes), "size")
    if settings.the_design.noise_sd:  # without it there is no trade-off, and no best α is named
        notes += least_at_the_edge("The α with the smallest error", exponents, errors)
        safe = cheapest_to_trust(errors, coverages, settings.level)
        if safe is not None and safe != np.nanargmin(errors):
            tried = exponents[~np.isnan(errors)]
            notes += at_the_edge("The best α that covers every x", exponents[safe], tried)
    used = [
        sizes[theory.counts_in_a_slope(sizes, row)]
        for name in SLOPED
        for row in values[name][~np.isnan(_slopes(sizes, values[name]))]
    ]
    subject = "Each slope" if len({*map(len, used)}) == 1 else "At worst, a slope"
    return notes + fewer_sizes(min(used, key=len, default=()), len(sizes), subject)


def sweep_exponents(settings: RegularizationSettings) -> Iterator[TradeOff]:
    """Measure every exponent at each size in turn, and yield the result after each size."""
    exponents = np.array(settings.all_exponents)
    sizes = settings.sizes
    values = {name: np.full((len(exponents), len(sizes)), np.nan) for name in MEASURES}
    gaps = np.zeros((len(exponents), len(sizes)), dtype=bool)
    ladder = Ladder(settings.sweep_budget)
    over_budget = False
    notes = []
    expected = _theory(settings)
    if expected is None:
        single = "" if settings.the_kernel.key else "single "
        notes.append(f"Theory gives no α*: it needs a {single}kernel of finite smoothness.")
    elif settings.trend != "zero":
        notes.append("Theory is for a mean of zero, so its α* and its slopes may not hold here.")
    elif settings.design != "random":
        notes.append("Theory is for uniform random points, so its slopes may not hold here.")
    # For the progress bar alone, a size counts as n + 500 units of work.
    work_before = np.cumsum(np.append(0, sizes + 500))
    for column, n in enumerate(sizes.tolist()):
        with step(f"Decomposing n = {n}", work_before[column], work_before[-1]):
            at_n = _AtOneSize(settings, n, ladder)
        bands: list[NoisyBand | None] = []
        for row, alpha in enumerate(exponents):
            done = work_before[column] + (n + 500) * row / len(exponents)
            try:
                with step(f"Fitting n = {n}, α = {alpha:g}", done, work_before[-1]):
                    found, band = at_n.measure(settings.regularization.nugget * n**alpha)
            except BeyondLimit as limit:
                over_budget |= isinstance(limit, OverBudget)
                notes.append(WHY_A_GAP)
                gaps[row, column] = True
                bands.append(None)
                continue
            bands.append(band)
            if not np.isfinite([*found.values()]).all():
                notes.append(WHY_NO_WIDTH)
            for name, value in found.items():
                values[name][row, column] = value
        last = column == len(sizes) - 1
        if last and (sizes >= theory.FIRST_FITTED_SIZE).sum() < 3:
            notes.append(theory.WHY_NO_SLOPE)
        yield TradeOff(
            exponents=exponents,
            n=sizes,
            done=column + 1,
            values={name: table.copy() for name, table in values.items()},
            slopes={name: _slopes(sizes, table) for name, table in values.items()},
            theory=expected,
            nugget=settings.regularization.nugget,
            level=settings.level,
            noisy=settings.the_design.noise_sd > 0,
            x=at_n.x,
            points=at_n.problem.points,
            observed=at_n.observed(),
            bands=bands,
            gaps=gaps.copy(),
            over_budget=over_budget,
            notes=tuple(dict.fromkeys([*notes, *_caveats(settings, values, column + 1)])),
        )
