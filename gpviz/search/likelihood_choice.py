"""Choosing the likelihood, among those that the output's values allow.

A quick normal fit shows which others are worth a try. Each is scored by leaving one out, on the
logarithm of its probability for the cell in which the value lies. That is comparable between
densities, counts and limits. It is the censored likelihood score of Diks and others (2011).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.outputs import piles_in, resolution_of
from gpviz.findings.counts import gain_of_a_dispersion
from gpviz.findings.heavy_tails import has_heavy_tails
from gpviz.findings.skew import grows_with_the_level
from gpviz.gp import search
from gpviz.gp.clipped import Clipped
from gpviz.gp.opening import USUAL_NU
from gpviz.gp.transforms import IDENTITY, TRANSFORMS
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.evidence import Evidence, evidence_of
from gpviz.model.fitting import our_model
from gpviz.model.initial import open_model
from gpviz.model.latent import LatentForecaster
from gpviz.model.outputs import Limits, are_counts
from gpviz.model.prediction import Forecaster
from gpviz.model.selection import opening
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.numerics.ladder import counting_digits
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.search.attempts import or_the_reason
from gpviz.tables.table import quoted

_SITES = (300, 700)  # on which the choice is made, for a table of up to and of over _MANY_SITES
_MANY_SITES = 5000
_FEWEST_ROWS = 12
_FEWEST_SITES = 5
_CLEAR_GAIN = 4.0  # in the log score of all the rows
_CLEAR_ERRORS = 2.0  # standard errors of that
_WORTH_A_DISPERSION = 1.0
_LARGE_COUNTS = 200  # a median above which a logarithm does what a count's likelihood would
_FAR_FROM_ZERO = 20  # whole numbers that are all so large may well be no counts
_OFTEN = 0.01  # of the rows, whose band reaches impossible values
_NO_LIMITS = (-math.inf, math.inf)


@dataclass(frozen=True)
class LikelihoodChoice:
    """The fields of a `ModelSpec` that `auto` has changed, and why, in whole sentences."""

    why: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    had_rivals: bool = True  # whether anything but normal noise came into question


_NORMAL = LikelihoodChoice(
    "Nothing in the output’s values or errors suggests another likelihood.", {}, False
)


def _cell_scores(outcomes: Outcomes, width: float, limits: Limits) -> Floats:
    """Return the log probability of each value's cell. One at a limit has all that lies beyond."""
    y, predictive = outcomes.observed, outcomes.predictive
    lower = np.where(y <= limits[0], 0.0, predictive.cdf(y - width / 2))
    masses = np.where(y >= limits[1], 1.0, predictive.cdf(y + width / 2)) - lower
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(masses > 1e-12, np.log(masses), predictive.logpdf(y) + math.log(width))


class _Contest:
    """Fits likelihoods to some of the rows, with the estimates plugged in, and compares them."""

    def __init__(self, dataset: Dataset, spec: ModelSpec) -> None:
        self.dataset = dataset.at_most(_SITES[len(dataset.sites) > _MANY_SITES])
        self._spec = replace(spec, hyperparameters="fitted")
        if spec.takes_nu and spec.nu is None:
            self._spec = replace(self._spec, nu=USUAL_NU)
        self._width = resolution_of(dataset.observed)
        self.limits = _NO_LIMITS

    def quick_look(self) -> Evidence:
        """Leave each row out of one Matérn kernel with normal noise."""
        dataset = self.dataset
        gp = open_model(dataset, ModelSpec(nu=USUAL_NU))
        climb = search.fit_expression if dataset.has_categories else search.fit_one_kernel
        return climb(gp, dataset.sites).gp.exactly(dataset.sites, partial(evidence_of, dataset))

    def fitted(self, changes: Mapping[str, Any]) -> Forecaster | None:
        """Fit the model with these changes, if that can be computed."""
        spec = replace(self._spec, **changes)

        def with_its_errors() -> Forecaster:
            model = our_model(dataset_under(self.dataset, spec), spec)
            model.left_out()
            return model

        with step("Choosing the likelihood", 0, 1):
            found = or_the_reason(with_its_errors)
        return None if isinstance(found, str) else found

    def outcomes(self, changes: Mapping[str, Any]) -> Outcomes | None:
        """Leave each row out of that model."""
        return model.left_out() if (model := self.fitted(changes)) else None

    def gain(self, rival: Outcomes | None, over: Outcomes | None) -> tuple[float, float]:
        """Return how much higher one log score is than another, and what chance could explain."""
        if not (rival and over):
            return (math.inf if rival else -math.inf), _CLEAR_GAIN
        first, second = (_cell_scores(one, self._width, self.limits) for one in (rival, over))
        gains = (first - second).clip(-1e100, 1e100)
        return float(gains.sum()), max(_CLEAR_GAIN, _CLEAR_ERRORS * gains.std() * len(gains) ** 0.5)

    def against_normal(self, gain: float) -> str:
        """Say how a model's score compares with that of normal noise."""
        if not math.isfinite(gain):
            return ""
        return (
            f" In leave-one-out cross-validation on {len(self.dataset.lines):,} rows, its log "
            f"score is {abs(gain):.1f} {'better' if gain >= 0 else 'worse'} than that of normal "
            "noise."
        )


