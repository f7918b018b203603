"""The findings on counts: overdispersion, and excess zeros."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from gpviz.checks.outputs import excess_score
from gpviz.findings.finding import Finding
from gpviz.findings.registry import KINDS, LATENT_CHECKS, Check, Kind, LatentCase
from gpviz.gp.latent.fitting import refitted
from gpviz.gp.latent.propagation import Normal, latent_of
from gpviz.gp.likelihoods.base import Observations
from gpviz.gp.likelihoods.negative_binomial import NegativeBinomial
from gpviz.gp.likelihoods.poisson import Poisson
from gpviz.kernels.parameters import Free
from gpviz.model.latent import LatentForecaster
from gpviz.model.outputs import are_counts
from gpviz.numerics.tier import Floats

_MOST_REFITTED = 300  # sites
_CLEAR_GAIN = 2.5  # in log likelihood
_GAIN_A_ROW = 0.002  # with thousands of rows, a smaller one is real but does no harm
_USUAL_LENGTH = 0.3  # of an input's range
_CHANCE = 0.005
_LEAST_VARIANCE = 1.3  # of the normal scores
_CLEAR_EXCESS = 2.4  # sds
_LEAST_EXCESS = 0.02  # of the rows


def gain_of_a_dispersion(rows: Observations, cavities: Normal) -> float:
    """Return how much likelier the best dispersion makes counts, each given the other rows."""

    def loss(log_dispersion: float) -> float:
        return -NegativeBinomial(math.exp(log_dispersion)).tilted(rows, *cavities).log_masses.sum()

    best = optimize.minimize_scalar(loss, bounds=(-9, 3), method="bounded", options={"xatol": 0.3})
    return float(-best.fun - Poisson().tilted(rows, *cavities).log_masses.sum())


def _gain_after_a_refit(model: LatentForecaster) -> float:
    """Return that gain once the kernel no longer has to follow the extra noise."""
    rows, gp = model.rows.first(_MOST_REFITTED), model.model
    latent = replace(latent_of(gp), likelihood=NegativeBinomial.to_estimate(rows, 0.5))

    def stretched(value: float) -> float:
        if isinstance(value, Free) and value.range.role == "length":
            return value.at(max(value / value.range.unit, _USUAL_LENGTH))
        return value

    starts = (
        replace(gp, kernel=one, noise=latent) for one in (gp.kernel, gp.kernel.map(stretched))
    )
    best = max((refitted(one, rows) for one in starts), key=lambda one: one.value)
    return gain_of_a_dispersion(rows, best.found.cavities) if best.found else 0.0


def overdispersion_findings(case: LatentCase) -> Iterator[Finding]:
    """Find counts, or successes out of several trials, that vary more than their likelihood can."""
    model = case.model
    if model.likelihood.name == "poisson":
        least = max(_CLEAR_GAIN, _GAIN_A_ROW * len(model.rows.y))
        gain = gain_of_a_dispersion(model.rows, model.propagated.cavities)
        if gain > least or (gain := _gain_after_a_refit(model)) > least:
            yield Finding(
                "overdispersion",
                "The counts vary more than a Poisson distribution allows, whose variance equals "
                "its mean. The negative binomial raises the log marginal likelihood by "
                f"{gain:.0f}.",
                {"likelihood": "negative_binomial"},
                "Use the negative binomial",
            )
    elif model.likelihood.name == "binomial" and model.rows.trials.max() > 1:
        z = model.left_out().z
        if (variance := np.mean(z**2)) > _LEAST_VARIANCE and special.chdtrc(
            len(z), z @ z
        ) < _CHANCE:
            yield Finding(
                "overdispersion",
                f"The successes vary {variance:.2g} times as much as independent trials would.",
            )


def _are_too_many(are_zero: Floats, chances: Floats, rows: int) -> bool:
    is_large = np.sum(are_zero - chances) > _LEAST_EXCESS * rows
    return bool(is_large and excess_score(are_zero, chances) > _CLEAR_EXCESS)


def excess_zero_findings(case: LatentCase) -> Iterator[Finding]:
    """Find more zeros than the model expects: among all the rows, or among the small counts.

    The second test sees zeros that an inflated dispersion has absorbed.
    """
    y, name = case.dataset.observed, case.model.likelihood.name
    if name in ("binomial", "student_t") or y.min() or not are_counts(y).all():
        return
    predictive = case.model.left_out().predictive
    are_zero, (zero, small) = y == 0, predictive.cdf([[0.5], [2.5]])
    among = (y <= 2) & (small > 0)
    if _are_too_many(are_zero, zero, len(y)) or _are_too_many(
        are_zero[among], zero[among] / small[among], len(y)
    ):
        yield Finding(
            "excess_zeros",
            f"{are_zero.sum():,} counts are 0, which is too many compared with the counts just "
            f"above 0. The model expects about {zero.sum():,.0f}. Some zeros may have a cause of "
            "their own, such as a day on which nothing was counted.",
        )


LATENT_CHECKS.append(Check(overdispersion_findings, 12))
LATENT_CHECKS.append(Check(excess_zero_findings, 14))
KINDS["overdispersion"] = Kind(
    {"": "Add the input that differs between the rows, or model the shares with normal noise."}
)
KINDS["excess_zeros"] = Kind(
    {
        "": (
            "Leave out the rows on which no count was possible, or add an input that marks them. "
            "Otherwise fit whether the count is 0, as yes or no, apart from the other counts."
        ),
    }
)
