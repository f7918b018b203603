"""What a study returns: plain values, and plots that are drawn when they are first asked for.

The plotting libraries are imported inside the methods, so that a run does not wait for them.
"""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpviz.all_or_none import require_writable, write_all
from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.numerics.users_functions import name_of
from gpviz.progress_bar import progress_bar
from gpviz.threads import one_blas_thread

if TYPE_CHECKING:
    import pandas as pd
    from holoviews.core import Dimensioned
    from matplotlib.figure import Figure

    from gpviz.figures.snapshot import Plot


def _plain(value: Any, keep_arrays: bool = False) -> Any:
    """Copy a value as JSON would hold it. What is not a finite number becomes None.

    With `keep_arrays` an array of numbers stays one, since a list takes four times its memory.
    """
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim:
        if keep_arrays:
            return value.copy()
        if np.isfinite(value).all():
            return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item, keep_arrays) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, keep_arrays) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: object) -> str:
    """Describe a user's kernel or target, with no address that would differ from run to run."""
    return name_of(value) if callable(value) else str(value)


def report_kind(path: Path) -> str:
    """Return "pdf" or "html" by a report's ending, or say why it could not be written there."""
    if (kind := path.suffix[1:].lower()) not in ("pdf", "html"):
        raise SettingError(
            f"The name of a report must end in .pdf or .html, which gives its format, and "
            f"{shorten(path.name)} does not."
        )
    if os.path.isdir(path):
        raise SettingError(f"Cannot write {path}: it is a folder. Give the report another name.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise SettingError(f"Cannot write {path}: it is read-only. Give the report another name.")
    require_writable(path)
    return kind


class UnknownPlot(SettingError, KeyError):
    """A result has no plot of the name that was asked for."""

    def __str__(self) -> str:
        return self.args[0]  # a KeyError would put it in quotes


class Plots(Mapping[str, "Dimensioned"]):
    """A result's plots as HoloViews objects, by name.

    Each look-up gives a new object, so options that are set on one do not change the result.
    """

    def __init__(self, draw: Callable[[], dict[str, Plot]]) -> None:
        self._draw = draw

    @cached_property
    def drawn(self) -> dict[str, Plot]:
        """Every plot as plain data."""
        return self._draw()

    def named(self, name: str) -> Plot:
        """Return one plot as plain data, or raise `UnknownPlot`."""
        if name not in self.drawn:
            raise UnknownPlot(
                f"There is no plot {shorten(name)}.{suggestion(name, self.drawn)} "
                f"The plots are {', '.join(self.drawn)}."
            )
        return self.drawn[name]

    def __getitem__(self, name: str) -> Dimensioned:
        plot = self.named(name)
        from gpviz.figures.holoviews import holoviews_of

        return holoviews_of(plot)

    def __contains__(self, name: object) -> bool:
        return name in self.drawn

    def __iter__(self) -> Iterator[str]:
        return iter(self.drawn)

    def __len__(self) -> int:
        return len(self.drawn)

    def __repr__(self) -> str:
        return f"Plots({', '.join(map(repr, self))})"

    def __reduce__(self) -> tuple[object, ...]:
        # What they were drawn from may hold a user's function, which may not pickle.
        return Plots, (partial(dict, self.drawn),)


class Result(Mapping[str, Any]):
    """What a study found: a read-only mapping of plain values, with the study's plots.

    A value can be read by its key or as an attribute, and `dir` lists the keys. Printing a result
    gives a short summary. Two results are equal if their values are.

    Examples
    --------
    >>> import gpviz
    >>> result = gpviz.run("explore", nu=3.5, n=8)
    >>> result.verdict == result["verdict"] == "overconfident"
    True
    """

    __slots__ = ("_estimator", "_make_estimator", "_plots", "_summary", "_values", "_write_report")

    def __init__(
        self,
        values: Mapping[str, Any],
        plots: Plots | None = None,
        make_estimator: Callable[[], object] | None = None,
        summary: str | Callable[[Mapping[str, Any]], str] = "",
        write_report: Callable[[str], bytes] | None = None,
    ) -> None:
        self._write_report = write_report
        self._summary = summary
        self._make_estimator = make_estimator
        self._estimator: object = None
        self._values = _plain(values, keep_arrays=True)
        self._plots = Plots(dict) if plots is None else plots

    def __getitem__(self, key: str) -> Any:
        return _plain(self._values[key])  # a copy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"The result has no value {name!r}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values]

    def __repr__(self) -> str:
        if not isinstance(self._summary, str):
            self._summary = self._summary(self._values)
        return self._summary or f"Result({', '.join(self)})"

    def __reduce__(self) -> tuple[object, ...]:
        held = self._values, self._plots, self._make_estimator, repr(self), self._write_report
        return Result, held

    @property
    def plots(self) -> Plots:
        """The plots as HoloViews objects, by the names that they have on the study's page."""
        return self._plots

    @property
    def estimator(self) -> Any:
        """The fitted model of a result of `diagnose`, as a scikit-learn estimator. Else None."""
        if self._estimator is None and self._make_estimator:
            self._estimator = self._make_estimator()
        return self._estimator

    def frame(self, name: str) -> pd.DataFrame:
        """Return the data of the plot `name`, with a row for each point that is drawn."""
        plot = self._plots.named(name)
        from gpviz.figures.export.data import table_of

        return table_of(plot)

    def figure(
        self,
        *names: str,
        width: float | str | None = None,
        font_size: float = 9,
        letters: bool = False,
    ) -> Figure:
        """Draw the named plots, or else all, as one Matplotlib figure, as `gpviz.figure` does."""
        from gpviz.figures.export.images import paper_figure
        from gpviz.figures.export.paper import Paper

        if not (plots := [*map(self._plots.named, names or self._plots)]):
            raise SettingError("This result has no plots.")
        return paper_figure(plots, Paper.of(width, font_size, letters))

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report on a result of `diagnose`, for a reviewer to read and sign.

        Parameters
        ----------
        path : str or path
            Its ending, ``.pdf`` or ``.html``, gives the format. Missing folders are made, and an
            existing file is replaced only once the new one is whole.

        Raises
        ------
        SettingError
            If the ending is another, or the result is of another study.
        GpvizError
            If the file cannot be written.
        """
        if not self._write_report:
            raise SettingError(
                "Only a result of diagnose has a report. To keep this one, use its to_json() or "
                "figure()."
            )
        if not isinstance(path, str | os.PathLike):
            raise SettingError("save_report needs the path of a file, such as 'report.pdf'.")
        kind = report_kind(place := Path(path))
        with one_blas_thread(), progress_bar():
            content = self._write_report(kind)
        write_all({place: content})

    def to_json(self) -> str:
        """Return the values as strict JSON. What JSON cannot hold is written as its text."""
        return json.dumps(_plain(self._values), allow_nan=False, default=_as_text)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        from gpviz.notebook import mime_bundle

        return mime_bundle(self, self._plots.drawn)
