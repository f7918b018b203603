"""One step: what the model believes after some evaluations, and where it goes next."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2

from gpviz.checks.verdict import root_mean_square
from gpviz.gp import accuracy, acquisition
from gpviz.gp.acquisition import Belief, Scores
from gpviz.gp.solvers.growing import AtPoints, Reading
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.compiling import compiler
from gpviz.numerics.ladder import Precision
from gpviz.numerics.tier import Array, Bools, Floats, NotEnoughPrecision
from gpviz.studies.decisions.assurance import Assurance, assure
from gpviz.studies.decisions.learner import Learner

_LEAST_ERROR = 1e-30  # of the target's size; a smaller error of the mean need not have six digits
_LEAST_FLOAT = float(np.finfo(float).tiny)


class Curves(NamedTuple):
    """The band and the rule's scores at every place. A place that is not on offer scores NaN."""

    mean: Floats
    sd: Floats
    scores: Floats
    scores_are_logs: bool


class Decision(NamedTuple):
    """A model's state after some evaluations."""

    evaluations: int
    choice: int | None  # the next place, or None if the model is in doubt of no candidate
    by_chance: bool
    sigma: float
    length_scale: float | None
    nugget: float
    rmse: float  # of the mean, over the candidates
    precision: Precision
    curves: Curves | None
    assurance: Assurance | None


def _sigma(learner: Learner, reading: Reading) -> tuple[float, float]:
    """Return the scale of the band and its relative bound."""
    model = learner.model
    if model.variance_rule == "constant":
        return model.constant_sd, 0.0
    if model.variance_rule == "cv" and reading.sigma_ml:
        left_out = reading.left_out()
        sigma = root_mean_square(left_out.scores)
        return sigma, left_out.score_bound / sigma
    return float(model.rule.choose(reading.sigma_ml, float, reading.count)), reading.sigma_ml_bound


def _best_value(learner: Learner, reading: Reading, mean: Array) -> Array:
    """Return the highest observation or, if noise is assumed, the highest mean at an evaluation."""
    tier = reading.posterior.tier
    if learner.assumes_noise:
        values = mean[learner.places]
    else:
        rounded = learner.rounded_values
        highest = max(rounded)
        values = learner.observed([i for i, one in enumerate(rounded) if one == highest], tier)
    if len(values) == 1:
        return values
    # On a plateau they may differ only beyond float64's digits.
    return values[[tier.rounded_difference(values, values[:1]).argmax()]]


@compiler()
def _sds(
    variance: Floats, variance_bound: Floats, certain: Bools, sigma_bound: float
) -> tuple[Floats, Floats]:
    """Return the unscaled sds and their relative bounds. A variance of 0 or less has no bound."""
    sd, bound = np.zeros(len(variance)), np.zeros(len(variance))
    for j in range(len(variance)):
        if not certain[j]:
            # Only a jittered model, which checks nothing, goes on with such a clipped variance.
            sd[j] = math.sqrt(max(variance[j], _LEAST_FLOAT))
            share = variance_bound[j] / (2 * variance[j]) if variance[j] > 0 else math.inf
            bound[j] = share + sigma_bound
    return sd, bound


@compiler()
def _is_exact(
    lead: Floats, lead_bound: Floats, unscaled_sd: Floats, sd_bound: Floats, sigma: float
) -> bool:
    """Say whether every sd has its six digits, and every lead as many beside itself or the sd."""
    is_exact = True
    for j in range(len(lead)):
        allowed = accuracy.RELATIVE * (sigma * unscaled_sd[j] + abs(lead[j]))
        is_exact &= sd_bound[j] <= accuracy.RELATIVE
        is_exact &= (lead_bound[j] <= allowed) | (sigma * unscaled_sd[j] == 0)
    return is_exact


