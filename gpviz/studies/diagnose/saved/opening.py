"""From the file of a saved model to a report on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from gpviz.answers.answer import NOT_JUDGED
from gpviz.findings.model_check import ModelCheck, checked
from gpviz.findings.registry import OURS
from gpviz.gp.likelihoods.known import likelihood_name
from gpviz.model.ensemble import members_of
from gpviz.model.file import model_in
from gpviz.model.fitted import FittedModel
from gpviz.model.future import future_rows
from gpviz.model.integrating import if_integrated
from gpviz.model.new_rows import Source, read_rows
from gpviz.model.prediction import GpForecaster
from gpviz.model.predictor import Predictor
from gpviz.model.records import predictor_from
from gpviz.model.uncertainty import uncertainties
from gpviz.progress import step
from gpviz.search.describe import model_words
from gpviz.settings.table import TableSettings
from gpviz.studies.diagnose.examined import Examined
from gpviz.studies.diagnose.predicted_table import predicted_table
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import with_curves
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import File
from gpviz.validation.use import Use

# The only settings that have an effect on a saved model.
OF_A_SAVED_MODEL = ("data", "predict", "test", "predict_sheet", "test_sheet", "horizon", "level")


@dataclass(frozen=True, kw_only=True)
class SavedReport(Report):
    """A report whose verdict is the one on new rows, or else the one that was saved."""

    saved: Predictor
    check: ModelCheck | None = None

    @cached_property
    def verdict(self) -> str:
        """Whether the band holds. The model's own rows are no evidence of that."""
        return self.check.verdict if self.check else self.saved.verdict or NOT_JUDGED

    def predictor(self) -> Predictor:
        """Return the model with its present verdict."""
        return replace(self.saved, verdict=self.check.verdict) if self.check else self.saved

    @property
    def first_model(self) -> GpForecaster:
        """The model, or the first of a mixture."""
        return members_of(self.saved.forecaster)[0]

    @property
    def fitted(self) -> FittedModel:
        """The values as a user would state them."""
        return FittedModel(self.first_model.model, self.dataset)

    @property
    def likelihood(self) -> str:
        """The likelihood, as the setting names it."""
        return likelihood_name(self.first_model.model)


def opened(given: tuple[File, DiagnoseSettings, Mapping[str, Source]]) -> Iterator[SavedReport]:
    """Yield the report on a saved model, given any tables to `predict` at and to `test` on."""
    file, settings, sources = given
    saved = model_in(file.name, file.content, predictor_from)
    model, dataset = saved.forecaster, saved.forecaster.dataset
    analysis = replace(TableSettings(saved.settings).analysis, reading=saved.reading)
    new_rows = {
        role: read_rows(
            source, saved.outline, dataset, analysis, role, getattr(settings, f"{role}_sheet")
        )
        for role, source in sources.items()
    }
    if settings.forecasts:
        new_rows["predict"] = future_rows(saved.outline, dataset, analysis, settings.horizon)
    with step("Opening the model", 0, 1):
        left_out, integrated = model.left_out(), if_integrated(members_of(model)[0])
        posterior = (*uncertainties(integrated, settings.level),) if integrated else ()
    assert left_out
    description = saved.description or model_words(model)
    examined = Examined(
        dataset, OURS, description, model, None, left_out, [], [], uncertainties=posterior
    )
    test = new_rows.get("test")
    report = SavedReport(
        examined=examined,
        level=settings.level,
        recalibrate=saved.factor != 1,
        factor=saved.factor,
        first_findings=[],
        use=Use("rows", ""),
        new_rows=new_rows,
        notes=(),
        saved=saved,
        check=checked(saved, analysis, test, settings.level) if test else None,
    )
    if settings.forecasts:
        report = replace(report, forecast=predicted_table(new_rows["predict"], report))
    yield with_curves(report)
