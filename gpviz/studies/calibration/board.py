"""The five views of `calibration`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, repeat
from typing import Any

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board, Describe
from gpviz.figures.markup import FlagView, button, sheet, switch_of
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration import estimates, words
from gpviz.studies.calibration.figures import chains, fits, many, shrinkage
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.calibration.view import CalibrationView, view_name
from gpviz.tables.own_table import File

_MOST_FOR_ALL_PAIRS = 3  # parameters; with more, the one on view is paired with the others
_NO_POSTERIOR = "The two-step methods have no posterior. Choose another method."


def draw(
    board: Board,
    settings: CalibrationSettings,
    view: CalibrationView,
    parts: Parts,
    upload: File | None = None,
) -> None:
    """Put the texts and the plots of this view on the board. The headline names the `upload`."""
    views = _CalibrationViews(board, settings, view, parts, upload)
    drawers = {
        "fit": views.draw_fit,
        "posterior": views.draw_posterior,
        "why": views.draw_why,
        "table": views.draw_table,
        "convergence": views.draw_convergence,
    }
    drawers[view_name(settings, view)]()


def result_views(
    settings: CalibrationSettings,
) -> dict[str, tuple[CalibrationSettings, CalibrationView]]:
    """Return the views whose plots a result offers."""
    against_n = settings.in_effect().get("convergence")
    at_one_size = settings.replace(convergence=False) if against_n else settings
    views = {
        name: (at_one_size, CalibrationView({"calibration_view": name}))
        for name in ("fit", "posterior", "why", "table")
    }
    if against_n:
        views["convergence"] = settings, CalibrationView()
    return views


def _widths(count: int) -> Iterator[int]:
    """Yield the widths of that many cards, in even rows of up to four."""
    rows = math.ceil(count / 4)
    for row in range(rows):
        across = count // rows + (1 if row < count % rows else 0)
        yield from repeat(12 // across, across)


@dataclass(frozen=True)
class _CalibrationViews:
    """What all views draw from, with a method for each view."""

    board: Board
    settings: CalibrationSettings
    view: CalibrationView
    parts: Parts
    upload: File | None

    def _by_method(self, kind: str) -> dict[str, Any]:
        """Return the fits, the profiles or the intervals that have arrived."""
        parts = {name: self.parts[f"{name}_{kind}"] for name in self.settings.the_example.methods}
        return {method: part.value for method, part in parts.items() if part.current}

    @property
    def _minimizer(self) -> Floats | None:
        case = self.parts["case"].current_value
        return case.l2_minimizer if case else None

    def _parameter_switch(self, names: tuple[str, ...]) -> tuple[int, str]:
        """Return the place of the parameter on view, and buttons to choose another."""
        on_view = min(int(self.settings.parameter_on_view), len(names)) - 1
        if len(names) < 2:
            return on_view, ""
        short = [name[:6] for name in names]
        return on_view, "".join(
            button(name, f"parameter_on_view={place + 1}", place == on_view)
            for place, name in enumerate(short if len({*short}) == len(names) else names)
        )

    def _headline(self, part: Part, describe: Describe) -> None:
        seen = self.parts["reading"].current_value
        case = self.parts["case"].current_value

        def with_notes_on_the_data(value: object) -> tuple[str, str]:
            summary, note = describe(value)
            notes = [*(seen.notes if seen else ()), *(case.notes_on_bounds if case else ()), note]
            return summary, " ".join(notes).strip()

        against_n = None
        if "convergence" in (in_effect := self.settings.in_effect()):
            against_n = FlagView("Against n", "convergence", in_effect["convergence"])
        switch = switch_of(self.view, "calibration_view", against_n)
        about = words.about(self.settings, seen, self.upload)
        self.board.headline(part, with_notes_on_the_data, about, switch)

    def draw_fit(self) -> None:
        """Draw each method's fit, and the curves over θ."""
        board = self.board
        methods = self.settings.the_example.methods
        found = self._by_method("fit")
        loss = self.parts["l2_loss"].current_value
        all_fits = Part(found or None, current=len(found) == len(methods))
        self._headline(all_fits, lambda arrived: words.of_fits(arrived, loss))

        in_top_row = min(max(len(methods), 2), 4)
        widths = iter([*_widths(in_top_row), *_widths(len(methods) + 3 - in_top_row)])
        leader = fits.fit_layout(methods[0], False)
        for method in methods:
            part = self.parts[f"{method}_fit"]
            layout = fits.fit_layout(method, False)
            width = next(widths)
            shown = (fit.picture, fit.names, fit.theta) if (fit := part.value) else ()
            inputs = method, False, width, *shown
            link = None if layout == leader else leader
            board.plot(
                layout,
                width,
                part,
                fits.fit_frame,
                *inputs,
                lagging=True,
                linked_to=link,
                main=method == "sgasp",
            )

        thetas = {method: fit.theta for method, fit in found.items()}
        _, switch = self._parameter_switch(next(iter(found.values())).names if found else ())
        part = self.parts["l2_loss"] if all_fits.current else all_fits
        board.plot(fits.L2_LOSS, next(widths), part, fits.loss_frame, loss, thetas, switch=switch)
        profiles = self._by_method("profile")
        part = Part(profiles, all_fits.current and len(profiles) == len(self.settings.sampled))
        board.plot(fits.PROFILES, next(widths), part, fits.profiles_frame, profiles, loss)
        slots = None
        if all_fits.current:
            slots = estimates.fit_slots(found, self._by_method("intervals"), self.settings.level)
        board.text("estimates", "sheet", slots, not all_fits.current, next(widths))

    def draw_posterior(self) -> None:
        """Draw the chains and the posteriors' fits."""
        board = self.board
        sampled = self.settings.sampled
        if not sampled:
            self._headline(Part(_NO_POSTERIOR, current=True), lambda text: (text, ""))
            return
        part = self.parts["posterior"]
        found = part.value
        self._headline(part, words.of_posteriors)

        named = found if part.current else self.parts["case"].value
        names = named.names if named else ()
        on_view, switch = self._parameter_switch(names)
        pairs = [
            pair
            for pair in combinations(range(len(names)), 2)
            if len(names) <= _MOST_FOR_ALL_PAIRS or on_view in pair
        ]
        widths = _widths(len(names) + len(pairs) + len(sampled) + 2)
        thetas = {method: fit.theta for method, fit in self._by_method("fit").items()}
        minimizer = self._minimizer
        for place in range(len(names)):
            inputs = place, found, minimizer, thetas
            layout = chains.histogram_layout(place)
            board.plot(layout, next(widths), part, chains.histogram_frame, *inputs)
        slots = estimates.posterior_slots(found, self.settings.level)
        board.text("mixing", "sheet", slots, not part.current, next(widths))
        for pair in pairs:
            layout = chains.pair_layout(*pair)
            board.plot(layout, next(widths), part, chains.pair_frame, *pair, found, minimizer)
        board.plot(
            chains.TRACE, next(widths), part, chains.trace_frame, on_view, found, switch=switch
        )
        for method in sampled:
            posterior = found.by_method[method] if part.current else None
            shown = (posterior.picture, names, posterior.values["theta"]) if posterior else ()
            layout = fits.fit_layout(method, True)
            width = next(widths)
            board.plot(layout, width, part, fits.fit_frame, method, True, width, *shown)

    def draw_why(self) -> None:
        """Draw how S-GaSP shrinks the discrepancy."""
        part = self.parts["shrinkage"]
        path = self.parts["path"]
        self._headline(part, lambda rows: words.of_shrinkage(rows[0]))
        self._draw_shrinkage(0, part)
        on_view, switch = self._parameter_switch(path.value.names if path.value else ())
        lambda_z = part.value[0].lambda_z if part.value else 0
        inputs = path.value, on_view, self._minimizer, lambda_z
        self.board.plot(shrinkage.PATH, 4, path, shrinkage.path_frame, *inputs, switch=switch)
        self._draw_shrinkage(1, part)
        self.board.text("why", "sheet", sheet("How it works", "", words.HOW_IT_WORKS), False, 4)

    def _draw_shrinkage(self, row: int, part: Part) -> None:
        for layout, frame in (
            (shrinkage.EIGENVALUES[row], shrinkage.eigenvalue_frame),
            (shrinkage.NORMS[row], shrinkage.norm_frame),
        ):
            self.board.plot(layout, 4, part, frame, row, part.value, lagging=True)

    def draw_table(self) -> None:
        """Draw the methods' scores and estimates over many data sets or folds."""
        part = self.parts["table"]
        found = part.value
        self._headline(part, words.of_comparison)
        slots = words.comparison_slots(found, self.settings.level)
        self.board.text("table", "sheet", slots, not part.current)
        for place, width in enumerate(_widths(len(found.names) if found else 0)):
            layout = many.box_layout(place, tuple(row.method for row in found.rows))
            self.board.plot(layout, width, part, many.box_frame, place, found, self._minimizer)

    def draw_convergence(self) -> None:
        """Draw the methods' errors against n."""
        part = self.parts["convergence"]
        self._headline(part, words.of_convergence)
        for name, layout in many.AGAINST_N.items():
            self.board.plot(
                layout, 6, part, many.against_n_frame, name, part.value, self._minimizer
            )
