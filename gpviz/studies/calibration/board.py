"""The five views of the Calibration page."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from gpviz.shell.board import Board
from gpviz.shell.live import button, sheet
from gpviz.shell.scheduler import Part
from gpviz.studies.calibration import words
from gpviz.studies.calibration.figures import chains, fits, many, shrinkage
from gpviz.studies.calibration.settings import CalibrationSettings

_MOST_FOR_ALL_PAIRS = 3  # parameters; with more, the one on view is paired with the others


def _widths(count: int) -> Iterator[int]:
    """Of that many cards, in even rows of up to four."""
    rows = -(-count // 4)
    for row in range(rows):
        across = count // rows + (row < count % rows)
        yield from [12 // across] * across


@dataclass(frozen=True)
class Views:
    cards: Board
    parts: Mapping[str, Part]
    settings: CalibrationSettings
    headline: Callable[[Part, Callable[[], tuple[str, str]]], None]

    def _part(self, name: str) -> Part:
        return self.parts.get(name, Part())

    def _current(self, name: str) -> Any:
        return self._part(name).value if self._part(name).current else None

    def _each(self, kind: str) -> dict[str, Any]:
        """By method, those that have arrived."""
        methods = self.settings.the_example.methods
        return {m: value for m in methods if (value := self._current(f"{m}_{kind}"))}

    @property
    def _minimizer(self) -> Any:
        return (case := self._current("case")) and case.l2_minimizer

    def _switch(self, names: tuple[str, ...]) -> tuple[int, str]:
        """The parameter on view, and buttons to choose another."""
        place = min(int(self.settings.parameter_on_view), len(names)) - 1
        buttons = (
            button(name[:6], f"parameter_on_view={i + 1}", i == place)
            for i, name in enumerate(names)
        )
        return place, "".join(buttons) * (len(names) > 1)

    def fit(self) -> None:
        cards, methods = self.cards, self.settings.the_example.methods
        found, loss = self._each("fit"), self._current("l2_loss")
        every = Part(found or None, len(found) == len(methods))
        self.headline(every, lambda: words.of_fits(found, loss))
        top = min(max(len(methods), 2), 4)
        widths = iter([*_widths(top), *_widths(len(methods) + 3 - top)])
        leader = fits.fit_layout(methods[0], False)
        for method in methods:
            part, layout = self._part(f"{method}_fit"), fits.fit_layout(method, False)
            shown = (part.value.picture, part.value.theta) if part.value else ()
            cards.plot(
                layout,
                next(widths),
                part,
                fits.fit_frame,
                method,
                False,
                *shown,
                lagging=True,
                linked_to=None if layout == leader else leader,
            )
        estimates = {method: fit.theta for method, fit in found.items()}
        switch = self._switch(next(iter(found.values())).names)[1] if found else ""
        part = self._part("l2_loss") if every.current else every
        cards.plot(
            fits.L2_LOSS, next(widths), part, fits.loss_frame, loss, estimates, switch=switch
        )
        profiles = self._each("profile")
        part = Part(profiles, every.current and len(profiles) == len(self.settings.sampled))
        cards.plot(fits.PROFILES, next(widths), part, fits.profiles_frame, profiles, loss)
        slots = words.estimates_slots(found) if every.current else None
        cards.text("estimates", "sheet", slots, not every.current, next(widths))

    def posterior(self) -> None:
        cards, part, case = self.cards, self._part("posterior"), self._part("case").value
        found, sampled = part.value, self.settings.sampled
        if not sampled:
            words_for_none = "The two-step methods have no posterior. Choose another method.", ""
            return self.headline(Part(True, True), lambda: words_for_none)
        self.headline(part, lambda: words.of_posteriors(found))
        names = found.names if part.current else case.names if case else ()
        place, switch = self._switch(names)
        pairs = [
            pair
            for pair in combinations(range(len(names)), 2)
            if len(names) <= _MOST_FOR_ALL_PAIRS or place in pair
        ]
        widths = _widths(len(names) + len(pairs) + len(sampled) + 2)
        estimates = {method: fit.theta for method, fit in self._each("fit").items()}
        for i in range(len(names)):
            layout = chains.histogram_layout(i)
            cards.plot(
                layout,
                next(widths),
                part,
                chains.histogram_frame,
                i,
                found,
                self._minimizer,
                estimates,
            )
        cards.text("mixing", "sheet", words.mixing_slots(found), not part.current, next(widths))
        for pair in pairs:
            cards.plot(
                chains.pair_layout(*pair),
                next(widths),
                part,
                chains.pair_frame,
                *pair,
                found,
                self._minimizer,
            )
        cards.plot(
            chains.TRACE, next(widths), part, chains.trace_frame, place, found, switch=switch
        )
        for method in sampled:
            one = found.by_method[method] if part.current else None
            shown = (one.picture, one.values["theta"]) if one else ()
            cards.plot(
                fits.fit_layout(method, True),
                next(widths),
                part,
                fits.fit_frame,
                method,
                True,
                *shown,
            )
        return None

    def why(self) -> None:
        cards, part, path = self.cards, self._part("shrinkage"), self._part("path")
        now = part.value[0].lambda_z if part.value else 0
        self.headline(part, lambda: words.of_shrinkage(part.value[0]))
        for row in (0, 1):
            cards.plot(
                shrinkage.EIGENVALUES[row],
                4,
                part,
                shrinkage.eigenvalue_frame,
                row,
                part.value,
                lagging=True,
            )
            cards.plot(
                shrinkage.NORMS[row], 4, part, shrinkage.norm_frame, row, part.value, lagging=True
            )
            if row == 0:
                place, switch = self._switch(path.value.names if path.value else ())
                cards.plot(
                    shrinkage.PATH,
                    4,
                    path,
                    shrinkage.path_frame,
                    path.value,
                    place,
                    self._minimizer,
                    now,
                    switch=switch,
                )
        cards.text("why", "sheet", sheet("How it works", "", words.HOW_IT_WORKS), False, 4)

    def table(self) -> None:
        cards, part = self.cards, self._part("table")
        found = part.value
        self.headline(part, lambda: words.of_comparison(found))
        cards.text(
            "table", "sheet", words.comparison_slots(found, self.settings.level), not part.current
        )
        count = len(found.names) if found else 0
        for place, width in enumerate(_widths(count)):
            layout = many.box_layout(place, tuple(row.method for row in found.rows))
            cards.plot(layout, width, part, many.box_frame, place, found, self._minimizer)

    def convergence(self) -> None:
        part = self._part("convergence")
        self.headline(part, lambda: words.of_convergence(part.value))
        for name, layout in many.AGAINST_N.items():
            self.cards.plot(
                layout, 6, part, many.against_n_frame, name, part.value, self._minimizer
            )
