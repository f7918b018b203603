"""The first check of a user's model: a library's, a function, or only its predictions.

gpviz's default model is fitted beside it, as a rival that shows what the data can do better. Every
score is that of the user's model.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gpviz.adapters import input_names
from gpviz.adapters.library_model import LibraryModel, RefittedModel
from gpviz.checks.folds import by_labels
from gpviz.checks.outcomes import Outcomes
from gpviz.errors import ComputationError, GpvizError, SettingError
from gpviz.findings import rivals, seasons
from gpviz.findings.few_rows import few_rows
from gpviz.findings.finding import Finding
from gpviz.findings.library_gap import Comparison
from gpviz.findings.skew import skew_findings
from gpviz.findings.smooth import is_smooth_without_noise
from gpviz.findings.uneven_errors import error_findings
from gpviz.gp.fit import log_likelihood_of
from gpviz.gp.variance_rules import normal_threshold
from gpviz.model.dataset import Dataset, dataset_of, require_positive
from gpviz.model.evidence import Evidence, evidence_of
from gpviz.model.initial import noise_is_on_floor
from gpviz.model.originals import Originals, with_gaps_filled
from gpviz.model.prediction import GpForecaster
from gpviz.model.roles import roles_of
from gpviz.model.selection import Selection, select
from gpviz.model.spec import Analysis
from gpviz.model.users_model import FunctionForecaster, library_forecaster, require_its_outputs
from gpviz.model.yardstick import yardstick_for
from gpviz.numerics.ladder import PROMISED_DIGITS, BeyondLimit, counting_digits
from gpviz.numerics.users_functions import name_of
from gpviz.studies.diagnose.examined import Examined, GpFacts, leave_one_out
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table, listed
from gpviz.validation.cross_validation import over_folds

FOLDS = 10


class _Rival:
    """gpviz's default model on a few hundred of the same rows, fitted when it is first needed."""

    def __init__(self, table: Table, dataset: Dataset, settings: DiagnoseSettings) -> None:
        self.analysis = Analysis(
            x=tuple(one.name for one in dataset.inputs),
            y=dataset.output.name,
            categories=settings.categories,
            exclude=settings.exclude,
            reading=settings.reading,
            seed=settings.seed,
        )
        self._table, self._transform = table, dataset.transform

    @cached_property
    def dataset(self) -> Dataset:
        """Its rows."""
        return dataset_of(self._table, self.analysis, self._transform).at_most(seasons.MOST_SITES)

    @cached_property
    def selection(self) -> Selection | None:
        """Its fits, or None if the table allows none."""
        try:
            return select(self.dataset, self.analysis.model)
        except GpvizError:
            return None

    @cached_property
    def evidence(self) -> Evidence:
        """Its errors. There must be a `selection`."""
        assert self.selection
        dataset = self.dataset
        return self.selection.chosen.gp.exactly(
            dataset.sites, lambda one: evidence_of(dataset, one)
        )

    def unless_smooth(self, found: list[Finding]) -> list[Finding]:
        """Withhold findings that take the errors for random, if the table is smooth and exact."""
        if (
            found
            and self.selection
            and is_smooth_without_noise(
                self.analysis.model, self.dataset, self.selection, self.evidence
            )
        ):
            return []
        return found