def _reaches_below_zero(outcomes: Outcomes, slack: float) -> bool:
    predictive = outcomes.predictive
    plain = predictive.unclipped if isinstance(predictive, Clipped) else predictive
    return bool(np.mean(plain.cdf(-slack) > 0.025) > _OFTEN)


def _for_censored_cells(dataset: Dataset, spec: ModelSpec) -> LikelihoodChoice:
    """Choose between the output and its logarithm, since a detection limit is often near 0."""
    count = np.count_nonzero(dataset.sides)
    why = f"{count:,} of the {len(dataset.lines):,} rows are censored: only a limit is known."
    may_change = spec.transform == IDENTITY and spec.noise_sd is None and not spec.limits
    if not (may_change and dataset.observed.min() > 0):
        return LikelihoodChoice(why)
    contest, changes = (
        _Contest(dataset, spec),
        {"transform": TRANSFORMS["log"], "likelihood": "normal"},
    )
    plain, logged = contest.outcomes({}), contest.outcomes(changes)
    if not (plain and logged):
        return LikelihoodChoice(why)
    gains = logged.predictive.logpdf(logged.observed) - plain.predictive.logpdf(plain.observed)
    chance = max(_CLEAR_GAIN, _CLEAR_ERRORS * gains.std() * len(gains) ** 0.5)
    if gains.sum() < (-chance if _reaches_below_zero(plain, 0.0) else chance):
        return LikelihoodChoice(why)
    how = f"{abs(gains.sum()):.1f} {'better' if gains.sum() >= 0 else 'worse'}"
    return LikelihoodChoice(
        f"{why} The output is positive, and its logarithm keeps the band positive too. In "
        f"leave-one-out cross-validation, its log score is {how} than without the logarithm.",
        changes,
    )


def _best_for_counts(contest: _Contest) -> tuple[str, Outcomes | None]:
    """Ask the negative binomial whether it needs its dispersion.

    A Poisson model's own score would not tell, since a short length scale can stand in for one.
    """
    model = contest.fitted({"likelihood": "negative_binomial"})
    if isinstance(model, LatentForecaster) and (
        gain_of_a_dispersion(model.rows, model.propagated.cavities) > _WORTH_A_DISPERSION
    ):
        return "negative_binomial", model.left_out()
    return "poisson", contest.outcomes({"likelihood": "poisson"})


def _piles_text(dataset: Dataset, piles: Limits) -> str:
    ends = zip(piles, ("a floor", "a ceiling"), strict=True)
    return " ".join(
        f"{np.count_nonzero(dataset.observed == end):,} rows lie exactly at {end:g} and none "
        f"beyond, as at {word}."
        for end, word in ends
        if math.isfinite(end)
    )


def _for_a_restricted_output(
    contest: _Contest,
    dataset: Dataset,
    quick: Outcomes,
    normal: Outcomes | None,
    may_be_counts: bool,
) -> LikelihoodChoice:
    """Take counts or limits. Normal noise must beat them clearly if its band is impossible."""
    piles, whole = contest.limits, f"{quoted(dataset.output.name)} holds whole numbers of 0 or more"
    is_impossible = piles != _NO_LIMITS or _reaches_below_zero(quick, 0.5)
    best, changes, why = None, dict[str, Any](), _piles_text(dataset, piles)
    limits = piles
    if may_be_counts:
        contest.limits = 0.0, math.inf  # so that counts pay for what they put beyond a ceiling
        kind, best = _best_for_counts(contest)
        changes = {"likelihood": kind}
        if math.isinf(piles[0]) and _reaches_below_zero(quick, 0.5):
            limits, why = (
                (0.0, piles[1]),
                f"{whole}, but they do not vary as counts do. {why}".strip(),
            )
    gain, chance = -math.inf, 0.0
    if limits != _NO_LIMITS:
        censored = contest.outcomes({"likelihood": "normal", "limits": limits})
        gain, chance = contest.gain(censored, best)
    if gain > (_CLEAR_GAIN if math.isfinite(limits[1]) else chance):
        best, changes = censored, {"likelihood": "normal", "limits": limits}
        if may_be_counts and piles == (0, math.inf):
            why += " A model for counts does worse, as it does when some zeros have another cause."
    elif changes:
        why = f"{whole}, as counts do."
        why += " They vary more than a Poisson distribution allows." * (kind != "poisson")
    if "limits" not in changes and dataset.observed.min() >= _FAR_FROM_ZERO:
        gain, chance = contest.gain(best, contest.outcomes({"transform": TRANSFORMS["log"]}))
        if not gain > chance:
            return LikelihoodChoice(
                f"{whole}, but all are large, and normal noise on a log scale does as well as a "
                "model for counts. So they are treated as rounded measurements."
            )
    gain, chance = contest.gain(best, normal)
    if gain > (-chance if is_impossible else chance):
        return LikelihoodChoice(why + contest.against_normal(gain), changes)
    tried = "limits" if "limits" in changes or not may_be_counts else "counts"
    verb = "does clearly worse" if is_impossible else "does not do clearly better"
    return LikelihoodChoice(f"A model for {tried} {verb}.{contest.against_normal(gain)}")


