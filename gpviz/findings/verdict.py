"""The expected coverage of a band for its use, and whether that is known well enough."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gpviz.findings.failures import Errors
from gpviz.gp.data import rows_among
from gpviz.model.dataset import Dataset
from gpviz.model.new_rows import NewRows
from gpviz.numerics.tier import Ints
from gpviz.validation.coverage import Coverage
from gpviz.validation.use import CHOSEN, Use

_FEWEST_GROUPS = 8
_FEWEST_SITES = 10
_MOST_FOR_A_BACKTEST = 5.0  # independent errors, since the future need not be like the past
_ENOUGH_TEST_ROWS = 30  # independent ones, for a test table to speak alone
_WORTH_OF_A_LEFT_OUT_ROW = 0.5  # of a fresh one, since each also helps to predict the others
_VISIBLE_OPTIMISM = 0.02
MEANINGS = {
    "overconfident": "is too narrow",
    "honest": "fits the errors",
    "undecided": "can be neither confirmed nor refuted",
    "underconfident": "is needlessly wide",
}


@dataclass(frozen=True)
class Support:
    """What the evidence says of a band. `doubt` is a reason why it cannot confirm that band."""

    coverage: Coverage
    doubt: str = ""  # sentences, the last of which says what would settle it
    optimism: float = 0.0  # that was taken off, for hyperparameters that are plugged in


def _after(checks: Collection[Errors], most: float = math.inf) -> Coverage:
    counts = [one.count * (_WORTH_OF_A_LEFT_OUT_ROW if one.sets is None else 1) for one in checks]
    share = np.average([one.coverage for one in checks], weights=counts)
    return Coverage.after(float(share), min(sum(counts), most), next(iter(checks)).level)


def _to_settle(coverage: Coverage) -> str:
    return f"About {coverage.rows_to_confirm():,} more test rows would confirm a calibrated band."


def _between_rows(
    errors: Mapping[str, Errors], chance: tuple[float, float] | None
) -> tuple[float, float]:
    """Return by how much leave-one-out flatters a plug-in band, and the variance of that."""
    if chance is None:
        return 0.0, 0.0
    return max(_after([errors["rows"]]).mean - chance[0], 0.0), chance[1]


def support_of_a_test(test: Errors) -> Support:
    """Weigh the errors on a test table, as the only evidence."""
    coverage = _after([test])
    doubt = f"The test table has too few independent rows to tell. {_to_settle(coverage)}"
    return Support(coverage, "" if coverage.confirms else doubt)


def support_of(
    errors: Mapping[str, Errors],
    failed: Collection[str],
    use: Use,
    chance: tuple[float, float] | None,
    proof: Errors | str | None,
) -> Support:
    """Weigh the `errors` of a report's checks, of which some may have `failed`.

    `chance` is what `chance_of_holding` gives for a plug-in band. If a search chose the model, the
    errors of its `proof` stand in for those that it has flattered; or that says why there are none.
    """
    own, test = errors.get("validation", errors["rows"]), errors.get("test")
    own = proof if isinstance(proof, Errors) else own
    is_forward = use.kind == "forward"
    if test and (is_forward or "test" in failed or test.count >= min(own.count, _ENOUGH_TEST_ROWS)):
        return support_of_a_test(test)
    optimism, variance = _between_rows(errors, chance)
    plain = _after([own, test] if test else [own], _MOST_FOR_A_BACKTEST if is_forward else math.inf)
    coverage = plain.lowered(optimism, variance)
    found = Support(coverage, "", optimism)
    groups = np.unique(own.sets if use.kind == "groups" and own.sets is not None else [])
    if is_forward:
        doubt = (
            "A backtest cannot confirm a forecast band, since the future need not be like the "
            "past. A test table of later rows would settle it."
        )
    elif use.folds and "validation" not in errors:
        doubt = "No fold could be scored for this use. A test table would settle it."
    elif 0 < len(groups) < _FEWEST_GROUPS:
        doubt = (
            f"{len(groups)} groups say too little about a new one. It takes {_FEWEST_GROUPS} "
            "groups to settle it."
        )
    elif isinstance(proof, str):
        doubt = (
            "These rows were used to choose the model, so its scores on them are optimistic. "
            f"{proof} A test table would settle it."
        )
    elif not test and own.sites is not None and (sites := own.sites.max() + 1) < _FEWEST_SITES:
        doubt = f"{sites} distinct rows are too few to tell. {_to_settle(coverage)}"
    elif coverage.confirms:
        return found
    elif proof:
        doubt = (
            f"In the nested validation, the search’s choice held {proof.coverage:.0%} of "
            f"{len(proof.z):,} unseen rows, which does not confirm it. {_to_settle(coverage)}"
        )
    elif optimism > _VISIBLE_OPTIMISM:
        doubt = (
            "The hyperparameters were fitted to the same rows that cross-validation leaves out, "
            f"and so few rows leave them uncertain. {_to_settle(coverage)}"
        )
    else:
        doubt = (
            "There are too few rows to tell a calibrated band from one that is too narrow. "
            f"{_to_settle(coverage)}"
        )
    return replace(found, doubt=doubt)


def unlike_the_use(use: Use, dataset: Dataset, test: NewRows, rows: Ints) -> str:
    """Say why these rows of a test table cannot confirm a band for its use, if they cannot."""
    assert test.observed is not None
    x, y = test.x[rows], test.observed[rows]
    if use.kind == "forward":
        if np.mean(x[:, use.along] > dataset.inputs[use.along].values.max()) >= 0.5:
            return ""
        return "The model is for the future, and most of these rows are no later than its own."
    if use.kind == "blocks" and use.why == CHOSEN:
        if test.beyond[rows].mean() >= 0.5:
            return ""
        return "The model is for a new region, and most of these rows lie among its own."
    if use.kind == "groups":
        return "The model is for a new group, and a test table cannot confirm a band for that."
    known = rows_among(np.column_stack([dataset.x, dataset.observed]), np.column_stack([x, y]))
    if np.mean(known < 0) >= 0.5:
        return ""
    return "Most of these rows are ones that the model was fitted to. New rows would settle it."


def verdict_of(fails: bool, support: Support, errors: Errors) -> str:
    """Give the verdict on a band that `fails` a check or not. The `errors` tell its width."""
    if fails:
        return "overconfident"
    if support.doubt:
        return "undecided"
    return "underconfident" if errors.is_needlessly_wide else "honest"


def expectation_of(coverage: Coverage) -> str:
    """State the expected coverage and its interval in a sentence."""
    low, high = coverage.interval
    return f"Expect it to hold {coverage.mean:.0%} of new rows overall ({low:.0%} to {high:.0%})."