def _against_the_rival(
    forecaster: GpForecaster, facts: GpFacts, library: LibraryModel, rival: _Rival
) -> Iterator[Finding]:
    """Find what makes the rival clearly likelier: more noise, a lower ν, or a cycle."""
    if not rival.selection:
        return
    dataset, best = rival.dataset, rival.selection.chosen
    same = forecaster.dataset.of_rows(np.isin(forecaster.dataset.lines, dataset.lines))
    # On the rival's own scale of log likelihood, so that a transform's share cancels.
    theirs = (
        log_likelihood_of(forecaster.model, same.sites)
        if len(same.lines) < len(facts.noise_sd)
        else math.nan
    )
    value = (
        facts.log_likelihood if math.isnan(theirs) else same.in_units(theirs)
    ) - dataset.in_units(0.0)
    if not math.isfinite(value):
        return
    stated = math.sqrt(np.mean(facts.noise_sd**2))
    suggested = GpForecaster(dataset, best.gp).noise_sd
    is_noisier = suggested > rivals.LEAST_NOISE_FACTOR * stated and not noise_is_on_floor(best.gp)
    if is_noisier and best.value - value > rivals.CLEAR_GAIN:
        yield rivals.understated_noise(stated, suggested, on_floor=False)
    if (nu := library.smoothness) and (fits := rival.selection.by_nu):
        # A rougher kernel must also beat the rival at the model's own ν, or something else won.
        alike = fits[min((one for one in fits if one >= nu), default=max(fits))]
        yield from rivals.too_smooth(nu, fits, max(value, alike.value))
    if (season := seasons.season_of(best.gp, dataset)) and season.log_likelihood > value:
        yield seasons.periodic_finding(dataset, season)


def _notes_on(
    library: LibraryModel, dataset: Dataset, facts: GpFacts, left_out: Outcomes, level: float
) -> list[str]:
    """Say which sd was checked, and how the library's usual one would have done."""
    included = library.noise_in_its_sd(dataset.sites.x)[dataset.site_of]
    lacking = facts.noise_sd**2 - included
    variances = left_out.sds**2 - lacking
    held = np.mean(left_out.errors**2 <= normal_threshold(level) ** 2 * variances)
    notes = [library.about_its_sd]
    if held < left_out.scores(level)["coverage"]:
        notes[0] += (
            f" With {library.library}’s usual standard deviation, the band would hold {held:.0%} "
            "of the rows."
        )
    if np.ptp(lacking) > 1e-6 * np.max(facts.noise_sd**2):
        notes.append(
            "Each training row has its own noise variance, which the model cannot predict for a "
            "new row. A new row gets the mean of those variances."
        )
    return notes


def examine_a_library(
    table: Table,
    dataset: Dataset,
    settings: DiagnoseSettings,
    library: LibraryModel,
    as_given: Originals,
) -> Examined:
    """Leave each site out of a library's Gaussian process, with its kernel as it was fitted."""
    try:
        with counting_digits() as digits:
            forecaster = library_forecaster(dataset, as_given, library, settings.seed)
            comparison = Comparison(forecaster, library, as_given)
            comparison.require_the_same_model()
            dataset = forecaster.dataset
            evidence, left_out, facts = leave_one_out(dataset, forecaster.model)
    except BeyondLimit:
        raise ComputationError(
            f"The covariance matrix of this {library.library} model is too close to singular to "
            "give its leave-one-out errors. Give it some noise, or check it as a function."
        ) from None
    rival = _Rival(table, dataset, settings)
    in_errors = [*error_findings(rival.analysis, dataset, evidence)]
    if rival.selection:
        in_errors[:0] = skew_findings(rival.dataset, evidence.z, rival.selection.chosen.gp)
    found = [
        *comparison.findings(left_out.z, settings.level),
        *_against_the_rival(forecaster, facts, library, rival),
        *rival.unless_smooth(in_errors),
    ]
    if library.at_bounds:
        found.append(
            Finding("at_bound", f"The fit ended on a bound of {listed(library.at_bounds)}.")
        )
    notes = _notes_on(library, dataset, facts, left_out, settings.level)
    if digits.fewest < PROMISED_DIGITS:
        notes.append(
            f"Its kernel is in float64, so the results have {digits.fewest} correct digits."
        )
    found += few_rows(dataset)
    with counting_digits():  # the report's own count must not include these models
        yardstick = (
            yardstick_for(forecaster, rival.dataset, fits) if (fits := rival.selection) else None
        )
    name, what = library.library, library.description
    return Examined(dataset, name, what, forecaster, facts, left_out, found, notes, None, yardstick)


