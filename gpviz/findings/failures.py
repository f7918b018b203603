"""The ways in which a band can fail. Every set of errors gets the same checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gpviz.checks import residuals
from gpviz.checks.outcomes import Outcomes
from gpviz.checks.outputs import excess_score
from gpviz.checks.scores import recalibration
from gpviz.checks.verdict import independent_count, misses_beyond_chance, misses_many
from gpviz.findings.finding import Finding
from gpviz.findings.registry import KINDS, OURS, Kind
from gpviz.gp.variance_rules import normal_threshold
from gpviz.model.dataset import Dataset
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats, Ints
from gpviz.tables.dates import write_date
from gpviz.tables.table import in_runs, quoted

_CHANCE_OF_SO_MANY = 0.005
_CHANCE_IN_A_FIFTH = 0.1  # once the errors are known to be uneven
CHANCE_OF_A_WILD_ERROR = 1e-3  # in the whole set
_CHANCE_OF_A_WILD_FOLD = 1e-6  # stricter than for other errors, since a fold has fewer rows to fit
_CLEARLY_UNRELIABLE = 3.0  # sds
_HARMLESS = 0.03  # an error in a probability
NEEDLESSLY_WIDE = 0.5  # a root mean square of the errors, in sds


@dataclass(frozen=True)
class Errors:
    """The standardised errors z of one check, with the rows that they belong to."""

    use: str  # that the check stands for, in words that follow "for"
    z: Floats
    x: Floats  # the inputs, with a row for each error
    lines: Ints  # the rows' numbers in their table
    level: float
    sets: Ints | None = None  # within which errors hang together, if they do
    sites: Ints | None = None  # of rows that were left out, whose replicates went with them
    outcomes: Outcomes | None = None  # if the errors are randomised, since the output has atoms

    @classmethod
    def of(
        cls, use: str, outcomes: Outcomes, x: Floats, lines: Ints, level: float, *sets: Ints | None
    ) -> "Errors":
        """Take the errors of some outcomes. `sets` are the fields `sets` and `sites`."""
        made = cls(use, outcomes.z, x, lines, level, *sets)  # type: ignore[arg-type]
        return replace(made, outcomes=outcomes) if outcomes.predictive.has_atoms else made

    @property
    def of_the_band(self) -> "Errors":
        """The errors that say whether the band itself holds each row, with nothing random."""
        return replace(self, z=self.outcomes.least_z, outcomes=None) if self.outcomes else self

    @property
    def coverage(self) -> float:
        """The share of the errors that the band holds."""
        return float(np.mean(np.abs(self.z) <= normal_threshold(self.level)))

    @property
    def count(self) -> float:
        """The number of independent errors that these are worth."""
        sets = self.sites if self.sets is None else self.sets
        return len(self.z) if sets is None else independent_count(self.z, self.lines, sets)

    @property
    def is_needlessly_wide(self) -> bool:
        """Whether the errors are far smaller than the band allows for."""
        return bool(np.mean(np.square(self.z.clip(-1e100, 1e100))) < NEEDLESSLY_WIDE**2)

    def part(self, rows: Ints) -> "Errors":
        """Keep some of the errors."""
        sets = None if self.sets is None else self.sets[rows]
        return Errors(self.use, self.z[rows], self.x[rows], self.lines[rows], self.level, sets)

    def misses_too_many(self, chance: float = _CHANCE_OF_SO_MANY) -> bool:
        """Say whether the misses are too many, both as a share and for chance to explain."""
        if not misses_many(self.z, self.level):
            return False
        if self.sets is not None:
            return misses_beyond_chance(self.z, self.count, self.level)
        count = round(len(self.z) * (1 - self.coverage))
        return bool(special.bdtrc(count - 1, len(self.z), 1 - self.level) < chance)

    def wild(self, chance: float) -> Ints:
        """Return the places of the errors that a right band would hardly ever give."""
        return np.flatnonzero(2 * len(self.z) * special.ndtr(-np.abs(self.of_the_band.z)) < chance)


def undercoverage(errors: Errors) -> str:
    """Say how little of the errors the band holds, and how wide it would have had to be."""
    message = (
        f"For {errors.use}, the {100 * errors.level:g}% band holds only {errors.coverage:.0%} of "
        "the rows."
    )
    if errors.outcomes:
        return f"{message} Rows that lie exactly on its edges count only in part."
    if (needed := recalibration(errors.z, errors.level)) > 1:
        message += f" It would have had to be {_rounded(needed)} times as wide."
    return message


def unreliable(errors: Errors) -> Finding | None:
    """Find probabilities of yes that are off on average, or too bold (Spiegelhalter, 1986)."""
    if not (errors.outcomes and errors.outcomes.is_yes_or_no):
        return None
    said_yes, chances = errors.outcomes.observed, errors.outcomes.predicted
    limit = _CLEARLY_UNRELIABLE * (len(chances) / errors.count) ** 0.5
    brier, promised = np.mean((said_yes - chances) ** 2), np.mean(chances * (1 - chances))
    if (
        abs(excess_score(said_yes, chances)) > limit
        and abs(np.mean(said_yes - chances)) > _HARMLESS
    ):
        fault = f"they average {chances.mean():.0%}, but {said_yes.mean():.0%} of the rows are yes"
    elif (
        excess_score(said_yes, chances, 1 - 2 * chances) > limit
        and brier > promised + _HARMLESS / 2
    ):
        fault = f"they imply a Brier score of {promised:.2g}, but it is {brier:.2g}"
    else:
        return None
    return Finding(
        "unreliable", f"For {errors.use}, the probabilities are not calibrated: {fault}."
    )


def _rounded(value: float) -> str:
    return f"{value:.2g}" if not 10 <= value < 1e9 else f"{float(f'{value:.2g}'):,.0f}"


def low_expectation(coverage: float, optimism: float) -> Finding:
    """Make the finding that the band will hold too few new rows, though no one check shows it."""
    message = f"The band can be expected to hold only about {coverage:.0%} of new rows."
    if not optimism:
        return Finding("undercoverage", message)
    reason = (
        "The model takes its estimated hyperparameters as known, and these rows leave them "
        "uncertain. Leave-one-out cross-validation hides that, since they were fitted to the "
        "rows that it leaves out."
    )
    return Finding("plug_in", f"{message} {reason}")


def overcoverage(errors: Errors) -> Finding:
    """Make the finding that the band is far wider than the errors need."""
    size = float(np.sqrt(np.mean(errors.z**2)))
    return Finding(
        "overcoverage",
        f"For {errors.use}, the band is needlessly wide: the errors are only {size:.2g} of its "
        "standard deviation, where a calibrated band gives 1.",
    )


def wild_errors(errors: Errors, places: Ints) -> Finding:
    """Make the finding that names the rows with wild errors."""
    lines = np.unique(errors.lines[places]).tolist()
    rows = f"rows {in_runs(lines)} lie" if len(lines) > 1 else f"row {lines[0]} lies"
    worst = np.abs(errors.of_the_band.z).max()
    return Finding(
        "wild_errors",
        f"For {errors.use}, {rows} up to {_rounded(worst)} standard deviations from the "
        "prediction, which a calibrated band would hardly ever give.",
    )


def _end_of(one: Variable, value: float) -> str:
    """Write four digits, or all the whole ones of a coordinate that is far from its origin."""
    return f"{value:,.0f}" if max(1e4, 10 * one.span) < abs(value) < 1e9 else f"{value:.4g}"


def _extent(one: Variable, values: Floats) -> str:
    low, high = values.min(), values.max()
    if one.levels:
        return "is " + " or ".join(quoted(one.levels[int(at) - 1]) for at in np.unique(values)[:4])
    ends = (write_date(end, one.zone) if one.is_date else _end_of(one, end) for end in (low, high))
    return "is from " + " to ".join(ends)


def failing_fifth(errors: Errors, inputs: Sequence[Variable]) -> Finding | None:
    """Find a fifth of the rows, in the order of one input, in which the band misses too many."""
    for one, values in zip(inputs, errors.x.T, strict=True):
        if one.levels and values.max() > len(one.levels):  # a label that the model does not know
            continue
        stretches = residuals.stretches_of(values)
        for stretch in np.unique(stretches):
            rows = np.flatnonzero(stretches == stretch)
            if (part := errors.part(rows)).misses_too_many(_CHANCE_IN_A_FIFTH):
                return Finding(
                    "undercoverage",
                    f"For {errors.use}, the band holds only {part.coverage:.0%} of the rows where "
                    f"{quoted(one.name)} {_extent(one, values[rows])}.",
                )
    return None


def are_uneven(errors: Errors, dataset: Dataset) -> bool:
    """Say whether the size of the errors on a test table changes along an input."""
    return bool(residuals.unevenness(dataset.standard(errors.x), errors.z))


def failures_in(
    errors: Errors,
    inputs: Sequence[Variable],
    as_a_whole: str,
    is_uneven: bool,
    is_a_fold: bool = False,
) -> list[Finding]:
    """List the ways in which the band fails one check.

    If it misses too many of all the rows, `as_a_whole` is the kind of that finding, and else "".
    """
    if as_a_whole:
        found = [Finding(as_a_whole, undercoverage(errors))]
    else:
        fifth = failing_fifth(errors, inputs) if is_uneven else None
        found = [*filter(None, [fifth, unreliable(errors)])]
    wild = errors.wild(_CHANCE_OF_A_WILD_FOLD if is_a_fold else CHANCE_OF_A_WILD_ERROR)
    # Where most misses are wild, the band is simply too narrow, and no row stands out.
    if len(wild) and (not found or (len(wild) <= len(errors.z) / 4 and not is_a_fold)):
        found.append(wild_errors(errors, wild))
    return found


KINDS["undercoverage"] = Kind(
    {
        "": "Do not rely on this band. Fix any cause that is listed, or widen the band.",
        OURS: (
            "Do not rely on this band. Fix any cause that is listed, or set improve to search for "
            "a better model."
        ),
    }
)
KINDS["unreliable"] = Kind(
    {"": "Do not rely on these probabilities. Look for an input that the model lacks."}
)
KINDS["overcoverage"] = Kind(
    {"": "Check whether the noise is overstated, or recalibrate the band."}
)
KINDS["wild_errors"] = Kind(
    {
        "": (
            "Check those rows. If they are right, the model misses something there, and the band "
            "cannot be trusted near them."
        ),
    }
)
KINDS["plug_in"] = Kind(
    {
        "": "Gather more rows, or average over the hyperparameters, as gpviz.Regressor does.",
        OURS: (
            "Gather more rows, or let the band allow for that uncertainty with "
            "hyperparameters=integrated, which needs the exact solver."
        ),
    }
)
