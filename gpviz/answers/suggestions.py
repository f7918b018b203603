"""Where to measure next: a batch that is chosen greedily, one row after another.

After each choice, every component is conditioned on an observation there that equals its mean (the
kriging believer). That shrinks the variance nearby, and so spreads the batch out.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from gpviz.answers.answer import Question
from gpviz.answers.posterior import Component, sampled
from gpviz.answers.region import Region, as_written, extrapolation_notes
from gpviz.errors import SettingError
from gpviz.gp import acquisition
from gpviz.gp.acquisition import Belief
from gpviz.gp.solvers.growing import LeftOut
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.model.predictor import MOST_JOINT
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint, listening_within, step
from gpviz.tables.arrays import TableLike, frame_of
from gpviz.tables.table import listed

_OPTIMISING = ("expected_improvement", "upper_bound")
RULES = {  # for each goal, with its default first
    "learn": ("variance_reduction", "variance", "weighted_variance"),
    "maximize": _OPTIMISING,
    "minimize": _OPTIMISING,
}
_CANDIDATES = 1024  # that are drawn from a region
_COMPONENTS = 32  # at most, over which the scores are averaged
_ENTRIES = 2**25  # of all the covariance matrices together, which is 270 MB
_SDS = 2.0  # of the upper bound, as in Decisions
_WEIGHT_FLOOR = 0.01  # of the weighted variance, likewise
_LEAST_VARIANCE = 1e-6  # of a candidate's first variance, below which an update is all rounding


@dataclass
class _Believer:
    """One component at the candidates, in units of the sd of its model's transformed output."""

    leads: Floats  # by which the means are better than the best so far
    covariance: Floats
    noise_variances: Floats
    least_variances: Floats
    freedom: float

    @classmethod
    def of(cls, component: Component, forecast: Forecast, sign: int) -> Self:
        of_f, dataset = component.within(forecast, noise=False), component.model.dataset
        span, best = dataset.output.span, (sign * component.centres(dataset.x)).max()
        scales = of_f.scales / span
        return cls(
            (sign * of_f.centres - best) / span,
            component.correlation(forecast.x) * np.outer(scales, scales),
            component.within(forecast, noise=True).working_noise_variances / span**2,
            _LEAST_VARIANCE * scales**2 + 1e-30,
            of_f.freedom,
        )

    @property
    def variances(self) -> Floats:
        return np.maximum(self.covariance.diagonal(), self.least_variances)

    def scores(self, rule: str) -> Floats:
        """Score each candidate. All but the upper bound are logarithms."""
        if rule == "variance_reduction":
            squares = np.einsum("ij,ij->i", self.covariance, self.covariance)
            return np.log(squares / (self.variances + self.noise_variances) + 1e-300)
        exact = np.zeros(len(self.leads))
        belief = Belief(self.leads, exact, np.sqrt(self.variances), exact, 1.0, self.freedom)
        if rule == "upper_bound":
            return acquisition.upper_bound(belief, _SDS).values
        if rule in ("variance", "weighted_variance"):
            return acquisition.largest_variance(belief).values
        return np.fmax(acquisition.expected_improvement(belief).values, -np.inf)

    def measure(self, place: int) -> None:
        """Condition on an observation at one candidate that equals the mean there."""
        sd = np.sqrt(self.variances[place] + self.noise_variances[place])
        gains = self.covariance[place] / sd
        self.covariance -= np.outer(gains, gains)
        self.leads = self.leads - max(self.leads[place], 0.0)


def _log_weights(forecaster: Forecaster, x: Floats) -> Floats:
    """Weight each candidate by the leave-one-out standard score of the nearest row."""
    dataset, left_out = forecaster.dataset, forecaster.left_out()
    assert left_out is not None
    z, zeros = np.nan_to_num(left_out.z).clip(-1e6, 1e6), np.zeros(len(x))
    if not z.any():
        return zeros
    even = Belief(zeros, zeros, zeros + 1, zeros, 1.0, np.inf)
    points = dataset.standard(x), dataset.standard(dataset.x)
    return acquisition.weighted_variance(even, *points, LeftOut(z, z, 0.0), _WEIGHT_FLOOR).values


def _rule_for(goal: str, rule: str | None) -> str:
    if not isinstance(goal, str) or goal not in RULES:
        raise SettingError(f"goal must be one of {', '.join(RULES)}, not {goal!r}.", "goal")
    if rule is not None and rule not in RULES[goal]:
        others = listed(repr(name) for name, rules in RULES.items() if rule in rules)
        hint = f" That rule goes with the goals {others}." if rule in _OPTIMISING else ""
        raise SettingError(
            f"For goal={goal!r}, rule must be one of {', '.join(RULES[goal])}, not {rule!r}.{hint}",
            "rule",
        )
    return rule or RULES[goal][0]


def is_a_region(candidates: TableLike) -> bool:
    """Say whether candidates are given as bounds, and not as rows."""
    return candidates is None or isinstance(candidates, Mapping)


def suggest(
    question: Question, count: int, candidates: TableLike, goal: str, rule: str | None
) -> pd.DataFrame:
    """Return the chosen rows in the order of their choice, indexed by their places if given."""
    predictor, random, rule = question.predictor, question.random(), _rule_for(goal, rule)
    dataset = predictor.forecaster.dataset
    if is_a_region(candidates):
        region = Region.of(predictor, candidates)
        x = np.unique(region.samples(_CANDIDATES, random)[0], axis=0)
        columns = zip(dataset.inputs, x.T, strict=True)
        frame = pd.DataFrame({one.name: as_written(one, values) for one, values in columns})
    else:
        frame = frame_of("candidates", candidates).reset_index(drop=True)
    if len(frame) > MOST_JOINT:
        raise SettingError(
            f"suggest takes at most {MOST_JOINT:,} candidates, and there are {len(frame):,}. Pass "
            "a random sample of them.",
            "candidates",
        )
    if not isinstance(count, Integral) or not 1 <= count <= len(frame):
        raise SettingError(
            f"count must be a whole number from 1 to the {len(frame):,} candidates, not {count!r}.",
            "count",
        )
    components = sampled(predictor, min(_COMPONENTS, _ENTRIES // len(frame) ** 2), random)
    repeats = Counter(one.number for one in components)
    weights, believers = np.array([*repeats.values()])[:, None], []
    with listening_within(0, 0.1):
        if is_a_region(candidates):
            forecast = predictor.forecaster.at(x).widened(predictor.factor)
        else:
            forecast = predictor.forecast(frame)
    for done, one in enumerate({one.number: one for one in components}.values()):
        with listening_within(0.1, 0.6), step("Relating the candidates", done, len(repeats)):
            believers.append(_Believer.of(one, forecast, -1 if goal == "minimize" else 1))
    with step("Relating the candidates", 6, 10):
        is_weighted = rule == "weighted_variance"
        shifts = _log_weights(predictor.forecaster, forecast.x) if is_weighted else 0.0
    chosen: list[int] = []
    for done in range(count):
        with listening_within(0.6, 1), step("Choosing where to measure", done, count):
            each = np.array([believer.scores(rule) + shifts for believer in believers])
            are_logs = rule != "upper_bound"
            scores = special.logsumexp(each, 0, weights) if are_logs else (weights * each).sum(0)
            free = np.setdiff1d(np.arange(len(frame)), chosen)
            chosen.append(int(free[scores[free].argmax()]))
            for believer in believers:
                checkpoint()
                believer.measure(chosen[-1])
    notes = extrapolation_notes(dataset, forecast.x[chosen])
    return question.labelled(frame.iloc[chosen], notes, noise=False)
