"""Bayesian cubature: the posterior of ∫₀¹ f, as in Karvonen et al. (2020).

With zᵢ = ∫K(x, xᵢ) dx, its mean is Q = zᵀA⁻¹y, and its variance is σ²·V with V = ∬K − zᵀA⁻¹z.
"""

from dataclasses import dataclass

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.solvers.nested import ForEverySize, NestedSolver
from gpviz.gp.variance_rules import VarianceRule
from gpviz.kernels.constant import Constant
from gpviz.kernels.linear import Linear
from gpviz.numerics.ladder import Ladder, Precision, require
from gpviz.numerics.tier import Tier, to_float
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import AgainstTruth, compare_integral, scores_without_width


@dataclass(frozen=True)
class Cubature:
    """The posterior of the integral, beside its true value. `score` is |error| / sd."""

    integral: float
    estimate: float
    error: float  # integral − estimate, which the two floats may be too close to show
    sigma_ml: float
    sd: float
    score: float
    precision: Precision


def integrate(problem: Problem, rule: VarianceRule, ladder: Ladder) -> Cubature:
    """Compute the posterior of the target's integral, in the first tier that is precise enough.

    It raises `SettingError` if the kernel leaves no doubt about it, which no tier could confirm.
    """
    only_lines = all(isinstance(leaf, Constant | Linear) for leaf in problem.kernel.leaves())
    if only_lines and not len(problem.in_doubt(np.array([[0.5]]))):  # a line's integral is f(½)
        raise SettingError(
            "This kernel allows only straight lines, and leaves no posterior variance for the "
            "integral, so there is no interval. Choose another kernel.",
            "kernel",
        )

    def attempt(tier: Tier) -> Cubature:
        posterior = problem.posterior(tier)
        sigma = rule.sigma(posterior)
        found = compare_integral(posterior, problem.target)
        require(found.excess(sigma), 1)
        sd = np.sqrt(found.unscaled_variance) * sigma
        score = scores_without_width(found.error) if sigma == 0 else np.abs(found.error) / sd
        values = [found.truth, found.mean, found.error, [posterior.sigma_ml], sd]
        integral, estimate, error, sigma_ml, sd = to_float(np.concatenate(values)).tolist()
        precision = Precision.of(tier)
        return Cubature(integral, estimate, error, sigma_ml, sd, float(score[0]), precision)

    return ladder.climb(attempt, problem.work(variances=1))


def nested_cubatures(rule: VarianceRule, problem: Problem, tier: Tier) -> ForEverySize:
    """Return the score, the error, the sd and σ_ML for each leading part of a nested design.

    With w = L⁻¹z and u = L⁻¹y, Q is a running sum of wᵢuᵢ, and ∬K − V is one of wᵢ². The result has
    the form that `for_every_size` takes.
    """
    kernel = problem.kernel
    rough = tier.rough
    solver = NestedSolver(problem.gp, problem.data, tier, kernel.integrals(problem.data.x, tier))
    u, w = solver.whitened
    running_sum = tier.lift(np.tri(len(u)))
    estimate, explained_variance = (
        tier.matmul(running_sum, (w * v)[:, None])[:, 0] for v in (u, w)
    )
    truth = problem.target.integral(tier)
    prior_variance = kernel.double_integral(tier)
    amplification = 1 + solver.solution_norms[1]
    found = AgainstTruth(
        truth=rough(truth),
        mean=rough(estimate),
        error=rough(truth - estimate),
        error_bound=solver.data_error * amplification + solver.rounding * np.abs(rough(truth)),
        unscaled_variance=rough(prior_variance - explained_variance),
        variance_bound=solver.rounding * rough(prior_variance)
        + solver.entry_error * amplification**2,
    )
    sigma = rule.choose(solver.sigma_ml, lambda: solver.sigma_cv, solver.n)
    sd = sigma * np.sqrt(found.unscaled_variance)
    values = {"score": np.abs(found.error) / sd, "error": np.abs(found.error), "sd": sd}
    exact = solver.exact & (found.excess(sigma) <= 1) & (sd > 0)
    exact[:1] |= np.isnan(sd[:1]) & solver.exact[:1]  # no σ_CV at one point, in any tier
    return {**values, "sigma_ml": solver.sigma_ml}, exact
