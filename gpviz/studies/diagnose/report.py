"""The whole report on one table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.verdict import misses_many
from gpviz.findings import failures
from gpviz.findings.advice import advised
from gpviz.findings.failures import Errors
from gpviz.findings.finding import Finding
from gpviz.findings.registry import OURS, kind_named
from gpviz.findings.verdict import Support, expectation_of, support_of, unlike_the_use, verdict_of
from gpviz.gp.likelihoods.known import likelihood_name
from gpviz.gp.variance_rules import normal_threshold
from gpviz.model.dataset import Dataset
from gpviz.model.drift import Slope
from gpviz.model.ensemble import members_of
from gpviz.model.extent import Extent
from gpviz.model.fitted import FittedModel
from gpviz.model.integrating import Integrated, if_integrated
from gpviz.model.latent import LatentForecaster
from gpviz.model.new_rows import NewRows
from gpviz.model.prediction import Forecast, GpForecaster
from gpviz.model.yardstick import needs_a_yardstick
from gpviz.numerics.tier import Floats, Ints
from gpviz.pickling import PickledAsItStands
from gpviz.search.likelihood_choice import LikelihoodChoice
from gpviz.search.standing import Search
from gpviz.studies.diagnose.examined import Examined, GpFacts
from gpviz.validation.coverage import Coverage, chance_of_holding
from gpviz.validation.cross_validation import Validation
from gpviz.validation.held_out import HeldOut
from gpviz.validation.scan import Scan
from gpviz.validation.use import CHOSEN, PURPOSES, Use
from gpviz.validation.variogram import Variogram

_ROUGHLY = 0.05  # the error of a coverage that a finding has estimated
_PLUGGED_IN = (
    "Its hyperparameters are plugged in, and so few rows leave them uncertain. Integrating over "
    "them, or a test table, would settle it."
)
_KIND_OF_A_FAILURE = {"groups": "clustered", "blocks": "extrapolation", "forward": "extrapolation"}


@dataclass(frozen=True)
class Report(PickledAsItStands):
    """A model, its errors on rows that it had not seen, the findings and the verdict."""

    examined: Examined
    level: float
    recalibrate: bool  # whether that was asked for
    factor: float  # that this puts on the sd of a new y
    first_findings: list[Finding]  # those that need no validation
    use: Use
    new_rows: Mapping[str, NewRows]  # by the setting that names each table
    notes: tuple[str, ...]  # beyond the dataset's
    first_look_of: int = 0  # the table's rows, if this is on only a few of them
    likelihood_choice: LikelihoodChoice | None = None  # unless the likelihood was stated
    # These are filled in later, in this order:
    test: Validation | None = None
    forecast: dict[str, list[object]] | None = None  # the table of predictions for a `horizon`
    slices: list[Forecast] | None = None
    plug_in_slices: list[Forecast] | None = None  # if the model integrates
    raster: Forecast | None = None
    extent: Extent | None = None  # the sampled area, if the table has coordinates
    remedies_are_scored: bool = False
    held_out: HeldOut | None = None
    why_none_held_out: str = ""
    scan: Scan | None = None
    validation: Validation | None = None  # for a use that has folds
    search: Search | None = None  # that chose the model, if one did

    not_pickled = ("_with_a_search",)

    def chosen_by(self, search: Search) -> "Report":
        """Return the report with the search that chose its model. A page asks at every redraw."""
        if (known := vars(self).get("_with_a_search")) is None or known.search is not search:
            known = vars(self)["_with_a_search"] = replace(self, search=search)
        return known

    @property
    def dataset(self) -> Dataset:
        """The rows."""
        return self.examined.dataset

    @property
    def facts(self) -> GpFacts | None:
        """The model's values, if its kernel can be reached."""
        return self.examined.facts

    @property
    def fitted(self) -> FittedModel | None:
        """The values as a user would state them, if the model is gpviz's own."""
        is_ours = self.facts and self.examined.library == OURS
        return FittedModel(self.facts.gp, self.dataset) if self.facts and is_ours else None

    @property
    def variogram(self) -> Variogram | None:
        """The empirical variogram beside the model's, if the model is gpviz's own."""
        return self.examined.variogram

    @property
    def slopes(self) -> tuple[Slope, ...]:
        """Those of the covariates in the trend."""
        return self.examined.slopes

    @property
    def is_a_mixture(self) -> bool:
        """Whether the fitted values are those of only the first of several models."""
        model = self.examined.forecaster
        return bool(model and self.fitted and len(members_of(model)) > 1)

    @property
    def main_input(self) -> int:
        """The place of the input along which the fit is best seen."""
        if self.use.kind == "forward":
            return self.use.along
        return self.fitted.busiest_input if self.fitted else [*self.dataset.numeric, 0][0]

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
        return self.examined.left_out.recalibration(self.level)

    @property
    def sigma_cv(self) -> float:
        """The scale at which the errors would have an sd of 1."""
        rms = math.sqrt(np.mean(self.examined.left_out.z**2))
        return self.facts.sigma * rms if self.facts and not self.latent else math.nan

    @cached_property
    def worst_first(self) -> Ints:
        """The rows by the size of their errors in sds."""
        return np.argsort(-np.abs(self.left_out.least_z), kind="stable")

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

    @cached_property
    def _errors(self) -> dict[str, Errors]:
        """The errors of each check that has any: "rows", "validation" and "test"."""
        dataset, level = self.dataset, self.level
        use = PURPOSES["rows"] if self.examined.forecaster else "the rows as they were predicted"

        found = {
            "rows": Errors.of(
                use, self.left_out, dataset.x, dataset.lines, level, None, dataset.site_of
            )
        }
        if (check := self.validation) and (outcomes := self.outcomes_of(check)):
            x, lines = dataset.x[check.rows], dataset.lines[check.rows]
            use = PURPOSES[self.use.kind]
            found["validation"] = Errors.of(use, outcomes, x, lines, level, check.sets)
        if (check := self.test) and (outcomes := self.outcomes_of(check)):
            test = self.new_rows["test"]
            x, lines = test.x[check.rows], test.table.lines[check.rows]
            found["test"] = Errors.of("the test table", outcomes, x, lines, level, check.sets)
        return found

    @property
    def _of_uneven_errors(self) -> set[str]:
        return {one.kind for one in self.first_findings if kind_named(one.kind).is_uneven}

    def _are_uneven(self, check: str, errors: Errors) -> bool:
        if check == "test":
            return failures.are_uneven(errors, self.dataset)
        return check == "rows" and bool(self._of_uneven_errors)

    def _fails_as_a_whole(self, check: str, errors: Errors) -> bool:
        """Say whether the band misses too many of a check's rows.

        If the model is known to lack a cycle, a large share of new rows missed is enough.
        """
        lacks_a_cycle = check != "rows" and any(f.kind == "periodic" for f in self.first_findings)
        return errors.misses_too_many() or (lacks_a_cycle and misses_many(errors.z, self.level))

    def _failures_in(self, check: str, errors: Errors) -> list[Finding]:
        """List the ways in which the band fails one check."""
        is_a_fold, kind = check == "validation", ""
        if self._fails_as_a_whole(check, errors):
            kind = _KIND_OF_A_FAILURE[self.use.kind] if is_a_fold else "undercoverage"
        is_uneven = not kind and self._are_uneven(check, errors)
        return failures.failures_in(errors, self.dataset.inputs, kind, is_uneven, is_a_fold)

    @cached_property
    def _failures(self) -> dict[str, list[Finding]]:
        """The ways in which the band is too narrow, by the check that shows each."""
        found = {check: self._failures_in(check, one) for check, one in self._errors.items()}
        return {check: failed for check, failed in found.items() if failed}

    def _bears_on_the_use(self, check: str) -> bool:
        """Say whether a check's failure tells against the band for the use in question.

        Stray values and bad stretches in the past say little of a forecast. So for one that was
        asked for, a check on the past counts only if it fails as a whole.
        """
        is_asked_for = self.use.why == CHOSEN or bool(self.new_rows)
        if check == "test" or not (self.checked_kind == "forward" and is_asked_for):
            return True
        return self._fails_as_a_whole(check, self._errors[check])

    @cached_property
    def _refuting_checks(self) -> set[str]:
        """The checks whose failure decides the verdict."""
        failed = {*filter(self._bears_on_the_use, self._failures)}
        if any(one.verdict == "overconfident" for one in self.first_findings):
            failed.add("rows")
        return failed

    @property
    def _leading_model(self) -> GpForecaster | None:
        model = self.examined.forecaster
        return members_of(model)[0] if model and self.examined.library == OURS else None

    @property
    def integrated(self) -> Integrated | None:
        """The leading model, if it is gpviz's own and integrates over its hyperparameters."""
        return if_integrated(first) if (first := self._leading_model) else None

    @property
    def latent(self) -> LatentForecaster | None:
        """The leading model, if its likelihood is not the plain normal one."""
        return first if isinstance(first := self._leading_model, LatentForecaster) else None

    @property
    def likelihood(self) -> str:
        """The likelihood, as the setting names it."""
        return likelihood_name(self.facts.gp) if self.facts else "normal"

    @property
    def why_this_likelihood(self) -> LikelihoodChoice | None:
        """The choice that `auto` made, here or before a search that kept to it."""
        if not (self.search and (choice := self.search.likelihood)):
            return self.likelihood_choice
        if choice.changes.get("likelihood", "normal") == self.likelihood:
            return choice
        return LikelihoodChoice("The search found a better model with this likelihood.")

    @property
    def _proof(self) -> Errors | str | None:
        """The errors of the proof, if a search chose the model, or else why there are none."""
        if not (self.search and self.search.winner):
            return None
        if not (proof := self.search.proof):
            return self.search.why_no_proof
        z, sets = proof.z / self.factor, proof.sets if self.search.use.folds else None
        return Errors(
            "the nested validation", z, np.empty((len(z), 0)), np.arange(len(z)), self.level, sets
        )

    @property
    def _test_is_like_the_use(self) -> bool:
        """Whether most test rows are new, and are what the use is about."""
        assert self.test
        return not unlike_the_use(self.use, self.dataset, self.new_rows["test"], self.test.rows)

    @cached_property
    def _evidence(self) -> dict[str, Errors]:
        """The errors that count. A test table that is unlike the use can only refute the band."""
        errors = {**self._errors}
        if "test" in errors and "test" not in self._failures and not self._test_is_like_the_use:
            del errors["test"]
        return errors

    @cached_property
    def support(self) -> Support:
        """The coverage to expect for the use, with any reason why it cannot confirm the band."""
        yardstick = self.examined.yardstick
        chance = chance_of_holding(self.left_out, yardstick, self.level) if yardstick else None
        found = support_of(self._evidence, self._failures, self.use, chance, self._proof)
        is_plugged_in = self.latent and not (self.integrated or "test" in self._evidence)
        if is_plugged_in and needs_a_yardstick(self.dataset):
            found = replace(found, doubt=found.doubt or _PLUGGED_IN)
        if known := [one.coverage for one in self.first_findings if one.coverage is not None]:
            lowered = found.coverage.lowered(found.coverage.mean - min(known), _ROUGHLY**2)
            return replace(found, coverage=lowered)
        return found

    @cached_property
    def expected(self) -> Coverage:
        """The share of new rows that the band itself should hold.

        For an output with atoms that is more than the verdict counts, which is only a fair share of
        the rows on the band's edges.
        """
        if not (self.latent and self.left_out.predictive.has_atoms):
            return self.support.coverage
        errors = {check: one.of_the_band for check, one in self._evidence.items()}
        return support_of(errors, self._failures, self.use, None, self._proof).coverage

    @property
    def _is_refuted(self) -> bool:
        """Whether the expected coverage is too low. A search's proof alone leaves that open."""
        is_of_the_proof = self._proof and "test" not in self._evidence
        return self.support.coverage.refutes and not is_of_the_proof

    @cached_property
    def verdict(self) -> str:
        """Whether the band holds. It must pass every check, on evidence enough to confirm it."""
        fails = bool(self._refuting_checks) or self._is_refuted
        verdict = verdict_of(fails, self.support, [*self._errors.values()][-1])
        passed = {"honest", "underconfident"}
        # Another library's finding is on the band that it really gives.
        of_the_library = passed & {one.verdict for one in self.first_findings}
        return of_the_library.pop() if of_the_library and verdict in passed else verdict

    @property
    def expectation(self) -> str:
        """The expected coverage in a sentence, and then why the verdict is undecided, if it is."""
        text = expectation_of(self.expected)
        return f"{text} {self.support.doubt}" if self.verdict == "undecided" else text

    @property
    def holds_for(self) -> str:
        """The uses that the verdict is about, in words that follow "for".

        If the band fails, they are those for which it does.
        """
        uses = {check: one.use for check, one in self._errors.items()}
        if self.awaits_validation:
            uses["validation"] = PURPOSES[self.use.kind]
        checks = ["validation" if "validation" in uses else "rows", "test"]
        if failed := self._refuting_checks:
            checks = [check for check in checks if check in failed] or ["rows"]
        return " and ".join(uses[check] for check in checks if check in uses)

    def _causes_of(self, check: str, failure: Finding) -> set[str]:
        """Return the kinds of finding that, if there is one, can tell of this failure too."""
        if check != "rows":
            return {failure.kind}
        if failure.kind == "wild_errors":
            return {"outliers", "nonstationary"}
        return set() if self._errors[check].misses_too_many() else self._of_uneven_errors

    @cached_property
    def findings(self) -> list[Finding]:
        """All that is likely wrong. The ways in which the band fails come after their causes."""
        found, added = [*self.first_findings], []
        for check, failed in self._failures.items():
            for one in failed:
                causes = self._causes_of(check, one)
                place = next((at for at, known in enumerate(found) if known.kind in causes), None)
                if place is None:
                    added.append(one)
                elif one.kind != "wild_errors":  # whose rows the cause has named
                    message = f"{found[place].message} {one.message}"
                    found[place] = replace(found[place], message=message)
        if self._is_refuted and not (self._refuting_checks or any(one.verdict for one in found)):
            added.append(
                failures.low_expectation(self.support.coverage.mean, self.support.optimism)
            )
        last = [*self._errors.values()][-1]
        if self.verdict == "underconfident" and last.is_needlessly_wide:
            added.append(failures.overcoverage(last))
        return [*found, *(advised(one, self.examined.library, self.dataset) for one in added)]
