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
from gpviz.gp.fit import log_likelihood_of
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.ladder import PROMISED_DIGITS, BeyondLimit, counting_digits
from gpviz.numerics.users_functions import name_of
from gpviz.settings.reading import ReadingSettings
from gpviz.studies.diagnose import findings, seasons
from gpviz.studies.diagnose.evidence import Evidence, Finding, evidence_of
from gpviz.studies.diagnose.examined import Examined, GpFacts, leave_one_out
from gpviz.studies.diagnose.library_gap import Comparison
from gpviz.studies.diagnose.model import noise_is_on_floor
from gpviz.studies.diagnose.originals import Originals, with_gaps_filled
from gpviz.studies.diagnose.prediction import GpForecaster
from gpviz.studies.diagnose.roles import roles_of
from gpviz.studies.diagnose.sample import Sample, require_positive, sample_of
from gpviz.studies.diagnose.selection import Selection, select
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.skew import skew_findings
from gpviz.studies.diagnose.smooth import is_smooth_without_noise
from gpviz.studies.diagnose.users_model import (
    FunctionForecaster,
    library_forecaster,
    require_its_outputs,
)
from gpviz.studies.diagnose.validation import over_folds
from gpviz.tables.table import Table, listed

FOLDS = 10
_ABOUT_THE_TABLE = ("exclude", "seed", "categories", *ReadingSettings.settings())


class _Rival:
    """gpviz's default model on a few hundred of the same rows, fitted when it is first needed."""

    def __init__(self, table: Table, sample: Sample, settings: DiagnoseSettings) -> None:
        kept = {name: value for name, value in settings.given.items() if name in _ABOUT_THE_TABLE}
        columns = {"x": [one.name for one in sample.inputs], "y": sample.output.name}
        self.settings = DiagnoseSettings(kept | columns)
        self._table, self._transform = table, sample.transform

    @cached_property
    def sample(self) -> Sample:
        """Its rows."""
        return sample_of(self._table, self.settings, self._transform).at_most(seasons.MOST_SITES)

    @cached_property
    def selection(self) -> Selection | None:
        """Its fits, or None if the table allows none."""
        try:
            return select(self.sample, self.settings)
        except GpvizError:
            return None

    @cached_property
    def evidence(self) -> Evidence:
        """Its errors. There must be a `selection`."""
        assert self.selection
        sample = self.sample
        return self.selection.chosen.gp.exactly(sample.sites, lambda one: evidence_of(sample, one))

    def unless_smooth(self, found: list[Finding]) -> list[Finding]:
        """Withhold findings that take the errors for random, if the table is smooth and exact."""
        if (
            found
            and self.selection
            and is_smooth_without_noise(self.settings, self.sample, self.selection, self.evidence)
        ):
            return []
        return found


def _against_the_rival(
    forecaster: GpForecaster, facts: GpFacts, library: LibraryModel, rival: _Rival
) -> Iterator[Finding]:
    """Find what makes the rival clearly likelier: more noise, a lower ν, or a cycle."""
    if not rival.selection:
        return
    sample, best = rival.sample, rival.selection.chosen
    same = forecaster.sample.of_rows(np.isin(forecaster.sample.lines, sample.lines))
    # On the rival's own scale of log likelihood, so that a transform's share cancels.
    theirs = (
        log_likelihood_of(forecaster.model, same.sites)
        if len(same.lines) < len(facts.noise_sd)
        else math.nan
    )
    value = (
        facts.log_likelihood if math.isnan(theirs) else same.in_units(theirs)
    ) - sample.in_units(0.0)
    if not math.isfinite(value):
        return
    stated, suggested = math.sqrt(np.mean(facts.noise_sd**2)), findings.noise_sd_of(best.gp, sample)
    is_noisier = suggested > findings.LEAST_NOISE_FACTOR * stated and not noise_is_on_floor(best.gp)
    if is_noisier and best.value - value > findings.CLEAR_GAIN:
        yield findings.understated_noise(stated, suggested, on_floor=False)
    if (nu := library.smoothness) and (fits := rival.selection.by_nu):
        # A rougher kernel must also beat the rival at the model's own ν, or something else won.
        alike = fits[min((one for one in fits if one >= nu), default=max(fits))]
        yield from findings.too_smooth(nu, fits, max(value, alike.value))
    if (season := seasons.season_of(best.gp, sample)) and season.log_likelihood > value:
        yield seasons.periodic_finding(sample, season)


def _notes_on(
    library: LibraryModel, sample: Sample, facts: GpFacts, left_out: Outcomes, level: float
) -> list[str]:
    """Say which sd was checked, and how the library's usual one would have done."""
    included = library.noise_in_its_sd(sample.sites.x)[sample.site_of]
    lacking = facts.noise_sd**2 - included
    variances = left_out.sds**2 - lacking
    held = np.mean(left_out.errors**2 <= normal_threshold(level) ** 2 * variances)
    notes = [library.about_its_sd]
    if held < left_out.scores(level)["coverage"]:
        notes[0] += f" With {library.library}’s usual sd it would hold {held:.0%} of the rows."
    if np.ptp(lacking) > 1e-6 * np.max(facts.noise_sd**2):
        notes.append(
            "Each training row has a noise of its own, and the model cannot tell that of a new "
            "row. A new row gets the mean of those variances."
        )
    return notes


