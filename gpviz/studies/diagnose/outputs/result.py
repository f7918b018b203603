"""The result of `diagnose` for several outputs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, cast

from gpviz.errors import GpvizError
from gpviz.messages import joined, paragraph
from gpviz.model.dataset import dataset_of
from gpviz.progress import listening_within
from gpviz.progress_bar import progress_bar
from gpviz.studies.diagnose.briefing import ReportWriter
from gpviz.studies.diagnose.outputs.splitting import Runs
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.summary import aligned
from gpviz.studies.result import Plots, Result
from gpviz.tables.table import Table, listed, quoted
from gpviz.version import VERSION

if TYPE_CHECKING:
    from gpviz.figures.snapshot import Plot

INDEPENDENTLY = (
    "The outputs are modelled independently, each with a model of its own. The bands say nothing "
    "about how the errors of two outputs go together."
)
_WORST_FIRST = ("overconfident", "undecided", "underconfident", "honest")


def _plots_of(outputs: Mapping[str, Result]) -> dict[str, "Plot"]:
    return {
        f"{output}/{name}": plot
        for output, result in outputs.items()
        for name, plot in result.plots.drawn.items()
    }


def _writer_of(outputs: Mapping[str, Result]) -> ReportWriter:
    """Join the outputs' reports. A copy that has lost one of them has none."""
    each = [cast(ReportWriter, one._write_report).briefings for one in outputs.values()]
    return ReportWriter([*chain(*each)] if all(each) else ())


def _summary(outputs: Mapping[str, Result]) -> str:
    rows = [["Output", "Verdict", "Expected coverage", "Q²", "Rows", "Findings"]]
    for name, one in outputs.items():
        q2 = "none" if one.loo_q2 is None else f"{one.loo_q2:.3f}"
        findings = ", ".join(dict.fromkeys(found["kind"] for found in one.findings)) or "none"
        rows.append(
            [name, one.verdict, f"{one.expected_coverage:.0%}", q2, f"{one.rows_used:,}", findings]
        )
    inputs = dict.fromkeys(name for one in outputs.values() for name in one.inputs)
    return joined(
        paragraph(f"{listed(outputs)} against {listed(inputs)}."),
        aligned(rows),
        paragraph(f"{INDEPENDENTLY} The result’s `outputs` has the report on each."),
    )


class SeveralOutputs(Result):
    """A result whose `outputs` maps each output's name to the whole result for that output."""

    __slots__ = ("_outputs",)

    def __init__(self, outputs: Mapping[str, Result]) -> None:
        verdicts = {name: one.verdict for name, one in outputs.items()}
        values = {
            "verdict": min(verdicts.values(), key=_WORST_FIRST.index),
            "verdicts": verdicts,
            "outputs": outputs,
            "notes": [INDEPENDENTLY],
            "gpviz_version": VERSION,
        }
        plots, write_report = Plots(partial(_plots_of, outputs)), _writer_of(outputs)
        super().__init__(values, plots, None, _summary(outputs), write_report)
        self._outputs = outputs

    def __getitem__(self, key: str) -> Any:
        return {**self._outputs} if key == "outputs" else super().__getitem__(key)

    def __reduce__(self) -> tuple[object, ...]:
        return SeveralOutputs, (self._outputs,)


@contextmanager
def _naming(output: str) -> Iterator[None]:
    try:
        yield
    except GpvizError as error:
        error.args = (f"For the output {quoted(output)}: {error}",)
        raise


@progress_bar()
def result_of_each(runs: Runs, run: Callable[[Table, DiagnoseSettings], Result]) -> Result:
    """Report on the outputs in turn. One whose rows cannot be used is refused before any fit."""
    if len(runs) == 1:
        return run(*next(iter(runs.values())))
    for name, (table, settings) in runs.items():
        with _naming(name):
            dataset_of(table, settings.analysis)
    outputs = {}
    for done, (name, (table, settings)) in enumerate(runs.items()):
        with _naming(name), listening_within(done / len(runs), (done + 1) / len(runs)):
            outputs[name] = run(table, settings)
    return SeveralOutputs(outputs)