def _by_cross_validation(dataset: Dataset, analysis: Analysis) -> LikelihoodChoice:
    spec = analysis.model
    contest = _Contest(dataset, spec)
    some, evidence = contest.dataset, contest.quick_look()
    quick, y = evidence.outcomes(some), dataset.observed
    low, high = piles_in(some.observed, some.site_of, quick.predictive)
    is_an_atom = not np.isfinite(spec.transform.slope(y.min(keepdims=True))).all()  # already
    contest.limits = (
        low if low == y.min() and not is_an_atom else -math.inf,
        high if high == y.max() else math.inf,
    )
    may_be_counts = bool(
        spec.transform == IDENTITY
        and are_counts(y).all()
        and (
            _reaches_below_zero(quick, 0.5)
            or (np.median(y) < _LARGE_COUNTS and grows_with_the_level(evidence.z, quick.predicted))
        )
    )
    is_restricted = may_be_counts or contest.limits != _NO_LIMITS
    may_be_heavy = not is_an_atom and has_heavy_tails(analysis, some, evidence)
    if not (is_restricted or may_be_heavy):
        return _NORMAL
    normal = contest.outcomes({})
    if is_restricted:
        choice = _for_a_restricted_output(contest, dataset, quick, normal, may_be_counts)
        if choice.changes or not may_be_heavy:
            return choice
    contest.limits = _NO_LIMITS
    heavy = {"likelihood": "student_t"}
    gain = contest.gain(contest.outcomes(heavy), normal)[0]
    if gain > _CLEAR_GAIN:
        return LikelihoodChoice(
            f"The errors have heavy tails.{contest.against_normal(gain)}", heavy
        )
    return LikelihoodChoice(
        f"A Student t does not do clearly better.{contest.against_normal(gain)}"
    )


def likelihood_choice(dataset: Dataset, analysis: Analysis) -> LikelihoodChoice | None:
    """Choose the likelihood, or return None if it is stated."""
    spec, y = analysis.model, dataset.observed
    if spec.likelihood != "auto" or not analysis.fits_our_model:
        return None
    if "trials" in dataset.side:
        return LikelihoodChoice("A column of trials is named.", {"likelihood": "binomial"})
    opening(dataset, spec)  # so that what can be refused is, before any fit
    if dataset.is_censored:
        return _for_censored_cells(dataset, spec)
    states_the_noise = spec.noise_sd is not None or spec.noise_varies_with or analysis.noise_column
    if states_the_noise or spec.limits or spec.adaptive_band or spec.mixture:
        return LikelihoodChoice("The other settings assume normal noise.", {}, False)
    if spec.transform == IDENTITY and np.isin(y, (0, 1)).all():
        return LikelihoodChoice("The output is always 0 or 1.", {"likelihood": "binomial"})
    if len(y) < _FEWEST_ROWS or len(dataset.sites) < _FEWEST_SITES:
        return LikelihoodChoice("There are too few rows to compare likelihoods.", {}, False)
    with counting_digits():  # the report's own count must not include these trials
        found = or_the_reason(partial(_by_cross_validation, dataset, analysis))
    return (
        LikelihoodChoice("No other likelihood could be compared.", {}, False)
        if isinstance(found, str)
        else found
    )


def as_chosen(
    dataset: Dataset, analysis: Analysis, choice: LikelihoodChoice | None
) -> tuple[Dataset, Analysis]:
    """Return the rows and the analysis with a choice's changes stated."""
    if not (choice and choice.changes):
        return dataset, analysis
    spec = replace(analysis.model, **choice.changes)
    return dataset_under(dataset, spec), replace(analysis, model=spec)
