"""The findings on an output with a floor or a ceiling: `pile_up` and `below_zero`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.outputs import piles_in
from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Check, Kind
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY
from gpviz.model.dataset import Dataset
from gpviz.model.outputs import written_limits

_FEWEST_ROWS = 20  # for an output to count as always positive
_OFTEN = 0.1  # of the bands
_SLIGHT = 0.02  # of the output's sd


def pile_up_findings(dataset: Dataset, left_out: Outcomes) -> Iterator[Finding]:
    """Find rows that pile up at an extreme which the model takes for no limit."""
    y = dataset.observed
    low, high = piles_in(y, dataset.site_of, left_out.predictive)
    censored = y[dataset.sides != 0]
    if not (ends := [end for end in (low, high) if math.isfinite(end) and end not in censored]):
        return
    stated = dataset.limits or (-math.inf, math.inf)
    limits = low if low in ends else stated[0], high if high in ends else stated[1]
    piles = " and ".join(
        f"{np.count_nonzero(y == end):,} rows lie exactly at {end:g}" for end in ends
    )
    yield Finding(
        "pile_up",
        f"{piles}, with none beyond, though the band goes further. That looks like a limit of the "
        "scale or of the instrument.",
        {"limits": written_limits(limits), "likelihood": "normal"},
        "Treat it as a limit" if len(ends) == 1 else "Treat them as limits",
    )


def below_zero_findings(
    dataset: Dataset, likelihood: str, bands: Sequence[tuple[str, Predictive]], level: float
) -> Iterator[Finding]:
    """Find a band that reaches below 0, for an output that never does.

    Each of the `bands` comes with the words for its rows.
    """
    y = dataset.observed
    if y.min() < 0 or len(y) < _FEWEST_ROWS or dataset.transform != IDENTITY:
        return
    for rows, predictive in bands:
        share = float(np.mean(predictive.cdf(-_SLIGHT * y.std()) > (1 - level) / 2))
        if share > _OFTEN:
            remedy: dict[str, object] = {
                "limits": written_limits((0.0, (dataset.limits or (0, math.inf))[1]))
            }
            action = "Set a floor of 0"
            if likelihood == "student_t":
                remedy, action = (
                    {"transform": "log" if y.min() > 0 else "sqrt"},
                    "Transform the output",
                )
            message = (
                f"The output is never negative, but the band reaches below 0 at {share:.0%} of "
                f"{rows}."
            )
            yield Finding("below_zero", message, remedy, action)
            return


CHECKS.append(
    Check(lambda case: pile_up_findings(case.dataset, case.evidence.outcomes(case.dataset)), 15)
)
LATENT_CHECKS.append(
    Check(
        lambda case: (
            ()
            if case.model.likelihood.link
            else pile_up_findings(case.dataset, case.model.left_out())
        ),
        15,
    )
)
KINDS["pile_up"] = Kind(
    {"": "Treat the rows at that value as censored."}, symptoms=("heavy_tails", "below_zero")
)
KINDS["below_zero"] = Kind(
    {"": "If it cannot be negative, model its logarithm, or set a floor of 0."}
)
