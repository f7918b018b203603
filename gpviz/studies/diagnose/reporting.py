"""The steps that make a report, in their order."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from gpviz.adapters import is_a_function, library_model
from gpviz.errors import GpvizError, SettingError
from gpviz.findings import whereabouts
from gpviz.findings.advice import advised
from gpviz.findings.finding import Finding
from gpviz.findings.limits import below_zero_findings
from gpviz.findings.odd_outputs import with_root_causes
from gpviz.findings.registry import OURS
from gpviz.gp.large.options import FEW_SITES
from gpviz.gp.transforms import IDENTITY
from gpviz.model.approximation import settled
from gpviz.model.dataset import Dataset, dataset_of
from gpviz.model.ensemble import Ensemble
from gpviz.model.extent import Extent
from gpviz.model.future import future_rows
from gpviz.model.latent_selection import likelihood_for
from gpviz.model.new_rows import NewRows, Source, read_rows
from gpviz.model.prediction import GpForecaster
from gpviz.numerics.ladder import BeyondLimit, counting_digits
from gpviz.progress import listening_within, step
from gpviz.search.for_the_use import Choice, chosen_for
from gpviz.search.likelihood_choice import likelihood_choice
from gpviz.studies.diagnose import examined_theirs
from gpviz.studies.diagnose.curves_to_draw import curves_to_draw, drawn_band
from gpviz.studies.diagnose.examined import Examined, judged
from gpviz.studies.diagnose.examined_latent import judged_latent
from gpviz.studies.diagnose.predicted_table import predicted_table
from gpviz.studies.diagnose.remedies import vetted
from gpviz.studies.diagnose.remedy_scores import with_scored_remedies
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table, quoted
from gpviz.validation.cross_validation import tested, validated
from gpviz.validation.held_out import hold_out
from gpviz.validation.scan import scan_of
from gpviz.validation.use import Use, clumps_in, complete_inputs, use_of

R = TypeVar("R", bound=Report)
Sources = Mapping[str, Source]  # the tables of `predict` and `test`, by their settings
_SITES_AT_FIRST = 350
_MOST_PROBED = 200  # rows to predict at
_WORTH_A_FIRST_LOOK = 2500  # sites


def new_rows_of(
    sources: Sources, table: Table, dataset: Dataset, settings: DiagnoseSettings, lenient: bool
) -> tuple[dict[str, NewRows], list[str]]:
    """Read the further tables. If `lenient`, one that cannot be used costs only a note."""
    found, notes = {}, []
    if settings.forecasts:
        found["predict"] = future_rows(table, dataset, settings.analysis, settings.horizon)
    for setting, source in sources.items():
        if not settings.applies(setting):
            continue
        try:
            sheet = getattr(settings, f"{setting}_sheet")
            found[setting] = read_rows(source, table, dataset, settings.analysis, setting, sheet)
        except SettingError as error:
            if not lenient:
                raise
            if setting == "test":  # the job of the predictions speaks for the other
                notes.append(f"The test table is not used. {str(error).removeprefix('test: ')}")
    return found, notes


def _with_a_column_of_sds(
    table: Table, examined: Examined, settings: DiagnoseSettings
) -> list[Finding]:
    """Return the findings, with a better remedy for uneven errors if the table has their sds."""
    uneven = [one for one in examined.findings if one.kind in ("varying_noise", "outliers")]
    if not (uneven and examined.library == OURS):
        return examined.findings
    if not (
        name := whereabouts.column_of_sds(
            table, examined.dataset, settings.analysis, examined.left_out
        )
    ):
        return examined.findings
    remedy: dict[str, object] = {"noise_column": name, "noise_sd": "auto", "noise_varies_with": ""}
    message = (
        f"The errors are large where {quoted(name)} is, so that column may be their standard "
        "deviation."
    )
    offer = Finding("varying_noise", message, remedy, "Use it as the noise sd")
    return [offer, *(one for one in examined.findings if one not in uneven)]


def examine_ours(
    table: Table, dataset: Dataset, settings: DiagnoseSettings, choice: Choice | None = None
) -> Examined:
    """Fit the model that the settings ask for, and judge it by leaving one out.

    What validation has chosen counts as stated for the fit, but not for the findings.
    """
    spec = settings.replace(**choice.changes).spec if choice else settings.spec
    share = 0.95 if len(dataset.sites) > FEW_SITES else 0.6  # of the progress bar
    with listening_within(0, share):
        found = settled(dataset, spec)
    with listening_within(share, 1):
        if likelihood_for(dataset, spec):
            return judged_latent(found, settings.analysis, spec, settings.level)
        examined = judged(table, found, settings, spec)
    if not choice:
        return examined
    return replace(examined, notes=[choice.note, *examined.notes], chosen=choice.changes)


def _below_zero(
    examined: Examined, new_rows: Mapping[str, NewRows], settings: DiagnoseSettings
) -> list[Finding]:
    """Look for a band that is impossible: at the table's rows, or at some of those to predict."""
    dataset, model = examined.dataset, examined.forecaster
    if examined.library != OURS or model is None or dataset.observed.min() < 0:
        return []
    bands = [("the rows", examined.left_out.predictive)]
    if "predict" in new_rows and len(x := complete_inputs(dataset, [new_rows["predict"]])):
        bands.append(("the rows to predict", model.at(x[:: len(x) // _MOST_PROBED + 1]).new_y))
    return [*below_zero_findings(dataset, settings.likelihood, bands, settings.level)]


def _first_look(table: Table, dataset: Dataset, settings: DiagnoseSettings) -> Report | None:
    """Report on a few hundred random sites, or return None if those cannot be fitted."""
    with suppress(GpvizError), counting_digits(), step("Fitting a subset of the rows first", 0, 1):
        some = dataset.at_most(_SITES_AT_FIRST if settings.noise_sd != 0 else _SITES_AT_FIRST // 4)
        examined = examine_ours(table, some, settings)
        found = with_root_causes(settings.analysis, some, examined.findings)
        found = [advised(replace(one, remedy={}), OURS, some) for one in found]
        look = Report(
            examined=examined,
            level=settings.level,
            recalibrate=False,
            factor=1.0,
            first_findings=found,
            use=Use(
                "rows",
                "This is a first look at a subset. The intended use is checked once all rows are "
                "fitted.",
            ),
            new_rows={},
            notes=(),
            first_look_of=len(dataset.lines),
        )
        return with_curves(look)
    return None


def _ours_for(use: Use, table: Table, dataset: Dataset, settings: DiagnoseSettings) -> Examined:
    """Examine gpviz's own model, after the validation has had its say in the choice."""
    share = 0.3 if use.folds else 0.0  # of the progress bar
    with listening_within(0, share):
        choice = chosen_for(use, dataset, settings.spec)
    with listening_within(share, 1):
        return examine_ours(table, dataset, settings, choice)


def first_report(
    table: Table,
    settings: DiagnoseSettings,
    sources: Sources | None = None,
    lenient: bool = False,
    dataset: Dataset | None = None,
) -> Report:
    """Judge the model by leaving rows out. The report's last parts are still missing.

    Whatever can be refused is, before any fit. Pass gpviz's own model's `dataset` if it is at hand.
    """
    is_a_library = settings.model is not None and not is_a_function(settings.model)
    library = library_model(settings.model) if is_a_library else None
    own_transform = library.transform if library and library.transform != IDENTITY else None
    if own_transform and settings.transform not in (IDENTITY.name, own_transform.name):
        raise SettingError("The model has an outcome transform of its own.", "transform")
    if library:
        table = examined_theirs.table_for(table, settings, len(library.training_y))
    dataset = dataset or dataset_of(table, settings.analysis, own_transform)
    new_rows, notes = new_rows_of(sources or {}, table, dataset, settings, lenient)
    clumps = clumps_in(dataset)
    use = use_of(dataset, settings.analysis, [*new_rows.values()], clumps)
    if settings.model is not None:
        further = [rows.table for rows in new_rows.values()]
        examined = examined_theirs.examine_a_model(table, dataset, settings, library, further)
    elif settings.has_predictions:
        examined = examined_theirs.examine_predictions(table, dataset, settings)
    else:
        examined = _ours_for(use, table, dataset, settings)
    z = examined.left_out.z
    found = [
        *whereabouts.cluster_findings(table, dataset, settings.analysis, z, clumps),
        *whereabouts.counter_findings(table, dataset, settings.analysis, z),
        *_with_a_column_of_sds(table, examined, settings),
        *_below_zero(examined, new_rows, settings),
    ]
    found = with_root_causes(settings.analysis, dataset, found)
    found += whereabouts.convention_findings(dataset, new_rows, settings.analysis)
    found += whereabouts.extrapolation_findings(dataset, new_rows, use)
    if examined.library == OURS:
        found = [vetted(table, settings, one) for one in found]
    factor = examined.left_out.band_factor(settings.level) if settings.recalibrate else 1.0
    return Report(
        examined=examined,
        level=settings.level,
        recalibrate=settings.recalibrate,
        factor=factor,
        first_findings=[advised(one, examined.library, dataset) for one in found],
        use=use,
        new_rows=new_rows,
        notes=(*examined.notes, *notes),
    )


def _with_test(report: Report) -> Report:
    if not (rows := report.new_rows.get("test")):
        return report
    with step("Scoring the test table", 0, 1):
        return replace(report, test=tested(report.dataset, report.examined.forecaster, rows))


def _with_forecast(report: Report, is_wanted: bool) -> Report:
    if not is_wanted:
        return report
    with step("Forecasting", 0, 1):
        return replace(report, forecast=predicted_table(report.new_rows["predict"], report))


def _with_scan(report: Report) -> Report:
    gp = report.facts.gp if report.facts and not report.latent else None
    return replace(report, scan=scan_of(report.dataset, gp))


def with_curves(report: R) -> R:
    """Add the forecasts at which the fit is drawn."""
    if report.dataset.plane:
        report = replace(report, extent=Extent.of(report.dataset))
    if (forecaster := report.examined.forecaster) is None:
        return report
    new_x = complete_inputs(report.dataset, [*report.new_rows.values()])
    try:
        with step("Drawing the fit", 0, 1):
            slices, raster = curves_to_draw(forecaster, new_x, report.extent)
    except SettingError as error:  # a user's model may take only the values that it has seen
        return replace(report, notes=(*report.notes, f"The fit is not drawn. {error}"))
    for one in (*slices, raster):  # here, so that the server need not find the quantiles
        if one and report.latent:
            drawn_band(one)[0].interval(report.level)
    plug_in = [forecaster.plug_in.at(one.x) for one in slices] if report.integrated else None
    return replace(report, slices=slices, plug_in_slices=plug_in, raster=raster)


def _with_held_out(report: Report, share: float) -> Report:
    """Add the scores of the held-out rows, or the reason why there are none."""
    if isinstance(forecaster := report.examined.forecaster, Ensemble):
        return replace(report, why_none_held_out="it needs a single GP with its own band")
    if not isinstance(forecaster, GpForecaster):
        return replace(report, why_none_held_out="it needs a model whose kernel is accessible")
    try:
        with step("Checking the test set", 0, 1):
            held_out = hold_out(forecaster, share, report.level, report.factor)
    except BeyondLimit:
        return replace(report, why_none_held_out="the second fit needs too much precision")
    if held_out:
        return replace(report, held_out=held_out)
    reason = (
        "too few rows would be left for testing or for fitting"
        if share
        else "the test set’s share is 0"
    )
    return replace(report, why_none_held_out=reason)


def with_validation(report: Report) -> Report:
    """Add the outcomes of the use's folds, which run on the executor."""
    forecaster = report.examined.forecaster
    if not (report.awaits_validation and forecaster):
        return report
    return replace(report, validation=validated(forecaster, report.use))


def report_on(
    table: Table,
    settings: DiagnoseSettings,
    sources: Sources,
    for_a_page: bool,
    lenient: bool = False,
) -> Iterator[Report]:
    """Yield ever fuller reports. A page asks for the validation as a job of its own."""
    dataset = dataset_of(table, settings.analysis) if settings.fits_our_model else None
    choice = None
    if dataset:
        with listening_within(0, 0.02):
            choice = likelihood_choice(dataset, settings.analysis)
    if changes := settings.changes_by(choice):
        settings = settings.replace(**changes)
        dataset = dataset_of(table, settings.analysis)
    is_slow = for_a_page and dataset and len(dataset.sites) > _WORTH_A_FIRST_LOOK
    if dataset and is_slow and (look := _first_look(table, dataset, settings)):
        yield look
    share = 1.0 if for_a_page else 0.7  # of the progress bar, whose rest is the validation's
    with listening_within(0.02 * share, 0.68 * share):
        report = first_report(table, settings, sources, lenient or for_a_page, dataset)
    examined = replace(report.examined, chosen={**changes, **report.examined.chosen})
    report = replace(report, examined=examined, likelihood_choice=choice)
    stages: list[tuple[float, Callable[[Report], Report]]] = [
        (0.72, lambda one: _with_forecast(_with_test(one), settings.forecasts)),
        (0.73, with_curves),
        (0.75, partial(with_scored_remedies, table, settings)),
        (0.87, partial(_with_held_out, share=settings.holdout)),
        (1.0, _with_scan),
    ]
    start = 0.68 * share
    share = share if report.awaits_validation else 1.0
    for end, stage in stages:  # each with its share of the progress bar
        with listening_within(start, end * share):
            report, start = stage(report), end * share
        yield report
    if not for_a_page:
        with listening_within(share, 1):
            report = with_validation(report)
        yield report