def _findings_in_errors(
    table: Table, dataset: Dataset, settings: DiagnoseSettings, left_out: Outcomes
) -> list[Finding]:
    """Find what the errors alone can show."""
    rival, span, z = _Rival(table, dataset, settings), dataset.output.span, left_out.z

    def in_errors(noise_share: float) -> list[Finding]:
        evidence = Evidence(
            left_out.errors / span,
            left_out.sds / span,
            z[dataset.first_rows],
            noise_share,
            math.nan,
        )
        return [*error_findings(rival.analysis, dataset, evidence)]

    found = [*skew_findings(dataset, z, predicted=left_out.predicted)]
    if season := seasons.season_in_errors(dataset, z):
        found.append(seasons.periodic_finding(dataset, season))
    if patterns := in_errors(noise_share=1.0):  # only the rival can tell noise from a break
        found += in_errors(rival.evidence.noise_share) if rival.selection else patterns
    return [*rival.unless_smooth(found), *few_rows(dataset)]


def examine_a_function(
    table: Table,
    dataset: Dataset,
    settings: DiagnoseSettings,
    model: RefittedModel | None,
    as_given: Originals,
) -> Examined:
    """Predict each of ten folds from the others, by the user's function or by refitting a `model`.

    Replicates stay together.
    """
    if model:
        require_its_outputs(dataset, model.training_y)
    function = model.function if model else settings.model
    name = f"The {model.library} model" if model else name_of(function)
    forecaster = FunctionForecaster(dataset, function, as_given, name)
    folds = by_labels(dataset.site_of, FOLDS)
    rows = np.concatenate([fold.hidden for fold in folds])
    left_out = over_folds(forecaster, folds)[np.argsort(rows)]
    if (unusable := np.isnan(left_out.sds)).any():
        raise SettingError(
            f"model: {name} gave a standard deviation of 0, or nearly 0, for row "
            f"{dataset.lines[unusable][0]}, which it had not seen. It must be that of a new "
            "observation, noise included.",
            "model",
        )
    note = (
        f"{name} was fitted {len(folds)} times, each without one fold of the rows, in place of "
        "leave-one-out cross-validation. "
        f"{model.how if model else 'Its standard deviation is taken as that of a new y.'}"
    )
    found = _findings_in_errors(table, dataset, settings, left_out)
    library, what = (model.library, model.description) if model else ("", f"the function {name}")
    return Examined(dataset, library, what, forecaster, None, left_out, found, [note])


def table_for(table: Table, settings: DiagnoseSettings, training_rows: int) -> Table:
    """Keep the rows that lack an input, if the model was fitted to those too, as by an imputer."""
    roles = roles_of(table, settings.analysis)
    known = np.isfinite(roles.values)
    if known.all(axis=1).sum() < training_rows <= known[:, -1].sum():
        return with_gaps_filled(table, [column.name for column in roles.inputs])
    return table


def examine_a_model(
    table: Table,
    dataset: Dataset,
    settings: DiagnoseSettings,
    model: LibraryModel | RefittedModel | None,
    further: list[Table],
) -> Examined:
    """Check a library's model, or else the user's function. Either gets the user's own cells."""
    has_labels_or_dates = any(one.levels or one.is_date for one in dataset.inputs)
    framed = model is None and bool(table.frame_library or has_labels_or_dates)
    names = input_names(settings.model)
    as_given = Originals.of(dataset.inputs, [table, *further], names, framed)
    if isinstance(model, LibraryModel):
        return examine_a_library(table, dataset, settings, model, as_given)
    return examine_a_function(table, dataset, settings, model, as_given)


def examine_predictions(table: Table, dataset: Dataset, settings: DiagnoseSettings) -> Examined:
    """Score the predictions that another tool wrote into the table."""
    sds = dataset.side["predicted_sd"]
    require_positive("predicted_sd", sds, dataset.lines)
    errors = dataset.output.values - dataset.side["predicted_mean"]
    left_out = Outcomes.normal(dataset.observed, errors, sds, dataset.transform)
    note = (
        "The standard deviation is taken as that of a new y. The scores hold only if each row "
        "was predicted without being seen, and only for a use like that one."
    )
    found = _findings_in_errors(table, dataset, settings, left_out)
    return Examined(
        dataset, "", "the predictions in the table", None, None, left_out, found, [note]
    )