def _belief(learner: Learner, reading: Reading, found: AtPoints) -> Belief:
    """Return the belief at every place, or raise `NotEnoughPrecision`."""
    sigma, sigma_bound = _sigma(learner, reading)
    sd, sd_bound = _sds(found.variance, found.variance_bound, learner.certain, sigma_bound)
    best = _best_value(learner, reading, found.mean)
    lead = reading.posterior.tier.rounded_difference(found.mean, best)
    lead_bound = 2 * found.mean_bound
    is_exact = sigma_bound <= accuracy.RELATIVE and _is_exact(lead, lead_bound, sd, sd_bound, sigma)
    if not (is_exact or learner.jitter):
        raise NotEnoughPrecision
    degrees = reading.count if learner.model.variance_rule == "student_t" else math.inf
    return Belief(lead, lead_bound, sd, sd_bound, sigma, degrees)


def _scores(learner: Learner, reading: Reading, belief: Belief) -> Scores:
    """Apply the model's rule. Data that leave it no scale, or no errors, leave the variance."""
    model, x = learner.model, reading.posterior.x
    match model.acquisition:
        case "expected_improvement" if belief.sigma:
            return acquisition.expected_improvement(belief)
        case "upper_bound" if belief.sigma:
            sds = model.rule.widen(model.upper_bound_sds, reading.count)
            return acquisition.upper_bound(belief, sds)
        case "weighted_variance" if reading.sigma_ml:
            sites = x[reading.posterior.places]
            if learner.trend.can_spare_any(sites):
                left_out, floor = reading.left_out(), model.weight_floor
                return acquisition.weighted_variance(belief, x, sites, left_out, floor)
        case "random":
            return Scores(np.zeros(len(x)), np.zeros(len(x)))
    return acquisition.largest_variance(belief)


def _rmse(learner: Learner, reading: Reading, found: AtPoints) -> float:
    """Return the error of the mean over the candidates, or raise `NotEnoughPrecision`."""
    task, tier = learner.task, reading.posterior.tier
    count = task.candidate_count
    norm = dnrm2(tier.rounded_difference(task.table(tier), found.mean)[:count])
    allowed = accuracy.RELATIVE * norm + _LEAST_ERROR * task.height * math.sqrt(count)
    if not (dnrm2(found.mean_bound[:count]) <= allowed or learner.jitter):
        raise NotEnoughPrecision
    return norm / math.sqrt(count)


def _choice(learner: Learner, scores: Scores, barred: Bools, by_chance: bool) -> int | None:
    if barred.all():
        return None
    if by_chance:
        on_offer = np.flatnonzero(~barred)
        return int(on_offer[int(learner.task.dice(len(learner.places))[1] * len(on_offer))])
    return scores.best(barred, not (learner.jitter or learner.model.the_kernel.float_only))


def decide(learner: Learner, with_curves: bool, with_assurance: bool) -> Decision:
    """Take the next step's decision. It raises a `ComputationError` if that cannot be exact."""
    model, count = learner.model, len(learner.places)
    barred = learner.taken | learner.certain
    by_chance = model.acquisition == "random" or learner.task.dice(count)[0] < model.epsilon

    def use(reading: Reading) -> Decision:
        posterior, found = reading.posterior, reading.at_points()
        belief = _belief(learner, reading, found)
        scores = _scores(learner, reading, belief)
        choice = _choice(learner, scores, barred, by_chance)
        rmse = _rmse(learner, reading, found)
        curves = None
        if with_curves:
            scores.values[barred] = np.nan
            mean = posterior.floats(found.mean).copy()
            curves = Curves(mean, belief.sd, scores.values, scores.are_logs)
        return Decision(
            evaluations=count,
            choice=choice,
            by_chance=by_chance,
            sigma=belief.sigma,
            length_scale=length_scale_of(posterior.kernel),
            nugget=posterior.nugget,
            rmse=rmse,
            precision=Precision.of(posterior.tier),
            curves=curves,
            assurance=assure(learner, reading, belief, found) if with_assurance else None,
        )

    return learner.read(use)
