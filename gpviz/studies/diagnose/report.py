"""The whole report on one table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import recalibration
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.diagnose.advice import OURS, advised
from gpviz.studies.diagnose.evidence import Finding
from gpviz.studies.diagnose.examined import Examined, GpFacts
from gpviz.studies.diagnose.fitted import FittedModel
from gpviz.studies.diagnose.held_out import HeldOut
from gpviz.studies.diagnose.improve.standing import Search
from gpviz.studies.diagnose.new_rows import NewRows
from gpviz.studies.diagnose.prediction import Forecast
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.scan import Scan
from gpviz.studies.diagnose.use import PURPOSES, Use
from gpviz.studies.diagnose.validation import Validation

_NEEDLESSLY_WIDE = 0.5  # a root mean square of the errors, in sds
_KIND_OF_A_FAILURE = {"groups": "clustered", "blocks": "extrapolation", "forward": "extrapolation"}


@dataclass(frozen=True)
class Report:
    """A model, its errors on rows that it had not seen, the findings and the verdict."""

    examined: Examined
    level: float
    recalibrate: bool  # whether that was asked for
    factor: float  # that this puts on the sd of a new y
    first_findings: list[Finding]  # those that need no validation
    verdict_between_rows: str
    use: Use
    new_rows: Mapping[str, NewRows]  # by the setting that names each table
    notes: tuple[str, ...]  # beyond the sample's
    first_look_of: int = 0  # the table's rows, if this is on only a few of them
    # These are filled in later, in this order:
    test: Validation | None = None
    slices: list[Forecast] | None = None
    raster: Forecast | None = None
    remedies_are_scored: bool = False
    held_out: HeldOut | None = None
    why_none_held_out: str = ""
    scan: Scan | None = None
    validation: Validation | None = None  # for a use that has folds
    search: Search | None = None  # that chose the model, if one did

    @property
    def sample(self) -> Sample:
        """The rows."""
        return self.examined.sample

    @property
    def facts(self) -> GpFacts | None:
        """The model's values, if its kernel can be reached."""
        return self.examined.facts

    @property
    def fitted(self) -> FittedModel | None:
        """The values as a user would state them, if the model is gpviz's own."""
        is_ours = self.facts and self.examined.library == OURS
        return FittedModel(self.facts.gp, self.sample) if self.facts and is_ours else None

    @property
    def main_input(self) -> int:
        """The place of the input along which the fit is best seen."""
        if self.use.kind == "forward":
            return self.use.along
        return self.fitted.busiest_input if self.fitted else [*self.sample.numeric, 0][0]

    @property
    def threshold(self) -> float:
        """The band's half width, in sds."""
        return normal_threshold(self.level)

    @cached_property
    def left_out(self) -> Outcomes:
        """Each row's prediction from the others."""
        return self.examined.left_out.widened(self.factor)

    @cached_property
    def z(self) -> Floats:
        """Each row's error when it is left out, in sds."""
        return self.left_out.z

    @cached_property
    def scores(self) -> dict[str, float]:
        """The scores of those predictions."""
        return self.left_out.scores(self.level)

    @cached_property
    def recalibration(self) -> float:
        """The factor on the model's own sds that the band would need to reach its level."""
        return recalibration(self.examined.left_out.z, self.level)

    @property
    def sigma_cv(self) -> float:
        """The scale at which the errors would have an sd of 1."""
        rms = math.sqrt(np.mean(self.examined.left_out.z**2))
        return self.facts.sigma * rms if self.facts else math.nan

    @cached_property
    def worst_first(self) -> Ints:
        """The rows by the size of their errors in sds."""
        return np.argsort(-np.abs(self.z), kind="stable")

    @cached_property
    def further_scores(self) -> dict[str, dict[str, float]]:
        """The scores of the "validation" and of the "test", as far as there are any."""
        checks = {"validation": self.validation, "test": self.test}
        found = {name: self.outcomes_of(check) for name, check in checks.items()}
        return {name: one.scores(self.level) for name, one in found.items() if one}

    def outcomes_of(self, check: Validation | None) -> Outcomes | None:
        """Return a check's outcomes under this report's band, or None if it has none."""
        return check.outcomes.widened(self.factor) if check and len(check.rows) else None

    @property
    def awaits_validation(self) -> bool:
        """Whether the use has folds that are still to be done."""
        return bool(self.use.folds) and self.validation is None

    @property
    def checked_kind(self) -> str:
        """The use that the verdict holds for. If no fold could be scored, that is `rows`."""
        return (
            self.use.kind if self.awaits_validation or self.outcomes_of(self.validation) else "rows"
        )

    @property
    def holds_for(self) -> str:
        """That use, in words that follow "for"."""
        purpose = (
            PURPOSES[self.checked_kind]
            if self.examined.forecaster
            else "the rows as they were predicted"
        )
        return f"{purpose} and the test table" if self.outcomes_of(self.test) else purpose

    def _fails(self, check: Validation | None) -> bool:
        lacks_a_cycle = any(one.kind == "periodic" for one in self.first_findings)
        return bool(check and check.fails(self.level, self.factor, lacks_a_cycle))

    @cached_property
    def verdict(self) -> str:
        """Whether the band holds. It must pass every check, and the last says if it is too wide."""
        if (
            self.verdict_between_rows == "overconfident"
            or self._fails(self.validation)
            or self._fails(self.test)
        ):
            return "overconfident"
        if outcomes := self.outcomes_of(self.test) or self.outcomes_of(self.validation):
            return "underconfident" if np.mean(outcomes.z**2) < _NEEDLESSLY_WIDE**2 else "honest"
        return self.verdict_between_rows

    @cached_property
    def findings(self) -> list[Finding]:
        """All that is likely wrong. A use for which the band fails comes last."""
        kind, outcomes = _KIND_OF_A_FAILURE.get(self.use.kind), self.outcomes_of(self.validation)
        if not (kind and outcomes and self._fails(self.validation)):
            return self.first_findings
        message = (
            f"For {PURPOSES[self.use.kind]}, the band holds only "
            f"{outcomes.scores(self.level)['coverage']:.0%} of the rows."
        )
        if (needed := recalibration(outcomes.z, self.level)) > 0:
            message += f" It would have had to be {needed:.2g} times as wide."
        known = [one for one in self.first_findings if one.kind == kind]
        if not known:
            return [*self.first_findings, advised(Finding(kind, message), self.examined.library)]
        return [
            replace(one, message=f"{one.message} {message}") if one is known[0] else one
            for one in self.first_findings
        ]