def examine_a_library(
    table: Table,
    sample: Sample,
    settings: DiagnoseSettings,
    library: LibraryModel,
    as_given: Originals,
) -> Examined:
    """Leave each site out of a library's Gaussian process, with its kernel as it was fitted."""
    try:
        with counting_digits() as digits:
            forecaster = library_forecaster(sample, as_given, library, settings.seed)
            comparison = Comparison(forecaster, library, as_given)
            comparison.require_the_same_model()
            sample = forecaster.sample
            evidence, left_out, facts = leave_one_out(sample, forecaster.model)
    except BeyondLimit:
        raise ComputationError(
            f"The matrix of this {library.library} model is too nearly singular to give its "
            "leave-one-out errors. Give it some noise, or check it as a function."
        ) from None
    rival = _Rival(table, sample, settings)
    in_errors = [*findings.error_findings(rival.settings, sample, evidence)]
    if rival.selection:
        in_errors[:0] = skew_findings(rival.sample, evidence.z, rival.selection.chosen.gp)
    found = [
        *comparison.findings(left_out.z, settings.level),
        *_against_the_rival(forecaster, facts, library, rival),
        *rival.unless_smooth(in_errors),
    ]
    if library.at_bounds:
        found.append(
            Finding("at_bound", f"The fit ended on a bound of {listed(library.at_bounds)}.")
        )
    notes = _notes_on(library, sample, facts, left_out, settings.level)
    if digits.fewest < PROMISED_DIGITS:
        notes.append(f"Its kernel is in float64, so the results have {digits.fewest} right digits.")
    found += findings.few_rows(sample)
    return Examined(
        sample, library.library, library.description, forecaster, facts, left_out, found, notes
    )


def _findings_in_errors(
    table: Table, sample: Sample, settings: DiagnoseSettings, left_out: Outcomes
) -> list[Finding]:
    """Find what the errors alone can show."""
    rival, span, z = _Rival(table, sample, settings), sample.output.span, left_out.z

    def in_errors(noise_share: float) -> list[Finding]:
        evidence = Evidence(
            left_out.errors / span, left_out.sds / span, z[sample.first_rows], noise_share, math.nan
        )
        return [*findings.error_findings(rival.settings, sample, evidence)]

    found = [*skew_findings(sample, z, predicted=left_out.predicted)]
    if season := seasons.season_in_errors(sample, z):
        found.append(seasons.periodic_finding(sample, season))
    if patterns := in_errors(noise_share=1.0):  # only the rival can tell noise from a break
        found += in_errors(rival.evidence.noise_share) if rival.selection else patterns
    return [*rival.unless_smooth(found), *findings.few_rows(sample)]


def examine_a_function(
    table: Table,
    sample: Sample,
    settings: DiagnoseSettings,
    model: RefittedModel | None,
    as_given: Originals,
) -> Examined:
    """Predict each of ten folds from the others, by the user's function or by refitting a `model`.

    Replicates stay together.
    """
    if model:
        require_its_outputs(sample, model.training_y)
    function = model.function if model else settings.model
    name = f"The {model.library} model" if model else name_of(function)
    forecaster = FunctionForecaster(sample, function, as_given, name)
    folds = by_labels(sample.site_of, FOLDS)
    rows = np.concatenate([fold.hidden for fold in folds])
    left_out = over_folds(forecaster, folds)[np.argsort(rows)]
    if (unusable := np.isnan(left_out.sds)).any():
        raise SettingError(
            f"model: {name} gave an sd of 0 or next to it for row {sample.lines[unusable][0]}, "
            "which it had not seen. The sd must be that of a new observation, noise included.",
            "model",
        )
    note = (
        f"{name} was fitted {len(folds)} times, each without one fold of the rows, in place of "
        f"leaving one out. {model.how if model else 'Its sd is taken as that of a new y.'}"
    )
    found = _findings_in_errors(table, sample, settings, left_out)
    library, what = (model.library, model.description) if model else ("", f"the function {name}")
    return Examined(sample, library, what, forecaster, None, left_out, found, [note])


def table_for(table: Table, settings: DiagnoseSettings, training_rows: int) -> Table:
    """Keep the rows that lack an input, if the model was fitted to those too, as by an imputer."""
    roles = roles_of(table, settings)
    known = np.isfinite(roles.values)
    if known.all(axis=1).sum() < training_rows <= known[:, -1].sum():
        return with_gaps_filled(table, [column.name for column in roles.inputs])
    return table


def examine_a_model(
    table: Table,
    sample: Sample,
    settings: DiagnoseSettings,
    model: LibraryModel | RefittedModel | None,
    further: list[Table],
) -> Examined:
    """Check a library's model, or else the user's function. Either gets the user's own cells."""
    has_labels_or_dates = any(one.levels or one.is_date for one in sample.inputs)
    framed = model is None and bool(table.frame_library or has_labels_or_dates)
    names = input_names(settings.model)
    as_given = Originals.of(sample.inputs, [table, *further], names, framed)
    if isinstance(model, LibraryModel):
        return examine_a_library(table, sample, settings, model, as_given)
    return examine_a_function(table, sample, settings, model, as_given)


def examine_predictions(table: Table, sample: Sample, settings: DiagnoseSettings) -> Examined:
    """Score the predictions that another tool wrote into the table."""
    sds = sample.side["predicted_sd"]
    require_positive("predicted_sd", sds, sample.lines)
    errors = sample.output.values - sample.side["predicted_mean"]
    left_out = Outcomes(sample.observed, errors, sds, sample.transform)
    note = (
        "The sd is taken as that of a new y. The scores hold only if each row was predicted "
        "without being seen, and only for a use like that one."
    )
    found = _findings_in_errors(table, sample, settings, left_out)
    return Examined(sample, "", "the predictions in the table", None, None, left_out, found, [note])
