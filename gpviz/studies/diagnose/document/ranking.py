"""Which inputs matter: their Sobol indices, or the reason why there are none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import scipy  # its submodules are slow to import, and load when first used

from gpviz.answers.answer import Question
from gpviz.answers.sensitivity import sobol_indices
from gpviz.errors import GpvizError
from gpviz.figures.export.document import Block, Grid, Heading, Picture
from gpviz.figures.markup import Cell, figure
from gpviz.figures.snapshot import Plot
from gpviz.findings.registry import OURS
from gpviz.model.dataset import Dataset
from gpviz.settings.table import predictor_of
from gpviz.studies.diagnose.answers.figures import ranked, sobol_frame, sobol_layout
from gpviz.studies.diagnose.briefing import Briefing
from gpviz.studies.diagnose.report import Report

_CLEARLY_RELATED = 0.4  # a rank correlation, or its like for a category
_BY_CHANCE = 0.01  # the probability of calling any two independent inputs related
_MOST_DRAWN = 15


def _why_none(report: Report) -> str:
    if len(report.dataset.inputs) == 1:
        return "the model has only one input"
    if report.examined.library != OURS or not report.examined.forecaster:
        return "gpviz computes Sobol indices only for its own models"
    if report.dataset.sites.vecchia:
        return "the solver for large tables gives no joint draws, which Sobol indices need"
    return ""


def _association(dataset: Dataset, places: tuple[int, int]) -> tuple[float, float]:
    """Return how closely two inputs are related, from 0 to 1, and the p-value of that."""
    one, other = sorted((dataset.inputs[at] for at in places), key=lambda item: bool(item.levels))
    a, b = one.values[dataset.first_rows], other.values[dataset.first_rows]
    if len(a) < 4 or not (np.ptp(a) and np.ptp(b)):
        return 0.0, 1.0
    if one.levels:
        counts = scipy.stats.contingency.crosstab(a, b).count
        return scipy.stats.contingency.association(counts), scipy.stats.chi2_contingency(
            counts
        ).pvalue
    if other.levels:
        found = scipy.stats.kruskal(*(a[b == label] for label in np.unique(b)))
        return (max(found.statistic, 0) / (len(a) - 1)) ** 0.5, found.pvalue
    found = scipy.stats.spearmanr(a, b)
    return abs(found.statistic), found.pvalue


def _on_independence(dataset: Dataset) -> str:
    """State the indices' assumption, and name the two inputs that break it most."""
    text = (
        "The indices assume that the inputs vary independently, each evenly over its range or its "
        "labels in the table."
    )
    pairs = {
        pair: _association(dataset, pair) for pair in combinations(range(len(dataset.inputs)), 2)
    }
    related = [
        (size, pair)
        for pair, (size, chance) in pairs.items()
        if size >= _CLEARLY_RELATED and chance < _BY_CHANCE / len(pairs)
    ]
    if not related:
        return f"{text} Other ranges, or inputs that are correlated in use, can change the ranking."
    size, pair = max(related)
    one, other = (dataset.inputs[at].name for at in pair)
    return (
        f"{text} The table does not bear that out: {one} and {other} are correlated, with a "
        f"strength of {size:.2f} out of 1. So the indices rest partly on combinations that the "
        "model has never seen, and do not divide the variance of the table’s own rows."
    )


def _cells(row: pd.Series, kind: str) -> list[Cell]:
    value, lower, upper = (row[f"{kind}{end}"] for end in ("", "_lower", "_upper"))
    return [figure(value, f"{value:.3f}"), figure(lower, f"{lower:.3f} to {upper:.3f}")]


def _indices(briefing: Briefing) -> pd.DataFrame:
    report, settings = briefing.report, briefing.settings
    assert report.examined.forecaster
    predictor = predictor_of(
        report.examined.forecaster, briefing.preview.table, settings, report.factor, report.search
    )
    question = Question(replace(predictor, verdict=report.verdict), seed=settings.seed)
    return sobol_indices(question, None)


def the_ranking(briefing: Briefing) -> Iterator[Block]:
    """Yield the inputs in the order of their total Sobol indices."""
    yield Heading("Which inputs matter")
    if reason := _why_none(briefing.report):
        yield f"There is no ranking, because {reason}."
        return
    try:
        indices = ranked(_indices(briefing))
    except GpvizError as error:
        yield f"There is no ranking, because the Sobol indices could not be computed. {error}"
        return
    yield (
        "An input’s first-order Sobol index is the share of the function’s variance that it "
        "causes by itself, and its total index adds its interactions with the others. The "
        "intervals include the model’s own uncertainty. Inputs whose intervals overlap may rank "
        "either way."
    )
    yield from indices.attrs["notes"]
    yield _on_independence(briefing.report.dataset)
    interval = f"{indices.attrs['level']:.0%} interval"
    each = (
        [name, *_cells(row, "total"), *_cells(row, "first")] for name, row in indices.iterrows()
    )
    yield Grid([["Input", "Total", interval, "First-order", interval], *each])
    drawn = indices.head(_MOST_DRAWN)
    which = "Each input" if len(drawn) == len(indices) else f"Each of the first {len(drawn)} inputs"
    caption = f"{which} has its two indices, each with its {interval}."
    yield Picture([Plot(sobol_layout(drawn), sobol_frame(drawn))], caption, 1.2 + 0.27 * len(drawn))
