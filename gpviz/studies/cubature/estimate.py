"""Bayesian cubature: the posterior of ∫₀¹ f, with mean Q = zᵀA⁻¹y and variance σ²·(∬K − zᵀA⁻¹z)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.checks.band import excess_of, scores_without_width
from gpviz.gp.posterior import Posterior, Prediction
from gpviz.gp.solvers.nested import Prefixes
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder, Precision, require
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class Cubature:
    integral: float
    estimate: float
    error: float  # integral − estimate, which the two floats may be too close to show
    sigma_ml: float
    sd: float
    score: float
    precision: Precision


def integrate(problem: Problem, rule: VarianceRule, ladder: Ladder) -> Cubature:
    def attempt(tier: Tier) -> Cubature:
        posterior = Posterior(problem, tier)
        sigma, found = rule.sigma(posterior), posterior.integrate()
        require(excess_of(found, sigma), 1)
        sd = np.sqrt(found.unscaled_variance) * sigma
        score = scores_without_width(found.error) if sigma == 0 else np.abs(found.error) / sd
        values = [found.truth, found.mean, found.error, [posterior.sigma_ml], sd]
        integral, estimate, error, sigma_ml, sd = to_float(np.concatenate(values)).tolist()
        precision = Precision.of(tier)
        return Cubature(integral, estimate, error, sigma_ml, sd, float(score[0]), precision)

    return ladder.climb(attempt, problem.work(variances=1))


def nested_cubatures(
    rule: VarianceRule, problem: Problem, tier: Tier
) -> tuple[dict[str, Floats], Any]:
    """For `nested.for_every_size`. With w = L⁻¹z and u = L⁻¹y, Q and ∬K − V sum wᵢuᵢ and wᵢ²."""
    kernel, rough = problem.kernel, tier.rough
    prefixes = Prefixes(problem, tier, kernel.integrals(problem.sites.points, tier))
    u, w = prefixes.whitened
    ones = tier.lift(np.tri(len(u)))
    estimate, explained = (tier.matmul(ones, (w * v)[:, None])[:, 0] for v in (u, w))
    truth, prior = problem.target.integral(tier), kernel.double_integral(tier)
    amplification = 1 + prefixes.solution_norms[1]
    found = Prediction(
        truth=rough(truth),
        mean=rough(estimate),
        error=rough(truth - estimate),
        error_bound=prefixes.data_error * amplification + prefixes.rounding * np.abs(rough(truth)),
        unscaled_variance=rough(prior - explained),
        variance_bound=prefixes.rounding * rough(prior) + prefixes.entry_error * amplification**2,
    )
    sigma = rule.choose(prefixes.sigma_ml, lambda: prefixes.sigma_cv, prefixes.n)
    sd = sigma * np.sqrt(found.unscaled_variance)
    values = {"score": np.abs(found.error) / sd, "error": np.abs(found.error), "sd": sd}
    exact = prefixes.exact & (excess_of(found, sigma) <= 1) & (sd > 0)
    exact[:1] |= np.isnan(sd[:1]) & prefixes.exact[:1]  # no σ_CV at one point, in any tier
    return {**values, "sigma_ml": prefixes.sigma_ml}, exact
