"""What a study is: settings in, a few jobs, and a frozen result out."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from gpviz.errors import WorkLost
from gpviz.execution.job import Job, Part, Parts
from gpviz.execution.replicates import announce
from gpviz.numerics.ladder import counting_digits
from gpviz.progress import listening_within
from gpviz.progress_bar import progress_bar
from gpviz.settings.base import Settings
from gpviz.studies.nulls import notes_on_nulls
from gpviz.studies.result import Plots, Result
from gpviz.studies.summary import page_summary
from gpviz.threads import one_blas_thread
from gpviz.version import VERSION

if TYPE_CHECKING:
    from gpviz.figures.board import Board, PlotRecorder
    from gpviz.figures.snapshot import Plot

S = TypeVar("S", bound=Settings)  # a study's settings
V = TypeVar("V", bound=Settings)  # and those of its view
_NO_TIME = 0.5  # seconds. A job that is done sooner leaves its share of the progress bar to others


def key_of(settings: Settings, *ignored: str) -> dict[str, Any]:
    """Return the settings in effect, without the `ignored` ones, which cannot change a job."""
    return {name: value for name, value in settings.in_effect().items() if name not in ignored}


def job_of(function: Callable[[S], Iterator[Any]], settings: S, *ignored: str) -> Job:
    """Make the job `function(settings)`, keyed by all settings but the `ignored` ones."""
    return Job(function, tuple(key_of(settings, *ignored).items()), settings)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run, with the result of the replicates that had finished."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Unfinished(WorkLost):
    """The loss of the workers during a run, with the result of the replicates that had finished."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result


class BoardModule(Protocol[S, V]):
    """What a study's `board.py` must define."""

    def draw(self, board: Board, settings: S, view: V, parts: Parts) -> None:
        """Put one view's texts and plots on the board. Any part may not have arrived."""

    def result_views(self, settings: S) -> dict[str, tuple[S, V]]:
        """Return the views whose plots a result offers, each under a short name."""


@dataclass(frozen=True)
class Study(Generic[S, V]):
    """One question, stated once for the page, the command, the notebook and the export.

    Its folder is `gpviz/studies/<key>/`. The `board.py` and `page.py` there are imported only when
    they are needed, so that a worker loads no plotting library.
    """

    key: str  # its name in Python, in a link and on the command line
    title: str  # its name in the menu
    question: str  # that it answers
    settings: type[S]
    view: type[V]  # the settings that change only what the page shows
    presets: Mapping[str, Mapping[str, Any]]  # settings of both kinds, by the label of a button
    # Chooses the work for a view, or for a plain run if the view is None. The jobs go by the name
    # of the part that each computes, the most urgent first.
    jobs: Callable[[S, V | None], dict[str, Job]]
    # Turns the parts of a plain run into the values of its result. Beside those it may give
    # "notes", and "why_null", a list with a `nulls.Why` for each way in which a value can be null;
    # "settings", if others give the result again; "estimator", a maker of the fitted model; and
    # "report", which pickles, and returns a document's bytes when called with "html" or "pdf".
    summarize: Callable[[S, Mapping[str, Any]], dict[str, Any]]
    # Writes the summary that a result prints. Without it, the page's headlines are printed.
    describe: Callable[[Mapping[str, Any]], str] | None = None
    # A paper's page opens with its question, the paper's answer in a sentence, and these plots.
    answer: str = ""
    first_plots: tuple[str, ...] = ()

    @property
    def package(self) -> str:
        """The name by which the study's folder is imported."""
        return f"{__package__}.{self.key}"

    @cached_property
    def board(self) -> BoardModule[S, V]:
        """The module that chooses the study's plots."""
        return import_module(f"{self.package}.board")

    def run(self, settings: S) -> Result:
        """Do a plain run in this thread, and return its result."""
        return self.result_of(settings)

    @progress_bar()
    def result_of(self, settings: S) -> Result:
        """Do the jobs that `jobs` chooses, and summarize them.

        Once some replicates have finished, it raises `Interrupted` for Ctrl-C, and `Unfinished`
        if the workers are lost.
        """
        jobs = self.jobs(settings, None)
        announce(jobs.values())
        parts: dict[str, Any] = {}
        try:
            with one_blas_thread(), counting_digits() as digits:
                done = 0.0
                for place, (name, job) in enumerate(jobs.items()):
                    started, end = time.monotonic(), done + (1 - done) / (len(jobs) - place)
                    with listening_within(done, end):
                        for value in job.results():
                            parts[name] = value
                    done = end if time.monotonic() - started > _NO_TIME else done
        except (KeyboardInterrupt, WorkLost) as cause:
            if not any(jobs[name].replicated for name in parts):
                raise
            note = "The run was interrupted, so this is over the replicates that had finished."
            result = self._result(settings, parts, note)
            if isinstance(cause, WorkLost):
                raise Unfinished(str(cause), result) from cause
            raise Interrupted(result) from None
        return self._result(settings, parts, *settings.remarks(digits.fewest))

    def _result(self, settings: S, parts: Mapping[str, Any], *first_notes: str) -> Result:
        in_effect = settings.in_effect()
        values = self.summarize(settings, parts)
        own_notes = values.pop("notes", ())
        reasons = values.pop("why_null", ())
        estimator = values.pop("estimator", None)
        write_report = values.pop("report", None)
        to_repeat = values.pop("settings", in_effect)
        of_nulls = notes_on_nulls(values, reasons, own_notes)
        unused = [
            f"{name} has no effect with these settings."
            for name in settings.given
            if name not in in_effect
        ]
        notes = list(dict.fromkeys([*first_notes, *unused, *own_notes, *of_nulls]))
        plots = Plots(partial(self._record_plots, settings, parts))
        values |= {"notes": notes, "settings": to_repeat, "gpviz_version": VERSION}
        describe = self.describe or partial(self._describe_as_on_the_page, settings, parts)
        return Result(values, plots, estimator, describe, write_report)

    def _draw(self, board: PlotRecorder, settings: S, values: Mapping[str, Any]) -> None:
        parts = Parts(
            {name: Part(value, current=True, finished=True) for name, value in values.items()}
        )
        for name, (view_settings, view) in self.board.result_views(settings).items():
            board.view_name = name
            self.board.draw(board, view_settings, view, parts)

    def _record_plots(self, settings: S, parts: Mapping[str, Any]) -> dict[str, Plot]:
        from gpviz.figures.board import PlotRecorder

        self._draw(recorder := PlotRecorder(), settings, parts)
        return recorder.plots

    def _describe_as_on_the_page(
        self, settings: S, parts: Mapping[str, Any], values: Mapping[str, Any]
    ) -> str:
        from gpviz.figures.board import HeadlineRecorder

        self._draw(recorder := HeadlineRecorder(), settings, parts)
        return page_summary(f"{self.title}: {self.question}", recorder.sentences, values)
