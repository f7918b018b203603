"""The report from before a remedy, scored so that it can stand beside the one after it."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.report import Report


@dataclass(frozen=True)
class Before:
    """The leave-one-out errors and scores of an earlier fit, under a later report's band."""

    z: Floats
    scores: dict[str, float]
    finding_count: int
    same_rows: bool


def rescored(before: Report, after: Report) -> Before:
    """Score the earlier fit at the later one's level, and recalibrated if that one is."""
    outcomes = before.examined.left_out
    if after.recalibrate:
        outcomes = outcomes.widened(outcomes.band_factor(after.level))
    return Before(
        z=outcomes.z,
        scores=outcomes.scores(after.level),
        finding_count=len(before.findings),
        same_rows=np.array_equal(before.dataset.lines, after.dataset.lines),
    )
